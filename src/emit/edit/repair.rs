//! Spells out the repairs of a fix as edits of a file's text, in its own syntax and dialect.

use super::patch::comments;
use super::{Edit, Editor};
use crate::diagnostic::Repair;
use crate::dialects;
use crate::source::{Document, Element, Form, Format, Span};

/// Makes repairs in one file.
pub(crate) struct Repairer<'a>(Editor<'a>);

/// An element with the one that holds it.
#[derive(Clone, Copy)]
struct Found<'a> {
    parent: Option<&'a Element>,
    element: &'a Element,
}

impl<'a> Repairer<'a> {
    pub fn new(text: &'a str, document: &'a Document) -> Self {
        Self(Editor::new(text, document))
    }

    /// `None` where the repair cannot be made with certainty, as in text that a YAML alias repeats.
    pub fn edits(&mut self, repair: &Repair) -> Option<Vec<Edit>> {
        let done = if self.0.is_indirect { None } else { self.make(repair) };
        let edits = std::mem::take(&mut self.0.edits);
        done.map(|()| edits)
    }

    fn make(&mut self, repair: &Repair) -> Option<()> {
        let Found { parent, element } = find(None, &self.0.document.roots, repair.place()?)?;
        match repair {
            Repair::Value(_, value) => self.set_value(element, value),
            Repair::IdleSlope(_, slope) => {
                for leaf in dialects::slope_settings(parent?, *slope)? {
                    let value = leaf.value.plain()?;
                    match parent?.child(leaf.name) {
                        Some(present) => self.set_value(present, &value)?,
                        // The upper half of a slope may be left out while it is zero.
                        None if value == "0" => {}
                        None if self.0.can_edit(parent?) => self.0.add(parent?, &[leaf]),
                        None => return None,
                    }
                }
                Some(())
            }
            Repair::Name(_, name) => self.rename(element, name),
            Repair::RemoveEntries(places) => self.remove_entries(parent?, element, places),
        }
    }

    fn set_value(&mut self, leaf: &Element, value: &str) -> Option<()> {
        if leaf.form != Form::Step && self.0.set_leaf(leaf, value) {
            return Some(());
        }
        // In JSON and YAML a value is the last text of its element, even after a path.
        let range = leaf.span.range();
        let text = self.0.text.all[range.clone()].trim_end_matches(['"', '\'']);
        let start = range.start + text.strip_suffix(leaf.text.as_str())?.len();
        let is_plain = self.0.document.format != Format::Xml && !leaf.text.is_empty();
        is_plain.then(|| self.0.edits.push((start..start + leaf.text.len(), value.into())))
    }

    fn rename(&mut self, element: &Element, name: &str) -> Option<()> {
        let (extent, old) = (element.extent.range(), element.name.as_str());
        let text = &self.0.text.all[extent.clone()];
        let ends = match element.form {
            Form::Tag => {
                let start_tag = text.find(|c: char| c.is_whitespace() || matches!(c, '/' | '>'))?;
                let end_tag = text.strip_suffix('>').filter(|rest| !rest.ends_with('/'));
                [Some(start_tag), end_tag.map(|rest| rest.trim_end().len())]
            }
            Form::Member => {
                let ends = text.match_indices(old).map(|(at, _)| at + old.len());
                let is_key_end = |&end: &usize| {
                    let rest = &text[end..];
                    rest.starts_with(['"', '\'', ' '])
                        || rest.starts_with(':') && !rest[1..].starts_with(char::is_alphabetic)
                };
                [Some(ends.into_iter().find(is_key_end)?), None]
            }
            Form::Item | Form::Step | Form::Implied => return None,
        };
        for end in ends.into_iter().flatten() {
            let start = text[..end].strip_suffix(old)?.len();
            self.0.edits.push((extent.start + start..extent.start + end, name.into()));
        }
        Some(())
    }

    fn remove_entries(&mut self, list: &Element, first: &Element, places: &[Span]) -> Option<()> {
        let entries: Vec<_> = list.children_named(&first.name).collect();
        let goes = |entry: &Element| places.iter().any(|place| place.range() == entry.span.range());
        let index = |entry: &Element| entry.child("index")?.text.parse::<u32>().ok();
        let gone = entries.iter().filter(|entry| goes(entry));
        let gone: Vec<_> = gone.map(|entry| index(entry)).collect::<Option<_>>()?;
        if gone.len() < places.len() || !matches!(first.form, Form::Tag | Form::Item) {
            return None;
        }
        let first_kept = entries.iter().position(|entry| !goes(entry))?;
        for (at, entry) in entries.iter().enumerate() {
            if !goes(entry) {
                // Some devices take the index as a position in the list, and so allow no gap.
                let own = index(entry)?;
                let closed_up = own - gone.iter().filter(|&&other| other < own).count() as u32;
                self.set_value(entry.child("index")?, &closed_up.to_string())?;
            } else if at < first_kept {
                self.remove(
                    entry,
                    entry.extent.start as usize..entries[at + 1].extent.start as usize,
                )?;
            } else {
                self.remove(entry, entries[at - 1].extent.end as usize..entry.extent.end as usize)?;
            }
        }
        Some(())
    }

    /// Removes an entry and leaves its comments. `with_comma` is the entry with the comma before or
    /// after it, for a list in brackets.
    fn remove(&mut self, entry: &Element, with_comma: std::ops::Range<usize>) -> Option<()> {
        let (editor, extent) = (&mut self.0, entry.extent.range());
        let all = editor.text.all;
        let (range, start, kept) = if editor.document.format == Format::Xml {
            let range = editor.text.end_before(extent.start)..extent.end;
            (range, extent.start, xml_comments(&all[extent]))
        } else if let Some(dash) = editor.dash_before(entry) {
            let range = editor.text.previous_line_end(dash)..editor.last_line_end(entry);
            (range.clone(), dash, comments(&all[dash..range.end]))
        } else if ["#", "//", "/*"].iter().any(|mark| all[with_comma.clone()].contains(mark)) {
            return None;
        } else {
            (with_comma, extent.start, Vec::new())
        };
        let (layout, mut text) = (editor.text.layout_at(start), String::new());
        for comment in kept {
            layout.start_line(&mut text, 0);
            text += comment;
        }
        editor.edits.push((range, text));
        Some(())
    }
}

/// The innermost element at `place`. The steps of a path share one place, and the last is its leaf.
fn find<'a>(
    parent: Option<&'a Element>,
    elements: &'a [Element],
    place: Span,
) -> Option<Found<'a>> {
    let may_hold = |element: &&Element| {
        element.form == Form::Implied || element.extent.range().contains(&(place.start as usize))
    };
    elements.iter().filter(may_hold).find_map(|element| {
        let is_it = element.span.range() == place.range() && element.form != Form::Implied;
        find(Some(element), &element.children, place).or(is_it.then_some(Found { parent, element }))
    })
}

fn xml_comments(text: &str) -> Vec<&str> {
    let comment = |(start, _)| Some(&text[start..start + text[start..].find("-->")? + "-->".len()]);
    text.match_indices("<!--").filter_map(comment).collect()
}
