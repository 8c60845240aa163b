//! Which ATS regulators are free.
//!
//! An interleaved regulator adds nothing to the worst delay of a FIFO system before it, provided
//! that each stream entered that system with the curve that the regulator enforces (Le Boudec,
//! "A theory of traffic regulators for deterministic networks", 2018, Theorem 5). The FIFO system
//! is usually the queue before. It may be several, if all the regulator's streams cross them all.

use std::collections::BTreeMap;

use super::layout::{HopIndex, Layout, QueueIndex};
use super::{Finding, NotFree};
use crate::curve::{Bucket, Slope, Work};
use crate::model::*;

#[derive(Debug, Clone)]
pub(super) struct Regulation {
    /// The regulator that each hop's queue heeds.
    pub regulators: Vec<Option<Regulator>>,
    /// The hops that have a regulator, or follow one.
    pub is_past_regulator: Vec<bool>,
    /// The hops in the FIFO system of a later regulator.
    pub is_before_regulator: Vec<bool>,
    /// For a hop behind a free regulator: how many hops back its FIFO system begins.
    pub depth: Vec<usize>,
    /// The hops behind a regulator in which the wait has no bound.
    pub unbounded: Vec<bool>,
    /// For each queue: sets of its hops that meet in a later regulator, so that each can be held
    /// up for as long as the slowest.
    pub peers: Vec<Vec<Vec<HopIndex>>>,
    /// The hops that pass each group of schedulers, one for each stream, with their scheduler.
    pub groups: Vec<Vec<(HopIndex, SchedulerId)>>,
    pub findings: Vec<Finding>,
}

pub(super) fn scheduler_bucket(scheduler: &Scheduler) -> Bucket {
    Bucket {
        burst: Work::from_bits(scheduler.burst_bits.value.into()),
        rate: scheduler.rate.value.into(),
    }
}

/// What a scheduler lets out. After a pause that is a whole frame, even one above its burst size.
pub(super) fn scheduler_output(scheduler: &Scheduler, largest: Bytes) -> Bucket {
    let bucket = scheduler_bucket(scheduler);
    Bucket { burst: bucket.burst.max(largest.into()), ..bucket }
}

impl Regulation {
    /// The regulators as they are configured.
    pub fn configured(layout: &Layout) -> Self {
        Self::new(layout, layout.hops.iter().map(|hop| layout.network[hop.id].regulator).collect())
    }

    pub fn new(layout: &Layout, regulators: Vec<Option<Regulator>>) -> Self {
        let count = layout.hops.len();
        let mut is_past_regulator = vec![false; count];
        for (hop, info) in layout.hops.iter().enumerate() {
            is_past_regulator[hop] = regulators[hop].is_some()
                || info.parent.is_some_and(|parent| is_past_regulator[parent]);
        }
        let mut regulation = Self {
            regulators,
            is_past_regulator,
            is_before_regulator: vec![false; count],
            depth: vec![0; count],
            unbounded: vec![false; count],
            peers: vec![Vec::new(); layout.queues.len()],
            groups: Vec::new(),
            findings: Vec::new(),
        };
        for queue in &layout.queues {
            for group in queue.members.chunk_by(|&a, &b| layout.upstream(a) == layout.upstream(b)) {
                let by_contract =
                    |&hop: &HopIndex| regulation.regulators[hop] == Some(Regulator::Contract);
                let members: Vec<_> = group.iter().copied().filter(by_contract).collect();
                if !members.is_empty() {
                    regulation.add_contract_group(layout, &members);
                }
            }
        }
        for members in regulation.scheduler_groups(layout) {
            regulation.add_scheduler_group(layout, &members);
        }
        for &hop in regulation.peers.iter().flatten().flatten() {
            regulation.is_before_regulator[hop] = true;
        }
        regulation
    }

    /// Every hop whose frames a scheduler sees, heeded or not, by group.
    fn scheduler_groups(&self, layout: &Layout) -> Vec<Vec<(HopIndex, SchedulerId)>> {
        let network = layout.network;
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (hop, info) in layout.hops.iter().enumerate().filter(|_| !network.schedulers.is_empty())
        {
            let scheduler = match self.regulators[hop] {
                Some(Regulator::Scheduler(id)) => Some(id),
                _ => network.filter_at(info.id).and_then(|filter| filter.scheduler),
            };
            if let Some(id) = scheduler.filter(|_| info.parent.is_some()) {
                groups
                    .entry((network[id].node, network[id].group.value))
                    .or_default()
                    .push((hop, id));
            }
        }
        let matters = |&(hop, id): &(HopIndex, SchedulerId)| self.is_bound_by(layout, hop, id);
        groups.into_values().filter(|members| members.iter().any(matters)).collect()
    }

