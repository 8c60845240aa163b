//! `unscheduled-stream`.

use crate::analysis::Finding;
use crate::diagnostic::words::plural;
use crate::diagnostic::{Basis, Bounds, Diagnostic, Doubt, Rule, Severity, Traits};
use crate::model::StreamId;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "unscheduled-stream",
    severity: Severity::Error,
    summary: "A time-triggered stream has no offset.",
    explanation: "A stream with `time-aware` is time-triggered: its talker sends at a fixed point \
        of each interval, called the offset. This one states the range of offsets that the talker \
        can keep, but none has been chosen. Until one is, the stream is bounded as if it could be \
        sent at any time.",
    example: "A talker offers to send from 0 to 500 µs into each interval, and no \
        `time-aware-offset` says when it does.",
    fix: "Run `tsnlint synth`, or set `time-aware-offset` under the talker's \
        `interface-configuration`.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Bounds),
        bounds: Bounds::Fallback,
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut streams = Vec::new();
    for finding in &scope.analysis.findings {
        // A stream without a route is a request that no network has answered yet.
        if let Finding::Unscheduled { stream } = *finding
            && !scope.network[stream].hops.is_empty()
        {
            streams.push(stream);
        }
    }
    Vec::from_iter((!streams.is_empty()).then(|| unscheduled(scope, &streams).affects(streams)))
}

fn unscheduled(scope: &Scope, streams: &[StreamId]) -> Diagnostic {
    let places = streams.iter().filter_map(|&id| {
        let stream = &scope.network[id];
        let timing = stream.time_aware?;
        let (name, from, to) = (scope.stream(id), timing.earliest.value, timing.latest.value);
        Some((timing.span.or(stream.span), format!("{name} may start from {from} to {to}")))
    });
    let verb = plural(streams.len(), "has", "have");
    let message = format!("time-triggered {} {verb} no offset", scope.streams(streams));
    Diagnostic::new(Rule::UnscheduledStream, message).some_labels(places).help(
        "run `tsnlint synth` for offsets and gate lists, or set `time-aware-offset` under the \
         talker's `interface-configuration`",
    )
}
