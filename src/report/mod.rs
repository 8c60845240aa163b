//! The output formats.

mod table;
pub(crate) mod text;

pub(crate) use table::Table;

/// Indented JSON, with a final newline.
pub(crate) fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("reports have only strings as keys") + "\n"
}
