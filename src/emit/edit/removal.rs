//! Takes whole elements out of a file.

use super::Editor;
use crate::source::data::Data;
use crate::source::{Element, Form, Format};

impl Editor<'_> {
    /// Removes each element that `goes`, among `siblings` or inside them. `false` if one cannot be.
    pub fn remove_where(&mut self, siblings: &[Element], goes: &impl Fn(&Element) -> bool) -> bool {
        let lists = siblings.chunk_by(|a, b| a.name == b.name && a.form == b.form);
        let mut is_done = true;
        for list in lists.filter(|list| list.iter().any(goes)) {
            is_done &= self.can_edit(&list[0]);
            match (self.document.format, list[0].form) {
                (Format::Xml, _) => {
                    list.iter().filter(|it| goes(it)).for_each(|it| self.remove_tag(it))
                }
                (_, Form::Item) => self.remove_items(list, goes),
                _ => {
                    for member in list.iter().filter(|member| goes(member)) {
                        self.replace_value(member.into(), &[Data::container("", Vec::new())]);
                    }
                }
            }
        }
        let mut kept = siblings.iter().filter(|element| !goes(element));
        is_done && kept.all(|element| self.remove_where(&element.children, goes))
    }

    /// In brackets, an item goes with the comma before it, or else with the one after it.
    fn remove_items(&mut self, list: &[Element], goes: &impl Fn(&Element) -> bool) {
        let is_in_brackets = self.dash_before(&list[0]).is_none();
        let leading = list.iter().take_while(|item| is_in_brackets && goes(item)).count();
        if leading > 0 {
            let start = list[0].extent.start as usize;
            let range = match list.get(leading) {
                Some(kept) => start..kept.extent.start as usize,
                None => {
                    self.text.end_before(start)
                        ..self.skip_space(list[leading - 1].extent.end as usize)
                }
            };
            self.edits.push((range, String::new()));
        }
        for (index, item) in list.iter().enumerate().skip(leading).filter(|(_, item)| goes(item)) {
            self.remove_item(&list[index.saturating_sub(1)], item);
        }
    }
}
