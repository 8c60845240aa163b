//! What the offsets of TT streams refer to, where no file says.
//!
//! 802.1Qcc means the timestamp point. Many schedulers mean the start of the slot, and open the
//! talker's gate exactly then. Read by the standard, such a schedule would have each frame released
//! into the end of the slot before its own.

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
    draft.findings.push(note.label(offset, "the talker's gate opens exactly then"));
    draft.network.offset_point = Spanned::bare(OffsetPoint::SlotStart);
}

/// The meaning that the talker's gate suggests, if it opens within a preamble of the latest release.
fn hint(
    network: &Network,
    id: StreamId,
    gates: &mut HashMap<QueueId, Option<Openings>>,
) -> Option<OffsetPoint> {
    let (timing, queue) = (network[id].time_aware?, network[id].hops.first()?.queue());
    let preamble = Some(network.preamble(queue.port)).filter(|&time| time > Time::ZERO)?;
    let list = network[queue.port].gates_in_force()?;
    let latest = timing.offset()?.value + timing.jitter.value;
    let cycle = list.running_cycle()?;
    let phase = cycle.phase(latest, list.base_time.value);
    let openings =
        gates.entry(queue).or_insert_with(|| Some(Timeline::of(list)?.openings(queue.class)));
    let Some(Openings::Windows(windows)) = openings else { return None };
    let since_opening =
        windows.iter().map(|window| (phase - window.start).0.rem_euclid(cycle.floor().0.max(1)));
    match Time(since_opening.min()?) {
        Time::ZERO => Some(OffsetPoint::SlotStart),
        since => (since <= preamble).then_some(OffsetPoint::Timestamp),
    }
}
