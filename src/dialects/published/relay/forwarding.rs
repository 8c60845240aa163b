//! The filtering database (802.1Q, 8.8): static filtering entries, and the members of each VLAN.

use std::collections::HashMap;

use super::bridge::Bridge;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::{Read, Vlans, unprefixed};
use crate::draft::{FilteringEntry, Interface};
use crate::model::*;
use crate::source::{Element, Span, Spanned};

/// The ports of a bridge by the numbers that entries use.
struct Numbers {
    known: HashMap<u32, PortId>,
    /// Ports that have a link and no number. A number that no port has may be any of them.
    unknown: Vec<PortId>,
}

pub(super) fn read(bridge: &Bridge, draft: &mut Draft) {
    let numbers = Numbers::of(draft, bridge.node);
    for path in ["permanent-database/filtering-entry", "filtering-database/filtering-entry"] {
        bridge.all(path).into_iter().for_each(|it| read_filtering(bridge, draft, &numbers, it));
    }
    let interfaces = draft.interfaces(bridge.device, bridge.node);
    if !has_vlans(draft, &interfaces) {
        return;
    }
    for entry in bridge.all("filtering-database/vlan-registration-entry") {
        read_registration(bridge, draft, &numbers, entry);
    }
    read_vlans(bridge, draft);
    interfaces.into_iter().for_each(|interface| read_admission(interface, draft));
}

/// A port of 802.1D takes a tag for payload. A bridge with only such ports passes tagged frames on
/// as they are, whatever its VLANs, and one with both kinds may add a second tag.
fn has_vlans(draft: &mut Draft, interfaces: &[Interface]) -> bool {
    let linked = interfaces.iter().filter(|it| draft.network[it.port].peer.is_some());
    let types: Vec<_> = linked.filter_map(|it| Some((it.port, it.at("port-type")?))).collect();
    let is_unaware = |leaf: &Element| unprefixed(&leaf.text) == "d-bridge-port";
    if !types.is_empty() && types.iter().all(|(_, leaf)| is_unaware(leaf)) {
        return false;
    }
    for (port, leaf) in types.into_iter().filter(|(_, leaf)| is_unaware(leaf)) {
        let name = draft.network.port_name(port);
        let what = format!("`{name}` ignores VLAN tags, on a bridge whose other ports heed them");
        let diagnostic = unsupported(leaf.span, &what, "make it a `c-vlan-bridge-port`").port(port);
        draft.caveat(
            Reach::Admitted(port, Vlans(vec![Vlans::EVERY])),
            diagnostic.detail("port-type"),
        );
    }
    true
}

/// The frames that a port discards on reception (802.1Q, 6.9 and 8.6.2). Those without a VLAN id
/// take theirs from the port, and are followed once their routes are known.
fn read_admission(interface: Interface, draft: &mut Draft) {
    let port = interface.port;
    let is_vlan = |pvid: &Spanned<u16>| Vlans::EVERY.contains(&pvid.value);
    draft.facts_of(port).pvid =
        interface.at("pvid").and_then(Read::parsed).filter(is_vlan).or(draft.facts_of(port).pvid);
    let name = draft.network.port_name(port);
    let discards = |leaf: &Element, which: &str, help: &str| {
        let diagnostic = Diagnostic::new(Rule::VlanNotMember, format!("`{name}` discards {which}"));
        diagnostic
            .label(leaf.span, "applies on reception")
            .help(help)
            .port(port)
            .detail(&*leaf.name)
    };
    let accepted = interface.at("acceptable-frame");
    if let Some(leaf) = accepted.filter(|it| it.text == "admit-only-untagged-and-priority-tagged") {
        let diagnostic = discards(leaf, "frames with a VLAN tag", "admit all frames");
        draft.caveat(Reach::Admitted(port, Vlans(vec![Vlans::EVERY])), diagnostic);
    }
    if let Some(leaf) = accepted.filter(|it| it.text == "admit-only-VLAN-tagged-frames") {
        draft.facts_of(port).needs_vlan_id = Some(leaf.span);
    }
    if let Some(leaf) = interface.at("enable-ingress-filtering").filter(|it| it.text == "true") {
        draft.facts_of(port).filters_on_ingress = Some(leaf.span);
        let table = &draft.network[draft.network[port].node].relay.vlans;
        let of = |is_member: bool| {
            let entries = table.iter().filter(move |it| it.ports.contains(&port) == is_member);
            entries.flat_map(|entry| entry.vlans.iter().cloned())
        };
        let own = Vlans(of(true).collect());
        let foreign = of(false).flatten().filter(|&id| !own.contains(id)).map(|id| id..=id);
        let reach = Reach::Admitted(port, Vlans(foreign.collect()));
        let help = "add the port to the VLAN's registration entry";
        draft.caveat(reach, discards(leaf, "frames of VLANs that it is not a member of", help));
    }
}

impl Numbers {
    /// A port whose name is a number has that one, as on Microchip's switches, unless another
    /// port states it.
    fn of(draft: &Draft, node: NodeId) -> Self {
        let ports = || draft.network[node].ports.iter().map(|&id| (id, &draft.network[id]));
        let by_name = ports().filter(|(_, port)| port.number.is_none());
        let by_name = by_name.filter_map(|(id, port)| Some((port.name.parse().ok()?, id)));
        let stated = ports().filter_map(|(id, port)| Some((port.number?, id)));
        let known: HashMap<_, _> = by_name.chain(stated).collect();
        let is_unknown = |port: &PortId| !known.values().any(|numbered| numbered == port);
        Self { unknown: draft.linked_ports(node).filter(is_unknown).collect(), known }
    }

