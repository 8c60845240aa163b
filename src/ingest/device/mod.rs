//! A device's files: its interfaces, and its relay if it is a bridge.

mod classes;
pub(super) mod ethernet;
pub(super) mod gates;
mod interface;
pub(super) mod preemption;
mod shapers;

use std::borrow::Cow;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::caveats::{Reach, unsupported};
use super::draft::Draft;
use super::findings::Findings;
use super::layout::{is_device_root, is_unread_timing};
use super::leaf::{Read, select};
use super::outline;
use crate::model::*;
use crate::source::{self, Document, Element, Span};

pub(super) struct Device<'a> {
    pub name: &'a str,
    /// In the order in which they merge.
    pub documents: Vec<&'a Document>,
    /// What the documents leave together.
    pub roots: Cow<'a, [Element]>,
}

impl<'a> Device<'a> {
    /// Merges and checks the documents of each device. The devices are in name order.
    pub fn merge_all(
        groups: BTreeMap<&'a str, Vec<&'a Document>>,
        findings: &mut Findings,
    ) -> Vec<Self> {
        let merge = |(name, documents): (&'a str, Vec<&'a Document>)| {
            let device = Self { name, roots: source::merge(documents.iter().copied()), documents };
            let mut found = Findings::default();
            outline::check_roots(name, &device.roots, is_device_root, &mut found);
            (device, found)
        };
        let (devices, found): (Vec<_>, Vec<_>) = groups.into_par_iter().map(merge).unzip();
        found.into_iter().for_each(|found| findings.append(found));
        devices
    }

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
        let signs = ["bridges/bridge", "interfaces/interface/bridge-port"];
        signs.iter().any(|path| !self.all(path).is_empty())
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

    /// The leaves that give the addresses of the device as a whole.
    fn own_addresses(&self) -> Vec<&Element> {
        let paths = [
            "bridges/bridge/address",
            "bridges/bridge/component/address",
            "lldp/local-system-data/chassis-id",
        ];
        paths.map(|path| self.all(path)).concat()
    }

    /// The addresses of the device and of its interfaces.
    pub fn addresses(&self) -> Vec<MacAddress> {
        let of_interfaces = self.interfaces().into_iter().filter_map(interface::address);
        let own = self.own_addresses().into_iter().filter_map(Read::parsed);
        own.chain(of_interfaces).map(|address| address.value).collect()
    }

    /// Applies what the files state, which wins over the settings of `network.xml`.
    pub fn read(&self, draft: &mut Draft, node: NodeId) {
        for element in self.interfaces() {
            interface::read(self, draft, node, element);
        }
        if let Some(root) = self.roots.iter().find(|root| is_unread_timing(root)) {
            let what =
                format!("`{}` has `{}` of the module `{}`", self.name, root.name, root.module());
            let instead = "state the same in the IEEE 802.1Q modules, in a copy without this part";
            let diagnostic = unsupported(root.span, &what, instead);
            draft.caveat(
                Reach::Node(node),
                diagnostic.detail(format!("{} {}", self.name, root.name)),
            );
        }
        for address in self.own_addresses().into_iter().filter_map(Read::parsed) {
            // Sample files share addresses, and the first to claim one keeps it.
            draft.claim(address, node, None).ok();
        }
    }
}
