//! The link under a port: its speed, and what stalls or shapes it outside the model.

use super::interface::Interface;
use crate::diagnostic::{Diagnostic, Rule};
use crate::ingest::caveats::{self, Reach, unsupported};
use crate::ingest::draft::Draft;
use crate::ingest::leaf::Read;
use crate::ingest::plan::quantity::{RATE, Round};
use crate::model::*;
use crate::source::{Element, Spanned};

/// Parts of the names that vendors give to whatever delays or drops frames.
const VENDOR_TIMING: [&str; 11] = [
    "cbs",
    "fqtss",
    "qbv",
    "gate-control",
    "shaper",
    "shaping",
    "policer",
    "policing",
    "rate-limit",
    "scheduler",
    "cut-through",
];

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let Interface { element, port, .. } = interface;
    if let Some(speed) = speed(element) {
        draft.network[port].speed = speed;
        draft.measured.insert(port);
    }
    read_longest_frame(interface, draft);
    let with = |path, words: &[&str]| element.at(path).filter(|it| words.contains(&&*it.text));
    // An interface that is down often reports half duplex.
    let is_down = element.word("oper-status").is_some_and(|status| status != "up");
    if let Some(duplex) = with("ethernet/duplex", &["half"]).filter(|_| !is_down) {
        caveats::half_duplex(draft, port, duplex.span);
    }
    let obeys = ["ingress-only", "egress-only", "bi-directional"];
    let translates =
        |switch, table| with(switch, &["true"]).filter(|_| element.at(table).is_some());
    let features = [
        (
            with("ethernet/flow-control/pfc/enable", &["true"]).or(with(
                "ethernet/ethernet-pause/control-and-status/pfc-enable-status",
                &["true"],
            )),
            "priority-based flow control",
        ),
        (with("ethernet/flow-control/pause/direction", &obeys), "PAUSE flow control"),
        (
            with("ethernet/ethernet-pause/control-and-status/pause-admin-control", &obeys),
            "PAUSE flow control",
        ),
        (
            translates("bridge-port/enable-vid-translation-table", "bridge-port/vid-translations"),
            "VLAN translation",
        ),
        (
            translates(
                "bridge-port/enable-egress-vid-translation-table",
                "bridge-port/egress-vid-translations",
            ),
            "VLAN translation on egress",
        ),
        (vendor_timing(element), "a vendor's own shaping or policing"),
    ];
    for (place, feature) in features.into_iter().filter_map(|(it, name)| Some((it?, name))) {
        let what = format!("`{}` uses {feature}", draft.network.port_name(port));
        let diagnostic = unsupported(place.span, &what, "turn it off where streams pass");
        draft.caveat(Reach::Link(port), diagnostic.port(port).detail(feature));
    }
}

fn read_longest_frame(Interface { element, port, .. }: Interface, draft: &mut Draft) {
    /// Addresses, type and FCS. Devices differ in whether a tag counts, so it is left out.
    const UNTAGGED_OVERHEAD: u64 = 18;
    let length = element.at("ethernet/max-frame-length").and_then(Read::parsed::<u64>);
    let Some(length) = length.filter(|it| it.value > UNTAGGED_OVERHEAD) else { return };
    let payload = Bytes(length.value - UNTAGGED_OVERHEAD);
    let message =
        format!("`{}` discards payloads of over {payload}", draft.network.port_name(port));
    let diagnostic = Diagnostic::new(Rule::FrameExceedsSdu, message)
        .label(length.span, "the longest frame")
        .help("raise the interface's MTU, or send smaller frames");
    draft.caveat(Reach::Above(port, payload), diagnostic.port(port).detail("max-frame-length"));
}

/// The speed that the interface reports, else the one it is set to. A link that is down has 0.
fn speed(interface: &Element) -> Option<Spanned<Rate>> {
    let configured = interface.at("ethernet/speed").and_then(|leaf| {
        let rate = RATE.parse(&format!("{} Gbit/s", leaf.text), Round::Down)?;
        Some(Spanned::new(Rate(rate), leaf.span))
    });
    let is_real = |speed: &Spanned<Rate>| (1..=RATE.limit.0).contains(&speed.value.0);
    interface.get("speed").filter(is_real).or(configured.filter(is_real))
}

/// Whether a top-level element of a module that is not read seems to shape, gate or police frames.
pub(in crate::ingest) fn is_timing_root(root: &Element) -> bool {
    let names = format!("{} {}", root.name, root.module()).to_lowercase();
    !root.namespace.is_empty()
        && VENDOR_TIMING.iter().any(|part| names.contains(part))
        && is_on(root)
}

fn vendor_timing(parent: &Element) -> Option<&Element> {
    parent.children.iter().find_map(|child| match child.name.as_str() {
        // These are read, or only count.
        "traffic-class-shapers" | "admin-control-list" | "oper-control-list" => None,
        "statistics" | "capabilities" | "state" | "status" => None,
        name if !child.is_standard() && VENDOR_TIMING.iter().any(|part| name.contains(part)) => {
            is_on(child).then_some(child)
        }
        _ => vendor_timing(child),
    })
}

fn is_on(element: &Element) -> bool {
    let is_off = ["", "0", "false", "off", "none", "disable", "disabled"].contains(&&*element.text);
    let is_switched_off = element.is_false("enable") || element.is_false("enabled");
    !is_off || !is_switched_off && element.children.iter().any(is_on)
}
