//! Merges each device's files, and has the dialects that it speaks read it.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::outline::{self, Leftover};
use crate::dialects::{self, Dialect, published};
use crate::draft::caveat::Reach;
use crate::draft::findings::Findings;
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft, Interface};
use crate::model::NodeId;
use crate::source::{self, Document, Element, Section};

/// The parts of an interface that say which class a frame goes to.
const CLASS_TABLES: [&str; 6] = [
    "traffic-class",
    "traffic-class-v2",
    "priority-regeneration",
    "pcp-selection",
    "pcp-decoding-table",
    "pcp-encoding-table",
];

/// Gives the devices in the order of their names, and for each what no dialect reads in it.
pub(super) fn merge<'a>(
    groups: BTreeMap<&'a str, Vec<&'a Document>>,
    findings: &mut Findings,
) -> (Vec<Device<'a>>, Vec<Vec<Leftover>>) {
    let merge_one = |(name, documents): (&'a str, Vec<&'a Document>)| {
        let roots = source::merge(documents.iter().copied());
        // A file may hold streams or a topology too, and those have readers of their own.
        let is_own = |root: &&Element| root.node.section.is_none_or(|it| it == Section::Device);
        let mut spoken = Vec::new();
        roots.iter().filter(is_own).for_each(|root| dialects::add_spoken(root, &mut spoken));
        let mut found = Findings::default();
        let leftovers = outline::check(name, roots.iter().filter(is_own), &mut found);
        ((Device { name, documents, roots, dialects: spoken }, leftovers), found)
    };
    let (devices, found): ((Vec<_>, Vec<_>), Vec<_>) =
        groups.into_par_iter().map(merge_one).unzip();
    found.into_iter().for_each(|found| findings.append(found));
    devices
}

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    let spoken = dialects::spoken_by(device);
    spoken.iter().for_each(|dialect| dialect.prepare(device, draft, node));
    for element in device.interfaces() {
        read_interface(&spoken, device, draft, node, element);
    }
    for address in device.own_addresses() {
        // Sample files share addresses, and the first to claim one keeps it.
        draft.claim(address, node, None).ok();
    }
    spoken.iter().for_each(|dialect| dialect.read_device(device, draft, node));
}

/// Reads what depends on other devices, or on the streams.
pub(super) fn read_last(devices: &[(&Device, NodeId)], draft: &mut Draft) {
    for &(device, node) in devices {
        dialects::spoken_by(device).iter().for_each(|it| it.read_last(device, draft, node));
    }
    published::preemption::need_both_ends(draft);
    // A frame that reaches the wire early looks like one from a bridge whose clock is ahead.
    let precision = &mut draft.network.conventions.clock_precision;
    precision.value += draft.transmit_variation;
}

fn read_interface(
    spoken: &[&dyn Dialect],
    device: &Device,
    draft: &mut Draft,
    node: NodeId,
    element: &Element,
) {
    let name = element.leaf("name");
    let port = name.and_then(|name| draft.port(node, &name.text));
    if let Some(address) = Interface::address_of(element) {
        draft.claim(address, node, port).ok();
    }
    let Some(name) = name else { return draft.distrust(Reach::Node(node)) };
    let Some(port) = port else { return };
    if !draft.findings.is_rejected(element) {
        let interface = Interface { device, element, port };
        let model = &mut draft.network[port];
        // The configured interface comes before its state, and stands for the port.
        model.span = model.span.filter(|span| span.file == name.span.file).or(Some(name.span));
        let number = interface.at("port-number").and_then(Read::parsed);
        model.number = number.map(|it| it.value).or(model.number);
        spoken.iter().for_each(|dialect| dialect.read_link_and_classes(interface, draft));
        // With the classes in doubt, anything said of a stream's gate or shaper would be a guess.
        if interface.is_sound(&draft.findings, &CLASS_TABLES) {
            spoken.iter().for_each(|dialect| dialect.read_queues(interface, draft));
        }
    }
    if draft.findings.is_damaged(element) {
        draft.distrust(Reach::Link(port));
    }
}
