//! `network.xml`: the facts that no standard model holds.

use indexmap::IndexMap;

use super::quantities::Quantities;
use super::settings::Settings;
use super::topology::{End, LinkEntry, NodeEntry, PortEntry, Topology};
use crate::draft::findings::{Findings, duplicate};
use crate::draft::leaf::{Read, Value, stream_id};
use crate::draft::quantity::Round;
use crate::model::*;
use crate::source::{Document, Element, Section, Span, Spanned};

#[derive(Debug, Default)]
pub(super) struct Plan<'a> {
    /// The root, where there is such a file.
    pub span: Option<Span>,
    pub conventions: Conventions,
    pub offset_point: Option<Spanned<OffsetPoint>>,
    /// One of the conventions cannot be read.
    pub is_damaged: bool,
    pub defaults: Settings,
    pub topology: Topology,
    /// By stream id.
    pub streams: IndexMap<String, StreamEntry<'a>>,
}

/// What `network.xml` adds to a stream.
#[derive(Debug)]
pub(super) struct StreamEntry<'a> {
    pub span: Span,
    pub name: Option<&'a str>,
    pub routes: Vec<&'a Element>,
    pub max_jitter: Option<Spanned<Time>>,
    pub min_frame: Option<Spanned<Bytes>>,
    pub burst: Option<Spanned<Bytes>>,
    pub rate: Option<Spanned<Rate>>,
    pub is_damaged: bool,
}

macro_rules! enumerations {
    ($($type:ident { $($word:literal => $variant:ident),* })*) => {$(
        impl Value for $type {
            fn parse(text: &str) -> Option<Self> {
                match text {
                    $($word => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    )*};
}
enumerations! {
    Framing { "ethernet" => Ethernet, "none" => None }
    DeadlinePoint { "first-bit" => FirstBit, "last-bit" => LastBit }
    DeadlineOrigin { "interval-start" => IntervalStart, "offset" => Offset }
    OffsetPoint { "timestamp" => Timestamp, "slot-start" => SlotStart }
    TalkerQueueing { "counted" => Counted, "excluded" => Excluded }
    NodeKind { "bridge" => Bridge, "station" => Station }
    GuardBand { "frame-length" => FrameLength, "max-sdu" => MaxSdu, "none" => None }
    GuardBandCredit { "rises" => Rises, "frozen" => Frozen }
    IdleSlopeScaling { "open-time" => OpenTime, "none" => None }
}

impl<'a> Plan<'a> {
    /// `findings` has what libyang found in the document.
    pub fn read(document: Option<&'a Document>, findings: &mut Findings) -> Self {
        let mut plan = Self::default();
        let Some((document, root)) = document.and_then(|it| Some((it, root_of(it)?))) else {
            return plan;
        };
        plan.span = Some(root.span);
        plan.conventions = conventions(root, findings);
        plan.offset_point = root.get("offset-point");
        for child in &root.children {
            match child.name.as_str() {
                "node" => plan.add_node(child, findings),
                "link" => plan.add_link(child, findings),
                "stream" => plan.add_stream(child, findings),
                _ if findings.is_rejected(child) => plan.is_damaged = true,
                "defaults" => plan.defaults = Settings::read(child, "defaults", findings),
                _ => {}
            }
        }
        let mut others = document.roots.iter().filter(|it| it.name == "network").skip(1);
        if let Some(second) = others.next() {
            let message = "network.xml has a second `network`, which is not read";
            findings.push(duplicate(second.span, plan.span, message).help("join the two"));
            plan.is_damaged = true;
        }
        plan
    }

    fn add_node(&mut self, element: &Element, findings: &mut Findings) {
        let Some(name) = element.leaf("name").filter(|_| !findings.is_rejected(element)) else {
            self.topology.is_damaged = true;
            return;
        };
        let mut node = NodeEntry::new(&name.text, name.span);
        node.kind = element.value("kind");
        node.addresses = element.parts("mac-address").filter_map(Read::parsed).collect();
        node.settings = Settings::read(element, &name.text, findings);
        for port in element.parts("port") {
            let Some(port_name) = port.leaf("name") else { continue };
            node.ports.push(PortEntry {
                address: port.get("mac-address"),
                number: port.value("port-number"),
                regulated: port.parts("regulated-class").filter_map(Read::parsed).collect(),
                settings: Settings::read(
                    port,
                    &format!("{}:{}", name.text, port_name.text),
                    findings,
                ),
                ..PortEntry::new(&port_name.text, port_name.span)
            });
        }
        let addresses = [element.all("mac-address"), element.all("port/mac-address")].concat();
        self.topology.is_damaged |= addresses.iter().any(|it| findings.is_rejected(it));
        self.topology.nodes.push(node);
    }

    fn add_link(&mut self, element: &Element, findings: &mut Findings) {
        let end = |name| {
            let leaf = element.leaf(name).filter(|leaf| !findings.is_rejected(leaf))?;
            let (node, port) = leaf.text.split_once(':')?;
            Some(End { node: node.trim().into(), port: port.trim().into(), span: leaf.span })
        };
        match (end("a"), end("b")) {
            _ if findings.is_rejected(element) => self.topology.is_damaged = true,
            (Some(a), Some(b)) => {
                let settings = Settings::read(element, &format!("{}:{}", a.node, a.port), findings);
                self.topology.links.push(LinkEntry { ends: [a, b], settings, half_duplex: None });
            }
            _ => self.topology.is_damaged = true,
        }
    }

    fn add_stream(&mut self, element: &'a Element, findings: &mut Findings) {
        let Some(leaf) = element.leaf("id") else { return };
        let id = stream_id(&leaf.text).unwrap_or_else(|| leaf.text.to_string());
        if let Some(first) = self.streams.get_mut(&id) {
            first.is_damaged = true;
            if !findings.is_rejected(element) {
                let message = format!("network.xml lists stream `{id}` twice");
                let diagnostic = duplicate(leaf.span, Some(first.span), message);
                findings.push(diagnostic.help("join the two entries").detail(id));
            }
            return;
        }
        let mut read = Quantities { parent: element, owner: &id, findings };
        let entry = StreamEntry {
            span: leaf.span,
            name: element.string("name"),
            routes: element.parts("route").collect(),
            max_jitter: read.time("max-jitter"),
            min_frame: read.size("min-frame-size", Round::Down),
            burst: read.size("burst", Round::Up),
            rate: read.rate("rate", Round::Up),
            is_damaged: findings.is_damaged(element),
        };
        self.streams.insert(id, entry);
    }
}

/// The root of `network.xml`. One whose namespace is left out or misspelt is still known.
pub(super) fn root_of(document: &Document) -> Option<&Element> {
    let has_parts =
        |root: &Element| ["link", "node", "defaults"].iter().any(|it| root.child(it).is_some());
    let mut plans = document.roots.iter().filter(|root| root.node.section == Some(Section::Plan));
    plans.find(|root| !root.namespace.is_empty() || has_parts(root))
}

fn conventions(root: &Element, findings: &mut Findings) -> Conventions {
    let mut read = Quantities { parent: root, owner: "network", findings };
    Conventions {
        framing: root.value("framing").unwrap_or_default(),
        clock_precision: read.time("clock-precision").unwrap_or_default().into(),
        deadline_point: root.value("deadline-point").unwrap_or_default(),
        deadline_origin: root.value("deadline-origin").unwrap_or_default(),
        talker_queueing: root.value("talker-queueing").unwrap_or_default(),
        tt_priorities: root.parts("tt-priority").filter_map(Read::parsed).collect(),
    }
}
