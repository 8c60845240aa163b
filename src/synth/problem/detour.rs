//! Other routes for a stream, shortest first.
//!
//! This is Lawler's partition (Management Science, 1972), which serves trees as well as paths:
//! the routes that differ from a known one are split by the first link, seen from the listeners,
//! at which they differ.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, VecDeque};

use super::flow::Detours;
use crate::model::{
    Network, NodeId, NodeKind, PortId, Stream, StreamFilter, StreamGate, StreamId, Time,
};

/// The most routes that a stream chooses among.
pub(in crate::synth) const MOST_ROUTES: usize = 16;

/// For each listener, the egress ports from the talker on.
type Paths = Vec<Vec<PortId>>;

/// Whether the bridges on a stream's route are set up for it in a way that others are not: they
/// replicate it, or pass it through a stream gate that runs a cycle.
pub(crate) fn is_tied(network: &Network, id: StreamId) -> bool {
    let has_cycle = |filter: &StreamFilter| matches!(filter.gate.value, StreamGate::Cyclic(_));
    network[id].is_replicated()
        || network.hop_ids(id).any(|hop| network.filter_after(hop).is_some_and(has_cycle))
}

/// The routes other than the stream's own, and whether they are all that there are.
pub(in crate::synth) fn find(network: &Network, id: StreamId) -> (Vec<Paths>, Detours) {
    if is_tied(network, id) {
        return (Vec::new(), Detours::All);
    }
    let search = RouteSearch::new(network, &network[id]);
    let own = network.paths(id);
    let mut found = Vec::new();
    let mut waiting = BinaryHeap::from_iter(search.shortest(Vec::new()).map(Reverse));
    while let Some(Reverse(Candidate { paths, mut banned, .. })) = waiting.pop() {
        if paths != own && found.len() + 1 == MOST_ROUTES {
            return (found, Detours::Shortest);
        }
        let mut seen = Vec::new();
        for &port in paths.iter().flat_map(|path| path.iter().rev()) {
            if seen.contains(&port) {
                continue;
            }
            seen.push(port);
            let others = search.other_ways_in(port);
            // One part of the remaining routes avoids this link. The others use it, which banning
            // every other way into its node enforces.
            if others.iter().any(|other| !banned.contains(other)) {
                waiting.extend(search.shortest([&banned[..], &[port]].concat()).map(Reverse));
                banned.extend(others);
            }
        }
        if paths != own {
            found.push(paths);
        }
    }
    (found, Detours::All)
}

/// Whether a stream has any route, however long, that does not cross `port`.
pub(in crate::synth) fn can_avoid(network: &Network, id: StreamId, port: PortId) -> bool {
    RouteSearch::new(network, &network[id]).shortest(vec![port]).is_some()
}

/// Whether bridges lead from one end of `port`'s link to the other, for a stream that crosses it.
/// Every stream of that VLAN can then avoid the port.
pub(in crate::synth) fn has_bypass(network: &Network, id: StreamId, port: PortId) -> bool {
    let (near, far) = (network[port].node, network.neighbour(port));
    let search = RouteSearch::new(network, &network[id]);
    let (mut seen, mut pending) = (BTreeSet::from([near]), VecDeque::from([near]));
    while let Some(node) = pending.pop_front() {
        let is_bridge = network[node].kind == NodeKind::Bridge;
        for &way in network[node].ports.iter().filter(|&&way| is_bridge && way != port) {
            let Some(next) = network.neighbour(way).filter(|_| search.may_use(way)) else {
                continue;
            };
            if Some(next) == far {
                return true;
            }
            pending.extend(seen.insert(next).then_some(next));
        }
    }
    false
}

/// The shortest route that uses no banned port.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    length: Time,
    paths: Paths,
    banned: Vec<PortId>,
}

struct RouteSearch<'a> {
    network: &'a Network,
    stream: &'a Stream,
    talker: NodeId,
}

impl<'a> RouteSearch<'a> {
    fn new(network: &'a Network, stream: &'a Stream) -> Self {
        Self { network, stream, talker: network[stream.hops[0].port].node }
    }

