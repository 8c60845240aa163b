//! Turns the model and the results of the analysis into diagnostics.

mod ats;
mod buffers;
mod cbs;
mod cycles;
mod findings;
mod gates;
mod gcl;
mod metering;
mod path;
mod policer;
mod policy;
mod reference;
mod scope;
mod timing;
mod tt;
mod unbounded;

use std::cmp::Reverse;

pub(crate) use policy::Policy;
pub(crate) use reference::{Documentation, documentation};
use scope::Scope;

use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::ingest::Project;

/// Every finding, those from reading the input included, each once and in order.
pub(crate) fn check(project: &Project, analysis: &Analysis) -> Vec<Diagnostic> {
    let scope = Scope::new(project, analysis);
    let families = [
        gcl::check,
        gates::check,
        tt::check,
        cbs::check,
        path::check,
        policer::check,
        findings::check,
        timing::check,
        buffers::check,
    ];
    let mut diagnostics = project.diagnostics.clone();
    diagnostics.extend(families.iter().flat_map(|family| family(&scope)));
    diagnostics.extend(unbounded::unexplained(&scope, &diagnostics));
    sort(&mut diagnostics);
    diagnostics.dedup();
    diagnostics
}

/// The gravest first. Within a severity, the order of the rules puts causes before their effects.
fn sort(diagnostics: &mut [Diagnostic]) {
    let key = |d: &Diagnostic| (Reverse(d.severity), d.rule, d.labels.first().map(|l| l.span));
    diagnostics.sort_by(|a, b| key(a).cmp(&key(b)).then_with(|| a.message.cmp(&b.message)));
}
