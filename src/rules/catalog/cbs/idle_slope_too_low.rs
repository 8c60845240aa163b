//! `idle-slope-too-low`.

use crate::analysis::Finding;
use crate::diagnostic::{Diagnostic, FailureCode, Remedy, Rule, Severity, Traits};
use crate::model::{IdleSlopeScaling, QueueId, Rate};
use crate::rules::slopes::{BITS_PER_KILOBIT, set_slope, sufficient_slopes};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "idle-slope-too-low",
    severity: Severity::Error,
    summary: "An idle slope is below the load of its class.",
    explanation: "The idle slope is the rate that a credit-based shaper lets its class send at. If \
        the streams send more, the queue grows without limit. The shaper counts whole frames on \
        the wire, which are 42 B longer than their payload. A class earns credit only while its \
        gate is open. 802.1Q has the device raise the slope to make up for that, and \
        `idle-slope-scaling` says whether yours does.",
    example: "A stream sends 1000 B of payload each millisecond, and its class has a slope of 8 \
        Mbit/s. Each frame is 1042 B on the wire, so it takes 8.336 Mbit/s.",
    fix: "Raise the slope to the one in the help; `check --fix` does so. It is in bit/s in the \
        IEEE modules, and in kbit/s in Microchip's.",
    traits: Traits {
        failure_code: Some(FailureCode::InsufficientBandwidthForClass),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

const UNITS: &str = "it looks 1000 times too low, as if kbit/s were written where bit/s belong";

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for finding in &scope.analysis.findings {
        if let Finding::IdleSlopeTooLow { queue, load, needed } = *finding {
            found.push(too_low(scope, queue, load, needed).affects(scope.streams_in(queue)));
        }
    }
    found
}

fn too_low(scope: &Scope, queue: QueueId, load: Rate, needed: Rate) -> Diagnostic {
    let (port, slope) = (&scope.network[queue.port], scope.network[queue].idle_slope);
    let streams = scope.heaviest_first(scope.streams_in(queue));
    let message = format!(
        "the idle slope of {} is {}, and it takes {needed} to carry {}",
        scope.queue(queue),
        slope.value,
        scope.streams(&streams)
    );
    let gates = scope.gates_span(queue.port).filter(|_| needed > load);
    let is_scaled = port.idle_slope_scaling.value == IdleSlopeScaling::OpenTime;
    let why = match (gates, is_scaled) {
        (None, _) => "the shaper counts each frame's header, preamble and gap as well".into(),
        (Some(_), true) => format!("the load is {load}, and the gate costs the rest"),
        (Some(_), false) => {
            format!("the load is {load}, but credit is earned only while the gate is open")
        }
    };
    // The unit is also the likely cause where even 1000 times the slope falls a little short.
    let is_kilobits = (slope.value * 500..slope.value * 2000).contains(&needed);
    let why = if is_kilobits { UNITS.into() } else { why };
    let raise = |to| set_slope(scope, queue, to, format!("raise the idle slope to {to}: {why}"));
    let scaling = port.idle_slope_scaling.span.filter(|_| gates.is_some() && !is_scaled);
    Diagnostic::new(Rule::IdleSlopeTooLow, message)
        .label(slope.span, format!("{} too low", needed - slope.value))
        .label(gates, format!("closes class {} for part of the cycle", queue.class))
        .label(scaling, "the device does not make up for that")
        .some_labels(scope.rate_places(&streams))
        .help(format!("raise the idle slope, or move streams out of the class: {why}"))
        .remedies(meant_as_kilobits(scope, queue, needed))
        .remedies(sufficient_slopes(needed).map(raise))
        .queue(queue)
}

/// A slope that forgets the overhead of frames, or some streams, is nearer than this.
fn is_far_too_low(slope: Rate, needed: Rate) -> bool {
    slope * 10 <= needed
}

fn meant_as_kilobits(scope: &Scope, queue: QueueId, needed: Rate) -> Option<Remedy> {
    let slope = scope.network[queue].idle_slope.value;
    let meant = slope * BITS_PER_KILOBIT;
    let fits = (needed..=scope.network[queue.port].speed.value).contains(&meant);
    (fits && is_far_too_low(slope, needed))
        .then(|| set_slope(scope, queue, meant, format!("set the idle slope to {meant}: {UNITS}")))
}
