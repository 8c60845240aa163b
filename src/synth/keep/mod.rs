//! `--keep`: which streams already have a valid schedule.

pub(super) mod moves;
pub(super) mod pin;

use super::time_limit::TimeLimit;
use crate::analysis;
use crate::analysis::{Analysis, Finding, Method};
use crate::model::{Network, StreamId, Time, TimeAware};

#[derive(Debug, Clone)]
pub(super) struct Kept {
    pub stream: StreamId,
    offset: Time,
    /// For each hop, when the burst is on the wire. `None` if some port on its way has no gates.
    slots: Option<Vec<(Time, Time)>>,
}

/// How many streams that failed among others are tried again without those.
const SECOND_CHANCES: usize = 32;

/// Those of `streams` that pass the replay together.
pub(super) fn valid_streams(
    network: &Network,
    streams: &[StreamId],
    time_limit: TimeLimit,
) -> Vec<Kept> {
    let timing = |id: StreamId| network[id].time_aware.unwrap_or_default();
    let has_schedule = |&id: &StreamId| {
        let TimeAware { earliest, latest, assigned, .. } = timing(id);
        timing(id).offset().is_some_and(|at| (earliest.value..=latest.value).contains(&at.value))
            && (assigned.is_some() || is_gated(network, id))
    };
    let mut valid: Vec<_> = streams.iter().copied().filter(has_schedule).collect();
    let mut dropped = Vec::new();
    let mut kept = loop {
        let mut faulty = match replay(network, streams, &valid) {
            Ok(kept) => break kept,
            Err(faulty) => faulty,
        };
        // A newcomer with a fixed offset is the likelier cause than a stream that was assigned one.
        if faulty.iter().any(|&id| timing(id).assigned.is_none()) {
            faulty.retain(|&id| timing(id).assigned.is_none());
        }
        valid.retain(|id| !faulty.contains(id));
        dropped.extend(faulty);
    };
    // A stream that is out of place also makes those fail that it runs into.
    dropped.sort_by_key(|&id| timing(id).assigned.is_none());
    for id in dropped.into_iter().take(SECOND_CHANCES).take_while(|_| !time_limit.expired()) {
        let mut more: Vec<_> = kept.iter().map(|kept| kept.stream).chain([id]).collect();
        more.sort_unstable();
        kept = replay(network, streams, &more).unwrap_or(kept);
    }
    kept
}

/// Replays `chosen`, which is sorted, without the rest of `streams`. The error is those that fail.
fn replay(
    network: &Network,
    streams: &[StreamId],
    chosen: &[StreamId],
) -> Result<Vec<Kept>, Vec<StreamId>> {
    if chosen.is_empty() {
        return Ok(Vec::new());
    }
    let mut rest = network.clone();
    for &id in streams.iter().filter(|id| chosen.binary_search(id).is_err()) {
        rest.set_route(id, &vec![Vec::new(); network[id].listeners.len()]);
    }
    let analysis = analysis::analyse(&rest, Method::Tfa);
    let at_fault: Vec<_> = analysis.findings.iter().flat_map(streams_at_fault).collect();
    let mut faulty = chosen.to_vec();
    faulty.retain(|&id| at_fault.contains(&id) || !is_on_time(network, &analysis, id));
    let kept = |&stream: &StreamId| {
        let slots = analysis.streams[stream.0].hops.iter().map(|hop| hop.slot);
        let slots = slots.collect::<Option<_>>().filter(|_| is_gated(network, stream));
        Some(Kept { stream, offset: network[stream].time_aware?.offset()?.value, slots })
    };
    if faulty.is_empty() { Ok(chosen.iter().filter_map(kept).collect()) } else { Err(faulty) }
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
