//! The streams that a running network has lost and gained, and the settings that came with them.
//!
//! Nothing else is written, so that a device is told only what has changed. The gate lists and the
//! streams' statuses follow as they do after a synthesis.

use std::collections::{BTreeSet, HashSet};

use super::forwarding::Forwarding;
use super::overlay::{join, overlay};
use super::{Paths, bridge, device, stream_filters};
use crate::dialects::Writer;
use crate::draft::leaf::{select, stream_id};
use crate::emit::edit::Editors;
use crate::emit::syntax::xml;
use crate::emit::typed::Declaration;
use crate::emit::{OutputFile, gates, rewrite};
use crate::error::{Error, ErrorKind};
use crate::ingest::{Project, stream_records};
use crate::model::{Network, NodeId, NodeKind, OffsetPoint, PortId, VlanMembers};
use crate::source::data::{Data, INTERFACES, NETWORK};
use crate::source::{Element, FileId, Section};

/// The project's files without the streams that have these ids.
pub(crate) fn without_streams(
    project: &Project,
    ids: &BTreeSet<String>,
) -> Result<Vec<OutputFile>, Error> {
    let mut editors = Editors::new(&project.sources);
    let mut emptied = Vec::new();
    for document in project.documents_read() {
        let records =
            stream_records(&document.roots).into_iter().filter(|(id, _)| ids.contains(id));
        let parts: HashSet<_> = records.map(|(_, parts)| std::ptr::from_ref(parts)).collect();
        let plans = document.roots.iter().filter(|root| root.node.section == Some(Section::Plan));
        let is_listed = |entry: &&Element| {
            let id = entry.child("id").map(|id| stream_id(&id.text).unwrap_or(id.text.to_string()));
            id.is_some_and(|id| ids.contains(&id))
        };
        let entries = plans.flat_map(|root| root.children_named("stream")).filter(is_listed);
        let entries: HashSet<_> = entries.map(std::ptr::from_ref).collect();
        let holds = |elements: &[Element]| parts.contains(&std::ptr::from_ref(elements));
        let goes = |element: &Element| {
            holds(&element.children)
                || holds(std::slice::from_ref(element))
                || entries.contains(&std::ptr::from_ref(element))
        };
        if parts.is_empty() && entries.is_empty() {
            continue;
        } else if holds(&document.roots) || document.roots.iter().all(goes) {
            emptied.push(document.file);
        } else if !editors.of(document).remove_where(&document.roots, &goes) {
            let message =
                "a stream cannot be taken out of a file with aliases or paths; write it out";
            let name = &project.sources.file(document.file).input.name;
            return Err(Error::new(ErrorKind::Usage, message).in_file(name));
        }
    }
    edited(project, editors, &emptied)
}

/// What a network has gained.
pub(crate) struct Additions<'a> {
    /// The project's network with its new settings, and with no stream but the new ones.
    pub network: Network,
    pub streams: Vec<&'a Declaration>,
    /// The bridges that need a filtering entry for each new stream.
    pub forwarding: &'a BTreeSet<NodeId>,
    /// What the offsets mean is to be stated, as new gates may suggest another meaning.
    pub states_offset_point: bool,
}

/// The project's files with the additions, but for their gate lists.
pub(crate) fn with_additions(
    project: &Project,
    mut additions: Additions,
) -> Result<Vec<OutputFile>, Error> {
    let (mut editors, mut paths) = (Editors::new(&project.sources), Paths::of(project));
    let mut files = Vec::new();
    restore_vlans(&project.network, &mut additions.network);
    let network = &additions.network;
    let mut forwarding = Forwarding::of(network);
    for node in (0..network.nodes.len()).map(NodeId) {
        let mut tables = Vec::new();
        if network[node].kind == NodeKind::Bridge {
            let mut none = Forwarding::default();
            let entries =
                if additions.forwarding.contains(&node) { &mut forwarding } else { &mut none };
            tables = bridge::roots(project, network, node, entries);
            tables.extend(stream_filters::identities(project, network, node));
        }
        let mut roots = interfaces(project, network, node, !tables.is_empty());
        join(&mut roots, tables);
        if !roots.is_empty() {
            files.extend(device::write(project, node, &roots, &mut paths, &mut editors)?);
        }
    }

    let mut plan = nodes(&project.network, network, &forwarding);
    plan.extend(additions.states_offset_point.then(|| match network.offset_point.value {
        OffsetPoint::Timestamp => Data::text("offset-point", "timestamp"),
        OffsetPoint::SlotStart => Data::text("offset-point", "slot-start"),
    }));
    plan.extend(additions.streams.iter().map(|stream| stream.plan.clone()));
    let stated = project.network_document();
    match stated.and_then(|it| Some((it, it.roots.iter().rfind(|root| root.name == "network")?))) {
        _ if plan.is_empty() => {}
        Some((document, root)) => overlay(editors.of(document), root, &plan),
        None => {
            let bytes = xml::document(&Data::container("network", plan).of(NETWORK));
            files.push(OutputFile { relative: free_path("network", &mut paths), bytes });
        }
    }
    let requests: Vec<_> = additions.streams.iter().map(|stream| stream.request.clone()).collect();
    if !requests.is_empty() && !add_to_a_list(project, &requests, &mut editors) {
        let bytes = Declaration::document(requests);
        files.push(OutputFile { relative: free_path("streams", &mut paths), bytes });
    }
    files.extend(edited(project, editors, &[])?);
    Ok(files)
}

