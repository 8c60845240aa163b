//! Tables of what was seen, for the terminal.

use anstyle::Style;

use super::rows::{Rows, StreamRow};
use crate::api::Checked;
use crate::diagnostic::Severity;
use crate::diagnostic::words::{list, plural};
use crate::model::{Network, Time};
use crate::report::text::{BAD, BOLD, WARN, bound, count, optional, paint, safe};
use crate::report::{Table, TimeScale};
use crate::sim::Verdict;

/// A deadline, a jitter limit or a buffer.
struct Requirement {
    subject: String,
    kind: &'static str,
    verdict: Verdict,
    /// The limit, what was seen, and the bound.
    figures: [String; 3],
}

pub fn render(checked: &Checked, rows: &Rows) -> String {
    let network = &checked.project.network;
    let requirements = requirements(network, rows);
    let mut sections = vec![
        format!("{}\n{}", paint(BOLD, "Latency, to the last bit"), latencies(rows)),
        format!("{}\n{}", paint(BOLD, "Backlog"), backlogs(network, rows)),
    ];
    if rows.streams.iter().any(|row| row.stream.is_replicated()) {
        sections.push(format!("{}\n{}", paint(BOLD, "Replicated streams"), deliveries(rows)));
    }
    if !requirements.is_empty() {
        sections.push(format!("{}\n{}", paint(BOLD, "Requirements"), verdicts(&requirements)));
    }
    let lines = [remarks(network, rows), summary(checked, rows, &requirements)].concat();
    sections.push(lines.join("\n") + "\n");
    sections.join("\n")
}

fn latencies(rows: &Rows) -> Table {
    let headings =
        ["stream", "listener", "best seen", "jitter seen", "worst seen", "bound", "seen/bound"];
    let mut table = Table::new(&headings, 2);
    let longest = rows.streams.iter().filter_map(|row| row.bounds.latency_max.max(row.worst));
    let scale = TimeScale::fitting(longest);
    let up = |time: Option<Time>| time.map(|time| scale.rounded_up(time));
    for row in &rows.streams {
        let figures = row.worst.zip(row.bounds.latency_max).filter(|(_, bound)| bound.0 > 0);
        let share = figures.map(|(seen, bound)| format!("{}%", seen.ps() * 100 / bound.ps()));
        table.row([
            row.stream.label().to_owned(),
            row.listener.name.clone(),
            optional(up(row.best)),
            optional(up(row.jitter)),
            optional(up(row.worst)),
            bound(up(row.bounds.latency_max)),
            optional(share),
        ]);
    }
    table
}

fn backlogs(network: &Network, rows: &Rows) -> Table {
    let mut table = Table::new(&["port", "shaper", "class", "most seen", "bound"], 2);
    for row in &rows.queues {
        table.row([
            network.port_name(row.bounds.id.port),
            row.bounds.shaper.id().to_owned(),
            row.bounds.id.class.to_string(),
            optional(row.backlog),
            bound(row.bounds.backlog_max),
        ]);
    }
    table
}

/// The counts are over all runs.
fn deliveries(rows: &Rows) -> Table {
    let mut table = Table::new(&["stream", "listener", "frames lost", "duplicated"], 2);
    for row in rows.streams.iter().filter(|row| row.stream.is_replicated()) {
        let style = if row.misses_frames() || row.duplicated > 0 { BAD } else { Style::new() };
        let (lost, duplicated) = match row.worst {
            _ if row.is_cut_off => ("all".to_owned(), optional(None::<u64>)),
            None if row.lost == 0 => (optional(None::<u64>), optional(None::<u64>)),
            _ => (row.lost.to_string(), row.duplicated.to_string()),
        };
        table.styled_row(style, [row.stream.label(), &row.listener.name, &lost, &duplicated]);
    }
    table
}

