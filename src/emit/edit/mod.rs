//! Changes the data in a file, and leaves the rest of its text as it is.

mod defaults;
mod mapping;
mod patch;
mod removal;
mod repair;
mod text;
mod xml;

use std::collections::BTreeMap;
use std::ops::Range;

use crate::source::data::{self, Data, Value};
use crate::source::{Document, Element, FileId, Form, Format, Sources};
pub(crate) use repair::Repairer;
use text::Text;

/// A range of a file's text, and what takes its place.
pub(crate) type Edit = (Range<usize>, String);

/// Collects the edits of one file.
pub(super) struct Editor<'a> {
    text: Text<'a>,
    document: &'a Document,
    /// Text may stand for data in several places, or be ignored where it states no operation.
    is_indirect: bool,
    edits: Vec<Edit>,
}

/// An editor for each file that is changed.
pub(super) struct Editors<'a> {
    sources: &'a Sources,
    open: BTreeMap<FileId, Editor<'a>>,
}

impl<'a> Editors<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, open: BTreeMap::new() }
    }

    pub fn of(&mut self, document: &'a Document) -> &mut Editor<'a> {
        let text = &self.sources.file(document.file).text;
        self.open.entry(document.file).or_insert_with(|| Editor::new(text, document))
    }

    pub fn finish(self) -> impl Iterator<Item = (FileId, Vec<Edit>)> {
        self.open.into_iter().map(|(file, editor)| (file, editor.edits))
    }
}

impl<'a> Editor<'a> {
    fn new(text: &'a str, document: &'a Document) -> Self {
        let is_indirect = match document.format {
            Format::Xml => {
                let mut values = text.split("default-operation>").skip(1);
                document.is_edit && values.any(|value| value.trim_start().starts_with("none"))
            }
            Format::Yaml => [": *", "- *"].iter().any(|alias| text.contains(alias)),
            Format::Json => false,
            Format::Tc => true,
        };
        Self { text: Text::new(text), document, is_indirect, edits: Vec::new() }
    }

    /// Whether what is written inside `element` takes effect there, and only there.
    pub fn can_edit(&self, element: &Element) -> bool {
        !self.is_indirect && !matches!(element.form, Form::Step | Form::Implied)
    }

    /// Makes `parent` hold `wanted`. Its other children stay, but a list in `wanted` is the whole
    /// list. Values that are already right are not touched, so a second run changes nothing.
    pub fn merge(&mut self, parent: &Element, wanted: &[Data]) {
        let mut missing = Vec::new();
        for group in data::members(wanted) {
            let present: Vec<_> = parent.children_named(group[0].name).collect();
            match present[..] {
                [] => missing.extend_from_slice(group),
                [only] if group[0].is_entry && only.form == Form::Member => {
                    self.replace_value(only.into(), group);
                }
                _ if group[0].is_entry => self.merge_list(parent, &present, group),
                _ => present.iter().for_each(|element| self.set(parent, element, &group[0])),
            }
        }
        self.append(parent, &missing);
    }

    /// Adds children. Entries go after those that their list already has.
    pub fn add(&mut self, parent: &Element, new: &[Data]) {
        let mut members = Vec::new();
        for group in data::members(new) {
            let last = parent.children.iter().rfind(|child| child.name == group[0].name);
            match last.filter(|last| matches!(last.form, Form::Tag | Form::Item)) {
                Some(last) => self.insert_after(parent, last, group),
                None => members.extend_from_slice(group),
            }
        }
        self.append(parent, &members);
    }

    /// Gives `element`, a child of `parent`, the value or the children of `wanted`.
    fn set(&mut self, parent: &Element, element: &Element, wanted: &Data) {
        let is_done = !element.operation.deletes()
            && match &wanted.value {
                Value::Children(children) => {
                    self.merge(element, children);
                    true
                }
                Value::Identity(_, name) => element.text.rsplit(':').next() == Some(name),
                leaf => leaf.plain().is_some_and(|value| self.set_leaf(element, &value)),
            };
        if !is_done {
            self.replace(parent, element, wanted);
        }
    }

    /// Reuses the entries in their order, which keeps the comments in and between them.
    fn merge_list(&mut self, parent: &Element, present: &[&Element], wanted: &[Data]) {
        for (element, entry) in present.iter().zip(wanted) {
            let is_wanted =
                |child: &Element| entry.children().iter().any(|data| child.name == data.name);
            if element.children.iter().all(is_wanted) {
                self.set(parent, element, entry);
            } else {
                self.replace(parent, element, entry);
            }
        }
        for pair in present.windows(2).skip(wanted.len() - 1) {
            match self.document.format {
                Format::Xml => self.remove_tag(pair[1]),
                _ => self.remove_item(pair[0], pair[1]),
            }
        }
        if let (Some(last), Some(more @ [_, ..])) = (present.last(), wanted.get(present.len()..)) {
            self.insert_after(parent, last, more);
        }
    }

    /// `false` if the value cannot be told from the text around it.
    fn set_leaf(&mut self, leaf: &Element, value: &str) -> bool {
        if leaf.text != value && self.document.format != Format::Xml {
            self.deny_default_annotation(leaf);
        }
        leaf.children.is_empty()
            && (leaf.text == value
                || match self.document.format {
                    Format::Xml => self.set_content(leaf, value),
                    _ => self.set_scalar(leaf, value),
                })
    }

    fn replace(&mut self, parent: &Element, element: &Element, new: &Data) {
        match self.document.format {
            Format::Xml => self.replace_tag(parent, element, new),
            _ => self.replace_value(element.into(), std::slice::from_ref(new)),
        }
    }

    fn insert_after(&mut self, parent: &Element, last: &Element, entries: &[Data]) {
        match self.document.format {
            Format::Xml => self.insert_tags_after(parent, last, entries),
            _ => self.insert_items_after(last, entries),
        }
    }

    /// Adds children of names that `parent` does not have yet.
    fn append(&mut self, parent: &Element, new: &[Data]) {
        match self.document.format {
            _ if new.is_empty() => {}
            Format::Xml => self.append_tags(parent, new),
            _ => self.append_members(parent, new),
        }
    }

    fn insert(&mut self, at: usize, text: String) {
        self.edits.push((at..at, text));
    }
}
