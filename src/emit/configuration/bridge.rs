//! The bridge component that holds a device's tables.

use super::forwarding::Forwarding;
use super::stream_filters::StreamFilters;
use crate::ingest::{Project, node_address};
use crate::model::{Network, NodeId};
use crate::source::Element;
use crate::source::data::{BRIDGE, Data};

/// The longest `name` of a bridge.
const LONGEST_NAME: usize = 32;

/// Every element of a name in a device's files.
pub(super) fn elements<'a>(project: &'a Project, node: NodeId, name: &str) -> Vec<&'a Element> {
    let mut pending: Vec<_> = project.documents_of(node).flat_map(|it| &it.roots).collect();
    let mut found = Vec::new();
    pending.reverse();
    while let Some(element) = pending.pop() {
        found.extend((element.name == name).then_some(element));
        pending.extend(element.children.iter().rev());
    }
    found
}

/// The `index` after those of a list's entries in a device's files.
pub(super) fn next_index(project: &Project, node: NodeId, list: &str) -> u64 {
    let entries = elements(project, node, list).into_iter();
    let indexes = entries.filter_map(|entry| entry.child("index")?.text.parse::<u32>().ok());
    u64::from(indexes.max().unwrap_or(0)) + 1
}

/// `bridges`; nothing if the device has all that it needs.
pub(super) fn roots(
    project: &Project,
    network: &Network,
    node: NodeId,
    forwarding: &mut Forwarding,
) -> Vec<Data> {
    let filters = StreamFilters::of(project, network, node);
    let tables = [forwarding.tables(project, network, node), filters.tables()].concat();
    if tables.is_empty() {
        return Vec::new();
    }
    let stated =
        elements(project, node, "bridge").into_iter().find(|it| it.child("name").is_some());
    let component = stated.and_then(|bridge| bridge.child("component"));
    let name_of = |element: Option<&Element>| Some(element?.child("name")?.text.to_string());
    let own_name: String = network[node].name.chars().take(LONGEST_NAME).collect();

    let mut inner = vec![Data::text("name", name_of(component).unwrap_or(own_name.clone()))];
    inner.extend(component.is_none().then(|| Data::identity("type", BRIDGE, "c-vlan-component")));
    inner.extend(tables);
    let mut outer = vec![Data::text("name", name_of(stated).unwrap_or(own_name))];
    if stated.is_none() {
        let is_taken = |address| network.nodes.iter().any(|it| it.mac_addresses.contains(&address));
        let known = network[node].mac_addresses.first().copied();
        let address = known.unwrap_or_else(|| node_address(&network[node].name, is_taken));
        outer.push(Data::text("address", address));
        outer.push(Data::identity("bridge-type", BRIDGE, "customer-vlan-bridge"));
    }
    outer.push(Data::entry("component", inner));
    vec![Data::container("bridges", [Data::entry("bridge", outer)]).of(BRIDGE)]
}
