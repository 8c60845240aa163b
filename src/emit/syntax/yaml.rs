//! Data as YAML in block style, with the names and types of RFC 7951.

use super::{LineStyle, qualified_name};
use crate::source::data::{self, Data, Value};

/// The members of a mapping.
pub(in crate::emit) fn members(siblings: &[Data], layout: &LineStyle) -> String {
    let mut text = String::new();
    for group in data::members(siblings) {
        layout.start_line(&mut text, 0);
        text.extend([&qualified_name(&group[0]), ":", &value(group, layout)]);
    }
    text
}

/// What follows the colon of one node, or of a whole list. `layout` is that of the key.
pub(in crate::emit) fn value(group: &[Data], layout: &LineStyle) -> String {
    let inner = layout.indented_by(layout.unit);
    match &group[0].value {
        _ if group[0].is_entry => items(group, &inner),
        Value::Children(children) => members(children, &inner),
        leaf => format!(" {}", scalar(leaf)),
    }
}

/// The items of a sequence, each with its dash.
pub(in crate::emit) fn items(entries: &[Data], layout: &LineStyle) -> String {
    let inner = layout.indented_by("  ");
    let mut text = String::new();
    for entry in entries {
        layout.start_line(&mut text, 0);
        text.extend(["- ", item(entry, &inner).trim_start()]);
    }
    text
}

/// One item of a sequence, without its dash.
pub(in crate::emit) fn item(entry: &Data, layout: &LineStyle) -> String {
    match &entry.value {
        Value::Children(children) => members(children, layout),
        leaf => scalar(leaf),
    }
}

/// Every string is quoted, since `no` or `10` would otherwise change its type.
pub(in crate::emit) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn scalar(value: &Value) -> String {
    match value {
        Value::Text(text) => quoted(text),
        Value::Empty => "[null]".into(),
        Value::Identity(module, name) => format!("{}:{name}", module.name),
        _ => value.plain().unwrap_or_default(),
    }
}
