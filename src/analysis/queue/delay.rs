//! The delay of each stream in a queue, which can be less than that of the queue as a whole.
//!
//! The tagged frame is the one whose delay is being bounded.

use super::arrival::{InputGroup, least_of};
use super::{Arrivals, CurvePair, QueueProof};
use crate::analysis::Budget;
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::solver::State;
use crate::curve::Curve;
use crate::model::{Bytes, Time};

/// The streams of one input group are bounded for at most this many frame sizes.
pub(super) const SIZE_LEVELS: usize = 4;

/// The longest times from being ready in the queue to the start and to the end of a frame's slot.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FrameDelay {
    pub start: Time,
    pub end: Time,
}

impl FrameDelay {
    /// Keeps the lesser of this bound and that of a frame which starts by `start` and takes `slot`.
    pub(super) fn tighten(&mut self, start: Time, slot: Time) {
        *self = Self { start: self.start.min(start), end: self.end.min(start + slot) };
    }
}

impl State<'_> {
    /// The delay of each member of a queue, in the order of its input groups.
    pub fn frame_delays(
        &self,
        queue: QueueIndex,
        proof: &QueueProof,
    ) -> Vec<(HopIndex, FrameDelay)> {
        let (graph, egress) = (self.graph, self.graph.egress(queue));
        let end = proof.best().worst.wait;
        let of_queue = |&hop: &HopIndex| {
            (hop, FrameDelay { start: end - egress.time_for(graph.contract(hop).shortest), end })
        };
        let members = proof.arrivals.groups.iter().flat_map(|group| &group.members);
        let mut delays: Vec<_> = members.map(of_queue).collect();
        if self.is_best() && !graph.can_be_preempted(queue) {
            for pair in &proof.pairs {
                self.finish_at_line_rate(queue, &proof.arrivals, pair, &mut delays);
            }
            self.finish_by_windows(queue, proof, &mut delays);
        }
        delays
    }

    /// A frame that has started leaves at line rate, so only what is ahead of it has to be served
    /// (Mohammadpour, Stai and Le Boudec, arXiv 1905.04956).
    fn finish_at_line_rate(
        &self,
        queue: QueueIndex,
        arrivals: &Arrivals,
        pair: &CurvePair,
        delays: &mut [(HopIndex, FrameDelay)],
    ) {
        let (graph, egress) = (self.graph, self.graph.egress(queue));
        let all = pair.arrival.cut_at(pair.busy_period);
        // A longer frame has that much less ahead of it, and the queue is served no faster than
        // the link sends. So no frame ends later than the shortest can.
        if let Some(start) = pair.wait_to_start(&all.clone().lowered(arrivals.shortest.into())) {
            let slot = egress.time_for(arrivals.shortest);
            delays.iter_mut().for_each(|(_, delay)| delay.tighten(start, slot));
        }
        let at_line_rate = pair.service.curve.is_rate_latency(egress.line_rate());
        let mut rest = delays;
        for group in &arrivals.groups {
            let (own, later) = rest.split_at_mut(group.members.len());
            rest = later;
            // Served at line rate, a frame's size matters only for its first bit at a listener.
            let goes_on = |&hop: &HopIndex| !graph.hops[hop].children.is_empty();
            if at_line_rate && group.members.iter().all(goes_on) {
                continue;
            }
            let charges = group.members.iter().map(|&hop| graph.contract(hop).least_charge());
            let starts = starts_by_charge(group, pair, &all, charges.collect());
            for (hop, delay) in own {
                let contract = graph.contract(*hop);
                let known = starts.iter().rfind(|&&(charge, _)| charge <= contract.least_charge());
                if let Some(&(_, start)) = known {
                    delay.tighten(start, egress.time_for(contract.largest));
                }
            }
        }
    }

    /// Splits a hop's delay by cause, as the causes stand at the worst instant of `pair`.
    pub fn budget(&self, hop: HopIndex, pair: &CurvePair, delay: Time) -> Budget {
        let graph = self.graph;
        let queue = graph.hops[hop].queue;
        let (egress, service) = (graph.egress(queue), &pair.service);
        let done = pair.worst.arrival + pair.worst.wait;
        let mut rest = delay;
        let mut take = |part: Time| {
            let part = part.clamp(Time::ZERO, rest.max(Time::ZERO));
            rest = rest - part;
            part
        };
        let gap = if self.is_best() { Time::ZERO } else { graph.gap(queue) };
        let wire = take(graph.to_last_bit(queue, graph.contract(hop).largest) + gap);
        let blocking = take(egress.time_for(egress.blocking(graph.class(queue))));
        let closed_gates = take(done - service.gates.at(done).time_up(service.slope));
        let higher_classes = take(service.higher.at(done).time_up(service.slope));
        Budget { blocking, higher_classes, closed_gates, own_class: rest, wire }
    }
}

/// For a few of the `charges`, in rising order: the longest wait of a tagged frame of `group` that
/// its contract charges at least so much for. `all` is the arrival curve of `pair`.
fn starts_by_charge(
    group: &InputGroup,
    pair: &CurvePair,
    all: &Curve,
    mut charges: Vec<Bytes>,
) -> Vec<(Bytes, Time)> {
    charges.sort_unstable();
    charges.dedup();
    let cut = |curve: &Curve| curve.cut_at(pair.busy_period);
    let (own, ahead) = match (pair.service.by_contract, &group.charged) {
        (true, Some(charged)) => (charged, None),
        _ => (&group.bits, group.ahead.as_ref().map(cut)),
    };
    let others = all.minus(&cut(own));
    let start = |&charge: &Bytes| {
        let by_contract = group.charged.as_ref().map(|charged| cut(charged).lowered(charge.into()));
        let ahead = others.plus(&least_of([by_contract, ahead.clone()])?);
        Some((charge, pair.wait_to_start(&ahead)?))
    };
    charges.iter().step_by(charges.len().div_ceil(SIZE_LEVELS)).filter_map(start).collect()
}
