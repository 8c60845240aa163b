//! Tables, and lists of rows that open. The script searches and sorts both.
//!
//! It looks in the rows that have `data-words`, and sorts a column of figures by `data-key`.

use std::fmt::Display;

use super::markup::{Tag, tag};
use crate::model::{Bytes, Period, Rate, Time};
use crate::report::text;

/// A heading, with what stands under it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Column {
    Text(&'static str),
    Figure(&'static str),
}

impl Column {
    fn heading(&self) -> Tag {
        match self {
            Self::Text(title) => tag("th").text(title),
            Self::Figure(title) => tag("th.number").text(title),
        }
    }
}

/// A value that is shown with its unit, and sorted by its size.
pub(super) trait Quantity: Display {
    fn size(&self) -> f64;
}

impl Quantity for Time {
    fn size(&self) -> f64 {
        self.ceil_ns() as f64
    }
}

impl Quantity for Period {
    fn size(&self) -> f64 {
        self.ceil().size()
    }
}

impl Quantity for Bytes {
    fn size(&self) -> f64 {
        self.0 as f64
    }
}

impl Quantity for Rate {
    fn size(&self) -> f64 {
        self.0 as f64
    }
}

pub(super) fn cell(text: impl Display) -> Tag {
    tag("td").text(text)
}

/// Makes a cell sort by `key`. One without a key comes last, whichever way its column is sorted.
pub(super) fn sorted_by(cell: Tag, key: Option<f64>) -> Tag {
    match key {
        None => cell,
        Some(f64::INFINITY) => cell.attr("data-key", "Infinity"),
        Some(f64::NEG_INFINITY) => cell.attr("data-key", "-Infinity"),
        Some(key) => cell.attr("data-key", key),
    }
}

pub(super) fn number(text: impl Display, key: impl Into<Option<f64>>) -> Tag {
    sorted_by(tag("td.number").text(text), key.into())
}

pub(super) fn figure(value: impl Quantity) -> Tag {
    optional(Some(value))
}

/// A figure, or a dash.
pub(super) fn optional(value: Option<impl Quantity>) -> Tag {
    number(text::optional(value.as_ref()), value.as_ref().map(Quantity::size))
}

/// A bound. The lack of one is larger than any.
pub(super) fn bound(value: Option<impl Quantity>) -> Tag {
    number(text::bound(value.as_ref()), value.as_ref().map_or(f64::INFINITY, Quantity::size))
}

/// A row of a table.
pub(super) fn row(cells: impl IntoIterator<Item = Tag>) -> Tag {
    searchable(tag("tr"), "").children(cells)
}

/// Lets a search find a row by its text, and by `words` that it does not show.
pub(super) fn searchable(row: Tag, words: &str) -> Tag {
    row.attr("data-words", words)
}

/// A table in a frame, which scrolls if the table is long.
pub(super) fn table(columns: &[Column], rows: impl IntoIterator<Item = Tag>) -> Tag {
    let head = tag("thead").child(tag("tr.headings").children(columns.iter().map(Column::heading)));
    tag("div.card list").child(tag("table.data").child(head).child(tag("tbody").children(rows)))
}

/// The line that stands for an item of a [`list`] while the item is closed.
pub(super) fn summary(cells: impl IntoIterator<Item = Tag>) -> Tag {
    tag("summary.row").children(cells.into_iter().map(|cell| cell.renamed("span")))
}

/// Items that open, under the headings of their summaries.
pub(super) fn list(columns: &[Column], items: impl IntoIterator<Item = Tag>) -> Tag {
    let headings = columns.iter().map(|column| column.heading().renamed("span"));
    tag("div.card list").child(tag("div.row headings").children(headings)).children(items)
}

/// A table or a list that the script makes searchable and sortable. `subject` is what it lists,
/// and `tools` stand above it, beside the search box.
pub(super) fn browser(subject: &str, tools: impl IntoIterator<Item = Tag>, rows: Tag) -> Tag {
    let tools = tag("div.tools").children(tools);
    tag("div.browser").attr("data-subject", subject).child(tools).child(rows)
}
