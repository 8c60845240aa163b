//! From a port's windows to a list that the device accepts.

use crate::model::{Class, ClassSet, GateEntry, GateList};
use crate::synth::problem::flow::PlacedHop;
use crate::synth::problem::port::PortProfile;
use crate::synth::problem::time_base::{TimeBase, Units, round_up};

/// A stretch of the cycle in which no gate changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Stretch {
    open: ClassSet,
    length: Units,
}

/// The gate states of a port, over one cycle. Neighbours differ, and so do the last and the first.
pub(in crate::synth) struct GateCycle<'a> {
    profile: &'a PortProfile,
    /// When the first stretch starts.
    origin: Units,
    stretches: Vec<Stretch>,
    /// Some window was rounded to ticks on its own, and so is tied to its place in the cycle.
    rounded: bool,
}

impl<'a> GateCycle<'a> {
    /// `placed_hops` is not empty, and its reservations are apart.
    pub fn new(profile: &'a PortProfile, cycle: Units, placed_hops: &[PlacedHop]) -> Self {
        let mut windows =
            Vec::from_iter(profile.shared_window().map(|it| (it.phase, it.window, it.class)));
        for PlacedHop { hop, class, start, .. } in
            placed_hops.iter().filter(|_| profile.shared_window().is_none())
        {
            for repeat in 0..cycle / hop.period {
                let earliest = start + hop.margin + repeat * hop.period;
                let opens = round_up(earliest - profile.phase, profile.tick) + profile.phase;
                windows.push((opens.rem_euclid(cycle), hop.window, *class));
            }
        }
        windows.sort_unstable();
        // Between the windows, every class is open that has no TT stream at this port.
        let others = ClassSet(!placed_hops.iter().map(|p| p.class).collect::<ClassSet>().0);
        let tick = profile.rounding.step().unwrap_or(profile.tick);
        let rounded = placed_hops.iter().any(|placed| placed.hop.period % tick != 0);
        let mut states = Self { profile, origin: windows[0].0, stretches: Vec::new(), rounded };
        let nexts = windows.iter().skip(1).map(|next| next.0).chain([states.origin + cycle]);
        for (&(opens, length, class), next) in windows.iter().zip(nexts) {
            states.push(Stretch { open: ClassSet::NONE.with(class), length });
            let gap = next - opens - length;
            let opening =
                Some(gap - profile.guard_band).filter(|&it| it >= profile.shortest_opening);
            states.push(Stretch { open: others, length: opening.unwrap_or(0) });
            states.push(Stretch { open: ClassSet::NONE, length: gap - opening.unwrap_or(0) });
        }
        // A state that lasts across the cycle's end is one stretch.
        if let [first, .., last] = &mut states.stretches[..]
            && first.open == last.open
        {
            first.length += last.length;
            states.origin = (states.origin - last.length).rem_euclid(cycle);
            states.stretches.pop();
        }
        states
    }

    fn push(&mut self, stretch: Stretch) {
        match self.stretches.last_mut() {
            Some(last) if last.open == stretch.open => last.length += stretch.length,
            _ if stretch.length == 0 => {}
            _ => self.stretches.push(stretch),
        }
    }

    /// How often the gates change in a cycle.
    pub fn changes(&self) -> usize {
        self.stretches.len()
    }

    pub fn fits(&self) -> bool {
        self.accepts(&self.stretches)
    }

    fn accepts(&self, stretches: &[Stretch]) -> bool {
        let entries = stretches.iter().map(|stretch| self.profile.entries_for(stretch.length));
        let entries = entries.sum::<Option<i64>>();
        let opens_once = |class| stretches.iter().filter(|it| it.open.contains(class)).count() <= 1;
        entries.is_some_and(|count| self.profile.max_entries.is_none_or(|most| count <= most))
            && (!self.profile.opens_once || Class::ALL.into_iter().all(opens_once))
    }

    /// The list with the shortest cycle. It starts at the port's first tick, unless cutting the
    /// cycle there makes an entry too many or too short; then its base time is the start of a window.
    pub fn into_list(mut self, time_base: TimeBase) -> GateList {
        let count = self.stretches.len();
        // Streams that are evenly spaced can make the states repeat sooner than the intervals do.
        let repeats = |&n: &usize| {
            count.is_multiple_of(n) && self.stretches[n..] == self.stretches[..count - n]
        };
        self.stretches
            .truncate((1..count).find(repeats).filter(|_| !self.rounded).unwrap_or(count));
        let cycle: Units = self.stretches.iter().map(|stretch| stretch.length).sum();
        let from_epoch = self.cut_at((self.profile.phase - self.origin).rem_euclid(cycle));
        let (base, stretches) = if self.accepts(&from_epoch) {
            (self.profile.phase, &from_epoch)
        } else {
            (self.origin.rem_euclid(cycle), &self.stretches)
        };
        let mut entries: Vec<_> =
            stretches.iter().flat_map(|stretch| self.entries(stretch)).collect();
        if let Some(step) = self.profile.rounding.step() {
            cut_at_steps(&mut entries, step);
        }
        let entry = |entry: &Stretch| GateEntry::new(entry.open, time_base.time(entry.length));
        let mut list = GateList::from_entries(entries.iter().map(entry).collect());
        list.base_time.value = (base / time_base.nanosecond).unsigned_abs().into();
        list
    }

    /// The stretches as they follow each other from `cut` after the origin.
    fn cut_at(&self, mut cut: Units) -> Vec<Stretch> {
        if self.stretches.len() == 1 {
            return self.stretches.clone();
        }
        let (mut early, mut late) = (Vec::new(), Vec::new());
        for &stretch in &self.stretches {
            let before = cut.min(stretch.length);
            cut -= before;
            late.push(Stretch { length: before, ..stretch });
            early.push(Stretch { length: stretch.length - before, ..stretch });
        }
        early.into_iter().chain(late).filter(|stretch| stretch.length > 0).collect()
    }

    /// A stretch as the fewest entries, as even as the tick allows so that none is too short.
    fn entries(&self, stretch: &Stretch) -> impl Iterator<Item = Stretch> {
        let count = self.profile.entries_for(stretch.length).unwrap_or(1);
        let ticks = stretch.length / self.profile.tick;
        (0..count).map(move |index| {
            let share = ticks / count + i64::from(index < ticks % count);
            Stretch { open: stretch.open, length: share * self.profile.tick }
        })
    }
}

/// Moves the end of each entry but the last down to a multiple of `step`. The sum stays.
fn cut_at_steps(entries: &mut [Stretch], step: Units) {
    let Some((last, others)) = entries.split_last_mut() else { return };
    let mut carried = 0;
    for entry in others {
        let length = entry.length + carried;
        carried = length % step;
        entry.length = length - carried;
    }
    last.length += carried;
}
