//! The arrival curve of a queue.
//!
//! The streams that come from one upstream queue form an input group. Its link lets them arrive
//! only one by one, and its shaper may thin them out further (equations 22, 31 and 34).

use std::collections::BTreeMap;

use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::regulators::scheduler_output;
use crate::analysis::shapers::{self, ShapingCurve};
use crate::analysis::solver::State;
use crate::curve::{Bucket, Curve, Steps};
use crate::model::{Bytes, Regulator, SequenceTag, Time};

/// The streams that reach a queue the same way.
pub(crate) struct InputGroup {
    pub members: Vec<HopIndex>,
    /// The bound by the talkers' contracts, which charge a short frame as if it were the largest.
    pub charged: Option<Curve>,
    /// What can be ahead of a tagged frame of the group by any other argument, whatever its size.
    pub ahead: Option<Curve>,
    /// The least of all bounds, in bits on the wire.
    pub bits: Curve,
}

/// All that can arrive at one queue.
pub(crate) struct Arrivals {
    pub groups: Vec<InputGroup>,
    /// The arrival curve `α`: the sum of the groups' curves.
    pub bits: Curve,
    /// The shortest slot of any member.
    pub shortest: Bytes,
}

impl Arrivals {
    /// Everything by contract: see [`InputGroup::charged`].
    pub fn charged(&self) -> Option<Curve> {
        self.groups
            .iter()
            .try_fold(Curve::zero(), |sum, group| Some(sum.plus(group.charged.as_ref()?)))
    }
}

/// The minimum of those upper bounds that exist.
pub(crate) fn least_of(curves: impl IntoIterator<Item = Option<Curve>>) -> Option<Curve> {
    curves.into_iter().flatten().reduce(|least, curve| least.min(&curve))
}

