//! Builds the model's nodes, ports and links, and gives each port its settings.

use std::collections::{HashMap, HashSet};

use super::stated::{End, LinkEntry, NodeEntry, PortEntry, Topology};
use crate::diagnostic::words::nearest;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Device;
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::draft::findings::{duplicate, unknown_name, violation};
use crate::ingest::ports;
use crate::ingest::settings::Settings;
use crate::model::*;
use crate::source::{Format, Span, Spanned};

/// Returns the node of each device.
pub(in crate::ingest) fn build(
    draft: &mut Draft,
    topology: &Topology,
    defaults: &Settings,
    devices: &[Device],
) -> Vec<NodeId> {
    draft.topology_is_damaged = topology.is_damaged;
    let declare = |entry: &NodeEntry| draft.ensure_node(&entry.name, Some(entry.span));
    let declared: Vec<_> = topology.nodes.iter().map(declare).zip(&topology.nodes).collect();
    let named: HashSet<_> = topology.names().collect();
    for device in devices.iter().filter(|device| named.contains(device.name)) {
        draft.ensure_node(device.name, device.span());
    }
    let mut links = HashMap::new();
    topology.links.iter().for_each(|link| connect(draft, link, &mut links));

    let nodes: Vec<_> =
        devices.iter().map(|device| place(draft, topology, device, devices)).collect();
    devices.iter().zip(&nodes).for_each(|(device, &node)| ports::add(device, draft, node));
    let (mut of_node, mut of_port) = (HashMap::new(), HashMap::new());
    for &(node, entry) in &declared {
        of_node.entry(node).or_insert(&entry.settings);
        entry.addresses.iter().for_each(|&address| claim(draft, entry, address, node, None));
        for port_entry in &entry.ports {
            let Some(port) = describe_port(draft, node, entry, port_entry) else { continue };
            of_port.entry(port).or_insert(&port_entry.settings);
        }
    }
    let mut levels_of = Vec::new();
    for port in draft.network.port_ids() {
        let (own, node) = (of_port.get(&port), of_node.get(&draft.network[port].node));
        let link = links.get(&port).map(|(link, _)| &link.settings);
        let levels = [own.copied(), link, node.copied(), Some(defaults)];
        Settings::apply(&levels.into_iter().flatten().collect::<Vec<_>>(), draft, port);
        levels_of.push(levels);
    }
    agree_on_links(draft, &levels_of);

    let bridging = devices.iter().zip(&nodes).filter(|(device, _)| device.is_bridge());
    assign_kinds(draft, bridging.map(|(_, &node)| node), &declared);
    report_undiscovered(draft, &declared);
    report_misnamed_nodes(draft, &declared);
    nodes
}

/// A link has one speed and one length. What is set for its far end holds for a port too, unless
/// the port's own setting is narrower, or is the worse of the two.
fn agree_on_links(draft: &mut Draft, levels_of: &[[Option<&Settings>; 4]]) {
    for id in draft.network.port_ids() {
        let port = &mut draft.network[id];
        let Some(peer) = port.peer else { continue };
        // The far end's levels, down to the first at which this end has a setting.
        let far = |is_set: fn(&Settings) -> bool| {
            let own = levels_of[id.0].iter().position(|level| level.is_some_and(is_set));
            levels_of[peer.0].into_iter().take(own.map_or(usize::MAX, |at| at + 1)).flatten()
        };
        let speed = far(|it| it.speed.is_some()).find_map(|it| it.speed);
        *port.speed = speed.filter(|it| it.value < port.speed.value).unwrap_or(*port.speed);
        let own = *port.propagation_delay;
        let delay = far(|it| it.propagation_delay.is_some()).find_map(|it| it.propagation_delay);
        *port.propagation_delay = delay.filter(|it| it.value > own.value).unwrap_or(own);
    }
}

/// A kind that is stated wins over the guess, and the first entry over the later ones.
fn assign_kinds(
    draft: &mut Draft,
    bridges: impl Iterator<Item = NodeId>,
    declared: &[(NodeId, &NodeEntry)],
) {
    bridges.for_each(|node| draft.network[node].kind = NodeKind::Bridge);
    for node in (0..draft.network.nodes.len()).map(NodeId) {
        if draft.linked_ports(node).count() > 1 {
            draft.network[node].kind = NodeKind::Bridge;
        }
    }
    for &(node, entry) in declared.iter().rev() {
        draft.network[node].kind = entry.kind.unwrap_or(draft.network[node].kind);
    }
}

