//! Which ATS regulators are free.
//!
//! An interleaved regulator adds nothing to the worst delay of a FIFO system before it, provided
//! that each stream entered that system with the curve that the regulator enforces (Le Boudec,
//! "A theory of traffic regulators for deterministic networks", 2018, Theorem 5). The FIFO system
//! is usually the queue before. It may be several, if all the regulator's streams cross them all.

mod elimination;
mod fifo;
mod idle;
mod release_jitter;
mod scheduler;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use self::scheduler::{scheduler_bucket, scheduler_output};
use super::Finding;
use super::graph::{HopIndex, PerHop, PerQueue, QueueGraph};
use crate::model::{Regulator, SchedulerId, Time};

/// The regulators of a network, and what is proved of each before any delay is known.
#[derive(Debug, Clone)]
pub(crate) struct Regulation {
    /// The regulator that each hop's queue heeds.
    pub regulators: PerHop<Option<Regulator>>,
    /// The hops that have a regulator, or follow one.
    pub is_past_regulator: PerHop<bool>,
    /// The hops in the FIFO system of a later regulator.
    pub is_before_regulator: PerHop<bool>,
    /// For a hop behind a free regulator: how many hops back its FIFO system begins.
    pub depth: PerHop<usize>,
    /// The hops behind a regulator that their stream has to itself after an elimination. The wait
    /// there is at most the stream's jitter, and no hop's delay covers it.
    pub reshapes: PerHop<bool>,
    /// The hops behind a regulator in which the wait has no bound.
    pub unbounded: PerHop<bool>,
    /// For each queue: sets of its hops that meet in a later regulator, so that each can be held
    /// up for as long as the slowest.
    pub peers: PerQueue<Vec<Vec<HopIndex>>>,
    /// What a talker's jitter lets the regulator after a hop add to that hop's delay.
    pub held_for_jitter: PerHop<Time>,
    /// For a hop before regulators: they release a frame at its arrival, with the frame before it,
    /// or a multiple of this after another frame. It is a picosecond where nothing is known.
    pub step: PerHop<Time>,
    /// The hops behind a scheduler that has room for all that can arrive, and so holds no frame.
    pub idle: PerHop<bool>,
    /// The positions in `groups` of the groups that are taken to be idle.
    idle_groups: Vec<usize>,
    /// The groups that are known not to be idle, each by its first hop.
    busy_groups: BTreeSet<HopIndex>,
    /// The hops that pass each group of schedulers, one for each stream, with their scheduler.
    pub groups: Vec<Vec<(HopIndex, SchedulerId)>>,
    pub findings: Vec<Finding>,
}

impl Regulation {
    /// The same network with other `regulators`.
    pub fn with(&self, graph: &QueueGraph, regulators: PerHop<Option<Regulator>>) -> Self {
        Self::new(graph, regulators, self.busy_groups.clone())
    }

    /// Whether a regulator stands before a hop's queue that may hold a frame back.
    pub fn can_hold(&self, hop: HopIndex) -> bool {
        self.regulators[hop].is_some() && !self.idle[hop]
    }

    fn new(
        graph: &QueueGraph,
        regulators: PerHop<Option<Regulator>>,
        busy_groups: BTreeSet<HopIndex>,
    ) -> Self {
        let mut is_past_regulator = graph.hops.map(|_| false);
        for hop in graph.hops.indexes() {
            is_past_regulator[hop] = regulators[hop].is_some()
                || graph.inputs(hop).any(|input| is_past_regulator[input.hop]);
        }
        let mut regulation = Self {
            regulators,
            is_past_regulator,
            is_before_regulator: graph.hops.map(|_| false),
            depth: graph.hops.map(|_| 0),
            reshapes: graph.hops.map(|_| false),
            unbounded: graph.hops.map(|_| false),
            peers: graph.queues.map(|_| Vec::new()),
            held_for_jitter: graph.hops.map(|_| Time::ZERO),
            step: graph.hops.map(|_| Time::ZERO),
            idle: graph.hops.map(|_| false),
            idle_groups: Vec::new(),
            busy_groups,
            groups: Vec::new(),
            findings: Vec::new(),
        };
        for queue in graph.queues.indexes() {
            for group in graph.members_by_input(queue) {
                let by_contract =
                    |&hop: &HopIndex| regulation.regulators[hop] == Some(Regulator::Contract);
                let members: Vec<_> = group.iter().copied().filter(by_contract).collect();
                if !members.is_empty() {
                    regulation.add_contract_group(graph, &members);
                }
            }
        }
        for members in regulation.scheduler_groups(graph) {
            regulation.add_scheduler_group(graph, &members);
        }
        for &hop in regulation.peers.iter().flatten().flatten() {
            regulation.is_before_regulator[hop] = true;
        }
        regulation
    }

    /// Every hop whose frames a scheduler sees, heeded or not, by group.
    fn scheduler_groups(&self, graph: &QueueGraph) -> Vec<Vec<(HopIndex, SchedulerId)>> {
        let network = graph.network;
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (hop, info) in
            graph.hops.indexes().zip(graph.hops.iter()).filter(|_| !network.schedulers.is_empty())
        {
            let scheduler = match self.regulators[hop] {
                Some(Regulator::Scheduler(id)) => Some(id),
                _ => network.filter_at(info.id).and_then(|filter| filter.scheduler),
            };
            if let Some(id) = scheduler.filter(|_| !graph.is_talker(hop)) {
                groups
                    .entry((network[id].node, network[id].group.value))
                    .or_default()
                    .push((hop, id));
            }
        }
        let matters = |&(hop, id): &(HopIndex, SchedulerId)| self.is_bound_by(graph, hop, id);
        groups.into_values().filter(|members| members.iter().any(matters)).collect()
    }

    /// Whether a scheduler can delay a hop's frames, or discard them even though the queue does
    /// not heed its eligibility times.
    fn is_bound_by(&self, graph: &QueueGraph, hop: HopIndex, scheduler: SchedulerId) -> bool {
        self.regulators[hop] == Some(Regulator::Scheduler(scheduler))
            || graph.network[scheduler].max_residence.is_some()
    }

    /// The hops from this one back to the nearest with a regulator, to the talker or to where copies
    /// meet, with both ends.
    pub fn back_to_regulator(&self, graph: &QueueGraph, hop: HopIndex) -> Vec<HopIndex> {
        let unshaped =
            |&hop: &HopIndex| graph.hops[hop].parent.filter(|_| self.regulators[hop].is_none());
        std::iter::successors(Some(hop), unshaped).collect()
    }
}
