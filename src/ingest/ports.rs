//! Which of a device's interfaces are ports, and those that seem to be a linked port under another name.

use std::collections::HashSet;

use crate::diagnostic::words::{list, nearest};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::dialects;
use crate::draft::caveat::Reach;
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::{NodeId, PortId};
use crate::source::{Element, Form};

/// Types of interface that no cable plugs into.
const VIRTUAL: [&str; 6] =
    ["softwareLoopback", "bridge", "l2vlan", "l3ipvlan", "tunnel", "propVirtual"];

/// Whether the interface states anything that would change the timing of a stream through it.
fn is_configured(element: &Element) -> bool {
    element.children.iter().any(|child| match child.name.as_str() {
        "admin-control-list"
        | "cbsa"
        | "traffic-class-shapers"
        | "traffic-class"
        | "priority-regeneration" => !child.children.is_empty(),
        "transmission-selection-algorithm" => !child.text.ends_with("strict-priority"),
        _ => child.text.starts_with("preempt") || is_configured(child),
    })
}

/// Adds a port for each interface that no link names, so that its own faults are found.
pub(super) fn add(device: &Device, draft: &mut Draft, node: NodeId) {
    let interfaces =
        device.interfaces().into_iter().filter_map(|it| Some((it.leaf("name")?, Some(it))));
    let elsewhere = dialects::spoken_by(device).into_iter().flat_map(|it| it.other_ports(device));
    let named: Vec<_> = interfaces.chain(elsewhere.map(|name| (name, None))).collect();
    let names: HashSet<_> = named.iter().map(|(name, _)| name.text.as_str()).collect();
    let is_bare = |&port: &PortId| !names.contains(draft.network[port].name.as_str());
    let bare: Vec<_> = draft.linked_ports(node).filter(is_bare).collect();
    // A link may name an aggregate in place of its members.
    let members = device.all("interfaces/interface/lower-layer-if");
    for (name, interface) in named {
        let is_configured = interface.is_none_or(is_configured);
        let is_virtual =
            interface.and_then(|it| it.word("type")).is_some_and(|it| VIRTUAL.contains(&it));
        if draft.port(node, &name.text).is_some() || is_virtual && !is_configured {
            continue;
        }
        let port = draft.ensure_port(node, &name.text, name.span);
        let is_explained =
            name.form == Form::Implied || members.iter().any(|it| it.text == name.text);
        if !bare.is_empty() && !draft.topology_is_damaged && !is_explained {
            report_stray(draft, port, &bare, is_configured);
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
