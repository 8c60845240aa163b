//! Data as XML.

use std::borrow::Cow;
use std::fmt::Write;

use super::LineStyle;
use crate::source::data::{Data, Module, Value};

const GATE_ENTRY: &str = "gate-control-entry";

/// A gate list with more entries than this has one entry on each line. It then reads as a table, and
/// is a quarter smaller.
const LONG_LIST: usize = 64;

/// The namespaces at the place where new elements go.
#[derive(Debug, Clone, Default)]
pub(in crate::emit) struct Scope<'a> {
    /// The prefix of the parent's tag; empty if it has none.
    pub prefix: &'a str,
    /// Prefixes with their namespaces, the innermost last.
    pub bindings: Vec<(&'a str, &'a str)>,
}

impl<'a> Scope<'a> {
    fn namespace_of(&self, prefix: &str) -> Option<&'a str> {
        self.bindings.iter().rev().find(|binding| binding.0 == prefix).map(|binding| binding.1)
    }

    fn prefix_of(&self, module: &Module) -> Option<&'a str> {
        let mut prefixes = self.bindings.iter().rev().map(|binding| binding.0);
        prefixes.find(|prefix| self.namespace_of(prefix) == Some(module.namespace))
    }
}

/// A whole file.
pub(in crate::emit) fn document(root: &Data) -> Vec<u8> {
    documents(std::slice::from_ref(root))
}

/// A file with several top-level nodes, as libyang and sysrepo take it. There is at least one.
pub(in crate::emit) fn documents(roots: &[Data]) -> Vec<u8> {
    let mut text = elements(roots, &LineStyle::NEW_FILE, Scope::default());
    text.remove(0);
    text.push('\n');
    text.shrink_to_fit();
    text.into_bytes()
}

pub(in crate::emit) fn elements(siblings: &[Data], layout: &LineStyle, scope: Scope) -> String {
    let prefix = scope.prefix;
    let mut writer = Writer { text: String::new(), layout, scope, is_in_line: false };
    writer.siblings(siblings, prefix, 0);
    writer.text
}

/// Text as an element's content. Characters outside ASCII become references, which every
/// encoding can hold.
pub(in crate::emit) fn escape(text: &str) -> Cow<'_, str> {
    let is_plain = |c: char| matches!(c, ' '..='~') && !matches!(c, '<' | '>' | '&');
    if text.chars().all(is_plain) {
        return text.into();
    }
    let spell = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        _ if is_plain(c) => c.to_string(),
        _ => format!("&#{};", u32::from(c)),
    };
    text.chars().map(spell).collect()
}

struct Writer<'a> {
    text: String,
    layout: &'a LineStyle<'a>,
    scope: Scope<'a>,
    /// The element that is being written stays on one line.
    is_in_line: bool,
}

impl<'a> Writer<'a> {
    fn siblings(&mut self, siblings: &[Data], prefix: &'a str, depth: usize) {
        let (was_in_line, is_long) = (self.is_in_line, siblings.len() > LONG_LIST);
        for data in siblings {
            self.start_line(depth);
            self.is_in_line |= is_long && data.name == GATE_ENTRY;
            self.element(data, prefix, depth);
            self.is_in_line = was_in_line;
        }
    }

    fn start_line(&mut self, depth: usize) {
        if !self.is_in_line {
            self.layout.start_line(&mut self.text, depth);
        }
    }

    fn element(&mut self, data: &Data, inherited: &'a str, depth: usize) {
        let known = self.scope.bindings.len();
        let prefix = data.module.map_or(inherited, |module| self.bind(module, ""));
        if let Some(module) = identity_module(data) {
            self.bind(module, module.prefix);
        }
        self.text.push('<');
        self.name(prefix, data.name);
        for (prefix, namespace) in &self.scope.bindings[known..] {
            let colon = if prefix.is_empty() { "" } else { ":" };
            self.text.extend([" xmlns", colon, prefix, "=\"", namespace, "\""]);
        }
        if let Some(attribute) = data.attribute {
            self.text.extend([" ", attribute]);
        }
        self.text.push('>');
        self.content(&data.value, prefix, depth);
        self.text.push_str("</");
        self.name(prefix, data.name);
        self.text.push('>');
        self.scope.bindings.truncate(known);
    }

    fn content(&mut self, value: &Value, prefix: &'a str, depth: usize) {
        match value {
            Value::Number(number) => write!(self.text, "{number}").expect("a string grows"),
            Value::Empty => {}
            Value::Flag(flag) => self.text.push_str(if *flag { "true" } else { "false" }),
            Value::Text(text) => self.text.push_str(&escape(text)),
            Value::Identity(module, name) => {
                self.name(self.scope.prefix_of(module).unwrap_or(module.prefix), name);
            }
            Value::Children(children) if children.is_empty() => {}
            Value::Children(children) => {
                self.siblings(children, prefix, depth + 1);
                self.start_line(depth);
            }
        }
    }

    /// The prefix of `module`, which becomes `wanted` if it has none yet.
    fn bind(&mut self, module: &'static Module, wanted: &'a str) -> &'a str {
        self.scope.prefix_of(module).unwrap_or_else(|| {
            // A prefix that the file uses for something else may be the one on this very tag.
            let is_taken = !wanted.is_empty() && self.scope.namespace_of(wanted).is_some();
            let prefix = if is_taken { module.name } else { wanted };
            self.scope.bindings.push((prefix, module.namespace));
            prefix
        })
    }

    fn name(&mut self, prefix: &str, name: &str) {
        self.text.extend([prefix, if prefix.is_empty() { "" } else { ":" }, name]);
    }
}

/// The module whose prefix this element declares for identities: its own value's, or that of the
/// entries it holds, so that a long list declares it once.
fn identity_module(data: &Data) -> Option<&'static Module> {
    let of_leaf = |leaf: &Data| match leaf.value {
        Value::Identity(module, _) => Some(module),
        _ => None,
    };
    let of_entries = || match data.children() {
        [first, _, ..] if first.name == GATE_ENTRY => first.children().iter().find_map(of_leaf),
        _ => None,
    };
    of_leaf(data).or_else(of_entries)
}
