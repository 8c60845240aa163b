//! Walks the rows of a table, and gathers what is wrong with their cells.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::Table;
use super::columns::{Column, Heading};
use super::grid::{Cell, Content, Row, folded};
use super::quantity::{self, COUNT, Notation, Problem, TIME, Units};
use crate::model::Time;
use crate::source::{FileId, Span, Spanned};

/// No time in a table is longer than an hour.
const LONGEST_PS: u128 = 3_600_000_000_000_000;

/// A name, and the cell that holds it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// Something to report about a table. Like faults in one column are one remark.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Remark {
    pub kind: RemarkKind,
    pub message: String,
    pub help: String,
    /// Never empty.
    pub cells: Vec<Span>,
    /// The column's name, which tells remarks apart.
    pub column: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum RemarkKind {
    /// Something cannot be read.
    Fault,
    /// A column is left alone that may have been meant to be read.
    Overlooked,
    /// Something was read in a way that its author should know of.
    Assumed,
}

pub(super) struct RowReader<'a> {
    table: &'a Table,
    file: FileId,
    guessed_encoding: Option<&'static str>,
    headings: Vec<Heading>,
    /// One for each heading.
    notations: Vec<Notation>,
    /// The index of the row at hand. The header has 0.
    index: usize,
    /// A cell of this row, or the header, has a fault.
    pub is_damaged: bool,
    has_sound_header: bool,
    remarks: IndexMap<(RemarkKind, &'static str, String), Remark>,
}

impl<'a> RowReader<'a> {
    pub fn new(table: &'a Table, file: FileId, guessed_encoding: Option<&'static str>) -> Self {
        let mut reader = Self {
            table,
            file,
            guessed_encoding,
            headings: table.header.headings.clone(),
            notations: notations(table),
            index: 0,
            is_damaged: false,
            has_sound_header: true,
            remarks: IndexMap::new(),
        };
        reader.check_header();
        reader.has_sound_header = !reader.is_damaged;
        reader.take_row_of_units();
        reader
    }

    fn check_header(&mut self) {
        let (header, row) = (&self.table.header, self.row());
        for column in header.missing() {
            let message =
                format!("the {} table has no column `{}`", header.kind.noun(), column.name());
            let help = format!("give a column one of these headers: {}", column.0.join(", "));
            self.remark(RemarkKind::Fault, column, self.row_span(), message, help);
        }
        for cell in &row.cells {
            let span = self.span(cell);
            if let Some(heading) = header.headings.iter().find(|it| it.index == cell.column) {
                let column = heading.column;
                if header.find(column).is_some_and(|first| first.index != heading.index) {
                    let message = format!("two columns both give the `{}`", column.name());
                    let help = "rename the one that is not meant";
                    self.remark(RemarkKind::Fault, column, span, message, help);
                }
            } else if let Some(column) = header.resembled_by(cell) {
                let message = format!("the column `{}` is not read", cell.text);
                let help = format!("if it is the `{}`, give it that header", column.name());
                self.remark(RemarkKind::Overlooked, column, span, message, help);
            }
        }
    }

    /// Takes the units from the row under the header, if that holds nothing else.
    fn take_row_of_units(&mut self) {
        let Some(row) = self.table.sheet.rows.get(1) else { return };
        let unit = |cell: &Cell| folded(&cell.text).trim_matches(['(', ')', '[', ']']).to_owned();
        let mut filled = row.cells.iter().filter(|it| self.table.header.reads(it.column));
        let names_an_end = |column| {
            let cell = self.table.header.find(column).and_then(|it| row.cell(it.index));
            cell.is_some_and(|cell| !cell.is_blank())
        };
        if names_an_end(self.table.header.kind.required()[0])
            || !filled.all(|cell| cell.is_blank() || quantity::is_unit(&unit(cell)))
        {
            return;
        }
        for heading in &mut self.headings {
            let stated = row.cell(heading.index).filter(|cell| !cell.is_blank());
            heading.unit = stated.map(unit).or(heading.unit.take());
        }
        self.index = 1;
    }

    /// Goes on to the next row that describes a stream or a link, if there is one.
    pub fn advance(&mut self) -> bool {
        while self.index + 1 < self.table.sheet.rows.len() {
            self.index += 1;
            self.is_damaged = !self.has_sound_header;
            if self.describes_something() {
                self.check_width();
                return true;
            }
        }
        false
    }

