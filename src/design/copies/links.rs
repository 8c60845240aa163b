//! The links that a stream's copies take, and which of them feeds which.

use std::collections::{BTreeMap, BTreeSet};

use crate::design::problem::Paths;
use crate::model::{Network, NodeId, PortId, Stream};

/// Links by their egress ports, on which no frame can go round in a circle.
pub(super) struct Links {
    /// Each link comes after all that feed it.
    order: Vec<PortId>,
    /// For each link, those whose frames go on by it.
    feeders: BTreeMap<PortId, Vec<PortId>>,
}

impl Links {
    /// The error has the links of a circle.
    pub fn new(network: &Network, ports: BTreeSet<PortId>) -> Result<Self, Vec<PortId>> {
        let feeders_of = |port: PortId| {
            let ingresses = network[network[port].node].ports.iter().filter(|&&it| it != port);
            let senders = ingresses.filter_map(|&ingress| network[ingress].peer);
            (port, senders.filter(|sender| ports.contains(sender)).collect::<Vec<_>>())
        };
        let feeders: BTreeMap<_, _> = ports.iter().copied().map(feeders_of).collect();
        let (mut order, mut waiting) = (Vec::new(), ports);
        while !waiting.is_empty() {
            let is_ready = |port: &PortId| !feeders[port].iter().any(|it| waiting.contains(it));
            let ready: Vec<_> = waiting.iter().copied().filter(is_ready).collect();
            if ready.is_empty() {
                return Err(circle(&feeders, &waiting));
            }
            ready.iter().for_each(|port| _ = waiting.remove(port));
            order.extend(ready);
        }
        Ok(Self { order, feeders })
    }

    /// From the talker on.
    pub fn ports(&self) -> impl DoubleEndedIterator<Item = PortId> {
        self.order.iter().copied()
    }

    pub fn feeders(&self, port: PortId) -> &[PortId] {
        &self.feeders[&port]
    }

    /// The links that end at a node.
    pub fn reaching(&self, network: &Network, node: NodeId) -> Vec<PortId> {
        self.ports().filter(|&port| network.neighbour(port) == Some(node)).collect()
    }

    /// The links that bring one of several copies to a listener, or to a port that sends only one.
    pub fn converging(&self, network: &Network, stream: &Stream) -> BTreeSet<PortId> {
        let listeners = stream.listeners.iter().filter_map(|listener| listener.node);
        let arrivals = listeners.map(|node| self.reaching(network, node));
        let meetings = arrivals.chain(self.feeders.values().cloned());
        meetings.filter(|links| links.len() > 1).flatten().collect()
    }

    pub fn has_junction(&self, network: &Network, stream: &Stream) -> bool {
        !self.converging(network, stream).is_empty()
    }

    /// A path to each listener, and then one for each further way into a link or a listener. That
    /// is the form which [`Network::set_route`] takes.
    pub fn paths(&self, network: &Network, stream: &Stream) -> Paths {
        let (mut first, mut further) = (Paths::new(), Paths::new());
        for listener in &stream.listeners {
            let node = listener.last_hop.and(listener.node);
            let arrivals = node.map(|node| self.reaching(network, node)).unwrap_or_default();
            let mut paths = arrivals.into_iter().map(|port| self.path_to(port));
            first.push(paths.next().unwrap_or_default());
            further.extend(paths);
        }
        for port in self.ports() {
            let others = self.feeders(port).iter().filter(|&&it| Some(it) != self.parent(port));
            let through =
                |&other| [self.path_to(other), self.onward(network, stream, port)].concat();
            further.extend(others.map(through));
        }
        [first, further].concat()
    }

    /// The feeder that is nearest to the talker.
    fn parent(&self, port: PortId) -> Option<PortId> {
        self.ports().find(|other| self.feeders(port).contains(other))
    }

    fn path_to(&self, port: PortId) -> Vec<PortId> {
        let mut path: Vec<_> = std::iter::successors(Some(port), |&it| self.parent(it)).collect();
        path.reverse();
        path
    }

    /// The links from `port` on to some listener.
    fn onward(&self, network: &Network, stream: &Stream, port: PortId) -> Vec<PortId> {
        let next = |&port: &PortId| {
            let has_arrived = stream.listeners.iter().any(|it| it.node == network.neighbour(port));
            self.ports().find(|&next| !has_arrived && self.feeders(next).contains(&port))
        };
        std::iter::successors(Some(port), next).collect()
    }
}

/// Each of `waiting` has a feeder among them, so going upstream ends in a circle.
fn circle(feeders: &BTreeMap<PortId, Vec<PortId>>, waiting: &BTreeSet<PortId>) -> Vec<PortId> {
    let (mut trail, mut next) = (Vec::new(), waiting.first().copied());
    while let Some(port) = next {
        if let Some(first_visit) = trail.iter().position(|&known| known == port) {
            return trail.split_off(first_visit);
        }
        trail.push(port);
        next = feeders[&port].iter().copied().find(|feeder| waiting.contains(feeder));
    }
    trail
}
