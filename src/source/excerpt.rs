//! The lines of a file that a report shows. Dumps hold keys and passwords, so whatever tsnlint
//! does not read is left out, even from a marked line.

use std::collections::BTreeSet;
use std::ops::Range;

use super::lines::floor_boundary;
use super::{SourceFile, Sources, Span};

/// What stands for text that is left out.
const GAP: &str = "…";
/// A longer line is cropped to the marks on it.
const LONGEST_LINE: usize = 160;
/// The bytes kept on each side of a mark in a cropped line.
const MARGIN: usize = 32;

/// Consecutive lines of one file, safe to print.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Excerpt {
    /// The number of the first line, counted from 1.
    pub first_line: usize,
    /// The lines, each ended by `\n`. They hold no other control character.
    pub text: String,
    /// For each span that starts here: its index among those asked for, and its bytes in `text`.
    pub marks: Vec<(usize, Range<usize>)>,
}

impl Sources {
    /// The lines where `spans` start, with up to `context` lines on each side. The spans are all in
    /// one file. A mark ends with its first line at the latest.
    pub fn excerpts(&self, spans: &[Span], context: usize) -> Vec<Excerpt> {
        let Some(first) = spans.first() else { return Vec::new() };
        let source = self.file(first.file);
        let lines = source.lines();
        let marked: Vec<_> = spans.iter().map(|span| lines.line_of(span.start as usize)).collect();
        let around =
            |&line: &usize| line.saturating_sub(context)..lines.count().min(line + context + 1);
        let mut excerpts: Vec<Excerpt> = Vec::new();
        let mut previous = None;
        for line in marked.iter().flat_map(around).collect::<BTreeSet<_>>() {
            let on_line = (0..spans.len()).filter(|&index| marked[index] == line);
            let marks: Vec<_> = on_line.map(|index| (index, spans[index].range())).collect();
            let shown = Line::of(source, lines.range(&source.text, line), &marks);
            if marks.is_empty() && !shown.text.contains(char::is_alphanumeric) {
                continue;
            }
            if previous.replace(line).is_none_or(|previous| previous + 1 < line) {
                excerpts.push(Excerpt { first_line: line + 1, text: "".into(), marks: vec![] });
            }
            if let Some(excerpt) = excerpts.last_mut() {
                let base = excerpt.text.len();
                let place = |mark: &Range<usize>| {
                    base + shown.offset(mark.start)..base + shown.offset(mark.end)
                };
                excerpt.marks.extend(marks.iter().map(|(index, mark)| (*index, place(mark))));
                excerpt.text.extend([&shown.text, "\n"]);
            }
        }
        excerpts.retain(|excerpt| !excerpt.marks.is_empty());
        excerpts
    }
}

/// One line as it is shown.
struct Line {
    text: String,
    /// The ranges of the file that it shows, each with its offset in `text`.
    pieces: Vec<(Range<usize>, usize)>,
}

impl Line {
    fn of(source: &SourceFile, line: Range<usize>, marks: &[(usize, Range<usize>)]) -> Self {
        let clip = |start: usize, end: usize| {
            let bound = |at: usize| floor_boundary(&source.text, at.clamp(line.start, line.end));
            bound(start)..bound(end)
        };
        let around = |mark: &Range<usize>| {
            clip(
                mark.start.saturating_sub(MARGIN),
                mark.end.min(mark.start + LONGEST_LINE) + MARGIN,
            )
        };
        let windows = if line.len() <= LONGEST_LINE || marks.is_empty() {
            vec![clip(line.start, line.start + LONGEST_LINE)]
        } else {
            marks.iter().map(|(_, mark)| around(mark)).collect()
        };
        let mut ranges: Vec<_> = windows.into_iter().flat_map(|w| visible(source, w)).collect();
        let names = marks.iter().map(|(_, mark)| name_at(&source.text, mark.start));
        ranges.extend(names.map(|name| clip(name.start, name.end)));

        let mut shown = Self { text: String::new(), pieces: Vec::new() };
        let mut done = line.start;
        for range in union(ranges) {
            if range.start > done {
                shown.text.push_str(GAP);
            }
            done = range.end;
            shown.pieces.push((range.clone(), shown.text.len()));
            shown.push(&source.text[range]);
        }
        if done < line.end {
            shown.text.push_str(GAP);
        }
        shown
    }

    /// Appends text, with as many bytes of filler in place of each character that a terminal obeys.
    fn push(&mut self, text: &str) {
        for c in text.chars() {
            let reorders = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            match c {
                '\t' => self.text.push(c),
                _ if c.is_control() || reorders => self.text.push_str(&"?".repeat(c.len_utf8())),
                _ => self.text.push(c),
            }
        }
    }

    /// Where an offset of the file is shown: after the gap, if it is left out.
    fn offset(&self, at: usize) -> usize {
        let piece = self.pieces.iter().find(|(range, _)| at <= range.end);
        piece.map_or(self.text.len(), |(range, offset)| offset + at.saturating_sub(range.start))
    }
}

/// The parts of `window` that are not hidden.
fn visible(source: &SourceFile, window: Range<usize>) -> Vec<Range<usize>> {
    let first = source.hidden.partition_point(|hidden| hidden.end <= window.start);
    let mut parts = Vec::new();
    let mut start = window.start;
    for hidden in source.hidden[first..].iter().take_while(|hidden| hidden.start < window.end) {
        parts.push(start..hidden.start);
        start = hidden.end;
    }
    parts.push(start..window.end);
    parts
}

/// The name of the element that starts at `offset`: `<name>`, `<name`, `"name":` or `name:`.
/// A finding may mark an element that is not read, and then this is all that is shown of it.
fn name_at(text: &str, offset: usize) -> Range<usize> {
    let in_name = |c: char| c.is_alphanumeric() || "-_.:".contains(c);
    let rest = &text[floor_boundary(text, offset)..];
    let after = if let Some(tag) = rest.strip_prefix('<') {
        let after = tag.trim_start_matches(in_name);
        after.strip_prefix('>').unwrap_or(after)
    } else if let Some(quoted) = rest.strip_prefix('"') {
        quoted.trim_start_matches(in_name).strip_prefix("\":").unwrap_or(rest)
    } else {
        let after = rest.trim_start_matches(in_name);
        if rest[..rest.len() - after.len()].ends_with(':') { after } else { rest }
    };
    offset..offset + (rest.len() - after.len()).min(LONGEST_LINE)
}

/// Sorts ranges, drops the empty ones and joins those that touch.
pub(super) fn union(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}
