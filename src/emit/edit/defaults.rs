//! The mark that a dump puts on a leaf which has its default value (RFC 6243, section 6).
//!
//! A datastore drops a leaf that has the mark, whatever its value. So one that is changed loses it.

use std::ops::Range;

use super::Editor;
use crate::source::Element;

/// The mark in JSON and YAML (RFC 8040, section 4.8.9).
const ANNOTATION: &str = "ietf-netconf-with-defaults:default";

impl Editor<'_> {
    /// Removes `wd:default="true"`, under any prefix, from the start tag at `tag`.
    pub(super) fn remove_default_attribute(&mut self, tag: Range<usize>) {
        let mut rest = self.text.all[tag.clone()].trim_start_matches(|c: char| !c.is_whitespace());
        while let Some((name, value)) = rest.split_once('=') {
            let value = value.trim_start();
            let Some(quote) = value.chars().next() else { return };
            let Some((_, after)) = value[quote.len_utf8()..].split_once(quote) else { return };
            if name
                .trim()
                .split_once(':')
                .is_some_and(|(prefix, local)| prefix != "xmlns" && local == "default")
            {
                self.edits.push((tag.end - rest.len()..tag.end - after.len(), String::new()));
            }
            rest = after;
        }
    }

    /// Turns the mark to `false` in the member `@NAME`, which stands just after or before its leaf.
    pub(super) fn deny_default_annotation(&mut self, leaf: &Element) {
        let (all, extent) = (self.text.all, leaf.extent.range());
        let is_own_key = |text: &str| {
            let key = text.strip_prefix('@').and_then(|key| key.split(['"', '\'']).next());
            key.is_some_and(|key| key.rsplit(':').next() == Some(leaf.name.as_str()))
        };
        let following =
            all[extent.end..].trim_start_matches(|c: char| c.is_whitespace() || ",\"'".contains(c));
        let annotation = if is_own_key(following) {
            all.len() - following.len()
        } else {
            // One that stands before its leaf ends with the mark's value, and then only punctuation.
            let before = all[..extent.start]
                .trim_end_matches(|c: char| c.is_whitespace() || ",}".contains(c));
            let mark = before
                .strip_suffix("true")
                .map(|rest| rest.trim_end_matches(['"', '\'', ':', ' ']));
            let key =
                mark.filter(|mark| mark.ends_with(ANNOTATION)).and_then(|mark| mark.rfind('@'));
            let Some(key) = key.filter(|&key| is_own_key(&all[key..])) else { return };
            key
        };
        // The search ends at the next annotation, which is another leaf's.
        let own = all[annotation + 1..].split('@').next().unwrap_or_default();
        let Some((_, rest)) = own.split_once(ANNOTATION) else { return };
        let value = rest.trim_start_matches(|c: char| c.is_whitespace() || "\"':".contains(c));
        if value.starts_with("true") {
            let start = annotation + 1 + own.len() - value.len();
            self.edits.push((start..start + "true".len(), "false".into()));
        }
    }
}
