//! When a transmission gate is open (802.1Q, 8.6.8.4 and 8.6.9).

use std::ops::Range;

use crate::model::{Class, GateEntry, GateList, GateOperation, Preemption, Time};
use crate::sim::cycle::{Cycle, NEVER};

/// A wait of more cycles than this is computed by multiplication, not window by window.
const CYCLES_WALKED: i64 = 4;

/// One gate over time, on the clock of its port.
#[derive(Debug, Clone, Default)]
pub(in crate::sim) struct Gate {
    /// `None` if the gate is always open.
    cycle: Option<Cycle>,
    openings: Vec<Opening>,
    longest: Time,
}

/// A window, in times from the start of a cycle.
#[derive(Debug, Clone, Copy)]
struct Opening {
    opens: Time,
    closes: Time,
    /// `closes` counts from the start of the next cycle.
    wraps: bool,
}

impl Gate {
    /// The gate of a class under a list that runs in `cycle`.
    pub fn of_class(list: &GateList, cycle: Cycle, class: Class) -> Self {
        let mut changes: Vec<_> = executed(list, cycle)
            .map(|(start, entry)| (start, entry.open.value.contains(class)))
            .collect();
        if changes.is_empty() {
            let open = list.initial_states.is_none_or(|states| states.value.contains(class));
            changes.push((Time::ZERO, open));
        }
        // An open gate that an entry of no length closes does close, for the shortest time.
        let mut was_open = changes.last().is_some_and(|&(_, open)| open);
        for instant in changes.chunk_by_mut(|a, b| a.0 == b.0) {
            let closes = instant.iter().any(|&(_, open)| !open);
            let Some((last, passing)) = instant.split_last_mut() else { continue };
            if was_open && closes && last.1 {
                passing.iter_mut().for_each(|(_, open)| *open = false);
                last.0 += Time(1);
            }
            was_open = last.1;
        }
        Self::from_changes(cycle, changes)
    }

    /// Open while preemptable traffic is not held (802.1Q, Table 8-7).
    pub fn of_release(list: &GateList, cycle: Cycle, preemption: &Preemption) -> Self {
        let request = |(start, entry): (Time, &GateEntry)| {
            let (advance, open) = match entry.operation {
                GateOperation::SetGates => return None,
                GateOperation::Hold => (preemption.hold_advance, false),
                GateOperation::Release => (preemption.release_advance, true),
            };
            Some((start - advance, open))
        };
        let requests: Vec<_> = executed(list, cycle).filter_map(request).collect();
        // Where advances would swap two requests, that of the later entry prevails.
        let length = cycle.span(1);
        let mut next = requests.iter().map(|&(time, _)| time + length).min().unwrap_or_default();
        let mut changes = Vec::new();
        for &(time, open) in requests.iter().rev() {
            if time < next {
                changes.push((Time(time.0.rem_euclid(length.0)), open));
                next = time;
            }
        }
        changes.sort_by_key(|&(time, _)| time);
        Self::from_changes(cycle, changes)
    }

    /// `changes` are in order. Each state holds until the next, and the last into the next cycle.
    fn from_changes(cycle: Cycle, mut changes: Vec<(Time, bool)>) -> Self {
        // Of several changes at one instant, the last counts.
        changes.reverse();
        changes.dedup_by_key(|&mut (time, _)| time);
        changes.reverse();
        let Some(&(_, last_state)) = changes.last() else { return Self::default() };
        let mut state = last_state;
        changes.retain(|&(_, open)| std::mem::replace(&mut state, open) != open);
        if changes.is_empty() && last_state {
            return Self::default();
        }
        let opening = |index: usize| Opening {
            opens: changes[index].0,
            closes: changes[(index + 1) % changes.len()].0,
            wraps: index + 1 == changes.len(),
        };
        let openings = (0..changes.len()).filter(|&index| changes[index].1).map(opening).collect();
        let mut gate = Self { cycle: Some(cycle), openings, longest: Time::ZERO };
        gate.longest = gate.lengths(cycle).max().unwrap_or_default();
        gate
    }

    fn lengths(&self, cycle: Cycle) -> impl Iterator<Item = Time> {
        let carry = move |wraps| if wraps { cycle.span(1) } else { Time::ZERO };
        self.openings.iter().map(move |it| carry(it.wraps) - it.opens + it.closes)
    }

    /// The length of a cycle; `None` if the gate is always open.
    pub fn cycle_time(&self) -> Option<Time> {
        self.cycle.map(|cycle| cycle.span(1))
    }

    /// For how long in each cycle a slot of length `slot` could start.
    pub fn usable_per_cycle(&self, slot: Time) -> Time {
        let lengths = self.cycle.into_iter().flat_map(|cycle| self.lengths(cycle));
        lengths.map(|length| (length - slot).max(Time::ZERO)).sum()
    }

