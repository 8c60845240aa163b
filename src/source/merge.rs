//! Applies a device's files one after another, as NETCONF's `edit-config` does (RFC 6241, 7.2).

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::node::{KnownModule, SchemaNode, Section, Treatment};
use super::symbol::Symbol;
use super::tree::{Document, Element, Operation};

/// The data that is left after each root of each document has been applied in turn.
///
/// Entries that one element lists twice stay twice, so that readers can report them. Deleting what
/// is not there, or creating what is, is no error: the files need not be all that a device has had.
pub(crate) fn merge<'a>(documents: impl IntoIterator<Item = &'a Document>) -> Cow<'a, [Element]> {
    let documents: Vec<_> = documents.into_iter().collect();
    if let [document] = documents[..] {
        let roots = &document.roots;
        if !roots.iter().any(|root| root.has_operation) && repeated_names(roots).is_empty() {
            return Cow::Borrowed(roots);
        }
    }
    let mut store = Vec::new();
    for document in documents {
        if document.replaces_all {
            store.clear();
        }
        let roots: Vec<_> = document.roots.iter().map(std::slice::from_ref).collect();
        apply(None, &mut store, &roots);
    }
    Cow::Owned(store)
}

/// What tells an element from its siblings of the same name. Empty for all but list entries.
type Key = Vec<String>;

/// A sibling in the store, with the edits that are still to be merged into it.
struct Slot<'a> {
    element: Element,
    pending: Vec<&'a [Element]>,
    /// The last edit that touched it, counted from 1.
    touched_by: usize,
}

/// Applies each of `edits`, a list of siblings, to the children of `parent`. Taking all edits of
/// a level at once keeps the cost linear where a file is thousands of one-leaf edits.
fn apply(parent: Option<&SchemaNode>, store: &mut Vec<Element>, edits: &[&[Element]]) {
    let mut lists = repeated_names(store);
    lists.extend(edits.iter().flat_map(|edit| repeated_names(edit)));
    let key = |element: &Element| key_of(parent.is_none(), element, lists.contains(&element.name));
    let mut slots = Vec::new();
    let mut index: HashMap<Symbol, HashMap<Key, Vec<usize>>> = HashMap::new();
    let stored = store.drain(..).map(|element| (0, Cow::Owned(element)));
    let edited = edits.iter().zip(1..).flat_map(|(edit, n)| edit.iter().map(move |e| (n, e)));
    for (number, element) in stored.chain(edited.map(|(n, e)| (n, Cow::Borrowed(e)))) {
        // Creating one case of a choice deletes the others (RFC 7950, 7.9).
        let replaced = other_cases(parent, element.node).filter(|_| !element.operation.deletes());
        for place in replaced
            .filter_map(|name| index.get(&Symbol::from(name)))
            .flat_map(HashMap::values)
            .flatten()
        {
            let slot: &mut Option<Slot> = &mut slots[*place];
            slot.take_if(|slot| slot.touched_by < number);
        }
        let (key, entries) = (key(&element), index.entry(element.name.clone()).or_default());
        if element.operation.deletes() {
            // Without its key, a list's name stands for all its entries.
            let whole_list =
                key.is_empty() || element.children.is_empty() && element.text.is_empty();
            let gone = if whole_list {
                entries.drain().flat_map(|(_, places)| places).collect()
            } else {
                entries.remove(&key).unwrap_or_default()
            };
            gone.into_iter().for_each(|place| slots[place] = None);
            continue;
        }
        let places = entries.entry(key).or_default();
        let is_target = |&place: &usize| {
            slots[place]
                .as_ref()
                .is_some_and(|s| s.touched_by < number && same_module(&s.element, &element))
        };
        // Only the first few can differ in module; the rest are duplicates.
        let target = places.iter().take(4).copied().find(is_target);
        match (target.and_then(|place| slots[place].as_mut()), element) {
            (Some(slot), Cow::Borrowed(edit)) => slot.edit(edit, number),
            (_, element) => {
                places.push(slots.len());
                let element = if number == 0 { element.into_owned() } else { created(&element) };
                slots.push(Some(Slot { element, pending: Vec::new(), touched_by: number }));
            }
        }
    }
    store.extend(slots.into_iter().flatten().map(Slot::finish));
}

