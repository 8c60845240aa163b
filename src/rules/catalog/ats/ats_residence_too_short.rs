//! `ats-residence-too-short`.

use crate::analysis::Finding;
use crate::diagnostic::{Basis, Change, Diagnostic, Fix, Remedy, Rule, Severity, Traits};
use crate::model::{SchedulerId, Time};
use crate::rules::groups::{Group, Groups};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "ats-residence-too-short",
    severity: Severity::Error,
    summary: "A scheduler group may discard frames although the talker sends no more than it has \
        declared.",
    explanation: "The queue before a scheduler delays some frames more than others, which brings \
        them closer together. The scheduler spaces them out again, and for that may hold a frame \
        nearly as long as that queue's longest delay. It discards a frame that it would have to \
        hold for longer than `max-residence-time`.",
    example: "The queue before a scheduler delays a frame by anything from 10 to 130 µs, and \
        `max-residence-time` is 50 µs. A quick frame that follows a slow one is discarded.",
    fix: "Raise `max-residence-time`, which is in nanoseconds. `check --fix` does so.",
    traits: Traits { rests_on: Basis::Bounds, ..Traits::DEFAULT },
    check: Some(check),
};

const LEAF: &str = "max-residence-time";

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::AtsResidenceTooShort { hop, scheduler, needed } = *finding {
            let cause = (scope.network[scheduler].node, scope.network[scheduler].group.value);
            groups.add_hop(cause, hop, (scheduler, needed));
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<(SchedulerId, Time)>) -> Diagnostic {
    let (id, needed) = group.worst(|(_, needed)| needed);
    let scheduler = &scope.network[id];
    let (number, limit) = (scheduler.group.value, scheduler.max_residence.unwrap_or_default());
    let message = format!(
        "scheduler group {number} of {} discards a frame after {}, and may hold {} for {needed}",
        scope.node(scheduler.node),
        limit.value,
        scope.streams(&group.streams)
    );
    let enough = needed.ceil_ns();
    let schedulers = scope.network.schedulers.iter().enumerate();
    let members =
        schedulers.filter(|(_, it)| (it.node, it.group.value) == (scheduler.node, number));
    let raise = |(index, _)| Change::MaxResidence(SchedulerId(index), Time::from_ns(enough));
    let remedy = Remedy::new(format!("raise `{LEAF}` to {enough}"), members.map(raise));
    Diagnostic::new(Rule::AtsResidenceTooShort, message)
        .label(limit.span, format!("{} too short", needed - limit.value))
        .label(scheduler.group.span, "a scheduler of the group")
        .help(format!("raise `{LEAF}`, which is in nanoseconds"))
        .remedies([remedy.fixed_by(Fix::set(limit.span, LEAF, enough))])
        .affects_ports(group.ports())
        .detail(format!("{} group {number}", scope.network[scheduler.node].name))
}
