//! What the rules on ATS schedulers share.

use crate::diagnostic::{Change, Diagnostic, Fix, Remedy, Rule};
use crate::model::{HopId, NodeId, Rate, Regulator, Scheduler, SchedulerId};
use crate::rules::Scope;
use crate::rules::groups::Group;

/// A finding about a node's schedulers, which stand before no port in particular.
pub(super) fn at_node<T: Copy>(
    scope: &Scope,
    rule: Rule,
    message: String,
    node: NodeId,
    group: &Group<T>,
) -> Diagnostic {
    let diagnostic = Diagnostic::new(rule, message).affects_ports(group.ports());
    diagnostic.detail(&scope.network[node].name)
}

/// Gives a scheduler another rate, as a remedy and as a fix.
pub(super) fn set_rate(scope: &Scope, id: SchedulerId, rate: Rate, remark: &str) -> Remedy {
    const LEAF: &str = "committed-information-rate";
    let advice = format!("raise `{LEAF}` to {}{remark}", rate.0);
    let fix = Fix::set(scope.network[id].rate.span, LEAF, rate.0);
    Remedy::new(advice, [Change::SchedulerRate(id, rate)]).fixed_by(fix)
}

pub(super) fn scheduler_of<'a>(scope: &Scope<'a>, hop: HopId) -> Option<&'a Scheduler> {
    match scope.network[hop].regulator? {
        Regulator::Scheduler(id) => Some(&scope.network[id]),
        Regulator::Contract => None,
    }
}
