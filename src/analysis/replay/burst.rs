//! One stream's bursts through one port, as if no other TT stream were there.

use num_integer::Integer;

use super::higher::HigherTraffic;
use super::{Replayer, offset};
use crate::analysis::graph::{HopIndex, Input};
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
    /// The arrival that tells which window the burst is meant for: that of a typical frame of the
    /// slowest copy, stored.
    pub due_arrival: Time,
    /// The latest arrival of the last frame.
    pub latest: Time,
    /// The earliest start of a shortest frame, and of a typical one.
    pub first_start: Time,
    pub typical_start: Time,
    /// The earliest start of a typical frame that comes by the slowest way.
    pub due_start: Time,
    /// The latest end of the last frame's slot.
    pub done: Time,
    /// Each frame's latest end is at least this long before the next one's.
    pub spacing: Time,
    /// How much of the wait is for the frames ahead, for a lower class, and for higher ones.
    pub queueing: Time,
    pub blocking: Time,
    pub higher: Time,
    /// Each frame starts at its header, and `latest` is that of the last one.
    pub cuts_through: bool,
}

/// When a burst reaches its queue, as the fields of [`Burst`] have it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arrival {
    pub earliest: Time,
    typical: Time,
    due: Time,
    pub latest: Time,
    spacing: Time,
}

impl Arrival {
    /// Either copy of each frame may be the one that gets through.
    fn either(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.min(other.earliest),
            typical: self.typical.min(other.typical),
            due: self.due.max(other.due),
            latest: self.latest.max(other.latest),
            spacing: self.spacing.min(other.spacing),
        }
    }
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
        let reads_clock = self.graph.is_talker(hop) || self.is_timed(hop);
        let precision = self.graph.network.conventions.clock_precision.value;
        if reads_clock { precision } else { Time::ZERO }
    }

    /// The time after which a hop's arrivals and the gates of its port repeat together.
    pub fn hyperperiod(&self, hop: HopIndex) -> Option<Period> {
        let (graph, info) = (self.graph, &self.graph.hops[hop]);
        let arrivals = graph.inputs(hop).try_fold(self.span(hop, 1)?, |common, input| {
            let own = self.span(hop, self.bursts[input.hop].len())?;
            if graph.is_junction(hop) { common_period(common, own) } else { Some(own) }
        })?;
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
    /// Unless it `may_cut` through, each is taken to be stored.
    pub fn alone(
        &self,
        hop: HopIndex,
        higher: &HigherTraffic,
        may_cut: bool,
    ) -> Option<Vec<Burst>> {
        let (graph, hyperperiod) = (self.graph, self.hyperperiod(hop)?);
        let slot = graph.egress(graph.hops[hop].queue).time_for(graph.contract(hop).largest);
        if !is_worth_replaying(self.frames_in(hop, hyperperiod)?, self.periods(hop), slot) {
            return None;
        }
        let count = hyperperiod.multiple_of(graph.contract(hop).periodic?.0)?;
        let blockers = self.blockers(hop);
        let follow = |index| self.follow(hop, index, blockers, higher, may_cut);
        let bursts = (0..count as usize).map(follow);
        let bursts = until_repeat(bursts.collect::<Option<_>>()?);
        (!self.has_control(graph.hops[hop].queue) || self.keeps_pace(hop, &bursts))
            .then_some(bursts)
    }

    /// Burst number `index` of a hop, counting on through its repeats.
    pub(super) fn burst(&self, hop: HopIndex, index: usize) -> Burst {
        self.bursts[hop][index % self.bursts[hop].len()]
    }

    fn arrival(&self, hop: HopIndex, index: usize) -> Arrival {
        let copies = self.graph.inputs(hop).map(|input| self.arrival_by(input, index));
        copies.reduce(Arrival::either).unwrap_or_else(|| {
            let latest = self.graph.contract(hop).release_jitter;
            Arrival {
                earliest: -latest,
                typical: -latest,
                due: -latest,
                latest,
                spacing: Time::ZERO,
            }
        })
    }

    fn arrival_by(&self, input: Input, index: usize) -> Arrival {
        let (graph, before) = (self.graph, self.burst(input.hop, index));
        let (upstream, contract) = (graph.hops[input.hop].queue, graph.contract(input.hop));
        let precision = self.skew(input.hop);
        let received = |start: Time, size| start + graph.to_last_bit(upstream, size) - precision;
        let soonest = |start, size| received(start, size) + graph.transit_for(input, size).min;
        Arrival {
            earliest: soonest(before.first_start, contract.shortest),
            typical: soonest(before.typical_start, contract.typical),
            due: received(before.due_start, contract.typical) + input.stored.min,
            latest: before.done - graph.gap(upstream) + input.stored.max + precision,
            spacing: before.spacing,
        }
    }

    fn follow(
        &self,
        hop: HopIndex,
        index: usize,
        blockers: ClassSet,
        higher: &HigherTraffic,
        may_cut: bool,
    ) -> Option<Burst> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let (egress, class, contract) =
            (graph.egress(queue), graph.class(queue), graph.contract(hop));
        let (arrival, phase) =
            (self.arrival(hop, index), self.phase(hop, self.release(hop, index)));
        let header = may_cut.then(|| self.latest_header(hop, index, &arrival, phase)).flatten();
        let Arrival { earliest, typical: typical_arrival, spacing: arrival_spacing, .. } = arrival;
        let latest = header.unwrap_or(arrival.latest);
        // A gate that is rounded to ticks can also open before it is sure to.
        let earliest_start = |ready: Time, size| {
            Some(
                first_fit(egress.possibly_starting(class), phase + ready, egress.time_for(size))?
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
        let (last, typical_start) = (last?, earliest_start(typical_arrival, contract.typical)?);
        let due_start = match header.is_some() || arrival.due == typical_arrival {
            true => typical_start,
            false => earliest_start(arrival.due, contract.typical)?,
        };
        Some(Burst {
            earliest,
            typical_arrival,
            latest,
            first_start: earliest_start(earliest, contract.shortest)?,
            typical_start,
            due_arrival: header.map_or(arrival.due, |_| typical_arrival),
            due_start,
            done: last.done - phase,
            spacing: if frames == 1 { Time::ZERO } else { spacing },
            queueing: (length - arrival_spacing.min(length)) * (frames - 1)
                + self.control_ahead(hop, Time::ZERO),
            blocking,
            higher: last.done - last.undisturbed,
            cuts_through: header.is_some(),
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
