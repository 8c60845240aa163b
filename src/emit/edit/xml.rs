//! Edits of XML text.

use std::ops::Range;

use super::Editor;
use crate::emit::syntax::LineStyle;
use crate::emit::syntax::xml::{self, Scope};
use crate::source::Element;
use crate::source::data::Data;

impl<'a> Editor<'a> {
    pub(super) fn set_content(&mut self, leaf: &Element, value: &str) -> bool {
        let Some(content) = self.content(leaf) else { return false };
        self.remove_default_attribute(leaf.extent.start as usize..content.start);
        let old = &self.text.all[content.clone()];
        let mut new = xml::escape(value).into_owned();
        let comments = old.split("<!--").skip(1).filter_map(|rest| rest.split_once("-->"));
        new.extend(comments.flat_map(|(comment, _)| ["<!--", comment, "-->"]));
        let start = content.end - old.trim_start().len();
        self.edits.push((start..start + old.trim().len(), new));
        true
    }

    pub(super) fn replace_tag(&mut self, parent: &Element, element: &Element, new: &Data) {
        let range = element.extent.range();
        let text = self.tags(parent, std::slice::from_ref(new), &self.text.layout_at(range.start));
        self.edits.push((range, text.trim_start().into()));
    }

    pub(super) fn remove_tag(&mut self, element: &Element) {
        let range = element.extent.range();
        self.edits.push((self.text.end_before(range.start)..range.end, String::new()));
    }

    pub(super) fn insert_tags_after(&mut self, parent: &Element, last: &Element, new: &[Data]) {
        let range = last.extent.range();
        let text = self.tags(parent, new, &self.text.layout_at(range.start));
        // A comment that follows on the same line stays with its element.
        let rest = &self.text.all[range.end..];
        let has_comment = rest.trim_start_matches([' ', '\t']).starts_with("<!--");
        let comment_end = has_comment.then(|| rest.find("-->")).flatten();
        self.insert(range.end + comment_end.map_or(0, |end| end + "-->".len()), text);
    }

    /// Adds top-level nodes, each of which names its module.
    pub fn add_roots_after(&mut self, last: &Element, new: &[Data]) {
        let range = last.extent.range();
        let text = xml::elements(new, &self.text.layout_at(range.start), Scope::default());
        self.insert(range.end, text);
    }

    pub(super) fn append_tags(&mut self, parent: &Element, new: &[Data]) {
        let extent = parent.extent.range();
        let own = self.text.layout_at(extent.start);
        let layout = match parent.children.first() {
            Some(child) => self.text.layout_at(child.extent.start as usize),
            None => own.indented_by(own.unit),
        };
        let mut text = self.tags(parent, new, &layout);
        match self.content(parent) {
            Some(content) => {
                if parent.children.is_empty() && self.text.indent_before(content.end).is_none() {
                    own.start_line(&mut text, 0);
                }
                self.insert(self.text.end_before(content.end), text);
            }
            None => {
                own.start_line(&mut text, 0);
                let text = format!(">{text}</{}>", self.tag(parent));
                self.edits.push((self.text.end_before(extent.end - "/>".len())..extent.end, text));
            }
        }
    }

    fn tags(&self, parent: &Element, new: &[Data], layout: &LineStyle) -> String {
        let prefix = self.tag(parent).split_once(':').map_or("", |(prefix, _)| prefix);
        // A file may declare a namespace on each of its streams, which name none that is new.
        let needed =
            if new.iter().any(Data::names_a_module) { &self.document.bindings[..] } else { &[] };
        let inside = parent.extent.start as usize;
        let bindings = needed.iter().filter(|binding| binding.scope.range().contains(&inside));
        let bindings = bindings.map(|binding| (&*binding.prefix, &*binding.namespace)).collect();
        xml::elements(new, layout, Scope { prefix, bindings })
    }

    /// An element's name as it is written, with any prefix.
    fn tag(&self, element: &Element) -> &'a str {
        let after = &self.text.all[element.extent.range()][1..];
        after.split(|c: char| c.is_whitespace() || matches!(c, '/' | '>')).next().unwrap_or(after)
    }

    /// What lies between an element's tags; `None` if it is one empty tag.
    fn content(&self, element: &Element) -> Option<Range<usize>> {
        let extent = element.extent.range();
        let text = &self.text.all[extent.clone()];
        let mut quote = None;
        let start_tag = text.find(|c| {
            match quote {
                None if matches!(c, '"' | '\'') => quote = Some(c),
                Some(open) if c == open => quote = None,
                _ => {}
            }
            quote.is_none() && c == '>'
        })?;
        let end_tag = text.rfind("</").filter(|&at| at > start_tag)?;
        Some(extent.start + start_tag + 1..extent.start + end_tag)
    }
}