fn requirements(network: &Network, rows: &Rows) -> Vec<Requirement> {
    let mut all = Vec::new();
    let scale = TimeScale::fitting(rows.streams.iter().filter_map(|row| row.bounds.latency_max));
    let up = |time: Option<Time>| time.map(|time| scale.rounded_up(time));
    for row in &rows.streams {
        let subject = format!("{} to {}", row.stream.label(), row.listener.name);
        if let Some((deadline, verdict)) = row.listener.deadline.zip(row.deadline_verdict()) {
            let seen =
                if row.misses_frames() { "lost".into() } else { optional(up(row.accumulated)) };
            let figures = [
                scale.rounded_down(deadline.value),
                seen,
                bound(up(row.bounds.accumulated_latency)),
            ];
            all.push(Requirement { subject: subject.clone(), kind: "deadline", verdict, figures });
        }
        if let Some((limit, verdict)) = row.stream.max_jitter.zip(row.jitter_verdict()) {
            let figures = [
                scale.rounded_down(limit.value),
                optional(up(row.jitter)),
                bound(up(row.bounds.jitter())),
            ];
            all.push(Requirement { subject, kind: "jitter", verdict, figures });
        }
    }
    for row in &rows.queues {
        if let Some((buffer, verdict)) = row.buffer.zip(row.buffer_verdict()) {
            let subject =
                format!("{} class {}", network.port_name(row.bounds.id.port), row.bounds.id.class);
            let figures =
                [buffer.to_string(), optional(row.backlog), bound(row.bounds.backlog_max)];
            all.push(Requirement { subject, kind: "buffer", verdict, figures });
        }
    }
    all
}

fn describe(verdict: Verdict) -> (Style, &'static str) {
    match verdict {
        Verdict::Met => (Style::new(), "met (proved)"),
        Verdict::Missed => (BAD, "missed (seen)"),
        Verdict::NotProven => (WARN, "not proven"),
    }
}

fn verdicts(requirements: &[Requirement]) -> Table {
    let mut table = Table::new(&["of", "kind", "verdict", "limit", "seen", "bound"], 3);
    for Requirement { subject, kind, verdict, figures: [limit, seen, bound] } in requirements {
        let (style, verdict) = describe(*verdict);
        table.styled_row(style, [subject, *kind, verdict, limit, seen, bound]);
    }
    table
}

/// What the tables do not show: lost frames, streams left out, and bounds that did not hold.
fn remarks(network: &Network, rows: &Rows) -> Vec<String> {
    let mut lines = Vec::new();
    for row in &rows.streams {
        if let Some(fate) = fate(network, row) {
            let line = format!("{} to {}: {fate}", row.stream.label(), row.listener.name);
            lines.push(safe(&line).into_owned());
        }
    }
    if rows.assumes_late_looks {
        let remark = "Each bridge looked at its stream gates as it queued a frame. \
                      On others, cyclic queuing can fail: see `tsnlint check`.";
        lines.push(remark.into());
    }
    let label = paint(BAD, "a bound does not hold, which is a fault in tsnlint:");
    lines.extend(rows.broken_bounds.iter().map(|text| format!("{label} {}", safe(text))));
    lines
}

/// `None` for a listener that got each frame once.
fn fate(network: &Network, row: &StreamRow) -> Option<String> {
    let frames = |number: u64| count(number as usize, "frame");
    Some(match row.lost_at {
        _ if row.is_cut_off => "cut off, as every way there crosses a link that is down".into(),
        Some(port) => {
            format!("a frame is discarded at {}, or never leaves it", network.port_name(port))
        }
        None if row.lost > 0 => {
            format!("sequence recovery discards the only copy of {}", frames(row.lost))
        }
        None if row.duplicated > 0 => {
            format!("sequence recovery passes a duplicate of {}", frames(row.duplicated))
        }
        None if row.worst.is_some() => return None,
        None if row.listener.last_hop.is_none() => "not simulated, as it has no route".into(),
        None => "not simulated, as its traffic or a port on its route is not modelled".into(),
    })
}

fn summary(checked: &Checked, rows: &Rows, requirements: &[Requirement]) -> Vec<String> {
    let runs = count(rows.runs as usize, "run");
    let mut first = format!("Simulated {runs} with seed {}", rows.seed);
    if !rows.failed.is_empty() {
        let ports = list(rows.failed.iter().map(|&port| checked.project.network.port_name(port)));
        let links = plural(rows.failed.len(), "link", "links");
        first += &format!(", and the {links} at {} down", safe(&ports));
    }
    let mut lines = vec![first + "."];
    let number = |verdict| requirements.iter().filter(|it| it.verdict == verdict).count();
    if !requirements.is_empty() {
        let tally = |verdict| format!("{} {}", number(verdict), describe(verdict).1);
        let tallies = [Verdict::Met, Verdict::Missed, Verdict::NotProven].map(tally);
        lines.push(format!(
            "{}: {}.",
            count(requirements.len(), "requirement"),
            tallies.join(", ")
        ));
    }
    if number(Verdict::NotProven) > 0 {
        lines.push("What is not proven may still be missed; `--runs` searches for longer.".into());
    }
    let errors = checked.diagnostics.iter().filter(|it| it.severity == Severity::Error).count();
    if errors > 0 {
        lines.push(format!("`tsnlint check` reports {}.", paint(BAD, count(errors, "error"))));
    }
    lines
}
