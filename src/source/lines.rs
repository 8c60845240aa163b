//! Offsets to lines and columns.

use std::ops::Range;

/// The bytes between two stored character counts.
const BLOCK: usize = 256;

/// An index that answers in constant time even where a whole file is on one line.
#[derive(Debug)]
pub(super) struct Lines {
    starts: Vec<u32>,
    /// The characters before each block.
    characters: Vec<u32>,
}

impl Lines {
    /// `more_breaks` are the offsets of line breaks that the text no longer holds.
    pub fn new(text: &str, more_breaks: &[usize]) -> Self {
        let bytes = text.as_bytes();
        let mut starts = vec![0];
        for offset in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            if bytes[offset] == b'\n' || bytes.get(offset + 1) != Some(&b'\n') {
                starts.push(offset as u32 + 1);
            }
        }
        starts.extend(more_breaks.iter().map(|&offset| offset as u32));
        starts.sort();
        let mut characters = vec![0];
        for block in bytes.chunks(BLOCK) {
            characters.push(characters[characters.len() - 1] + count_characters(block) as u32);
        }
        Self { starts, characters }
    }

    pub fn count(&self) -> usize {
        self.starts.len()
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// A line, counted from 0, without its line break.
    pub fn range(&self, text: &str, line: usize) -> Range<usize> {
        let start = self.starts[line] as usize;
        let end = self.starts.get(line + 1).map_or(text.len(), |&next| next as usize);
        start..start + text[start..end].trim_end_matches(['\r', '\n']).len()
    }

    /// The line and column of `offset`, both counted from 1.
    pub fn position(&self, text: &str, offset: usize) -> (usize, usize) {
        let before = |offset: usize| {
            let rest = &text.as_bytes()[offset / BLOCK * BLOCK..offset];
            self.characters[offset / BLOCK] as usize + count_characters(rest)
        };
        let offset = offset.min(text.len());
        let line = self.line_of(offset);
        (line + 1, before(offset) - before(self.starts[line] as usize) + 1)
    }
}

fn count_characters(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

/// The start of the character that holds `offset`.
pub(super) fn floor_boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}
