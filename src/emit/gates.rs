//! A gate table's place in an interface, in whichever dialect a device has it.

use crate::dialects::{self, GateTable};
use crate::source::Element;
use crate::source::data::{Data, INTERFACE_TYPES, Module};

/// The children of a gate table that put a list in force.
pub(super) const SETTINGS: [&str; 7] = [
    "gate-enabled",
    "admin-gate-states",
    "admin-control-list-length",
    "admin-control-list",
    "admin-cycle-time",
    "admin-base-time",
    "config-change",
];

/// The form of an interface's gate table, if it has one.
pub(super) fn dialect_of(interface: &Element) -> Option<&'static GateTable> {
    let parents = interface.child("bridge-port").into_iter().chain([interface]);
    let is_table = |it: &&Element| it.node.role == "gate-parameter-table";
    dialects::of_element(parents.flat_map(|parent| &parent.children).find(is_table)?)?.gate_table()
}

/// The form that an interface's other settings point to.
pub(super) fn dialect_hinted_by(interface: &Element) -> Option<&'static GateTable> {
    let mut spoken = Vec::new();
    // The leaves of every interface, such as its name, tell nothing of its gates.
    let parts =
        interface.children.iter().filter(|it| it.node.leaf_type.is_none() && it.node.is_read());
    parts
        .filter(|it| it.name != "ethernet")
        .for_each(|part| dialects::add_spoken(part, &mut spoken));
    let mut own = dialects::ALL.iter().rev().filter(|dialect| spoken.contains(&dialect.name()));
    own.find_map(|it| it.gate_table())
}

/// The entries that a gate table holds.
pub(super) fn entries_of(table: &Element) -> impl Iterator<Item = &Element> {
    table.children_named("admin-control-list").flat_map(|list| {
        let itself = list.child("index").map(|_| list);
        itself.into_iter().chain(list.children_named("gate-control-entry"))
    })
}

/// `settings` inside the containers of `path`.
pub(super) fn nested(path: &[(&'static str, &'static Module)], settings: Vec<Data>) -> Vec<Data> {
    let wrap = |inner, &(name, module)| vec![Data::container(name, inner).of(module)];
    path.iter().rev().fold(settings, wrap)
}

/// An entry of `interfaces` that edits one which the device has. It leaves that one's type alone.
pub(super) fn known_interface(name: &str, settings: Vec<Data>) -> Data {
    Data::entry(
        "interface",
        [Data::text("name", name)].into_iter().chain(settings).collect::<Vec<_>>(),
    )
}

/// A new entry of `interfaces`, with its mandatory type.
pub(super) fn interface(name: &str, settings: Vec<Data>) -> Data {
    let kind = Data::identity("type", INTERFACE_TYPES, "ethernetCsmacd");
    Data::entry(
        "interface",
        [Data::text("name", name), kind].into_iter().chain(settings).collect::<Vec<_>>(),
    )
}
