//! Tables as text: the encoding, the separator and the cells.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use csv_core::{ReadFieldResult, ReaderBuilder};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::columns::Header;
use super::grid::{Cell, Content, Row, Sheet};
use super::{NoTable, Table};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// A header is looked for in this many lines, so that a large log costs little.
const HEADER_LINES: usize = 200;

/// The most cells that a table may have, which keeps its memory near that of the file limit.
pub(super) const MOST_CELLS: usize = 5_000_000;

/// The text, and the name of the code page if that had to be guessed.
pub(super) fn decode(bytes: &[u8]) -> Result<(String, Option<&'static str>), NoTable> {
    // Without a mark, UTF-16 shows by the zero beside its first letter.
    let unmarked = match bytes {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let marked = Encoding::for_bom(bytes).or(unmarked);
    let bytes = &bytes[marked.map_or(0, |(_, mark)| mark)..];
    if let Some((encoding, _)) = marked.filter(|it| [UTF_16LE, UTF_16BE].contains(&it.0)) {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        let damaged = || NoTable::Unreadable("it is not valid UTF-16; save it as UTF-8".into());
        return Ok((text.ok_or_else(damaged)?.into_owned(), None));
    }
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Ok((text.into(), None));
    }
    let stray_bytes: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let letters = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let is_mostly_utf8 = letters.filter(|c| !c.is_ascii()).count() > stray_bytes;
    // A lone byte, such as that of `µs`, is too little to tell one code page from another.
    let has_only_lone_bytes = bytes.windows(2).all(|pair| pair[0].is_ascii() || pair[1].is_ascii());
    if is_mostly_utf8 || has_only_lone_bytes {
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        return Ok((text, Some(WINDOWS_1252.name())));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    Ok((encoding.decode_without_bom_handling(bytes).0.into_owned(), Some(encoding.name())))
}

/// The table that starts at the first line which some separator makes a header.
pub(super) fn table(text: &str) -> Result<Table, NoTable> {
    let mut start = 0;
    let mut number = 1;
    for line in text.split_inclusive(['\n', '\r']).take(2 * HEADER_LINES) {
        for separator in SEPARATORS.into_iter().filter(|it| text.as_bytes()[start..].contains(it)) {
            let mut rows = Rows::new(text, start, number, separator);
            let Some(Ok(first)) = rows.next() else { continue };
            let Some(header) = Header::of(&first) else { continue };
            let mut rows: Vec<_> = [Ok(first)].into_iter().chain(rows).collect::<Result<_, _>>()?;
            rows.retain(|row| row.cells.iter().any(|cell| !cell.text.is_empty()));
            let sheet = Sheet { name: None, separator: Some(separator), rows };
            return Ok(Table { header, sheet });
        }
        start += line.len();
        // A spreadsheet gives no row to the line that names the separator.
        let is_half_of_line_end = line.ends_with('\r') && text[start..].starts_with('\n');
        number += usize::from(!is_half_of_line_end);
        number -= usize::from(line.starts_with("sep=") && start == line.len());
    }
    Err(NoTable::OtherContent)
}

/// The rows of a text from some offset on, each cell with its place.
struct Rows<'a> {
    text: &'a str,
    at: usize,
    number: usize,
    separator: u8,
    cells: usize,
    reader: csv_core::Reader,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, at: usize, number: usize, separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).build();
        Self { text, at, number, separator, cells: 0, reader }
    }

    /// The next cell, and whether it is the last of its row.
    fn cell(&mut self, column: usize) -> Result<(Cell, bool), NoTable> {
        // People put a space after the separator, which would hide a quote from the reader.
        self.at = self.text.len() - self.text[self.at..].trim_start_matches(' ').len();
        let start = self.at;
        let (mut value, mut buffer) = (Vec::new(), [0; 128]);
        let is_last = loop {
            let rest = &self.text.as_bytes()[self.at..];
            let (result, read, written) = self.reader.read_field(rest, &mut buffer);
            self.at += read;
            value.extend_from_slice(&buffer[..written]);
            match result {
                ReadFieldResult::Field { record_end } => break record_end,
                ReadFieldResult::End => break true,
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
            }
        };
        let ends = [char::from(self.separator), '\r', '\n', ' '];
        let raw = self.text[start..self.at].trim_end_matches(ends);
        if raw.starts_with('"') && !raw.ends_with('"') && raw.contains(['\r', '\n']) {
            let cell = super::grid::address(self.number, column);
            return Err(NoTable::Unreadable(format!(
                "the quote that opens cell {cell} is not closed, so the rows after it would be lost"
            )));
        }
        let value = String::from_utf8_lossy(&value);
        Ok((Cell::new(column, &value, Content::Text, start..start + raw.len()), is_last))
    }

    /// Passes over line ends and lines of spaces, which are rows with nothing in them.
    fn skip_empty_rows(&mut self) {
        loop {
            let line = self.text[self.at..].trim_start_matches(' ');
            let Some(rest) = line.strip_prefix(['\r', '\n']) else { return };
            let ends_line = line.starts_with('\n') && self.text[..self.at].ends_with('\r');
            self.number += usize::from(!ends_line);
            self.at = self.text.len() - rest.len();
        }
    }

    fn row(&mut self) -> Result<Row, NoTable> {
        let mut row = Row { number: self.number, cells: Vec::new() };
        loop {
            let (cell, is_last) = self.cell(row.cells.len())?;
            row.cells.push(cell);
            self.cells += 1;
            if self.cells > MOST_CELLS {
                return Err(too_many_cells());
            }
            if is_last {
                self.number += 1;
                return Ok(row);
            }
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, NoTable>;

    fn next(&mut self) -> Option<Self::Item> {
        self.skip_empty_rows();
        (self.at < self.text.len()).then(|| self.row())
    }
}

pub(super) fn too_many_cells() -> NoTable {
    NoTable::TooLarge(format!("it has more than {MOST_CELLS} cells, which is tsnlint's limit"))
}
