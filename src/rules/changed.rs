//! The errors of a network that differs from its files.

use super::{Policy, Scope, run_checks, sort};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::ingest::Project;
use crate::model::Network;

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
