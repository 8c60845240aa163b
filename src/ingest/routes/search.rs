//! Shortest paths. Only bridges forward, and names break ties, so the order of files does not.

use std::collections::VecDeque;

use crate::draft::Draft;
use crate::model::*;

/// For each node, its working ports with the nodes that they lead to.
pub(super) struct Graph {
    exits: Vec<Vec<(PortId, NodeId)>>,
}

/// The shortest paths from one node to all others, which form a tree.
pub(super) struct Tree {
    steps: Vec<Option<Step>>,
}

#[derive(Clone, Copy)]
struct Step {
    /// The port that leads here, and its node; `None` at the root.
    from: Option<(PortId, NodeId)>,
    depth: usize,
    /// Another path is as short.
    is_tied: bool,
}

impl Graph {
    pub fn of(draft: &Draft) -> Self {
        let network = &draft.network;
        let exits = |node: &Node| {
            let works = |&port: &PortId| network.disabled_end(port).is_none();
            let ports = node.ports.iter().copied().filter(works);
            let mut exits: Vec<_> =
                ports.filter_map(|it| Some((it, network.neighbour(it)?))).collect();
            exits.sort_by_key(|&(port, next)| (&network[next].name, &network[port].name));
            exits
        };
        Self { exits: network.nodes.iter().map(exits).collect() }
    }

    pub fn tree(&self, network: &Network, root: NodeId, may_use: impl Fn(PortId) -> bool) -> Tree {
        let mut steps = vec![None; self.exits.len()];
        steps[root.0] = Some(Step { from: None, depth: 0, is_tied: false });
        let mut queue = VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            let Some(Step { depth, is_tied, .. }) = steps[node.0] else { continue };
            for &(port, next) in self.exits[node.0].iter().filter(|&&(port, _)| may_use(port)) {
                match &mut steps[next.0] {
                    Some(known) => known.is_tied |= known.depth == depth + 1,
                    free => {
                        *free = Some(Step { from: Some((port, node)), depth: depth + 1, is_tied });
                        queue.extend((network[next].kind == NodeKind::Bridge).then_some(next));
                    }
                }
            }
        }
        Tree { steps }
    }
}

impl Tree {
    /// The egress ports from the root to `node`, and whether another path is as short.
    pub fn path_to(&self, node: NodeId) -> Option<(Vec<PortId>, bool)> {
        let last = self.steps[node.0]?;
        let back = std::iter::successors(last.from, |&(_, node)| self.steps[node.0]?.from);
        let mut path: Vec<_> = back.map(|(port, _)| port).collect();
        path.reverse();
        Some((path, last.is_tied))
    }
}
