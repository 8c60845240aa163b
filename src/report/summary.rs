//! The end of a report for people: the streams nearest their deadlines, and the verdict.

use std::cmp::Reverse;
use std::collections::HashSet;

use anstyle::Style;

use super::text::{BAD, GOOD, bound, count, nanoseconds, optional, paint};
use super::{Table, TimeScale};
use crate::api::{QueueReport, Report, StreamReport};
use crate::diagnostic::Severity;
use crate::model::{Bytes, Network};

const STREAMS_SHOWN: usize = 5;

/// The streams with the least slack. After them come those without a deadline, the slowest first.
pub(super) fn tightest_streams(report: &Report) -> String {
    let mut rows: Vec<_> =
        report.streams.iter().filter(|row| row.latency_max_ns.is_some()).collect();
    rows.sort_by_key(|row| (row.slack_ns().unwrap_or(i64::MAX), Reverse(row.latency_max_ns)));
    let has_deadlines = rows.iter().any(|row| row.deadline_ns.is_some());
    let title = if has_deadlines { "Least slack" } else { "Longest latency" };
    rows.truncate(STREAMS_SHOWN);
    if rows.is_empty() { String::new() } else { format!("{title}:\n{}\n", stream_table(rows)) }
}

pub(super) fn all_bounds(report: &Report) -> String {
    if report.streams.is_empty() {
        return String::new();
    }
    let (streams, queues) =
        (stream_table(report.streams.iter().collect()), queue_table(&report.queues));
    format!("Streams:\n{streams}\nQueues:\n{queues}\n")
}

fn stream_table(rows: Vec<&StreamReport>) -> Table {
    let headings = ["stream", "listener", "latency", "jitter", "accumulated", "deadline", "slack"];
    let mut table = Table::new(&headings, 2);
    let longest = rows.iter().flat_map(|row| [row.latency_max_ns, row.accumulated_latency_ns]);
    let scale = TimeScale::fitting(longest.filter_map(nanoseconds));
    let up = |ns| nanoseconds(ns).map(|time| scale.rounded_up(time));
    let down = |ns| nanoseconds(ns).map(|time| scale.rounded_down(time));
    for row in rows {
        let missed = row.slack_ns().is_some_and(|slack| slack < 0);
        let cells = [
            row.label().into(),
            row.listener.clone(),
            bound(up(row.latency_max_ns)),
            optional(up(row.jitter_ns)),
            optional(up(row.accumulated_latency_ns)),
            optional(down(row.deadline_ns)),
            optional(down(row.slack_ns())),
        ];
        table.styled_row(if missed { BAD } else { Style::new() }, cells);
    }
    table
}

fn queue_table(rows: &[QueueReport]) -> Table {
    let mut table = Table::new(&["port", "class", "shaper", "delay", "backlog", "buffer"], 3);
    let scale = TimeScale::fitting(rows.iter().filter_map(|row| nanoseconds(row.delay_max_ns)));
    for row in rows {
        table.row([
            row.port.clone(),
            row.class.to_string(),
            row.shaper.into(),
            bound(nanoseconds(row.delay_max_ns).map(|time| scale.rounded_up(time))),
            bound(row.backlog_max_bytes.map(Bytes)),
            optional(row.buffer_bytes.map(Bytes)),
        ]);
    }
    table
}

/// `Failed: 1 error, 2 notes. 8 of 9 streams bounded.`
pub(crate) fn verdict(report: &Report, network: &Network) -> String {
    let findings = tally(report.diagnostics.iter().map(|found| found.severity));
    format!("{}: {findings}. {}.\n", verdict_word(report.passed()), coverage(report, network))
}

pub(super) fn verdict_word(passed: bool) -> String {
    if passed { paint(GOOD, "Passed") } else { paint(BAD, "Failed") }
}

/// `1 error, 2 notes`.
pub(crate) fn tally(severities: impl Iterator<Item = Severity> + Clone) -> String {
    let part = |severity| {
        let number = severities.clone().filter(|&found| found == severity).count();
        (number > 0).then(|| count(number, severity.id()))
    };
    let parts = [Severity::Error, Severity::Warning, Severity::Note].into_iter().filter_map(part);
    let parts: Vec<_> = parts.collect();
    if parts.is_empty() { "no findings".into() } else { parts.join(", ") }
}

/// What the verdict covers, so that a pass on a lone device is not taken for a proof of latency.
fn coverage(report: &Report, network: &Network) -> String {
    if network.streams.is_empty() {
        let ports = count(network.ports.len(), "port");
        return format!("{ports} checked, and no streams to bound");
    }
    let ids = |bounded: bool| -> HashSet<_> {
        let rows = report.streams.iter().filter(|row| row.latency_max_ns.is_some() == bounded);
        rows.map(|row| &row.id).collect()
    };
    let bounded = ids(true).difference(&ids(false)).count();
    let mut text = format!("{bounded} of {} bounded", count(network.streams.len(), "stream"));
    let deadlines = report.streams.iter().filter(|row| row.deadline_ns.is_some()).count();
    if deadlines > 0 {
        let met = report.streams.iter().filter(|row| row.slack_ns() >= Some(0)).count();
        text += &format!(", {met} of {} met", count(deadlines, "deadline"));
    }
    text
}