    /// Empty rows, a repeated header, comments, subheadings and totals describe nothing.
    fn describes_something(&mut self) -> bool {
        let (row, header) = (self.row(), &self.table.sheet.rows[0]);
        let is_read = |cell: &&Cell| self.table.header.reads(cell.column) && !cell.is_blank();
        let filled: Vec<_> = row.cells.iter().filter(is_read).collect();
        let repeats =
            |cell: &&Cell| header.cell(cell.column).is_some_and(|it| it.text == cell.text);
        let Some(&first) = filled.first() else { return false };
        if filled.iter().all(repeats) || first.text.starts_with("```") {
            return false;
        }
        let ends = &self.table.header.kind.required()[..2];
        let has_end = ends.iter().any(|&column| self.cell(column).is_some());
        let has_both_ends = ends.iter().all(|&column| self.cell(column).is_some());
        let word = first.text.to_lowercase();
        let is_total = ["total", "sum"].iter().any(|it| word.starts_with(it)) && !has_both_ends;
        let is_comment = word.starts_with('#') && !has_both_ends;
        if is_total || is_comment || filled.len() == 1 && !has_end {
            let (noun, span) = (self.table.header.kind.noun(), self.span(first));
            let message =
                format!("assumed: a row without both ends of a {noun} is a heading or a total");
            self.remark(RemarkKind::Assumed, ends[0], span, message, "if it is not, fill it in");
            return false;
        }
        true
    }

    /// A separator inside a cell without quotes moves all the cells after it.
    fn check_width(&mut self) {
        let Some(separator) = self.table.sheet.separator else { return };
        let width = self.table.sheet.rows[0].cells.len();
        if let Some(extra) = self.row().cells.iter().skip(width).find(|it| !it.text.is_empty()) {
            let help = format!("put quotes around a cell that holds {:?}", char::from(separator));
            let (column, span) = (self.headings[0].column, self.span(extra));
            let message = "a row has more cells than the header, so its columns may be shifted";
            self.remark(RemarkKind::Fault, column, span, message, help);
        }
    }