impl State<'_> {
    /// What becomes ready in a queue in any time up to `horizon`; `None` if nothing bounds it.
    pub fn arrivals(&self, queue: QueueIndex, horizon: Time) -> Option<Arrivals> {
        let graph = self.graph;
        if graph.has_undeclared(queue) {
            return None;
        }
        let members = &graph.queues[queue].members;
        let mut groups = Vec::new();
        for together in graph.members_by_input(queue) {
            let upstream = graph.upstream(together[0]);
            let (regulated, direct): (Vec<_>, Vec<_>) =
                together.iter().partition(|&&hop| self.regulation.regulators[hop].is_some());
            let (idle, held) = regulated.iter().partition(|&&hop| self.regulation.idle[hop]);
            // A regulator can release at once what a link brought one by one. An idle one cannot,
            // but its frames always take the longest bridge delay, so others can overtake them.
            for (members, upstream) in [(held, None), (idle, upstream), (direct, upstream)] {
                if !members.is_empty() {
                    groups.push(self.group(members, upstream, horizon)?);
                }
            }
        }
        let bits = groups.iter().fold(Curve::zero(), |sum, group| sum.plus(&group.bits));
        let shortest = members.iter().map(|&hop| graph.contract(hop).shortest).min()?;
        Some(Arrivals { groups, bits, shortest })
    }

    fn group(
        &self,
        members: Vec<HopIndex>,
        upstream: Option<QueueIndex>,
        horizon: Time,
    ) -> Option<InputGroup> {
        let graph = self.graph;
        let sizes = members.iter().map(|&hop| graph.contract(hop));
        let shortest = sizes.clone().map(|contract| contract.shortest).min()?;
        let charged = self.by_contract(&members, horizon);
        let mut cap = self.by_regulators(&members, charged.is_none()).map(Curve::from);
        let mut ahead = None;
        if let Some(upstream) = upstream {
            let from_upstream = self.most_from(upstream, &members, horizon)?;
            cap = least_of([cap, Some(from_upstream.all)]);
            ahead = from_upstream.ahead;
        }
        let bits = least_of([charged.clone(), cap.clone()])?;
        // The tagged frame is itself within the cap, and is no shorter than `shortest`.
        let ahead = least_of([cap.map(|cap| cap.lowered(shortest.into())), ahead]);
        Some(InputGroup { members, charged, ahead, bits })
    }

    /// What the link and the shaper of the queue `upstream` let through of `members`.
    fn most_from(
        &self,
        upstream: QueueIndex,
        members: &[HopIndex],
        horizon: Time,
    ) -> Option<ShapingCurve> {
        let graph = self.graph;
        let before = members.iter().filter_map(|&hop| graph.hops[hop].parent);
        let sizes = before.map(|hop| graph.contract(hop));
        // The paper takes the largest frame upstream, but only this group's frames come here.
        let largest = match self.is_best() {
            true => sizes.clone().map(|contract| contract.largest).max()?,
            false => graph.max_frame(upstream),
        };
        // A transit that varies can bring frames closer together than the link did.
        let spread = graph.widest_transit(members).spread();
        let link = Bucket { burst: largest.into(), rate: graph.egress(upstream).line_rate() };
        let mut most = ShapingCurve { all: link.after(spread).into(), ahead: None };
        let shaper = shapers::of(graph, upstream);
        // A gate list that cannot be analysed may scale the shaper's slope up by any factor.
        if !graph.egress(upstream).invalid
            && let Some(output) = shaper.max_delivered(self, upstream, largest, horizon + spread)
        {
            most.all = most.all.min(&output.all.advanced(spread));
            most.ahead = output.ahead.map(|ahead| ahead.advanced(spread));
        }
        if members.iter().any(|&hop| graph.is_resized(hop)) {
            // Each frame may gain a tag, which is the most for the shortest.
            let shortest = sizes.map(|contract| contract.shortest).min()?;
            let all = most.all.scaled_up((shortest + SequenceTag::SIZE).bits(), shortest.bits());
            most = ShapingCurve { all, ahead: None };
        }
        Some(most)
    }

    /// What leaves an elimination: no more than all copies bring together, and no more than was
    /// sent within the spread of their delays (Thomas, Mifdaoui and Le Boudec, 2022).
    fn after_elimination(&self, hop: HopIndex, horizon: Time) -> Option<Curve> {
        let contract = self.graph.contract(hop);
        let curve = |jitter| match contract.steps(jitter).filter(|_| self.is_best()) {
            Some(steps) => Some(Curve::staircases(Bucket::default(), &[steps], horizon)),
            None => Some(contract.bucket?.after(jitter).into()),
        };
        let copies = self.graph.inputs(hop).try_fold(Curve::zero(), |sum, input| {
            Some(sum.plus(&curve(self.jitter_of(hop, self.arrival_range(input)?))?))
        });
        Some(curve(self.jitter(hop)?)?.min(&copies?))
    }

    /// The sum of the contracts, each shifted by its stream's jitter (equation 20). For `best`, frames per
    /// interval are a staircase (Tabatabaee and Le Boudec, arXiv 2204.10906).
    fn by_contract(&self, members: &[HopIndex], horizon: Time) -> Option<Curve> {
        let (mut base, mut staircases) = (Bucket::default(), Vec::new());
        let mut recovered = Vec::new();
        for &hop in members {
            if self.graph.is_junction(hop) && !self.regulation.can_hold(hop) {
                recovered.push(self.after_elimination(hop, horizon)?);
                continue;
            }
            let (contract, jitter) = (self.graph.contract(hop), self.jitter(hop)?);
            match contract.steps(jitter).filter(|_| self.is_best()) {
                Some(steps) => staircases.push(steps),
                None => base = base + contract.bucket?.after(jitter),
            }
        }
        let others = Curve::staircases(base, &staircases, horizon);
        Some(recovered.iter().fold(others, |sum, curve| sum.plus(curve)))
    }

    /// The contracts with every frame counted as the largest of the queue. `None` if that says
    /// nothing new, or if some stream does not count frames.
    pub fn arrivals_as_largest(&self, queue: QueueIndex, horizon: Time) -> Option<Curve> {
        let graph = self.graph;
        let (members, largest) = (&graph.queues[queue].members, graph.max_frame(queue));
        if members.iter().all(|&hop| graph.contract(hop).largest == largest) {
            return None;
        }
        let as_largest = |&hop: &HopIndex| {
            let contract = graph.contract(hop);
            let steps = contract.steps(self.jitter(hop)?)?;
            let (to, from) = (largest.bits(), contract.largest.bits());
            let Bucket { burst, rate } = steps.bucket;
            let (burst, rate) = (burst.scaled_up(to, from), rate.scaled_up(to, from));
            Some(Steps { bucket: Bucket { burst, rate }, ..steps })
        };
        let steps: Vec<_> = members.iter().map(as_largest).collect::<Option<_>>()?;
        Some(Curve::staircases(Bucket::default(), &steps, horizon))
    }

    /// The sum of the buckets that last shaped each stream, grown by the jitter since (equations 10 and 11). Without
    /// any regulator the contracts say the same, so it is left out unless `needed`.
    fn by_regulators(&self, members: &[HopIndex], needed: bool) -> Option<Bucket> {
        let graph = self.graph;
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
                let passed = self.regulation.back_to_regulator(graph, hop);
                let path: Vec<_> = passed.into_iter().map(|it| graph.hops[it].queue).collect();
                let (delay, largest) =
                    schedulers.entry((id, path)).or_insert((Time::ZERO, Bytes::ZERO));
                *delay = shaped.delay.max(*delay);
                *largest = graph.contract(hop).largest.max(*largest);
            } else {
                sum = sum + self.bucket_after(hop, shaped)?;
            }
        }
        let shared = schedulers.into_iter().map(|((id, _), (delay, largest))| {
            scheduler_output(&graph.network[id], largest).after(delay)
        });
        Some(sum + shared.sum())
    }
}
