//! Pairs elements with schema nodes and has libyang check each name, type and key.

use std::collections::HashSet;

use yang5::schema::SchemaNodeKind;

use super::data::{Node, Tree};
use super::header::Header;
use super::schema::Schema;
use super::shape::Shape;
use super::{Violation, ViolationKind, explain};
use crate::source::{Element, FileId, Form, Treatment};

/// An element that libyang accepted.
pub(super) struct Instance<'t, 's> {
    pub element: &'t Element,
    pub shape: &'t Shape<'s>,
    /// `None` for a key, which libyang creates with its list entry.
    pub node: Option<Node<'t>>,
    pub children: Vec<Instance<'t, 's>>,
}

/// Where an element stands.
#[derive(Clone, Copy)]
pub(super) struct Trail<'a> {
    pub element: &'a Element,
    pub parent: Option<&'a Trail<'a>>,
    /// Whether its value may be quoted.
    pub is_read: bool,
}

impl<'a> Trail<'a> {
    pub fn new(element: &'a Element, parent: Option<&'a Trail<'a>>) -> Self {
        let is_read = element.node.may_be_shown();
        Self { element, parent, is_read }
    }
}

/// Each prefix that a file declares, with its namespace.
pub(super) type Prefixes<'a> = HashSet<(FileId, &'a str, &'a str)>;

pub(super) struct Builder<'t, 's, 'v> {
    pub schema: &'s Schema<'s>,
    pub tree: &'t Tree<'s>,
    pub prefixes: &'v Prefixes<'v>,
    pub violations: &'v mut Vec<Violation>,
}

impl<'t, 's> Builder<'t, 's, '_> {
    /// Checks `element`, which should be one of `shapes`, and all that is in it.
    pub fn build(
        &mut self,
        element: &'t Element,
        shapes: &'t [Shape<'s>],
        parent: Option<(&Trail, Node<'t>)>,
    ) -> Option<Instance<'t, 's>> {
        if self.schema.skips_harmless && element.node.treatment == Treatment::Harmless {
            return None;
        }
        let trail = Trail::new(element, parent.map(|(trail, _)| trail));
        let parent = parent.map(|(_, node)| node);
        let Some(shape) = shapes.iter().find(|shape| shape.describes(element)) else {
            // A file of patches may call an action, which is no data.
            let mut actions = shapes.iter().take(1).flat_map(|sibling| sibling.actions_beside());
            if !actions.any(|it| *it == *element.name) {
                self.violations.push(explain::unknown(&trail, shapes, self.schema.catalog));
            }
            return None;
        };
        // What a deletion holds is not stored, and its keys need match nothing.
        if element.operation.deletes() {
            return None;
        }
        let mut instance = Instance { element, shape, node: None, children: Vec::new() };
        match shape.node.kind() {
            SchemaNodeKind::Container | SchemaNodeKind::List => {
                let node = self.inner(&trail, shape, parent)?;
                let shapes = shape.children(self.schema);
                let build = |child| self.build(child, shapes, Some((&trail, node)));
                instance.children = element.children.iter().filter_map(build).collect();
                instance.node = Some(node);
            }
            _ if !shape.is_leaf() || shape.node.is_list_key() => {}
            _ => {
                let tree = self.tree;
                let add = |value: &str| tree.add(parent, &shape.node, &[value]);
                instance.node = Some(self.value(&trail, shape, add)?);
            }
        }
        Some(instance)
    }

    fn inner(
        &mut self,
        trail: &Trail,
        shape: &'t Shape<'s>,
        parent: Option<Node>,
    ) -> Option<Node<'t>> {
        let (element, tree) = (trail.element, self.tree);
        if !element.text.is_empty() {
            let message = format!("`{}` holds other elements, not a value", element.name);
            self.invalid(trail, message, None);
        }
        let (mut keys, found_before) = (Vec::<String>::new(), self.violations.len());
        for key in shape.children(self.schema).iter().filter(|key| key.node.is_list_key()) {
            let value = match element.children.iter().find(|child| key.describes(child)) {
                Some(leaf) => {
                    let check = |value: &str| tree.check(&key.node, value).map(|()| value.into());
                    self.value(&Trail::new(leaf, Some(trail)), key, check)
                }
                // A device's reply leaves the keys out of its paths.
                None if element.form == Form::Step => None,
                None => {
                    let message = format!("this `{}` lacks its key `{}`", element.name, key.name);
                    self.invalid(trail, message, Some(format!("add `{}` to it", key.name)));
                    None
                }
            };
            // With a stand-in for a bad key, the rest of the entry can still be checked.
            let stand_in =
                || STAND_INS.into_iter().find(|value| tree.check(&key.node, value).is_ok());
            keys.push(value.unwrap_or_else(|| stand_in().unwrap_or(STAND_INS[0]).into()));
        }
        let node =
            tree.add(parent, &shape.node, &keys.iter().map(String::as_str).collect::<Vec<_>>());
        if node.is_err() && self.violations.len() == found_before {
            self.invalid(trail, format!("libyang refuses this `{}`", element.name), None);
        }
        node.ok()
    }

    /// Gives a leaf's value to `accept`, in each spelling that means the same until one fits.
    fn value<T>(
        &mut self,
        trail: &Trail,
        shape: &Shape,
        accept: impl Fn(&str) -> Result<T, String>,
    ) -> Option<T> {
        let element = trail.element;
        if !element.children.is_empty() {
            let message = format!("`{}` holds a value, not other elements", element.name);
            self.invalid(trail, message, None);
            return None;
        }
        let reason = match accept(&element.text) {
            Ok(accepted) => return Some(accepted),
            Err(reason) => reason,
        };
        let accepted = self.spellings(element).iter().find_map(|value| accept(value).ok());
        if accepted.is_none() {
            self.violations.push(explain::bad_value(trail, shape, &reason, self.schema.catalog));
        }
        accepted
    }

    /// An identity under its module's name, which any module may supply if it has no prefix, and an
    /// address with either separator.
    fn spellings(&self, leaf: &Element) -> Vec<String> {
        let value = leaf.text.as_str();
        let (prefix, identity) = value.split_once(':').unwrap_or(("", value));
        let is_meant = |module: &&Header| {
            prefix.is_empty()
                || self.prefixes.contains(&(leaf.span.file, prefix, &module.namespace))
        };
        let modules = self.schema.catalog.defining(identity).filter(is_meant);
        let mut spellings: Vec<_> = modules.map(|m| format!("{}:{identity}", m.name)).collect();
        let bytes: Vec<_> = value.split([':', '-']).collect();
        if bytes.iter().all(|byte| byte.len() == 2) {
            match bytes.len() {
                6 => spellings.extend([bytes.join("-"), bytes.join(":")]),
                8 => spellings.push(format!("{}:{}", bytes[..6].join("-"), bytes[6..].join("-"))),
                _ => {}
            }
        }
        spellings
    }

    fn invalid(&mut self, trail: &Trail, message: String, help: Option<String>) {
        self.violations.push(explain::violation(ViolationKind::Invalid, trail, message, help));
    }
}

/// Values of which one fits nearly any key.
const STAND_INS: [&str; 6] = ["1", "0", "a", "a:a", "00-00-00-00-00-00", "00-00-00-00-00-00:00-00"];
