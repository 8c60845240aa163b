//! `ietf-interfaces`: which interfaces are ports, and the readers of what other modules add to one.

use std::collections::HashSet;

use super::{Device, classes, ethernet, gates, preemption, shapers};
use crate::diagnostic::words::{list, nearest};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::ingest::caveats::Reach;
use crate::ingest::draft::Draft;
use crate::ingest::leaf::Read;
use crate::model::*;
use crate::source::{Element, Operation, Spanned};

/// Types of interface that no cable plugs into.
const VIRTUAL: [&str; 6] =
    ["softwareLoopback", "bridge", "l2vlan", "l3ipvlan", "tunnel", "propVirtual"];

/// One interface, as the readers of its parts see it.
#[derive(Clone, Copy)]
pub(super) struct Interface<'a> {
    pub device: &'a Device<'a>,
    pub element: &'a Element,
    pub port: PortId,
}

impl<'a> Interface<'a> {
    /// What `path` leads to under `bridge-port` (802.1Q), or under the interface itself (802.1DC).
    pub fn all(&self, path: &str) -> Vec<&'a Element> {
        let added = ["bridge-port", "gfqos-ifc"].map(|name| self.element.all(name)).concat();
        added.into_iter().chain([self.element]).flat_map(|parent| parent.all(path)).collect()
    }

    pub fn at(&self, path: &str) -> Option<&'a Element> {
        self.all(path).first().copied()
    }

    /// Whether what `table` lacks is unknown, and not absent: no file has the whole interface, and
    /// no edit replaces the table.
    pub fn is_fragment(&self, table: &Element) -> bool {
        let mut around = [self.element, table].into_iter().chain(self.element.child("bridge-port"));
        self.device.is_edit(self.element.span)
            && self.device.is_only_edited(table)
            && around.all(|element| element.operation != Operation::Replace)
    }

    /// Whether everything under `paths` can be read.
    pub fn is_sound(&self, draft: &Draft, paths: &[&str]) -> bool {
        !paths.iter().flat_map(|path| self.all(path)).any(|it| draft.findings.is_damaged(it))
    }
}

pub(super) fn address(interface: &Element) -> Option<Spanned<MacAddress>> {
    let leaf = interface.leaf("phys-address").or_else(|| interface.at("bridge-port/address"))?;
    leaf.parsed().filter(|address| address.value != MacAddress([0; 6]))
}

/// Whether the interface states anything that would change the timing of a stream through it.
fn is_configured(element: &Element) -> bool {
    element.children.iter().any(|child| match child.name.as_str() {
        "admin-control-list"
        | "cbsa"
        | "traffic-class-shapers"
        | "traffic-class-table"
        | "priority-regeneration" => !child.children.is_empty(),
        "transmission-selection-algorithm" => !child.text.ends_with("strict-priority"),
        _ => child.text.starts_with("preempt") || is_configured(child),
    })
}

impl Device<'_> {
    /// Adds a port for each interface that no link names, so that its own faults are found.
    pub fn add_ports(&self, draft: &mut Draft, node: NodeId) {
        let named = self.interfaces().into_iter().filter_map(|it| Some((it.leaf("name")?, it)));
        let named: Vec<_> = named.collect();
        let names: HashSet<_> = named.iter().map(|(name, _)| name.text.as_str()).collect();
        let is_bare = |&port: &PortId| !names.contains(draft.network[port].name.as_str());
        let bare: Vec<_> = draft.linked_ports(node).filter(is_bare).collect();
        for (name, element) in named {
            let is_virtual = element.word("type").is_some_and(|it| VIRTUAL.contains(&it));
            if draft.port(node, &name.text).is_some() || is_virtual && !is_configured(element) {
                continue;
            }
            let port = draft.ensure_port(node, &name.text, name.span);
            if !bare.is_empty() && !draft.topology_is_damaged {
                report_stray(draft, port, &bare, is_configured(element));
            }
        }
    }
}

/// An interface that no link names, on a node whose `bare` ports have links and no interface.
fn report_stray(draft: &mut Draft, stray: PortId, bare: &[PortId], is_configured: bool) {
    let network = &draft.network;
    let name = &network[stray].name;
    // `swp1` beside `swp2` is another port, and `swp_1` or `spw1` a slip.
    let digits = |name: &str| name.replace(|c: char| !c.is_ascii_digit(), "");
    let alike = bare.iter().map(|&port| network[port].name.as_str());
    let near = nearest(name, alike.filter(|other| digits(other) == digits(name)));
    let last = |name: &str| name.chars().next_back().map(|c| c.to_ascii_lowercase());
    let near = near.filter(|near| last(near) == last(name) || near.len() != name.len());
    let meant = near.and_then(|near| draft.port(network[stray].node, near));
    if meant.is_none() && !is_configured {
        return;
    }
    let suspects = meant.map_or(bare.to_vec(), |port| vec![port]);
    let names = list(suspects.iter().map(|&port| format!("`{}`", network[port].name)));
    let message = format!(
        "no link names `{}`, so its configuration applies to no stream, and no file has {names}",
        network.port_name(stray)
    );
    let places = suspects.iter().map(|&port| (network[port].span, "this port has a link".into()));
    let is_error = meant.is_some() && is_configured;
    let diagnostic = Diagnostic::new(Rule::UnknownReference, message)
        .severity(if is_error { Severity::Error } else { Severity::Warning })
        .label(network[stray].span, "this interface has none")
        .some_labels(places)
        .help("if they are one port, give it the same name in the link and in the device file");
    draft.findings.push(diagnostic.port(stray));
    if is_error {
        draft.distrust(Reach::Egress(suspects[0]));
    }
}

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId, element: &Element) {
    let name = element.leaf("name");
    let port = name.and_then(|name| draft.port(node, &name.text));
    if let Some(address) = address(element) {
        // Sample files share addresses, and the first to claim one keeps it.
        draft.claim(address, node, port).ok();
    }
    let Some(name) = name else { return draft.distrust(Reach::Node(node)) };
    let Some(port) = port else { return };
    if !draft.findings.is_rejected(element) {
        // The configured interface comes before its state, and stands for the port.
        let known = &mut draft.network[port].span;
        *known = known.filter(|span| span.file == name.span.file).or(Some(name.span));
        read_parts(Interface { device, element, port }, draft);
    }
    if draft.findings.is_damaged(element) {
        draft.distrust(Reach::Link(port));
    }
}

fn read_parts(interface: Interface, draft: &mut Draft) {
    let Interface { element, port, .. } = interface;
    if let Some(enabled) = element.get::<bool>("enabled").filter(|enabled| !enabled.value) {
        draft.network[port].disabled = enabled.span;
    }
    let stated = element.at("bridge-port/port-number").and_then(Read::parsed).map(|it| it.value);
    draft.network[port].number = stated.or(draft.network[port].number);
    ethernet::read(interface, draft);
    // With the classes in doubt, anything said of a stream's gate or shaper would be a guess.
    if classes::read(interface, draft) {
        shapers::read(interface, draft);
        preemption::read(interface, draft);
        gates::read(interface, draft);
    }
}
