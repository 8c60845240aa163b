//! Edits of a YAML list of `- path: value`, in which each item replaces what its path names.

use super::Editor;
use crate::emit::syntax::yaml;
use crate::source::data::{self, Data};
use crate::source::{Element, Form};

impl Editor<'_> {
    /// Ends the list with a patch for each of `children`, under `path`. `false` if the file is
    /// not such a list.
    pub fn append_patches(&mut self, path: &str, children: &[Data]) -> bool {
        let Some(last) = self.document.roots.last().filter(|last| last.form == Form::Step) else {
            return false;
        };
        let Some(dash) = self.own_dash(last) else { return false };
        let layout = self.text.layout_in_column(dash);
        let mut text = String::new();
        for group in data::members(children) {
            let key = yaml::quoted(&format!("{path}/{}", group[0].name));
            layout.start_line(&mut text, 0);
            text.extend(["- ", &key, ":", &yaml::value(group, &layout.indented_by("  "))]);
        }
        self.insert(self.last_line_end(last), text);
        true
    }

    /// Removes a patch and leaves its comments, unless it shares its item with another.
    pub fn remove_patch(&mut self, root: &Element) {
        let next = &self.text.all[self.skip_space(root.extent.end as usize)..];
        if let Some(dash) = self.own_dash(root).filter(|_| next.is_empty() || next.starts_with('-'))
        {
            let range = self.text.previous_line_end(dash)..self.last_line_end(root);
            let (layout, mut kept) = (self.text.layout_in_column(dash), String::new());
            for comment in comments(&self.text.all[dash..range.end]) {
                layout.start_line(&mut kept, 0);
                kept += comment;
            }
            self.edits.push((range, kept));
        }
    }

    fn own_dash(&self, root: &Element) -> Option<usize> {
        let before = self.text.all[..root.extent.start as usize].trim_end_matches([' ', '?']);
        before.strip_suffix('-').map(str::len)
    }
}

/// The comments in YAML text. A `#` or a quote means nothing in the middle of a word.
pub(super) fn comments(text: &str) -> Vec<&str> {
    let (mut found, mut quote, mut previous) = (Vec::new(), None, ' ');
    let mut chars = text.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        match (quote, c) {
            (Some('"'), '\\') => drop(chars.next()),
            (Some('\''), '\'') if chars.next_if(|next| next.1 == '\'').is_some() => {}
            (Some(open), _) if c == open => quote = None,
            (None, '"' | '\'') if previous.is_whitespace() || "[{,:".contains(previous) => {
                quote = Some(c);
            }
            (None, '#') if previous.is_whitespace() => {
                while chars.next_if(|next| !matches!(next.1, '\n' | '\r')).is_some() {}
                found.push(&text[at..chars.peek().map_or(text.len(), |next| next.0)]);
            }
            _ => {}
        }
        previous = c;
    }
    found
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_hash_in_a_value_starts_no_comment() {
        let text = "- \"a[n='x #1']\\\" #2\": # it's one\r\n    b: 'it''s #3' # two\n    c: d#4";
        assert_eq!(super::comments(text), ["# it's one", "# two"]);
    }
}