/// Where other files give the topology, the settings of a bridge that they lack would be lost.
/// A station that they lack is found out when a stream has no route to it.
fn report_undiscovered(draft: &mut Draft, declared: &[(NodeId, &NodeEntry)]) {
    let (discovered, stated): (Vec<_>, Vec<_>) =
        declared.iter().copied().partition(|it| it.1.is_discovered);
    let known: HashSet<_> = discovered.iter().map(|&(_, entry)| entry.name.as_str()).collect();
    for (_, entry) in stated.into_iter().filter(|_| !known.is_empty()) {
        let is_station = entry.kind == Some(NodeKind::Station) || !entry.addresses.is_empty();
        if !is_station && !known.contains(entry.name.as_str()) {
            let message =
                format!("the topology has no node `{}`, so its settings do not apply", entry.name);
            let place = (entry.name.as_str(), entry.span);
            draft.findings.push(unknown_name(
                place,
                message,
                known.iter().copied(),
                "remove the entry",
            ));
        }
    }
}

/// A device file makes a node of its own, so the links work even if the `node` that was meant for
/// it is misspelt. Its settings would then be lost without a word.
fn report_misnamed_nodes(draft: &mut Draft, declared: &[(NodeId, &NodeEntry)]) {
    let is_linked = |draft: &Draft, node| draft.linked_ports(node).next().is_some();
    let entries: HashSet<_> = declared.iter().map(|&(node, _)| node).collect();
    let all = (0..draft.network.nodes.len()).map(NodeId);
    let undeclared = all.filter(|&node| !entries.contains(&node) && is_linked(draft, node));
    let undeclared: Vec<_> = undeclared.map(|node| draft.network[node].name.clone()).collect();
    for &(node, entry) in declared.iter().filter(|(_, entry)| !entry.is_discovered) {
        // `sw3` beside `sw2` is another bridge that is not connected yet.
        let digits = |name: &str| name.chars().filter(char::is_ascii_digit).collect::<String>();
        let alike =
            undeclared.iter().map(String::as_str).filter(|it| digits(it) == digits(&entry.name));
        let Some(meant) = nearest(&entry.name, alike).filter(|_| !is_linked(draft, node)) else {
            continue;
        };
        let message =
            format!("no link names the node `{}`, so its settings do not apply", entry.name);
        let place = (entry.name.as_str(), entry.span);
        draft.findings.push(unknown_name(place, message, [meant], "add its links, or remove it"));
        if let Some(meant) = draft.node(meant) {
            draft.distrust(Reach::Node(meant));
        }
    }
}

/// Both ends of a link run at one speed, so what a device states of its end holds for the other.
pub(in crate::ingest) fn share_speeds(draft: &mut Draft) {
    for port in draft.network.port_ids() {
        let Some(peer) = draft.network[port].peer else { continue };
        let [own, other] = [port, peer].map(|end| *draft.network[end].speed);
        if own.value > other.value && [port, peer].iter().all(|end| draft.measured.contains(end)) {
            let [fast, slow] = [port, peer].map(|end| draft.network.port_name(end));
            let message =
                format!("assumed at `{fast}`: {}, as `{slow}` at the other end has", other.value);
            let note = Diagnostic::new(Rule::AssumedValue, message)
                .label(own.span, format!("says {}", own.value))
                .label(other.span, format!("says {}", other.value))
                .help("the ends of a link run at one speed: correct the link, or dump the devices again");
            draft.findings.push(note.port(port).detail("speeds differ"));
            *draft.network[port].speed = other;
        }
        let is_overruled = draft.measured.contains(&peer) && !draft.measured.contains(&port);
        if is_overruled || draft.network[port].speed.span.is_none() {
            *draft.network[port].speed = *draft.network[peer].speed;
        }
    }
}

fn connect<'a>(
    draft: &mut Draft,
    link: &'a LinkEntry,
    links: &mut HashMap<PortId, (&'a LinkEntry, Span)>,
) {
    let [a, b] = link.ends.each_ref().map(|end| free_port(draft, end, links));
    let (Some(a), Some(b)) = (a, b) else {
        draft.topology_is_damaged = true;
        return;
    };
    if a == b {
        let message = format!("a link joins `{}` to itself", draft.network.port_name(a));
        let diagnostic = violation(link.ends[1].span, message).help("name the other end's port");
        draft.findings.push(diagnostic.port(a));
        draft.topology_is_damaged = true;
        return;
    }
    draft.network.connect(a, b);
    links.extend([(a, (link, link.ends[0].span)), (b, (link, link.ends[1].span))]);
    if let Some(span) = link.half_duplex {
        draft.half_duplex(a, span);
    }
}

