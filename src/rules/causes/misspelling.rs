//! Blames a misspelt name for the errors that it causes.
//!
//! The element is not read, so a default takes its place, and anything may follow from that. Only
//! a check of the corrected text can tell what.

use std::collections::HashSet;

use super::explained_errors;
use crate::diagnostic::{Diagnostic, Fix, Repair, Severity};
use crate::rules::{Policy, sort};

/// `check_with` gives the findings of the input with some fixes made.
pub(crate) fn blame_misspellings(
    found: &mut Vec<Diagnostic>,
    policy: &Policy,
    check_with: impl FnOnce(&[&Fix]) -> Option<Vec<Diagnostic>>,
) {
    let is_misspelling = |finding: &Diagnostic| {
        let mut repairs = finding.fix.iter().flat_map(|fix| &fix.repairs);
        repairs.any(|repair| matches!(repair, Repair::Name(..)))
            && policy.may_be_error(finding.rule)
    };
    let fixes: Vec<_> =
        found.iter().filter(|it| is_misspelling(it)).flat_map(|it| &it.fix).collect();
    if fixes.is_empty() || !found.iter().any(Diagnostic::is_error) {
        return;
    }
    let Some(corrected) = check_with(&fixes) else { return };
    let remaining: HashSet<_> = corrected.iter().map(|it| (it.rule, it.message.as_str())).collect();
    let follows = |it: &mut Diagnostic| {
        it.is_error() && !is_misspelling(it) && !remaining.contains(&(it.rule, it.message.as_str()))
    };
    let effects: Vec<_> = found.extract_if(.., follows).collect();
    if effects.is_empty() {
        return;
    }
    let mut streams: Vec<_> = effects.iter().flat_map(Diagnostic::streams).collect();
    streams.sort_unstable();
    streams.dedup();
    for cause in found.iter_mut().filter(|it| is_misspelling(it)) {
        cause.severity = Severity::Error;
        cause.affected.clone_from(&streams);
        cause.add_help(explained_errors(effects.len()));
    }
    sort(found);
}
