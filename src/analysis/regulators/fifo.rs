//! Finds the FIFO system before each regulator, and holds what enters it against the regulator.

use num_integer::Integer;

use super::elimination::schedules_every_copy;
use super::release_jitter::{held_when_alone, held_when_shared};
use super::scheduler::{forgiving_rounding, undersized};
use super::{Regulation, scheduler_bucket, scheduler_output};
use crate::analysis::graph::{HopIndex, QueueGraph, QueueIndex};
use crate::analysis::{Finding, NotFree, Reordered};
use crate::curve::Bucket;
use crate::model::{Regulator, SchedulerId, SequenceTag, Time};

impl Regulation {
    /// The hops since the stream was last shaped, the nearest first.
    fn since_shaped(&self, graph: &QueueGraph, hop: HopIndex) -> Vec<HopIndex> {
        graph.hops[hop].parent.map_or(Vec::new(), |parent| self.back_to_regulator(graph, parent))
    }

    /// The FIFO system before each member, if it is the same for all.
    fn common_system(
        &self,
        graph: &QueueGraph,
        members: &[HopIndex],
    ) -> Result<Vec<Vec<HopIndex>>, (HopIndex, NotFree)> {
        let chains: Vec<_> = members.iter().map(|&hop| self.since_shaped(graph, hop)).collect();
        let queues = |chain: &[HopIndex]| {
            chain.iter().map(|&hop| graph.hops[hop].queue).collect::<Vec<QueueIndex>>()
        };
        if let Some(&other) =
            members.iter().find(|&&hop| graph.upstream(hop) != graph.upstream(members[0]))
        {
            return Err((members[0], NotFree::MixedGroup { other: graph.hops[other].id }));
        }
        let first = queues(&chains[0]);
        if chains.iter().all(|chain| queues(chain) == first) {
            return Ok(chains);
        }
        let longest =
            (0..members.len()).rev().max_by_key(|&index| chains[index].len()).unwrap_or_default();
        Err((members[longest], NotFree::UnregulatedUpstream { queue: graph.queues[first[0]].id }))
    }

    /// The bucket that a stream conforms to where `chain` begins, with its frames as large as they
    /// are at `hop`, and the scheduler that sets it.
    fn entry(
        &self,
        graph: &QueueGraph,
        hop: HopIndex,
        chain: &[HopIndex],
    ) -> (Bucket, Option<SchedulerId>) {
        let (origin, contract) = (chain[chain.len() - 1], graph.contract(hop));
        if self.regulators[origin].is_none() {
            return (contract.bucket.unwrap_or_default().after(contract.release_jitter * 2), None);
        }
        let (Bucket { burst, rate }, scheduler) = self.regulated_to(graph, origin);
        // A scheduler may have counted the frames as they came, before its bridge tagged them.
        let received = graph.inputs(origin).map(|input| input.hop).filter(|_| scheduler.is_some());
        let tag = |hop: HopIndex| graph.network[graph.hops[hop].id].tag;
        let grows = |&then: &HopIndex| tag(hop) != tag(then) && tag(hop).most() > tag(then).least();
        let smaller = received.chain([origin]).filter(grows);
        let Some(from) = smaller.map(|then| graph.contract(then).shortest).min() else {
            return (Bucket { burst, rate }, scheduler);
        };
        let (to, from) = ((from + SequenceTag::SIZE).bits(), from.bits());
        (Bucket { burst: burst.scaled_up(to, from), rate: rate.scaled_up(to, from) }, scheduler)
    }

    /// What the regulator before a hop lets out.
    fn regulated_to(&self, graph: &QueueGraph, origin: HopIndex) -> (Bucket, Option<SchedulerId>) {
        match self.regulators[origin] {
            Some(Regulator::Scheduler(id)) => {
                let queue = graph.hops[origin].queue;
                let shared = graph.queues[queue]
                    .members
                    .iter()
                    .filter(|&&hop| self.regulators[hop] == self.regulators[origin]);
                let largest =
                    shared.map(|&hop| graph.contract(hop).largest).max().unwrap_or_default();
                (scheduler_output(&graph.network[id], largest), Some(id))
            }
            _ => (graph.contract(origin).bucket.unwrap_or_default(), None),
        }
    }

