//! The dialects in which devices state their configuration.
//!
//! A dialect is one folder, with its part of the description, its reader and its writer, and one
//! line in [`ALL`]. docs/architecture.md shows how to add one.

mod dialect;
mod dot1dc;
mod draft2018;
mod draft2020;
mod iec60802;
pub(crate) mod linux;
mod microchip;
mod nxp;
pub(crate) mod published;
mod qcc;
#[cfg(test)]
mod tests;
mod tttech;

use std::sync::LazyLock;

pub(crate) use dialect::{Dialect, GateTable, Written};

use crate::draft::Device;
use crate::model::{NodeKind, Port, Rate};
use crate::source::data::Data;
use crate::source::{Document, Element, Schema};

/// A later dialect reads after an earlier one, and so overrides it. It is also asked first to write.
pub(crate) const ALL: &[&dyn Dialect] = &[
    &published::Published,
    &qcc::Qcc,
    &dot1dc::Dot1dc,
    &iec60802::Iec60802,
    &draft2020::Draft2020,
    &draft2018::Draft2018,
    &nxp::Nxp,
    &tttech::TtTech,
    &microchip::Microchip,
    &linux::Linux,
];

/// Everything that tsnlint knows of elements.
pub(crate) static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    let parts_of = |dialect: &&dyn Dialect| {
        dialect.description().iter().map(|&text| (dialect.name(), text)).collect::<Vec<_>>()
    };
    Schema::new(&ALL.iter().flat_map(parts_of).collect::<Vec<_>>())
});

/// The dialect whose part of the description has an element.
pub(crate) fn of_element(element: &Element) -> Option<&'static dyn Dialect> {
    ALL.iter().copied().find(|dialect| dialect.name() == element.node.dialect)
}

/// The dialects that read a device, in order. Every other builds on the published one.
pub(crate) fn spoken_by(device: &Device) -> Vec<&'static dyn Dialect> {
    let own = ALL[1..].iter().filter(|dialect| device.dialects.contains(&dialect.name()));
    ALL[..1].iter().chain(own).copied().collect()
}

/// The dialect for a node whose files show none.
pub(crate) fn standard_for(kind: NodeKind) -> &'static dyn Dialect {
    match kind {
        NodeKind::Bridge => &published::Published,
        NodeKind::Station => &dot1dc::Dot1dc,
    }
}

/// The gate table of a node whose files show no dialect.
pub(crate) fn standard_gate_table(kind: NodeKind) -> &'static GateTable {
    standard_for(kind).gate_table().expect("both standards have gates")
}

/// Adds to `found` the names of the dialects that have an element in a tree.
pub(crate) fn add_spoken(element: &Element, found: &mut Vec<&'static str>) {
    let dialect = element.node.dialect;
    if !dialect.is_empty() && !found.contains(&dialect) {
        found.push(dialect);
    }
    element.children.iter().for_each(|child| add_spoken(child, found));
}

/// The leaves that give a class the idle slope `slope`, or the next above it that the device can
/// hold. `entry` is the parent of the leaf that states the present slope, and takes the new ones.
pub(crate) fn slope_settings(entry: &Element, slope: Rate) -> Option<Vec<Data>> {
    of_element(entry)?.write_slope(entry, slope)
}

/// Writes a device's settings in the dialect of its files.
pub(crate) struct Writer {
    /// The dialects to ask, in order.
    dialects: Vec<&'static dyn Dialect>,
}

impl Writer {
    pub fn of<'a>(documents: impl IntoIterator<Item = &'a Document>, kind: NodeKind) -> Self {
        let roots: Vec<_> = documents.into_iter().flat_map(|document| &document.roots).collect();
        let mut spoken = Vec::new();
        roots.iter().for_each(|root| add_spoken(root, &mut spoken));
        // Every device has published elements, so only a `bridge-port` shows that dialect.
        let mut interfaces = roots.iter().flat_map(|root| root.children_named("interface"));
        let has_bridge_port = interfaces.any(|it| it.child("bridge-port").is_some());
        let standard = standard_for(if has_bridge_port { NodeKind::Bridge } else { kind });
        let own = ALL[1..].iter().rev().filter(|dialect| spoken.contains(&dialect.name()));
        Self { dialects: own.copied().chain([standard]).collect() }
    }

    /// What gives a port the classes of its `priority_map`.
    pub fn classes(&self, port: &Port) -> Written {
        let written = self.dialects.iter().find_map(|dialect| dialect.write_classes(port));
        written.expect("both standards answer")
    }

    /// What gives each class of a port its selection algorithm and idle slope.
    pub fn shapers(&self, port: &Port) -> Written {
        let written = self.dialects.iter().find_map(|dialect| dialect.write_shapers(port));
        written.expect("both standards answer")
    }
}
