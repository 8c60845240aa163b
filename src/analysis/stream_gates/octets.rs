//! The octets that can meet each entry of a stream gate, against its `interval-octet-max`.

use std::collections::BTreeMap;

use super::{GateFault, Passage};
use crate::analysis::graph::{DelayRange, HopIndex, QueueGraph};
use crate::model::{Bytes, Period, StreamGateList, StreamGateSlice, Time};

/// What meets one entry in one cycle.
#[derive(Default, Clone)]
struct Meeting {
    possible: Bytes,
    /// The part of it whose spans lie wholly inside the entry.
    certain: Bytes,
    hops: Vec<HopIndex>,
}

/// For each entry that is too small, a fault for each stream that meets it at its fullest.
pub(super) fn faults(
    graph: &QueueGraph,
    list: &StreamGateList,
    passages: &[Passage],
) -> Vec<(HopIndex, GateFault)> {
    let mut limited = list.slices();
    limited.retain(|slice| slice.entry.is_open && slice.entry.octet_max.is_some());
    if limited.is_empty() {
        return Vec::new();
    }
    let mut repeats = passages.iter().filter_map(|passage| passage.repeat(graph, list.cycle));
    let common = repeats.try_fold(list.cycle, Period::lcm);
    let (mut scheduled, mut unscheduled) = (Vec::new(), Vec::new());
    for passage in passages {
        let length = common.filter(|_| passage.repeat(graph, list.cycle).is_some());
        match length.and_then(|length| passage.spans_in(graph, length)) {
            Some(spans) => scheduled.push((passage.hop, spans)),
            None => unscheduled.push(passage),
        }
    }
    let cycles = common.and_then(|common| common.multiple_of(list.cycle)).unwrap_or(1);
    let mut faults = Vec::new();
    for slice in &limited {
        let mut worst = fullest(graph, list, slice, &scheduled, cycles);
        for passage in &unscheduled {
            let Some(span) = passage.spans.iter().copied().reduce(DelayRange::hull) else {
                continue;
            };
            let contract = graph.contract(passage.hop);
            let within = |time| octets_within(graph, passage.hop, time);
            // The span is longer than the jitter by the time that one frame takes.
            let on_wire = graph.to_last_bit(graph.hops[passage.hop].queue, contract.shortest);
            worst.possible += within(slice.end - slice.start + span.spread() - on_wire);
            worst.certain += graph.network.sdu_at(graph.hops[passage.hop].id);
            worst.hops.push(passage.hop);
        }
        let limit = slice.entry.octet_max.unwrap_or_default().value;
        if worst.possible > limit {
            let (needed, is_certain) = (worst.possible, worst.certain > limit);
            let fault = GateFault::TooManyOctets { entry: slice.index, needed, is_certain };
            faults.extend(worst.hops.into_iter().map(|hop| (hop, fault)));
        }
    }
    faults
}

/// The most payload that a hop's stream releases within `time`.
fn octets_within(graph: &QueueGraph, hop: HopIndex, time: Time) -> Bytes {
    let contract = graph.contract(hop);
    match contract.periodic {
        Some(_) => {
            let frames = contract.frames_within(time).unwrap_or_default();
            graph.network.sdu_at(graph.hops[hop].id) * frames
        }
        // A leaky bucket counts whole slots, which hold the payloads.
        None => contract.bucket.unwrap_or_default().after(time).burst.ceil_bytes(),
    }
}

/// The most that `scheduled` bursts bring to an entry, in any of the `cycles` until they repeat.
fn fullest(
    graph: &QueueGraph,
    list: &StreamGateList,
    slice: &StreamGateSlice,
    scheduled: &[(HopIndex, Vec<DelayRange>)],
    cycles: i128,
) -> Meeting {
    let (cycle, base) = (list.cycle.ceil(), list.base_time.value);
    let first_start = -list.cycle.phase(Time::ZERO, base);
    let mut meetings = BTreeMap::<i128, Meeting>::new();
    for (hop, spans) in scheduled {
        let burst = octets_within(graph, *hop, Time::ZERO);
        for span in spans {
            let from = list.cycle.phase(span.min, base);
            let until = from + span.spread();
            // Half a cycle absorbs the rounding of a cycle that is no whole number of picoseconds.
            let number = (span.min - from - first_start + Time(cycle.0 / 2)).0.div_euclid(cycle.0);
            // A span longer than all cycles meets each of them, and then counts once for each lap.
            let laps = until.ps() / cycle.ps() / cycles;
            for later in 0..=(until.0 / cycle.0).min(cycles as i64) {
                let (start, end) = (slice.start + cycle * later, slice.end + cycle * later);
                if laps == 0 && (until <= start || end <= from) {
                    continue;
                }
                let key = (i128::from(number) + i128::from(later)).rem_euclid(cycles);
                let meeting = meetings.entry(key).or_default();
                meeting.possible += burst * (laps as u64 + 1);
                let is_inside = start <= from && until <= end;
                meeting.certain += if is_inside { burst } else { Bytes::ZERO };
                meeting.hops.push(*hop);
            }
        }
    }
    let mut worst = meetings.into_values().max_by_key(|it| it.possible).unwrap_or_default();
    worst.hops.dedup();
    worst
}