/// The writer adds the members that a bridge's table of VLANs lacks. A bridge without a table keeps
/// to that, as a new one would shut out every VLAN that it does not list.
fn restore_vlans(before: &Network, network: &mut Network) {
    for (node, old) in network.nodes.iter_mut().zip(&before.nodes) {
        node.relay.vlans.clone_from(&old.relay.vlans);
        if node.relay.vlans.is_empty() {
            let ports = node.ports.clone();
            node.relay.vlans.push(VlanMembers { span: None, vlans: vec![1..=4094], ports });
        }
    }
}

/// The shapers of a node that have changed. Tables in a new file need all its interfaces.
fn interfaces(project: &Project, network: &Network, node: NodeId, has_tables: bool) -> Vec<Data> {
    let kind = network[node].kind;
    let (own, published) = (Writer::of(project.documents_of(node), kind), Writer::of([], kind));
    let needs_all = has_tables && project.documents_of(node).next().is_none();
    let shapers = |network: &Network, port: PortId| {
        network[port]
            .classes
            .each_ref()
            .map(|class| (class.selection.value, class.idle_slope.value))
    };
    let (mut entries, mut roots) = (Vec::new(), Vec::new());
    for &id in network[node].ports.iter().filter(|&&port| network[port].peer.is_some()) {
        let port = &network[id];
        let has_changed = shapers(network, id) != shapers(&project.network, id);
        let written =
            has_changed.then(|| own.shapers(port).or_else(|_| published.shapers(port)).ok());
        let settings = written.flatten().unwrap_or_default();
        join(&mut roots, settings.roots);
        if !settings.interface.is_empty() || needs_all {
            entries.push(gates::interface(&port.name, settings.interface));
        }
    }
    if !entries.is_empty() {
        roots.insert(0, Data::container("interfaces", entries).of(INTERFACES));
    }
    roots
}

/// The addresses and port numbers that the new streams need, and that no file has.
fn nodes(before: &Network, network: &Network, forwarding: &Forwarding) -> Vec<Data> {
    let listeners = network.streams.iter().flat_map(|stream| &stream.listeners);
    let talkers = network.streams.iter().map(|stream| stream.talker);
    let ends: HashSet<_> =
        talkers.chain(listeners.map(|listener| listener.node)).flatten().collect();
    let entry = |id: NodeId| {
        let mut fields = vec![Data::text("name", &network[id].name)];
        if ends.contains(&id) && before[id].mac_addresses.is_empty() {
            let addresses = network[id].mac_addresses.iter();
            fields.extend(addresses.map(|address| Data::text("mac-address", address).listed()));
        }
        fields.extend(network[id].ports.iter().filter_map(|port| {
            let number = Data::number("port-number", *forwarding.port_numbers.get(port)?);
            Some(Data::entry("port", [Data::text("name", &network[*port].name), number]))
        }));
        (fields.len() > 1).then(|| Data::entry("node", fields))
    };
    (0..network.nodes.len()).map(NodeId).filter_map(entry).collect()
}

/// Adds streams after the last of 802.1Qdj's, if there is one in a file that can take them.
fn add_to_a_list<'a>(project: &'a Project, requests: &[Data], editors: &mut Editors<'a>) -> bool {
    let whole = project.documents_read().filter(|document| !document.is_edit);
    let lists = whole.flat_map(|it| {
        select(&it.roots, "cnc-config/domain/cuc").into_iter().map(move |cuc| (it, cuc))
    });
    let last = lists.filter(|(_, cuc)| cuc.child("stream").is_some()).last();
    let Some((document, cuc)) = last.filter(|&(document, cuc)| editors.of(document).can_edit(cuc))
    else {
        return false;
    };
    editors.of(document).add(cuc, requests);
    true
}

fn free_path(stem: &str, paths: &mut Paths) -> String {
    let numbered = (2..).map(|number| format!("{stem}_{number}.xml"));
    [format!("{stem}.xml")]
        .into_iter()
        .chain(numbered)
        .find(|it| paths.claim(it))
        .unwrap_or_default()
}

/// Every file of the project with its edits, but those that are `dropped`.
fn edited(
    project: &Project,
    editors: Editors,
    dropped: &[FileId],
) -> Result<Vec<OutputFile>, Error> {
    let mut edits = vec![Vec::new(); project.sources.files.len()];
    editors.finish().for_each(|(file, own)| edits[file.0 as usize] = own);
    let files = project.sources.files.iter().zip(edits).zip(0..);
    files.filter(|(_, id)| !dropped.contains(&FileId(*id))).map(|(file, _)| rewrite(file)).collect()
}
