//! `buffer-overflow`.

use std::cmp::Reverse;

use crate::analysis::QueueBounds;
use crate::diagnostic::words::list;
use crate::diagnostic::{Basis, Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::Bytes;
use crate::rules::{Definition, Scope};
use crate::source::Spanned;

pub(crate) const RULE: Definition = Definition {
    id: "buffer-overflow",
    severity: Severity::Error,
    summary: "A queue or a port may need more memory than it has.",
    explanation: "The backlog bound is over `queue-buffer`, or the bounds of a port's \
        queues add up to more than `port-buffer`, so frames may be lost. A frame takes its \
        padded payload and 22 B until its last bit has left. Undeclared traffic is not \
        counted.",
    example: "Four frames of 1500 B can wait in a queue at once, and `queue-buffer` is 4 KiB.",
    fix: "Provide the size in the message, or shape or reroute the streams that \
        bring most.",
    traits: Traits { rests_on: Basis::Bounds, bounds: Bounds::Kept, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for queues in scope.analysis.queues.chunk_by(|a, b| a.id.port == b.id.port) {
        let id = queues[0].id.port;
        let port = &scope.network[id];
        found.extend(queues.chunks(1).filter_map(|one| {
            let name = || scope.queue(one[0].id);
            Some(overflow(scope, name, "queue-buffer", port.queue_buffer?, one)?.queue(one[0].id))
        }));
        found.extend(port.port_buffer.and_then(|buffer| {
            Some(overflow(scope, || scope.port(id), "port-buffer", buffer, queues)?.port(id))
        }));
    }
    found
}

/// A queue without a bound is left out: the cause of that is reported.
fn overflow(
    scope: &Scope,
    name: impl Fn() -> String,
    setting: &str,
    buffer: Spanned<Bytes>,
    queues: &[QueueBounds],
) -> Option<Diagnostic> {
    let needed: Bytes = queues.iter().filter_map(|queue| queue.backlog_max).sum();
    if needed <= buffer.value {
        return None;
    }
    let bounded = queues.iter().filter(|queue| queue.backlog_max.is_some());
    let mut shares: Vec<_> = bounded
        .flat_map(|queue| &queue.members)
        .map(|&hop| (hop.stream, scope.analysis.hop(hop).backlog_share))
        .collect();
    shares.sort_by_key(|&(stream, share)| (Reverse(share), stream));
    let streams: Vec<_> = shares.iter().map(|&(stream, _)| stream).collect();
    let message = format!(
        "{} has a buffer of {}, and may need {needed} to hold {}",
        name(),
        buffer.value,
        scope.streams(&streams)
    );
    let places = shares.iter().map(|&(id, share)| {
        let stream = &scope.network[id];
        (stream.max_frame.span.or(stream.span), format!("{} brings {share}", scope.stream(id)))
    });
    let mut help = format!(
        "provide {needed} and set `{setting}` to that, or shape or reroute the streams that bring most"
    );
    if queues.len() > 1 {
        let parts = queues.iter().rev().filter_map(|queue| {
            Some(format!("{} for class {}", queue.backlog_max?, queue.id.class))
        });
        help += &format!("\nthat is {}", list(parts));
    }
    let diagnostic = Diagnostic::new(Rule::BufferOverflow, message)
        .label(buffer.span, format!("{} too small", needed - buffer.value))
        .some_labels(places);
    Some(diagnostic.help(help).affects(streams))
}