    /// Whether a scheduler can delay a hop's frames, or discard them even though the queue does
    /// not heed its eligibility times.
    fn is_bound_by(&self, layout: &Layout, hop: HopIndex, scheduler: SchedulerId) -> bool {
        self.regulators[hop] == Some(Regulator::Scheduler(scheduler))
            || layout.network[scheduler].max_residence.is_some()
    }

    /// The hops from this one back to the nearest with a regulator, or to the talker, with both ends.
    pub fn back_to_regulator(&self, layout: &Layout, hop: HopIndex) -> Vec<HopIndex> {
        let unshaped =
            |&hop: &HopIndex| layout.hops[hop].parent.filter(|_| self.regulators[hop].is_none());
        std::iter::successors(Some(hop), unshaped).collect()
    }

    /// The hops since the stream was last shaped, the nearest first.
    fn since_shaped(&self, layout: &Layout, hop: HopIndex) -> Vec<HopIndex> {
        layout.hops[hop].parent.map_or(Vec::new(), |parent| self.back_to_regulator(layout, parent))
    }

    /// The FIFO system before each member, if it is the same for all.
    fn common_system(
        &self,
        layout: &Layout,
        members: &[HopIndex],
    ) -> Result<Vec<Vec<HopIndex>>, (HopIndex, NotFree)> {
        let chains: Vec<_> = members.iter().map(|&hop| self.since_shaped(layout, hop)).collect();
        let queues = |chain: &[HopIndex]| {
            chain.iter().map(|&hop| layout.hops[hop].queue).collect::<Vec<QueueIndex>>()
        };
        if let Some(&other) =
            members.iter().find(|&&hop| layout.upstream(hop) != layout.upstream(members[0]))
        {
            return Err((members[0], NotFree::MixedGroup { other: layout.hops[other].id }));
        }
        let first = queues(&chains[0]);
        if chains.iter().all(|chain| queues(chain) == first) {
            return Ok(chains);
        }
        let longest =
            (0..members.len()).rev().max_by_key(|&index| chains[index].len()).unwrap_or_default();
        Err((members[longest], NotFree::UnregulatedUpstream { queue: layout.queues[first[0]].id }))
    }

    /// The bucket that a stream conforms to where `chain` begins, and the scheduler that sets it.
    fn entry(&self, layout: &Layout, chain: &[HopIndex]) -> (Bucket, Option<SchedulerId>) {
        let origin = chain[chain.len() - 1];
        let contract = layout.contract(origin);
        let bucket = contract.bucket.unwrap_or_default();
        match self.regulators[origin] {
            Some(Regulator::Scheduler(id)) => {
                let queue = layout.hops[origin].queue;
                let shared = layout.queues[queue]
                    .members
                    .iter()
                    .filter(|&&hop| self.regulators[hop] == self.regulators[origin]);
                let largest =
                    shared.map(|&hop| layout.contract(hop).largest).max().unwrap_or_default();
                (scheduler_output(&layout.network[id], largest), Some(id))
            }
            Some(Regulator::Contract) => (bucket, None),
            None => (bucket.after(contract.release_jitter * 2), None),
        }
    }

    fn add_contract_group(&mut self, layout: &Layout, members: &[HopIndex]) {
        let system = self.common_system(layout, members).and_then(|chains| {
            for (&hop, chain) in members.iter().zip(&chains) {
                let (entry, scheduler) = self.entry(layout, chain);
                if !entry.fits_in(layout.contract(hop).bucket.unwrap_or_default()) {
                    return Err((hop, too_loose(layout, chain, scheduler)));
                }
            }
            Ok(chains)
        });
        self.settle(layout, members, members, system);
    }

    fn add_scheduler_group(&mut self, layout: &Layout, all: &[(HopIndex, SchedulerId)]) {
        let heeds = |&&(hop, id): &&(HopIndex, SchedulerId)| self.is_bound_by(layout, hop, id);
        let heeding: Vec<_> = all.iter().filter(heeds).map(|&(hop, _)| hop).collect();
        // A multicast frame passes the scheduler once.
        let mut group = all.to_vec();
        group.sort_by_key(|&(hop, id)| (id, layout.hops[hop].parent));
        group.dedup_by_key(|&mut (hop, _)| layout.hops[hop].parent);
        let too_small: Vec<_> = group
            .chunk_by(|a, b| a.1 == b.1)
            .flat_map(|shared| undersized(layout, shared))
            .collect();
        if !too_small.is_empty() {
            self.findings.extend(too_small);
            heeding.iter().for_each(|&hop| self.unbounded[hop] = true);
            return;
        }
        let members: Vec<_> = group.iter().map(|&(hop, _)| hop).collect();
        let system = self.common_system(layout, &members);
        let system =
            system.and_then(|chains| self.check_entries(layout, &group, &chains).map(|()| chains));
        self.settle(layout, &members, &heeding, system);
        self.groups.push(group);
    }

