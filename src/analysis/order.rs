//! The order in which queues can be bounded.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::layout::{Layout, QueueIndex};
use super::regulator::Regulation;
use super::replay::Replay;

/// For each queue, the queues that its bound rests on.
pub(super) struct Dependencies {
    /// Those without which it has none: upstream queues, and the higher classes of its port.
    pub needs: Vec<Vec<QueueIndex>>,
    /// Those as well that a regulator cuts off, but that can still sharpen it.
    wants: Vec<Vec<QueueIndex>>,
}

impl Dependencies {
    pub fn new(layout: &Layout, regulation: &Regulation, replay: &Replay) -> Self {
        let of = |queue: QueueIndex, past_regulators: bool| {
            if replay.queues[queue].is_some() {
                return Vec::new();
            }
            let direct = layout.queues[queue]
                .members
                .iter()
                .filter(|&&hop| past_regulators || regulation.regulators[hop].is_none());
            let above = layout
                .egress(queue)
                .above(layout.class(queue))
                .iter()
                .map(|class| layout.sibling(queue, class));
            let mut queues: Vec<_> =
                direct.filter_map(|&hop| layout.upstream(hop)).chain(above).collect();
            queues.dedup();
            queues
        };
        let all = |past_regulators| {
            (0..layout.queues.len()).map(|queue| of(queue, past_regulators)).collect()
        };
        Self { needs: all(false), wants: all(true) }
    }

    /// Sets of queues that want each other, each after those that it wants.
    pub fn stages(&self) -> Vec<Vec<QueueIndex>> {
        components(&self.wants, &(0..self.wants.len()).collect::<Vec<_>>())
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
        let mut unseen: std::collections::BTreeSet<_> = step[1..].iter().copied().collect();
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
fn components(edges: &[Vec<QueueIndex>], queues: &[QueueIndex]) -> Vec<Vec<QueueIndex>> {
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
