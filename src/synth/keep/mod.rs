//! `--keep`: which streams already have a valid schedule.

pub(super) mod moved;
pub(super) mod moves;
pub(super) mod pin;
mod suspicion;

use std::collections::BTreeSet;

use self::suspicion::Suspects;
use super::time_limit::TimeLimit;
use crate::analysis;
use crate::analysis::{Analysis, Finding, Method};
use crate::model::{Network, PortId, StreamId, Time};

#[derive(Debug, Clone)]
pub(super) struct Kept {
    pub stream: StreamId,
    offset: Time,
    /// For each hop, its port and when the burst is on the wire there. `None` if some port on its
    /// way has no gates.
    slots: Option<Vec<(PortId, (Time, Time))>>,
}

/// How many streams that were left out for the sake of others are tried again at the end.
const SECOND_CHANCES: usize = 32;

/// Each of those takes a replay, so a large network gets fewer: about this many hops in all.
const MOST_HOPS_REPLAYED_AGAIN: usize = 400_000;

/// Those of `streams` that pass the replay together; `None` if the time ran out.
///
/// A stream that is out of place also makes those fail that it runs into. So each round leaves out
/// only the likeliest causes, and replays the rest again.
pub(super) fn valid_streams(
    network: &Network,
    streams: &[StreamId],
    time_limit: TimeLimit,
) -> Option<Vec<Kept>> {
    let mut valid: Vec<_> =
        streams.iter().copied().filter(|&id| has_schedule(network, id)).collect();
    let (mut suspects, mut dropped) = (Suspects::new(network), Vec::new());
    let mut kept = loop {
        if time_limit.expired() {
            return None;
        }
        time_limit.report("replaying the schedule to keep", dropped.len(), valid.len());
        let culprits = match replay(network, streams, &valid) {
            Ok(kept) => break kept,
            Err(failure) => {
                let failing = failure.culprits(&mut suspects);
                suspects.likelier_causes(failing, &valid)
            }
        };
        valid.retain(|id| !culprits.contains(id));
        dropped.extend(culprits);
    };
    // A stream may have been left out for one that was itself left out later.
    dropped.sort_by_cached_key(|&id| suspects.suspicion(id));
    let hops: usize = streams.iter().map(|&id| network[id].hops.len()).sum();
    let chances = (MOST_HOPS_REPLAYED_AGAIN / hops.max(1)).clamp(1, SECOND_CHANCES);
    for id in dropped.into_iter().take(chances) {
        if time_limit.expired() {
            return None;
        }
        let mut more: Vec<_> = kept.iter().map(|kept| kept.stream).chain([id]).collect();
        more.sort_unstable();
        kept = replay(network, streams, &more).unwrap_or(kept);
    }
    Some(kept)
}

/// Whether a stream has an offset in its range that was meant as part of a schedule.
fn has_schedule(network: &Network, id: StreamId) -> bool {
    let Some(timing) = network[id].time_aware else { return false };
    let range = timing.earliest.value..=timing.latest.value;
    timing.offset().is_some_and(|offset| range.contains(&offset.value))
        && (timing.assigned.is_some() || is_gated(network, id))
}

/// What is wrong in a replay. It names at least one stream.
#[derive(Default)]
struct Failure {
    /// Streams that miss a window.
    alone: Vec<StreamId>,
    /// Streams that can be in one queue together.
    pairs: Vec<[StreamId; 2]>,
    /// Streams that are late or cannot be replayed, which may be the fault of any other.
    late: Vec<StreamId>,
}

impl Failure {
    /// The streams to leave out before the next replay. There is at least one.
    fn culprits(self, suspects: &mut Suspects) -> BTreeSet<StreamId> {
        let mut culprits = BTreeSet::from_iter(self.alone);
        for [a, b] in self.pairs {
            if !culprits.contains(&a) && !culprits.contains(&b) {
                culprits.insert(if suspects.suspicion(a) > suspects.suspicion(b) { a } else { b });
            }
        }
        if culprits.is_empty() {
            let worst = self.late.iter().map(|&id| suspects.suspicion(id).signs).max();
            let is_worst = |&id: &StreamId| Some(suspects.suspicion(id).signs) == worst;
            culprits.extend(self.late.into_iter().filter(is_worst));
        }
        culprits
    }
}

/// Replays `chosen`, which is sorted, without the rest of `streams`.
fn replay(
    network: &Network,
    streams: &[StreamId],
    chosen: &[StreamId],
) -> Result<Vec<Kept>, Failure> {
    if chosen.is_empty() {
        return Ok(Vec::new());
    }
    let is_chosen = |id: &StreamId| chosen.binary_search(id).is_ok();
    let mut rest = network.clone();
    for &id in streams.iter().filter(|id| !is_chosen(id)) {
        rest.set_route(id, &vec![Vec::new(); network[id].listeners.len()]);
    }
    let analysis = analysis::analyse(&rest, Method::Tfa);
    let mut failure = Failure::default();
    for finding in &analysis.findings {
        let named: Vec<_> = streams_at_fault(finding).into_iter().filter(is_chosen).collect();
        match named[..] {
            [a, b] => failure.pairs.push([a, b]),
            _ => failure.alone.extend(named),
        }
    }
    failure.late.extend(chosen.iter().filter(|&&id| !is_on_time(network, &analysis, id)));
    if !(failure.alone.is_empty() && failure.pairs.is_empty() && failure.late.is_empty()) {
        return Err(failure);
    }
    let kept = |&stream: &StreamId| {
        let hops = network[stream].hops.iter().zip(&analysis.streams[stream.0].hops);
        let slots = hops.map(|(hop, bounds)| Some((hop.port, bounds.slot?)));
        let slots = slots.collect::<Option<_>>().filter(|_| is_gated(network, stream));
        Some(Kept { stream, offset: network[stream].time_aware?.offset()?.value, slots })
    };
    Ok(chosen.iter().filter_map(kept).collect())
}

fn is_gated(network: &Network, id: StreamId) -> bool {
    network[id].hops.iter().all(|hop| network[hop.port].gates_in_force().is_some())
}

fn streams_at_fault(finding: &Finding) -> Vec<StreamId> {
    match finding {
        Finding::MissedWindow { hop, .. } | Finding::CyclePeriodMismatch { hop, .. } => {
            vec![hop.stream]
        }
        Finding::IsolationViolation { hops, .. } => hops.map(|hop| hop.stream).to_vec(),
        _ => Vec::new(),
    }
}

fn is_on_time(network: &Network, analysis: &Analysis, id: StreamId) -> bool {
    let bounds = &analysis.streams[id.0];
    let mut listeners = network[id].listeners.iter().zip(&bounds.listeners);
    bounds.hops.iter().all(|hop| hop.slot.is_some())
        && listeners.all(|(listener, bounds)| {
            let deadline = listener.deadline.map_or(Time::MAX, |deadline| deadline.value);
            listener.last_hop.is_none()
                || bounds.accumulated_latency.is_some_and(|latency| latency <= deadline)
        })
}