    /// Holds what enters the FIFO system against each scheduler's bucket.
    fn check_entries(
        &mut self,
        layout: &Layout,
        group: &[(HopIndex, SchedulerId)],
        chains: &[Vec<HopIndex>],
    ) -> Result<(), (HopIndex, NotFree)> {
        let members: Vec<_> = group.iter().zip(chains).collect();
        for shared in members.chunk_by(|a, b| a.0.1 == b.0.1) {
            let (&(hop, scheduler), chain) = shared[0];
            let mut entries: Vec<_> =
                shared.iter().map(|(_, chain)| self.entry(layout, chain)).collect();
            entries.sort_by_key(|entry| entry.1);
            entries.dedup_by(|a, b| a.1.is_some() && a.1 == b.1);
            let entering: Bucket = entries.iter().map(|entry| entry.0).sum();
            let enforced = scheduler_bucket(&layout.network[scheduler]);
            if !forgiving_rounding(entering, entries.len()).fits_in(enforced) {
                return Err((
                    hop,
                    too_loose(layout, chain, entries.iter().find_map(|entry| entry.1)),
                ));
            }
            let upstream = entering.rate.ceil_rate();
            if enforced.rate <= upstream.into() {
                self.findings.push(Finding::AtsClockDrift {
                    hop: layout.hops[hop].id,
                    scheduler,
                    upstream,
                });
            }
        }
        Ok(())
    }

    /// Records the verdict on one regulator for the hops that heed it.
    fn settle(
        &mut self,
        layout: &Layout,
        members: &[HopIndex],
        heeding: &[HopIndex],
        system: Result<Vec<Vec<HopIndex>>, (HopIndex, NotFree)>,
    ) {
        // A stream whose timing is unknown may overdraw its bucket, and hold up the others for ever.
        let is_unknown = |&hop: &HopIndex| {
            layout.stream(hop).unmodelled || layout.contract(hop).bucket.is_none()
        };
        if members.iter().any(is_unknown) {
            heeding.iter().for_each(|&hop| self.unbounded[hop] = true);
            return;
        }
        let mut report = |hop: HopIndex, reason, bounded| {
            self.findings.push(Finding::AtsNotFree { hop: layout.hops[hop].id, reason, bounded });
        };
        match system {
            Ok(chains) => {
                let depth = chains[0].len();
                if depth > 1 {
                    let queue = layout.queues[layout.hops[chains[0][0]].queue].id;
                    report(members[0], NotFree::UnregulatedUpstream { queue }, true);
                }
                for step in 0..depth {
                    let peers = chains.iter().map(|chain| chain[step]).collect();
                    self.peers[layout.hops[chains[0][step]].queue].push(peers);
                }
                heeding.iter().for_each(|&hop| self.depth[hop] = depth);
            }
            // For a stream alone, the whole path from its talker is a FIFO system.
            Err((hop, reason)) if members.len() == 1 => {
                report(hop, reason, true);
                for ancestor in layout.ancestors(hop) {
                    self.peers[layout.hops[ancestor].queue].push(vec![ancestor]);
                }
                heeding.iter().for_each(|&hop| self.depth[hop] = layout.ancestors(hop).count());
            }
            Err((hop, reason)) => {
                report(hop, reason, false);
                heeding.iter().for_each(|&hop| self.unbounded[hop] = true);
            }
        }
    }
}

/// Takes back what rounding up the rates of `count` streams may have added to their sum.
fn forgiving_rounding(sum: Bucket, count: usize) -> Bucket {
    Bucket { rate: sum.rate - Slope::STEP.scaled_down(count as i128 - 1, 1), ..sum }
}

fn too_loose(layout: &Layout, chain: &[HopIndex], scheduler: Option<SchedulerId>) -> NotFree {
    let queue = layout.queues[layout.hops[chain[chain.len() - 1]].queue].id;
    scheduler.map_or(NotFree::UnregulatedUpstream { queue }, |scheduler| NotFree::LooserUpstream {
        scheduler,
    })
}

/// Holds one scheduler against the contracts of the streams that share it.
fn undersized(layout: &Layout, shared: &[(HopIndex, SchedulerId)]) -> Vec<Finding> {
    let needed = shared.iter().filter_map(|&(hop, _)| layout.contract(hop).bucket).sum();
    let needed = forgiving_rounding(needed, shared.len());
    let enforced = scheduler_bucket(&layout.network[shared[0].1]);
    let of_stream = |&(hop, scheduler): &(HopIndex, SchedulerId)| {
        let (hop, needed_bits) = (layout.hops[hop].id, (needed.burst.ceil_bytes() * 8).0);
        let rate = Finding::AtsRateTooLow { hop, scheduler, needed: needed.rate.ceil_rate() };
        let burst = Finding::AtsBurstTooSmall { hop, scheduler, needed_bits };
        [
            (needed.rate > enforced.rate).then_some(rate),
            (needed.burst > enforced.burst).then_some(burst),
        ]
    };
    shared.iter().flat_map(of_stream).flatten().collect()
}
