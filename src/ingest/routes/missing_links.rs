//! Names the missing link behind a broken route, so that all the routes it breaks are one finding.

use std::collections::HashMap;

use petgraph::unionfind::UnionFind;

use crate::diagnostic::Diagnostic;
use crate::diagnostic::words::list_up_to;
use crate::draft::Draft;
use crate::model::{Network, NodeId, NodeKind};

/// How many nodes stand for an island in a message.
const NAMED: usize = 3;

pub(super) struct MissingLinks {
    /// For each node, the one that stands for all that links join it to.
    islands: Vec<usize>,
    /// The missing link that may end in an island, or at a node.
    at_island: HashMap<usize, String>,
    at_node: HashMap<NodeId, String>,
}

impl MissingLinks {
    pub fn new(network: &Network) -> Self {
        let mut joined = UnionFind::new(network.nodes.len());
        for port in network.port_ids().filter(|&port| network.disabled_end(port).is_none()) {
            if let Some(next) = network.neighbour(port) {
                joined.union(network[port].node.0, next.0);
            }
        }
        Self { islands: joined.into_labeling(), at_island: HashMap::new(), at_node: HashMap::new() }
    }

    /// Names the cause of a finding that there is no way from one node to another.
    pub fn blame(
        &mut self,
        mut found: Diagnostic,
        network: &Network,
        ends: [NodeId; 2],
    ) -> Diagnostic {
        let [a, b] = ends.map(|node| self.islands[node.0]);
        if a == b {
            let cause =
                format!("link of nodes {} and {}", ends[0].min(ends[1]).0, ends[0].max(ends[1]).0);
            self.at_node.extend(ends.map(|node| (node, cause.clone())));
            return found.caused_by(cause);
        }
        let cause = format!("link of islands {} and {}", a.min(b), a.max(b));
        self.at_island.extend([a, b].map(|island| (island, cause.clone())));
        let [one, other] = [a, b].map(|island| self.members(network, island));
        found.add_help(format!("the network is in parts: one has {one}, and another has {other}"));
        found.caused_by(cause)
    }

    /// The settings of a port that no link names are likely those of the missing link's end.
    pub fn blame_for_unlinked_ports(&self, draft: &mut Draft) {
        for &(node, finding) in &draft.unlinked_ports {
            let cause = self.at_node.get(&node).or(self.at_island.get(&self.islands[node.0]));
            draft.findings.diagnostics[finding].cause = cause.cloned();
        }
    }

    /// The bridges first, since a missing link most likely ends at one.
    fn members(&self, network: &Network, island: usize) -> String {
        let nodes = network.nodes.iter().zip(&self.islands).filter(|&(_, &it)| it == island);
        let mut nodes: Vec<_> = nodes.map(|(node, _)| node).collect();
        nodes.sort_by_key(|node| node.kind != NodeKind::Bridge);
        list_up_to(NAMED, nodes.iter().map(|node| format!("`{}`", node.name)))
    }
}
