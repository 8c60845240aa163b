//! One stream's bursts through one port, as if no other TT stream were there.

use super::{Replayer, offset};
use crate::analysis::graph::HopIndex;
use crate::analysis::port::{Egress, Gate};
use crate::model::{Bytes, Class, ClassSet, Period, Time};

/// A port is replayed for at most this many frames per hyperperiod.
pub(crate) const MOST_FRAMES: i128 = 1 << 20;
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
    /// How much of the wait is for the frames ahead, and how much for a lower class.
    pub queueing: Time,
    pub blocking: Time,
}

/// The time in which `period` and `other` repeat together, if that is short enough to replay.
pub(crate) fn common_period(period: Period, other: Period) -> Option<Period> {
    period.lcm(other).filter(|common| common.ceil() <= LONGEST_HYPERPERIOD)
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
        start + offset(self.graph.stream(hop)).unwrap_or_default()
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
        let (interval, frames) = graph.contract(hop).periodic?;
        (common.multiple_of(interval)? * i128::from(frames) <= MOST_FRAMES).then_some(common)
    }

    /// A hop's bursts until they repeat; `None` if they are too many, or fit in no window.
    pub fn alone(&self, hop: HopIndex) -> Option<Vec<Burst>> {
        let count = self.hyperperiod(hop)?.multiple_of(self.graph.contract(hop).periodic?.0)?;
        let blockers = self.blockers(hop);
        let bursts = (0..count as usize).map(|index| self.follow(hop, index, blockers));
        Some(until_repeat(bursts.collect::<Option<_>>()?))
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

    fn follow(&self, hop: HopIndex, index: usize, blockers: ClassSet) -> Option<Burst> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let (egress, class, contract) =
            (graph.egress(queue), graph.class(queue), graph.contract(hop));
        let [earliest, typical_arrival, latest, arrival_spacing] = self.arrival(hop, index);
        let phase = self.phase(hop, self.release(hop, index));
        let start = |ready: Time, size, blockers| {
            let gate = egress.gate(class);
            Some(first_fit(egress, gate, class, blockers, phase + ready, size)? - phase)
        };
        // A gate that is rounded to ticks can also open before it is sure to.
        let earliest_start = |ready: Time, size| {
            let gate = egress.possibly_open(class);
            Some(first_fit(egress, gate, class, ClassSet::NONE, phase + ready, size)? - phase)
        };
        let (frames, length) = (i64::from(contract.periodic?.1), egress.time_for(contract.largest));
        let (mut done, mut spacing, mut blocking) = (None, Time::MAX, Time::ZERO);
        for following in (0..frames).rev() {
            let arrives = latest - arrival_spacing * following;
            let unblocked = egress.blocked_until(class, blockers, phase + arrives) - phase;
            let end = start(
                done.map_or(unblocked, |done: Time| done.max(unblocked)),
                contract.largest,
                blockers,
            )? + length;
            spacing = done.map_or(spacing, |done| spacing.min(end - done));
            blocking = unblocked - arrives;
            done = Some(end);
        }
        Some(Burst {
            earliest,
            typical_arrival,
            latest,
            first_start: earliest_start(earliest, contract.shortest)?,
            typical_start: earliest_start(typical_arrival, contract.typical)?,
            done: done?,
            spacing: if frames == 1 { Time::ZERO } else { spacing },
            queueing: length * (frames - 1) - arrival_spacing.min(length) * (frames - 1),
            blocking,
        })
    }
}

/// The first instant from `ready` on at which a frame fits in a window of `gate`, after a frame of
/// `blockers` at each opening. `None` if it fits in no window.
fn first_fit(
    egress: &Egress,
    gate: &Gate,
    class: Class,
    blockers: ClassSet,
    ready: Time,
    size: Bytes,
) -> Option<Time> {
    let length = egress.time_for(size);
    gate.windows_in(ready, ready + gate.cycle * 2).find_map(|window| {
        let opens =
            if gate.closes() { egress.blocked_until(class, blockers, window.start) } else { ready };
        Some(ready.max(opens)).filter(|&start| start + length <= window.end)
    })
}
