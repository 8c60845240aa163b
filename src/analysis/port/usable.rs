//! The time that a class can count on under any gate list (after Zhao, Pop and Craciunas, 2018).

use num_integer::Integer;

use super::{Egress, PREEMPTION_OVERHEAD};
use crate::curve::{Pattern, Slot};
use crate::model::{Bytes, Class, ClassSet, Time, Window};

/// The time in which one class is sure to be served, given how the higher classes are counted.
/// What it leaves out is the paper's `α_GB+TT` (equation 29), extended to any gate list.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UsableTime<'a> {
    pub egress: &'a Egress,
    pub class: Class,
    /// Higher classes that are open whenever this one is, and share its busy periods.
    pub joint: ClassSet,
    /// Higher classes that are taken to use all the time that their gates are open.
    pub saturating: ClassSet,
}

/// The sizes in which frames are charged: at least `least`, in multiples of `grain`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ChargedSizes {
    pub least: Bytes,
    pub grain: Bytes,
}

impl UsableTime<'_> {
    /// The instants at which any frame of the class or a joint one can start, and no frame of a
    /// lower or saturating class can keep it waiting.
    pub fn usable(&self) -> Pattern {
        self.pattern(|window| self.stretches(window))
    }

    /// As [`UsableTime::usable`], on a clock that runs only while the class earns credit.
    pub fn usable_while_open(&self) -> Pattern {
        let gate = self.egress.gate(self.class);
        let (mut slots, mut opened) = (Vec::new(), Time::ZERO);
        for window in self.egress.earning(self.class).windows() {
            // A fixed guard band shortens the window, and may leave nothing of it.
            let shortened = match gate.closes() {
                true => gate.window_after(window.start).filter(|it| it.start == window.start),
                false => Some(window),
            };
            let nothing = || vec![Slot::new(window.start, window.start)];
            let shift = opened - window.start;
            let usable = shortened.map_or_else(nothing, |it| self.stretches(it));
            slots.extend(usable.iter().map(|slot| Slot::new(slot.start + shift, slot.cut + shift)));
            opened += window.length();
        }
        Pattern { cycle: opened, slots }
    }

    /// The open time in each cycle that other classes and holds can take, guard bands included.
    pub fn taken(&self) -> Time {
        let taken = |window: Window| {
            let free = self.stretches_until(window, window.end).into_iter().map(|slot| slot.length);
            window.length() - free.sum::<Time>()
        };
        self.egress.gate(self.class).windows().into_iter().map(taken).sum()
    }

    /// As [`UsableTime::usable`], but a frame that starts before the guard band is sent in full. A
    /// window with a backlog throughout then gives at least one frame, and more than its usable time.
    pub fn in_whole_frames(&self, sizes: ChargedSizes) -> Pattern {
        let speed = self.egress.speed;
        self.pattern(|window| {
            let mut slots = self.stretches(window);
            let (start, cut) = (self.unblocked(window), self.guard_band(window));
            if start <= cut && slots == [Slot::new(start, cut)] && self.lost(window).is_empty() {
                let grains =
                    Integer::div_floor(&(cut - start).0, &speed.time_for(sizes.grain).0) + 1;
                let sent = sizes.least.max(sizes.grain * grains as u64);
                slots[0].length = speed.time_within(sent).clamp(cut - start, window.end - start);
            }
            slots
        })
    }

    fn pattern(&self, slots: impl FnMut(Window) -> Vec<Slot>) -> Pattern {
        let gate = self.egress.gate(self.class);
        Pattern { cycle: gate.cycle, slots: gate.windows().into_iter().flat_map(slots).collect() }
    }

    /// When the guard band begins: from then on the waiting frame may not fit. That frame is of
    /// the class itself or a joint one, and never of a lower class as the paper has it.
    fn guard_band(&self, window: Window) -> Time {
        let latest_start = |class: Class| {
            let gate = self.egress.gate(class);
            let closes = gate.window_after(window.start).filter(|_| gate.closes())?.end;
            Some(self.egress.latest_start(class, closes))
        };
        self.joint.with(self.class).iter().filter_map(latest_start).fold(window.end, Time::min)
    }

    /// When a frame that began before the gate opened is out of the way.
    fn unblocked(&self, window: Window) -> Time {
        let Self { egress, class, .. } = *self;
        if !egress.gate(class).closes() {
            return window.start;
        }
        let resumed =
            if egress.overrunning.contains(class) { PREEMPTION_OVERHEAD } else { Bytes::ZERO };
        egress.blocked_until(class, egress.blockers(class), window.start) + egress.time_for(resumed)
    }

    /// The stretches that saturating classes and holds take, in order, each with the time that
    /// the link may need afterwards to finish what they left.
    fn lost(&self, window: Window) -> Vec<(Time, Time, Time)> {
        let egress = self.egress;
        let mut lost = Vec::new();
        // What ends as the window begins can still leave something to finish.
        let from = window.start - Time(1);
        let resuming = egress.time_for(PREEMPTION_OVERHEAD);
        for class in self.saturating.iter() {
            let left = match (egress.is_preemptable(self.class), egress.overrunning.contains(class))
            {
                (false, _) => Time::ZERO,
                (true, false) => resuming,
                (true, true) => resuming + egress.time_for(egress.frame(class)),
            };
            lost.extend(
                egress
                    .possibly_open(class)
                    .windows_in(from, window.end)
                    .map(|open| (open.start, open.end, left)),
            );
        }
        if egress.is_preemptable(self.class) {
            lost.extend(
                egress.held_in(from, window.end).map(|(start, end)| (start, end, resuming)),
            );
        }
        lost.retain(|&(_, end, left)| end > window.start || left > Time::ZERO);
        lost.sort_unstable();
        lost
    }

    /// The usable stretches of one window. One with none keeps an empty stretch, as the paper
    /// keeps the closed times on either side of it apart.
    fn stretches(&self, window: Window) -> Vec<Slot> {
        self.stretches_until(window, self.guard_band(window).max(window.start))
    }

    fn stretches_until(&self, window: Window, cut: Time) -> Vec<Slot> {
        let mut slots = Vec::new();
        // A frame that can be preempted is delayed by what is lost, and does not run alongside it.
        let (mut now, mut owed) = match self.unblocked(window) {
            unblocked if self.egress.is_preemptable(self.class) => {
                (window.start, unblocked - window.start)
            }
            unblocked => (unblocked, Time::ZERO),
        };
        for (start, end, left) in self.lost(window).into_iter().chain([(cut, cut, Time::ZERO)]) {
            let free = start.min(cut) - now;
            if free > owed {
                slots.push(Slot::new(now + owed, now + free));
            }
            owed = (owed - free.max(Time::ZERO)).max(Time::ZERO) + left;
            now = now.max(end);
        }
        if !self.egress.gate(self.class).closes() {
            // Without an opening to start afresh from, what is still owed is paid in the next cycle.
            slots = pay(slots, owed);
        }
        if slots.is_empty() {
            slots.push(Slot::new(window.start, window.start));
        }
        slots
    }
}

/// Takes `owed` from the front of `slots`.
fn pay(slots: Vec<Slot>, mut owed: Time) -> Vec<Slot> {
    let rest = slots.into_iter().filter_map(|slot| {
        let paid = owed.min(slot.length);
        owed = owed - paid;
        (paid < slot.length).then(|| Slot::new(slot.start + paid, slot.cut))
    });
    rest.collect()
}
