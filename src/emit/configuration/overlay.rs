//! Merges data as NETCONF does: an entry joins the one with its keys, and all else stays.

use crate::emit::edit::Editor;
use crate::source::Element;
use crate::source::data::{self, Data, Value};

/// Makes the file say `wanted` under `parent`. A leaf-list in `wanted` is the whole list.
pub(super) fn overlay(editor: &mut Editor, parent: &Element, wanted: &[Data]) {
    let mut missing = Vec::new();
    for group in data::members(wanted) {
        let present: Vec<_> =
            parent.children_named(group[0].name).filter(|it| is_in_module(it, &group[0])).collect();
        if present.is_empty() {
            missing.extend_from_slice(group);
        } else if group[0].value.plain().is_some() {
            editor.merge(parent, group);
        } else {
            missing.extend(overlay_each(editor, &present, group));
        }
    }
    editor.add(parent, &missing);
}

/// Merges each of `wanted` into the last of `present` that it is, and returns those that are new.
pub(super) fn overlay_each(
    editor: &mut Editor,
    present: &[&Element],
    wanted: &[Data],
) -> Vec<Data> {
    let mut missing = Vec::new();
    for data in wanted {
        match present.iter().rfind(|element| is_same(element, data)) {
            Some(element) => overlay(editor, element, without_keys(element, data)),
            None => missing.push(data.clone()),
        }
    }
    missing
}

/// Several modules have a container of one name, such as `stream-filters`.
fn is_in_module(element: &Element, data: &Data) -> bool {
    let is_ambiguous = matches!(data.name, "stream-filters" | "stream-gates");
    !is_ambiguous || data.module.is_none_or(|module| element.module() == module.name)
}

fn is_same(element: &Element, data: &Data) -> bool {
    // Addresses and stream ids are written in either case, and with `-` or `:`.
    let plain = |key: &str, text: &str| match key {
        "address" | "id" => text.to_ascii_uppercase().replace(':', "-"),
        _ => text.to_owned(),
    };
    let has_key = |name: &str| {
        let wanted = data.children().iter().find(|child| child.name == name);
        match (element.child(name), wanted.and_then(|leaf| leaf.value.plain())) {
            (Some(stated), Some(wanted)) => plain(name, &stated.text) == plain(name, &wanted),
            (stated, _) => stated.is_none(),
        }
    };
    let keys = keys_of(element);
    element.name == data.name
        && (!data.is_entry || !keys.is_empty() && keys.into_iter().all(has_key))
}

/// The keys of a list entry. Those of `network.xml` are in its YANG module, not in the description.
fn keys_of(element: &Element) -> Vec<&'static str> {
    match element.name.as_str() {
        _ if !element.node.keys.is_empty() => {
            element.node.keys.iter().map(|key| key.name).collect()
        }
        "node" | "port" => vec!["name"],
        "stream" => vec!["id"],
        _ => Vec::new(),
    }
}

/// The keys stay as the file spells them, and so does an interface's type.
fn without_keys<'a>(element: &Element, data: &'a Data) -> &'a [Data] {
    let is_settled = |child: &&Data| {
        let is_key = keys_of(element).contains(&child.name);
        (is_key || child.name == "type") && element.child(child.name).is_some()
    };
    &data.children()[data.children().iter().take_while(is_settled).count()..]
}

/// Adds `more` to `siblings`. The first leaf of an entry is taken as its key.
pub(super) fn join(siblings: &mut Vec<Data>, more: Vec<Data>) {
    let key = |data: &Data| {
        data.children().first().filter(|_| data.is_entry).and_then(|it| it.value.plain())
    };
    for data in more {
        let is_same = |known: &Data| {
            let is_in_other_module = known.module.zip(data.module).is_some_and(|(a, b)| a != b);
            known.name == data.name && key(known) == key(&data) && !is_in_other_module
        };
        let Some(index) = siblings.iter().position(is_same) else {
            let after = siblings.iter().rposition(|known| known.name == data.name);
            siblings.insert(after.map_or(siblings.len(), |last| last + 1), data);
            continue;
        };
        if let (Value::Children(own), Value::Children(others)) =
            (&mut siblings[index].value, data.value)
        {
            join(own, others);
        }
    }
}
