//! The values in `network.xml` that carry units.

use crate::draft::findings::{Findings, violation};
use crate::draft::leaf::Read;
use crate::draft::quantity::{RATE, Round, SIZE, TIME, Units};
use crate::model::{Bytes, Period, Rate, Time};
use crate::source::{Element, Spanned};

/// Reads the leaves of one element that carry units. The module checks their form, not their size.
pub(super) struct Quantities<'a> {
    pub parent: &'a Element,
    /// Names the element in findings.
    pub owner: &'a str,
    pub findings: &'a mut Findings,
}

impl Quantities<'_> {
    pub fn time(&mut self, name: &str) -> Option<Spanned<Time>> {
        let picoseconds = self.read(name, &TIME, Round::Up, 0)?;
        Some(picoseconds.map(|ps| Time::saturating_from_ps(ps.into())))
    }

    /// A time above zero.
    pub fn period(&mut self, name: &str) -> Option<Period> {
        let picoseconds = self.read(name, &TIME, Round::Down, 1)?.value;
        Period::from_time(Time::saturating_from_ps(picoseconds.into()))
    }

    pub fn size(&mut self, name: &str, round: Round) -> Option<Spanned<Bytes>> {
        Some(self.read(name, &SIZE, round, 0)?.map(Bytes))
    }

    pub fn rate(&mut self, name: &str, round: Round) -> Option<Spanned<Rate>> {
        Some(self.read(name, &RATE, round, 1)?.map(Rate))
    }

    fn read(
        &mut self,
        name: &str,
        units: &Units,
        round: Round,
        least: u64,
    ) -> Option<Spanned<u64>> {
        let leaf = self.parent.leaf(name)?;
        let help = match units.parse(&leaf.text, round) {
            Some(value) if value >= least => return Some(Spanned::new(value, leaf.span)),
            Some(_) => "give a value above zero".into(),
            None => format!("give a value of at most {}", units.limit.1),
        };
        let diagnostic = violation(leaf.span, format!("`{name}` is out of range")).help(help);
        self.findings.reject(diagnostic.detail(format!("{} {name}", self.owner)));
        None
    }
}
