//! The action police, which is a flow meter and a limit on the size of frames.

use super::actions::Control;
use crate::dialects::linux::units;
use crate::dialects::linux::words::{Base, Parsed, Words, is_short_for, refused, repeated};
use crate::model::{Bytes, Rate};
use crate::source::{Element, Spanned};

/// tc gives the kernel a table of this many sizes, whose step is the *cell*. The kernel refuses a cell
/// of 1 B, which tc picks for an `mtu` that is no larger. Without an `mtu`, the table's end is the limit.
pub(in crate::dialects::linux) const CELLS: u64 = 255;
const USUAL_CELL: u64 = 8;

#[derive(Clone, Copy)]
pub(super) struct Police<'a> {
    pub name: &'a Element,
    /// Filters share the policer that has this number.
    pub index: Option<u32>,
    pub rate: Option<Spanned<Rate>>,
    pub burst: Option<Spanned<Bytes>>,
    pub mtu: Option<Spanned<Bytes>>,
    /// From `burst SIZE/CELL`.
    cell: Option<u64>,
    /// What follows for a frame above the rate or the size.
    pub exceed: Control,
    /// The first option that a flow meter lacks.
    pub other: Option<&'a Element>,
}

/// What `mtu` counts besides the payload. Software sees the frame without its tag and its FCS.
pub(in crate::dialects::linux) fn counted_header(is_hardware: bool) -> Bytes {
    Bytes(if is_hardware { 22 } else { 14 })
}

impl<'a> Police<'a> {
    /// With what follows for a frame that conforms.
    pub fn parse(name: &'a Element, words: &mut Words<'a>) -> Parsed<(Self, Control)> {
        const OTHERS: [&str; 7] =
            ["peakrate", "avrate", "pkts_rate", "pkts_burst", "mpu", "overhead", "linklayer"];
        let (exceed, mut conform) = (Control::Reclassify, Control::Pass);
        let mut police = Self {
            name,
            index: None,
            rate: None,
            burst: None,
            mtu: None,
            cell: None,
            exceed,
            other: None,
        };
        let size = |text: &str| units::size(text.split('/').next()?);
        let size_help = "write a size such as `1500` or `10k`";
        while let Some(word) = words.rest.first() {
            let text = word.text.as_str();
            if let Some(control) = Control::parse(words) {
                police.exceed = control;
                continue;
            }
            let is_burst = is_short_for(text, "burst") || text == "buffer" || text == "maxburst";
            let is_mtu = text == "mtu" || text == "minburst";
            let is_other = OTHERS.contains(&text);
            let is_index = is_short_for(text, "index");
            if !(is_burst
                || is_mtu
                || is_other
                || is_index
                || ["rate", "conform-exceed"].contains(&text))
            {
                break;
            }
            words.next();
            let was_given = if is_burst {
                police.cell = words
                    .rest
                    .first()
                    .and_then(|it| it.text.split_once('/')?.1.parse::<u16>().ok())
                    .map(u64::from);
                police.burst.replace(words.value(word, size, size_help)?).is_some()
            } else if is_mtu {
                police.mtu.replace(words.value(word, size, size_help)?).is_some()
            } else if text == "rate" {
                let help = "write a rate such as `10mbit`; `mbps` is megabytes a second";
                police.rate.replace(words.value(word, units::rate, help)?).is_some()
            } else if is_index {
                police.index = u32::try_from(words.number(word, Base::Decimal)?.value).ok();
                false
            } else if is_other {
                words.after(word)?;
                police.other = police.other.or(Some(word));
                false
            } else {
                (police.exceed, conform) = both_controls(word, words)?;
                false
            };
            if was_given {
                return Err(repeated(word));
            }
        }
        // To tc, zero is a value that was not given.
        police.index = police.index.filter(|&index| index > 0);
        police.rate = police.rate.filter(|rate| rate.value > Rate::ZERO);
        police.burst = police.burst.filter(|size| size.value > Bytes::ZERO);
        police.mtu = police.mtu.filter(|size| size.value > Bytes::ZERO);
        if police.rate.is_some() && police.burst.is_none() {
            return Err(refused(name, "`rate` needs a `burst`", "add the size of the bucket"));
        }
        let is_small = police.mtu.is_some_and(|mtu| mtu.value.0 <= CELLS);
        if police.rate.is_some() && police.cell.map_or(is_small, |cell| cell < 2) {
            let why = "a policer with a `rate` and an `mtu` below 256 needs a cell size above 1";
            return Err(refused(name, why, "write the burst as `SIZE/8`"));
        }
        if !police.has_limits() && police.index.is_none() {
            return Err(refused(name, "`police` needs a `rate` or an `mtu`", "add one of the two"));
        }
        Ok((police, conform))
    }

    /// Without any, it only names a policer that another command sets up.
    pub fn has_limits(&self) -> bool {
        self.rate.is_some() || self.mtu.is_some() || self.other.is_some()
    }

    /// The largest payload that passes.
    pub fn max_sdu(&self, is_hardware: bool) -> Option<Spanned<Bytes>> {
        let table_end = Bytes(CELLS * self.cell.unwrap_or(USUAL_CELL));
        let default =
            self.rate.filter(|_| !is_hardware).map(|_| Spanned::new(table_end, self.name.span));
        let header = counted_header(is_hardware);
        Some(self.mtu.or(default)?.map(|mtu| Bytes(mtu.0.saturating_sub(header.0))))
    }
}

/// `EXCEED`, `EXCEED/CONFORM` or `EXCEED / CONFORM`.
fn both_controls(keyword: &Element, words: &mut Words) -> Parsed<(Control, Control)> {
    if let Some(exceed) = Control::parse(words) {
        let conform = words.next_if(|it| it == "/").and_then(|_| Control::parse(words));
        return Ok((exceed, conform.unwrap_or(Control::Pass)));
    }
    let parse = |text: &str| {
        let (exceed, conform) = text.split_once('/')?;
        Control::named(exceed).zip(Control::named(conform))
    };
    Ok(words.value(keyword, parse, "write `drop/ok`, or two other controls")?.value)
}
