//! The order in which queues can be bounded.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::analysis::graph::{PerQueue, QueueGraph, QueueIndex};
use crate::analysis::regulators::Regulation;
use crate::analysis::replay::Replay;

/// For each queue, the queues that its bound rests on.
pub(crate) struct Dependencies {
    /// The queues without whose bounds it has none: upstream queues, and the higher classes of its port.
    pub needs: PerQueue<Vec<QueueIndex>>,
    /// The same, and the queues behind a regulator, whose bounds can only tighten its own.
    pub wants: PerQueue<Vec<QueueIndex>>,
}

impl Dependencies {
    pub fn new(graph: &QueueGraph, regulation: &Regulation, replay: &Replay) -> Self {
        let of = |queue: QueueIndex, past_regulators: bool| {
            if replay.queues[queue].is_some() {
                return Vec::new();
            }
            let direct = graph.queues[queue]
                .members
                .iter()
                .filter(|&&hop| past_regulators || !regulation.can_hold(hop));
            let above = graph.queues_above(queue);
            let mut queues: Vec<_> =
                direct.flat_map(|&hop| graph.upstreams(hop)).chain(above).collect();
            queues.dedup();
            queues
        };
        let all = |past_regulators| graph.queues.map(|queue| of(queue, past_regulators));
        Self { needs: all(false), wants: all(true) }
    }

    /// Sets of queues that want each other, each after those that it wants.
    pub fn stages(&self) -> Vec<Vec<QueueIndex>> {
        components(&self.wants, &self.wants.indexes().collect::<Vec<_>>())
    }

    /// The stages that the bounds of `queues` rest on, their own included.
    pub fn stages_for(&self, queues: &BTreeSet<QueueIndex>) -> Vec<Vec<QueueIndex>> {
        let (mut wanted, mut pending) = (queues.clone(), Vec::from_iter(queues.iter().copied()));
        while let Some(queue) = pending.pop() {
            pending.extend(self.wants[queue].iter().filter(|&&other| wanted.insert(other)));
        }
        components(&self.wants, &Vec::from_iter(wanted))
    }

    /// A stage split into sets of queues that need each other, each after those that it needs.
    pub fn steps(&self, stage: &[QueueIndex]) -> Vec<Vec<QueueIndex>> {
        let mut sorted = stage.to_vec();
        sorted.sort_unstable();
        components(&self.needs, &sorted)
    }

    /// A shortest cycle through the first queue of a step, in the direction of the traffic.
    pub fn cycle_in(&self, step: &[QueueIndex]) -> Vec<QueueIndex> {
        let mut paths = vec![vec![step[0]]];
        let mut unseen: BTreeSet<_> = step[1..].iter().copied().collect();
        for index in 0.. {
            let Some(path) = paths.get(index).cloned() else { break };
            for &needed in &self.needs[path[path.len() - 1]] {
                if needed == step[0] {
                    return path.into_iter().rev().collect();
                }
                if unseen.remove(&needed) {
                    paths.push([&path[..], &[needed]].concat());
                }
            }
        }
        step.to_vec()
    }
}

/// The strongly connected components among `queues`, which are sorted, in the order of `edges`.
fn components(edges: &PerQueue<Vec<QueueIndex>>, queues: &[QueueIndex]) -> Vec<Vec<QueueIndex>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(queues.len(), queues.len());
    queues.iter().for_each(|_| _ = graph.add_node(()));
    for (from, &queue) in queues.iter().enumerate() {
        for to in edges[queue].iter().filter_map(|other| queues.binary_search(other).ok()) {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
    }
    // Within a component, depth-first order runs against the edges: from upstream to downstream.
    let indexes = |component: Vec<NodeIndex>| {
        component.iter().rev().map(|node| queues[node.index()]).collect()
    };
    kosaraju_scc(&graph).into_iter().map(indexes).collect()
}
