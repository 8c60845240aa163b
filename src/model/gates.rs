//! A gate control list, as it is configured.

use super::*;
use crate::source::{Span, Spanned};

#[derive(Debug, Clone, Default)]
pub(crate) struct GateList {
    pub span: Option<Span>,
    /// Devices of the 2018 draft use the sum of the entries where they are given no cycle.
    pub cycle_defaults_to_total: bool,
    /// Where only an edit speaks of the list and leaves this out, it is true and has no span.
    pub enabled: Spanned<bool>,
    /// `admin-gate-states`, which hold while there is no entry.
    pub initial_states: Option<Spanned<ClassSet>>,
    /// The element that holds the entries.
    pub entries_span: Option<Span>,
    /// In the order in which they run.
    pub entries: Vec<GateEntry>,
    /// `admin-control-list-length`, in the dialects that have it.
    pub stated_length: Option<Spanned<u32>>,
    pub cycle: Spanned<CycleTime>,
    /// Nanoseconds from the epoch to the start of some cycle.
    pub base_time: Spanned<u128>,
    /// Only edits speak of the list, so what they leave out is unknown rather than absent.
    pub is_fragment: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum CycleTime {
    #[default]
    Unstated,
    /// Its numerator or its denominator is zero.
    Invalid,
    Valid(Period),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct GateEntry {
    pub span: Option<Span>,
    pub operation: GateOperation,
    pub open: Spanned<ClassSet>,
    pub interval: Spanned<Time>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum GateOperation {
    #[default]
    SetGates,
    /// Also stops preemptable traffic, until the next release.
    Hold,
    Release,
}

/// What the device can run. `None` is no stated limit.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct GateLimits {
    pub max_entries: Option<Spanned<u32>>,
    pub max_interval: Option<Spanned<Time>>,
    pub min_interval: Option<Spanned<Time>>,
    pub max_cycle: Option<Spanned<Period>>,
    /// `gcl-tick`: the device accepts only intervals that are multiples of this. It is above zero.
    pub tick: Option<Spanned<Time>>,
    /// `tick-granularity`: the period of the clock that runs the list. The device accepts any
    /// interval, and rounds it to this. It is above zero.
    pub tick_granularity: Option<Spanned<Time>>,
}

impl GateEntry {
    pub fn new(open: ClassSet, interval: Time) -> Self {
        Self {
            span: None,
            operation: GateOperation::SetGates,
            open: Spanned::bare(open),
            interval: Spanned::bare(interval),
        }
    }
}

impl GateList {
    /// An enabled list whose cycle is the sum of its entries.
    pub fn from_entries(entries: Vec<GateEntry>) -> Self {
        let mut list = Self { enabled: Spanned::bare(true), entries, ..Self::default() };
        list.cycle.value =
            Period::from_time(list.total()).map_or(CycleTime::Invalid, CycleTime::Valid);
        list
    }

    /// The sum of the entries' intervals.
    pub fn total(&self) -> Time {
        self.entries.iter().map(|entry| entry.interval.value).sum()
    }

    /// The cycle that the list runs with; `None` if there is no telling.
    pub fn running_cycle(&self) -> Option<Period> {
        match self.cycle.value {
            CycleTime::Valid(cycle) => Some(cycle),
            _ if self.cycle_defaults_to_total => Period::from_time(self.total()),
            _ => None,
        }
    }
}
