//! A row of the link table.

use super::columns::Column;
use super::quantity::{Problem, SPEED};
use super::rows::{Name, RowReader};
use crate::model::{Rate, Time};
use crate::source::Spanned;

/// 100,000 Gbit/s, as in `network.xml`.
const FASTEST: u128 = 100_000_000_000_000;

#[derive(Debug, Clone)]
pub(crate) struct LinkRow {
    /// Each is `NODE` or `NODE:PORT`.
    pub ends: [Option<Name>; 2],
    pub speed: Option<Spanned<Rate>>,
    pub delay: Option<Spanned<Time>>,
    /// A cell cannot be read, and a remark says so.
    pub is_damaged: bool,
}

pub(super) fn read(reader: &mut RowReader) -> LinkRow {
    let ends = [Column::A, Column::B].map(|column| end(reader, column));
    let speed = reader.value(Column::SPEED, |reader, cell| {
        let (bits, over) = reader.fraction(Column::SPEED, cell, &SPEED)?;
        match bits / over {
            speed @ 1..=FASTEST => Ok(Rate(speed as u64)),
            _ => Err(Problem::new("is out of range", "give 1 bit/s to 100000 Gbit/s")),
        }
    });
    let delay = reader.time(Column::DELAY, u128::div_ceil);
    LinkRow { ends, speed, delay, is_damaged: reader.is_damaged }
}

fn end(reader: &mut RowReader, column: Column) -> Option<Name> {
    let name = reader.name(column)?;
    if name.text.starts_with(':') || name.text.ends_with(':') || name.text.contains(['\n', '\r']) {
        let problem = Problem::new("is not `NODE` or `NODE:PORT`", "name one end of one cable");
        reader.fault(column, name.span, problem);
        return None;
    }
    Some(name)
}
