//! What the rules on ATS schedulers share.

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::{HopId, NodeId, Rate, Regulator, Scheduler};
use crate::rules::Scope;
use crate::rules::groups::Group;

/// Two clocks within the ±100 ppm of 802.1AS differ by at most one part in this many.
const DRIFT_PARTS: u64 = 5000;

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

pub(super) fn with_drift(rate: Rate) -> Rate {
    rate + Rate(rate.0.div_ceil(DRIFT_PARTS))
}

pub(super) fn scheduler_of<'a>(scope: &Scope<'a>, hop: HopId) -> Option<&'a Scheduler> {
    match scope.network[hop].regulator? {
        Regulator::Scheduler(id) => Some(&scope.network[id]),
        Regulator::Contract => None,
    }
}
