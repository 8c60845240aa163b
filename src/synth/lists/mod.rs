//! Gate control lists: whether a device can run a port's windows, and the lists that it gets.
//!
//! Normally a list has a window for each burst of its cycle. Where that takes too many entries or
//! too long a cycle, it can [`fold`] the cycle, or have a [`shared_window`].

pub(super) mod common_cycle;
pub(super) mod fold;
pub(super) mod gate_cycle;
pub(super) mod shared_window;
pub(super) mod size;

use super::problem::port::{LONGEST_CYCLE, MOST_WINDOWS, PortProfile};
use super::problem::time_base::{TimeBase, Units, common_multiple};
use crate::model::Period;

/// Why a port cannot run its windows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ListFault {
    /// The cycle is longer than the device's longest.
    Cycle,
    /// The cycle is past the limits of synthesis.
    Hyperperiod,
    /// There are too many entries, or a stretch cannot be cut into entries.
    Entries,
}

/// The cycle of a port and the number of windows in it, from how many hops have each period.
pub(super) fn cycle_of(
    profile: &PortProfile,
    time_base: TimeBase,
    periods: impl Iterator<Item = (Units, usize)> + Clone,
) -> Result<(Units, i64), ListFault> {
    if let Some(shared_window) = profile.shared_window() {
        return Ok((shared_window.cycle, periods.count().min(1) as i64));
    }
    let cycle = periods.clone().map(|(period, _)| period).fold(profile.tick, common_multiple);
    let windows = periods.map(|(period, hops)| (cycle / period).saturating_mul(hops as i64));
    let windows = windows.fold(0, i64::saturating_add);
    // `admin-cycle-time` is a fraction of two 32-bit numbers.
    let has_short_numerator = |cycle: Period| u32::try_from(cycle.seconds_ratio().0).is_ok();
    let is_writable = || {
        u32::try_from(cycle).is_ok()
            || Period::from_time(time_base.time(cycle)).is_some_and(has_short_numerator)
    };
    if cycle > profile.max_cycle {
        Err(ListFault::Cycle)
    } else if cycle > time_base.floor(LONGEST_CYCLE)
        || windows > MOST_WINDOWS
        || !is_writable()
        || cycle / profile.longest.max(1) > MOST_WINDOWS
    {
        Err(ListFault::Hyperperiod)
    } else {
        Ok((cycle, windows))
    }
}

/// Whether `windows` fit the device's entries wherever they are put.
pub(super) fn always_fits(profile: &PortProfile, cycle: Units, windows: i64) -> bool {
    let splits = (cycle - 1) / profile.longest.max(1);
    // At worst no windows touch, so each takes an entry, and so do the gap and the guard band.
    let per_window = if profile.guard_band > 0 { 3 } else { 2 };
    // If the longest entry is twice the shortest, every stretch can be cut into entries.
    (splits == 0 || profile.longest + profile.tick >= 2 * profile.shortest)
        && (windows <= 1 || !profile.opens_once)
        && profile.max_entries.is_none_or(|most| per_window * windows + splits <= most)
}
