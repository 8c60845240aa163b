//! The streams that had a schedule and were not left as they were, for the user to be told.

use super::Kept;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{Network, Stream, StreamId, Time};
use crate::source::Spanned;
use crate::synth::problem::Problem;

/// A stream whose schedule has changed although it was to be kept.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Moved {
    stream: StreamId,
    /// Its schedule passed the replay, but some link had no window for it alone.
    was_valid: bool,
    /// What has changed besides its windows, in words.
    changes: Vec<String>,
}

/// The streams that were assigned an offset in the input, and are not pinned. `kept` is in order.
pub(in crate::synth) fn moved_streams(
    problem: &Problem,
    kept: &[Kept],
    scheduled: &Network,
) -> Vec<Moved> {
    let had_schedule = problem.flow_ids().filter(|&flow| problem.old_offset(flow).is_some());
    let unpinned = had_schedule.map(|flow| &problem[flow]).filter(|flow| flow.pinned.is_none());
    let moved = |stream: StreamId| Moved {
        stream,
        was_valid: kept.binary_search_by_key(&stream, |kept| kept.stream).is_ok(),
        changes: changes(&problem.network, scheduled, stream),
    };
    unpinned.map(|flow| moved(flow.stream)).collect()
}

fn changes(before: &Network, after: &Network, id: StreamId) -> Vec<String> {
    let mut changes = Vec::new();
    let [from, to] = [before, after].map(|network| assigned_offset(&network[id]).value);
    if from != to {
        changes.push(format!("its offset moved from {from} to {to}"));
    }
    let [from, to] = [before, after].map(|network| network[id].priority.value);
    if from != to {
        changes.push(format!("its priority changed from {from} to {to}"));
    }
    if before.paths(id) != after.paths(id) {
        changes.push("it takes another route".into());
    }
    changes
}

impl Moved {
    /// The finding, which marks the stream in the `written` folder.
    pub fn finding(&self, written: &Network) -> Diagnostic {
        let stream = &written[self.stream];
        let (name, offset) = (stream.label(), assigned_offset(stream));
        let cause = match self.was_valid {
            true => "had no window of its own on some link",
            false => "had a schedule that no longer works",
        };
        let finding = if self.changes.is_empty() {
            let message = format!("`{name}` {cause}: it keeps its offset, and has new windows");
            Diagnostic::new(Rule::StreamMoved, message).severity(Severity::Note)
        } else {
            let message = format!("`{name}` {cause}: {}", self.changes.join(", and "));
            Diagnostic::new(Rule::StreamMoved, message)
                .help("set up its talker anew when the new gate lists are deployed")
        };
        let place = offset.span.or(stream.span);
        finding.label(place, format!("its offset is {}", offset.value)).stream(self.stream)
    }
}

fn assigned_offset(stream: &Stream) -> Spanned<Time> {
    stream.time_aware.and_then(|timing| timing.assigned).unwrap_or_default()
}
