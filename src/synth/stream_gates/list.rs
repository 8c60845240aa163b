//! From the times at which frames meet a stream gate to a list that its device can run.

use std::ops::Range;

use num_integer::Integer;

use crate::model::{Bytes, GateLimits, Period, StreamGateEntry, StreamGateList, Time};
use crate::source::Spanned;
use crate::synth::problem::port::{LONGEST_CYCLE, MOST_WINDOWS};
use crate::synth::problem::time_base::{TimeBase, Units, common_multiple, round_down, round_up};

/// A cycle that is shorter than every interval is their common divisor, divided by up to this.
const MOST_PARTS: i64 = 1024;

/// A burst can meet the gate at any time from `from` to `until`, both included, in every `period`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Passage {
    pub period: Units,
    pub from: Units,
    pub until: Units,
    pub octets: Bytes,
}

impl Passage {
    /// In a cycle that is no multiple of its period, it comes at every multiple of their divisor.
    fn folded_into(self, cycle: Units) -> Self {
        Self { period: self.period.gcd(&cycle), ..self }
    }

    /// The octets of all bursts that can meet the gate during `time`.
    fn octets_in(self, time: &Range<Units>) -> Bytes {
        let first = Integer::div_ceil(&(time.start - self.until), &self.period);
        let last = (time.end - self.from).div_euclid(self.period);
        self.octets * (last - first + 1).max(0).unsigned_abs()
    }
}

/// `gate` with a list around `passages`, in the longest cycle that keeps to the `limits`.
pub(super) fn around(
    passages: &[Passage],
    gate: &StreamGateList,
    limits: &GateLimits,
    time_base: TimeBase,
) -> Option<StreamGateList> {
    let periods = || passages.iter().map(|passage| passage.period);
    let whole_ns = |period| common_multiple(period, time_base.nanosecond);
    let divisor = whole_ns(periods().fold(0, |all, period| period.gcd(&all)));
    let parts = (1..=MOST_PARTS).filter(|parts| divisor % (parts * time_base.nanosecond) == 0);
    let mut cycles: Vec<_> = periods().map(whole_ns).collect();
    cycles.push(periods().fold(time_base.nanosecond, common_multiple));
    cycles.extend(parts.map(|parts| divisor / parts));
    cycles.sort_unstable();
    cycles.dedup();
    let longest = limits.max_cycle.map_or(LONGEST_CYCLE, |it| it.value.floor().min(LONGEST_CYCLE));
    cycles.retain(|&cycle| cycle <= time_base.floor(longest));
    cycles.into_iter().rev().find_map(|cycle| in_cycle(passages, cycle, gate, limits, time_base))
}

fn in_cycle(
    passages: &[Passage],
    cycle: Units,
    gate: &StreamGateList,
    limits: &GateLimits,
    time_base: TimeBase,
) -> Option<StreamGateList> {
    let passages: Vec<_> = passages.iter().map(|passage| passage.folded_into(cycle)).collect();
    let bursts = passages.iter().map(|it| cycle / it.period).fold(0, i64::saturating_add);
    // The cycle is written as a fraction of two 32-bit numbers, and an interval as 32 bits.
    let stated_cycle = Period::from_time(time_base.time(cycle))?;
    if bursts > MOST_WINDOWS || u32::try_from(stated_cycle.seconds_ratio().0).is_err() {
        return None;
    }
    let widest = Time::from_ns(u32::MAX.into());
    let longest = limits.max_interval.map_or(widest, |limit| limit.value.min(widest));
    let longest = round_down(time_base.floor(longest), time_base.nanosecond);
    if longest == 0 || cycle / longest > MOST_WINDOWS {
        return None;
    }
    let most_entries = limits.max_entries.map_or(usize::MAX, |limit| limit.value as usize);
    let openings = openings(&passages, cycle, time_base.nanosecond);
    let openings = with_fewest_gaps(openings, cycle, most_entries / 2);

    let open = gate.entries.iter().find(|entry| entry.is_open)?;
    let counts_octets = gate.entries.iter().any(|entry| entry.octet_max.is_some());
    let entry = |is_open: bool, time: Range<Units>| {
        // A limit of zero would be none.
        let octets = passages.iter().map(|it| it.octets_in(&time)).sum::<Bytes>().max(Bytes(1));
        let octet_max = (is_open && counts_octets && octets.0 <= u32::MAX.into()).then_some(octets);
        StreamGateEntry {
            span: None,
            is_open,
            internal_priority: open.internal_priority,
            interval: time_base.time(time.end - time.start),
            octet_max: octet_max.map(Spanned::bare),
        }
    };
    // The cycle begins with an opening, so that none is cut in two by its end.
    let origin = openings[0].start;
    let nexts = openings.iter().skip(1).map(|next| next.start).chain([origin + cycle]);
    let mut entries = Vec::new();
    for (opening, next) in openings.iter().zip(nexts) {
        for (is_open, time) in [(true, opening.clone()), (false, opening.end..next)] {
            let starts = time.clone().step_by(usize::try_from(longest).unwrap_or(usize::MAX));
            entries.extend(starts.map(|at| entry(is_open, at..time.end.min(at + longest))));
        }
    }
    let base_time = Spanned::bare((origin / time_base.nanosecond).unsigned_abs().into());
    (entries.len() <= most_entries).then(|| StreamGateList {
        entries,
        cycle: stated_cycle,
        base_time,
        ..gate.clone()
    })
}

/// When the gate has to be open, in whole nanoseconds and in order. They lie within one cycle from
/// the start of the first, which is not before zero.
fn openings(passages: &[Passage], cycle: Units, nanosecond: Units) -> Vec<Range<Units>> {
    let mut times = Vec::new();
    for passage in passages {
        let (first, length) =
            (passage.from.rem_euclid(passage.period), passage.until - passage.from);
        let starts = (0..cycle / passage.period).map(|repeat| first + repeat * passage.period);
        // An entry ends just before the instant at which the next begins.
        let whole = |at| round_down(at, nanosecond)..round_up(at + length + 1, nanosecond);
        times.extend(starts.map(whole));
    }
    times.sort_unstable_by_key(|time| time.start);
    let mut merged: Vec<Range<Units>> = Vec::new();
    for time in times {
        match merged.last_mut() {
            Some(last) if time.start <= last.end => last.end = last.end.max(time.end),
            _ => merged.push(time),
        }
    }
    // The last can reach into the next cycle, and take in the first ones there.
    while let [first, .., last] = &mut merged[..]
        && first.start + cycle <= last.end
    {
        last.end = last.end.max(first.end + cycle);
        merged.remove(0);
    }
    if let [only] = &mut merged[..] {
        only.end = only.end.min(only.start + cycle);
    }
    merged
}

/// Keeps the gate open through all but the `most` longest gaps between `openings`.
fn with_fewest_gaps(openings: Vec<Range<Units>>, cycle: Units, most: usize) -> Vec<Range<Units>> {
    if openings.len() <= most {
        return openings;
    }
    let nexts = openings.iter().skip(1).map(|next| next.start).chain([openings[0].start + cycle]);
    let mut gaps: Vec<_> = openings.iter().zip(nexts).map(|(it, next)| it.end..next).collect();
    gaps.sort_by_key(|gap| gap.start - gap.end);
    gaps.truncate(most.max(1));
    gaps.sort_by_key(|gap| gap.start);
    let nexts = gaps.iter().skip(1).map(|next| next.start).chain([gaps[0].start + cycle]);
    gaps.iter().zip(nexts).map(|(gap, next)| gap.end..next).collect()
}
