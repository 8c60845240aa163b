//! The link under a port: its state, its speed and its framing.

use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::draft::quantity::{RATE, Round};
use crate::draft::{Device, Draft, Interface, PayloadLimit};
use crate::model::*;
use crate::source::{Element, Spanned};

/// The preamble and the gap, which every bound includes.
const ETHERNET_OVERHEAD: u8 = 20;

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let Interface { element, port, .. } = interface;
    read_state(interface, draft);
    read_speed(interface, draft);
    let length = element.at("ethernet/max-frame-length").and_then(Read::parsed);
    if let Some(payload) = length.and_then(payload_of_frame) {
        draft.facts_of(port).payload_limit =
            Some(PayloadLimit { payload, is_for_reception_only: false });
    }
    // An interface that is not up often reports half duplex.
    let is_up = element.word("oper-status").is_none_or(|status| status == "up");
    // 10BASE-T1S is a shared bus, unless it is said to be run from point to point.
    let bus = phy_leaf(element).filter(|leaf| leaf.text.ends_with("10BASE-T1S"));
    let half = element.at("ethernet/duplex").map_or(bus, |it| (it.text == "half").then_some(it));
    if let Some(leaf) = half.filter(|_| is_up) {
        draft.half_duplex(port, leaf.span);
    }
    let overhead = interface.at("media-dependent-overhead").and_then(Read::parsed::<u8>);
    if let Some(Spanned { value, span: Some(span) }) =
        overhead.filter(|it| it.value > ETHERNET_OVERHEAD)
    {
        let feature = format!(
            "{value} B of framing around each frame where Ethernet has {ETHERNET_OVERHEAD} B"
        );
        draft.port_uses(port, &feature, span, Reach::Link(port));
    }
    let translations = [
        ("enable-vid-translation-table", "vid-translations", "VLAN translation"),
        (
            "enable-egress-vid-translation-table",
            "egress-vid-translations",
            "VLAN translation on egress",
        ),
    ];
    for (switch, table, feature) in translations {
        let switch = interface.at(switch).filter(|leaf| leaf.text == "true");
        if let Some(switch) = switch.filter(|_| interface.at(table).is_some()) {
            draft.port_uses(port, feature, switch.span, Reach::Link(port));
        }
    }
}

fn read_state(interface: Interface, draft: &mut Draft) {
    let Interface { element, port, .. } = interface;
    let switched_off = element.leaf("enabled").filter(|leaf| leaf.text == "false");
    // An edit that enables the interface is newer than the state in the dump before it.
    let reported_off =
        element.leaf("admin-status").filter(|it| it.text == "down" && !element.is_true("enabled"));
    if let Some(leaf) = switched_off.or(reported_off) {
        draft.network[port].disabled = Some(leaf.span);
    } else if let Some(leaf) = element.leaf("oper-status").filter(|_| interface.is_down()) {
        // Devices are often dumped on the bench, before their cables are in.
        let message = format!(
            "the link of `{}` was down when the device was dumped",
            draft.network.port_name(port)
        );
        let diagnostic = Diagnostic::new(Rule::NoRoute, message)
            .severity(Severity::Warning)
            .label(leaf.span, "no frame passes")
            .help("the bounds hold only while this link is up: connect it and dump the device again, or remove the link");
        draft.remark(Reach::Link(port), diagnostic.port(port).detail("oper-status"));
    }
}

/// The speed that the interface reports, else the one it is set to, else that of its PHY.
fn read_speed(Interface { element, port, .. }: Interface, draft: &mut Draft) {
    let reported = element.get::<Rate>("speed").filter(is_real);
    let known = *draft.network[port].speed;
    // Many PHYs also run slower than their name says, so a lower setting stands.
    let of_phy = phy_leaf(element)
        .and_then(phy_speed)
        .filter(|it| known.span.is_none() || it.value < known.value);
    if let Some(speed) = reported.or_else(|| gigabits(element.at("ethernet/speed")?)).or(of_phy) {
        *draft.network[port].speed = speed;
        draft.measured.insert(port);
    }
}

/// A link that is down has a speed of 0.
fn is_real(speed: &Spanned<Rate>) -> bool {
    (1..=RATE.limit.0).contains(&speed.value.0)
}

/// A speed that is stated in Gbit/s.
pub(crate) fn gigabits(leaf: &Element) -> Option<Spanned<Rate>> {
    let rate = RATE.parse(&format!("{} Gbit/s", leaf.text), Round::Down)?;
    Some(Spanned::new(Rate(rate), leaf.span)).filter(is_real)
}

fn phy_leaf(interface: &Element) -> Option<&Element> {
    let leaves = ["ethernet/pmd-type", "ethernet/phy-type"].map(|path| interface.at(path));
    leaves.into_iter().flatten().find(|leaf| leaf.text.contains("BASE"))
}

/// The speed in a name such as `phy-type-100BASE-T1`. Of the two in `10G-1GBASE-PRX`, the lower.
fn phy_speed(leaf: &Element) -> Option<Spanned<Rate>> {
    let speed = leaf.text.split("BASE").next()?.rsplit(['-', ':']).next()?;
    let text = match speed.strip_suffix('G') {
        Some(gigabits) => format!("{gigabits} Gbit/s"),
        None => format!("{speed} Mbit/s"),
    };
    Some(Spanned::new(Rate(RATE.parse(&text, Round::Down)?), leaf.span)).filter(is_real)
}

/// The largest payload that a `max-frame-length` allows.
pub(crate) fn payload_of_frame(length: Spanned<Bytes>) -> Option<Spanned<Bytes>> {
    /// Addresses, type and FCS. Devices differ in whether a tag counts, so it is left out.
    const UNTAGGED_OVERHEAD: Bytes = Bytes(18);
    /// No MAC of 802.3 has a smaller limit, so a smaller figure is an MTU, which counts payload.
    const BASIC_FRAME: Bytes = Bytes(1518);
    let payload = length.map(|it| if it < BASIC_FRAME { it } else { it - UNTAGGED_OVERHEAD });
    (payload.value > Bytes::ZERO).then_some(payload)
}

/// An aggregate spreads frames over its members by a rule that no file states (802.1AX). An
/// interface on top of a single other, such as a VLAN's, has its queues in that one.
pub(super) fn report_aggregates(device: &Device, draft: &mut Draft, node: NodeId) {
    for upper in device.interfaces() {
        let lower: Vec<_> = upper.parts("lower-layer-if").collect();
        let kind = upper.word("type");
        let is_aggregate =
            kind == Some("ieee8023adLag") || lower.len() > 1 && kind != Some("bridge");
        let Some(name) = upper.leaf("name") else { continue };
        let port = draft.port(node, &name.text);
        if is_aggregate {
            let members = lower.iter().filter_map(|member| draft.port(node, &member.text));
            // One finding on the aggregate stands for its members, unless the links name those.
            let linked: Vec<_> = members.filter(|&it| draft.network[it].peer.is_some()).collect();
            let place = lower.first().copied().or(upper.leaf("type")).unwrap_or(name).span;
            for port in port.into_iter().chain(linked) {
                draft.port_uses(port, "link aggregation", place, Reach::Link(port));
            }
        } else if let (Some(port), [below], Some("l2vlan")) = (port, &lower[..], kind) {
            let what =
                format!("`{}` is a VLAN on top of `{}`", draft.network.port_name(port), below.text);
            let instead = format!("name `{}` in the link, as that has the queues", below.text);
            let diagnostic = unsupported(below.span, &what, &instead).port(port);
            draft.caveat(Reach::Egress(port), diagnostic.detail("lower-layer-if"));
        }
    }
}
