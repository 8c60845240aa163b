//! A gate control list as a device runs it: the windows of each class.

use super::*;

/// A stretch of the cycle. It starts inside the cycle, and may end in the next one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Window {
    pub start: Time,
    pub end: Time,
    /// The index of the entry that starts it.
    pub entry: usize,
}

impl Window {
    pub fn length(&self) -> Time {
        self.end - self.start
    }
}

/// When a gate is open.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Openings {
    Always,
    /// In order, and apart from each other. Empty if the gate never opens.
    Windows(Vec<Window>),
}

impl Openings {
    pub fn never(&self) -> bool {
        matches!(self, Self::Windows(windows) if windows.is_empty())
    }

    /// The open time per cycle.
    pub fn total(&self, cycle: Time) -> Time {
        match self {
            Self::Always => cycle,
            Self::Windows(windows) => windows.iter().map(Window::length).sum(),
        }
    }

    /// `None` if the gate never opens or never closes.
    pub fn longest(&self) -> Option<Window> {
        match self {
            Self::Always => None,
            Self::Windows(windows) => windows.iter().copied().rev().max_by_key(Window::length),
        }
    }
}

/// One entry's share of the cycle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slice {
    pub window: Window,
    pub open: ClassSet,
    /// Preemptable traffic is on hold.
    pub held: bool,
}

/// The gate states over one cycle. Entries past the cycle's end are cut off, the last state holds
/// if the list is short, and an entry of no length only splits the windows that it closes.
#[derive(Debug, Clone)]
pub(crate) struct Timeline {
    pub period: Period,
    /// `period`, rounded up to the picosecond.
    pub cycle: Time,
    /// In order, and covering the cycle.
    pub slices: Vec<Slice>,
}

impl Timeline {
    /// Longer cycles, about 17 minutes, are not analysed.
    pub const LONGEST_CYCLE: Time = Time(1_000_000_000_000_000);

    /// `None` if the list has entries and no cycle to run them in.
    pub fn of(list: &GateList) -> Option<Self> {
        let any_cycle = Period::from_seconds(1, 1000).filter(|_| list.entries.is_empty());
        let period = list.running_cycle().or(any_cycle)?;
        let cycle = period.ceil();
        let mut slices = Vec::with_capacity(list.entries.len());
        let mut start = Time::ZERO;
        let (mut held, mut blinking) = (None, Vec::new());
        for (index, entry) in list.entries.iter().enumerate() {
            if start >= cycle {
                break;
            }
            let is_last = index + 1 == list.entries.len();
            let end = if is_last { cycle } else { cycle.min(start + entry.interval.value) };
            match entry.operation {
                GateOperation::SetGates => {}
                operation => held = Some(operation == GateOperation::Hold),
            }
            if end > start {
                slices.push((Window { start, end, entry: index }, entry.open.value, held));
            } else {
                blinking.push((slices.len(), entry));
            }
            start = end;
        }
        if slices.is_empty() {
            let open = list.initial_states.map_or(ClassSet::ALL, |states| states.value);
            slices.push((Window { start, end: cycle, entry: 0 }, open, None));
        }
        // A hold lasts into the next cycle, up to its first hold or release.
        let carried = held.unwrap_or(false);
        let slices = slices
            .into_iter()
            .map(|(window, open, held)| Slice { window, open, held: held.unwrap_or(carried) })
            .collect();
        Some(Self { period, cycle, slices: with_blinks(slices, &blinking) })
    }

    pub fn openings(&self, class: Class) -> Openings {
        self.stretches(|slice| slice.open.contains(class))
    }

    /// The stretches in which `holds` does. Slices that touch are joined, across the cycle's end too.
    pub fn stretches(&self, holds: impl Fn(&Slice) -> bool) -> Openings {
        let mut windows: Vec<Window> = Vec::new();
        for slice in self.slices.iter().filter(|slice| holds(slice)) {
            match windows.last_mut() {
                Some(last) if last.end == slice.window.start => last.end = slice.window.end,
                _ => windows.push(slice.window),
            }
        }
        match windows.as_mut_slice() {
            [only] if only.length() == self.cycle => return Openings::Always,
            [first, .., last] if first.start == Time::ZERO && last.end == self.cycle => {
                last.end += first.end;
                windows.remove(0);
            }
            _ => {}
        }
        windows.shrink_to_fit();
        Openings::Windows(windows)
    }
}

/// Gives an instant to the entries of no length, each of which stands before the slice at its
/// index. A device may run one for a tick, which no frame fits across, and a hold or a release
/// takes effect by its advance all the same.
fn with_blinks(slices: Vec<Slice>, blinking: &[(usize, &GateEntry)]) -> Vec<Slice> {
    if blinking.is_empty() {
        return slices;
    }
    let mut blinks = slices.clone();
    for &(index, entry) in blinking.iter().filter(|(index, _)| *index < slices.len()) {
        let (slice, before) = (slices[index], slices[(index + slices.len() - 1) % slices.len()]);
        blinks[index].open.0 &= entry.open.value.0 | !before.open.0;
        let opposite = if slice.held { GateOperation::Release } else { GateOperation::Hold };
        if entry.operation == opposite && before.held == slice.held {
            blinks[index].held = !slice.held;
        }
    }
    let parts = slices.into_iter().zip(blinks).flat_map(|(slice, blink)| {
        let (window, differs) =
            (slice.window, (blink.open, blink.held) != (slice.open, slice.held));
        let start = window.start + Time(differs.into());
        [
            Slice { window: Window { end: start, ..window }, ..blink },
            Slice { window: Window { start, ..window }, ..slice },
        ]
    });
    parts.filter(|part| part.window.length() > Time::ZERO).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn windows_us(entries: &[(u8, i64)], cycle_us: i64, class: u8) -> Vec<(i64, i64)> {
        let entries =
            entries.iter().map(|&(open, us)| GateEntry::new(ClassSet(open), Time::from_us(us)));
        let mut list = GateList::from_entries(entries.collect());
        list.cycle.value = CycleTime::Valid(Period::from_time(Time::from_us(cycle_us)).unwrap());
        let Openings::Windows(windows) = Timeline::of(&list).unwrap().openings(Class(class)) else {
            panic!("the gate never closes");
        };
        windows.iter().map(|w| (w.start.floor_ns() / 1000, w.end.floor_ns() / 1000)).collect()
    }

    #[test]
    fn entries_past_the_cycle_are_cut_off() {
        assert_eq!(windows_us(&[(1, 60), (2, 60), (4, 60)], 100, 1), [(60, 100)]);
        assert_eq!(windows_us(&[(1, 60), (2, 60), (4, 60)], 100, 2), []);
    }

    #[test]
    fn an_entry_of_no_length_splits_what_it_closes_and_opens_nothing() {
        let entries = [(3, 10), (6, 0), (3, 10), (0, 80)];
        assert_eq!(windows_us(&entries, 100, 0), [(0, 10), (10, 20)]);
        assert_eq!(windows_us(&entries, 100, 1), [(0, 20)]);
        assert_eq!(windows_us(&entries, 100, 2), []);
    }

    #[test]
    fn the_last_state_holds() {
        assert_eq!(windows_us(&[(1, 10), (2, 10)], 100, 1), [(10, 100)]);
    }

    #[test]
    fn open_entries_that_touch_are_one_window() {
        assert_eq!(windows_us(&[(1, 10), (3, 10), (2, 50), (1, 30)], 100, 0), [(70, 120)]);
    }
}
