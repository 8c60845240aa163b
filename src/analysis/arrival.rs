//! What can arrive at a queue.
//!
//! The streams that come from one upstream queue form a group, which its link serialises and its
//! credit-based shaper thins out (Zhao, Pop and Steinhorst, 2022, sections III-C and IV-B).

use std::collections::BTreeMap;

use super::credit::Credit;
use super::layout::{HopIndex, QueueIndex};
use super::regulator::scheduler_output;
use super::state::State;
use crate::curve::{Bucket, Curve, Slope, Work};
use crate::model::{Bytes, Regulator, Selection, Time};

/// The streams that reach a queue the same way.
pub(super) struct Group {
    pub members: Vec<HopIndex>,
    /// By the talkers' contracts, which charge a short frame as if it were the largest.
    pub charged: Option<Curve>,
    /// What can be ahead of a frame of the group by any other argument, whatever the frame's size.
    pub ahead: Option<Curve>,
    /// The least of all bounds, in bits on the wire.
    pub bits: Curve,
}

pub(super) struct Arrivals {
    pub groups: Vec<Group>,
    pub bits: Curve,
    /// The shortest slot of any member.
    pub shortest: Bytes,
}

impl Arrivals {
    /// Everything by contract: see [`Group::charged`].
    pub fn charged(&self) -> Option<Curve> {
        self.groups
            .iter()
            .try_fold(Curve::zero(), |sum, group| Some(sum.plus(group.charged.as_ref()?)))
    }
}

pub(super) fn least_of(curves: impl IntoIterator<Item = Option<Curve>>) -> Option<Curve> {
    curves.into_iter().flatten().reduce(|least, curve| least.min(&curve))
}

