//! An egress port: its queues and transmission selection (802.1Q, 8.6.8), with preemption.
//!
//! All times here are on the port's own clock.

mod credit;
mod ets;
mod fragment;
mod gate;
mod link;
mod undeclared;

use std::collections::VecDeque;
use std::ops::Range;

pub(super) use ets::Sharing;
pub(super) use link::Link;
pub(super) use undeclared::{Undeclared, UndeclaredSource};

use self::credit::Credit;
use self::ets::RoundRobin;
use self::undeclared::Blocker;
use super::cycle::INSTANT;
use crate::model::{Bytes, Class, ClassSet, Time};

/// A frame in a queue, or what is left of a preempted one.
#[derive(Debug, Clone, Copy)]
struct Queued {
    /// The caller's number for it; `None` for undeclared traffic.
    frame: Option<usize>,
    slot: Bytes,
}

/// What is on the wire, or was last.
#[derive(Debug, Clone)]
struct Transmission {
    class: Class,
    item: Queued,
    start: Time,
    /// The part that costs credit. What preemption adds does not (802.1Q, 8.6.8.2).
    charged: Range<Time>,
    may_be_cut: bool,
}

/// What a port did when it was woken.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Step {
    /// A declared frame started or resumed. Its last bit leaves then, unless it is preempted.
    pub started: Option<(usize, Time)>,
    pub preempted: Option<usize>,
    /// When to wake the port again, if no frame comes before.
    pub wake: Option<Time>,
}

#[derive(Debug, Default)]
pub(super) struct Egress {
    queues: [VecDeque<Queued>; 8],
    /// The classes whose queue is not empty.
    occupied: ClassSet,
    credits: [Credit; 8],
    /// The instant for which `credits` hold.
    updated: Time,
    transmission: Option<Transmission>,
    busy_until: Time,
    /// The class whose first frame is partly sent. No other preemptable frame starts meanwhile.
    preempted: Option<Class>,
    /// The undeclared frames that were slipped in since a declared frame last started.
    blockers: u32,
    sharing: Sharing,
    /// That of the express ETS classes, and that of the preemptable ones.
    round_robins: [RoundRobin; 2],
}

impl Egress {
    /// Makes the port empty and idle since before `now`.
    pub fn reset(&mut self, now: Time, sharing: Sharing) {
        let mut queues = std::mem::take(&mut self.queues);
        queues.iter_mut().for_each(VecDeque::clear);
        *self =
            Self { queues, updated: now, busy_until: now - INSTANT, sharing, ..Self::default() };
    }

    /// Queues a declared frame. The caller then wakes the port.
    pub fn enqueue(&mut self, link: &Link, now: Time, class: Class, frame: usize, slot: Bytes) {
        self.update_credits(link, now);
        self.push(link, now, class, Queued { frame: Some(frame), slot });
    }

    /// Starts a frame that is still being received, if it is the one that the port would select
    /// now, and gives the time of its last bit. Either way the caller then wakes the port.
    pub fn cut_through(
        &mut self,
        link: &Link,
        now: Time,
        class: Class,
        frame: usize,
        slot: Bytes,
        source: &mut UndeclaredSource,
    ) -> Option<Time> {
        if self.busy_until > now || self.occupied.contains(class) {
            return None;
        }
        self.enqueue(link, now, class, frame, slot);
        if self.busy_until < now {
            self.slip_in_blocker(link, now, Blocker::Shortest, source);
        }
        let round_robins = self.round_robins;
        let first = self.next_ready(link, now, self.occupied);
        if let Some((_, first)) = first.filter(|&(time, _)| time == now && self.busy_until <= now)
            && self.arbitrate(link, now, first, self.occupied) == class
        {
            return self.start(link, now, class).map(|(_, last_bit)| last_bit);
        }
        self.round_robins = round_robins;
        self.pop(class);
        None
    }

    /// When the port should be woken for a frame that was queued at `now`.
    pub fn next_attention(&self, link: &Link, now: Time) -> Time {
        // A credit-based flood earns credit during the transmission, so it must start now.
        let interruptible = self.transmission.as_ref().is_some_and(|it| it.may_be_cut);
        let may_flood = !link.shaped.is_empty() && !link.undeclared.is_empty();
        if interruptible || may_flood { now } else { now.max(self.busy_until) }
    }

    fn push(&mut self, link: &Link, now: Time, class: Class, item: Queued) {
        self.end_turn_if_idle(link, now, class);
        self.queues[class.index()].push_back(item);
        self.occupied = self.occupied.with(class);
    }

    fn pop(&mut self, class: Class) -> Option<Queued> {
        let queue = &mut self.queues[class.index()];
        let item = queue.pop_front()?;
        if queue.is_empty() {
            self.occupied.0 &= !(1 << class.0);
        }
        Some(item)
    }

