//! Edits of JSON and YAML text. JSON is edited as YAML's flow style is.

use super::Editor;
use crate::emit::syntax::{LineStyle, json, yaml};
use crate::source::data::{self, Data};
use crate::source::{Element, Form, Format};

/// Values that stand for no data, so that their members are not in the element tree.
const HOLLOW: [&str; 4] = ["[]", "[ ]", "null", "~"];

/// The text of a member with its key, or of an item without its dash.
#[derive(Clone, Copy)]
pub(super) struct Place {
    start: usize,
    end: usize,
    is_item: bool,
}

impl From<&Element> for Place {
    fn from(element: &Element) -> Self {
        let extent = element.extent.range();
        Self { start: extent.start, end: extent.end, is_item: element.form == Form::Item }
    }
}

impl Editor<'_> {
    /// A value in quotes stays in them: some tools write every number as a string.
    pub(super) fn set_scalar(&mut self, leaf: &Element, value: &str) -> bool {
        let start = self.skip_space(self.after_key(leaf.into()));
        let old = self.text.all.get(start..leaf.extent.end as usize).unwrap_or_default();
        let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_word = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        let new = match old.chars().next() {
            Some('"') => yaml::quoted(value),
            Some('\'') => format!("'{}'", value.replace('\'', "''")),
            Some(_) if leaf.text == old && is_word && is_number(old) == is_number(value) => {
                value.into()
            }
            _ => return false,
        };
        self.edits.push((start..start + old.len(), new));
        true
    }

    /// Replaces an item with one node, or a member's value with one node or a whole list.
    pub(super) fn replace_value(&mut self, place: Place, new: &[Data]) {
        let start = self.after_key(place);
        let end = place.end.max(start);
        let text = if self.is_in_flow(end) {
            let layout = self.text.layout_at(place.start);
            let is_list = new[0].is_entry && !place.is_item;
            let value = if is_list { json::array(new, &layout) } else { json::items(new, &layout) };
            format!("{}{}", if place.is_item { "" } else { " " }, value.trim_start())
        } else {
            let layout = self.text.layout_in_column(place.start);
            if place.is_item {
                yaml::item(&new[0], &layout).trim_start().into()
            } else {
                yaml::value(new, &layout)
            }
        };
        self.edits.push((start..end, text));
    }

    pub(super) fn remove_item(&mut self, previous: &Element, item: &Element) {
        let range = match self.dash_before(item) {
            Some(dash) => self.text.previous_line_end(dash)..self.last_line_end(item),
            None => previous.extent.end as usize..item.extent.end as usize,
        };
        self.edits.push((range, String::new()));
    }

    pub(super) fn insert_items_after(&mut self, last: &Element, new: &[Data]) {
        if let Some(dash) = self.dash_before(last) {
            let text = yaml::items(new, &self.text.layout_in_column(dash));
            return self.insert(self.last_line_end(last), text);
        }
        let layout = self.text.layout_at(last.extent.start as usize);
        self.insert(last.extent.end as usize, after_comma(&json::items(new, &layout), &layout));
    }

    pub(super) fn append_members(&mut self, parent: &Element, new: &[Data]) {
        let written = parent.children.iter().filter(|child| child.form != Form::Step);
        let Some(last) = written.max_by_key(|child| child.extent.end) else {
            return self.replace_value(parent.into(), &[Data::container("", new)]);
        };
        let mut absent = Vec::new();
        for group in data::members(new) {
            match self.hollow_member(parent, group[0].name) {
                Some(place) => self.replace_value(place, group),
                None => absent.extend_from_slice(group),
            }
        }
        if absent.is_empty() {
            return;
        }
        let body = self.skip_space(self.after_key(parent.into()));
        if !self.text.all[body..].starts_with('{') {
            let text = yaml::members(&absent, &self.text.layout_in_column(body));
            return self.insert(self.last_line_end(parent), text);
        }
        let mut at = last.extent.end as usize;
        if last.form == Form::Item {
            at += self.text.all[at..].find(']').map_or(0, |bracket| bracket + 1);
        }
        let layout = self.text.layout_at(self.skip_space(body + 1));
        self.insert(at, after_comma(&json::members(&absent, &layout), &layout));
    }

    /// The member `name` of `parent`, if it is there with a null or an empty list.
    fn hollow_member(&self, parent: &Element, name: &str) -> Option<Place> {
        let (all, extent) = (self.text.all, parent.extent.range());
        let mentions = all[extent.clone()].match_indices(name).map(|(at, _)| extent.start + at);
        let is_own =
            |at: &usize| !parent.children.iter().any(|child| child.extent.range().contains(at));
        mentions.filter(is_own).find_map(|at| {
            let prefix =
                all[..at].trim_end_matches(|c: char| c.is_alphanumeric() || "-_:".contains(c));
            if prefix.len() < at && !all[..at].ends_with(':') {
                return None;
            }
            let start = prefix.strip_suffix(['"', '\'']).unwrap_or(prefix).len();
            let rest =
                all[at + name.len()..].trim_start_matches(['"', '\'', ' ']).strip_prefix(':')?;
            let rest = HOLLOW.iter().find_map(|value| rest.trim_start().strip_prefix(value))?;
            Some(Place { start, end: all.len() - rest.len(), is_item: false })
        })
    }

    /// Just past the colon of a member; the start of an item.
    fn after_key(&self, place: Place) -> usize {
        if place.is_item {
            return place.start;
        }
        let key = &self.text.all[place.start..];
        let quote = key.chars().next().filter(|quote| matches!(quote, '"' | '\''));
        let colon = match quote.and_then(|quote| key[1..].find(quote)) {
            Some(length) => Some(self.skip_space(place.start + length + 2)),
            None => {
                let ends_key =
                    |at: &usize| !key[at + 1..].starts_with(|c: char| !c.is_whitespace());
                key.match_indices(':').map(|(at, _)| at).find(ends_key).map(|at| place.start + at)
            }
        };
        colon.filter(|&at| self.text.all[at..].starts_with(':')).map_or(place.end, |at| at + 1)
    }

    /// The next token at or after `at`, past comments and YAML's anchors and tags.
    pub(super) fn skip_space(&self, mut at: usize) -> usize {
        loop {
            let rest = self.text.all[at..].trim_start();
            at = self.text.all.len() - rest.len();
            at = match rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => self.text.line_end(at),
                [b'/', b'*', ..] => at + rest.find("*/").map_or(rest.len(), |end| end + 2),
                [b'&' | b'!', ..] => at + rest.find(char::is_whitespace).unwrap_or(rest.len()),
                _ => return at,
            };
        }
    }

    /// Whether the node that ends at `end` is inside brackets.
    fn is_in_flow(&self, end: usize) -> bool {
        let next = &self.text.all[self.skip_space(end)..];
        self.document.format == Format::Json || next.starts_with([',', '}', ']'])
    }

    /// The dash of an item of a block sequence.
    pub(super) fn dash_before(&self, item: &Element) -> Option<usize> {
        let mut end = item.extent.start as usize;
        while end > 0 && !self.is_in_flow(item.extent.end as usize) {
            let line = self.text.all[self.text.line_start(end)..end].trim_start();
            if line.starts_with('-') {
                return Some(end - line.len());
            }
            end = self.text.previous_line_end(end);
        }
        None
    }

    pub(super) fn last_line_end(&self, element: &Element) -> usize {
        self.text.line_end(self.text.end_before(element.extent.end as usize))
    }
}

fn after_comma(text: &str, layout: &LineStyle) -> String {
    format!(",{}{text}", if layout.margin.is_some() { "" } else { " " })
}
