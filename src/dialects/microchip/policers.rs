//! Port policers and access control lists, which may drop or redirect a stream's frames.

use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::*;
use crate::source::Element;

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    for interface in draft.interfaces(device, node) {
        let (element, port) = (interface.element, interface.port);
        let received = || Reach::Received(vec![port], FrameIdentity::default());
        let policers = element.all("eth-qos/config/port-policers");
        if let Some(policer) = policers.into_iter().find(|it| may_police_streams(it)) {
            draft.port_uses(port, "a port policer", policer.span, received());
        }
        if let Some((leaf, action)) = element.part("acl-port").and_then(action) {
            draft.port_uses(
                port,
                &format!("a default ACL action that {action}"),
                leaf.span,
                received(),
            );
        }
    }
    if device.all("acl").iter().any(|root| draft.findings.is_damaged(root)) {
        return draft.distrust(Reach::Node(node));
    }
    for rule in device.all("acl/acl-rules/rule-list") {
        let Some((leaf, action)) = action(rule) else { continue };
        let named: Vec<_> = rule.parts("ingress-port-list").collect();
        let ports = match named[..] {
            [] => draft.network[node].ports.clone(),
            _ => named.iter().filter_map(|name| draft.port(node, &name.text)).collect(),
        };
        let (name, id) = (&draft.network[node].name, rule.string("id").unwrap_or_default());
        let what = format!("ACL rule {id} of `{name}` {action}");
        let instead = "narrow the rule by `ingress-port-list`, `dmac` or `vid`, so that it leaves the streams alone";
        let diagnostic =
            unsupported(leaf.span, &what, instead).detail(format!("{name} ACL rule {id}"));
        draft.caveat(Reach::Received(ports, pattern(rule)), diagnostic);
    }
}

/// A policer of broadcasts alone guards against storms, and no stream is a broadcast.
fn may_police_streams(policer: &Element) -> bool {
    let Some(selector) = policer.leaf("frame-selector") else { return true };
    selector.text.split_whitespace().any(|frames| !frames.ends_with("broadcast"))
}

/// The leaf that makes a rule do more than count, and what it then does.
fn action(rule: &Element) -> Option<(&Element, &'static str)> {
    let polices = rule.leaf("policer-enable").filter(|leaf| leaf.text == "true");
    let filters = rule.leaf("forwarding").filter(|leaf| leaf.text == "filter");
    polices.map(|leaf| (leaf, "polices frames")).or(filters.map(|leaf| (leaf, "filters frames")))
}

/// The fields that a rule matches exactly. One that is masked in part is taken to match anything.
fn pattern(rule: &Element) -> FrameIdentity {
    let address =
        |name, mask| rule.value(name).filter(|_| rule.value(mask) == Some(MacAddress([0xff; 6])));
    let has_exact_vlan = rule.value::<u16>("vid-mask").is_some_and(|mask| mask & 0xfff == 0xfff);
    FrameIdentity {
        destination: address("dmac", "dmac-mask"),
        source: address("smac", "smac-mask"),
        vlan: rule.get("vid").filter(|_| has_exact_vlan),
    }
}
