//! One stream filter while it is read, and the tables that it refers to.

use std::collections::HashMap;

use super::bridge::Bridge;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::draft::findings::violation;
use crate::draft::leaf::{NUMBER_WORDS, Read, Value};
use crate::model::*;
use crate::source::{Element, Spanned};

/// One entry of a table of filters, and what is wrong with it for a stream that passes it.
pub(super) struct Entry<'a> {
    pub bridge: &'a Bridge<'a>,
    pub element: &'a Element,
    pub caveats: Vec<Diagnostic>,
}

/// The entries of a table by their ids. Several modules may each have one with an id.
pub(super) struct Table<'a> {
    /// What an entry is called in messages.
    noun: &'static str,
    entries: HashMap<u32, Vec<&'a Element>>,
}

/// A priority that is spelt as a word; `None` for a wildcard.
pub(super) fn priority(word: Option<&str>) -> Option<Priority> {
    Priority::ALL.into_iter().find(|priority| word == Some(NUMBER_WORDS[priority.index()]))
}

impl<'a> Table<'a> {
    /// An entry's id is the leaf that is named after it.
    pub fn of(noun: &'static str, elements: Vec<&'a Element>) -> Self {
        let mut entries = HashMap::<_, Vec<_>>::new();
        for element in elements {
            if let Some(id) = element.value(&element.name.replace("-table", "-id")) {
                entries.entry(id).or_default().push(element);
            }
        }
        Self { noun, entries }
    }
}

impl<'a> Entry<'a> {
    /// A value that a fragment may leave out, and that a stream cannot do without.
    pub fn needed<T: Value>(&mut self, parent: &Element, name: &str) -> Option<Spanned<T>> {
        let value = parent.get(name);
        if value.is_none() {
            let message = format!("this `{}` has no `{name}`", parent.name);
            self.caveats.push(violation(parent.span, message).help(format!("add `{name}`")));
        }
        value
    }

    /// The entry that `reference` names, in the same module if that has one. A file that has no
    /// such table, or is an edit, may rely on what the device holds already.
    pub fn resolve(
        &mut self,
        draft: &mut Draft,
        reference: Option<&Element>,
        table: &Table<'a>,
    ) -> Option<&'a Element> {
        let (reference, noun) = (reference?, table.noun);
        let id: u32 = reference.parsed()?.value;
        let found = table.entries.get(&id).map_or(&[][..], Vec::as_slice);
        let is_near = |entry: &&&Element| {
            self.element.extent.range().contains(&entry.span.range().start)
                && self.element.span.file == entry.span.file
        };
        let same_module = || found.iter().find(|entry| entry.namespace == reference.namespace);
        if let Some(entry) = found.iter().find(is_near).or_else(same_module).or(found.first()) {
            return Some(entry);
        }
        let name = self.bridge.name(draft);
        let diagnostic =
            Diagnostic::new(Rule::UnknownReference, format!("`{name}` has no {noun} {id}"))
                .label(reference.span, "unknown")
                .help(format!("add the {noun}, or name one that exists"));
        if table.entries.is_empty() || self.bridge.device.is_edit(reference.span) {
            self.caveats.push(diagnostic);
        } else {
            draft.findings.push(diagnostic.detail(format!("{name} {noun} {id}")));
            draft.distrust(Reach::Node(self.bridge.node));
        }
        None
    }

    pub fn finish(self, draft: &mut Draft) {
        let id = self.element.string("stream-filter-instance-id").unwrap_or_default();
        let detail = format!("{} filter {id}", self.bridge.name(draft));
        for diagnostic in self.caveats {
            draft.caveat(
                Reach::Filter(self.bridge.node, self.element.span),
                diagnostic.detail(&detail),
            );
        }
    }
}

/// A closed gate, if the flag `name` is set and so is the switch that arms it.
pub(super) fn latch(parent: &Element, name: &str) -> Option<Spanned<StreamGate>> {
    let flag = parent.get::<bool>(name).filter(|flag| flag.value)?;
    let is_armed = ["enable", "enabled"].iter().any(|it| parent.is_true(&format!("{name}-{it}")));
    is_armed.then(|| flag.map(|_| StreamGate::Closed))
}
