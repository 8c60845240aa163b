//! The network while it is being read, with the indexes that the readers share.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use super::assumed::Assumptions;
use super::caveat::{Caveat, Effect, Reach, unsupported};
use super::device::{Device, Interface};
use super::facts::{FilteringEntry, IdentityEntry, PortFacts};
use super::findings::Findings;
use super::leaf::Read;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::{Element, Span, Spanned};

#[derive(Debug, Default)]
pub(crate) struct Draft {
    pub network: Network,
    pub findings: Findings,
    pub caveats: Vec<Caveat>,
    pub assumptions: Assumptions,
    /// The static filtering entries of each destination address.
    pub filtering: HashMap<MacAddress, Vec<FilteringEntry>>,
    /// Every stream identity of each bridge, with those that the model cannot hold.
    pub identities: HashMap<NodeId, Vec<IdentityEntry>>,
    /// The priority that a port gives to untagged frames, where it is not 0.
    pub default_priorities: HashMap<PortId, Spanned<Priority>>,
    /// The flow meters that heed a frame's drop eligibility, each with the place that says so.
    pub colour_aware: HashMap<Span, Span>,
    /// The most by which the time from a gate to the wire varies, at any port.
    pub transmit_variation: Time,
    /// The ports that cannot receive a preempted frame.
    pub cannot_merge: Vec<PortId>,
    /// The ports whose device file states their speed.
    pub measured: HashSet<PortId>,
    /// An error stands for a link or a node that was left out, so a missing route is no news.
    pub topology_is_damaged: bool,
    /// Likewise for a stream's id, so an entry of `network.xml` that no stream has is no news.
    pub stream_id_is_damaged: bool,
    /// The nodes with settings for a port that no link names, each with the index of its finding.
    pub unlinked_ports: Vec<(NodeId, usize)>,
    pub facts: HashMap<PortId, PortFacts>,
    nodes: HashMap<String, NodeId>,
    ports: Vec<HashMap<String, PortId>>,
    owners: HashMap<MacAddress, Owner>,
}

/// Who has an address.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Owner {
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

    /// The interfaces of a device that are ports of its node, and can be read.
    pub fn interfaces<'a>(&self, device: &'a Device<'a>, node: NodeId) -> Vec<Interface<'a>> {
        let as_port = |element: &'a Element| {
            let port = self.port(node, &element.leaf("name")?.text)?;
            (!self.findings.is_rejected(element)).then_some(Interface { device, element, port })
        };
        device.interfaces().into_iter().filter_map(as_port).collect()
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

    pub fn facts_of(&mut self, port: PortId) -> &mut PortFacts {
        self.facts.entry(port).or_default()
    }

    /// Takes the bounds of the streams in `reach`, for a fault that is reported already.
    pub fn distrust(&mut self, reach: Reach) {
        self.caveats.push(Caveat { reach, effect: Effect::NoBound, diagnostic: None });
    }

    /// Takes the bounds of the streams in `reach`, and says why if there are any.
    pub fn caveat(&mut self, reach: Reach, diagnostic: Diagnostic) {
        self.caveats.push(Caveat { reach, effect: Effect::NoBound, diagnostic: Some(diagnostic) });
    }

    /// Reports a finding if any stream is in `reach`, and leaves their bounds.
    pub fn remark(&mut self, reach: Reach, diagnostic: Diagnostic) {
        self.caveats.push(Caveat { reach, effect: Effect::Remark, diagnostic: Some(diagnostic) });
    }

    /// Takes the bounds of the streams in `reach`, because a port uses a feature that is not modelled.
    pub fn port_uses(&mut self, port: PortId, feature: &str, span: Span, reach: Reach) {
        let what = format!("`{}` uses {feature}", self.network.port_name(port));
        let diagnostic = unsupported(span, &what, "turn it off where streams pass");
        self.caveat(reach, diagnostic.port(port).detail(feature));
    }

    pub fn half_duplex(&mut self, port: PortId, span: Span) {
        let what = format!("the link of `{}` is half duplex", self.network.port_name(port));
        let diagnostic = unsupported(span, &what, "run the link in full duplex");
        self.caveat(Reach::Link(port), diagnostic.port(port).detail("half duplex"));
    }
}
