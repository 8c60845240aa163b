//! `jitter-exceeded`.

use crate::diagnostic::words::list;
use crate::diagnostic::{Basis, Bounds, Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{StreamId, Time, Traffic};
use crate::rules::excess::{Excess, advice, hop_place};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "jitter-exceeded",
    severity: Severity::Error,
    summary: "A stream's latency can vary by more than its `max-jitter`.",
    explanation: "The jitter is the largest latency less the smallest, at one listener. \
        The limit is set for each stream in `network.xml`.",
    example: "A stream's latency lies between 22 and 145 µs, and its `max-jitter` is 100 µs.",
    fix: "Cut the longest wait on the route, or make the stream time-triggered and \
        run `tsnlint synth`.",
    traits: Traits {
        rests_on: Basis::Bounds,
        bounds: Bounds::Kept,
        // 802.1Q has no code for jitter, and this is its only one for timing.
        failure_code: Some(FailureCode::MaxLatencyExceeded),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    scope.network.stream_ids().filter_map(|id| jitter_exceeded(scope, id)).collect()
}

fn jitter_exceeded(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let limit = scope.network[id].max_jitter?;
    let excess = Excess::find(scope, id, |_, bounds| Some((bounds.jitter()?, limit)))?;
    let message = format!(
        "the latency of {} at `{}` may vary by {}, {} over its limit of {}",
        scope.stream(id),
        excess.listener.name,
        excess.figure,
        excess.by(),
        limit.value
    );
    let mut diagnostic = excess
        .diagnostic(Rule::JitterExceeded, message)
        .label(limit.span, format!("the limit is {}", limit.value));
    let (least, most) = (excess.bounds.latency_min?, excess.bounds.latency_max?);
    let mut help = vec![format!("the latency lies between {least} and {most}")];
    let waits = excess.hops(scope).into_iter().map(|(hop, delay)| {
        (hop, delay - scope.analysis.hop(hop).budget.map_or(Time::ZERO, |budget| budget.wire))
    });
    if scope.network[id].time_aware.is_some() {
        help.push(scheduled_jitter_advice(scope, &excess));
    } else if let Some((hop, wait)) = waits.rev().max_by_key(|&(_, wait)| wait) {
        let (span, words) = hop_place(scope, hop, format!("holds it longest, up to {wait}"));
        diagnostic = diagnostic.label(span, words);
        help.push(advice(scope, hop));
        help.push("a time-triggered stream with windows of its own has next to no jitter".into());
    }
    Some(diagnostic.help(help.join("\n")).stream(id))
}

/// What a schedule can do about a TT stream's jitter, which is nothing where its frames or the
/// clocks alone are over the limit.
fn scheduled_jitter_advice(scope: &Scope, excess: &Excess) -> String {
    let (stream, conventions) = (&scope.network[excess.stream], &scope.network.conventions);
    let placing = "`tsnlint synth` places windows so that each frame leaves at a fixed time";
    let (Some(last), Traffic::Periodic { frames, interval }) =
        (excess.listener.last_hop.map(|hop| stream.hops[hop]), stream.traffic.value)
    else {
        return placing.into();
    };
    let port = &scope.network[last.port];
    let slot = |payload| port.speed.value.time_for(conventions.framing.wire(payload));
    let largest = slot(stream.max_frame.value);
    let smallest = stream.min_frame.map_or(largest, |size| slot(size.value));
    let clocks = last.parent.map_or(Time::ZERO, |_| conventions.clock_precision.value * 2);
    let parts = [
        (largest * i64::from(frames.saturating_sub(1)), "the burst (send fewer frames)"),
        (largest - smallest, "the frame sizes (pad the frames)"),
        (clocks, "the clocks (improve `clock-precision`)"),
    ];
    let floor: Time = parts.iter().map(|part| part.0).sum();
    if floor > excess.limit.value {
        let parts = parts.iter().filter(|part| part.0 > Time::ZERO);
        let parts = list(parts.map(|(time, what)| format!("{time} from {what}")));
        return format!("no schedule takes away {parts}; or raise `max-jitter`");
    }
    let tick = port.gate_limits.tick.map_or(Time::from_ns(1), |tick| tick.value.max(Time(1)));
    if interval.exact().is_none_or(|interval| interval.0 % tick.0 != 0)
        && excess.figure <= floor + tick
    {
        return format!(
            "windows at {} open on ticks of {tick}: choose an interval that is a multiple of that",
            scope.port(last.port)
        );
    }
    match port.preemption {
        Some(_) => {
            format!("{placing}, but for a preempted frame that ends after its gate has closed")
        }
        None => placing.into(),
    }
}
