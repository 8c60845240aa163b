//! `missed-window`.

use crate::analysis::Finding;
use crate::diagnostic::{Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::{HopId, Time, Window};
use crate::rules::groups::{Group, Groups};
use crate::rules::time_triggered::{burst_name, frames, offset_place};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "missed-window",
    severity: Severity::Error,
    summary: "A time-triggered frame does not leave in the window that is meant for it.",
    explanation: "The schedule is replayed with clock precision, talker jitter and the \
        range of bridge delay. A burst must be wholly sent in the first window of its class \
        that is open at or after its earliest arrival. The finding names the frame, counted \
        from 1, and gives times from the start of the hyperperiod. A common cause is a \
        window sized for the payload alone.",
    example: "A frame that takes 10 µs reaches its queue at 15 µs, and its window is open from 10 \
        to 20 µs. It has to wait for the next cycle.",
    fix: "Lengthen or move the window, or move the offset. `tsnlint synth` does \
        both.",
    traits: Traits { bounds: Bounds::Fallback, ..Traits::DEFAULT },
    check: Some(check),
};

/// The fields of [`Finding::MissedWindow`].
#[derive(Clone, Copy)]
struct Miss {
    hop: HopId,
    burst: u64,
    earliest: Time,
    latest: Time,
    done: Time,
    window: Window,
}

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::MissedWindow { hop, burst, earliest, latest, done, window } = *finding {
            let miss = Miss { hop, burst, earliest, latest, done, window };
            groups.add_hop(scope.network[hop].queue(), hop, miss);
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<Miss>) -> Diagnostic {
    let streams = &group.streams;
    let Miss { hop, burst, earliest, latest, done, window } = group.first();
    let (queue, stream) = (scope.network[hop].queue(), &scope.network[hop.stream]);
    let arrival = if earliest == latest {
        format!("at {latest}")
    } else {
        format!("between {earliest} and {latest}")
    };
    let wire = scope.network.conventions.framing.wire(stream.max_frame.value);
    let takes = scope.network[queue.port].speed.value.time_for(wire);
    // When the burst would be done with the link to itself and the gate left open.
    let alone = (latest + takes).max(earliest.max(window.start) + takes * frames(stream).into());
    let (need, fix) = if alone > window.end {
        (
            format!("needs until {alone}"),
            format!("keep the gate open {} longer", alone - window.end),
        )
    } else {
        (
            "can be held up by other frames".into(),
            "widen the window to hold the frames ahead of it too, or close any other gate in it"
                .into(),
        )
    };
    let message = format!(
        "{} misses its window in {}: it is queued {arrival} and {need}, but the gate closes at {}{}",
        burst_name(scope, hop.stream, burst),
        scope.queue(queue),
        window.end,
        scope.likewise(&[hop.stream], streams)
    );
    let open = format!("open from {} to {}", window.start, window.end);
    let precision = scope.network.conventions.clock_precision;
    let skew = precision.span.filter(|_| precision.value > Time::ZERO && earliest < latest);
    Diagnostic::new(Rule::MissedWindow, message)
        .label(scope.entry_span(queue.port, window), open)
        .label(stream.max_frame.span, format!("a frame is {wire} on the wire, and takes {takes}"))
        .some_labels([offset_place(scope, hop.stream)])
        .label(skew, format!("clocks may differ by {}", precision.value))
        .help(format!(
            "{fix}, or run `tsnlint synth` for offsets and windows that fit\n\
             as it is, the frame may not have left before {done}"
        ))
        .queue(queue)
}
