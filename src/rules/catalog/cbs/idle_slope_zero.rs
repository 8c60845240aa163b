//! `idle-slope-zero`.

use crate::diagnostic::{Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{QueueId, Rate};
use crate::rules::slopes::credit_based;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "idle-slope-zero",
    severity: Severity::Error,
    summary: "A credit-based class has an idle slope of 0.",
    explanation: "Zero does not turn the shaper off: the class never regains credit, and \
        stops sending. It is a warning where the streams are known and none is in the class, \
        or where no slope is set and no stream is hit.",
    example: "A class is selected as credit-based, and its `admin-idle-slope` is set to 0 to turn \
        the shaper off. Its streams stop.",
    fix: "Set a slope that covers the class's load, or select strict priority.",
    traits: Traits {
        failure_code: Some(FailureCode::InsufficientBandwidthForClass),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for port in scope.network.port_ids() {
        let shaped = credit_based(&scope.network[port]);
        found.extend(shaped.iter().filter_map(|class| zero(scope, QueueId { port, class })));
    }
    found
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
