//! Expands a shell word, as far as that can be done without running anything.

use std::collections::HashMap;

use tree_sitter::Node;

use super::{Word, arithmetic};
use crate::source::limits;

/// A longer value counts as unknown, so that a script cannot fill the memory by doubling one.
const LONGEST_VALUE: usize = 16 << 10;

pub(super) struct Variables<'a> {
    source: &'a str,
    values: HashMap<String, Value>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Value {
    Known(String),
    /// It comes from the script's arguments or its environment, so the script's default applies.
    FromOutside,
    /// A command or a condition decides it.
    Computed,
}

impl<'a> Variables<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { source, values: HashMap::new() }
    }

    pub fn spelling(&self, node: Node) -> &'a str {
        self.source.get(node.byte_range()).unwrap_or_default()
    }

    pub fn value(&self, name: &str) -> &Value {
        self.values.get(name).unwrap_or(&Value::FromOutside)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        match self.value(name) {
            Value::Known(text) => Some(text),
            Value::FromOutside | Value::Computed => None,
        }
    }

    pub fn set(&mut self, name: &str, value: Value) {
        let is_too_long = matches!(&value, Value::Known(text) if text.len() > LONGEST_VALUE);
        self.values.insert(name.into(), if is_too_long { Value::Computed } else { value });
    }

    /// The name in `$X`, `${X}` or `"$X"`.
    pub fn plain_name(&self, node: Node) -> Option<&'a str> {
        let inner = self.spelling(node).trim_start().trim_matches('"').strip_prefix('$')?;
        let name = inner.strip_prefix('{').and_then(|it| it.strip_suffix('}')).unwrap_or(inner);
        name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_').then_some(name)
    }

    /// What the right side of an assignment gives.
    pub fn assigned(&self, node: Node) -> Value {
        match self.plain_name(node) {
            Some(name) => self.value(name).clone(),
            None => self.text(node, 0).map_or(Value::Computed, Value::Known),
        }
    }

    /// The arguments that a word becomes. A variable outside quotes is split at its spaces.
    pub fn words(&self, node: Node) -> Vec<Word> {
        let word =
            |text: &str, is_known| Word { text: text.into(), is_known, range: node.byte_range() };
        match self.text(node, 0) {
            None => vec![word(self.spelling(node).trim_matches('"'), false)],
            Some(text) if self.spelling(node).contains(['"', '\'', '\\']) => {
                vec![word(&text, true)]
            }
            Some(text) => text.split_whitespace().map(|part| word(part, true)).collect(),
        }
    }

    /// `None` if the value is not known.
    pub fn text(&self, node: Node, depth: usize) -> Option<String> {
        if depth > limits::DEPTH {
            return None;
        }
        let spelling = self.spelling(node);
        let text = match node.kind() {
            "word" | "number" | "variable_name" => unescaped(spelling, |_| true),
            "raw_string" => spelling.trim_matches('\'').into(),
            "simple_expansion" => self.get(self.plain_name(node)?)?.into(),
            "expansion" => self.braced(node, depth)?,
            "arithmetic_expansion" => arithmetic::evaluate(node, self, depth)?.to_string(),
            "string" => self.quoted(node, depth)?,
            "command_substitution" => self.echoed(node, depth)?,
            "concatenation" | "command_name" => {
                let mut text = String::new();
                for part in node.children(&mut node.walk()) {
                    text += &self.text(part, depth + 1).filter(|_| text.len() <= LONGEST_VALUE)?;
                }
                text
            }
            _ => return None,
        };
        (text.len() <= LONGEST_VALUE).then_some(text)
    }

    /// `$(echo …)`, with which scripts join the parts of a long command.
    fn echoed(&self, node: Node, depth: usize) -> Option<String> {
        let command = node.named_child(0).filter(|_| node.named_child_count() == 1)?;
        let mut cursor = command.walk();
        let mut parts = command.named_children(&mut cursor);
        parts
            .next()
            .filter(|name| command.kind() == "command" && self.spelling(*name) == "echo")?;
        let mut text = String::new();
        for part in parts {
            let word = self.text(part, depth + 1).filter(|_| text.len() <= LONGEST_VALUE)?;
            // An option changes what echo prints.
            if text.is_empty() && word.starts_with('-') {
                return None;
            }
            text.extend([if text.is_empty() { "" } else { " " }, &word]);
        }
        Some(text)
    }

    /// `${X}`, or `${X:-default}`.
    fn braced(&self, node: Node, depth: usize) -> Option<String> {
        if let Some(name) = self.plain_name(node) {
            return self.get(name).map(Into::into);
        }
        let (name, operator) =
            (self.spelling(node.named_child(0)?), node.child_by_field_name("operator")?);
        if !matches!(operator.kind(), ":-" | ":=") || node.named_child_count() != 2 {
            return None;
        }
        match self.value(name) {
            Value::Known(text) if !text.is_empty() => Some(text.clone()),
            Value::Computed => None,
            Value::Known(_) | Value::FromOutside => self.text(node.named_child(1)?, depth + 1),
        }
    }

    fn quoted(&self, node: Node, depth: usize) -> Option<String> {
        let literal =
            |from, to| Some(unescaped(self.source.get(from..to)?, |c| "$`\"\\".contains(c)));
        let (mut text, mut done) = (String::new(), node.start_byte() + 1);
        for part in node.named_children(&mut node.walk()).filter(|it| it.kind() != "string_content")
        {
            // The grammar counts the spaces before an expansion as part of it.
            let spaces = self.spelling(part).len() - self.spelling(part).trim_start().len();
            text += &literal(done, part.start_byte() + spaces)?;
            text += &self.text(part, depth + 1).filter(|_| text.len() <= LONGEST_VALUE)?;
            done = part.end_byte();
        }
        Some(text + &literal(done, node.end_byte().checked_sub(1)?)?)
    }
}

/// Takes out each continued line, and the backslash before each character that `is_special`.
fn unescaped(text: &str, is_special: impl Fn(char) -> bool) -> String {
    let (mut plain, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            None => plain.push(character),
            Some('\n') => {}
            Some(next) if is_special(next) => plain.push(next),
            Some(next) => plain.extend(['\\', next]),
        }
    }
    plain
}
