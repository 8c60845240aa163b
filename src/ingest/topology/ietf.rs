//! A topology in `ietf-network-topology` (RFC 8345), with the attributes of layer 2 (RFC 8944).

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::stated::{End, LinkEntry, NodeEntry, PortEntry, Topology};
use crate::draft::findings::{Findings, unknown_name, violation};
use crate::draft::leaf::{Read, select};
use crate::draft::quantity::RATE;
use crate::ingest::outline;
use crate::ingest::settings::Settings;
use crate::model::*;
use crate::source::{self, Document, Element, Section, Spanned};

/// `has_device` tells whether a device file may belong to a node of a name.
pub(in crate::ingest) fn read(
    documents: &[&Document],
    has_device: impl Fn(&str) -> bool,
    topology: &mut Topology,
    findings: &mut Findings,
) {
    let roots = source::merge(documents.iter().copied());
    let own = roots.iter().filter(|root| root.node.section == Some(Section::Topology));
    topology.leftovers = outline::check("topology", own, findings);
    let declared: HashSet<_> = topology.names().map(String::from).collect();
    let is_in_use = |name: &str| declared.contains(name) || has_device(name);
    let mut links = IndexMap::new();
    for network in physical(select(&roots, "networks/network")) {
        topology.is_damaged |= findings.is_damaged(network);
        let mut nodes = HashMap::new();
        for element in network.parts("node") {
            let Some(id) = element.leaf("node-id") else { continue };
            let label = element.at("l2-node-attributes/name");
            let name = label.filter(|it| !is_in_use(&id.text) && is_in_use(&it.text)).unwrap_or(id);
            topology.nodes.push(node(element, name));
            nodes.insert(id.text.as_str(), (name.text.as_str(), element));
        }
        for element in network.parts("link") {
            match link(element, &nodes, findings) {
                Some(link) => join(&mut links, link),
                None => topology.is_damaged = true,
            }
        }
    }
    topology.links.extend(links.into_values());
    let rejected =
        select(&roots, "networks/network/link").into_iter().any(|it| findings.is_damaged(it));
    topology.links.iter_mut().for_each(|link| link.settings.is_damaged = rejected);
}

/// The networks of layer 2, or else those that are not laid over another.
fn physical(mut networks: Vec<&Element>) -> Vec<&Element> {
    let is_layer_2 = |network: &&Element| network.at("network-types/l2-topology").is_some();
    let is_base = |network: &&Element| network.part("supporting-network").is_none();
    if networks.iter().any(is_layer_2) {
        networks.retain(is_layer_2);
    }
    if networks.iter().any(is_base) {
        networks.retain(is_base);
    }
    networks
}

fn node(element: &Element, name: &Element) -> NodeEntry {
    let mut node = NodeEntry::discovered(&name.text, name.span);
    node.addresses.extend(element.at("l2-node-attributes/management-mac").and_then(Read::parsed));
    node.kind = element.at("l2-node-attributes/bridge-id").map(|_| NodeKind::Bridge);
    for point in element.parts("termination-point") {
        let Some(name) = port_name(point) else { continue };
        let attributes = point.part("l2-termination-point-attributes");
        node.ports.push(PortEntry {
            address: attributes.and_then(|it| it.get("mac-address")),
            number: attributes.and_then(|it| it.value("port-number")),
            ..PortEntry::new(&name.text, name.span)
        });
    }
    node
}

/// Device files know a termination point by the name of its interface.
fn port_name(point: &Element) -> Option<&Element> {
    let interface = point.at("l2-termination-point-attributes/interface-name");
    interface.filter(|name| !name.text.is_empty()).or(point.leaf("tp-id"))
}

/// The name and the element of each node, by its id.
type Nodes<'a> = HashMap<&'a str, (&'a str, &'a Element)>;

fn link(element: &Element, nodes: &Nodes, findings: &mut Findings) -> Option<LinkEntry> {
    let id = element.string("link-id").unwrap_or_default();
    let (Some(from), Some(to)) =
        (element.at("source/source-node"), element.at("destination/dest-node"))
    else {
        let diagnostic = violation(element.span, format!("the link `{id}` lacks an end"));
        findings.reject(diagnostic.help("give it a `source-node` and a `dest-node`").detail(id));
        return None;
    };
    let source = end(from, element.at("source/source-tp"), to, nodes, findings);
    let destination = end(to, element.at("destination/dest-tp"), from, nodes, findings);
    let number = |path| element.at(path).and_then(Read::parsed::<u64>);
    let kilobits = number("l2-link-attributes/rate").filter(|rate| rate.value > 0);
    let speed =
        kilobits.map(|it| it.map(|kilobits| Rate(kilobits.saturating_mul(1000).min(RATE.limit.0))));
    let microseconds = element.at("l2-link-attributes/delay").and_then(Read::parsed::<u32>);
    let delay = microseconds.map(|it| it.map(|us| Time::from_ns(i64::from(us) * 1000)));
    let duplex = element.at("l2-link-attributes/duplex").filter(|it| it.text == "half-duplex");
    let (settings, half_duplex) = (Settings::of_link(speed, delay), duplex.map(|it| it.span));
    Some(LinkEntry { ends: [source?, destination?], settings, half_duplex })
}

/// One end of a link. Without a termination point, its port is named after the other end.
fn end(
    node: &Element,
    point: Option<&Element>,
    other: &Element,
    nodes: &Nodes,
    findings: &mut Findings,
) -> Option<End> {
    let Some(&(name, element)) = nodes.get(node.text.as_str()) else {
        let message = format!("a link names the node `{}`, and there is none", node.text);
        let (known, otherwise) = (nodes.keys().copied(), "add a `node` with that id");
        findings.push(unknown_name((&node.text, node.span), message, known, otherwise));
        return None;
    };
    let Some(point) = point else {
        return Some(End {
            node: name.into(),
            port: format!("to-{}", other.text),
            span: node.span,
        });
    };
    let points = || element.parts("termination-point");
    let stated = points().find(|it| it.string("tp-id") == Some(&point.text)).and_then(port_name);
    if stated.is_none() && points().next().is_some() {
        let message = format!("`{name}` has no termination point `{}`", point.text);
        let known = points().filter_map(|it| it.string("tp-id"));
        findings.push(unknown_name(
            (&point.text, point.span),
            message,
            known,
            "add it to the node",
        ));
        return None;
    }
    Some(End {
        node: name.into(),
        port: stated.unwrap_or(point).text.to_string(),
        span: point.span,
    })
}

/// The two directions of a cable are one link, with the worse of their figures.
fn join(links: &mut IndexMap<[(String, String); 2], LinkEntry>, link: LinkEntry) {
    fn worse<T: Ord + Copy>(
        a: Option<Spanned<T>>,
        b: Option<Spanned<T>>,
        pick: fn(T, T) -> T,
    ) -> Option<Spanned<T>> {
        [a, b]
            .into_iter()
            .flatten()
            .reduce(|a, b| if pick(a.value, b.value) == a.value { a } else { b })
    }
    let Some(first) = links.get_mut(&link.cable()) else {
        links.insert(link.cable(), link);
        return;
    };
    let (old, new) = (&mut first.settings, &link.settings);
    old.speed = worse(old.speed, new.speed, Ord::min);
    old.propagation_delay = worse(old.propagation_delay, new.propagation_delay, Ord::max);
    first.half_duplex = first.half_duplex.or(link.half_duplex);
}
