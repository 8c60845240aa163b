//! Turns the model and the results of the analysis into diagnostics.

mod catalog;
mod excess;
mod gate_list;
mod groups;
#[cfg(test)]
mod manual;
mod metering;
mod policy;
mod safety_net;
mod schedulers;
mod scope;
mod size_limit;
mod slopes;
#[cfg(test)]
mod tests;
mod time_triggered;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use catalog::Definition;
pub(crate) use catalog::definition;
pub(crate) use policy::Policy;
use scope::Scope;

use crate::analysis::Analysis;
use crate::diagnostic::{Bounds, Diagnostic, Rule};
use crate::ingest::Project;

/// Every finding that the policy lets stand, those from reading the input included, each once and
/// in order.
pub(crate) fn check(project: &Project, analysis: &Analysis, policy: &Policy) -> Vec<Diagnostic> {
    let scope = Scope::new(project, analysis);
    let mut found = project.diagnostics.clone();
    let checks = Rule::ALL.iter().filter_map(|&rule| definition(rule).check);
    found.extend(checks.flat_map(|check| check(&scope)));
    let named = safety_net::named_streams(&scope, &found);

    let mut sieve = policy.sieve(project);
    let mut standing = without_effects(sieve.pass(found));
    let unexplained = safety_net::check(&scope, &standing, &named);
    standing.extend(sieve.pass(Vec::from_iter(unexplained)));
    standing.extend(sieve.faults());
    sort(&mut standing);
    standing.dedup();
    standing
}

/// Drops the timing findings of streams whose schedule is at fault: their bounds are a fallback,
/// which the fix replaces. Whoever accepts the fault relies on those bounds, and so sees them.
fn without_effects(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let causes =
        diagnostics.iter().filter(|d| d.is_error() && d.rule.traits().bounds == Bounds::Fallback);
    let broken: BTreeSet<_> = causes.flat_map(Diagnostic::streams).collect();
    diagnostics.retain(|d| {
        let is_timing = d.rule.traits().judges_bounds;
        !(is_timing && d.streams().any(|stream| broken.contains(&stream)))
    });
    diagnostics
}

/// The gravest first. Within a severity, the order of the rules puts causes before their effects.
fn sort(diagnostics: &mut [Diagnostic]) {
    let key = |d: &Diagnostic| (Reverse(d.severity), d.rule, d.labels.first().map(|l| l.span));
    diagnostics.sort_by(|a, b| key(a).cmp(&key(b)).then_with(|| a.message.cmp(&b.message)));
}
