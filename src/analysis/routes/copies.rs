//! The ways of a replicated stream: the slowest to each listener, and how far apart the copies are
//! where they meet.

use crate::analysis::finding::RecoveryFault;
use crate::analysis::graph::{DelayRange, HopIndex};
use crate::analysis::solver::{Bounds, State};
use crate::analysis::{Finding, JunctionBounds};
use crate::model::{HopId, Join, Junction, Network, RecoveryAlgorithm, StreamId, Time};

impl State<'_> {
    /// For each place where copies of a stream meet, the one that can come last by the sum of its
    /// hops. A copy without a bound is slower than any other.
    pub(super) fn slowest_copies(&self, bounds: &Bounds, id: StreamId) -> Vec<Join> {
        let (graph, stream) = (self.graph, &self.graph.network[id]);
        let (mut last_bits, mut slowest) = (Vec::<Time>::new(), Vec::new());
        for index in (0..stream.hops.len()).filter(|_| stream.is_replicated()) {
            let hop = graph.hop_index(HopId { stream: id, index });
            let arrivals = graph.inputs(hop).map(|input| {
                let from = graph.hops[input.hop].id.index;
                (last_bits[from] + input.stored.max, from)
            });
            let last = arrivals.max();
            if let Some((_, from)) = last.filter(|_| graph.is_junction(hop)) {
                slowest.push(Join { from, into: Junction::Hop(index) });
            }
            let own = bounds.hops[hop].delay_max.zip(bounds.hops[hop].reordering);
            let ready = last.map_or(Time::ZERO, |(time, _)| time);
            last_bits.push(own.map_or(Time::MAX, |(delay, held)| ready + held + delay));
        }
        slowest
    }

    /// The least time from the nominal release to a hop's last bit, for the size that
    /// `latency_min` is given for. Each frame is sent at once, or as early as its replay or its
    /// phase allows (equation 4).
    pub(super) fn quickest_last_bits(&self, id: StreamId) -> Vec<Time> {
        let graph = self.graph;
        let mut last_bits = Vec::<Time>::new();
        for hop in graph.network.hop_ids(id).map(|id| graph.hop_index(id)) {
            let (queue, contract) = (graph.hops[hop].queue, graph.contract(hop));
            let arrivals = graph.inputs(hop).map(|input| {
                let transit = graph.transit_for(input, graph.contract(input.hop).typical);
                last_bits[graph.hops[input.hop].id.index] + transit.min
            });
            let on_wire = graph.to_last_bit(queue, contract.typical);
            let summed = arrivals.min().unwrap_or(-contract.release_jitter)
                + self.replay.hops[hop].map_or(on_wire, |replayed| replayed.least_typical);
            // A cycle may have lost its bounds since that figure was assumed.
            let keeps_phase = graph.phases(queue).is_some() && self.hops[hop].delay.is_some();
            let by_phase = self.hops[hop].earliest.filter(|_| keeps_phase);
            last_bits.push(by_phase.map_or(summed, |earliest| earliest.max(summed)));
        }
        last_bits
    }

    /// Every place where copies meet that all have a bound.
    pub fn junctions(&self) -> Vec<JunctionBounds> {
        let network = self.graph.network;
        let places = network
            .stream_ids()
            .flat_map(|id| network[id].junctions().into_iter().map(move |place| (id, place)));
        places.filter_map(|(stream, place)| self.junction(stream, place)).collect()
    }

    fn junction(&self, stream: StreamId, place: Junction) -> Option<JunctionBounds> {
        let graph = self.graph;
        let index = |index| graph.hop_index(HopId { stream, index });
        let (hop, range) = match place {
            Junction::Hop(hop) => (index(hop), self.entry_range(index(hop))?),
            Junction::Listener(_) => {
                let hops: Vec<_> = graph.network[stream].inputs(place).map(index).collect();
                let ranges: Option<Vec<_>> = hops.iter().map(|&hop| self.received(hop)).collect();
                (*hops.first()?, ranges?.into_iter().reduce(DelayRange::hull)?)
            }
        };
        let spread = self.jitter_of(hop, range);
        let frames = graph.contract(hop).frames_within(spread)?;
        Some(JunctionBounds { stream, place, spread, frames })
    }

    /// From the nominal release until a hop's last bit reaches the far end of its link.
    fn received(&self, hop: HopIndex) -> Option<DelayRange> {
        let (state, link) = (&self.hops[hop], self.graph.propagation(hop));
        let earliest = Some(self.ready_range(hop)?.min + state.least).max(state.earliest)?;
        Some(DelayRange { min: earliest + link, max: self.latest_last_bit(hop)? + link })
    }
}

impl JunctionBounds {
    /// What makes the recovery function lose or duplicate frames although one copy of each arrives
    /// (Maile et al., 2022).
    pub(in crate::analysis) fn findings(&self, network: &Network) -> Vec<Finding> {
        let Some(recovery) = network.recovery_at(self.stream, self.place) else {
            return Vec::new();
        };
        let of_algorithm = match recovery.algorithm.value {
            RecoveryAlgorithm::Vector => (u64::from(recovery.history_length.value) <= self.frames)
                .then_some(RecoveryFault::HistoryTooShort),
            RecoveryAlgorithm::Match => (self.frames > 1).then_some(RecoveryFault::MatchTooWeak),
        };
        let resets_early = recovery.reset_timeout.is_some_and(|it| it.value <= self.spread);
        let faults =
            of_algorithm.into_iter().chain(resets_early.then_some(RecoveryFault::EarlyReset));
        faults.map(|fault| Finding::Recovery { junction: *self, fault }).collect()
    }
}