/// The port at one end of a link, unless its node is unknown or another link has it.
fn free_port(
    draft: &mut Draft,
    end: &End,
    links: &HashMap<PortId, (&LinkEntry, Span)>,
) -> Option<PortId> {
    let Some(node) = draft.node(&end.node) else {
        let message = format!("a link names the node `{}`, and there is none", end.node);
        let otherwise = "add a `node` of that name";
        let diagnostic =
            unknown_name((&end.node, end.span), message, draft.node_names(), otherwise);
        let near = nearest(&end.node, draft.node_names()).and_then(|name| draft.node(name));
        let near = near.and_then(|node| draft.network[node].span);
        let diagnostic =
            diagnostic.label(near, "the nearest name").caused_by(format!("node {}", end.node));
        draft.findings.push(diagnostic.detail(format!("{}:{}", end.node, end.port)));
        return None;
    };
    let port = draft.ensure_port(node, &end.port, end.span);
    let Some(&(_, first)) = links.get(&port) else { return Some(port) };
    let message = format!("`{}` is an end of two links", draft.network.port_name(port));
    let help = "a link is full duplex, so name each cable once, and give each its own ports";
    draft.findings.push(duplicate(end.span, Some(first), message).help(help).port(port));
    None
}

/// A device's node: the one that has its name, else its address, else one of its own.
fn place(draft: &mut Draft, topology: &Topology, device: &Device, devices: &[Device]) -> NodeId {
    if let Some(node) = draft.node(device.name) {
        return node;
    }
    let has_no_file = |name: &&str| devices.binary_search_by_key(name, |it| it.name).is_err();
    let addresses = device.addresses();
    let by_address = topology.nodes.iter().find(|entry| {
        let of_ports = entry.ports.iter().filter_map(|port| port.address.as_ref());
        let mut stated = entry.addresses.iter().chain(of_ports);
        stated.any(|it| addresses.contains(&it.value)) && has_no_file(&entry.name.as_str())
    });
    if let Some(entry) = by_address {
        return draft.ensure_node(&entry.name, None);
    }
    if !topology.links.is_empty() && !draft.topology_is_damaged {
        let near = nearest(device.name, topology.names().filter(has_no_file));
        let help = match near {
            Some(near) => format!("if it is `{near}`'s, name the file or its folder `{near}`"),
            None => {
                "name the file or its folder after its node, or add the node and its links".into()
            }
        };
        let message =
            format!("no node is named `{}`, so this file applies to no link", device.name);
        // A repository has many scripts, and most are not named after a device.
        let is_stray = near.is_none() && device.documents.iter().all(|it| it.format == Format::Tc);
        let rule = if is_stray { Rule::UnreadInput } else { Rule::UnknownReference };
        let diagnostic = Diagnostic::new(rule, message)
            .label(device.span(), "the configuration of an unknown node");
        draft.findings.push(diagnostic.help(help).detail(device.name));
        if let Some(node) = near.and_then(|near| draft.node(near)) {
            draft.distrust(Reach::Node(node));
        }
    }
    draft.ensure_node(device.name, device.span())
}

fn describe_port(
    draft: &mut Draft,
    node: NodeId,
    owner: &NodeEntry,
    entry: &PortEntry,
) -> Option<PortId> {
    let is_linked = draft.linked_ports(node).next().is_some();
    if draft.port(node, &entry.name).is_none() && is_linked && !owner.is_discovered {
        if !draft.topology_is_damaged {
            let name = format!("{}:{}", owner.name, entry.name);
            let message = format!("no link names the port `{name}`, so its settings do not apply");
            let (known, otherwise) = (draft.port_names(node), "add its link, or remove the entry");
            let diagnostic = unknown_name((&entry.name, entry.span), message, known, otherwise);
            draft.unlinked_ports.push((node, draft.findings.diagnostics.len()));
            draft.findings.push(diagnostic.detail(name));
        }
        draft.distrust(Reach::Node(node));
        return None;
    }
    let id = draft.ensure_port(node, &entry.name, entry.span);
    entry.address.into_iter().for_each(|address| claim(draft, owner, address, node, Some(id)));
    let port = &mut draft.network[id];
    port.number = port.number.or(entry.number);
    for class in &entry.regulated {
        port.classes[class.value.index()].regulated = class.map(|_| true);
    }
    Some(id)
}

fn claim(
    draft: &mut Draft,
    entry: &NodeEntry,
    address: Spanned<MacAddress>,
    node: NodeId,
    port: Option<PortId>,
) {
    let (Err(first), Some(span)) = (draft.claim(address, node, port), address.span) else { return };
    if !entry.is_discovered {
        let (address, other) = (address.value, &draft.network[first.node].name);
        let message = format!("`{other}` and `{}` both have the address {address}", entry.name);
        let diagnostic = duplicate(span, first.span, message)
            .help("streams find their ends by address, so give each node its own");
        draft.findings.push(diagnostic.detail(address.to_string()));
        draft.topology_is_damaged = true;
    }
}