    pub(super) fn add_contract_group(&mut self, graph: &QueueGraph, members: &[HopIndex]) {
        if self.lose_to_unknown(graph, members, members) {
            return;
        }
        if let Some(&hop) = members.iter().find(|&&hop| self.is_reordered(graph, hop)) {
            return self.settle_reordered(graph, (hop, members), members);
        }
        let system = self.common_system(graph, members).and_then(|chains| {
            for (&hop, chain) in members.iter().zip(&chains) {
                let (entry, scheduler) = self.entry(graph, hop, chain);
                if !entry.fits_in(graph.contract(hop).bucket.unwrap_or_default()) {
                    return Err((hop, too_loose(graph, chain, scheduler)));
                }
            }
            Ok(chains)
        });
        self.settle(graph, members, members, system);
    }

    pub(super) fn add_scheduler_group(
        &mut self,
        graph: &QueueGraph,
        all: &[(HopIndex, SchedulerId)],
    ) {
        let heeds = |&&(hop, id): &&(HopIndex, SchedulerId)| self.is_bound_by(graph, hop, id);
        let heeding: Vec<_> = all.iter().filter(heeds).map(|&(hop, _)| hop).collect();
        if let Some(&(hop, _)) = all.iter().find(|&&(hop, _)| schedules_every_copy(graph, hop)) {
            return self.record_reordered(graph, hop, Reordered::EveryCopy, &heeding);
        }
        // A multicast frame passes the scheduler once.
        let brought_by = |hop| graph.inputs(hop).map(|input| input.hop).collect::<Vec<_>>();
        let mut group = all.to_vec();
        group.sort_by_cached_key(|&(hop, id)| (id, brought_by(hop)));
        group.dedup_by_key(|&mut (hop, _)| brought_by(hop));
        let too_small: Vec<_> = group
            .chunk_by(|a, b| a.1 == b.1)
            .flat_map(|shared| undersized(graph, shared))
            .collect();
        if !too_small.is_empty() {
            self.findings.extend(too_small);
            heeding.iter().for_each(|&hop| self.unbounded[hop] = true);
            return;
        }
        let members: Vec<_> = group.iter().map(|&(hop, _)| hop).collect();
        let reordered = members.iter().copied().find(|&hop| self.is_reordered(graph, hop));
        let system = reordered.is_none().then(|| {
            let chains = self.common_system(graph, &members)?;
            self.check_entries(graph, &group, &chains).map(|()| chains)
        });
        let is_free = matches!(&system, Some(Ok(chains)) if chains[0].len() == 1);
        if !self.lose_to_unknown(graph, &members, &heeding) {
            if !is_free && !self.busy_groups.contains(&members[0]) {
                self.idle_groups.push(self.groups.len());
                heeding.iter().for_each(|&hop| self.idle[hop] = true);
            } else if let Some(system) = system {
                self.settle(graph, &members, &heeding, system);
            } else if let Some(hop) = reordered {
                self.settle_reordered(graph, (hop, &members), &heeding);
            }
        }
        self.groups.push(group);
    }

    /// Holds what enters the FIFO system against each scheduler's bucket.
    fn check_entries(
        &mut self,
        graph: &QueueGraph,
        group: &[(HopIndex, SchedulerId)],
        chains: &[Vec<HopIndex>],
    ) -> Result<(), (HopIndex, NotFree)> {
        let members: Vec<_> = group.iter().zip(chains).collect();
        for shared in members.chunk_by(|a, b| a.0.1 == b.0.1) {
            let (&(hop, scheduler), chain) = shared[0];
            let mut entries: Vec<_> = shared
                .iter()
                .map(|(member, chain)| self.entry(graph, graph.as_scheduled(member.0), chain))
                .collect();
            entries.sort_by_key(|entry| entry.1);
            entries.dedup_by(|a, b| a.1.is_some() && a.1 == b.1);
            let entering: Bucket = entries.iter().map(|entry| entry.0).sum();
            let enforced = scheduler_bucket(&graph.network[scheduler]);
            if !forgiving_rounding(entering, entries.len()).fits_in(enforced) {
                return Err((
                    hop,
                    too_loose(graph, chain, entries.iter().find_map(|entry| entry.1)),
                ));
            }
            let upstream = entering.rate.ceil_rate();
            if enforced.rate <= upstream.into() {
                self.findings.push(Finding::AtsClockDrift {
                    hop: graph.hops[hop].id,
                    scheduler,
                    upstream,
                });
            }
        }
        Ok(())
    }

