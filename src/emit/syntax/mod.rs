//! Data as text in XML, JSON and YAML. Every node starts on a new line, unless all is on one.

pub(super) mod json;
pub(super) mod xml;
pub(super) mod yaml;

use crate::source::data::Data;

/// How new text is broken into lines.
#[derive(Debug, Clone)]
pub(super) struct LineStyle<'a> {
    pub newline: &'a str,
    /// One level of indentation.
    pub unit: &'a str,
    /// The indentation of the outermost nodes; `None` keeps everything on one line.
    pub margin: Option<String>,
}

impl LineStyle<'_> {
    /// The layout of a file that tsnlint creates.
    pub const NEW_FILE: Self = Self { newline: "\n", unit: "  ", margin: Some(String::new()) };

    pub fn start_line(&self, text: &mut String, depth: usize) {
        if let Some(margin) = &self.margin {
            text.extend([self.newline, margin]);
            text.extend(std::iter::repeat_n(self.unit, depth));
        }
    }

    pub fn indented_by(&self, indent: &str) -> Self {
        Self { margin: self.margin.as_ref().map(|margin| margin.clone() + indent), ..*self }
    }
}

/// A node's name in RFC 7951: with its module, where that is not its parent's.
fn qualified_name(data: &Data) -> String {
    data.module.map_or_else(|| data.name.into(), |module| format!("{}:{}", module.name, data.name))
}
