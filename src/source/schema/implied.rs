//! Completes data that leaves out its place in the tree.
//!
//! A RESTCONF body (RFC 8040) starts at the resource that its URL names, and a CORECONF reply leaves
//! the keys out of its paths. The missing elements are added as [`Form::Implied`]. An entry that
//! needs a name gets that of the file, so `sw/eth0.json` may hold a part of the interface `eth0`.

use crate::source::node::{SchemaNode, Section};
use crate::source::tree::{Element, Form};

const NAME_KEY: &str = "name";

/// Puts an inner node of a device under its ancestors, and tells whether it is one.
pub(super) fn add_ancestors(
    roots: &[&'static SchemaNode],
    element: &mut Element,
    file_stem: &str,
) -> bool {
    let mut paths = Vec::new();
    for &root in roots.iter().filter(|root| root.section == Some(Section::Device)) {
        find(element, &mut vec![root], &mut paths);
    }
    // Two drafts may have a node of this name. The one that knows its children is meant.
    let strangers = |path: &Vec<&SchemaNode>| {
        let known = &path[path.len() - 1].children;
        let is_stranger = |child: &&Element| known.iter().all(|node| child.name != node.name);
        (element.children.iter().filter(is_stranger).count(), path.len())
    };
    let Some(path) = paths.into_iter().min_by_key(strangers) else { return false };
    for depth in (0..path.len() - 1).rev() {
        let mut parent = implied(element, path[depth].name, module_of(&path[..=depth]));
        if !path[depth].keys.is_empty() {
            parent.children.push(name_key(&parent, file_stem));
        }
        parent.has_operation = element.has_operation;
        std::mem::swap(element, &mut parent);
        element.children.push(parent);
    }
    true
}

/// Adds to `found` each path that goes on from `path` to a node that `element` can be.
fn find(
    element: &Element,
    path: &mut Vec<&'static SchemaNode>,
    found: &mut Vec<Vec<&'static SchemaNode>>,
) {
    let parent = path[path.len() - 1];
    if parent.keys.iter().any(|key| key.name != NAME_KEY) {
        return;
    }
    for &node in &parent.children {
        path.push(node);
        if element.name == node.name && is_in_module(element, path) {
            found.push(path.clone());
        }
        find(element, path, found);
        path.pop();
    }
}

fn is_in_module(element: &Element, path: &[&SchemaNode]) -> bool {
    let owner = path.iter().rfind(|node| !node.modules.is_empty());
    owner.is_some_and(|node| node.modules.iter().any(|it| it.is_named(&element.namespace)))
}

fn module_of(path: &[&SchemaNode]) -> &'static str {
    path.iter().rev().find_map(|node| node.modules.first()).map_or("", |module| module.name)
}

/// Names a step of a path that lacks its key. `false` if it lacks a key that is not a name.
pub(super) fn add_key(step: &mut Element, file_stem: &str) -> bool {
    // A deletion without a key is meant for the whole list.
    if step.operation.deletes() {
        return true;
    }
    let lacks = |name: &&str| step.child(name).is_none();
    let needed = step.node.keys.iter().filter(|key| key.is_needed).map(|key| key.name);
    match needed.filter(lacks).collect::<Vec<_>>()[..] {
        [] => true,
        [NAME_KEY] => {
            step.children.insert(0, name_key(step, file_stem));
            true
        }
        _ => false,
    }
}

fn name_key(entry: &Element, name: &str) -> Element {
    Element { text: name.into(), ..implied(entry, NAME_KEY, &entry.namespace) }
}

/// An element that no text stands for. Findings about it point at `beside`.
fn implied(beside: &Element, name: &str, namespace: &str) -> Element {
    Element::new(name.into(), namespace.into(), "".into(), Form::Implied, beside.span)
}
