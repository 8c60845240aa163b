//! `ats-rate-too-low`.

use crate::analysis::Finding;
use crate::diagnostic::{Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{Rate, Scheduler, SchedulerId};
use crate::rules::groups::{Group, Groups};
use crate::rules::schedulers::{at_node, set_rate};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "ats-rate-too-low",
    severity: Severity::Error,
    summary: "A scheduler's rate is below that of its streams.",
    explanation: "An asynchronous traffic shaping (ATS) scheduler holds frames back so that they \
        leave no faster than its rate. If the streams send more, each frame waits longer than the \
        one before, until frames are discarded. The scheduler counts whole frames on the wire, of \
        all the streams that share it.",
    example: "A stream sends 1250 B on the wire each millisecond, which is 10 Mbit/s, through a \
        scheduler of 9.664 Mbit/s, the rate of its payload.",
    fix: "Raise `committed-information-rate`, which is in bit/s. `check --fix` does so.",
    traits: Traits {
        failure_code: Some(FailureCode::InsufficientBandwidthForClass),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::AtsRateTooLow { hop, scheduler, needed } = *finding {
            groups.add_hop(scheduler, hop, (scheduler, needed));
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<(SchedulerId, Rate)>) -> Diagnostic {
    let (id, needed) = group.worst(|(_, needed)| needed);
    let Scheduler { node, rate, .. } = scope.network[id];
    let message = format!(
        "a scheduler in {} passes {}, and it takes {needed} to carry {}",
        scope.node(node),
        rate.value,
        scope.streams(&group.streams)
    );
    let is_kilobits = (rate.value * 200..rate.value * 2000).contains(&needed);
    let unit = if is_kilobits { "; it looks 1000 times too low, and is in bit/s" } else { "" };
    at_node(scope, Rule::AtsRateTooLow, message, node, group)
        .label(rate.span, format!("{} too low", needed - rate.value))
        .some_labels(scope.rate_places(&group.streams))
        .help("raise `committed-information-rate`, which is in bit/s and counts whole frames")
        .remedies([
            set_rate(scope, id, needed.with_drift(), &format!(", with room for clock drift{unit}")),
            set_rate(scope, id, needed, unit),
        ])
}
