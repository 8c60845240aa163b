//! `idle-slope-zero`.

use crate::diagnostic::{Diagnostic, FailureCode, Remedy, Rule, Severity, Traits};
use crate::model::{QueueId, Rate, Timeline};
use crate::rules::slopes::{credit_based, set_slope, sufficient_slopes};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "idle-slope-zero",
    severity: Severity::Error,
    summary: "A credit-based class has an idle slope of 0.",
    explanation: "A slope of zero does not turn the shaper off. The class never earns credit, and \
        so stops sending. It is only a warning if the files show that no stream is in the class.",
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
    let outcome = match streams.as_slice() {
        [] => "so it never earns the credit to send".into(),
        streams => format!("which stops {}", scope.streams(streams)),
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
        .help("set an idle slope that covers the class's traffic, or select strict priority for it")
        .remedies(slopes(scope, queue));
    Some(diagnostic.queue(queue).affects(streams))
}

/// The load of the class, and then more, for a device that earns credit only while the gate is
/// open. Zero may be meant to turn the shaper off, so neither is a fix.
fn slopes(scope: &Scope, queue: QueueId) -> Vec<Remedy> {
    let Some(load) = scope.analysis.queue(queue).map(|bounds| bounds.load) else {
        return Vec::new();
    };
    let timeline = scope.network[queue.port].gates_in_force().and_then(Timeline::of);
    let scaled = timeline.and_then(|timeline| {
        let open = timeline.openings(queue.class).total(timeline.cycle);
        let rate = (i128::from(load.0) * timeline.cycle.ps()).checked_div(open.ps())?;
        u64::try_from(rate).ok().map(Rate)
    });
    let remedy = |needed| {
        let [slope, _] = sufficient_slopes(needed);
        let advice =
            format!("set an idle slope of {slope}, or select strict priority for the class");
        set_slope(scope, queue, slope, advice).fixed_by(None)
    };
    [load].into_iter().chain(scaled).map(remedy).collect()
}
