//! How far a device's gates can be from their stated times, because its clock counts in ticks.
//!
//! 802.1Q defines `tick-granularity` as the granularity of the clock that runs the list, and asks
//! for no multiples of it. It does not say which way a device rounds, so both ways are allowed for.

use super::{GateList, Port, Time};

/// The most by which any gate of a port changes before, and after, its stated time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct TickMargin {
    pub early: Time,
    pub late: Time,
}

impl TickMargin {
    /// The margin of `list` on a clock with this `tick`, which is above zero.
    fn of(list: &GateList, tick: Time) -> Self {
        // A device may round each interval by itself, so that the errors add up along the list.
        // That of the last entry does not count, since the next cycle ends it.
        let but_last = list.entries.split_last().map_or(&[][..], |(_, others)| others);
        let remainders = but_last.iter().map(|entry| Time(entry.interval.value.0 % tick.0));
        let off_tick = remainders.filter(|&remainder| remainder > Time::ZERO);
        let start = if starts_on_ticks(list, tick) { Time::ZERO } else { tick };
        Self {
            early: start + off_tick.clone().sum(),
            late: start + off_tick.map(|remainder| tick - remainder).sum(),
        }
    }

    pub fn is_zero(self) -> bool {
        self == Self::default()
    }
}

/// Whether every cycle of the list begins on a tick.
fn starts_on_ticks(list: &GateList, tick: Time) -> bool {
    let picoseconds = u128::from(tick.0.unsigned_abs());
    let cycle = list.running_cycle().and_then(|cycle| cycle.exact());
    cycle.is_some_and(|cycle| cycle.0 % tick.0 == 0)
        && (list.base_time.value % picoseconds * 1000).is_multiple_of(picoseconds)
}

impl Port {
    /// The margin of the list in force. It is zero if the device reports no tick.
    pub fn tick_margin(&self) -> TickMargin {
        match (self.gates_in_force(), self.gate_limits.tick_granularity) {
            (Some(list), Some(tick)) => TickMargin::of(list, tick.value),
            _ => TickMargin::default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{GateList, TickMargin, Time};
    use crate::model::{ClassSet, GateEntry};

    /// The margin in ns, early and late, at a tick of 6 ns.
    fn margin(intervals_ns: &[i64], base_time_ns: u128) -> (i64, i64) {
        let entry = |&ns: &i64| GateEntry::new(ClassSet::ALL, Time::from_ns(ns));
        let mut list = GateList::from_entries(intervals_ns.iter().map(entry).collect());
        list.base_time.value = base_time_ns;
        let margin = TickMargin::of(&list, Time::from_ns(6));
        (margin.early.floor_ns(), margin.late.floor_ns())
    }

    #[test]
    fn a_list_on_the_ticks_runs_exactly() {
        assert_eq!(margin(&[60, 600], 12), (0, 0));
    }

    #[test]
    fn a_cycle_that_starts_between_ticks_can_be_one_off() {
        assert_eq!(margin(&[60, 601], 0), (6, 6));
        assert_eq!(margin(&[60, 600], 1), (6, 6));
    }

    #[test]
    fn the_errors_of_the_entries_add_up() {
        // 100 becomes 96 or 102, twice. The cycle of 600 is a whole number of ticks.
        assert_eq!(margin(&[100, 100, 400], 0), (8, 4));
    }
}
