//! Latency, jitter and backlog bounds.

mod arrival;
mod backlog;
mod bounds;
mod causes;
mod credit;
mod cycle;
mod egress;
mod finding;
mod gate;
mod layout;
mod order;
mod phase;
mod priority;
mod regulator;
mod replay;
mod results;
mod rival;
mod service;
mod solve;
mod state;
mod supply;
#[cfg(test)]
mod tests;

pub(crate) use finding::*;
use rayon::prelude::*;
pub(crate) use results::*;

use self::layout::Layout;
use self::order::Dependencies;
use self::regulator::Regulation;
use self::replay::Replay;
use self::state::State;
use crate::curve::Curve;
use crate::model::{Network, QueueId, StreamId, Time};

/// How bounds are computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The least of all the sound bounds that tsnlint has.
    #[default]
    Best,
    /// Total flow analysis with leaky buckets, as in Zhao, Pop and Steinhorst (2022), corrected.
    Tfa,
}

pub(crate) fn analyse(network: &Network, method: Method) -> Analysis {
    let layout = Layout::new(network);
    let regulation = Regulation::configured(&layout);
    let replay = Replay::new(&layout, &regulation);
    let dependencies = Dependencies::new(&layout, &regulation, &replay);
    let solve = |method| {
        let mut state = State::new(&layout, &regulation, &replay, method);
        let cycles = state.solve(&dependencies);
        let bounds = state.bounds();
        (state, cycles, bounds)
    };
    let ((state, cycles, mut bounds), coarser) =
        rayon::join(|| solve(method), || (method == Method::Best).then(|| solve(Method::Tfa).2));
    if let Some(coarser) = coarser {
        bounds.sharpen(coarser);
    }

    let lacks_bound = |&queue: &usize| {
        !layout.queues[queue].members.is_empty() && bounds.queues[queue].0.is_none()
    };
    let cycles: Vec<_> = (cycles.iter())
        .map(|cycle| (&cycle.queues[..], !(cycle.diverges && cycle.queues.iter().any(lacks_bound))))
        .collect();
    let diverging = cycles
        .iter()
        .filter(|(_, bounded)| !bounded)
        .flat_map(|(queues, _)| queues.iter().copied());
    let mut findings = state.causes(&bounds, &diverging.collect());
    findings.extend(regulation.findings.iter().chain(&replay.findings).cloned());
    let of_stream = |index| state.stream_bounds(&bounds, StreamId(index));
    let (of_cycles, streams) = rayon::join(
        || state.cycle_findings(&dependencies, &cycles),
        || (0..network.streams.len()).into_par_iter().map(of_stream).collect(),
    );
    findings.extend(of_cycles);
    Analysis { method, queues: state.reported_queues(&bounds), streams, findings }
}

/// The curves behind the bounds of `queues`, for drawing; `None` for one that was replayed or has no bound.
pub(crate) fn curves_of(
    network: &Network,
    method: Method,
    queues: &[QueueId],
) -> Vec<Option<QueueCurves>> {
    let layout = Layout::new(network);
    let regulation = Regulation::configured(&layout);
    let replay = Replay::new(&layout, &regulation);
    let mut state = State::new(&layout, &regulation, &replay, method);
    state.solve(&Dependencies::new(&layout, &regulation, &replay));
    let curves = |&id: &QueueId| {
        let queue = layout.queue_index(id);
        layout
            .queues
            .get(queue)
            .filter(|found| found.id == id && replay.queues[queue].is_none())?;
        let proofs = state.proofs(queue, state.queues[queue].credit)?;
        let contest = &proofs.contests[0];
        let worst = contest.worst.arrival + contest.worst.wait;
        let end = contest.busy_period.clamp(worst, worst * 4);
        let points = |curve: &Curve| {
            let corners = curve.corners(end + Time(end.0 / 8));
            corners.into_iter().map(|(time, work)| (time, work.ceil_bytes())).collect()
        };
        Some(QueueCurves {
            arrival: points(&contest.arrival),
            service: points(&contest.service.curve),
        })
    };
    queues.iter().map(curves).collect()
}
