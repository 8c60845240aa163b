//! The memory that a queue needs.

use super::layout::{HopIndex, QueueIndex};
use super::service::Proofs;
use super::state::State;
use crate::curve::{Bucket, Work};
use crate::model::{Bytes, Time};

impl State<'_> {
    /// The most that a queue and the regulators before it hold.
    pub fn backlog(&self, queue: QueueIndex, proofs: &Proofs) -> Option<Bytes> {
        let layout = self.layout;
        // A frame keeps its memory until its last bit has left, which a fluid service overlooks.
        let in_service = Work::from(layout.egress(queue).frame(layout.class(queue)));
        let excess = proofs.contests.iter().filter_map(|contest| {
            contest.arrival.excess(&contest.service.curve, contest.busy_period)
        });
        let mut ready = excess.map(|(excess, _)| excess).min()? + in_service;
        if self.is_best() {
            ready = ready.min(proofs.arrivals.bits.at(self.queues[queue].stay?));
        }
        let regulated = proofs
            .arrivals
            .groups
            .iter()
            .filter(|group| self.regulation.regulators[group.members[0]].is_some());
        let waiting: Option<Work> =
            regulated.map(|group| self.regulator_backlog(&group.members)).sum();
        let by_curves = waiting.map(|waiting| (ready + waiting).ceil_bytes());
        let by_frames = layout.queues[queue]
            .members
            .iter()
            .map(|&hop| self.frames_held(hop))
            .sum::<Option<Bytes>>();
        [by_curves, by_frames.filter(|_| self.is_best())].into_iter().flatten().min()
    }

    /// What arrives at a regulator, over one link, during its longest wait
    /// (Zhao, Pop and Steinhorst, 2022, section III-B).
    fn regulator_backlog(&self, members: &[HopIndex]) -> Option<Work> {
        let layout = self.layout;
        let waits: Option<Vec<_>> = members.iter().map(|&hop| self.regulator_wait(hop)).collect();
        let wait = waits?.into_iter().max()?;
        let upstream = layout.upstream(members[0])?;
        let spread = layout.hops[members[0]].transit.spread();
        let link = Bucket {
            burst: layout.egress(upstream).frame(layout.class(upstream)).into(),
            rate: layout.egress(upstream).line_rate(),
        };
        let arriving = |&hop: &HopIndex| {
            let parent = layout.hops[hop].parent?;
            let by_contract = self
                .jitter(hop)
                .and_then(|jitter| Some(layout.contract(hop).bucket?.after(jitter)));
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
        let layout = self.layout;
        let contract = layout.contract(hop);
        let held: Time = self.jitter(hop)? + self.hops[hop].delay?.max(Time::ZERO);
        let stored = layout.network.conventions.framing.stored(layout.stream(hop).max_frame.value);
        Some(match contract.steps(Time::ZERO) {
            Some(steps) => {
                steps.at(held).scaled_up(stored.bits(), contract.largest.bits()).ceil_bytes()
            }
            None => contract.bucket?.after(held).burst.ceil_bytes(),
        })
    }
}
