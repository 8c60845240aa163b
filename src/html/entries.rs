//! A gate control list as a table, entry by entry as it is configured.

use super::markup::{Tag, tag};
use super::widgets::cells;
use crate::model::{GateEntry, GateList, GateOperation, Time};

/// A longer list is folded away, so that the charts stay near each other.
const UNFOLDED_UP_TO: usize = 12;

pub(super) fn table(list: &GateList, cycle: Time) -> Tag {
    let mut start = Time::ZERO;
    let rows = list.entries.iter().enumerate().map(|(index, entry)| {
        let row = row(index, entry, start, cycle);
        start += entry.interval.value;
        row
    });
    let headings = ["entry", "starts at", "lasts", "gate states", "open classes", ""];
    let table = tag("table.data entries")
        .child(tag("thead").child(tag("tr").children(cells("th", headings))))
        .child(tag("tbody").children(rows));
    let title = format!("The entries, from a base time of {}", base_time(list.base_time.value));
    tag("details.fold")
        .flag("open", list.entries.len() <= UNFOLDED_UP_TO)
        .child(tag("summary").text(title))
        .child(table)
}

fn row(index: usize, entry: &GateEntry, start: Time, cycle: Time) -> Tag {
    let (open, length) = (entry.open.value, entry.interval.value);
    let classes: Vec<_> = open.iter().rev().map(|class| class.to_string()).collect();
    let classes = if classes.is_empty() { "none".into() } else { classes.join(" ") };
    let operation = match entry.operation {
        GateOperation::SetGates => None,
        GateOperation::Hold => Some("holds preemptable traffic"),
        GateOperation::Release => Some("releases preemptable traffic"),
    };
    let overrun = if start >= cycle {
        Some("never runs")
    } else {
        ((start + length).floor_ns() > cycle.ceil_ns()).then_some("cut off by the cycle's end")
    };
    let remarks: Vec<_> = operation.into_iter().chain(overrun).collect();
    let states = format!("{0} (0x{0:02x})", open.0);
    let texts = [
        index.to_string(),
        start.to_string(),
        length.to_string(),
        states,
        classes,
        remarks.join("; "),
    ];
    tag("tr").children(cells("td", texts))
}

/// Seconds since the epoch, to the nanosecond.
pub(super) fn base_time(ns: u128) -> String {
    let fraction = format!(".{:09}", ns % 1_000_000_000);
    format!("{}{} s", ns / 1_000_000_000, fraction.trim_end_matches('0').trim_end_matches('.'))
}
