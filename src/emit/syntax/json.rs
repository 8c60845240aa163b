//! Data as JSON (RFC 7951), which also serves for YAML's flow style.

use super::{LineStyle, qualified_name};
use crate::source::data::{self, Data, Value};

/// The members of an object, with commas between them.
pub(in crate::emit) fn members(siblings: &[Data], layout: &LineStyle) -> String {
    let member = |group: &[Data]| {
        let value = if group[0].is_entry { array(group, layout) } else { value(&group[0], layout) };
        format!("\"{}\": {value}", qualified_name(&group[0]))
    };
    separated(data::members(siblings).map(member), layout)
}

/// The items of an array, with commas between them.
pub(in crate::emit) fn items(entries: &[Data], layout: &LineStyle) -> String {
    separated(entries.iter().map(|entry| value(entry, layout)), layout)
}

pub(in crate::emit) fn array(entries: &[Data], layout: &LineStyle) -> String {
    enclosed('[', &items(entries, &layout.indented_by(layout.unit)), ']', layout)
}

fn value(data: &Data, layout: &LineStyle) -> String {
    match &data.value {
        Value::Number(number) => number.to_string(),
        Value::Empty => "[null]".into(),
        Value::Flag(flag) => flag.to_string(),
        Value::Text(text) => serde_json::Value::from(text.as_str()).to_string(),
        Value::Identity(module, name) => format!("\"{}:{name}\"", module.name),
        Value::Children(children) => {
            enclosed('{', &members(children, &layout.indented_by(layout.unit)), '}', layout)
        }
    }
}

fn separated(parts: impl Iterator<Item = String>, layout: &LineStyle) -> String {
    let mut text = String::new();
    for part in parts {
        if !text.is_empty() {
            text.push_str(if layout.margin.is_some() { "," } else { ", " });
        }
        layout.start_line(&mut text, 0);
        text.push_str(&part);
    }
    text
}

fn enclosed(open: char, content: &str, close: char, layout: &LineStyle) -> String {
    let mut text = format!("{open}{content}");
    layout.start_line(&mut text, 0);
    text.push(close);
    text
}
