//! A gate list as a row of states, parts of which can be given other states.

use std::ops::Range;

use num_integer::Integer;

use crate::model::{ClassSet, GateEntry, GateList, GateOperation, Port, Time, Timeline};

/// Whole nanoseconds.
pub(super) type Nanoseconds = i64;

/// `time-interval-value` has 32 bits, and a longer cycle may be no fraction of two such numbers.
const LONGEST: Nanoseconds = u32::MAX as Nanoseconds;

/// More states, or more repeats of a window, are left to a synthesis and its limits.
const MOST_STATES: i64 = 200_000;

/// Times inside it count from the start of the cycle.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Cycle {
    base_time: u128,
    /// Each state with its end, in order. Neighbours differ, and the last ends the cycle.
    states: Vec<(Nanoseconds, ClassSet)>,
}

/// `None` unless the time is a whole number of nanoseconds.
pub(super) fn whole(time: Time) -> Option<Nanoseconds> {
    (time.floor_ns() == time.ceil_ns()).then(|| time.floor_ns())
}

impl Cycle {
    /// The list that a port runs. `None` if it holds preemptable traffic or is not in nanoseconds.
    pub fn of(port: &Port) -> Option<Self> {
        let Some(list) = port.gates_in_force() else {
            return Some(Self { base_time: 0, states: vec![(1, ClassSet::ALL)] });
        };
        let only_sets_gates = list.entries.iter().all(|it| it.operation == GateOperation::SetGates);
        let timeline =
            Timeline::of(list).filter(|it| only_sets_gates && it.period.exact().is_some())?;
        let mut cycle = Self { base_time: list.base_time.value, states: Vec::new() };
        for slice in timeline.slices {
            cycle.push(whole(slice.window.end)?, slice.open);
        }
        Some(cycle)
    }

    pub fn length(&self) -> Nanoseconds {
        self.states.last().map_or(0, |&(end, _)| end)
    }

    fn push(&mut self, end: Nanoseconds, open: ClassSet) {
        let length = self.length();
        match self.states.last_mut() {
            _ if end <= length => {}
            Some(last) if last.1 == open => last.0 = end,
            _ => self.states.push((end, open)),
        }
    }

    pub fn states(&self) -> impl Iterator<Item = (Range<Nanoseconds>, ClassSet)> + Clone {
        let starts = [0].into_iter().chain(self.states.iter().map(|&(end, _)| end));
        starts.zip(&self.states).map(|(start, &(end, open))| (start..end, open))
    }

    /// From the epoch to the start of the first cycle after it.
    pub fn origin(&self) -> Nanoseconds {
        (self.base_time % self.length().unsigned_abs() as u128) as Nanoseconds
    }

    /// The same states, repeated until `period` goes into the cycle.
    pub fn extended_for(self, period: Nanoseconds) -> Option<Self> {
        if let [(_, open)] = self.states[..] {
            return (period <= LONGEST).then(|| Self { states: vec![(period, open)], ..self });
        }
        let (length, repeats) = (self.length(), period / period.gcd(&self.length()));
        if length.checked_mul(repeats)? > LONGEST
            || repeats * self.states.len() as i64 > MOST_STATES
        {
            return None;
        }
        let mut longer = Self { base_time: self.base_time, states: Vec::new() };
        for repeat in 0..repeats {
            self.states.iter().for_each(|&(end, open)| longer.push(repeat * length + end, open));
        }
        Some(longer)
    }

    /// The same states in a cycle of `length`, if they repeat with that.
    pub fn shortened_to(self, length: Nanoseconds) -> Self {
        let mut shorter = Self { base_time: self.base_time, states: Vec::new() };
        self.states.iter().for_each(|&(end, open)| shorter.push(end.min(length), open));
        let is_same = shorter.clone().extended_for(self.length()).is_some_and(|it| it == self);
        if is_same { shorter } else { self }
    }

    /// The parts of the cycle that some of `stretches` falls on, in order and apart. Each counts from
    /// the epoch, and comes again with its period. `None` if they are too many.
    pub fn parts(
        &self,
        stretches: impl IntoIterator<Item = (Range<Nanoseconds>, Nanoseconds)>,
    ) -> Option<Vec<Range<Nanoseconds>>> {
        let (length, origin) = (self.length(), self.origin());
        let mut parts = Vec::new();
        for (stretch, period) in stretches {
            let step = period.gcd(&length);
            if parts.len() as i64 + length / step > MOST_STATES {
                return None;
            }
            for repeat in 0..length / step {
                let start = (stretch.start - origin + repeat * step).rem_euclid(length);
                let end = start + (stretch.end - stretch.start).min(length);
                parts.push(start..end.min(length));
                parts.extend((end > length).then(|| 0..end - length));
            }
        }
        parts.sort_unstable_by_key(|part| part.start);
        parts.dedup_by(|next, last| {
            let is_joined = next.start <= last.end;
            if is_joined {
                last.end = last.end.max(next.end);
            }
            is_joined
        });
        Some(parts)
    }

    /// Gives `parts`, which are in order and apart, the state `open`.
    pub fn set(&mut self, parts: &[Range<Nanoseconds>], open: ClassSet) {
        let mut parts = parts.iter().peekable();
        for (end, old) in std::mem::take(&mut self.states) {
            while let Some(part) = parts.next_if(|part| part.start < end) {
                self.push(part.start, old);
                self.push(part.end, open);
            }
            self.push(end, old);
        }
    }

    /// Gives each state another.
    pub fn map(&mut self, state: impl Fn(ClassSet) -> ClassSet) {
        std::mem::take(&mut self.states)
            .into_iter()
            .for_each(|(end, old)| self.push(end, state(old)));
    }

    /// The state that lasts longest of those in which the `timed` classes are closed and another is open.
    pub fn gap_state(&self, timed: ClassSet) -> Option<ClassSet> {
        let mut totals = [0; 256];
        for (range, open) in self.states().filter(|(_, open)| open.0 & timed.0 == 0 && open.0 != 0)
        {
            totals[usize::from(open.0)] += range.end - range.start;
        }
        (0..=u8::MAX)
            .filter(|&it| totals[usize::from(it)] > 0)
            .max_by_key(|&it| totals[usize::from(it)])
            .map(ClassSet)
    }

    /// The list for a port, with each state in as few entries as its longest one allows.
    pub fn into_list(self, port: &Port) -> GateList {
        let longest = port.gate_limits.max_interval.map_or(LONGEST, |it| it.value.floor_ns());
        let tick = tick(port);
        let most_ticks = (longest.min(LONGEST) / tick).max(1);
        let mut entries = Vec::with_capacity(self.states.len());
        for (range, open) in self.states() {
            let (length, mut done) = (range.end - range.start, 0);
            let count = Integer::div_ceil(&length, &(most_ticks * tick)).min(MOST_STATES);
            for index in 1..=count {
                let end =
                    if index == count { length } else { length / tick * index / count * tick };
                entries.push(GateEntry::new(open, Time::from_ns(end - done)));
                done = end;
            }
        }
        let mut list = GateList::from_entries(entries);
        list.base_time.value = self.base_time;
        list
    }
}

/// The least whole number of nanoseconds that is a multiple of the port's ticks.
pub(super) fn tick(port: &Port) -> Nanoseconds {
    let ticks = [port.gate_limits.tick, port.gate_limits.tick_granularity].into_iter().flatten();
    let whole = ticks.map(|tick| tick.value.0.max(1) / tick.value.0.max(1).gcd(&1000));
    whole
        .fold(1, |common: i64, tick| (common / common.gcd(&tick)).saturating_mul(tick).min(LONGEST))
}