impl<'a> Slot<'a> {
    fn edit(&mut self, edit: &'a Element, number: usize) {
        self.touched_by = number;
        let is_empty = self.element.children.is_empty() && self.pending.is_empty();
        if edit.operation == Operation::Replace || is_empty {
            self.element = created(edit);
            self.pending.clear();
        } else {
            self.pending.push(&edit.children);
        }
    }

    fn finish(mut self) -> Element {
        if !self.pending.is_empty() {
            apply(Some(self.element.node), &mut self.element.children, &self.pending);
        }
        self.element
    }
}

/// What an edit leaves where there was nothing.
fn created(edit: &Element) -> Element {
    let kept = edit.children.iter().filter(|child| !child.operation.deletes());
    Element {
        name: edit.name.clone(),
        namespace: edit.namespace.clone(),
        text: edit.text.clone(),
        children: kept.map(created).collect(),
        // Readers tell by it that what the element lacks is absent.
        operation: if edit.operation == Operation::Replace {
            edit.operation
        } else {
            Operation::Merge
        },
        states_operation: false,
        has_operation: false,
        ..*edit
    }
}

/// The names of the other cases of the choice that `case` is a case of.
fn other_cases<'a>(
    parent: Option<&'a SchemaNode>,
    case: &'a SchemaNode,
) -> impl Iterator<Item = &'static str> + 'a {
    let siblings = parent.filter(|_| case.choice.is_some()).into_iter().flat_map(|it| &it.children);
    siblings.filter(|it| it.choice == case.choice && it.name != case.name).map(|it| it.name)
}

fn same_module(a: &Element, b: &Element) -> bool {
    // A module's namespace need not end in its name, by which JSON and YAML know it.
    let has_both =
        |module: &&KnownModule| module.is_named(&a.namespace) && module.is_named(&b.namespace);
    a.namespace.is_empty()
        || b.namespace.is_empty()
        || a.module() == b.module()
        || a.node.modules.iter().any(has_both)
        || a.node.modules.is_empty() && !a.node.name.is_empty() && std::ptr::eq(a.node, b.node)
}

fn repeated_names(siblings: &[Element]) -> HashSet<Symbol> {
    let mut seen = HashSet::new();
    let kept = siblings.iter().filter(|element| !element.operation.deletes());
    let repeated = kept.filter(|element| !seen.insert((&element.name, &element.namespace)));
    repeated.map(|element| element.name.clone()).collect()
}

/// `repeats` says that the name is seen more than once, which makes it a list even if unknown.
fn key_of(is_root: bool, element: &Element, repeats: bool) -> Key {
    if element.children.is_empty() {
        let is_entry = element.node.repeats && element.node.leaf_type.is_some();
        return if is_entry { vec![canonical(element)] } else { Key::new() };
    }
    let key: Key =
        element.key_names().filter_map(|name| element.child(name)).map(canonical).collect();
    let is_vendors_root =
        element.node.treatment == Treatment::Unknown && !element.namespace.is_empty();
    let stands_once =
        is_vendors_root || element.node.section.is_some_and(|it| it != Section::Party);
    if key.is_empty() && is_root && !stands_once {
        // It may be a record of any kind, such as a stream request, and none of those may be lost.
        return vec![format!("{:?}", element.extent)];
    }
    if key.is_empty() && repeats && !is_root {
        // XML puts a list's keys first.
        return vec![canonical(&element.children[0])];
    }
    key
}

/// One spelling of a key's value.
pub(super) fn canonical(leaf: &Element) -> String {
    if !leaf.children.is_empty() {
        return leaf.children.iter().map(canonical).collect::<Vec<_>>().join(" ");
    }
    let is_address = leaf.name.ends_with("address") || matches!(&*leaf.name, "stream-id" | "id");
    match leaf.text.parse::<u64>() {
        Ok(number) if leaf.name != "name" => number.to_string(),
        _ if is_address => leaf.text.to_ascii_lowercase().replace(':', "-"),
        _ => leaf.text.to_string(),
    }
}
