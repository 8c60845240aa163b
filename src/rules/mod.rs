//! Turns the model and the results of the analysis into diagnostics.

mod catalog;
mod causes;
mod changed;
mod excess;
mod gate_list;
mod gate_remedies;
mod groups;
#[cfg(test)]
mod manual;
mod metering;
mod policy;
mod replication;
mod safety_net;
mod schedulers;
mod scope;
mod script_terms;
mod size_limit;
mod slopes;
mod stream_gates;
#[cfg(test)]
mod tests;
mod time_triggered;

use std::cmp::Reverse;

use catalog::Definition;
pub(crate) use catalog::definition;
pub(crate) use causes::blame_misspellings;
pub(crate) use changed::{all_errors, has_an_error};
pub(crate) use policy::Policy;
use scope::Scope;

use crate::analysis::Analysis;
use crate::diagnostic::{Basis, Diagnostic, Rule};
use crate::ingest::Project;

/// Every finding that the policy lets stand, those from reading the input included, each once and
/// in order.
pub(crate) fn check(project: &Project, analysis: &Analysis, policy: &Policy) -> Vec<Diagnostic> {
    let scope = Scope::new(project, analysis);
    // A reader reports what it has seen in a file, whichever rule it names.
    let read = project.diagnostics.iter().map(|found| found.clone().resting_on(Basis::Text));
    let mut found: Vec<_> = read.chain(run_checks(&scope)).collect();
    sort(&mut found);
    found.dedup();
    let named = safety_net::named_streams(&scope, &found);

    let mut sieve = policy.sieve(project);
    let mut standing = causes::only_causes(&scope, policy, &found, sieve.pass(found.clone()));
    let unexplained = safety_net::check(&scope, &standing, &named);
    standing.extend(sieve.pass(Vec::from_iter(unexplained)));
    standing.extend(sieve.faults());
    sort(&mut standing);
    script_terms::explain(project, &mut standing);
    standing
}

fn run_checks(scope: &Scope) -> Vec<Diagnostic> {
    let checks = Rule::ALL.iter().filter_map(|&rule| definition(rule).check);
    checks.flat_map(|check| check(scope)).collect()
}

/// The gravest first. Within a severity, the order of the rules puts causes before their effects.
fn sort(diagnostics: &mut [Diagnostic]) {
    let key = |d: &Diagnostic| (Reverse(d.severity), d.rule, d.labels.first().map(|l| l.span));
    diagnostics.sort_by(|a, b| key(a).cmp(&key(b)).then_with(|| a.message.cmp(&b.message)));
}
