//! What a simulation saw. Everywhere, `None` is that no frame got there.

use super::cycle::NEVER;
use super::delivery;
use super::engine::{Fate, Visit};
use super::testbed::Testbed;
use crate::model::{
    Bytes, DeadlineOrigin, DeadlinePoint, HopId, Network, Stream, TalkerQueueing, Time,
};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Observations {
    /// One for each stream of the network.
    pub streams: Vec<StreamSeen>,
    pub runs: u64,
    /// How often a declared frame came to a port.
    pub frames: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct StreamSeen {
    /// One for each hop of the stream.
    pub hops: Vec<HopSeen>,
    /// One for each listener of the stream.
    pub listeners: Vec<ListenerSeen>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct HopSeen {
    /// From entering the queue, after any regulator, to the last bit leaving the port. A frame
    /// that cuts through counts from when it would have entered, so that the hops add up.
    pub delay_max: Option<Time>,
    /// The longest wait in the regulator before the queue.
    pub regulator_delay_max: Option<Time>,
    /// The most memory that the queue held as one of the stream's frames came.
    pub backlog_max: Option<Bytes>,
    /// A frame was too large for the queue, or met a stream gate that never opens.
    pub refused: bool,
    /// A stream gate with a cycle discarded a frame.
    pub policed: bool,
    /// A scheduler discarded a frame that it would have held for too long.
    pub timed_out: bool,
    /// A frame never left the port.
    pub stuck: bool,
    /// A frame started before the bridge had all of it.
    pub cut_through: bool,
    /// A frame was queued twice, which a later elimination may hide from the listeners.
    pub repeated: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ListenerSeen {
    /// From the release (for TT, the offset) to the last bit at the listener, over frames of any size.
    pub last_bit: Option<Spread>,
    /// The same, to the start of the frame's slot.
    pub first_bit: Option<Spread>,
    /// The least `last_bit` of a frame of the largest size, or of any if the smallest is stated.
    pub latency_min: Option<Time>,
    /// The most of the figure that the deadline is held against, by the network's conventions.
    pub accumulated_latency: Option<Time>,
    /// Over all runs: the frames that did not arrive, although the links lost no more than some of
    /// their copies.
    pub lost: u64,
    /// Over all runs: the frames that it took once more.
    pub duplicated: u64,
}

/// The least and the greatest of some times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Spread {
    pub min: Time,
    pub max: Time,
}

impl Spread {
    fn of(time: Time) -> Self {
        Self { min: time, max: time }
    }

    fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

/// Combines two values of which either may be missing.
fn either<T>(a: Option<T>, b: Option<T>, both: impl Fn(T, T) -> T) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(both(a, b)),
        (a, b) => a.or(b),
    }
}

impl HopSeen {
    fn of(visit: &Visit) -> Self {
        if visit.is_discarded() {
            return Self {
                refused: visit.fate == Fate::Refused,
                policed: visit.fate == Fate::Policed,
                timed_out: visit.fate == Fate::TimedOut,
                ..Self::default()
            };
        }
        let entered = visit.eligible + visit.head_start.unwrap_or_default();
        Self {
            delay_max: (visit.last_bit < NEVER).then(|| visit.last_bit - entered),
            regulator_delay_max: (visit.eligible < NEVER).then_some(visit.regulated),
            backlog_max: Some(visit.backlog),
            stuck: visit.last_bit == NEVER,
            cut_through: visit.head_start.is_some(),
            ..Self::default()
        }
    }

    pub fn loses_frames(&self) -> bool {
        self.refused || self.policed || self.timed_out || self.stuck
    }

    fn merge(&mut self, other: &Self) {
        self.delay_max = self.delay_max.max(other.delay_max);
        self.regulator_delay_max = self.regulator_delay_max.max(other.regulator_delay_max);
        self.backlog_max = self.backlog_max.max(other.backlog_max);
        self.refused |= other.refused;
        self.timed_out |= other.timed_out;
        self.policed |= other.policed;
        self.stuck |= other.stuck;
        self.cut_through |= other.cut_through;
        self.repeated |= other.repeated;
    }
}

impl ListenerSeen {
    /// The figures of one frame, given its visit to the last port.
    pub(super) fn of(testbed: &Testbed, visits: &[Visit], last: &Visit) -> Self {
        let conventions = &testbed.network.conventions;
        let id = testbed.stream_of(last.hop);
        let stream = &testbed.network[id];
        let propagation = testbed.link_of(last.hop).port.propagation_delay.value;
        let first_bit = last.started + propagation - last.origin;
        let last_bit = last.last_bit + propagation - last.origin;
        let preamble =
            |visit: &Visit| testbed.link_of(visit.hop).time_for(conventions.framing.preamble());
        let point = match conventions.deadline_point {
            // The timestamp point is where the preamble ends.
            DeadlinePoint::FirstBit => first_bit + preamble(last),
            DeadlinePoint::LastBit => last_bit,
        };
        let accumulated = match testbed.release_times[id.0] {
            Some(release_times) if conventions.deadline_origin == DeadlineOrigin::IntervalStart => {
                point + release_times.offset
            }
            Some(_) => point - testbed.network.offset_lead(id),
            None => {
                let first = journey(visits, last).last().unwrap_or(last);
                let is_excluded = conventions.talker_queueing == TalkerQueueing::Excluded;
                let wait = if is_excluded { first.started - first.origin } else { Time::ZERO };
                let to_first_bit = conventions.deadline_point == DeadlinePoint::FirstBit;
                point - wait - if to_first_bit { preamble(first) } else { Time::ZERO }
            }
        };
        let counts = stream.min_frame.is_some() || last.payload == stream.max_frame.value;
        Self {
            last_bit: Some(Spread::of(last_bit)),
            first_bit: Some(Spread::of(first_bit)),
            latency_min: counts.then_some(last_bit),
            accumulated_latency: Some(accumulated),
            ..Self::default()
        }
    }

    pub fn latency_max(&self) -> Option<Time> {
        Some(self.last_bit?.max)
    }

    pub fn jitter(&self) -> Option<Time> {
        Some(self.latency_max()? - self.latency_min?)
    }

    fn merge(&mut self, other: &Self) {
        self.last_bit = either(self.last_bit, other.last_bit, Spread::union);
        self.first_bit = either(self.first_bit, other.first_bit, Spread::union);
        self.latency_min = either(self.latency_min, other.latency_min, Time::min);
        self.accumulated_latency = self.accumulated_latency.max(other.accumulated_latency);
        self.lost += other.lost;
        self.duplicated += other.duplicated;
    }
}

/// A frame's visits, from `last` back to its talker.
pub(super) fn journey<'a>(visits: &'a [Visit], last: &'a Visit) -> impl Iterator<Item = &'a Visit> {
    std::iter::successors(Some(last), |visit| visit.parent.map(|parent| &visits[parent]))
}

impl Observations {
    pub(super) fn new(network: &Network) -> Self {
        let unseen = |stream: &Stream| StreamSeen {
            hops: vec![HopSeen::default(); stream.hops.len()],
            listeners: vec![ListenerSeen::default(); stream.listeners.len()],
        };
        Self { streams: network.streams.iter().map(unseen).collect(), ..Self::default() }
    }

    pub fn hop(&self, id: HopId) -> &HopSeen {
        &self.streams[id.stream.0].hops[id.index]
    }

    /// The most memory that a queue held, given the hops that cross it.
    pub fn backlog_max(&self, members: &[HopId]) -> Option<Bytes> {
        members.iter().filter_map(|&hop| self.hop(hop).backlog_max).max()
    }

    /// Adds what happened in one run.
    pub(super) fn record(&mut self, testbed: &Testbed, visits: &[Visit]) {
        self.runs += 1;
        self.frames += visits.len() as u64;
        for visit in visits {
            let hop = &testbed.hops[visit.hop];
            let seen = &mut self.streams[hop.id.stream.0];
            seen.hops[hop.id.index].merge(&HopSeen::of(visit));
            for &listener in hop.listeners.iter().filter(|_| visit.is_delivered) {
                seen.listeners[listener].merge(&ListenerSeen::of(testbed, visits, visit));
            }
        }
        delivery::count(testbed, visits, &mut self.streams);
    }

    /// The result does not depend on the order in which observations are merged.
    pub(super) fn merge(mut self, other: Self) -> Self {
        self.runs += other.runs;
        self.frames += other.frames;
        for (ours, theirs) in self.streams.iter_mut().zip(&other.streams) {
            ours.hops.iter_mut().zip(&theirs.hops).for_each(|(a, b)| a.merge(b));
            ours.listeners.iter_mut().zip(&theirs.listeners).for_each(|(a, b)| a.merge(b));
        }
        self
    }
}