    /// The windows that close after `from`, the first cut to start no earlier than `from`.
    fn windows(&self, cycle: Cycle, from: Time) -> impl Iterator<Item = Range<Time>> {
        let window = move |number: i64, it: &Opening| {
            cycle.start(number) + it.opens..cycle.start(number + i64::from(it.wraps)) + it.closes
        };
        let mut number = cycle.number_at(from);
        let within = from - cycle.start(number);
        let mut index = self.openings.partition_point(|it| !it.wraps && it.closes <= within);
        if self.openings.last().is_some_and(|last| last.wraps && within < last.closes) {
            (number, index) = (number - 1, self.openings.len() - 1);
        }
        std::iter::from_fn(move || {
            if index == self.openings.len() {
                (number, index) = (number + 1, 0);
            }
            let found = window(number, self.openings.get(index)?);
            index += 1;
            (found.start < NEVER).then(|| found.start.max(from)..found.end)
        })
    }

    /// From the first instant, at or after `from`, at which `slot` fits, until the gate closes.
    pub fn next_fit(&self, from: Time, slot: Time) -> Option<Range<Time>> {
        match self.cycle {
            _ if from >= NEVER => None,
            None => Some(from..Time::MAX),
            Some(_) if slot > self.longest => None,
            Some(cycle) => self.windows(cycle, from).find(|it| it.end - it.start >= slot),
        }
    }

    /// For how much of `span` a slot of length `slot` could start. With zero, that is open time.
    pub fn usable(&self, span: Range<Time>, slot: Time) -> Time {
        let Some(cycle) = self.cycle else { return span.end - span.start };
        let (mut from, mut total) = (span.start, Time::ZERO);
        let cycles = cycle.number_at(span.end) - cycle.number_at(from) - 1;
        if cycles > CYCLES_WALKED {
            from += cycle.span(cycles);
            total = self.usable_per_cycle(slot) * cycles;
        }
        let windows = self.windows(cycle, from).take_while(|it| it.start < span.end);
        total + windows.map(|it| ((it.end - slot).min(span.end) - it.start).max(Time::ZERO)).sum()
    }

    /// The first instant by which [`Gate::usable`] time since `from` comes to `amount`.
    pub fn after_usable(&self, mut from: Time, mut amount: Time, slot: Time) -> Option<Time> {
        let Some(cycle) = self.cycle else { return Some(from + amount) };
        if slot >= self.longest {
            return None;
        }
        if amount > (self.longest - slot) * CYCLES_WALKED {
            let per_cycle = self.usable_per_cycle(slot);
            let cycles = (amount.0 - 1) / per_cycle.0;
            from += cycle.span(cycles);
            amount = amount - per_cycle * cycles;
        }
        self.windows(cycle, from.min(NEVER)).find_map(|window| {
            let usable = (window.end - slot - window.start).max(Time::ZERO);
            let reached = (amount <= usable).then(|| window.start + amount);
            amount = amount - usable;
            reached
        })
    }
}

/// The entries that start before the cycle ends, each with its start.
fn executed(list: &GateList, cycle: Cycle) -> impl Iterator<Item = (Time, &GateEntry)> {
    let starts = list.entries.iter().scan(Time::ZERO, |next, entry| {
        Some((std::mem::replace(next, *next + entry.interval.value), entry))
    });
    starts.take_while(move |&(start, _)| start < cycle.span(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{ClassSet, Period};

    fn us(us: i64) -> Time {
        Time::from_us(us)
    }

    /// The gate of class 0 in a cycle of 100 µs.
    fn gate(entries: &[(u8, i64)]) -> Gate {
        let entry = |&(open, length)| GateEntry::new(ClassSet(open), us(length));
        let list = GateList::from_entries(entries.iter().map(entry).collect());
        Gate::of_class(&list, Cycle::new(Period::from_time(us(100)).unwrap(), 0), Class(0))
    }

    #[test]
    fn entries_that_touch_are_one_window_across_the_end_of_the_cycle() {
        let gate = gate(&[(1, 10), (3, 10), (0, 50), (1, 30)]);
        assert_eq!(gate.next_fit(us(0), us(50)), Some(us(70)..us(120)));
        assert_eq!(gate.next_fit(us(105), us(15)), Some(us(105)..us(120)));
        assert_eq!(gate.next_fit(us(0), us(51)), None);
    }

    #[test]
    fn a_short_list_holds_its_last_state_and_a_long_one_is_cut() {
        assert_eq!(gate(&[(0, 10), (1, 10)]).next_fit(us(0), us(1)), Some(us(10)..us(100)));
        let long = gate(&[(0, 60), (1, 60), (1, 60)]);
        assert_eq!(long.next_fit(us(0), us(1)), Some(us(60)..us(100)));
        assert_eq!(gate(&[(0, 100), (1, 60)]).next_fit(us(0), us(1)), None);
    }

    #[test]
    fn usable_time_adds_up_over_many_cycles() {
        // A 10 µs slot can start in the first 30 µs of each 40 µs window.
        let gate = gate(&[(1, 40), (0, 60)]);
        assert_eq!(gate.usable(us(20)..us(100_005), us(10)), us(10 + 999 * 30 + 5));
        assert_eq!(gate.after_usable(us(20), us(10 + 999 * 30 + 5), us(10)), Some(us(100_005)));
        assert_eq!(gate.after_usable(us(0), us(300), us(10)), Some(us(930)));
    }
}
