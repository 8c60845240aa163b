//! One stream's bursts through one port, as if no other TT stream were there.

use num_integer::Integer;

use super::higher::HigherTraffic;
use super::{Replayer, offset};
use crate::analysis::graph::HopIndex;
use crate::analysis::port::Gate;
use crate::model::{ClassSet, Period, Time};

/// A port is replayed for at most this many frames per hyperperiod.
const MOST_FRAMES: i128 = 1 << 20;
/// The same where the periods drift against each other: see [`is_worth_replaying`].
const MOST_DRIFTING_FRAMES: i128 = 1 << 13;
/// The longest hyperperiod that is replayed, about 17 minutes.
const LONGEST_HYPERPERIOD: Time = Time(1_000_000_000_000_000);

/// One burst at one port. Times run from its offset, on the port's own clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Burst {
    /// The earliest arrival of a shortest frame, and of a typical one.
    pub earliest: Time,
    pub typical_arrival: Time,
    /// The latest arrival of the last frame.
    pub latest: Time,
    /// The earliest start of a shortest frame, and of a typical one.
    pub first_start: Time,
    pub typical_start: Time,
    /// The latest end of the last frame's slot.
    pub done: Time,
    /// Each frame's latest end is at least this long before the next one's.
    pub spacing: Time,
    /// How much of the wait is for the frames ahead, for a lower class, and for higher ones.
    pub queueing: Time,
    pub blocking: Time,
    pub higher: Time,
}

/// The time in which `period` and `other` repeat together, if that is short enough to replay.
pub(crate) fn common_period(period: Period, other: Period) -> Option<Period> {
    period.lcm(other).filter(|common| common.ceil() <= LONGEST_HYPERPERIOD)
}

/// Whether so many `frames` are replayed, where streams of these `periods` and such a `slot` meet.
///
/// Periods whose greatest common divisor is below a slot meet in every phase, so their replay can
/// find little that network calculus does not.
pub(crate) fn is_worth_replaying(
    frames: i128,
    periods: impl Iterator<Item = Period>,
    slot: Time,
) -> bool {
    let is_drifting = || {
        let (picoseconds, over) = periods.map(Period::ps_ratio).fold((0, 1), |common, period| {
            (period.0.gcd(&common.0), (period.1 / period.1.gcd(&common.1)).saturating_mul(common.1))
        });
        picoseconds / over < slot.ps()
    };
    frames <= MOST_DRIFTING_FRAMES || (frames <= MOST_FRAMES && !is_drifting())
}

/// Shortens `bursts` to the least number after which they repeat.
pub(crate) fn until_repeat(mut bursts: Vec<Burst>) -> Vec<Burst> {
    let count = bursts.len();
    let repeats = |&length: &usize| {
        count.is_multiple_of(length) && bursts[length..] == bursts[..count - length]
    };
    bursts.truncate((1..count).find(repeats).unwrap_or(count));
    bursts
}

