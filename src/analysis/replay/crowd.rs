//! Bursts that can be at one port together, and so wait for each other.

use std::collections::BTreeMap;

use super::burst::Burst;
use super::port::{Meeting, Visit};
use crate::model::Time;

/// Bursts that meet are tried in this many windows before the queue is left to network calculus.
const MOST_WINDOWS: usize = 8;
/// In a larger crowd, each burst is taken to go last.
const MOST_ORDERED: usize = 32;

impl Meeting<'_> {
    /// Lets bursts that can meet wait for each other. Says whether that repeats every hyperperiod.
    pub fn resolve(&mut self) -> bool {
        let count = self.visits.len();
        let apart = |position| {
            self.visit(position).at(|burst| burst.done)
                <= self.visit(position + 1).at(|burst| burst.earliest)
        };
        if (0..count).all(apart) {
            return true;
        }
        // The first hyperperiod only finds an instant at which the port is empty.
        let (mut position, mut first, mut crowds) = (0, None, Vec::new());
        while first.is_none_or(|first| position < first + count) {
            if position >= count {
                first.get_or_insert(position);
            }
            let (end, done) = self.crowd(position);
            crowds.push((position..end, done));
            position = end;
            if done.is_err() {
                break;
            }
        }
        let repeats = crowds.iter().all(|(_, done)| done.is_ok())
            && first.is_some_and(|first| position == first + count);
        let alone = self.visits.clone();
        crowds.retain(|(positions, _)| positions.len() > 1);
        let ends = crowds.into_iter().flat_map(|(positions, done)| {
            let crowd: Vec<_> = positions.clone().map(|position| self.visit(position)).collect();
            let end = |visit| match done {
                Ok(done) => self.in_order(visit, &crowd).map_or(done, |own| own.min(done)),
                Err(late) => late,
            };
            positions.zip(crowd.iter().map(end)).collect::<Vec<_>>()
        });
        for (position, done) in ends.collect::<Vec<_>>() {
            let done = done - self.visit(position).release;
            let (before, burst) =
                (alone[position % count].burst, &mut self.visits[position % count].burst);
            if done > burst.done {
                *burst = Burst { done, queueing: before.queueing + done - before.done, ..before };
            }
            burst.spacing = Time::ZERO;
        }
        repeats
    }

    /// When a burst is done, given that what is certain to be queued behind it cannot delay it.
    fn in_order(&self, own: &Visit, crowd: &[Visit]) -> Option<Time> {
        let contract = self.replayer.layout.contract(own.hop);
        let keeps_order = contract.release_jitter * 2 < contract.periodic?.0.floor();
        let is_behind = |other: &Visit| {
            other.hop == own.hop && keeps_order && other.release > own.release
                || other.at(|burst| burst.earliest) > own.at(|burst| burst.latest)
        };
        let is_one_queue = || crowd.iter().all(|visit| self.queue_of(visit) == self.queue_of(own));
        if crowd.len() > MOST_ORDERED || !is_one_queue() {
            return None;
        }
        self.serve(crowd.iter().copied().filter(|other| !is_behind(other)).collect()).ok()
    }

    /// The visits from `first` on that can delay each other: where they end, and when all are
    /// done. That is `Err`, and the least it can be, if no window holds them all.
    fn crowd(&self, first: usize) -> (usize, Result<Time, Time>) {
        let (mut end, mut done) = (first + 1, self.visit(first).at(|burst| burst.done));
        let mut served = end;
        loop {
            while end <= first + self.visits.len()
                && self.visit(end).at(|burst| burst.earliest) < done
            {
                done = done.max(self.visit(end).at(|burst| burst.done));
                end += 1;
            }
            if end == served {
                return (end, Ok(done));
            }
            served = end;
            match self.serve((first..end).map(|position| self.visit(position)).collect()) {
                Ok(all_done) if end <= first + self.visits.len() => done = done.max(all_done),
                Ok(late) | Err(late) => return (end, Err(late)),
            }
        }
    }

    /// When a crowd is done, in whatever order it is sent. While all its gates are open the link
    /// never idles with a frame waiting, so it is enough to take the frames as they last arrive.
    fn serve(&self, mut crowd: Vec<Visit>) -> Result<Time, Time> {
        let (replayer, layout) = (self.replayer, self.replayer.layout);
        crowd.sort_by_key(|visit| visit.at(|burst| burst.latest));
        let egress = layout.egress(self.queue_of(&crowd[0]));
        let hop_by_class: BTreeMap<_, _> =
            crowd.iter().map(|visit| (layout.class(self.queue_of(visit)), visit.hop)).collect();
        let begins = crowd[0].at(|burst| burst.latest);
        let shift = replayer.phase(crowd[0].hop, begins) - begins;
        let unblocked = |time: Time| {
            hop_by_class
                .iter()
                .map(|(&class, &hop)| egress.blocked_until(class, replayer.blockers(hop), time))
                .fold(time, Time::max)
        };
        let (mut from, mut first_try) = (begins + shift, None);
        for _ in 0..MOST_WINDOWS {
            let windows =
                hop_by_class.keys().filter_map(|&class| egress.gate(class).window_after(from));
            let (opens, closes) = windows
                .fold((begins + shift, Time::MAX), |(opens, closes), window| {
                    (opens.max(window.start), closes.min(window.end))
                });
            let done = crowd.iter().fold(opens, |done, visit| {
                let contract = layout.contract(visit.hop);
                let frames = contract.periodic.map_or(1, |(_, frames)| frames);
                done.max(unblocked(opens.max(visit.at(|burst| burst.latest) + shift)))
                    + egress.time_for(contract.largest) * frames.into()
            });
            if done <= closes {
                return Ok(done - shift);
            }
            first_try.get_or_insert(done - shift);
            from = closes;
        }
        Err(first_try.unwrap_or(begins))
    }
}
