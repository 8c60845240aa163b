//! The output formats of a diff.

mod human;
mod json;
mod markdown;

use super::summary::tally;
use super::text::{bound, count, nanoseconds, optional};
use super::{Layout, several};
use crate::diff::{Diff, Move};
use crate::model::{Network, StreamId, Time};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, clap::ValueEnum)]
pub(crate) enum Format {
    /// New findings with their lines, and each bound that moved
    #[default]
    Human,
    /// The same, for programs
    Json,
    /// For a comment on a pull request
    Markdown,
}

pub(crate) fn render(diff: &Diff, format: Format, layout: Layout) -> String {
    match format {
        Format::Human => human::render(diff, layout),
        Format::Json => json::render(diff),
        Format::Markdown => markdown::render(diff),
    }
}

/// `networks` are the folder and the diff of each.
pub(crate) fn render_several(
    networks: &[(String, Diff)],
    format: Format,
    layout: Layout,
) -> String {
    let each = networks.iter().map(|(name, diff)| (name.as_str(), render(diff, format, layout)));
    let failed = networks.iter().filter(|(_, diff)| !diff.passed()).map(|(name, _)| name.as_str());
    match format {
        Format::Human => several::under_headings(each) + &several::verdict(failed),
        Format::Json => several::joined_json(each),
        Format::Markdown => {
            each.map(|(name, text)| format!("# {}\n\n{text}\n", markdown::escape(name))).collect()
        }
    }
}

/// `New: 1 error. Fixed: no findings. 3 bounds moved.`
fn totals(diff: &Diff) -> String {
    let [new, fixed] = [&diff.new_findings, &diff.fixed_findings]
        .map(|findings| tally(findings.iter().map(|found| found.severity)));
    let mut text =
        format!("New: {new}. Fixed: {fixed}. {} moved.", count(diff.moves.len(), "bound"));
    if diff.errors_kept > 0 {
        text += &format!(" Still there: {} from before.", count(diff.errors_kept, "error"));
    }
    text
}

/// The titles and the names of the streams that came and went.
fn stream_lists(diff: &Diff) -> impl Iterator<Item = (&'static str, Vec<&str>)> {
    fn labels<'a>(network: &'a Network, streams: &[StreamId]) -> Vec<&'a str> {
        streams.iter().map(|&stream| network[stream].label()).collect()
    }
    let added = ("Added streams", labels(&diff.new.project.network, &diff.added_streams));
    let removed = ("Removed streams", labels(&diff.old.project.network, &diff.removed_streams));
    [added, removed].into_iter().filter(|(_, labels)| !labels.is_empty())
}

/// The first figure that moved, before and after: `latency 1 ms → 1.2 ms (+200 µs)`.
fn movement(moved: &Move) -> String {
    let (old, new) = (&moved.old, &moved.new);
    let (figure, before, after) = if old.latency_max_ns != new.latency_max_ns {
        ("latency", old.latency_max_ns, new.latency_max_ns)
    } else if old.accumulated_latency_ns != new.accumulated_latency_ns {
        ("accumulated latency", old.accumulated_latency_ns, new.accumulated_latency_ns)
    } else {
        ("jitter", old.jitter_ns, new.jitter_ns)
    };
    let [from, to] = [before, after].map(nanoseconds).map(bound);
    let mut text = format!("{figure} {from} → {to}");
    if let Some((before, after)) = before.zip(after) {
        let sign = if after > before { "+" } else { "" };
        text += &format!(" ({sign}{})", Time::from_ns(after - before));
    }
    text
}

/// The first causes of a move, and how many more there are.
fn causes(moved: &Move) -> Vec<String> {
    const SHOWN: usize = 3;
    let mut lines: Vec<_> = moved.causes.iter().take(SHOWN).map(ToString::to_string).collect();
    if moved.causes.len() > SHOWN {
        lines.push("and other changes, which the JSON format lists".into());
    }
    lines
}

fn slack(moved: &Move) -> String {
    optional(nanoseconds(moved.new.slack_ns()))
}
