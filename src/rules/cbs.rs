//! The credit-based shaper's idle slopes.

use super::Scope;
use super::scope::{Place, classes};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::*;

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for port in scope.network.port_ids() {
        let shaped = credit_based(&scope.network[port]);
        found.extend(shaped.iter().filter_map(|class| zero(scope, QueueId { port, class })));
        found.extend(oversubscribed(scope, port));
    }
    found
}

fn credit_based(port: &Port) -> ClassSet {
    let is_shaped = |c: &Class| port.classes[c.index()].selection.value == Selection::CreditBased;
    ClassSet::ALL.iter().filter(is_shaped).collect()
}

fn slope_sum(port: &Port, set: ClassSet) -> Rate {
    set.iter().map(|class| port.classes[class.index()].idle_slope.value).sum()
}

fn slope_place(scope: &Scope, queue: QueueId) -> Place {
    let slope = scope.network[queue].idle_slope;
    (slope.span, format!("{} for class {}", slope.value, queue.class))
}

fn zero(scope: &Scope, queue: QueueId) -> Option<Diagnostic> {
    let config = &scope.network[queue];
    let (streams, is_stated) = (scope.streams_in(queue), config.idle_slope.span.is_some());
    let is_unknown = !is_stated && streams.is_empty() && scope.in_edit(config.selection.span);
    if config.idle_slope.value > Rate::ZERO || is_unknown {
        return None;
    }
    let (outcome, slope) = match scope.analysis.queue(queue) {
        Some(bounds) => (
            format!("which stops {}", scope.streams(&streams)),
            format!("of at least {}", bounds.load),
        ),
        None => ("so it never earns the credit to send".into(), "above zero".into()),
    };
    // Bridges keep a class at zero until something is reserved in it.
    let is_spare = streams.is_empty() && (scope.knows_traffic(queue.port) || !is_stated);
    let message =
        format!("{} is credit-based with an idle slope of 0, {outcome}", scope.queue(queue));
    let selected = if is_stated { "credit-based" } else { "credit-based, and no slope is set" };
    let diagnostic = Diagnostic::new(Rule::IdleSlopeZero, message)
        .severity(if is_spare { Severity::Warning } else { Severity::Error })
        .label(config.idle_slope.span, "zero does not turn the shaper off")
        .label(config.selection.span.filter(|&s| Some(s) != config.idle_slope.span), selected)
        .some_labels(scope.rate_places(&scope.heaviest_first(streams.clone())))
        .help(format!("set an idle slope {slope}, or select strict priority for the class"));
    Some(diagnostic.queue(queue).affects(streams))
}

fn oversubscribed(scope: &Scope, id: PortId) -> Option<Diagnostic> {
    let (port, speed) = (&scope.network[id], scope.known_speed(id)?);
    let mut rivals = credit_based(port);
    if slope_sum(port, rivals) <= speed {
        return None;
    }
    // A slope that is not scaled holds only while its gate is open, so classes that are never open
    // together do not compete.
    if port.idle_slope_scaling.value == IdleSlopeScaling::None
        && let Some(timeline) = port.gates_in_force().and_then(Timeline::of)
    {
        let together = timeline.slices.iter().map(|slice| ClassSet(slice.open.0 & rivals.0));
        rivals = together.max_by_key(|&set| slope_sum(port, set))?;
    }
    let sum = slope_sum(port, rivals);
    (sum > speed).then(|| {
        let message = format!(
            "the idle slopes reserve {sum} for {} of {}, whose link has {speed}",
            classes(rivals),
            scope.port(id)
        );
        let places =
            rivals.iter().rev().map(|c| slope_place(scope, QueueId { port: id, class: c }));
        Diagnostic::new(Rule::IdleSlopeOversubscribed, message)
            .some_labels(places)
            .label(port.speed.span, format!("the link has {speed}"))
            .help(format!("lower the slopes by at least {} in all", sum - speed))
            .port(id)
    })
}

pub(super) fn too_low(scope: &Scope, queue: QueueId, load: Rate, needed: Rate) -> Diagnostic {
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
    let scaling = port.idle_slope_scaling.span.filter(|_| gates.is_some() && !is_scaled);
    Diagnostic::new(Rule::IdleSlopeTooLow, message)
        .label(slope.span, format!("{} too low", needed - slope.value))
        .label(gates, format!("closes class {} for part of the cycle", queue.class))
        .label(scaling, "the device does not make up for that")
        .some_labels(scope.rate_places(&streams))
        .help(format!("raise the idle slope to at least {needed}: {why}"))
        .queue(queue)
}

/// `None` where the slopes exceed the link itself, which is reported as such.
pub(super) fn credit_unbounded(
    scope: &Scope,
    queue: QueueId,
    slopes: Rate,
    available: Rate,
    fitting: Rate,
) -> Option<Diagnostic> {
    if oversubscribed(scope, queue.port).is_some() {
        return None;
    }
    let message = format!(
        "the credit of {} can grow without limit: the slopes in force for it and above it come to \
         {slopes}, and guard bands and other traffic leave {available}",
        scope.queue(queue)
    );
    let load = scope.analysis.queue(queue).map_or(Rate::ZERO, |bounds| bounds.load);
    let help = if fitting >= load && fitting > Rate::ZERO {
        format!("lower the idle slope of class {} to {fitting} or less", queue.class)
    } else {
        format!(
            "only a slope of {fitting} would fit, and the class carries {load}: lower the slopes \
             above it, or give it fewer and longer windows"
        )
    };
    let above = credit_based(&scope.network[queue.port]).iter().filter(|&c| c >= queue.class);
    let diagnostic = Diagnostic::new(Rule::CreditUnbounded, message)
        .some_labels(above.map(|class| slope_place(scope, QueueId { class, ..queue })))
        .label(scope.gates_span(queue.port), "credit also rises in the guard bands of this list");
    Some(diagnostic.help(help).queue(queue))
}
