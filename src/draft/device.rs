//! A device's files, merged, as its readers see them.

use std::borrow::Cow;

use super::findings::Findings;
use super::leaf::{Read, select};
use crate::model::*;
use crate::source::{Document, Element, Operation, Span, Spanned};

pub(crate) struct Device<'a> {
    pub name: &'a str,
    /// In the order in which they merge.
    pub documents: Vec<&'a Document>,
    /// What the documents leave together.
    pub roots: Cow<'a, [Element]>,
    /// The dialects that have an element in it.
    pub dialects: Vec<&'static str>,
}

/// One interface of a device, and the port that it is.
#[derive(Clone, Copy)]
pub(crate) struct Interface<'a> {
    pub device: &'a Device<'a>,
    pub element: &'a Element,
    pub port: PortId,
}

impl Device<'_> {
    pub fn all(&self, path: &str) -> Vec<&Element> {
        select(&self.roots, path)
    }

    /// The configured interfaces, and then those of the deprecated state tree.
    pub fn interfaces(&self) -> Vec<&Element> {
        [self.all("interfaces/interface"), self.all("interfaces-state/interface")].concat()
    }

    /// A place that stands for the device.
    pub fn span(&self) -> Option<Span> {
        let known = ["interfaces", "bridges", "lldp"].map(|name| self.all(name)).concat();
        known.first().copied().or(self.roots.first()).map(|root| root.span)
    }

    pub fn is_bridge(&self) -> bool {
        // A station's settings may be read in the role of a bridge port's, under another name.
        let ports = self.all("interfaces/interface/bridge-port");
        !self.all("bridges/bridge").is_empty() || ports.iter().any(|it| it.name == "bridge-port")
    }

    /// Whether the place is in an edit that keeps what it does not mention.
    pub fn is_edit(&self, span: Span) -> bool {
        let mut documents = self.documents.iter();
        documents.any(|it| it.file == span.file && it.is_edit && !it.replaces_all)
    }

    /// Whether only edits speak of the element.
    fn is_only_edited(&self, element: &Element) -> bool {
        self.is_edit(element.span) && element.children.iter().all(|it| self.is_only_edited(it))
    }

    /// The addresses of the device as a whole.
    pub fn own_addresses(&self) -> Vec<Spanned<MacAddress>> {
        let paths = [
            "bridges/bridge/address",
            "bridges/bridge/component/address",
            "lldp/local-system-data/chassis-id",
        ];
        paths.iter().flat_map(|path| self.all(path)).filter_map(Read::parsed).collect()
    }

    /// The addresses of the device and of its interfaces.
    pub fn addresses(&self) -> Vec<MacAddress> {
        let of_interfaces = self.interfaces().into_iter().filter_map(Interface::address_of);
        self.own_addresses().into_iter().chain(of_interfaces).map(|address| address.value).collect()
    }
}

impl<'a> Interface<'a> {
    pub fn address_of(interface: &Element) -> Option<Spanned<MacAddress>> {
        let leaf =
            interface.leaf("phys-address").or_else(|| interface.at("bridge-port/address"))?;
        leaf.parsed().filter(|address| address.value != MacAddress([0; 6]))
    }

    /// What `path` leads to under `bridge-port` (802.1Q), or under the interface itself (802.1DC).
    pub fn all(&self, path: &str) -> Vec<&'a Element> {
        let parents = self.element.parts("bridge-port").chain([self.element]);
        parents.flat_map(|parent| parent.all(path)).collect()
    }

    pub fn at(&self, path: &str) -> Option<&'a Element> {
        self.element.parts("bridge-port").chain([self.element]).find_map(|parent| parent.at(path))
    }

    /// Whether what `table` lacks is unknown, and not absent: no file has the whole interface, and
    /// no edit replaces the table.
    pub fn is_fragment(&self, table: &Element) -> bool {
        let roots = self.device.all("interfaces");
        let mut around =
            [self.element, table].into_iter().chain(self.element.part("bridge-port")).chain(roots);
        self.device.is_edit(self.element.span)
            && self.device.is_only_edited(table)
            && around.all(|element| element.operation != Operation::Replace)
    }

    /// Whether everything under `paths` can be read.
    pub fn is_sound(&self, findings: &Findings, paths: &[&str]) -> bool {
        !paths.iter().flat_map(|path| self.all(path)).any(|it| findings.is_damaged(it))
    }

    /// Whether the dump shows the link as down. What it then says of speed and duplex is stale.
    pub fn is_down(&self) -> bool {
        matches!(
            self.element.word("oper-status"),
            Some("down" | "lower-layer-down" | "not-present")
        )
    }
}
