//! Busy periods: bursts that can be at one port together, and so wait for each other.

use std::collections::BTreeMap;

use super::burst::Burst;
use super::port::{BurstInstance, PortReplay};
use crate::model::Time;

/// Bursts that meet are tried in this many windows before the queue is left to network calculus.
const MOST_WINDOWS: usize = 8;
/// In a busy period of more bursts, each burst is taken to go last.
const MOST_ORDERED: usize = 32;
/// A busy period that takes in more bursts this many times over is left to network calculus.
const MOST_EXTENSIONS: usize = 64;

impl PortReplay<'_> {
    /// Lets bursts that can meet wait for each other. Says whether that repeats every hyperperiod.
    pub fn resolve(&mut self) -> bool {
        let count = self.instances.len();
        let apart = |position| {
            self.instance(position).at(|burst| burst.done)
                <= self.instance(position + 1).at(|burst| burst.earliest)
        };
        if (0..count).all(apart) {
            return true;
        }
        // The first hyperperiod only finds an instant at which the port is empty.
        let (mut position, mut first, mut busy_periods) = (0, None, Vec::new());
        while first.is_none_or(|first| position < first + count) {
            if position >= count {
                first.get_or_insert(position);
            }
            let (end, done) = self.busy_period(position);
            busy_periods.push((position..end, done));
            position = end;
            if done.is_err() {
                break;
            }
        }
        let repeats = busy_periods.iter().all(|(_, done)| done.is_ok())
            && first.is_some_and(|first| position == first + count);
        let alone = self.instances.clone();
        busy_periods.retain(|(positions, _)| positions.len() > 1);
        let ends = busy_periods.into_iter().flat_map(|(positions, done)| {
            let together: Vec<_> =
                positions.clone().map(|position| self.instance(position)).collect();
            let end = |instance| match done {
                Ok(done) => self.in_order(instance, &together).map_or(done, |own| own.min(done)),
                Err(late) => late,
            };
            positions.zip(together.iter().map(end)).collect::<Vec<_>>()
        });
        for (position, done) in ends.collect::<Vec<_>>() {
            let done = done - self.instance(position).release;
            let (before, burst) =
                (alone[position % count].burst, &mut self.instances[position % count].burst);
            if done > burst.done {
                *burst = Burst { done, queueing: before.queueing + done - before.done, ..before };
            }
            burst.spacing = Time::ZERO;
        }
        repeats
    }

    /// When a burst is done, given that what is certain to be queued behind it cannot delay it.
    fn in_order(&self, own: &BurstInstance, together: &[BurstInstance]) -> Option<Time> {
        let contract = self.replayer.graph.contract(own.hop);
        let keeps_order = contract.release_jitter * 2 < contract.periodic?.0.floor()
            && !self.replayer.graph.hops[own.hop].is_past_junction;
        let is_behind = |other: &BurstInstance| {
            other.hop == own.hop && keeps_order && other.release > own.release
                || other.at(|burst| burst.earliest) > own.at(|burst| burst.latest)
        };
        let is_one_queue =
            || together.iter().all(|instance| self.queue_of(instance) == self.queue_of(own));
        if together.len() > MOST_ORDERED || !is_one_queue() {
            return None;
        }
        self.serve(together.iter().copied().filter(|other| !is_behind(other)).collect()).ok()
    }

    /// The instances from `first` on that can delay each other: where they end, and when all are
    /// done. That is `Err`, and the least it can be, if no window holds them all.
    fn busy_period(&self, first: usize) -> (usize, Result<Time, Time>) {
        let (mut end, mut done) = (first + 1, self.instance(first).at(|burst| burst.done));
        let mut served = end;
        for _ in 0..MOST_EXTENSIONS {
            while end <= first + self.instances.len()
                && self.instance(end).at(|burst| burst.earliest) < done
            {
                done = done.max(self.instance(end).at(|burst| burst.done));
                end += 1;
            }
            if end == served {
                return (end, Ok(done));
            }
            served = end;
            match self.serve((first..end).map(|position| self.instance(position)).collect()) {
                Ok(all_done) if end <= first + self.instances.len() => done = done.max(all_done),
                Ok(late) | Err(late) => return (end, Err(late)),
            }
        }
        (end, Err(done))
    }

    /// When the bursts of a busy period are done, in whatever order they are sent. While all its gates are open the link
    /// never idles with a frame waiting, so it is enough to take the frames as they last arrive.
    fn serve(&self, mut together: Vec<BurstInstance>) -> Result<Time, Time> {
        let (replayer, graph) = (self.replayer, self.replayer.graph);
        together.sort_by_key(|instance| instance.at(|burst| burst.latest));
        let egress = graph.egress(self.queue_of(&together[0]));
        let hop_by_class: BTreeMap<_, _> = together
            .iter()
            .map(|instance| (graph.class(self.queue_of(instance)), instance.hop))
            .collect();
        let begins = together[0].at(|burst| burst.latest);
        let shift = replayer.phase(together[0].hop, begins) - begins;
        let unblocked = |time: Time| {
            hop_by_class
                .iter()
                .map(|(&class, &hop)| egress.blocked_until(class, replayer.blockers(hop), time))
                .fold(time, Time::max)
        };
        let span = together[together.len() - 1].at(|burst| burst.latest) - begins;
        let control = replayer.control_ahead(together[0].hop, span);
        let (mut from, mut first_try) = (begins + shift, None);
        for _ in 0..MOST_WINDOWS {
            let windows =
                hop_by_class.keys().filter_map(|&class| egress.gate(class).window_after(from));
            let (opens, closes) = windows
                .fold((begins + shift, Time::MAX), |(opens, closes), window| {
                    (opens.max(window.start), closes.min(window.end))
                });
            let done = together.iter().fold(opens, |done, instance| {
                let contract = graph.contract(instance.hop);
                let frames = contract.periodic.map_or(1, |(_, frames)| frames);
                done.max(unblocked(opens.max(instance.at(|burst| burst.latest) + shift)) + control)
                    + egress.time_for(contract.largest) * frames.into()
            });
            let hops = hop_by_class.values().copied();
            let interrupted = self.higher.done_by(graph, hops, opens, done);
            if let Some(done) = interrupted.filter(|&done| done <= closes) {
                return Ok(done - shift);
            }
            if !hop_by_class.keys().any(|&class| egress.gate(class).closes()) {
                break;
            }
            first_try.get_or_insert(done - shift);
            from = closes;
        }
        Err(first_try.unwrap_or(begins))
    }
}
