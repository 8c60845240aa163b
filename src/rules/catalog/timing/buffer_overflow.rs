//! `buffer-overflow`.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::analysis::QueueBounds;
use crate::diagnostic::words::list;
use crate::diagnostic::{Basis, Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::{Bytes, Class, ClassSet, PortId};
use crate::rules::{Definition, Scope};
use crate::source::Spanned;

pub(crate) const RULE: Definition = Definition {
    id: "buffer-overflow",
    severity: Severity::Error,
    summary: "A queue or a port may need more memory than it has.",
    explanation: "The backlog bound is over `queue-buffer`, or the bounds of a port's \
        queues add up to more than `port-buffer`, so frames may be lost. A frame takes its \
        padded payload and 22 B, from when a bridge has received it until its last bit has \
        left. In a port's buffer, each class of undeclared traffic counts with its \
        `queue-buffer`. A class that has none counts as one frame, and a warning says that it \
        could fill the whole `port-buffer`.",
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
            Some(
                overflow(scope, name, "queue-buffer", port.queue_buffer?, one, Bytes::ZERO)?
                    .queue(one[0].id),
            )
        }));
        if let Some(buffer) = port.port_buffer {
            let others = other_traffic(scope, id);
            let overflow =
                overflow(scope, || scope.port(id), "port-buffer", buffer, queues, others);
            found.extend(overflow.map(|diagnostic| diagnostic.port(id)));
        }
    }
    let unlimited = unlimited_undeclared(scope, &found);
    found.extend(unlimited);
    found
}

/// The memory of a port that no reported queue shows: that of control frames, of undeclared traffic,
/// and of the second class of cyclic queuing.
fn other_traffic(scope: &Scope, id: PortId) -> Bytes {
    let (port, framing) = (&scope.network[id], scope.network.conventions.framing);
    let frames = Class::ALL.into_iter().filter_map(|class| port.best_effort_payload(class));
    let undeclared =
        frames.map(|frame| port.queue_buffer.map_or(framing.stored(frame), |it| it.value));
    let control = scope.analysis.control_backlogs.iter().filter(|(queue, _)| queue.port == id);
    let paired = scope.queues_of(id).iter().filter_map(|it| it.other_class.and(it.backlog_max));
    undeclared.chain(control.map(|&(_, backlog)| backlog)).chain(paired).sum()
}

/// The ports whose shared memory undeclared traffic can fill, but for those that `overflow` anyway.
fn unlimited_undeclared(scope: &Scope, overflow: &[Diagnostic]) -> Option<Diagnostic> {
    let known: BTreeSet<_> = overflow.iter().flat_map(Diagnostic::ports).collect();
    let is_exposed = |id: &PortId| {
        let port = &scope.network[*id];
        port.port_buffer.is_some()
            && port.queue_buffer.is_none()
            && port.best_effort_classes() != ClassSet::NONE
            && !known.contains(id)
    };
    let used = scope.analysis.queues.iter().map(|queue| queue.id.port);
    let ports: BTreeSet<_> = used.filter(is_exposed).collect();
    let message = format!(
        "nothing keeps undeclared traffic from filling the buffer of {}, and then streams lose frames",
        list(ports.iter().map(|&port| scope.port(port)))
    );
    let diagnostic = Diagnostic::new(Rule::BufferOverflow, message)
        .severity(Severity::Warning)
        .label(scope.network[*ports.first()?].port_buffer?.span, "shared by all classes")
        .help(
            "limit each class in the device and state that as `queue-buffer`; or, if all traffic \
             is declared, set `best-effort-frame` to 0 B",
        )
        .detail("undeclared");
    Some(diagnostic.affects_ports(ports))
}

/// A queue without a bound is left out: the cause of that is reported.
fn overflow(
    scope: &Scope,
    name: impl Fn() -> String,
    setting: &str,
    buffer: Spanned<Bytes>,
    queues: &[QueueBounds],
    others: Bytes,
) -> Option<Diagnostic> {
    let needed = others + queues.iter().filter_map(|queue| queue.backlog_max).sum::<Bytes>();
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
        "{} has a buffer of {}, and may need {needed} to hold {}{}",
        name(),
        buffer.value,
        scope.streams(&streams),
        if others > Bytes::ZERO { " beside other traffic" } else { "" }
    );
    let places = shares.iter().map(|&(id, share)| {
        let stream = &scope.network[id];
        (stream.max_frame.span.or(stream.span), format!("{} brings {share}", scope.stream(id)))
    });
    let mut help = format!(
        "provide {needed} and set `{setting}` to that, or shape or reroute the streams that bring most"
    );
    if queues.len() > 1 || others > Bytes::ZERO {
        let parts = queues.iter().rev().filter_map(|queue| {
            Some(format!("{} for class {}", queue.backlog_max?, queue.id.class))
        });
        let rest = (others > Bytes::ZERO).then(|| format!("{others} for other traffic"));
        help += &format!("\nthat is {}", list(parts.chain(rest)));
    }
    let diagnostic = Diagnostic::new(Rule::BufferOverflow, message)
        .label(buffer.span, format!("{} too small", needed - buffer.value))
        .some_labels(places);
    Some(diagnostic.help(help).affects(streams))
}
