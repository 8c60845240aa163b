//! Undeclared traffic. It may come at any time, so it is made up at the moment it hurts most.

use std::cmp::Reverse;

use rand::{RngExt, SeedableRng};

use super::{Egress, Link, Queued, fragment};
use crate::model::{Bytes, Class, ClassSet, Time};
use crate::sim::Random;
use crate::sim::cycle::INSTANT;

/// Blocking at each opening of a gate can starve a frame for good, so it stops after this many
/// frames with no declared one in between.
const BLOCKERS_IN_A_ROW: u32 = 32;

/// How many frames a flood puts ahead of a declared frame of its own class.
const FRAMES_AHEAD: usize = 8;

/// How undeclared traffic behaves at a port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::sim) enum Undeclared {
    Silent,
    /// The worst frame starts just before a declared frame would on an idle link.
    Blocking,
    /// It blocks, and has frames waiting in each class that goes before a declared frame.
    Flooding,
    /// It blocks and floods now and then, with frames of any size.
    Ragged,
}

/// The size of an undeclared frame that is slipped in before a declared one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Blocker {
    Largest,
    /// It makes the bridge store a frame, and leaves the link free to block that frame again.
    Shortest,
}

/// The source of all undeclared traffic in a run.
#[derive(Debug)]
pub(in crate::sim) struct UndeclaredSource {
    /// The behaviour at the port in hand.
    pub mode: Undeclared,
    pub sent: usize,
    /// Floods end when it has sent this many frames, or at that time.
    flood_frames: usize,
    flood_until: Time,
    random: Random,
}

impl UndeclaredSource {
    pub fn new(seed: u64, flood_until: Time, flood_frames: usize) -> Self {
        let random = Random::seed_from_u64(seed);
        Self { mode: Undeclared::Silent, sent: 0, flood_frames, flood_until, random }
    }

    fn floods(&mut self, now: Time) -> bool {
        let willing = match self.mode {
            Undeclared::Silent | Undeclared::Blocking => false,
            Undeclared::Flooding => true,
            Undeclared::Ragged => self.random.random_ratio(3, 4),
        };
        willing && now <= self.flood_until && self.sent < self.flood_frames
    }

    /// A frame of a class that can start at or after `from`, and the instant at which it can.
    fn frame(&mut self, link: &Link, class: Class, largest: Bytes, from: Time) -> Option<Offer> {
        let least = link.framing.wire(link.framing.shortest_payload()).min(largest);
        let window = link.next_start(class, from, link.time_for(least))?;
        let mut slot = largest;
        if window.end - window.start < link.time_for(largest) {
            slot = link.octets_in(window.end - window.start).max(least);
        }
        if self.mode == Undeclared::Ragged && self.random.random() {
            slot = Bytes(self.random.random_range(least.0..=slot.0));
        }
        Some(Offer { start: window.start, slot })
    }
}

struct Offer {
    start: Time,
    slot: Bytes,
}

impl Egress {
    /// Queues undeclared frames ahead of a declared frame that is about to join their class.
    pub fn queue_undeclared_ahead(
        &mut self,
        link: &Link,
        now: Time,
        class: Class,
        source: &mut UndeclaredSource,
    ) {
        let Some(&(_, largest)) = link.undeclared.iter().find(|it| it.0 == class) else { return };
        self.update_credits(link, now);
        for _ in self.queues[class.index()].len()..FRAMES_AHEAD {
            if source.floods(now) {
                self.add_undeclared(link, now, class, largest, source);
            }
        }
    }

    /// On a link that was idle, starts an undeclared frame an instant before a frame that is ready.
    pub(super) fn slip_in_blocker(
        &mut self,
        link: &Link,
        now: Time,
        size: Blocker,
        source: &mut UndeclaredSource,
    ) {
        let is_spent = self.blockers >= BLOCKERS_IN_A_ROW;
        if source.mode == Undeclared::Silent || link.undeclared.is_empty() || is_spent {
            return;
        }
        // Frames that cut through now and then are bunched with those that were stored.
        if size == Blocker::Shortest && source.mode == Undeclared::Ragged && source.random.random()
        {
            return;
        }
        let ready = self.next_ready(link, now, self.occupied).filter(|&(time, _)| time == now);
        let Some((_, tagged)) = ready else { return };
        let blocker = |&(class, mut largest): &(Class, Bytes)| {
            let preemptable = link.preemptable.contains(class);
            let free = !self.occupied.contains(class)
                && self.credits[class.index()].allows_sending()
                && !(preemptable && self.preempted.is_some());
            // A frame that is just too short to be cut holds an express frame up the longest.
            let cut = preemptable && !link.preemptable.contains(tagged);
            if let Some(preemption) = &link.port.preemption
                && (cut && source.mode != Undeclared::Ragged)
            {
                largest = largest.min(fragment::longest_whole(preemption));
            }
            if size == Blocker::Shortest {
                largest = largest.min(link.framing.wire(link.framing.shortest_payload()));
            }
            let offer = source.frame(link, class, largest, now)?;
            let before = link.next_start(class, now - INSTANT, link.time_for(offer.slot))?;
            (free && offer.start == now && before.start < now).then_some((
                !cut,
                offer.slot,
                Reverse(class),
            ))
        };
        // The lowest class blocks, which leaves the higher ones their credit for a flood.
        if let Some((_, slot, Reverse(class))) = link.undeclared.iter().filter_map(blocker).max() {
            self.push(link, now, class, Queued { frame: None, slot });
            self.carry_deficit(link, now, class, slot);
            self.arbitrate(link, now, class, ClassSet::NONE.with(class));
            self.start(link, now, class);
            self.blockers += 1;
            source.sent += 1;
        }
    }

    /// Keeps a frame waiting in each undeclared class that can go before a declared frame.
    pub(super) fn flood(&mut self, link: &Link, now: Time, source: &mut UndeclaredSource) {
        for &(class, largest) in &link.undeclared {
            if !self.occupied.contains(class)
                && source.floods(now)
                && self.holds_declared_below(link, now, class)
            {
                self.add_undeclared(link, now, class, largest, source);
            }
        }
    }

    fn holds_declared_below(&self, link: &Link, now: Time, class: Class) -> bool {
        let below = |other: &Class| *other != class && link.rank(*other) <= link.rank(class);
        let declared =
            |other: Class| self.queues[other.index()].iter().any(|it| it.frame.is_some());
        let sending = self.transmission.as_ref().filter(|_| now < self.busy_until);
        self.occupied.iter().filter(below).any(declared)
            || sending
                .is_some_and(|it| it.may_be_cut && it.item.frame.is_some() && below(&it.class))
    }

    fn add_undeclared(
        &mut self,
        link: &Link,
        now: Time,
        class: Class,
        largest: Bytes,
        source: &mut UndeclaredSource,
    ) {
        self.end_turn_if_idle(link, now, class);
        let largest = self.slot_to_fill_turn(link, class, largest);
        if let Some(offer) = source.frame(link, class, largest, now.max(self.busy_until)) {
            self.push(link, now, class, Queued { frame: None, slot: offer.slot });
            source.sent += 1;
        }
    }
}