    /// The other ports that lead to the node that `port` leads to.
    fn other_ways_in(&self, port: PortId) -> Vec<PortId> {
        let Some(node) = self.network.neighbour(port) else { return Vec::new() };
        let peers = self.network[node].ports.iter().filter_map(|&own| self.network[own].peer);
        peers.filter(|&peer| peer != port && self.may_use(peer)).collect()
    }

    /// A route may not leave by a port that would drop the stream, nor through a station.
    fn may_use(&self, id: PortId) -> bool {
        let port = &self.network[id];
        let node = &self.network[port.node];
        if self.stream.hops.iter().any(|hop| hop.port == id) {
            return true;
        }
        if !self.is_nameable(id) || self.network.disabled_end(id).is_some() {
            return false;
        }
        if port.node == self.talker {
            return self.stream.talker_port.is_none_or(|named| named == id);
        }
        let Some(vlan) = self.stream.identity.vlan else { return node.kind == NodeKind::Bridge };
        let mut entries = (node.relay.vlans.iter())
            .filter(|entry| entry.vlans.iter().any(|range| range.contains(&vlan.value)));
        node.kind == NodeKind::Bridge
            && (node.relay.vlans.is_empty() || entries.any(|entry| entry.ports.contains(&id)))
    }

    /// A stated route names nodes. Of parallel links it means the one that the stream's ends name,
    /// which the stream then has already, or else the first by name.
    fn is_nameable(&self, id: PortId) -> bool {
        let network = self.network;
        let (port, next) = (&network[id], network.neighbour(id));
        let is_preferred = |other: PortId| {
            network[other].name < port.name || self.stream.hops.iter().any(|hop| hop.port == other)
        };
        let mut siblings = network[port.node].ports.iter().copied();
        let is_twin = |it| network.neighbour(it) == next && network.disabled_end(it).is_none();
        !siblings.any(|it| it != id && is_twin(it) && is_preferred(it))
    }

    fn length_of(&self, id: PortId) -> Time {
        let port = &self.network[id];
        let frame = self.network.conventions.framing.wire(self.stream.max_frame.value);
        let bridge = if port.node == self.talker { Time::ZERO } else { port.bridge_delay.value };
        // No link is free, so that fewer hops win a tie.
        bridge + port.speed.value.time_for(frame) + port.propagation_delay.value + Time(1)
    }

    fn shortest(&self, banned: Vec<PortId>) -> Option<Candidate> {
        let reached = self.tree(&banned);
        let mut length = Time::ZERO;
        let mut paths = Vec::new();
        for listener in &self.stream.listeners {
            let mut path = Vec::new();
            if let Some(last) = listener.last_hop {
                let mut node = self.network.neighbour(self.stream.hops[last].port)?;
                length += reached[node.0]?.0;
                while let Some((_, Some(port))) = reached[node.0] {
                    path.push(port);
                    node = self.network[port].node;
                }
                path.reverse();
            }
            paths.push(path);
        }
        Some(Candidate { length, paths, banned })
    }

    /// For each node that can be reached, how soon and through which port (Dijkstra's algorithm).
    fn tree(&self, banned: &[PortId]) -> Vec<Option<(Time, Option<PortId>)>> {
        let mut open = vec![true; self.network.ports.len()];
        banned.iter().for_each(|port| open[port.0] = false);
        let mut reached = vec![None; self.network.nodes.len()];
        let mut frontier = BinaryHeap::from([Reverse((Time::ZERO, self.talker, None))]);
        while let Some(Reverse((distance, node, through))) = frontier.pop() {
            if reached[node.0].is_some() {
                continue;
            }
            reached[node.0] = Some((distance, through));
            for &port in self.network[node].ports.iter().filter(|port| open[port.0]) {
                if let Some(next) = self.network.neighbour(port)
                    && reached[next.0].is_none()
                    && self.may_use(port)
                {
                    frontier.push(Reverse((distance + self.length_of(port), next, Some(port))));
                }
            }
        }
        reached
    }
}