impl Replayer<'_> {
    /// The time after which `count` bursts of a hop's stream have been released.
    pub fn span(&self, hop: HopIndex, count: usize) -> Option<Period> {
        self.graph.contract(hop).periodic?.0.times(count as i128)
    }

    /// The nominal release of a hop's burst number `index`, from the start of the hyperperiod.
    pub fn release(&self, hop: HopIndex, index: usize) -> Time {
        let start = self.span(hop, index).map_or(Time::ZERO, Period::floor);
        start + offset(self.graph.contract(hop)).unwrap_or_default()
    }

    /// An instant as a time into some cycle of a port's gate list.
    pub fn phase(&self, hop: HopIndex, instant: Time) -> Time {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let list = graph.network[graph.queues[queue].id.port].gates_in_force();
        list.zip(graph.egress(queue).period)
            .map_or(instant, |(list, period)| period.phase(instant, list.base_time.value))
    }

    /// The classes that are not replayed and can have a frame on the wire when a burst is ready.
    pub fn blockers(&self, hop: HopIndex) -> ClassSet {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let blockers = graph.egress(queue).blockers(graph.class(queue)).iter();
        blockers.filter(|&class| !self.replayed[graph.sibling(queue, class)]).collect()
    }

    /// Whether the port's gate list has any bearing on a hop.
    fn is_timed(&self, hop: HopIndex) -> bool {
        let queue = self.graph.hops[hop].queue;
        let (egress, class) = (self.graph.egress(queue), self.graph.class(queue));
        egress.gate(class).closes()
            || egress.overlapping(class).iter().any(|other| egress.gate(other).closes())
            || !egress.holds.openings.never()
    }

    /// How far a hop's times can be off on another node's clock. A bridge without gates reads no
    /// clock, and the times at which a burst reaches it already hold on every one.
    pub fn skew(&self, hop: HopIndex) -> Time {
        let reads_clock = self.graph.hops[hop].parent.is_none() || self.is_timed(hop);
        let precision = self.graph.network.conventions.clock_precision.value;
        if reads_clock { precision } else { Time::ZERO }
    }

    /// The time after which a hop's arrivals and the gates of its port repeat together.
    pub fn hyperperiod(&self, hop: HopIndex) -> Option<Period> {
        let (graph, info) = (self.graph, &self.graph.hops[hop]);
        let arrivals = self.span(hop, info.parent.map_or(1, |parent| self.bursts[parent].len()))?;
        let egress = graph.egress(info.queue);
        let common = egress
            .period
            .filter(|_| self.is_timed(hop))
            .map_or(Some(arrivals), |cycle| common_period(arrivals, cycle))?;
        let frames = self.frames_in(hop, common)?;
        (frames <= MOST_FRAMES).then_some(common)
    }

    /// How many frames a hop's stream releases in a `hyperperiod`.
    pub fn frames_in(&self, hop: HopIndex, hyperperiod: Period) -> Option<i128> {
        let (interval, frames) = self.graph.contract(hop).periodic?;
        Some(hyperperiod.multiple_of(interval)? * i128::from(frames))
    }

    /// A hop's interval, and the cycle of its port if that has any bearing on it.
    pub fn periods(&self, hop: HopIndex) -> impl Iterator<Item = Period> {
        let cycle = self.graph.egress(self.graph.hops[hop].queue).period;
        let interval = self.graph.contract(hop).periodic.map(|(interval, _)| interval);
        interval.into_iter().chain(cycle.filter(|_| self.is_timed(hop)))
    }

    /// A hop's bursts until they repeat; `None` if they are too many, or fit in no window.
    pub fn alone(&self, hop: HopIndex, higher: &HigherTraffic) -> Option<Vec<Burst>> {
        let (graph, hyperperiod) = (self.graph, self.hyperperiod(hop)?);
        let slot = graph.egress(graph.hops[hop].queue).time_for(graph.contract(hop).largest);
        if !is_worth_replaying(self.frames_in(hop, hyperperiod)?, self.periods(hop), slot) {
            return None;
        }
        let count = hyperperiod.multiple_of(graph.contract(hop).periodic?.0)?;
        let blockers = self.blockers(hop);
        let bursts = (0..count as usize).map(|index| self.follow(hop, index, blockers, higher));
        let bursts = until_repeat(bursts.collect::<Option<_>>()?);
        (!self.has_control(graph.hops[hop].queue) || self.keeps_pace(hop, &bursts))
            .then_some(bursts)
    }

    /// When a burst arrives: its `earliest`, `typical_arrival`, `latest` and spacing.
    fn arrival(&self, hop: HopIndex, index: usize) -> [Time; 4] {
        let (graph, info) = (self.graph, &self.graph.hops[hop]);
        let contract = graph.contract(hop);
        let Some(parent) = info.parent else {
            let jitter = contract.release_jitter;
            return [-jitter, -jitter, jitter, Time::ZERO];
        };
        let (before, upstream) =
            (self.bursts[parent][index % self.bursts[parent].len()], graph.hops[parent].queue);
        let precision = self.skew(parent);
        let soonest = info.transit.min - precision;
        [
            before.first_start + graph.to_last_bit(upstream, contract.shortest) + soonest,
            before.typical_start + graph.to_last_bit(upstream, contract.typical) + soonest,
            before.done - graph.gap(upstream) + info.transit.max + precision,
            before.spacing,
        ]
    }

    fn follow(
        &self,
        hop: HopIndex,
        index: usize,
        blockers: ClassSet,
        higher: &HigherTraffic,
    ) -> Option<Burst> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let (egress, class, contract) =
            (graph.egress(queue), graph.class(queue), graph.contract(hop));
        let [earliest, typical_arrival, latest, arrival_spacing] = self.arrival(hop, index);
        let phase = self.phase(hop, self.release(hop, index));
        // A gate that is rounded to ticks can also open before it is sure to.
        let earliest_start = |ready: Time, size| {
            Some(
                first_fit(egress.possibly_open(class), phase + ready, egress.time_for(size))?
                    - phase,
            )
        };
        let (frames, length) = (i64::from(contract.periodic?.1), egress.time_for(contract.largest));
        let (mut last, mut spacing, mut blocking) = (None::<Sent>, Time::MAX, Time::ZERO);
        for following in (0..frames).rev() {
            let arrives = phase + latest - arrival_spacing * following;
            let sent = self.send(hop, arrives, last, blockers, higher)?;
            spacing = last.map_or(spacing, |last| spacing.min(sent.done - last.done));
            blocking = egress.blocked_until(class, blockers, arrives) - arrives;
            last = Some(sent);
        }
        let last = last?;
        Some(Burst {
            earliest,
            typical_arrival,
            latest,
            first_start: earliest_start(earliest, contract.shortest)?,
            typical_start: earliest_start(typical_arrival, contract.typical)?,
            done: last.done - phase,
            spacing: if frames == 1 { Time::ZERO } else { spacing },
            queueing: (length - arrival_spacing.min(length)) * (frames - 1)
                + self.control_ahead(hop, Time::ZERO),
            blocking,
            higher: last.done - last.undisturbed,
        })
    }

    /// The latest slot of a frame that `arrives` after the one `before` it, with a frame of
    /// `blockers` at its arrival and at each opening. `None` if it fits in no window.
    fn send(
        &self,
        hop: HopIndex,
        arrives: Time,
        before: Option<Sent>,
        blockers: ClassSet,
        higher: &HigherTraffic,
    ) -> Option<Sent> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let (egress, class, gate) = (graph.egress(queue), graph.class(queue), graph.gate(queue));
        let length = egress.time_for(graph.contract(hop).largest);
        let unblocked = egress.blocked_until(class, blockers, arrives);
        let ready = before.map_or(unblocked, |before| before.undisturbed.max(unblocked));
        let control = self.control_ahead(hop, Time::ZERO);
        let since = before.map_or(arrives, |before| before.since);
        gate.windows_in(ready, ready + gate.cycle * 2).find_map(|window| {
            let opens = if gate.closes() {
                egress.blocked_until(class, blockers, window.start)
            } else {
                unblocked
            };
            // The frame before has already waited for the control frames, if it is still there.
            let starts = ready.max(unblocked.max(opens) + control);
            let (since, undisturbed) = (since.max(window.start), starts + length);
            let done = higher.done_by(graph, [hop], since, undisturbed)?;
            (done <= window.end).then_some(Sent { since, undisturbed, done })
        })
    }
}

/// One frame of a burst, in the time of its port's cycle.
#[derive(Clone, Copy)]
struct Sent {
    /// From when the burst can have waited in this window.
    since: Time,
    /// The latest end of the slot without any higher traffic, and with it.
    undisturbed: Time,
    done: Time,
}

/// The first instant from `ready` on at which a slot of this `length` fits in a window.
fn first_fit(gate: &Gate, ready: Time, length: Time) -> Option<Time> {
    gate.windows_in(ready, ready + gate.cycle * 2).find_map(|window| {
        Some(ready.max(window.start)).filter(|&start| start + length <= window.end)
    })
}
