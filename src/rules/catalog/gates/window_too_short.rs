//! `window-too-short`.

use crate::analysis::Finding;
use crate::diagnostic::{Diagnostic, Remedy, Rule, Severity, Traits};
use crate::model::{HopId, QueueId, Rate, Time, Timeline, Window};
use crate::rules::gate_list::{best_effort_classes, complete_lists, undeclared_queues};
use crate::rules::gate_remedies::{lengthen, windows};
use crate::rules::groups::{Group, Groups};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "window-too-short",
    severity: Severity::Error,
    summary: "A frame is longer than every window of its class.",
    explanation: "A frame may start only if it will end before its gate closes. One that fits no \
        window stays at the head of its queue, and blocks all behind it. On the wire a frame takes \
        its payload, padded to at least 42 B, and another 42 B of header, VLAN tag, checksum, \
        preamble and gap. Entries that follow each other with the gate open count as one window. \
        It is an error for a stream's frame, and otherwise a warning.",
    example: "At 100 Mbit/s, 1000 B of payload take 80 µs, but the whole frame takes 83.36 µs. It \
        never fits a window of 80 µs.",
    fix: "Lengthen the window, or send smaller frames.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

/// Where no file gives a port's speed, a window is too short if it is so even at this one.
const FASTEST_LIKELY: Rate = Rate(10_000_000_000);

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::WindowTooShort { hop, needed, longest } = *finding {
            groups.add_hop(scope.network[hop].queue(), hop, (hop, needed, longest));
        }
    }
    let mut found = groups.report(|group| diagnostic(scope, group));
    for (port, _, timeline) in complete_lists(scope) {
        let narrow = undeclared_queues(scope, port)
            .filter_map(|queue| narrow_class(scope, queue, &timeline));
        found.extend(narrow.map(|diagnostic| diagnostic.severity(Severity::Warning)));
    }
    found
}

fn diagnostic(scope: &Scope, group: &Group<(HopId, Time, Window)>) -> Diagnostic {
    let (hop, needed, longest) = group.worst(|(_, needed, _)| needed);
    let streams = &group.streams;
    let (queue, stream) = (scope.network[hop].queue(), &scope.network[hop.stream]);
    let message = format!(
        "a frame of {} takes {needed}, and the longest window of {} is {}{}",
        scope.stream(hop.stream),
        scope.queue(queue),
        longest.length(),
        scope.likewise(&[hop.stream], streams)
    );
    let (all, lack) = (windows(scope, queue), needed - longest.length());
    let payload = stream.payload_at(hop.index);
    let size = format!(
        "{payload} of payload is {} on the wire, at {}",
        scope.network.conventions.framing.wire(payload),
        scope.network[queue.port].speed.value
    );
    Diagnostic::new(Rule::WindowTooShort, message)
        .label(scope.entry_span(queue.port, longest), format!("open for {}", longest.length()))
        .label(stream.max_frame.span, size)
        .help(format!(
            "lengthen the window, or send smaller frames: a frame that does not fit is never sent, \
             and blocks those behind it{}",
            unit_hint(longest, needed)
        ))
        .remedies(lengthen(scope, queue, &[longest], lack))
        .remedies(lengthen(scope, queue, &all, lack).filter(|_| all.len() > 1))
        .queue(queue)
}

/// A class whose windows are too short for undeclared traffic, or for any frame at all.
fn narrow_class(scope: &Scope, queue: QueueId, timeline: &Timeline) -> Option<Diagnostic> {
    let (port, framing) = (&scope.network[queue.port], scope.network.conventions.framing);
    let known_speed = scope.known_speed(queue.port);
    let speed = known_speed.unwrap_or(FASTEST_LIKELY);
    let longest = timeline.openings(queue.class).longest()?;
    let is_best_effort = known_speed.is_some() && best_effort_classes(port).contains(queue.class);
    let (payload, frame) = match port.best_effort_payload(queue.class).filter(|_| is_best_effort) {
        Some(payload) => (payload, format!("an undeclared frame of {payload}")),
        None if scope.knows_traffic(queue.port) => return None,
        None => (framing.shortest_payload(), "the shortest frame".into()),
    };
    let needed = speed.time_for(framing.wire(payload));
    (needed > longest.length()).then(|| {
        let message = format!(
            "{frame} takes {needed} {}at {speed}, and the longest window of {} is {}",
            if known_speed.is_some() { "" } else { "even " },
            scope.queue(queue),
            longest.length()
        );
        let otherwise = if is_best_effort {
            "; if such traffic is smaller, say so with `queue-max-sdu` or `best-effort-frame`"
        } else {
            ""
        };
        let longer = lengthen(scope, queue, &[longest], needed - longest.length())
            .filter(|_| known_speed.is_some() && unit_hint(longest, needed).is_empty());
        Diagnostic::new(Rule::WindowTooShort, message)
            .label(scope.entry_span(queue.port, longest), format!("open for {}", longest.length()))
            .help(format!("lengthen the window{otherwise}{}", unit_hint(longest, needed)))
            .remedies(longer.map(|it| Remedy { advice: it.advice.clone() + otherwise, ..it }))
            .queue(queue)
    })
}

/// No window that is meant is below a microsecond and too short for its frame.
fn unit_hint(window: Window, needed: Time) -> &'static str {
    let fits_as_microseconds = window.length() * 1000 >= needed;
    if window.length() < Time::from_ns(1000) && fits_as_microseconds {
        "\n`time-interval-value` is in nanoseconds: was it meant as microseconds?"
    } else {
        ""
    }
}
