//! Long gate lists that tsnlint wrote itself, read back without an element for each leaf.
//!
//! A large schedule has millions of entries, whose elements would take more memory than all else.
//! So only a list's first entry becomes elements. Those after it are compared with its text, from
//! which they may differ in their three numbers alone.

use std::ops::Range;

use super::span::{Span, Spanned};
use super::tree::Element;

/// The name of an entry.
pub(super) const ENTRY: &str = "gate-control-entry";

/// The leaves whose values differ from entry to entry, in the order of the text.
const NUMBERS: [&str; 3] = ["index", "gate-states-value", "time-interval-value"];

/// The entries that follow one, and have its operation.
#[derive(Debug)]
pub(crate) struct PackedEntries {
    /// The span of the entry before them, which is in the tree.
    pub after: Span,
    /// Their indexes count on from that entry's.
    pub entries: Vec<PackedEntry>,
    /// Where the last of them ends.
    pub(super) end: usize,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct PackedEntry {
    /// Its start tag.
    pub span: Span,
    pub gate_states: Spanned<u8>,
    pub interval_ns: Spanned<u32>,
}

/// The text of an entry, cut at its numbers.
struct Template<'a> {
    first: &'a Element,
    /// What stands before, between and after the numbers.
    literals: [&'a str; 4],
    /// For each number, the lengths of its leaf's start tag and end tag.
    tags: [(usize, usize); 3],
}

impl PackedEntries {
    /// The entries that follow `first` in `text`; `None` if there is none like it.
    pub(super) fn after(first: &Element, text: &str) -> Option<Self> {
        let template = Template::of(first, text)?;
        let mut index: u32 = first.child(NUMBERS[0])?.text.parse().ok()?;
        let (mut entries, mut end) = (Vec::new(), first.extent.end as usize);
        while let Some(next) = index.checked_add(1)
            && let Some((entry, entry_end)) = template.read(text, end, next)
        {
            entries.push(entry);
            (index, end) = (next, entry_end);
        }
        entries.shrink_to_fit();
        (!entries.is_empty()).then_some(Self { after: first.span, entries, end })
    }
}

impl<'a> Template<'a> {
    fn of(first: &'a Element, text: &'a str) -> Option<Self> {
        let (mut literals, mut tags) = ([""; 4], [(0, 0); 3]);
        let mut at = first.extent.start as usize;
        for (position, name) in NUMBERS.into_iter().enumerate() {
            let leaf = first.child(name)?.extent.range();
            let written = &text[leaf.clone()];
            let (start, end) =
                (leaf.start + written.find('>')? + 1, leaf.start + written.rfind('<')?);
            literals[position] = text.get(at..start)?;
            tags[position] = (start - leaf.start, leaf.end - end);
            at = end;
        }
        literals[3] = text.get(at..first.extent.end as usize)?;
        Some(Self { first, literals, tags })
    }

    /// The entry with this `index` that follows `from`, and where it ends.
    fn read(&self, text: &str, from: usize, index: u32) -> Option<(PackedEntry, usize)> {
        let position = |rest: &str| text.len() - rest.len();
        let mut rest = text[from..].trim_ascii_start();
        let start = position(rest);
        let mut leaves: [(u32, Range<usize>); 3] = Default::default();
        for (leaf, (literal, (before, after))) in
            leaves.iter_mut().zip(self.literals.iter().zip(self.tags))
        {
            let value = rest.strip_prefix(literal)?;
            let digits = value.bytes().take_while(u8::is_ascii_digit).count();
            rest = &value[digits..];
            *leaf =
                (value[..digits].parse().ok()?, position(value) - before..position(rest) + after);
        }
        let end = position(rest.strip_prefix(self.literals[3])?);
        let span = |range| Span::new(self.first.span.file, range);
        let [(stated_index, _), (states, states_leaf), (interval, interval_leaf)] = leaves;
        let entry = PackedEntry {
            span: span(start..start + self.first.span.range().len()),
            gate_states: Spanned::new(states.try_into().ok()?, span(states_leaf)),
            interval_ns: Spanned::new(interval, span(interval_leaf)),
        };
        (stated_index == index).then_some((entry, end))
    }
}
