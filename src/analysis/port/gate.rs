//! A class's windows, repeated without end.

use crate::curve::{Pattern, Slot};
use crate::model::{Openings, Time, Window};

/// Stands for the window of a gate that never closes.
const FOREVER: Window = Window { start: Time(i64::MIN / 2), end: Time(i64::MAX / 2), entry: 0 };

/// Time runs from the start of some cycle.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Gate {
    pub cycle: Time,
    pub openings: Openings,
}

impl Gate {
    pub fn closes(&self) -> bool {
        self.openings != Openings::Always
    }

    pub fn open_time(&self) -> Time {
        self.openings.total(self.cycle)
    }

    /// The windows of one cycle. A gate that never closes has the whole cycle as its only one.
    pub fn windows(&self) -> Vec<Window> {
        match &self.openings {
            Openings::Always => vec![Window { start: Time::ZERO, end: self.cycle, entry: 0 }],
            Openings::Windows(windows) => windows.clone(),
        }
    }

    /// This gate with each window opening `earlier` and closing `later`. Negative amounts shorten
    /// the windows. Those that vanish are left out, and those that meet are joined.
    pub fn widened(&self, earlier: Time, later: Time) -> Self {
        let Openings::Windows(windows) = &self.openings else { return self.clone() };
        let widen = |window: &Window| {
            let start = Time((window.start - earlier).0.rem_euclid(self.cycle.0));
            Window { start, end: start + window.length() + earlier + later, ..*window }
        };
        let mut moved: Vec<_> = windows.iter().map(widen).collect();
        moved.retain(|window| window.length() > Time::ZERO);
        moved.sort_by_key(|window| window.start);
        let mut joined: Vec<Window> = Vec::with_capacity(moved.len());
        for window in moved {
            match joined.last_mut() {
                Some(last) if window.start <= last.end => last.end = last.end.max(window.end),
                _ => joined.push(window),
            }
        }
        // The last window can reach into the next cycle, and take in the first ones there.
        while let [first, .., last] = &mut joined[..]
            && first.start + self.cycle <= last.end
        {
            last.end = last.end.max(first.end + self.cycle);
            joined.remove(0);
        }
        let never_closes = joined.iter().any(|window| window.length() >= self.cycle);
        let openings = if never_closes { Openings::Always } else { Openings::Windows(joined) };
        Self { cycle: self.cycle, openings }
    }

    /// Service for as long as the gate is open.
    pub fn as_pattern(&self) -> Pattern {
        let slots = self.windows().into_iter().map(|window| Slot::new(window.start, window.end));
        Pattern { cycle: self.cycle, slots: slots.collect() }
    }

    /// Whether the gate is closed for a quarter of its cycle or more. One that is nearly always open
    /// neither bunches frames much nor caps them.
    pub fn is_narrow(&self) -> bool {
        self.open_time() * 4 <= self.cycle * 3
    }

    /// How many windows [`Gate::windows`] gives.
    pub fn window_count(&self) -> usize {
        match &self.openings {
            Openings::Always => 1,
            Openings::Windows(windows) => windows.len(),
        }
    }

    /// The first window that ends after `time`.
    pub fn window_after(&self, time: Time) -> Option<Window> {
        let Openings::Windows(windows) = &self.openings else {
            return Some(FOREVER);
        };
        let phase = Time(time.0.rem_euclid(self.cycle.0));
        let (last, origin) = (*windows.last()?, time - phase);
        let (window, origin) = if phase + self.cycle < last.end {
            (last, origin - self.cycle)
        } else {
            match windows.get(windows.partition_point(|window| window.end <= phase)) {
                Some(&window) => (window, origin),
                None => (windows[0], origin + self.cycle),
            }
        };
        Some(Window { start: window.start + origin, end: window.end + origin, entry: window.entry })
    }

    /// The window that opened before `time` and is still open.
    pub fn window_around(&self, time: Time) -> Option<Window> {
        self.window_after(time).filter(|window| window.start < time)
    }

    /// The windows that are open at some time from `from` until `until`, in order.
    pub fn windows_in(&self, from: Time, until: Time) -> impl Iterator<Item = Window> {
        // Where times saturate, or the gate never closes, the next window is the same one again.
        let next = move |window: &Window| {
            self.window_after(window.end).filter(|next| window.end < until.min(next.end))
        };
        std::iter::successors(self.window_after(from), next)
            .take_while(move |window| window.start < until)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.windows()
            .iter()
            .any(|window| other.windows_in(window.start, window.end).next().is_some())
    }

    /// Whether this gate is open whenever `other` is.
    pub fn covers(&self, other: &Self) -> bool {
        let holds = |inner: &Window| {
            self.window_after(inner.start)
                .is_some_and(|outer| outer.start <= inner.start && inner.end <= outer.end)
        };
        !self.closes() || (other.closes() && other.windows().iter().all(holds))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_that_grow_are_joined_and_those_that_shrink_can_vanish() {
        let gate = |windows: &[(i64, i64)]| {
            let window = |&(start, end)| Window { start: Time(start), end: Time(end), entry: 0 };
            Gate {
                cycle: Time(100),
                openings: Openings::Windows(windows.iter().map(window).collect()),
            }
        };
        let stated = gate(&[(1, 10), (40, 44), (90, 98)]);
        assert_eq!(stated.widened(Time(2), Time(1)), gate(&[(38, 45), (88, 111)]));
        assert_eq!(stated.widened(Time(-2), Time(-2)), gate(&[(3, 8), (92, 96)]));
        assert!(!stated.widened(Time(23), Time(23)).closes());
    }

    #[test]
    fn a_window_that_wraps_is_found_from_both_sides() {
        let window = |start, end| Window { start: Time(start), end: Time(end), entry: 0 };
        let gate = Gate {
            cycle: Time(100),
            openings: Openings::Windows(vec![window(30, 40), window(90, 110)]),
        };
        assert_eq!(gate.window_after(Time(5)), Some(window(-10, 10)));
        assert_eq!(gate.window_after(Time(10)), Some(window(30, 40)));
        assert_eq!(gate.window_after(Time(295)), Some(window(290, 310)));
        assert_eq!(gate.window_around(Time(30)), None);
    }
}
