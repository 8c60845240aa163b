//! The errors of a network that differs from its files.

use super::{Policy, Scope, definition, run_checks, sort};
use crate::analysis::Analysis;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::ingest::Project;
use crate::model::{Network, PortId};

/// Every error that the policy lets stand among the findings of the rules and those that were
/// `read`, in order. Unlike [`check`](super::check) it tries no remedy, and keeps the errors that
/// only follow from another.
pub(crate) fn all_errors(
    project: &Project,
    network: &Network,
    analysis: &Analysis,
    policy: &Policy,
    read: &[Diagnostic],
) -> Vec<Diagnostic> {
    let mut found = run_checks(&Scope::new(project, analysis).with(network, analysis));
    found.extend_from_slice(read);
    let mut errors = policy.sieve_for(project, network).pass(found);
    errors.retain(Diagnostic::is_error);
    sort(&mut errors);
    errors.dedup();
    errors
}

/// Whether [`all_errors`] would find any, in a network that had none before the traffic or the
/// settings of `ports` changed. It leaves out the work that can only give warnings.
pub(crate) fn has_an_error(
    project: &Project,
    network: &Network,
    analysis: &Analysis,
    policy: &Policy,
    ports: &[PortId],
) -> bool {
    let scope = Scope::new(project, analysis).with(network, analysis).with_only_lists_of(ports);
    let can_fail =
        |&&rule: &&Rule| rule.default_severity() == Severity::Error || policy.makes_error(rule);
    let checks = Rule::ALL.iter().filter(can_fail).filter_map(|&rule| definition(rule).check);
    let found = checks.flat_map(|check| check(&scope)).collect();
    policy.sieve_for(project, network).pass(found).iter().any(Diagnostic::is_error)
}
