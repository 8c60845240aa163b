//! What the offsets of TT streams refer to, where no file says.
//!
//! 802.1Qcc means the timestamp point. Many schedulers mean the start of the slot, and open the
//! first gate exactly when the frame then reaches it. Read by the standard, such a schedule would
//! have each frame released into the end of the slot before its own.

use std::collections::HashMap;

use super::assumptions;
use crate::draft::Draft;
use crate::model::{Assumed, Network, OffsetPoint, Openings, QueueId, StreamId, Time, Timeline};
use crate::source::Spanned;

pub(super) fn settle(draft: &mut Draft, stated: Option<Spanned<OffsetPoint>>) {
    if let Some(stated) = stated {
        draft.network.offset_point = stated;
        return;
    }
    let network = &draft.network;
    let mut gates = HashMap::new();
    let hints: Vec<_> =
        network.stream_ids().filter_map(|id| Some((hint(network, id, &mut gates)?, id))).collect();
    let Some(&(_, first)) = hints.first() else { return };
    if hints.iter().any(|&(point, _)| point == OffsetPoint::Timestamp) {
        return;
    }
    let offset = network[first].time_aware.and_then(|timing| timing.offset()?.span);
    let streams = hints.iter().map(|&(_, id)| network[id].label());
    let note = assumptions::note(Assumed::OffsetPoint, "for", streams);
    draft.findings.push(note.label(offset, "the first gate on the way is timed for that"));
    draft.network.offset_point = Spanned::bare(OffsetPoint::SlotStart);
}

/// The queue with a stream's first gate, at the talker or the first bridge, and the longest time
/// from the start of a frame's slot until it is in that queue.
fn first_gate(network: &Network, id: StreamId) -> Option<(QueueId, Time)> {
    let (stream, conventions) = (&network[id], &network.conventions);
    let first = stream.hops.first()?;
    let talker = &network[first.port];
    if talker.gates_in_force().is_some() {
        return Some((first.queue(), Time::ZERO));
    }
    let mut next = stream.hops.iter().filter(|hop| hop.parent == Some(0));
    let next = next.find(|hop| network[hop.port].gates_in_force().is_some())?;
    let frame = conventions.framing.wire(stream.max_frame.value) - conventions.framing.gap();
    let way = talker.speed.value.time_for(frame) + network.longest_transit(first.port, next.port);
    Some((next.queue(), way))
}

/// The meaning that the first gate suggests, if it opens within a preamble of the latest arrival.
fn hint(
    network: &Network,
    id: StreamId,
    gates: &mut HashMap<QueueId, Option<Openings>>,
) -> Option<OffsetPoint> {
    let timing = network[id].time_aware?;
    let (offset, (queue, way)) = (timing.offset()?.value, first_gate(network, id)?);
    let talker = network[id].hops.first()?.port;
    let preamble = network.preamble(talker);
    let list = network[queue.port].gates_in_force().filter(|_| preamble > Time::ZERO)?;
    let latest = offset + timing.jitter.value + way;
    let cycle = list.running_cycle()?;
    let openings =
        gates.entry(queue).or_insert_with(|| Some(Timeline::of(list)?.openings(queue.class)));
    let Some(Openings::Windows(windows)) = openings else { return None };
    let meaning = |arrival: Time| {
        let phase = cycle.phase(arrival, list.base_time.value);
        let since_opening =
            windows.iter().map(|it| (phase - it.start).0.rem_euclid(cycle.floor().0.max(1)));
        match Time(since_opening.min()?) {
            Time::ZERO => Some(OffsetPoint::SlotStart),
            // At a bridge, any other small lead can as well be a margin.
            since if way > Time::ZERO && since != preamble => None,
            since => (since <= preamble).then_some(OffsetPoint::Timestamp),
        }
    };
    // Many schedulers count the gap after a frame as part of its way to the bridge.
    let gap = network[talker].speed.value.time_for(network.conventions.framing.gap());
    meaning(latest).or_else(|| meaning(latest + gap).filter(|_| way > Time::ZERO))
}
