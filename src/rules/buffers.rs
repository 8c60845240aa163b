//! Queue and port memory, held against the backlog bounds.

use std::cmp::Reverse;

use super::Scope;
use crate::analysis::QueueBounds;
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Spanned;

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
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