    /// Starts or preempts a transmission, if one is due at `now`.
    pub fn wake(&mut self, link: &Link, now: Time, source: &mut UndeclaredSource) -> Step {
        self.update_credits(link, now);
        let mut step = Step::default();
        if self.busy_until < now {
            self.slip_in_blocker(link, now, Blocker::Largest, source);
        }
        self.flood(link, now, source);
        if self.busy_until <= now {
            match self.next_ready(link, now, self.occupied) {
                Some((time, class)) if time == now => {
                    let class = self.arbitrate(link, now, class, self.occupied);
                    step.started = self.start(link, now, class);
                }
                later => return Step { wake: later.map(|(time, _)| time), ..step },
            }
            self.flood(link, now, source);
        }
        match self.preemption_request(link, now) {
            Some(time) if time == now => step.preempted = self.preempt(link, now),
            Some(time) if time < self.busy_until => return Step { wake: Some(time), ..step },
            _ => {}
        }
        Step { wake: (self.occupied != ClassSet::NONE).then_some(self.busy_until), ..step }
    }

    fn update_credits(&mut self, link: &Link, now: Time) {
        let since = std::mem::replace(&mut self.updated, now);
        if since == now {
            return;
        }
        for (class, slopes) in &link.shaped {
            let credit = &mut self.credits[class.index()];
            let (gate, mut from) = (link.gate(*class), since);
            if let Some(own) = self.transmission.as_ref().filter(|it| it.class == *class) {
                let within = |time: Time| time.clamp(since, now);
                let (start, end) = (within(own.charged.start), within(own.charged.end));
                credit.wait(slopes, gate, since..start, Some(Time::ZERO));
                credit.send(slopes, end - start);
                from = end;
            }
            let head = self.queues[class.index()].front().map(|it| {
                if self.preempted == Some(*class) { Time::ZERO } else { link.time_for(it.slot) }
            });
            credit.wait(slopes, gate, from..now, head);
        }
    }

    /// When the first frame of a class is next available for transmission.
    fn ready_at(&self, link: &Link, now: Time, class: Class) -> Option<Time> {
        let slot = link.time_for(self.queues[class.index()].front()?.slot);
        let credit = self.credits[class.index()];
        let from = match self.preempted {
            // The rest of a frame is in the MAC, below the gates: only a hold keeps it back.
            Some(preempted) if preempted == class => {
                return Some(link.release.next_fit(now, INSTANT)?.start);
            }
            Some(_) if link.preemptable.contains(class) => return None,
            _ if credit.allows_sending() => now,
            _ => credit.recovered_at(link.slopes(class)?, link.gate(class), now, slot)?,
        };
        Some(link.next_start(class, from, slot)?.start)
    }

    /// The class among `classes` that is ready first, and of those the one of the greatest rank.
    fn next_ready(&self, link: &Link, now: Time, classes: ClassSet) -> Option<(Time, Class)> {
        let mut first: Option<(Time, Class)> = None;
        let (express, preemptable) =
            (classes.0 & !link.preemptable.0, classes.0 & link.preemptable.0);
        let ets = link.enhanced.0;
        for mut left in [express & !ets, express & ets, preemptable & !ets, preemptable & ets] {
            while let Some(highest) = left.checked_ilog2() {
                left ^= 1 << highest;
                let class = Class(highest as u8);
                match self.ready_at(link, now, class) {
                    Some(time) if time == now => return Some((now, class)),
                    Some(time) if first.is_none_or(|it| time < it.0) => first = Some((time, class)),
                    _ => {}
                }
            }
        }
        first
    }

    fn start(&mut self, link: &Link, now: Time, class: Class) -> Option<(usize, Time)> {
        let item = self.pop(class)?;
        let resumed = self.preempted.take_if(|preempted| *preempted == class).is_some();
        let overhead = if resumed { link.time_for(fragment::PREAMBLE) } else { Time::ZERO };
        self.busy_until = now + link.time_for(item.slot);
        if let Some(slopes) = link.slopes(class) {
            self.credits[class.index()].refund(slopes, item.slot, self.busy_until - now);
        }
        self.transmission = Some(Transmission {
            class,
            item,
            start: now,
            charged: now + overhead..self.busy_until,
            may_be_cut: link.preemptable.contains(class),
        });
        let frame = item.frame?;
        self.blockers = 0;
        Some((frame, now + link.time_for(item.slot - link.framing.gap())))
    }

    /// When an express frame or a hold next asks the frame on the wire to give way.
    fn preemption_request(&self, link: &Link, now: Time) -> Option<Time> {
        self.transmission.as_ref().filter(|it| it.may_be_cut)?;
        let express = self.next_ready(link, now, ClassSet(self.occupied.0 & !link.preemptable.0));
        let released = link.release.next_fit(now, INSTANT).filter(|it| it.start == now);
        let hold = released.map_or(now, |it| it.end);
        Some(express.map_or(hold, |(time, _)| time.min(hold)))
    }

    /// Cuts the frame on the wire as soon as it can be, and returns it if it is a declared one.
    fn preempt(&mut self, link: &Link, now: Time) -> Option<usize> {
        let current = self.transmission.as_mut()?;
        current.may_be_cut = false;
        let begun = link.octets_in(now - current.start - INSTANT) + Bytes(1);
        let cut = fragment::next_cut(link.port.preemption.as_ref()?, current.item.slot, begun)?;
        current.charged.end = current.start + link.time_for(cut);
        self.busy_until = current.start + link.time_for(cut + fragment::TRAILER);
        let rest = Queued { slot: current.item.slot - cut + fragment::PREAMBLE, ..current.item };
        self.queues[current.class.index()].push_front(rest);
        self.occupied = self.occupied.with(current.class);
        self.preempted = Some(current.class);
        rest.frame
    }
}