impl State<'_> {
    /// What becomes ready in a queue in any time up to `horizon`; `None` if nothing bounds it.
    pub fn arrivals(&self, queue: QueueIndex, horizon: Time) -> Option<Arrivals> {
        let layout = self.layout;
        if layout.has_undeclared(queue) {
            return None;
        }
        let members = &layout.queues[queue].members;
        let mut groups = Vec::new();
        for together in members.chunk_by(|&a, &b| layout.upstream(a) == layout.upstream(b)) {
            let (regulated, direct): (Vec<_>, Vec<_>) =
                together.iter().partition(|&&hop| self.regulation.regulators[hop].is_some());
            // A regulator can release at once what a link brought one by one.
            for (members, upstream) in [(regulated, None), (direct, layout.upstream(together[0]))] {
                if !members.is_empty() {
                    groups.push(self.group(members, upstream, horizon)?);
                }
            }
        }
        let bits = groups.iter().fold(Curve::zero(), |sum, group| sum.plus(&group.bits));
        let shortest = members.iter().map(|&hop| layout.contract(hop).shortest).min()?;
        Some(Arrivals { groups, bits, shortest })
    }

    fn group(
        &self,
        members: Vec<HopIndex>,
        upstream: Option<QueueIndex>,
        horizon: Time,
    ) -> Option<Group> {
        let layout = self.layout;
        let sizes = members.iter().map(|&hop| layout.contract(hop));
        let shortest = sizes.clone().map(|contract| contract.shortest).min()?;
        let charged = self.by_contract(&members, horizon);
        let mut cap = self.by_regulators(&members, charged.is_none()).map(Curve::from);
        let mut credit = None;
        if let Some(upstream) = upstream {
            let largest = if self.is_best() {
                sizes.map(|contract| contract.largest).max()?
            } else {
                layout.egress(upstream).frame(layout.class(upstream))
            };
            let spread = layout.hops[members[0]].transit.spread();
            let link = Bucket { burst: largest.into(), rate: layout.egress(upstream).line_rate() };
            cap = least_of([cap, Some(link.after(spread).into())]);
            credit = self.by_credit(upstream, largest, horizon + spread).map(|(all, ahead)| {
                (all.advanced(spread), ahead.map(|ahead| ahead.advanced(spread)))
            });
        }
        let (all, ahead) = credit.unzip();
        let cap = least_of([cap, all]);
        let bits = least_of([charged.clone(), cap.clone()])?;
        let ahead = least_of([cap.map(|cap| cap.lowered(shortest.into())), ahead.flatten()]);
        Some(Group { members, charged, ahead, bits })
    }

    /// The sum of the contracts, each shifted by its stream's jitter. For `best`, frames per
    /// interval are a staircase (Tabatabaee and Le Boudec, arXiv 2204.10906).
    fn by_contract(&self, members: &[HopIndex], horizon: Time) -> Option<Curve> {
        let (mut base, mut staircases) = (Bucket::default(), Vec::new());
        for &hop in members {
            let (contract, jitter) = (self.layout.contract(hop), self.jitter(hop)?);
            match contract.steps(jitter).filter(|_| self.is_best()) {
                Some(steps) => staircases.push(steps),
                None => base = base + contract.bucket?.after(jitter),
            }
        }
        Some(Curve::staircases(base, &staircases, horizon))
    }

    /// The sum of the buckets that last shaped each stream, grown by the jitter since. Without
    /// any regulator the contracts say the same, so it is left out unless `needed`.
    fn by_regulators(&self, members: &[HopIndex], needed: bool) -> Option<Bucket> {
        let layout = self.layout;
        if !needed && !members.iter().any(|&hop| self.regulation.is_past_regulator[hop]) {
            return None;
        }
        let mut sum = Bucket::default();
        // Streams that shared a scheduler are within its bucket together for as long as they keep
        // together. By paths of different lengths, two of its bursts can arrive at once.
        let mut schedulers = BTreeMap::new();
        for &hop in members {
            let shaped = self.shaped(hop)?;
            if let Some(Regulator::Scheduler(id)) = shaped.by {
                let passed = self.regulation.back_to_regulator(layout, hop);
                let path: Vec<_> = passed.into_iter().map(|it| layout.hops[it].queue).collect();
                let (delay, largest) =
                    schedulers.entry((id, path)).or_insert((Time::ZERO, Bytes::ZERO));
                *delay = shaped.delay.max(*delay);
                *largest = layout.contract(hop).largest.max(*largest);
            } else {
                sum = sum + self.bucket_after(hop, shaped)?;
            }
        }
        let shared = schedulers.into_iter().map(|((id, _), (delay, largest))| {
            scheduler_output(&layout.network[id], largest).after(delay)
        });
        Some(sum + shared.sum())
    }

    /// What a credit-based queue can deliver in whole frames of up to `largest`, and how much of
    /// that can be ahead of the last of them.
    ///
    /// The paper bounds the output by `I·open(t) + c_max − c_min` and adds a frame. For `best`:
    /// the last frame started with a credit of at least zero, so the frames before it come to at
    /// most `I·open(t + largest/C) + c_max`.
    fn by_credit(
        &self,
        queue: QueueIndex,
        largest: Bytes,
        horizon: Time,
    ) -> Option<(Curve, Option<Curve>)> {
        let (egress, class) = (self.layout.egress(queue), self.layout.class(queue));
        let sends_while_closed = egress.overrunning.contains(class) && egress.gate(class).closes();
        if self.layout.selection(queue) != Selection::CreditBased || sends_while_closed {
            return None;
        }
        let (credit, most) = (Credit::of(self.layout, queue), self.queues[queue].credit?);
        let first = egress.time_for(largest);
        let earned = credit.most_earned(horizon + first);
        if !self.is_best() || egress.overrunning.contains(class) {
            return Some((earned.raised(most + credit.deepest + largest.into()), None));
        }
        let ahead = earned.clone().advanced(first).raised(most);
        // The last frame's own time on the wire earns nothing for those before it.
        let unearned = if egress.gate(class).closes() { Slope::ZERO } else { credit.slope };
        let all = ahead.clone().raised(Work::from(largest) - unearned * first);
        let as_in_paper = earned.raised(most + credit.deepest + largest.into());
        Some((all.min(&as_in_paper), Some(ahead)))
    }
}