    /// The ports that are sure to be among `rows`.
    fn certain(&self, rows: &[&Element]) -> Vec<PortId> {
        rows.iter().filter_map(|row| self.known.get(&row.value("port-ref")?).copied()).collect()
    }

    /// The ports that may be among `rows`.
    fn possible(&self, draft: &mut Draft, rows: &[&Element]) -> Vec<PortId> {
        let mut ports = self.certain(rows);
        if ports.len() < rows.len() {
            self.unknown.iter().for_each(|&it| draft.assumptions.of_port(it, Assumed::PortNumber));
            ports.extend(&self.unknown);
        }
        ports
    }
}

/// The rows of an entry's port map whose leaf at `path` passes `test`.
fn rows<'a>(
    entry: &'a Element,
    path: &str,
    test: impl Fn(Option<&str>) -> bool,
) -> Vec<&'a Element> {
    let passes = |row: &&Element| test(row.at(path).map(|leaf| leaf.text.as_str()));
    entry.parts("port-map").filter(passes).collect()
}

fn read_filtering(bridge: &Bridge, draft: &mut Draft, numbers: &Numbers, entry: &Element) {
    const CONTROL: &str = "static-filtering-entries/control-element";
    let (Some(address), Some(vlans)) = (entry.value("address"), entry.value("vids")) else {
        return;
    };
    let mut forwards = rows(entry, CONTROL, |control| control == Some("forward"));
    // A device that has no `control-element` lists just the ports that forward.
    forwards.extend(entry.parts("port-map").filter(|row| row.children.len() == 1));
    let filters = rows(entry, CONTROL, |control| control == Some("filter"));
    if entry.word("entry-type") == Some("dynamic") || forwards.is_empty() && filters.is_empty() {
        return;
    }
    // An entry that only filters leaves the other ports to learning.
    let allowed = if forwards.is_empty() {
        let barred = numbers.certain(&filters);
        draft.linked_ports(bridge.node).filter(|port| !barred.contains(port)).collect()
    } else {
        let learnt = rows(entry, CONTROL, |control| control == Some("forward-filter"));
        numbers.possible(draft, &[forwards.clone(), learnt].concat())
    };
    let (node, span, forwarding) = (bridge.node, entry.span, numbers.certain(&forwards));
    let entry = FilteringEntry { node, span, vlans, allowed, forwarding };
    draft.filtering.entry(address).or_default().push(entry);
}

fn read_registration(bridge: &Bridge, draft: &mut Draft, numbers: &Numbers, entry: &Element) {
    let Some(vlans) = entry.value::<Vlans>("vids") else { return };
    // Under `normal` a port may register by MVRP, so only `forbidden` rules it out.
    let control = "static-vlan-registration-entries/registrar-admin-control";
    let ports = numbers.possible(draft, &rows(entry, control, |word| word != Some("forbidden")));
    let tagging = "static-vlan-registration-entries/vlan-transmitted";
    for row in rows(entry, tagging, |word| word == Some("untagged")) {
        let port = numbers.certain(&[row]).pop();
        port.into_iter().for_each(|port| report_stripped(draft, port, &vlans, row.span));
    }
    let members = VlanMembers { span: Some(entry.span), vlans: vlans.0, ports };
    draft.network[bridge.node].relay.vlans.push(members);
}

/// `bridge-vlan` names VLANs, and in a dump also their ports.
fn read_vlans(bridge: &Bridge, draft: &mut Draft) {
    let node = bridge.node;
    let mut unlisted = Vec::new();
    for vlan in bridge.all("bridge-vlan/vlan") {
        let Some(id) = vlan.value::<u16>("vid") else { continue };
        let named =
            |name| vlan.parts(name).filter_map(|it| Some((draft.port(node, &it.text)?, it.span)));
        let (egress, untagged): (Vec<_>, Vec<_>) =
            (named("egress-ports").collect(), named("untagged-ports").collect());
        let ports = egress.iter().chain(&untagged).map(|&(port, _)| port).collect();
        let members = VlanMembers { span: Some(vlan.span), vlans: vec![id..=id], ports };
        untagged
            .into_iter()
            .for_each(|(port, span)| report_stripped(draft, port, &Vlans(vec![id..=id]), span));
        match vlan.part("egress-ports") {
            Some(_) => draft.network[node].relay.vlans.push(members),
            None => unlisted.push((id, members)),
        }
    }
    // A VLAN that is only named exists, and may have any port.
    let Node { relay, ports, .. } = &mut draft.network[node];
    for (id, members) in unlisted {
        let has_members = relay.vlans.iter().flat_map(|it| &it.vlans).any(|ids| ids.contains(&id));
        if !has_members && !relay.vlans.is_empty() {
            relay.vlans.push(VlanMembers { ports: ports.clone(), ..members });
        }
    }
}

/// A frame without its tag has lost its priority, which matters if another bridge follows.
fn report_stripped(draft: &mut Draft, port: PortId, vlans: &Vlans, span: Span) {
    draft.facts_of(port).untagged.push((vlans.clone(), span));
    if draft
        .network
        .neighbour(port)
        .is_some_and(|next| draft.network[next].kind == NodeKind::Bridge)
    {
        let name = draft.network.port_name(port);
        let what = format!("`{name}` strips the tag, and so the priority, before another bridge");
        let diagnostic =
            unsupported(span, &what, "send the VLAN tagged between bridges").port(port);
        draft.caveat(Reach::Stripped(port, vlans.clone()), diagnostic.detail("untagged"));
    }
}
