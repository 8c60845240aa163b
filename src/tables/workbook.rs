//! Tables in an XLSX workbook.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::delimited::{MOST_CELLS, too_many_cells};
use super::grid::{Cell, Content, Row, Sheet, address};
use super::{NoTable, Table};

/// The most that a workbook may unpack to. A small archive can hold gigabytes.
const UNPACKED_BYTES: u64 = 256 << 20;

const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls` files, and of workbooks with a password.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

/// A sheet's cells by row and column.
type Cells = BTreeMap<(u32, u32), Cell>;

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// The worksheets that are not hidden.
pub(super) fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, NoTable> {
    if bytes.starts_with(COMPOUND_FILE) {
        let cause = "it is an XLS workbook, or has a password; save it as XLSX without one";
        return Err(NoTable::Unreadable(cause.into()));
    }
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    let mut room = Room { cells: MOST_CELLS, bytes: UNPACKED_BYTES as usize };
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            let cells = read_cells(&mut workbook, &sheet.name, &mut room)?;
            sheets.push(Sheet { name: Some(sheet.name), separator: None, rows: rows(cells) });
        }
    }
    if sheets.is_empty() {
        return Err(unreadable("it has no worksheet"));
    }
    Ok(sheets)
}

fn unreadable(cause: impl Display) -> NoTable {
    NoTable::Unreadable(format!("it cannot be read as XLSX ({cause}); save it as XLSX or CSV"))
}

fn too_large() -> NoTable {
    let limit = UNPACKED_BYTES >> 20;
    NoTable::TooLarge(format!("it unpacks to more than {limit} MiB, which is tsnlint's limit"))
}

/// Unpacks every part and counts, because the sizes that an archive states need not be true.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), NoTable> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = UNPACKED_BYTES;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?.take(room + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(unreadable)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// What is left of the limits. Shared strings and merged cells repeat text that is stored once.
struct Room {
    cells: usize,
    bytes: usize,
}

impl Room {
    fn take(&mut self, cell: &Cell) -> Result<(), NoTable> {
        self.cells = self.cells.checked_sub(1).ok_or_else(too_many_cells)?;
        self.bytes = self.bytes.checked_sub(cell.text.len()).ok_or_else(too_large)?;
        Ok(())
    }
}

fn read_cells(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &str,
    room: &mut Room,
) -> Result<Cells, NoTable> {
    let mut cells = Cells::new();
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some(found) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
        if let Some((text, content)) = value(found.value, found.formula.is_some()) {
            let cell = Cell::new(found.pos.1 as usize, &text, content, 0..0);
            room.take(&cell)?;
            cells.insert(found.pos, cell);
        }
    }
    drop(reader);
    // A cell that is merged with those below it is stored once, and means the same in each row.
    let last_row = cells.last_key_value().map_or(0, |(&(row, _), _)| row);
    for merged in workbook.merge_cells_by_sheet_name(sheet).map_err(unreadable)? {
        let Some(cell) = cells.get(&merged.start).cloned() else { continue };
        for row in merged.start.0..merged.end.0.min(last_row) {
            room.take(&cell)?;
            cells.insert((row + 1, merged.start.1), cell.clone());
        }
    }
    Ok(cells)
}

/// `None` for an empty cell.
fn value(value: DataRef, is_formula: bool) -> Option<(String, Content)> {
    let unusable = |text: &str, problem, help| (text.into(), Content::Unusable { problem, help });
    Some(match value {
        DataRef::Int(number) => (number.to_string(), Content::Number),
        DataRef::Float(number) => (as_displayed(number), Content::Number),
        DataRef::String(text) => (text, Content::Text),
        DataRef::SharedString(text) => (text.into(), Content::Text),
        DataRef::Bool(flag) => (flag.to_string(), Content::Text),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => unusable(
            "(date)",
            "is stored as a date or a time of day",
            "format the cell as text, and type its value again",
        ),
        DataRef::Error(error) => {
            unusable(&error.to_string(), "is the error of a formula", "correct the formula")
        }
        DataRef::Empty if is_formula => unusable(
            "(formula)",
            "is a formula whose result was never stored",
            "open the workbook in a spreadsheet program, and save it",
        ),
        DataRef::Empty => return None,
    })
}

/// A number with the 15 digits that a spreadsheet shows, so that 0.1 + 0.2 is 0.3.
fn as_displayed(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

fn rows(cells: Cells) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    for ((row, _), cell) in cells {
        let number = row as usize + 1;
        match rows.last_mut().filter(|last| last.number == number) {
            Some(last) => last.cells.push(cell),
            None => rows.push(Row { number, cells: vec![cell] }),
        }
    }
    rows
}

/// Writes the tables as text for reports to show, and tells each cell where it is. Each value
/// follows its address, and the rows of the first table are on the lines of the same numbers.
pub(super) fn render(tables: &mut [Table]) -> String {
    let mut text = String::new();
    let mut line = 1;
    for Table { header, sheet } in tables {
        for (index, row) in sheet.rows.iter_mut().enumerate() {
            row.cells.retain(|cell| index == 0 || header.reads(cell.column));
        }
        sheet.rows.retain(|row| !row.cells.is_empty());
        let required = header.kind.required().iter().filter_map(|&column| header.find(column));
        let required: Vec<_> = required.map(|heading| heading.index).collect();
        for row in &mut sheet.rows {
            // A workbook does not store an empty cell, and a finding may have to point at it.
            for &column in &required {
                if let Err(at) = row.cells.binary_search_by_key(&column, |cell| cell.column) {
                    row.cells.insert(at, Cell::new(column, "", Content::Text, 0..0));
                }
            }
            // A sheet has at most 2²⁰ rows, whatever number a damaged file gives.
            let gap = row.number.min(1 << 20).saturating_sub(line);
            text.push_str(&"\n".repeat(gap));
            for cell in &mut row.cells {
                let _ = write!(text, "[{}] ", address(row.number, cell.column));
                let start = text.len();
                text.push_str(&cell.text.replace(['\r', '\n'], " "));
                cell.range = start..text.len();
                text.push(' ');
            }
            text.push('\n');
            line += gap + 1;
        }
    }
    text
}
