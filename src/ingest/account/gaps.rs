//! Says what the check had to do without: a bridge's file, a speed, a topology.

use std::collections::{BTreeSet, HashSet};

use crate::diagnostic::words::{list, list_up_to, plural};
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::{Device, Draft};
use crate::ingest::layout::Layout;
use crate::ingest::topology::Topology;
use crate::model::{NodeId, Port, Selection};
use crate::source::Span;

pub(in crate::ingest) fn report_gaps(
    draft: &mut Draft,
    layout: &Layout,
    topology: &Topology,
    devices: &[(&Device, NodeId)],
) {
    report_bare_bridges(draft, devices);
    report_missing_speeds(draft);
    // In a network with links, a device that is no node is an error already.
    if !draft.has_links() {
        let named: HashSet<_> = topology.names().collect();
        let merged =
            devices.iter().filter(|(it, _)| it.documents.len() > 1 && !named.contains(it.name));
        draft.findings.diagnostics.extend(merged.map(|(device, _)| merged_files(layout, device)));
    }
}

fn report_bare_bridges(draft: &mut Draft, devices: &[(&Device, NodeId)]) {
    let network = &draft.network;
    let bounded = network.streams.iter().filter(|stream| !stream.unmodelled);
    let relayed = bounded.flat_map(|stream| &stream.hops).filter(|hop| hop.parent.is_some());
    let mut bare: BTreeSet<_> = relayed.map(|hop| network[hop.port].node).collect();
    for (_, node) in devices {
        bare.remove(node);
    }
    let Some(&first) = bare.first() else { return };
    let names = list_up_to(2, bare.iter().map(|&node| format!("`{}`", network[node].name)));
    let them = plural(bare.len(), "it", "them");
    let message = format!(
        "assumed for {names}: strict priority without gates or shapers, as no file describes {them}"
    );
    let note = Diagnostic::new(Rule::AssumedValue, message)
        .label(network[first].span, "has no device file")
        .help(format!(
            "add each bridge's configuration, in a file such as `{}.xml`",
            network[first].name
        ));
    draft.findings.push(note.detail("device file"));
}

/// A port without a link has no default speed, and the rules that need one do not run there.
fn report_missing_speeds(draft: &mut Draft) {
    let network = &draft.network;
    let needs_speed = |port: &Port| {
        let is_shaped = port.classes.iter().any(|it| it.selection.value == Selection::CreditBased);
        is_shaped || port.gates_in_force().is_some_and(|list| list.entries.len() > 1)
    };
    let lacks_speed = |port: &Port| port.peer.is_none() && port.speed.span.is_none();
    let ports: Vec<_> = network
        .port_ids()
        .filter(|&id| lacks_speed(&network[id]) && needs_speed(&network[id]))
        .collect();
    let Some(&first) = ports.first() else { return };
    let names = list_up_to(2, ports.iter().map(|&id| format!("`{}`", network.port_name(id))));
    let message = format!(
        "no file gives the speed of {names}, so it was not checked whether frames fit the gate windows, or the idle slopes fit the link"
    );
    let note = Diagnostic::new(Rule::AssumedValue, message)
        .label(network[first].span, "has no speed")
        .help("set `speed` in network.xml under `defaults`, or check a dump that has the interface's `speed`");
    draft.findings.push(note.affects_ports(ports).detail("no speed"));
}

fn merged_files(layout: &Layout, device: &Device) -> Diagnostic {
    let names =
        list(device.documents.iter().map(|it| format!("`{}`", layout.origin(it.file).name)));
    let message = format!(
        "assumed that {names} are parts of one device, `{}`, and that a later file overrides an earlier one",
        device.name
    );
    let places =
        device.documents.iter().map(|it| (Some(Span::new(it.file, 0..0)), "merged".into()));
    Diagnostic::new(Rule::AssumedValue, message)
        .some_labels(places)
        .help("if they are separate devices or alternatives, check their own folder, where each file is a device")
        .detail(format!("{} files", device.name))
}
