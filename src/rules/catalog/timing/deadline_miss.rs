//! `deadline-miss`.

use crate::diagnostic::{Basis, Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::{DeadlineOrigin, Hop, HopId, StreamId, TalkerQueueing, Time};
use crate::rules::excess::{Excess, advice, hop_place};
use crate::rules::gate_remedies::align_base_times;
use crate::rules::{Definition, Scope};
use crate::source::Spanned;

pub(crate) const RULE: Definition = Definition {
    id: "deadline-miss",
    severity: Severity::Error,
    summary: "A stream's latency bound is over its deadline.",
    explanation: "The deadline is the smaller `max-latency` of the talker and the listener; 0 sets \
        none. By default it runs until the frame's first bit reaches the listener. It starts when \
        the talker queues the frame or, for a time-triggered stream, at the start of its interval. \
        The finding lists the delay at each port, and marks the largest. A bound can be above what \
        ever happens: `tsnlint simulate` searches for a frame that is really late.",
    example: "A stream has a `max-latency` of 200 µs and crosses two bridges at 100 Mbit/s. At \
        each it can wait 123 µs behind one full-sized frame of a lower class.",
    fix: "Cut the largest part of the delay, as the finding suggests. `tsnlint \
        check --stream NAME` shows the parts at every hop.",
    traits: Traits {
        rests_on: Basis::Bounds,
        bounds: Bounds::Kept,
        failure_code: None,
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    scope.network.stream_ids().filter_map(|id| deadline_miss(scope, id)).collect()
}

fn deadline_miss(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let excess = Excess::find(scope, id, |listener, bounds| {
        bounds.accumulated_latency.zip(listener.deadline)
    })?;
    let Excess { figure, limit, .. } = excess;
    let message = format!(
        "{} may take {figure} to reach `{}`, {} over its deadline of {}",
        scope.stream(id),
        excess.listener.name,
        excess.by(),
        limit.value
    );
    let hops = excess.hops(scope);
    let offset = counted_offset(scope, id);
    let mut diagnostic = excess
        .diagnostic(Rule::DeadlineMiss, message)
        .label(limit.span, format!("the deadline is {}", limit.value));
    let mut help = vec!["the bound is made of".into(), breakdown(scope, &excess, &hops, offset)];
    if let Some(&(hop, delay)) = counted(scope, &hops).iter().rev().max_by_key(|(_, delay)| delay) {
        let (span, words) = hop_place(scope, hop, format!("costs the most, {delay}"));
        diagnostic = diagnostic.label(span, words);
        help.push(advice(scope, hop));
    }
    if let Some(offset) = offset.filter(|offset| offset.value >= excess.by()) {
        diagnostic = diagnostic.label(offset.span, "the deadline runs from the interval's start");
        help.push(
            "the offset counts against the deadline: `tsnlint synth` looks for an earlier one"
                .into(),
        );
    }
    let queues =
        hops.iter().filter_map(|&(hop, _)| scope.analysis.queue(scope.network[hop].queue()));
    if queues.into_iter().any(|queue| queue.could_go_deeper) {
        help.push(
            "`--method deep` takes longer, and may prove a lower bound for this route".into(),
        );
    }
    help.push("`tsnlint simulate` shows how much of the bound a frame really takes".into());
    Some(diagnostic.help(help.join("\n")).remedies(align_base_times(scope, id)).stream(id))
}

/// A TT stream's offset, where it counts against the deadline.
fn counted_offset(scope: &Scope, id: StreamId) -> Option<Spanned<Time>> {
    let counts = scope.network.conventions.deadline_origin == DeadlineOrigin::IntervalStart;
    scope.network[id].time_aware?.offset().filter(|offset| counts && offset.value > Time::ZERO)
}

/// The hops whose waiting counts against the deadline.
fn counted<'a>(scope: &Scope, hops: &'a [(HopId, Time)]) -> &'a [(HopId, Time)] {
    let is_excluded = scope.network.conventions.talker_queueing == TalkerQueueing::Excluded;
    match hops {
        [(first, _), rest @ ..]
            if is_excluded
                && !rest.is_empty()
                && scope.network[first.stream].time_aware.is_none() =>
        {
            rest
        }
        _ => hops,
    }
}

/// A table whose rows add up to the figure that misses the deadline.
fn breakdown(
    scope: &Scope,
    excess: &Excess,
    hops: &[(HopId, Time)],
    offset: Option<Spanned<Time>>,
) -> String {
    let offset = offset.map_or(Time::ZERO, |offset| offset.value);
    let latency = excess.bounds.latency_max.unwrap_or(excess.figure);
    let queued: Time = hops.iter().map(|&(_, delay)| delay).sum();
    let uncounted = if counted(scope, hops).len() < hops.len() {
        "what the deadline does not count"
    } else {
        "counted to the first bit, not the last"
    };
    let mut rows = vec![(offset, "its offset in the interval".to_owned())];
    rows.extend(hops.iter().map(|&(hop, delay)| (delay, hop_row(scope, hop))));
    let saved = excess.bounds.saved_by_phase;
    rows.push((latency + saved - queued, "links and bridges".into()));
    rows.push((-saved, "waits that cannot all hit one frame".into()));
    rows.push((excess.figure - offset - latency, uncounted.into()));
    rows.retain(|(time, _)| time.ceil_ns() != 0);
    let width = rows.iter().map(|(time, _)| time.to_string().chars().count()).max().unwrap_or(0);
    let lines: Vec<_> =
        rows.iter().map(|(time, what)| format!("  {time:>width$}  {what}")).collect();
    lines.join("\n")
}

fn hop_row(scope: &Scope, hop: HopId) -> String {
    let Hop { port, class, .. } = scope.network[hop];
    format!("{}, class {class}", scope.network.port_name(port))
}
