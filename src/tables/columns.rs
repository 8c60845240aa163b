//! The columns of the two tables, and how a header row is known.

use super::grid::{Cell, Row, folded};
use super::quantity::is_unit;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableKind {
    Streams,
    Links,
}

/// A column, by the headers that it may have. The first is the one that messages use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Column(pub &'static [&'static str]);

impl Column {
    pub const NAME: Self = Self(&["name", "stream", "flow", "stream name", "flow name"]);
    pub const TALKER: Self = Self(&["talker", "source", "src", "sender", "from"]);
    pub const LISTENERS: Self = Self(&[
        "listeners",
        "listener",
        "destination",
        "destinations",
        "dst",
        "dest",
        "receiver",
        "receivers",
        "to",
    ]);
    pub const SIZE: Self = Self(&["size", "payload", "payload size", "max frame size"]);
    pub const PERIOD: Self = Self(&["period", "interval", "cycle", "cycle time"]);
    pub const DEADLINE: Self = Self(&["deadline", "max latency"]);
    pub const JITTER: Self = Self(&["jitter", "max jitter"]);
    pub const FRAMES: Self = Self(&["frames", "frames per interval", "max frames per interval"]);
    pub const MIN_SIZE: Self = Self(&["min-size", "min frame size", "min payload"]);
    pub const VLAN: Self = Self(&["vlan", "vlan id", "vid"]);
    pub const ROUTE: Self = Self(&["route", "routes"]);
    pub const PRIORITY: Self = Self(&["priority", "pcp", "prio"]);
    pub const KIND: Self = Self(&["kind", "shaper"]);
    pub const COPIES: Self = Self(&["copies"]);

    pub const A: Self = Self(&["a", "end a", "node a", "from"]);
    pub const B: Self = Self(&["b", "end b", "node b", "to"]);
    pub const SPEED: Self = Self(&["speed", "link speed"]);
    pub const DELAY: Self = Self(&["delay", "propagation delay"]);

    pub fn name(self) -> &'static str {
        self.0[0]
    }

    fn has_header(self, key: &str) -> bool {
        self.0.iter().any(|header| letters(header) == key)
    }
}

impl TableKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Streams => "stream",
            Self::Links => "link",
        }
    }

    pub(super) fn required(self) -> &'static [Column] {
        match self {
            Self::Streams => &[Column::TALKER, Column::LISTENERS, Column::SIZE, Column::PERIOD],
            Self::Links => &[Column::A, Column::B],
        }
    }

    pub(super) fn optional(self) -> &'static [Column] {
        match self {
            Self::Streams => &[
                Column::NAME,
                Column::DEADLINE,
                Column::JITTER,
                Column::FRAMES,
                Column::MIN_SIZE,
                Column::VLAN,
                Column::ROUTE,
                Column::PRIORITY,
                Column::KIND,
                Column::COPIES,
            ],
            Self::Links => &[Column::SPEED, Column::DELAY],
        }
    }
}

/// One cell of a header that names a known column.
#[derive(Debug, Clone)]
pub(super) struct Heading {
    pub column: Column,
    /// Where the column is in the sheet.
    pub index: usize,
    /// What stands in brackets, or after the name.
    pub unit: Option<String>,
}

#[derive(Debug)]
pub(super) struct Header {
    pub kind: TableKind,
    /// From left to right. A column that is there twice is reported when the rows are read.
    pub headings: Vec<Heading>,
}

impl Header {
    /// The header that a row is. A stream table that lacks one required column is still known,
    /// so that it is reported and not skipped.
    pub fn of(row: &Row) -> Option<Self> {
        let streams = Self::read(row, TableKind::Streams);
        if streams.missing().count() <= 1 {
            return Some(streams);
        }
        let links = Self::read(row, TableKind::Links);
        // Many a table has the columns `from` and `to`. Only a speed makes them links.
        let is_from = |cell: &Cell| split_unit(&cell.text).0 == "from";
        let is_sure = !row.cells.iter().any(is_from) || links.find(Column::SPEED).is_some();
        (links.missing().count() == 0 && is_sure).then_some(links)
    }

    fn read(row: &Row, kind: TableKind) -> Self {
        let mut headings = Vec::new();
        for cell in &row.cells {
            let (key, unit) = split_unit(&cell.text);
            let mut columns = kind.required().iter().chain(kind.optional());
            if let Some(&column) = columns.find(|column| column.has_header(&key)) {
                headings.push(Heading { column, index: cell.column, unit });
            }
        }
        // Beside `name`, a column `stream` or `flow` is a number or a description.
        let is_called_name = |heading: &Heading| {
            row.cell(heading.index).is_some_and(|cell| letters(&cell.text).ends_with("name"))
        };
        if headings.iter().any(is_called_name) {
            headings.retain(|heading| heading.column != Column::NAME || is_called_name(heading));
        }
        Self { kind, headings }
    }

    pub fn find(&self, column: Column) -> Option<&Heading> {
        self.headings.iter().find(|heading| heading.column == column)
    }

    pub fn reads(&self, index: usize) -> bool {
        self.headings.iter().any(|heading| heading.index == index)
    }

    pub fn missing(&self) -> impl Iterator<Item = Column> {
        self.kind.required().iter().copied().filter(|&column| self.find(column).is_none())
    }

    /// The absent column that a header which is not read may be meant as.
    pub fn resembled_by(&self, cell: &Cell) -> Option<Column> {
        let (key, _) = split_unit(&cell.text);
        let columns = self.kind.required().iter().chain(self.kind.optional());
        let resembles = |column: &Column| {
            let name = letters(column.name());
            let is_misspelt = name.len() > 4 && strsim::osa_distance(&key, &name) <= 1;
            // To overlook a limit would pass a network that misses it, so more counts as like one.
            let is_limit = *column == Column::DEADLINE && key.contains("latency")
                || [Column::DEADLINE, Column::JITTER].contains(column) && key.contains(&name);
            is_misspelt || is_limit
        };
        columns.copied().filter(|&column| self.find(column).is_none()).find(resembles)
    }
}

/// The letters and digits of a text, in lower case.
fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A header's name and its unit, from `Period (ms)`, `Size [B]`, `period_us` or `Speed in Mbit/s`.
fn split_unit(header: &str) -> (String, Option<String>) {
    // A cell of this length is a sentence, and searching it for a unit would be slow.
    if header.len() > 100 {
        return (String::new(), None);
    }
    let header = folded(header);
    if let Some((name, rest)) = header.split_once(['(', '[']) {
        let unit = rest.split([')', ']']).next().unwrap_or(rest).trim();
        let unit = unit.strip_prefix("in ").unwrap_or(unit);
        return (letters(name), Some(unit.into()));
    }
    let breaks = header.match_indices([' ', '_', '-', '/', ',', '\n']);
    for (at, _) in breaks {
        let (name, unit) = (header[..at].trim_end(), header[at + 1..].trim());
        // `node b` and `end b` are columns, and not a size in bytes.
        if is_unit(unit) && !Column::B.has_header(&letters(&header)) {
            let name = name.to_lowercase();
            let bare = name.strip_suffix(" in").or(name.strip_suffix("_in")).unwrap_or(&name);
            return (letters(bare), Some(unit.into()));
        }
    }
    (letters(&header), None)
}
