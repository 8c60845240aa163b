//! A topology as files state it: by name, and not yet checked.

use crate::ingest::outline::Leftover;
use crate::ingest::settings::Settings;
use crate::model::{Class, MacAddress, NodeKind};
use crate::source::{Span, Spanned};

#[derive(Debug, Default)]
pub(in crate::ingest) struct Topology {
    /// Several entries may speak of one node. The earlier one wins.
    pub nodes: Vec<NodeEntry>,
    pub links: Vec<LinkEntry>,
    /// A node, an address or a link cannot be read.
    pub is_damaged: bool,
    /// What its files hold that is not read.
    pub leftovers: Vec<Leftover>,
}

#[derive(Debug)]
pub(in crate::ingest) struct NodeEntry {
    pub name: String,
    pub span: Span,
    pub kind: Option<NodeKind>,
    pub addresses: Vec<Spanned<MacAddress>>,
    pub settings: Settings,
    pub ports: Vec<PortEntry>,
    /// It comes from discovery, so it only reports what exists and is not to be blamed for it.
    pub is_discovered: bool,
}

#[derive(Debug)]
pub(in crate::ingest) struct PortEntry {
    pub name: String,
    pub span: Span,
    pub address: Option<Spanned<MacAddress>>,
    pub number: Option<u32>,
    pub regulated: Vec<Spanned<Class>>,
    pub settings: Settings,
}

#[derive(Debug)]
pub(in crate::ingest) struct LinkEntry {
    pub ends: [End; 2],
    pub settings: Settings,
    pub half_duplex: Option<Span>,
}

#[derive(Debug, Clone)]
pub(in crate::ingest) struct End {
    pub node: String,
    pub port: String,
    pub span: Span,
}

impl Topology {
    /// Every name that is given to a node, some more than once.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let linked = self.links.iter().flat_map(|link| &link.ends).map(|end| end.node.as_str());
        self.nodes.iter().map(|node| node.name.as_str()).chain(linked)
    }
}

impl NodeEntry {
    pub fn new(name: &str, span: Span) -> Self {
        let (kind, addresses, settings, ports) = Default::default();
        Self { name: name.into(), span, kind, addresses, settings, ports, is_discovered: false }
    }

    pub fn discovered(name: &str, span: Span) -> Self {
        Self { is_discovered: true, ..Self::new(name, span) }
    }
}

impl PortEntry {
    pub fn new(name: &str, span: Span) -> Self {
        let (address, number, regulated, settings) = Default::default();
        Self { name: name.into(), span, address, number, regulated, settings }
    }
}

impl LinkEntry {
    /// The node and the port of each end, in an order that does not depend on the direction.
    pub(super) fn cable(&self) -> [(String, String); 2] {
        let mut ends = self.ends.clone().map(|end| (end.node, end.port));
        ends.sort();
        ends
    }
}
