//! The cells of a sheet, whichever kind of file they come from.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

#[derive(Debug)]
pub(super) struct Sheet {
    /// `None` for a text file.
    pub name: Option<String>,
    /// What separates the cells of a text file.
    pub separator: Option<u8>,
    /// The rows that hold anything, from the top down.
    pub rows: Vec<Row>,
}

#[derive(Debug)]
pub(super) struct Row {
    /// Counted from 1, as a spreadsheet does.
    pub number: usize,
    /// From left to right. A workbook leaves out those that are empty.
    pub cells: Vec<Cell>,
}

#[derive(Debug, Clone)]
pub(super) struct Cell {
    /// Counted from 0.
    pub column: usize,
    pub text: String,
    pub content: Content,
    /// Where the cell is in the text that reports show.
    pub range: Range<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// As it was typed, so a point or a comma in a number can mean two things.
    Text,
    /// A workbook's number, written with a decimal point and no grouping.
    Number,
    /// No value that can be used. This says why, and what to do about it.
    Unusable { problem: &'static str, help: &'static str },
}

impl Cell {
    /// Trims the text, and gives an accented letter one spelling however it was stored.
    pub fn new(column: usize, text: &str, content: Content, range: Range<usize>) -> Self {
        let is_padding = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}');
        let plain_space = |c: char| if c.is_whitespace() && !c.is_ascii() { ' ' } else { c };
        let text = text.trim_matches(is_padding).nfc().map(plain_space).collect();
        Self { column, text, content, range }
    }

    /// Whether the cell is empty, or has one of the marks that people put for "nothing".
    pub fn is_blank(&self) -> bool {
        let marks = ["", "-", "--", "\u{2013}", "\u{2014}", "n/a", "none"];
        self.content == Content::Text && marks.iter().any(|it| self.text.eq_ignore_ascii_case(it))
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> Option<&Cell> {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.column).ok()?;
        Some(&self.cells[index])
    }
}

impl Sheet {
    pub fn cell_at(&self, offset: usize) -> Option<String> {
        let starts_before = |row: &Row| row.cells.first().is_none_or(|it| it.range.start <= offset);
        let row = self.rows[..self.rows.partition_point(starts_before)].last()?;
        let holds = |cell: &&Cell| cell.range.start <= offset && offset <= cell.range.end;
        let address = address(row.number, row.cells.iter().find(holds)?.column);
        Some(self.name.as_ref().map_or(address.clone(), |sheet| format!("{sheet}!{address}")))
    }
}

/// A cell's name in a spreadsheet, such as `AB12`.
pub(super) fn address(row: usize, column: usize) -> String {
    let mut letters = Vec::new();
    let mut rest = column + 1;
    while rest > 0 {
        letters.push(char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    format!("{}{row}", letters.iter().rev().collect::<String>())
}

/// Text with full-width letters, digits and brackets as ASCII, and the micro sign as `u`.
pub(super) fn folded(text: &str) -> String {
    text.nfkc().map(|c| if matches!(c, '\u{3bc}' | '\u{39c}') { 'u' } else { c }).collect()
}
