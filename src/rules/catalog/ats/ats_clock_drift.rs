//! `ats-clock-drift`.

use crate::analysis::Finding;
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::model::{HopId, Rate, Scheduler, SchedulerId};
use crate::rules::groups::{Group, Groups};
use crate::rules::schedulers::{at_node, scheduler_of};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "ats-clock-drift",
    severity: Severity::Warning,
    summary: "A scheduler's rate leaves no room for clock drift.",
    explanation: "The rate equals that of the talker or of the scheduler before it. If \
        this bridge's clock is the slower one, frames come a little faster than they may \
        leave, and their wait grows without limit (Thomas and Le Boudec, 2020). The bounds \
        assume ideal clocks.",
    example: "A talker sends 10 Mbit/s into a scheduler of exactly 10 Mbit/s. A rate of 10.002 \
        Mbit/s leaves room for the drift.",
    fix: "Raise the rate at each hop by the difference that two clocks can have: \
        200 ppm, for clocks within 100 ppm.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::AtsClockDrift { hop, scheduler, upstream } = *finding {
            groups.add_hop(scope.network[scheduler].node, hop, (hop, scheduler, upstream));
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<(HopId, SchedulerId, Rate)>) -> Diagnostic {
    let (hop, id, upstream) = group.first();
    let Scheduler { node, rate, .. } = scope.network[id];
    let message = format!(
        "the scheduler for {} in {} is no faster than the {upstream} that feeds it, so with a slower \
         clock it falls ever further behind{}",
        scope.stream(hop.stream),
        scope.node(node),
        scope.likewise(&[hop.stream], &group.streams)
    );
    let before = scope.network[hop].parent.and_then(|index| {
        scheduler_of(scope, HopId { index, ..hop }).and_then(|scheduler| scheduler.rate.span)
    });
    at_node(scope, Rule::AtsClockDrift, message, node, group)
        .label(rate.span, "no margin")
        .label(before.or(scope.network[hop.stream].traffic.span), format!("sends {upstream}"))
        .help(
            "give each scheduler on the route a `committed-information-rate` that is 0.02% above \
             the rate before it, as two clocks can differ by that much",
        )
}
