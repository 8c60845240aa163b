//! Paths between two nodes that share as few links, and then as few bridges, as the topology allows.
//!
//! This is a flow of least cost, found by successive shortest paths (for two paths, Suurballe's
//! algorithm). Each path may undo a part of those before it, so a shortest path that would cut
//! the network in two does not stand in the way of a second.

use std::collections::{BTreeSet, VecDeque};

use crate::model::{Network, NodeId, NodeKind, PortId};

/// What a path pays for each earlier one with which it shares a bridge, or a link. Each is more
/// than all lesser costs of a path add up to.
const SHARED_BRIDGE: i64 = 1 << 34;
const SHARED_LINK: i64 = 1 << 46;

/// A node is two places, so that the way through it can have a cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Place {
    Entrance(NodeId),
    Exit(NodeId),
}

impl Place {
    fn index(self) -> usize {
        match self {
            Self::Entrance(node) => 2 * node.0,
            Self::Exit(node) => 2 * node.0 + 1,
        }
    }
}

/// One more path over a link or through a bridge, or with a `change` of -1 one fewer.
#[derive(Debug, Clone, Copy)]
struct Step {
    from: Place,
    to: Place,
    /// `None` through a bridge.
    link: Option<PortId>,
    change: i64,
    cost: i64,
}

struct Flow<'a> {
    network: &'a Network,
    costs: &'a [Option<i64>],
    ends: [NodeId; 2],
    /// How many paths leave by each port, and how many pass each node.
    on_links: Vec<i64>,
    in_nodes: Vec<i64>,
}

/// The egress ports of so many `paths` from the first of `ends` to the second; `None` if there is
/// no way. `costs` has one for each port that may be used, and each is above zero.
pub(super) fn links(
    network: &Network,
    costs: &[Option<i64>],
    ends: [NodeId; 2],
    paths: usize,
) -> Option<BTreeSet<PortId>> {
    let (on_links, in_nodes) = (vec![0; network.ports.len()], vec![0; network.nodes.len()]);
    let mut flow = Flow { network, costs, ends, on_links, in_nodes };
    for _ in 0..paths {
        flow.add_path()?;
    }
    Some(network.port_ids().filter(|port| flow.on_links[port.0] > 0).collect())
}

impl Flow<'_> {
    fn add_path(&mut self) -> Option<()> {
        let (start, mut at) = (Place::Exit(self.ends[0]), Place::Entrance(self.ends[1]));
        let last_steps = self.cheapest_ways_from(start);
        while at != start {
            let step = last_steps[at.index()]?;
            match (step.link, step.from) {
                (Some(port), _) => self.on_links[port.0] += step.change,
                (None, Place::Entrance(node) | Place::Exit(node)) => {
                    self.in_nodes[node.0] += step.change;
                }
            }
            at = step.from;
        }
        Some(())
    }

    /// The last step of the cheapest way to each place. Undoing a step pays back its cost, so this
    /// takes the algorithm of Bellman and Ford.
    fn cheapest_ways_from(&self, start: Place) -> Vec<Option<Step>> {
        let places = 2 * self.network.nodes.len();
        let (mut costs, mut last_steps) = (vec![i64::MAX; places], vec![None; places]);
        let (mut pending, mut is_pending) = (VecDeque::from([start]), vec![false; places]);
        costs[start.index()] = 0;
        while let Some(place) = pending.pop_front() {
            is_pending[place.index()] = false;
            for step in self.steps_from(place) {
                let (next, cost) =
                    (step.to.index(), costs[place.index()].saturating_add(step.cost));
                if cost < costs[next] {
                    (costs[next], last_steps[next]) = (cost, Some(step));
                    if !std::mem::replace(&mut is_pending[next], true) {
                        pending.push_back(step.to);
                    }
                }
            }
        }
        last_steps
    }

    fn steps_from(&self, from: Place) -> Vec<Step> {
        let (network, mut steps) = (self.network, Vec::new());
        let mut add = |to, link, change, cost| steps.push(Step { from, to, link, change, cost });
        let link_cost = |port: PortId, others| Some(self.costs[port.0]? + others * SHARED_LINK);
        match from {
            Place::Entrance(node) => {
                if network[node].kind == NodeKind::Bridge && !self.ends.contains(&node) {
                    add(Place::Exit(node), None, 1, self.in_nodes[node.0] * SHARED_BRIDGE);
                }
                for port in network[node].ports.iter().filter_map(|&own| network[own].peer) {
                    let paths = self.on_links[port.0];
                    if let Some(cost) = link_cost(port, paths - 1).filter(|_| paths > 0) {
                        add(Place::Exit(network[port].node), Some(port), -1, -cost);
                    }
                }
            }
            Place::Exit(node) => {
                let paths = self.in_nodes[node.0];
                if paths > 0 {
                    add(Place::Entrance(node), None, -1, -(paths - 1) * SHARED_BRIDGE);
                }
                for &port in &network[node].ports {
                    let cost = link_cost(port, self.on_links[port.0]);
                    if let Some((next, cost)) = network.neighbour(port).zip(cost) {
                        add(Place::Entrance(next), Some(port), 1, cost);
                    }
                }
            }
        }
        steps
    }
}
