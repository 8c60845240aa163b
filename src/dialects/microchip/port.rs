//! A port's speed, duplex and largest frame, and the roles that take it out of the model.

use crate::dialects::published::ethernet;
use crate::draft::caveat::Reach;
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft, Interface, PayloadLimit};
use crate::model::NodeId;
use crate::source::Element;

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let Interface { element, port, .. } = interface;
    if let Some(config) = element.at("eth-port/config") {
        read_forced_mode(interface, config, draft);
        if let Some(payload) = config.get("max-frame-length").and_then(ethernet::payload_of_frame) {
            draft.facts_of(port).payload_limit =
                Some(PayloadLimit { payload, is_for_reception_only: true });
        }
    }
    if let Some(leaf) = interface.at("forwarding-disable").filter(|leaf| leaf.text == "true") {
        draft.network[port].disabled = Some(leaf.span);
    }
    let is_member = |config: &&Element| {
        config.value::<u16>("group").is_some_and(|group| group > 0)
            && config.word("mode").is_some_and(|mode| mode != "disabled")
    };
    if let Some(config) = element.at("aggr-port/config").filter(is_member) {
        draft.port_uses(port, "link aggregation", config.span, Reach::Link(port));
    }
}

/// The device heeds the configured speed and duplex only without auto-negotiation.
fn read_forced_mode(interface: Interface, config: &Element, draft: &mut Draft) {
    let id = interface.port;
    let negotiates =
        interface.element.at("ethernet/auto-negotiation/enable").map(|it| it.text == "true");
    let is_forced = negotiates == Some(false);
    // Negotiation is on by default, but a patch may rely on another that has turned it off.
    let may_be_forced = is_forced || negotiates.is_none() && interface.is_fragment(config);
    if let Some(speed) = config.leaf("speed").and_then(ethernet::gigabits).filter(|_| may_be_forced)
    {
        let known = *draft.network[id].speed;
        let is_only_word = is_forced && !draft.measured.contains(&id) || known.span.is_none();
        if is_only_word || speed.value < known.value {
            *draft.network[id].speed = speed;
            draft.measured.insert(id);
        }
    }
    if let Some(duplex) = config.leaf("duplex").filter(|it| it.text == "half" && may_be_forced) {
        draft.half_duplex(id, duplex.span);
    }
}

/// The monitor port sends a copy of every mirrored frame, at that frame's priority.
pub(super) fn report_mirroring(device: &Device, draft: &mut Draft, node: NodeId) {
    let sources = device.all("interfaces/interface/eth-mirror/config/mirrored");
    if !sources.iter().any(|source| source.is_true("ingress") || source.is_true("egress")) {
        return;
    }
    for Interface { element, port, .. } in draft.interfaces(device, node) {
        if let Some(monitor) = element.at("eth-mirror/config/monitor") {
            draft.port_uses(port, "port mirroring", monitor.span, Reach::Egress(port));
        }
    }
}
