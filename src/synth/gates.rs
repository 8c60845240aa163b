//! From a port's windows to a list that the device accepts.

use super::clock::{Clock, Units, common_multiple, round_up};
use super::device::{Device, LONGEST_CYCLE, MOST_WINDOWS};
use super::problem::Passage;
use crate::model::*;

/// Why a port cannot run its windows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Misfit {
    /// The cycle is longer than the device's longest.
    Cycle,
    /// The cycle is past the limits of synthesis.
    Hyperperiod,
    /// There are too many entries, or a stretch cannot be cut into entries.
    Entries,
}

/// The cycle of a port and the number of windows in it, from how many legs have each period.
pub(super) fn cycle_of(
    device: &Device,
    clock: Clock,
    periods: impl Iterator<Item = (Units, usize)> + Clone,
) -> Result<(Units, i64), Misfit> {
    if let Some(slots) = device.slots() {
        return Ok((slots.cycle, periods.count().min(1) as i64));
    }
    let cycle = periods.clone().map(|(period, _)| period).fold(device.tick, common_multiple);
    let windows = periods.map(|(period, legs)| (cycle / period).saturating_mul(legs as i64));
    let windows = windows.fold(0, i64::saturating_add);
    // `admin-cycle-time` is a fraction of two 32-bit numbers.
    let writable = |cycle: Period| u32::try_from(cycle.seconds_ratio().0).is_ok();
    if cycle > device.max_cycle {
        Err(Misfit::Cycle)
    } else if cycle > clock.floor(LONGEST_CYCLE)
        || windows > MOST_WINDOWS
        || !Period::from_time(clock.time(cycle)).is_some_and(writable)
        || cycle / device.longest.max(1) > MOST_WINDOWS
    {
        Err(Misfit::Hyperperiod)
    } else {
        Ok((cycle, windows))
    }
}

/// Whether `windows` fit the device's entries wherever they are put.
pub(super) fn always_fits(device: &Device, cycle: Units, windows: i64) -> bool {
    let splits = (cycle - 1) / device.longest.max(1);
    // If the longest entry is twice the shortest, every stretch can be cut into entries.
    (splits == 0 || device.longest + device.tick >= 2 * device.shortest)
        && device.max_entries.is_none_or(|most| 2 * windows + splits <= most)
}

/// A stretch of the cycle in which no gate changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Run {
    open: ClassSet,
    length: Units,
}

/// The gate states of a port, as a ring in which neighbours differ.
pub(super) struct Ring<'a> {
    device: &'a Device,
    /// When the first run starts.
    origin: Units,
    runs: Vec<Run>,
    /// Some window was rounded to ticks on its own, and so is tied to its place in the cycle.
    rounded: bool,
}

impl<'a> Ring<'a> {
    /// `passages` is not empty, and its reservations are apart.
    pub fn new(device: &'a Device, cycle: Units, passages: &[Passage]) -> Self {
        let mut windows = Vec::from_iter(device.slots().map(|it| (it.phase, it.window, it.class)));
        for Passage { leg, class, start, .. } in
            passages.iter().filter(|_| device.slots().is_none())
        {
            for repeat in 0..cycle / leg.period {
                let opens = round_up(start + leg.margin + repeat * leg.period, device.tick);
                windows.push((opens.rem_euclid(cycle), leg.window, *class));
            }
        }
        windows.sort_unstable();
        let others = ClassSet(!passages.iter().map(|p| p.class).collect::<ClassSet>().0);
        let rounded = passages.iter().any(|passage| passage.leg.period % device.tick != 0);
        let mut ring = Self { device, origin: windows[0].0, runs: Vec::new(), rounded };
        let nexts = windows.iter().skip(1).map(|next| next.0).chain([ring.origin + cycle]);
        for (&(opens, length, class), next) in windows.iter().zip(nexts) {
            ring.push(Run { open: ClassSet::NONE.with(class), length });
            ring.push(Run { open: others, length: next - opens - length });
        }
        if let [first, .., last] = &mut ring.runs[..]
            && first.open == last.open
        {
            first.length += last.length;
            ring.origin = (ring.origin - last.length).rem_euclid(cycle);
            ring.runs.pop();
        }
        ring
    }

    fn push(&mut self, run: Run) {
        match self.runs.last_mut() {
            Some(last) if last.open == run.open => last.length += run.length,
            _ if run.length == 0 => {}
            _ => self.runs.push(run),
        }
    }

    /// How often the gates change in a cycle.
    pub fn changes(&self) -> usize {
        self.runs.len()
    }

    pub fn fits(&self) -> bool {
        self.accepts(&self.runs)
    }

    fn accepts(&self, runs: &[Run]) -> bool {
        let entries = runs.iter().map(|run| self.device.entries_for(run.length));
        let entries = entries.sum::<Option<i64>>();
        entries.is_some_and(|count| self.device.max_entries.is_none_or(|most| count <= most))
    }

    /// The list with the shortest cycle. It starts at the epoch, unless cutting the ring there
    /// makes an entry too many or too short; then its base time is the start of a window.
    pub fn into_list(mut self, clock: Clock) -> GateList {
        let count = self.runs.len();
        let repeats =
            |&n: &usize| count.is_multiple_of(n) && self.runs[n..] == self.runs[..count - n];
        self.runs.truncate((1..count).find(repeats).filter(|_| !self.rounded).unwrap_or(count));
        let cycle: Units = self.runs.iter().map(|run| run.length).sum();
        let from_epoch = self.cut_at((-self.origin).rem_euclid(cycle));
        let (base, runs) = if self.accepts(&from_epoch) {
            (0, &from_epoch)
        } else {
            (self.origin.rem_euclid(cycle), &self.runs)
        };
        let mut list =
            GateList::from_entries(runs.iter().flat_map(|run| self.entries(run, clock)).collect());
        list.base_time.value = (base / clock.nanosecond).unsigned_abs().into();
        list
    }

    /// The runs as they follow each other from `cut` after the origin.
    fn cut_at(&self, mut cut: Units) -> Vec<Run> {
        if self.runs.len() == 1 {
            return self.runs.clone();
        }
        let (mut early, mut late) = (Vec::new(), Vec::new());
        for &run in &self.runs {
            let before = cut.min(run.length);
            cut -= before;
            late.push(Run { length: before, ..run });
            early.push(Run { length: run.length - before, ..run });
        }
        early.into_iter().chain(late).filter(|run| run.length > 0).collect()
    }

    /// A run as the fewest entries, as even as the tick allows so that none is too short.
    fn entries(&self, run: &Run, clock: Clock) -> impl Iterator<Item = GateEntry> {
        let count = self.device.entries_for(run.length).unwrap_or(1);
        let ticks = run.length / self.device.tick;
        (0..count).map(move |index| {
            let share = ticks / count + i64::from(index < ticks % count);
            GateEntry::new(run.open, clock.time(share * self.device.tick))
        })
    }
}
