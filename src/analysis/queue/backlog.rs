//! The memory that a queue needs.

use super::QueueProof;
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::solver::State;
use crate::curve::{Bucket, Work};
use crate::model::{Bytes, Time};

impl State<'_> {
    /// The most that a queue and the regulators before it hold (equations 3 and 16).
    pub fn backlog(&self, queue: QueueIndex, proof: &QueueProof) -> Option<Bytes> {
        let graph = self.graph;
        // A frame keeps its memory until its last bit has left, which a fluid service overlooks.
        let in_service = Work::from(graph.max_frame(queue));
        // It takes memory once it is received, so what will be queued within a bridge delay counts.
        let ahead = graph.queues[queue].members.iter().map(|&hop| graph.bridge_delay(hop).max);
        let ahead = ahead.max().unwrap_or_default();
        let excess = proof.pairs.iter().filter_map(|pair| {
            pair.arrival.clone().advanced(ahead).excess(&pair.service.curve, pair.busy_period)
        });
        let mut ready = excess.map(|(excess, _)| excess).min()? + in_service;
        if self.is_best() {
            // Whatever is in the queue arrived no longer ago than a frame can stay there.
            ready = ready.min(proof.arrivals.bits.at(self.queues[queue].sojourn? + ahead));
        }
        let regulated =
            proof.arrivals.groups.iter().filter(|group| self.regulation.can_hold(group.members[0]));
        let waiting: Option<Work> =
            regulated.map(|group| self.regulator_backlog(&group.members)).sum();
        let by_curves = waiting.map(|waiting| (ready + waiting).ceil_bytes());
        let by_frames = graph.queues[queue]
            .members
            .iter()
            .map(|&hop| self.frames_held(hop))
            .sum::<Option<Bytes>>();
        let by_frames = by_frames.filter(|_| self.is_best() || by_curves.is_none());
        [by_curves, by_frames].into_iter().flatten().min()
    }

    /// What arrives at a regulator, over one link, during its longest wait (equations 13 to 15).
    fn regulator_backlog(&self, members: &[HopIndex]) -> Option<Work> {
        let graph = self.graph;
        let waits: Option<Vec<_>> = members.iter().map(|&hop| self.regulator_wait(hop)).collect();
        let wait = waits?.into_iter().max()? + graph.bridge_delay(members[0]).max;
        let is_resized = members.iter().any(|&hop| graph.is_resized(hop));
        let upstream = graph.upstream(members[0]).filter(|_| !is_resized)?;
        let spread = graph.hops[members[0]].transit.spread();
        let link = Bucket {
            burst: graph.max_frame(upstream).into(),
            rate: graph.egress(upstream).line_rate(),
        };
        let arriving = |&hop: &HopIndex| {
            let parent = graph.hops[hop].parent?;
            let by_contract =
                self.jitter(hop).and_then(|jitter| Some(graph.contract(hop).bucket?.after(jitter)));
            let by_shaper =
                self.shaped(parent).zip(self.hops[parent].delay).and_then(|(shaped, delay)| {
                    Some(
                        self.bucket_after(parent, shaped)?
                            .after(delay - self.hops[parent].least + spread),
                    )
                });
            [by_contract, by_shaper]
                .into_iter()
                .flatten()
                .map(|bucket| bucket.after(wait).burst)
                .min()
        };
        let by_streams: Option<Work> = members.iter().map(arriving).sum();
        [by_streams, Some(link.after(wait + spread).burst)].into_iter().flatten().min()
    }

    /// The memory that one stream can take at a hop: all that it releases while a frame is there.
    pub fn frames_held(&self, hop: HopIndex) -> Option<Bytes> {
        let graph = self.graph;
        let contract = graph.contract(hop);
        let queued = self.jitter(hop)? + self.hops[hop].delay?.max(Time::ZERO);
        let held = queued + graph.bridge_delay(hop).min;
        let stored = graph.stored_frame(hop);
        Some(match contract.steps(Time::ZERO) {
            Some(steps) => {
                steps.at(held).scaled_up(stored.bits(), contract.largest.bits()).ceil_bytes()
            }
            None => contract.bucket?.after(held).burst.ceil_bytes(),
        })
    }
}
