//! Where in a device's files a port's gate list belongs.
//!
//! A list goes into the last fragment that has a say in it, and into each one before that adds
//! entries. Whatever the fragments do to each other, they then merge to the new list.

use super::gates;
use crate::dialects::GateTable;
use crate::source::{Document, Element, Operation};

/// The deepest element that one edit has on the way to a port's gate table.
#[derive(Clone, Copy)]
pub(super) struct Mention<'a> {
    pub document: &'a Document,
    pub element: &'a Element,
    /// 0 for `interfaces`, 1 for the interface, and so on down to the table.
    pub depth: usize,
    is_table: bool,
    /// The next element on the way is deleted here. Undoing that would bring back old settings.
    pub deletes_below: bool,
}

/// A port's gate table, by the way to it.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub interface: &'a str,
    pub dialect: &'static GateTable,
}

impl Mention<'_> {
    /// Whether it sets or deletes any part of the list.
    pub fn has_a_say(&self) -> bool {
        self.is_table && gates::SETTINGS.iter().any(|name| self.element.child(name).is_some())
    }

    fn has_entries(&self) -> bool {
        self.is_table && gates::entries_of(self.element).next().is_some()
    }

    fn replaces_entries(&self) -> bool {
        let list = self.element.child("admin-control-list").filter(|_| self.is_table);
        list.is_some_and(|list| {
            list.operation == Operation::Replace && list.child("index").is_none()
        })
    }
}

impl Table<'_> {
    /// Where the list must be written, in the order of merging. Empty if no file has interfaces.
    pub fn places<'a>(self, documents: &[&'a Document]) -> Vec<Mention<'a>> {
        let mut alive = Vec::new();
        for &document in documents {
            if document.replaces_all {
                alive.clear();
            }
            for root in &document.roots {
                let (mention, discards) = self.follow(document, root);
                if discards || mention.is_some_and(|mention| mention.replaces_entries()) {
                    alive.clear();
                }
                alive.extend(mention);
            }
        }
        let deepest = || (0..alive.len()).max_by_key(|&index| alive[index].depth);
        let last = alive.iter().rposition(Mention::has_a_say).or_else(deepest);
        let earlier = alive[..last.unwrap_or(0)].iter().filter(|mention| mention.has_entries());
        earlier.copied().chain(last.map(|last| alive[last])).collect()
    }

    /// Follows one root towards the table. Also tells whether it discards what earlier ones set.
    pub fn follow<'a>(
        self,
        document: &'a Document,
        root: &'a Element,
    ) -> (Option<Mention<'a>>, bool) {
        if root.name != "interfaces" {
            return (None, false);
        }
        let path = self.dialect.path;
        let interface =
            root.children_named("interface").filter(|entry| is_named(entry, self.interface)).last();
        let mut steps = path.iter();
        let below = std::iter::successors(interface, |parent| {
            parent.children_named(steps.next()?.0).last()
        });
        let mut mention = None;
        let mut discards = false;
        for (depth, element) in std::iter::once(root).chain(below).enumerate() {
            if element.operation.deletes() {
                return (mention.map(|above| Mention { deletes_below: true, ..above }), true);
            }
            discards |= element.operation == Operation::Replace;
            let is_table = depth > path.len();
            mention = Some(Mention { document, element, depth, is_table, deletes_below: false });
        }
        (mention, discards)
    }

    /// The table's instance path (RFC 7951, 6.11).
    pub fn instance_path(self) -> String {
        let quote = if self.interface.contains('\'') { '"' } else { '\'' };
        let mut path =
            format!("/ietf-interfaces:interfaces/interface[name={quote}{}{quote}]", self.interface);
        for (name, module) in self.dialect.path {
            path.extend(["/", module.name, ":", name]);
        }
        path
    }
}

pub(super) fn is_named(interface: &Element, name: &str) -> bool {
    interface.child("name").is_some_and(|leaf| leaf.text == name)
}
