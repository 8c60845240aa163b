//! From the bounds of the hops to the latency at each listener.

mod copies;
mod departures;
mod feedback;
mod phase;

pub(super) use self::departures::LatestDepartures;
pub(super) use self::feedback::Stretches;
use super::graph::HopIndex;
use super::solver::{Bounds, State};
use super::{ListenerBounds, StreamBounds};
use crate::model::{
    DeadlineOrigin, DeadlinePoint, HopId, Join, Junction, StreamId, TalkerQueueing, Time,
};

/// When a frame's slot starts on a link and when its last bit is sent, at the latest. These are
/// instants, or times since the release.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BitTimes {
    last_bit: Time,
    first_bit: Time,
}

impl BitTimes {
    fn since(self, release: Time) -> Self {
        Self { last_bit: self.last_bit - release, first_bit: self.first_bit - release }
    }

    /// The worse of two cases, for each bit.
    fn latest(self, other: Self) -> Self {
        Self {
            last_bit: self.last_bit.max(other.last_bit),
            first_bit: self.first_bit.max(other.first_bit),
        }
    }

    /// The lesser of two bounds, for each bit.
    fn earliest(self, other: Self) -> Self {
        Self {
            last_bit: self.last_bit.min(other.last_bit),
            first_bit: self.first_bit.min(other.first_bit),
        }
    }
}

impl State<'_> {
    pub fn stream_bounds(&self, bounds: &Bounds, id: StreamId) -> StreamBounds {
        let (graph, stream) = (self.graph, &self.graph.network[id]);
        let index = |index| graph.hop_index(HopId { stream: id, index });
        let hops = (0..stream.hops.len()).map(|hop| bounds.hops[index(hop)].clone()).collect();
        let slowest = self.slowest_copies(bounds, id);
        let mut all = StreamBounds { hops, listeners: Vec::new(), slowest };
        let quickest = self.quickest_last_bits(id);
        for listener in (0..stream.listeners.len()).map(Junction::Listener) {
            let copies = stream.inputs(listener).filter(|_| !stream.unmodelled).map(|last| {
                let path: Vec<_> =
                    all.slowest_hops_to(stream, last).into_iter().map(index).collect();
                (self.listener_bounds(bounds, &path, quickest[last]).unwrap_or_default(), last)
            });
            let copies: Vec<_> = copies.collect();
            let last = copies.iter().max_by_key(|(it, _)| it.latency_max.unwrap_or(Time::MAX));
            let last = last.filter(|_| copies.len() > 1);
            all.slowest.extend(last.map(|&(_, from)| Join { from, into: listener }));
            let covering = copies.into_iter().map(|(it, _)| it).reduce(ListenerBounds::either);
            all.listeners.push(covering.unwrap_or_default());
        }
        all
    }

    /// `quickest` is the least time to the last bit of the path.
    fn listener_bounds(
        &self,
        bounds: &Bounds,
        path: &[HopIndex],
        quickest: Time,
    ) -> Option<ListenerBounds> {
        let graph = self.graph;
        let (&last, conventions) = (path.last()?, &graph.network.conventions);
        let (contract, stream) = (graph.contract(last), graph.stream(last));
        let last_link = graph.propagation(last);
        let latency_min = Some(quickest + last_link);
        let Some(summed) = self.summed(bounds, path) else {
            return Some(ListenerBounds { latency_min, ..ListenerBounds::default() });
        };
        // After an elimination a frame may have come by another path, with other gates.
        let is_only_path = !graph.hops[last].is_past_junction;
        let by_phase = is_only_path.then(|| self.by_phase(bounds, path)).flatten();
        let candidates = [by_phase, self.by_latest(bounds, last)];
        let mut phased = candidates.into_iter().flatten().fold(summed, BitTimes::earliest);
        let last_bit = phased.last_bit;
        let on_wire = graph.to_last_bit(graph.hops[last].queue, contract.shortest);
        phased.first_bit = phased.first_bit.min(last_bit - on_wire);
        let first_bit = conventions.deadline_point == DeadlinePoint::FirstBit;
        let point =
            |arrival: BitTimes| if first_bit { arrival.first_bit } else { arrival.last_bit };
        let shift = graph.network.deadline_shift(
            graph.hops[last].id.stream,
            graph.queues[graph.hops[last].queue].id.port,
        );
        let mut accumulated = point(phased);
        match stream.time_aware {
            Some(timing) if conventions.deadline_origin == DeadlineOrigin::IntervalStart => {
                accumulated += timing.offset().unwrap_or(timing.earliest).value;
            }
            None if conventions.talker_queueing == TalkerQueueing::Excluded
                && (is_only_path || self.leaves_talker_once(last)) =>
            {
                let wait = self.talker_wait(bounds, path[0], first_bit && path.len() == 1)?;
                accumulated = accumulated.min(point(summed) - wait);
            }
            _ => {}
        }
        Some(ListenerBounds {
            latency_max: Some(last_bit + last_link),
            latency_min,
            accumulated_latency: Some(accumulated + shift + last_link),
            saved_by_phase: summed.last_bit - last_bit,
        })
    }

    /// The latest arrival at the end of a path, with each hop at its worst (equation 2).
    fn summed(&self, bounds: &Bounds, path: &[HopIndex]) -> Option<BitTimes> {
        let release = self.graph.contract(path[0]).release_jitter;
        let mut steps = path.iter().zip([None].into_iter().chain(path.iter().map(Some)));
        steps.try_fold(
            BitTimes { last_bit: release, first_bit: release },
            |before, (&hop, from)| {
                let input = self.graph.inputs(hop).find(|input| Some(&input.hop) == from);
                let transit = input.map_or(Time::ZERO, |input| input.stored.max);
                let ready = before.last_bit + transit + bounds.hops[hop].reordering?;
                Some(BitTimes {
                    last_bit: ready + bounds.hops[hop].delay_max?,
                    first_bit: ready + bounds.starts[hop]?,
                })
            },
        )
    }

    /// The latest arrival after a hop, by what the solver has found out about the whole way to it.
    fn by_latest(&self, bounds: &Bounds, hop: HopIndex) -> Option<BitTimes> {
        let first_bit = self.ready_range(hop)?.max + bounds.starts[hop]?;
        Some(BitTimes { last_bit: self.latest_last_bit(hop)?, first_bit })
    }

    /// Whether all copies of a hop's stream share their wait in the talker, and no regulator makes
    /// a frame wait for the jitter that it causes.
    fn leaves_talker_once(&self, hop: HopIndex) -> bool {
        let hops = &self.graph.stream(hop).hops;
        hops.iter().filter(|hop| hop.parent.is_none()).count() == 1
            && hops.iter().all(|hop| hop.regulator.is_none())
    }

    /// The part of a talker hop's figure that passes before the frame's first bit is sent.
    fn talker_wait(&self, bounds: &Bounds, hop: HopIndex, only_first_bit: bool) -> Option<Time> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        if only_first_bit {
            return bounds.starts[hop];
        }
        // A frame that leaves at once can make up the same wait in a regulator, or by being preempted.
        let waits_later = self.regulation.is_before_regulator[hop] || graph.can_be_preempted(queue);
        let wait =
            bounds.hops[hop].delay_max? - graph.to_last_bit(queue, graph.contract(hop).largest);
        Some(if waits_later { Time::ZERO } else { wait.max(Time::ZERO) })
    }
}
