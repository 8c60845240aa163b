//! Edits of a YAML list of `- path: value`, in which each item replaces what its path names.

use super::Editor;
use crate::emit::data::{self, Data};
use crate::emit::syntax::yaml;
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

    /// Removes a patch, unless it shares its item with another.
    pub fn remove_patch(&mut self, root: &Element) {
        let next = &self.text.all[self.skip_space(root.extent.end as usize)..];
        if let Some(dash) = self.own_dash(root).filter(|_| next.is_empty() || next.starts_with('-'))
        {
            let range = self.text.previous_line_end(dash)..self.last_line_end(root);
            self.edits.push((range, String::new()));
        }
    }

    fn own_dash(&self, root: &Element) -> Option<usize> {
        let before = self.text.all[..root.extent.start as usize].trim_end_matches([' ', '?']);
        before.strip_suffix('-').map(str::len)
    }
}
