//! SMT-LIB text for difference constraints on bounded unknowns.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::{Add, RangeInclusive};

use num_integer::Integer;

use crate::synth::problem::time_base::Units;

/// An unknown plus a constant, or a constant alone.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    unknown: Option<usize>,
    constant: Units,
}

impl Term {
    pub fn constant(constant: Units) -> Self {
        Self { unknown: None, constant }
    }

    pub fn is_constant(self) -> bool {
        self.unknown.is_none()
    }
}

impl Add<Units> for Term {
    type Output = Self;
    fn add(self, more: Units) -> Self {
        Self { constant: self.constant + more, ..self }
    }
}

/// A condition. What the bounds of the unknowns already decide is left out of the text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Condition {
    True,
    False,
    Text(String),
}

impl Condition {
    pub fn not(&self) -> Self {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
            Self::Text(text) => Self::Text(format!("(not {text})")),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join("or", Self::True, parts)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join("and", Self::False, parts)
    }

    fn join(operator: &str, decisive: Self, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut texts = Vec::new();
        for part in parts {
            match part {
                Self::Text(text) => texts.push(text),
                _ if part == decisive => return decisive,
                _ => {}
            }
        }
        match texts.len() {
            0 => decisive.not(),
            1 => Self::Text(texts.remove(0)),
            _ => Self::Text(format!("({operator} {})", texts.join(" "))),
        }
    }
}

/// A multiple of `step` in `range`. The solver's variable counts steps.
#[derive(Debug)]
struct Unknown {
    name: String,
    step: Units,
    range: RangeInclusive<Units>,
}

#[derive(Debug)]
pub(super) struct Solution {
    raised: BTreeSet<String>,
    values: Vec<Units>,
}

impl Solution {
    pub fn raises(&self, flag: &Condition) -> bool {
        matches!(flag, Condition::Text(name) if self.raised.contains(name))
    }

    pub fn value(&self, term: Term) -> Units {
        term.unknown.map_or(0, |index| self.values[index]) + term.constant
    }
}

/// The script would have more disjunctions than it has room or time for.
#[derive(Debug)]
pub(super) struct TooLarge;

#[derive(Debug)]
pub(super) struct Script {
    text: String,
    flags: Vec<String>,
    unknowns: Vec<Unknown>,
    /// Unknowns with different steps were compared, which takes more than difference logic.
    mixed_steps: bool,
    room: u64,
}

impl Script {
    pub fn with_room(room: u64) -> Self {
        Self {
            text: String::new(),
            flags: Vec::new(),
            unknowns: Vec::new(),
            mixed_steps: false,
            room,
        }
    }

    pub fn is_difference_logic(&self) -> bool {
        !self.mixed_steps
    }

    pub fn logic(&self) -> &'static str {
        if self.mixed_steps { "QF_LIA" } else { "QF_IDL" }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn comment(&mut self, text: &str) {
        self.line(format_args!("; {}", text.replace(char::is_control, " ")));
    }

    pub fn flag(&mut self, name: String) -> Condition {
        self.line(format_args!("(declare-const {name} Bool)"));
        self.flags.push(name.clone());
        Condition::Text(name)
    }

    pub fn unknown(&mut self, name: String, step: Units, range: RangeInclusive<Units>) -> Term {
        let (low, high) = (Integer::div_ceil(range.start(), &step), range.end().div_euclid(step));
        self.line(format_args!("(declare-const {name} Int)"));
        self.line(format_args!("(assert (<= {} {name} {}))", numeral(low), numeral(high)));
        self.unknowns.push(Unknown { name, step, range: low * step..=high * step });
        Term { unknown: Some(self.unknowns.len() - 1), constant: 0 }
    }

    /// Asserts `condition` wherever `guard` holds.
    pub fn require(&mut self, guard: &Condition, condition: Condition) {
        match Condition::any([guard.not(), condition]) {
            Condition::True => {}
            Condition::False => self.line(format_args!("(assert false)")),
            Condition::Text(text) => self.line(format_args!("(assert {text})")),
        }
    }

    pub fn at_most(&mut self, a: Term, b: Term) -> Condition {
        let difference = self.difference(a, b);
        if *difference.end() <= 0 {
            return Condition::True;
        }
        if *difference.start() > 0 {
            return Condition::False;
        }
        let room = b.constant - a.constant;
        let [x, y] = [a, b].map(|term| term.unknown.map(|index| &self.unknowns[index]));
        Condition::Text(match (x, y) {
            (Some(x), Some(y)) if x.step == y.step => {
                format!("(<= (- {} {}) {})", x.name, y.name, numeral(room.div_euclid(x.step)))
            }
            (Some(x), Some(y)) => {
                self.mixed_steps = true;
                let [x, y] = [x, y].map(|side| format!("(* {} {})", side.step, side.name));
                format!("(<= (- {x} {y}) {})", numeral(room))
            }
            (Some(x), None) => format!("(<= {} {})", x.name, numeral(room.div_euclid(x.step))),
            (None, Some(y)) => format!("(>= {} {})", y.name, numeral(-room.div_euclid(y.step))),
            (None, None) => unreachable!("the bounds decide between constants"),
        })
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Condition {
        Condition::all([self.at_most(a, b), self.at_most(b, a)])
    }

    /// The values that `a - b` can have.
    pub fn difference(&self, a: Term, b: Term) -> RangeInclusive<Units> {
        let constant = a.constant - b.constant;
        if a.unknown == b.unknown {
            return constant..=constant;
        }
        let [a, b] = [a, b].map(|t| t.unknown.map_or(0..=0, |i| self.unknowns[i].range.clone()));
        constant + a.start() - b.end()..=constant + a.end() - b.start()
    }

    /// The multiples of `step` in `range`, each of which will take a comparison or two.
    pub fn multiples(
        &mut self,
        step: Units,
        range: RangeInclusive<Units>,
    ) -> Result<impl Iterator<Item = Units> + use<>, TooLarge> {
        let (low, high) = (Integer::div_ceil(range.start(), &step), range.end().div_euclid(step));
        let count = u64::try_from(high - low + 1).unwrap_or(0).max(1);
        self.room = self.room.checked_sub(count).ok_or(TooLarge)?;
        Ok((low..=high).map(move |multiple| multiple * step))
    }

    /// Reads a solver's model, given the value of each flag and each variable by name.
    pub fn solution(
        &self,
        flag: impl Fn(&str) -> Option<bool>,
        variable: impl Fn(&str) -> Option<i64>,
    ) -> Option<Solution> {
        let value = |unknown: &Unknown| Some(variable(&unknown.name)? * unknown.step);
        Some(Solution {
            raised: self.flags.iter().filter(|name| flag(name) == Some(true)).cloned().collect(),
            values: self.unknowns.iter().map(value).collect::<Option<_>>()?,
        })
    }

    fn line(&mut self, line: std::fmt::Arguments) {
        writeln!(self.text, "{line}").expect("a string takes any text");
    }
}

fn numeral(value: i64) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}
