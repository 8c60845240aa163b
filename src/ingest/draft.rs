//! The network while it is being read, with the indexes that the readers share.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use super::assumptions::Assumptions;
use super::caveats::{Caveat, Reach};
use super::findings::Findings;
use super::routes::FilteringEntry;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::{Span, Spanned};

#[derive(Debug, Default)]
pub(super) struct Draft {
    pub network: Network,
    pub findings: Findings,
    pub caveats: Vec<Caveat>,
    pub assumptions: Assumptions,
    /// The static filtering entries of each destination address.
    pub filtering: HashMap<MacAddress, Vec<FilteringEntry>>,
    /// The priority that a port gives to untagged frames, where it is not 0.
    pub default_priorities: HashMap<PortId, Spanned<Priority>>,
    /// The ports that cannot receive a preempted frame.
    pub cannot_merge: Vec<PortId>,
    /// The ports whose device file states their speed.
    pub measured: HashSet<PortId>,
    /// An error stands for a link or a node that was left out, so a missing route is no news.
    pub topology_is_damaged: bool,
    nodes: HashMap<String, NodeId>,
    ports: Vec<HashMap<String, PortId>>,
    owners: HashMap<MacAddress, Owner>,
}

/// Who has an address.
#[derive(Debug, Clone, Copy)]
pub(super) struct Owner {
    pub node: NodeId,
    pub port: Option<PortId>,
    pub span: Option<Span>,
}

impl Draft {
    pub fn new(conventions: Conventions, findings: Findings) -> Self {
        Self { network: Network { conventions, ..Network::default() }, findings, ..Self::default() }
    }

    pub fn node(&self, name: &str) -> Option<NodeId> {
        self.nodes.get(name).copied()
    }

    pub fn node_names(&self) -> impl Iterator<Item = &str> {
        self.network.nodes.iter().map(|node| node.name.as_str())
    }

    /// The node of this name, which is added if there is none.
    pub fn ensure_node(&mut self, name: &str, span: Option<Span>) -> NodeId {
        self.node(name).unwrap_or_else(|| {
            let id = self.network.add_node(name, NodeKind::Station);
            self.network[id].span = span;
            self.nodes.insert(name.into(), id);
            self.ports.push(HashMap::new());
            id
        })
    }

    pub fn port(&self, node: NodeId, name: &str) -> Option<PortId> {
        self.ports[node.0].get(name).copied()
    }

    pub fn port_names(&self, node: NodeId) -> impl Iterator<Item = &str> {
        self.network[node].ports.iter().map(|&port| self.network[port].name.as_str())
    }

    /// The node's port of this name, which is added if there is none.
    pub fn ensure_port(&mut self, node: NodeId, name: &str, span: Span) -> PortId {
        self.port(node, name).unwrap_or_else(|| {
            let id = self.network.add_port(node, name);
            self.network[id].span = Some(span);
            self.ports[node.0].insert(name.into(), id);
            id
        })
    }

    pub fn linked_ports(&self, node: NodeId) -> impl Iterator<Item = PortId> {
        self.network[node].ports.iter().copied().filter(|&port| self.network[port].peer.is_some())
    }

    pub fn has_links(&self) -> bool {
        self.network.ports.iter().any(|port| port.peer.is_some())
    }

    pub fn owner(&self, address: MacAddress) -> Option<Owner> {
        self.owners.get(&address).copied()
    }

    /// Gives an address to a node or one of its ports, unless another node has it.
    pub fn claim(
        &mut self,
        address: Spanned<MacAddress>,
        node: NodeId,
        port: Option<PortId>,
    ) -> Result<(), Owner> {
        match self.owners.entry(address.value) {
            Entry::Occupied(other) if other.get().node != node => return Err(*other.get()),
            // An address that is not one port's alone does not tell the ports apart.
            Entry::Occupied(mut own) if own.get().port != port => own.get_mut().port = None,
            Entry::Occupied(_) => {}
            Entry::Vacant(free) => {
                free.insert(Owner { node, port, span: address.span });
                self.network[node].mac_addresses.push(address.value);
            }
        }
        if let Some(port) = port {
            self.network[port].mac_address = Some(address.value);
        }
        Ok(())
    }

    /// Takes the bounds of the streams in `reach`, for a fault that is reported already.
    pub fn distrust(&mut self, reach: Reach) {
        self.caveats.push(Caveat { reach, diagnostic: None });
    }

    /// Takes the bounds of the streams in `reach`, and says why if there are any.
    pub fn caveat(&mut self, reach: Reach, diagnostic: Diagnostic) {
        self.caveats.push(Caveat { reach, diagnostic: Some(diagnostic) });
    }
}
