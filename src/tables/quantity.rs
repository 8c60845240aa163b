//! Times, sizes, speeds and counts in cells, with the unit in the cell or in the header.

use super::grid::{Cell, Content, folded};
use super::number::{self, Decimal, Reading};

/// Why a cell cannot be read. `what` follows the name of its column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Problem {
    pub what: String,
    pub help: String,
}

impl Problem {
    pub fn new(what: impl Into<String>, help: impl Into<String>) -> Self {
        Self { what: what.into(), help: help.into() }
    }
}

/// One kind of quantity.
pub(super) struct Units {
    /// Each unit's spellings in lower case, and how many of the smallest unit it is.
    spellings: &'static [(&'static [&'static str], u128)],
    /// What a number without a unit counts, if that is allowed.
    bare: Option<u128>,
    /// The units to suggest, and an example.
    advice: (&'static str, &'static str),
}

/// Picoseconds.
pub(super) const TIME: Units = Units {
    spellings: &[
        (&["ns", "nsec", "nanosecond", "nanoseconds"], 1_000),
        (&["us", "usec", "microsecond", "microseconds"], 1_000_000),
        (&["ms", "msec", "millisecond", "milliseconds"], 1_000_000_000),
        (&["s", "sec", "second", "seconds"], 1_000_000_000_000),
    ],
    bare: None,
    advice: ("ns, us, ms or s", "ms"),
};

/// Hertz, in which a period may be given too.
pub(super) const FREQUENCY: Units = Units {
    spellings: &[(&["hz"], 1), (&["khz"], 1_000)],
    bare: None,
    advice: ("Hz or kHz", "Hz"),
};

/// Bits. `kB` is left out, as it means 1000 B to some and 1024 B to others.
pub(super) const SIZE: Units = Units {
    spellings: &[
        (&["bit", "bits"], 1),
        (&["b", "byte", "bytes", "octet", "octets"], 8),
        (&["kib"], 8 << 10),
        (&["mib"], 8 << 20),
    ],
    bare: Some(8),
    advice: ("B, KiB or MiB", "B"),
};

/// Bits per second.
pub(super) const SPEED: Units = Units {
    spellings: &[
        (&["bit/s", "bps", "b/s"], 1),
        (&["kbit/s", "kbps", "kb/s", "kbit"], 1_000),
        (&["mbit/s", "mbps", "mb/s", "mbit", "m"], 1_000_000),
        (&["gbit/s", "gbps", "gb/s", "gbit", "g"], 1_000_000_000),
    ],
    bare: None,
    advice: ("kbit/s, Mbit/s or Gbit/s", "Mbit/s"),
};

/// A plain number.
pub(super) const COUNT: Units = Units { spellings: &[], bare: Some(1), advice: ("no unit", "") };

pub(super) fn is_unit(text: &str) -> bool {
    [TIME, FREQUENCY, SIZE, SPEED].iter().any(|units| units.scale(text).is_some())
}

/// What a table shows of how its author writes numbers.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Notation {
    /// The decimal mark of its other numbers, if they agree on one.
    pub decimal_mark: Option<char>,
    /// Commas separate its cells, as they do where the decimal mark is a point.
    pub has_commas_between_cells: bool,
}

/// The decimal mark that a cell's number shows to be in use.
pub(super) fn decimal_mark(cell: &Cell) -> Option<char> {
    match number::read(number::split(&folded(&cell.text)).0)? {
        Reading::Certain { mark, .. } if cell.content == Content::Text => mark,
        _ => None,
    }
}

impl Units {
    fn scale(&self, unit: &str) -> Option<u128> {
        let lower = unit.to_lowercase().replace(' ', "");
        let found = self.spellings.iter().find(|(spellings, _)| spellings.contains(&&*lower));
        // `MB/s` is bytes to some and bits to others, and a guess could be eight times off.
        found.map(|&(_, scale)| scale).filter(|_| !unit.ends_with("B/s") && !unit.ends_with("Bps"))
    }

    /// Whether the cell, or else its header, has one of these units.
    pub fn measure(&self, cell: &Cell, header_unit: Option<&str>) -> bool {
        let text = folded(&cell.text);
        let own = Some(number::split(&text).1).filter(|unit| !unit.is_empty());
        own.or(header_unit).is_some_and(|unit| self.scale(unit).is_some())
    }

    /// The cell's value in the smallest unit, as a fraction.
    pub fn read(
        &self,
        cell: &Cell,
        header_unit: Option<&str>,
        notation: Notation,
    ) -> Result<(u128, u128), Problem> {
        let text = folded(&cell.text);
        let (digits, unit) = number::split(&text);
        let Some(reading) = number::read(digits) else {
            let what =
                if text.starts_with(['-', '\u{2212}']) { "is negative" } else { "is not a number" };
            let example = format!("2 {}", self.advice.1);
            return Err(Problem::new(what, format!("write a value such as `{}`", example.trim())));
        };
        let scale = self.scale_of(unit, header_unit)?;
        let value = match reading {
            Reading::Certain { value, .. } => value,
            Reading::Ambiguous { as_decimal, .. } if cell.content == Content::Number => as_decimal,
            Reading::Ambiguous { mark, as_decimal, as_thousands } => {
                // Bytes and frames are whole, so `1,500` of them is not one and a half.
                let is_whole = Some(scale) == self.bare;
                notation.resolve(mark, as_decimal, as_thousands, is_whole)?
            }
        };
        value.times(scale).ok_or_else(|| Problem::new("is out of range", "correct the value"))
    }

    fn scale_of(&self, own: &str, of_header: Option<&str>) -> Result<u128, Problem> {
        let (known, example) = self.advice;
        let unknown = |what: String| Problem::new(what, format!("use {known}"));
        match of_header {
            _ if !own.is_empty() => self
                .scale(own)
                .ok_or_else(|| unknown(format!("has the unit `{own}`, which is not known"))),
            // The header of a count may hold a remark, such as `(0-7)`.
            Some(unit) if !self.spellings.is_empty() => self.scale(unit).ok_or_else(|| {
                unknown(format!("takes the unit `{unit}` from its header, which is not known"))
            }),
            _ => self.bare.ok_or_else(|| {
                let help = format!(
                    "write the unit in each cell, or once in the header as `({example})`: {known}"
                );
                Problem::new("has no unit", help)
            }),
        }
    }
}

impl Notation {
    fn resolve(
        self,
        mark: char,
        as_decimal: Decimal,
        as_thousands: Decimal,
        is_whole: bool,
    ) -> Result<Decimal, Problem> {
        let has_fraction = as_decimal.times(1).is_some_and(|(number, over)| number % over != 0);
        match self.decimal_mark {
            _ if is_whole && has_fraction => Ok(as_thousands),
            Some(decimal_mark) => Ok(if mark == decimal_mark { as_decimal } else { as_thousands }),
            None if self.has_commas_between_cells && mark == '.' => Ok(as_decimal),
            None if self.has_commas_between_cells && is_whole => Ok(as_thousands),
            None => Err(Problem::new(
                format!("has a `{mark}` that may be a decimal mark, or may group thousands"),
                "write the number without grouping, or with more or fewer than three decimals",
            )),
        }
    }
}
