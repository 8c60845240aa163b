//! Latency, jitter and backlog bounds.
//!
//! "The paper" in this module is Zhao, Pop and Steinhorst, "Quantitative Performance Comparison of
//! Various Traffic Shapers in Time-Sensitive Networking" (IEEE TNSM, 2022), and an equation number
//! without a source is one of its own. `docs/analysis.md` has the assumptions and the proofs, and
//! `docs/architecture.md` says what each folder does.

mod causes;
mod control;
mod cyclic_queuing;
mod finding;
mod graph;
mod incremental;
mod port;
mod queue;
mod regulators;
mod replay;
mod results;
mod routes;
mod shapers;
mod solver;
mod stream_gates;
#[cfg(test)]
mod tests;
mod windows;

pub(crate) use cyclic_queuing::CyclicFault;
pub(crate) use finding::{Finding, NotFree, RecoveryFault, Reordered};
pub(crate) use incremental::{Difference, Incremental, Lines, Step, queue_hold};
pub(crate) use port::longest_unsplit;
use rayon::prelude::{IntoParallelIterator, ParallelIterator};
pub(crate) use results::{
    Analysis, Budget, HopBounds, JunctionBounds, ListenerBounds, QueueBounds, QueueCurves, Shaper,
    StreamBounds,
};
pub(crate) use stream_gates::GateFault;

use self::graph::QueueGraph;
use self::regulators::Regulation;
use self::replay::Replay;
use self::solver::{Dependencies, State};
use crate::curve::Curve;
use crate::model::{DefaultWatch, Network, QueueId, StreamId, Time};

/// How bounds are computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The least of all the sound bounds that tsnlint has.
    #[default]
    Best,
    /// Total flow analysis with leaky buckets, as in Zhao, Pop and Steinhorst (2022), corrected.
    Tfa,
    /// As [`Method::Best`], and bursts are paid for once also in queues of very many streams. That
    /// lowers the bounds of loaded rings, and takes longer.
    Deep,
}

impl Method {
    /// The name by which `--method` knows it.
    pub(crate) const fn id(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Tfa => "tfa",
            Self::Deep => "deep",
        }
    }
}

/// Bounds every stream and queue of a network, and names the cause of each bound that is missing.
pub(crate) fn analyse(network: &Network, method: Method) -> Analysis {
    let all = network.with_control_streams();
    let watch = DefaultWatch::begin();
    let analysis = analyse_streams(&all, method).without_control_streams(&all);
    Analysis { defaults_used: watch.defaults_used(&all), ..analysis }
}

fn analyse_streams(network: &Network, method: Method) -> Analysis {
    let graph = QueueGraph::new(network);
    let regulation = Regulation::configured(&graph);
    let replay = Replay::new(&graph, &regulation);
    let dependencies = Dependencies::new(&graph, &regulation, &replay);
    let solve = |method| {
        let mut state = State::new(&graph, &regulation, &replay, method);
        let cycles = state.solve(&dependencies);
        let bounds = state.bounds();
        (state, cycles, bounds)
    };
    // The finer curves of `best` are cut off at a horizon, so on a rare network the paper's method
    // wins. Running both keeps the promise that `best` is never above `tfa`.
    // A replay is the same by any method.
    let needs_tfa = method != Method::Tfa && replay.hops.iter().any(Option::is_none);
    let ((state, cycles, mut bounds), by_tfa) =
        rayon::join(|| solve(method), || needs_tfa.then(|| solve(Method::Tfa)));
    let tfa_state = by_tfa.map(|(state, _, by_tfa)| {
        bounds.keep_least(by_tfa);
        state
    });

    let of_stream = |index| {
        let (id, mut own) = (StreamId(index), state.stream_bounds(&bounds, StreamId(index)));
        // Under cyclic queuing each method also has a bound for the whole way, beside its hops'.
        let is_cyclic = network[id].hops.iter().any(|hop| hop.other_class.is_some());
        if let Some(other) = tfa_state.as_ref().filter(|_| is_cyclic) {
            let others = other.stream_bounds(&bounds, id).listeners;
            own.listeners.iter_mut().zip(others).for_each(|(own, other)| own.keep_least(other));
        }
        own
    };
    let (mut findings, streams) = rayon::join(
        || state.findings(&bounds, &dependencies, cycles),
        || (0..network.streams.len()).into_par_iter().map(of_stream).collect(),
    );
    let junctions = state.junctions();
    findings.extend(junctions.iter().flat_map(|junction| junction.findings(network)));
    Analysis {
        method,
        queues: state.reported_queues(&bounds),
        streams,
        junctions,
        findings,
        ..Analysis::default()
    }
}

/// The curves behind the bounds of `queues`, for drawing. A queue that was replayed or has no
/// bound gets `None`.
pub(crate) fn curves_of(
    network: &Network,
    method: Method,
    queues: &[QueueId],
) -> Vec<Option<QueueCurves>> {
    let all = network.with_control_streams();
    let graph = QueueGraph::new(&all);
    let regulation = Regulation::configured(&graph);
    let replay = Replay::new(&graph, &regulation);
    let mut state = State::new(&graph, &regulation, &replay, method);
    state.solve(&Dependencies::new(&graph, &regulation, &replay));
    queues.iter().map(|&id| drawn_curves(&state, id)).collect()
}

fn drawn_curves(state: &State, id: QueueId) -> Option<QueueCurves> {
    let queue = state.graph.find_queue(id).filter(|&queue| state.replay.queues[queue].is_none())?;
    let proof = state.prove(queue, state.queues[queue].max_credit)?;
    let pair = proof.best();
    let worst = pair.worst.arrival + pair.worst.wait;
    let end = pair.busy_period.clamp(worst, worst * 4);
    let points = |curve: &Curve| {
        let corners = curve.corners(end + Time(end.0 / 8));
        corners.into_iter().map(|(time, work)| (time, work.ceil_bytes())).collect()
    };
    Some(QueueCurves { arrival: points(&pair.arrival), service: points(&pair.service.curve) })
}

/// The lesser of two upper bounds, where `None` is no bound.
fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    [a, b].into_iter().flatten().min()
}