    /// A stream whose timing is unknown may overdraw its bucket, and hold up the others for ever.
    /// If one of `members` is such, this takes the bounds of `heeding`, and says so.
    fn lose_to_unknown(
        &mut self,
        graph: &QueueGraph,
        members: &[HopIndex],
        heeding: &[HopIndex],
    ) -> bool {
        let is_unknown =
            |&hop: &HopIndex| graph.stream(hop).unmodelled || graph.contract(hop).bucket.is_none();
        let has_unknown = members.iter().any(is_unknown);
        heeding.iter().for_each(|&hop| self.unbounded[hop] |= has_unknown);
        has_unknown
    }

    /// Records the verdict on one regulator for the hops that heed it.
    fn settle(
        &mut self,
        graph: &QueueGraph,
        members: &[HopIndex],
        heeding: &[HopIndex],
        system: Result<Vec<Vec<HopIndex>>, (HopIndex, NotFree)>,
    ) {
        let (chains, fault) = match system {
            Ok(chains) => {
                let queue = graph.queues[graph.hops[chains[0][0]].queue].id;
                let fault = (members[0], NotFree::UnregulatedUpstream { queue });
                let is_long = chains[0].len() > 1;
                (Some(chains), is_long.then_some(fault))
            }
            Err(fault) => (self.system_from_talker(graph, members), Some(fault)),
        };
        if let Some((hop, reason)) = fault {
            let (hop, bounded) = (graph.hops[hop].id, chains.is_some());
            self.findings.push(Finding::AtsNotFree { hop, reason, bounded });
        }
        let Some(chains) = chains else {
            heeding.iter().for_each(|&hop| self.unbounded[hop] = true);
            return;
        };
        let depth = chains[0].len();
        let step = self.step_of(graph, members).filter(|_| fault.is_none()).unwrap_or(Time(1));
        for &hop in chains.iter().flatten() {
            self.step[hop] = Time(self.step[hop].0.gcd(&step.0));
        }
        for step in 0..depth {
            let peers = chains.iter().map(|chain| chain[step]).collect();
            self.peers[graph.hops[chains[0][step]].queue].push(peers);
        }
        heeding.iter().for_each(|&hop| self.depth[hop] = depth);
    }

    /// What the times between two releases of a stream are multiples of, while a regulator holds it.
    /// That takes frames of one size, since a shorter one has its tokens sooner.
    fn step_of(&self, graph: &QueueGraph, members: &[HopIndex]) -> Option<Time> {
        members.iter().try_fold(Time::ZERO, |common, &hop| {
            let contract = graph.contract(hop);
            let (interval, frames) = contract.periodic?;
            let (spacing, rest) = interval.exact()?.0.div_rem(&frames.into());
            let is_even = rest == 0 && contract.shortest == contract.largest;
            (is_even && self.regulators[hop] == Some(Regulator::Contract))
                .then(|| Time(common.0.gcd(&spacing)))
        })
    }

    /// The whole way from the talker as a FIFO system, where it is one for all `members`. It
    /// records what their talker's jitter costs.
    fn system_from_talker(
        &mut self,
        graph: &QueueGraph,
        members: &[HopIndex],
    ) -> Option<Vec<Vec<HopIndex>>> {
        if members.iter().any(|&hop| graph.hops[hop].is_past_junction) {
            return None;
        }
        let (chains, held): (Vec<Vec<_>>, Vec<Time>) = if let [hop] = *members {
            (vec![graph.ancestors(hop).collect()], vec![held_when_alone(graph.contract(hop))])
        } else {
            let chains = self.common_system(graph, members).ok()?;
            let origins: Vec<_> = chains.iter().map(|chain| chain[chain.len() - 1]).collect();
            if origins.iter().any(|&hop| graph.hops[hop].parent.is_some()) {
                return None;
            }
            (chains, held_when_shared(graph, &origins)?)
        };
        for (chain, held) in chains.iter().zip(held) {
            self.held_for_jitter[chain[0]] = held.max(self.held_for_jitter[chain[0]]);
        }
        Some(chains)
    }
}

fn too_loose(graph: &QueueGraph, chain: &[HopIndex], scheduler: Option<SchedulerId>) -> NotFree {
    let queue = graph.queues[graph.hops[chain[chain.len() - 1]].queue].id;
    scheduler.map_or(NotFree::UnregulatedUpstream { queue }, |scheduler| NotFree::LooserUpstream {
        scheduler,
    })
}
