//! A stream gate that runs a cycle (802.1Q, 8.6.5.4). All times here are on its bridge's clock.

use std::collections::HashMap;

use super::cycle::Cycle;
use crate::model::{Bytes, Priority, StreamGateEntry, StreamGateList, Time};

/// When a bridge holds a frame against its stream gate. The standard leaves it open.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Look {
    FirstBit,
    LastBit,
    /// After the bridge delay.
    #[default]
    Queued,
}

#[derive(Debug)]
pub(super) struct CyclicGate<'a> {
    list: &'a StreamGateList,
    cycle: Cycle,
    /// From the start of a cycle to that of each entry which begins before the cycle ends.
    starts: Vec<Time>,
}

/// One execution of an entry: the number of its cycle, and its index.
type Execution = (i64, usize);

/// What a gate remembers in a run.
#[derive(Debug, Clone, Default)]
pub(super) struct GateState {
    octets_passed: HashMap<Execution, Bytes>,
    /// Since when a latch keeps it closed. Nothing resets one in a run.
    shut_since: Option<Time>,
}

/// Why a gate discards a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Refusal {
    Closed,
    OctetsExceeded,
    Latched,
}

impl<'a> CyclicGate<'a> {
    pub fn new(list: &'a StreamGateList) -> Self {
        let cycle = Cycle::new(list.cycle, list.base_time.value);
        let starts = list
            .entries
            .iter()
            .scan(Time::ZERO, |next, entry| Some(std::mem::replace(next, *next + entry.interval)));
        let starts = starts.take_while(|&start| start < list.cycle.ceil()).collect();
        Self { list, cycle, starts }
    }

    /// The last entry that has begun holds, also where the list is shorter than its cycle.
    fn running_at(&self, time: Time) -> (Execution, &StreamGateEntry) {
        let number = self.cycle.number_at(time);
        let within = time - self.cycle.start(number);
        let index = self.starts.partition_point(|&start| start <= within).saturating_sub(1);
        ((number, index), &self.list.entries[index])
    }

    /// When the entry after the one that runs at `time` begins.
    pub fn next_entry_after(&self, time: Time) -> Time {
        let ((number, index), _) = self.running_at(time);
        match self.starts.get(index + 1) {
            Some(&start) => self.cycle.start(number) + start,
            None => self.cycle.start(number.saturating_add(1)),
        }
    }

    /// What the gate would do with a frame: give it this internal priority value, or discard it.
    pub fn judge(
        &self,
        state: &GateState,
        time: Time,
        octets: Bytes,
    ) -> Result<Option<Priority>, Refusal> {
        let (execution, entry) = self.running_at(time);
        let passed = || state.octets_passed.get(&execution).copied().unwrap_or_default();
        if state.shut_since.is_some_and(|since| since <= time) {
            Err(Refusal::Latched)
        } else if !entry.is_open {
            Err(Refusal::Closed)
        } else if entry.octet_max.is_some_and(|most| passed() + octets > most.value) {
            Err(Refusal::OctetsExceeded)
        } else {
            Ok(entry.internal_priority)
        }
    }

    /// As [`CyclicGate::judge`], and the frame uses up its octets or sets a latch.
    pub fn admit(
        &self,
        state: &mut GateState,
        time: Time,
        octets: Bytes,
    ) -> Option<Option<Priority>> {
        let (execution, entry) = self.running_at(time);
        let verdict = self.judge(state, time, octets);
        match verdict {
            Ok(_) if entry.octet_max.is_some() => {
                *state.octets_passed.entry(execution).or_default() += octets;
            }
            Err(Refusal::Closed) if self.list.shuts_on_invalid_rx.value => {
                state.shut_since = Some(time);
            }
            Err(Refusal::OctetsExceeded) if self.list.shuts_on_excess.value => {
                state.shut_since = Some(time);
            }
            _ => {}
        }
        verdict.ok()
    }
}
