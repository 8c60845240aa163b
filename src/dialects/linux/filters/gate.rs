//! The action gate, which is a stream gate.

use crate::dialects::linux::taprio::{CLOCKS, clock_name};
use crate::dialects::linux::units;
use crate::dialects::linux::words::{Base, Parsed, Word, Words, is_short_for, refused};
use crate::model::{
    Bytes, NodeId, Period, Priority, StreamGate, StreamGateEntry, StreamGateList, Time, Timeline,
};
use crate::source::{Element, Spanned};

/// tc builds the entries, of 32 B each, within the first 1024 B of its request, and sends the gate
/// without those that do not fit. This many fit after the addresses and the tag of a stream.
pub(in crate::dialects::linux) const MOST_ENTRIES: usize = 27;

#[derive(Clone)]
pub(super) struct Gate<'a> {
    pub name: &'a Element,
    /// Filters share the gate that has this number.
    pub index: Option<u32>,
    /// Without any, it only names a gate that another command sets up.
    pub entries: Vec<StreamGateEntry>,
    base_time: Option<Spanned<u64>>,
    cycle: Option<Spanned<u64>>,
    /// A base time that the script computes, or a clock that does not follow PTP time.
    unknown_phase: Option<&'a Element>,
}

impl<'a> Gate<'a> {
    pub fn parse(name: &'a Element, words: &mut Words<'a>) -> Parsed<Self> {
        const KEYWORDS: [&str; 8] = [
            "index",
            "priority",
            "base-time",
            "cycle-time",
            "cycle-time-ext",
            "clockid",
            "flags",
            "sched-entry",
        ];
        let keyword = |text: &str| KEYWORDS.into_iter().find(|it| is_short_for(text, it));
        let help = "write a time such as `200000` or `200us`";
        let mut gate = Self {
            name,
            index: None,
            entries: Vec::new(),
            base_time: None,
            cycle: None,
            unknown_phase: None,
        };
        while let Some(word) = words.next_if(|text| keyword(text).is_some()) {
            match keyword(&word.text).unwrap_or_default() {
                "index" => {
                    let index = words.number(word, Base::Decimal)?.value;
                    gate.index = u32::try_from(index).ok().filter(|&index| index > 0);
                }
                "base-time" if words.rest.first().is_some_and(|it| !it.is_known()) => {
                    gate.unknown_phase = words.next();
                }
                "base-time" => gate.base_time = Some(words.value(word, units::time, help)?),
                "cycle-time" => {
                    gate.cycle =
                        Some(words.value(word, units::time, help)?).filter(|it| it.value > 0);
                }
                "clockid" => {
                    let clock = words.known_after(word)?;
                    if !CLOCKS.contains(&&*clock_name(clock)) {
                        return Err(refused(clock, "there is no such clock", "write `CLOCK_TAI`"));
                    } else if clock_name(clock) != "TAI" {
                        gate.unknown_phase = Some(clock);
                    }
                }
                "sched-entry" => gate.entries.push(entry(word, words)?),
                // These hold only until a list starts.
                _ => drop(words.after(word)?),
            }
        }
        if gate.entries.is_empty() && gate.index.is_none() {
            return Err(refused(name, "the gate has no `sched-entry`", "add its list"));
        }
        Ok(gate)
    }

    /// The state of a gate that never changes, and counts no octets.
    pub fn steady_state(&self) -> Option<StreamGate> {
        let state = |entry: &StreamGateEntry| match entry.is_open {
            true => StreamGate::Open { internal_priority: entry.internal_priority },
            false => StreamGate::Closed,
        };
        let first = state(self.entries.first()?);
        let is_alike = |entry: &StreamGateEntry| state(entry) == first && entry.octet_max.is_none();
        self.entries.iter().all(is_alike).then_some(first)
    }

    /// The list of a gate that runs a cycle, or what keeps it from being known.
    pub fn list(&self, node: NodeId, is_hardware: bool) -> Result<StreamGateList, &'static str> {
        if self.unknown_phase.is_some() {
            return Err("a gate whose cycle starts at a time that is not known");
        }
        if self.entries.len() > MOST_ENTRIES {
            return Err("a gate with more entries than tc is sure to send");
        }
        let total: Time = self.entries.iter().map(|entry| entry.interval).sum();
        let stated = self.cycle.map(|ns| Time::saturating_from_ps(i128::from(ns.value) * 1000));
        // The timer goes round the list, and heeds `cycle-time` only when it starts or is late.
        if !is_hardware && stated.is_some_and(|cycle| cycle != total) {
            return Err("a gate in software whose entries do not add up to its cycle");
        }
        let cycle = Some(stated.unwrap_or(total)).filter(|&it| it <= Timeline::LONGEST_CYCLE);
        Ok(StreamGateList {
            span: Some(self.name.span),
            node,
            instance: self.index.unwrap_or(0),
            entries: self.entries.clone(),
            cycle: cycle.and_then(Period::from_time).ok_or("a gate with so long a cycle")?,
            base_time: self.base_time.unwrap_or(Spanned::new(0, self.name.span)).map(u128::from),
            shuts_on_invalid_rx: Spanned::default(),
            shuts_on_excess: Spanned::default(),
        })
    }
}

/// `open|close INTERVAL [PRIORITY [OCTETS]]`, where a negative number is none.
fn entry(keyword: &Element, words: &mut Words) -> Parsed<StreamGateEntry> {
    let state = |text: &str| ["close", "open"].iter().position(|it| text.eq_ignore_ascii_case(it));
    let is_open = words.value(keyword, state, "write `open` or `close`")?.value == 1;
    let nanoseconds = |text: &str| {
        let number = Base::AsInC.parse(text).and_then(|it| u64::try_from(it).ok());
        u32::try_from(number.or_else(|| units::time(text))?).ok().filter(|&ns| ns > 0)
    };
    let interval = words.value(keyword, nanoseconds, "write a time above zero and up to 4.29 s")?;
    let mut next = |parse: fn(&str) -> Option<i64>| {
        let word = words.next_if(|text| parse(text).is_some())?;
        Some(Spanned::new(parse(&word.text)?, word.span))
    };
    let priority = next(|text| Base::AsInC.parse(text));
    let octets = priority.and_then(|_| {
        next(|text| Base::AsInC.parse(text).or_else(|| i64::try_from(units::size(text)?.0).ok()))
    });
    let is_open = is_open && octets.is_none_or(|it| it.value != 0);
    Ok(StreamGateEntry {
        span: Some(keyword.span),
        is_open,
        internal_priority: priority
            .filter(|it| is_open && it.value >= 0)
            .map(|it| Priority((it.value % 8) as u8)),
        interval: Time::from_ns(interval.value.into()),
        octet_max: octets
            .filter(|it| is_open && it.value > 0)
            .map(|it| it.map(|octets| Bytes(octets.unsigned_abs()))),
    })
}
