//! Tables with aligned columns, for the terminal.

use std::fmt::{self, Display};

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::text::{BOLD, safe};

/// Cells are made safe for the terminal as they are added.
#[derive(Debug)]
pub(crate) struct Table {
    text_columns: usize,
    rows: Vec<(Style, Vec<String>)>,
}

impl Table {
    /// The first `text_columns` are aligned left; the rest hold figures and are aligned right.
    pub fn new(headings: &[&str], text_columns: usize) -> Self {
        let mut table = Self { text_columns, rows: Vec::new() };
        table.styled_row(BOLD, headings);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Display>) {
        self.styled_row(Style::new(), cells);
    }

    pub fn styled_row(&mut self, style: Style, cells: impl IntoIterator<Item = impl Display>) {
        let cells = cells.into_iter().map(|cell| safe(&cell.to_string()).into_owned());
        self.rows.push((style, cells.collect()));
    }

    fn widths(&self) -> Vec<usize> {
        let mut widths = Vec::new();
        for (_, cells) in &self.rows {
            widths.resize(widths.len().max(cells.len()), 0);
            for (width, cell) in widths.iter_mut().zip(cells) {
                *width = cell.width().max(*width);
            }
        }
        widths
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.widths();
        for (style, cells) in &self.rows {
            let mut line = String::new();
            for (column, cell) in cells.iter().enumerate() {
                let padding = " ".repeat(widths[column] - cell.width());
                let is_text = column < self.text_columns;
                line.extend(if is_text { ["  ", cell, &padding] } else { ["  ", &padding, cell] });
            }
            writeln!(f, "{style}{}{style:#}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_by_display_width() {
        let mut table = Table::new(&["name", "time"], 1);
        table.row(["制动器", "1 µs"]);
        table.row(["a", "100 µs"]);
        let plain = anstream::adapter::strip_str(&table.to_string()).to_string();
        assert_eq!(plain, "  name      time\n  制动器    1 µs\n  a       100 µs\n");
    }
}