    fn row(&self) -> &'a Row {
        &self.table.sheet.rows[self.index]
    }

    pub fn span(&self, cell: &Cell) -> Span {
        Span::new(self.file, cell.range.clone())
    }

    /// The first cell of the row that is read, which stands for all of it.
    pub fn row_span(&self) -> Span {
        let cells = &self.row().cells;
        let first = cells.iter().find(|it| self.table.header.reads(it.column) && !it.is_blank());
        self.span(first.unwrap_or(&cells[0]))
    }

    fn heading(&self, column: Column) -> Option<&Heading> {
        self.headings.iter().find(|heading| heading.column == column)
    }

    /// The row's cell in a column, unless it is blank.
    pub fn cell(&self, column: Column) -> Option<&'a Cell> {
        self.row().cell(self.heading(column)?.index).filter(|cell| !cell.is_blank())
    }

    /// Reads a cell with `parse`. `None` if it is blank or has a fault, which is then recorded.
    pub fn value<T>(
        &mut self,
        column: Column,
        parse: impl FnOnce(&Self, &Cell) -> Result<T, Problem>,
    ) -> Option<Spanned<T>> {
        let index = self.heading(column)?.index;
        let Some(cell) = self.cell(column) else {
            if self.table.header.kind.required().contains(&column) {
                let span = self.row().cell(index).map_or(self.row_span(), |cell| self.span(cell));
                self.fault(column, span, Problem::new("is empty", "fill it in, or remove the row"));
            }
            return None;
        };
        let outcome = match cell.content {
            Content::Unusable { problem, help } => Err(Problem::new(problem, help)),
            Content::Text | Content::Number => parse(self, cell),
        };
        let span = self.span(cell);
        outcome
            .map_err(|problem| self.fault(column, span, problem))
            .ok()
            .map(|it| Spanned::new(it, span))
    }

    pub fn name(&mut self, column: Column) -> Option<Name> {
        let found = self.value(column, |_, cell| {
            let is_odd = |c: char| {
                c.is_control() && !c.is_whitespace() || ('\u{fffd}'..='\u{ffff}').contains(&c)
            };
            if cell.text.contains(is_odd) {
                return Err(Problem::new(
                    "has a character that cannot be printed",
                    "type it again",
                ));
            }
            Ok(cell.text.clone())
        })?;
        let (text, span) = (found.value, found.span?);
        if let Some(encoding) = self.guessed_encoding.filter(|_| !text.is_ascii()) {
            let message =
                format!("assumed: the file is in the code page {encoding}, as it is not UTF-8");
            let help = "if this name looks wrong, save the file as \"CSV UTF-8\"";
            self.remark(RemarkKind::Assumed, self.headings[0].column, span, message, help);
        }
        Some(Name { text, span })
    }

    pub fn header_unit(&self, column: Column) -> Option<&str> {
        self.heading(column)?.unit.as_deref()
    }

    /// A cell's value in the smallest of `units`, as a fraction.
    pub fn fraction(
        &self,
        column: Column,
        cell: &Cell,
        units: &Units,
    ) -> Result<(u128, u128), Problem> {
        let index = self.headings.iter().position(|heading| heading.column == column);
        let notation = index.map(|index| self.notations[index]).unwrap_or_default();
        units.read(cell, self.header_unit(column), notation)
    }

    /// A time. `round` divides, toward the side that is safe for this column.
    pub fn time(&mut self, column: Column, round: fn(u128, u128) -> u128) -> Option<Spanned<Time>> {
        self.value(column, |reader, cell| {
            let (picoseconds, over) = reader.fraction(column, cell, &TIME)?;
            match round(picoseconds, over) {
                picoseconds @ ..=LONGEST_PS => Ok(Time(picoseconds as i64)),
                _ => Err(Problem::new("is above 3600 s", "check its unit")),
            }
        })
    }

    pub fn count(&mut self, column: Column, least: u16, most: u16) -> Option<Spanned<u16>> {
        self.value(column, |reader, cell| {
            let whole = reader.fraction(column, cell, &COUNT).ok().filter(|it| it.0 % it.1 == 0);
            let count = whole.and_then(|(number, over)| u16::try_from(number / over).ok());
            count.filter(|count| (least..=most).contains(count)).ok_or_else(|| {
                let what = format!("is not a whole number from {least} to {most}");
                Problem::new(what, "correct it, or leave the cell empty")
            })
        })
    }

    pub fn fault(&mut self, column: Column, span: Span, problem: Problem) {
        let message = format!("`{}` {}", column.name(), problem.what);
        self.remark(RemarkKind::Fault, column, span, message, problem.help);
    }

    pub fn remark(
        &mut self,
        kind: RemarkKind,
        column: Column,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.is_damaged |= kind == RemarkKind::Fault;
        let (message, help, column) = (message.into(), help.into(), column.name());
        let key = (kind, column, message.clone());
        let new = Remark { kind, message, help, cells: Vec::new(), column };
        self.remarks.entry(key).or_insert(new).cells.push(span);
    }

    pub fn finish(self) -> impl Iterator<Item = Remark> {
        self.remarks.into_values()
    }
}

/// How each column writes numbers: as its own cells show, or else as the other columns do.
fn notations(table: &Table) -> Vec<Notation> {
    let texts =
        [Column::NAME, Column::TALKER, Column::LISTENERS, Column::ROUTE, Column::A, Column::B];
    let marks_of = |heading: &Heading| -> BTreeSet<_> {
        let cells = table.sheet.rows[1..].iter().filter_map(|row| row.cell(heading.index));
        cells
            .filter(|_| !texts.contains(&heading.column))
            .filter_map(quantity::decimal_mark)
            .collect()
    };
    let columns: Vec<_> = table.header.headings.iter().map(marks_of).collect();
    let all: BTreeSet<_> = columns.iter().flatten().copied().collect();
    let notation = |own: &BTreeSet<char>| {
        let marks = if own.is_empty() { &all } else { own };
        let decimal_mark = marks.first().copied().filter(|_| marks.len() == 1);
        Notation { decimal_mark, has_commas_between_cells: table.sheet.separator == Some(b',') }
    };
    columns.iter().map(notation).collect()
}
