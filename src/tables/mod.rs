//! Stream and link tables in CSV, TSV and XLSX: from bytes to typed rows that know their cells.
//!
//! [`TableFile::open`] finds the tables of a file by their headers. Their rows are read only on
//! request, because a table beside YANG data of the same kind is not used, whatever it holds.

mod columns;
mod delimited;
mod grid;
mod links;
mod number;
mod quantity;
mod rows;
mod streams;
#[cfg(test)]
mod tests;
mod workbook;

use std::ops::Range;

use self::columns::Header;
pub(crate) use self::columns::TableKind;
use self::grid::Sheet;
pub(crate) use self::links::LinkRow;
use self::rows::RowReader;
pub(crate) use self::rows::{Name, Remark, RemarkKind};
pub(crate) use self::streams::StreamRow;
pub(crate) use self::workbook::is_workbook;
use crate::source::{FileId, Rendering};

/// The headers that make a table, for messages.
pub(crate) const NEEDED_COLUMNS: &str = "a stream table has the columns `talker`, `listeners`, \
    `size` and `period`, and a link table has `a` and `b`";

/// The tables of one file.
#[derive(Debug)]
pub(crate) struct TableFile {
    tables: Vec<Table>,
    /// The code page that was guessed, where the text is not Unicode.
    guessed_encoding: Option<&'static str>,
}

#[derive(Debug)]
struct Table {
    header: Header,
    /// The rows from the header on.
    sheet: Sheet,
}

/// Why a file that looks like a spreadsheet gives no table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum NoTable {
    /// It can be read, and has no header of a stream or link table.
    OtherContent,
    Unreadable(String),
    TooLarge(String),
}

/// Whether a file's name says that it is a spreadsheet, of a kind that is read or not.
pub(crate) fn has_table_extension(name: &str) -> bool {
    let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
    // Excel keeps a lock file of this form beside a workbook that is open.
    let is_lock = file.starts_with("~$");
    let extension = file.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase());
    let known = ["csv", "tsv", "tab", "xlsx", "xlsm", "xls", "xlsb", "ods"];
    !is_lock && extension.is_some_and(|extension| known.contains(&extension.as_str()))
}

impl TableFile {
    /// Finds the tables in a file. The content tells a workbook from text, whatever the name says.
    pub fn open(bytes: &[u8]) -> Result<(Self, Rendering), NoTable> {
        if workbook::is_workbook(bytes) {
            let sheets = workbook::sheets(bytes)?;
            let mut tables: Vec<_> = sheets.into_iter().filter_map(Table::find).collect();
            if tables.is_empty() {
                return Err(NoTable::OtherContent);
            }
            let text = workbook::render(&mut tables);
            return Ok((
                Self { tables, guessed_encoding: None },
                Rendering { text, hidden: vec![] },
            ));
        }
        let (text, guessed_encoding) = delimited::decode(bytes)?;
        let table = delimited::table(&text)?;
        let hidden = table.unread_ranges();
        Ok((Self { tables: vec![table], guessed_encoding }, Rendering { text, hidden }))
    }

    pub fn has(&self, kind: TableKind) -> bool {
        self.tables.iter().any(|table| table.header.kind == kind)
    }

    pub fn streams(&self, file: FileId, remarks: &mut Vec<Remark>) -> Vec<StreamRow> {
        self.rows(TableKind::Streams, file, remarks, streams::read)
    }

    pub fn links(&self, file: FileId, remarks: &mut Vec<Remark>) -> Vec<LinkRow> {
        self.rows(TableKind::Links, file, remarks, links::read)
    }

    fn rows<T>(
        &self,
        kind: TableKind,
        file: FileId,
        remarks: &mut Vec<Remark>,
        read: fn(&mut RowReader) -> T,
    ) -> Vec<T> {
        let mut found = Vec::new();
        for table in self.tables.iter().filter(|table| table.header.kind == kind) {
            let mut reader = RowReader::new(table, file, self.guessed_encoding);
            while reader.advance() {
                found.push(read(&mut reader));
            }
            remarks.extend(reader.finish());
        }
        found
    }

    /// The cell at an offset of the shown text, as a spreadsheet names it: `D5`, or `Streams!D5`.
    pub fn cell_at(&self, offset: usize) -> Option<String> {
        self.tables.iter().find_map(|table| table.sheet.cell_at(offset))
    }
}

impl Table {
    /// The table under the first row of the sheet that is a header.
    fn find(mut sheet: Sheet) -> Option<Self> {
        let mut rows = sheet.rows.iter().enumerate();
        let (start, header) = rows.find_map(|(at, row)| Some((at, Header::of(row)?)))?;
        sheet.rows.drain(..start);
        Some(Self { header, sheet })
    }

    /// Everything above the header, and the cells below it of the columns that are left alone.
    fn unread_ranges(&self) -> Vec<Range<usize>> {
        let start = self.sheet.rows[0].cells.first().map_or(0, |cell| cell.range.start);
        let cells = self.sheet.rows[1..].iter().flat_map(|row| &row.cells);
        let unread = cells.filter(|cell| !self.header.reads(cell.column));
        let ranges = std::iter::once(0..start).chain(unread.map(|cell| cell.range.clone()));
        ranges.filter(|range| !range.is_empty()).collect()
    }
}
