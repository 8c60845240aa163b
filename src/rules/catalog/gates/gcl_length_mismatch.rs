//! `gcl-length-mismatch`.

use crate::diagnostic::{Basis, Bounds, Diagnostic, Fix, Rule, Severity, Traits};
use crate::rules::gate_list::{Gcl, check_each_list, is_partial};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gcl-length-mismatch",
    severity: Severity::Error,
    summary: "`admin-control-list-length` differs from the number of entries.",
    explanation: "In the draft YANG modules, a leaf beside the list states how many entries it \
        has. A device that trusts that leaf leaves entries out, or runs some that were never set. \
        If a file only edits the list and has fewer entries than it states, the device may already \
        hold the others, and this is a warning.",
    example: "A third entry is added to a list, and `admin-control-list-length` still says 2.",
    fix: "Set the length to the number of entries. `check --fix` does so.",
    traits: Traits { rests_on: Basis::Text, bounds: Bounds::Kept, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    check_each_list(scope, length_mismatch)
}

fn length_mismatch(gcl: &Gcl) -> Option<Diagnostic> {
    let (stated, count) = (gcl.list.stated_length?, gcl.list.entries.len());
    let fewer = count < stated.value as usize;
    if count == stated.value as usize || (fewer && is_partial(gcl.list)) {
        return None;
    }
    let message = format!(
        "{} has {}, but its stated length is {}",
        gcl.name,
        gcl.entry_count(),
        stated.value
    );
    let diagnostic = Diagnostic::new(Rule::GclLengthMismatch, message)
        .label(stated.span, format!("says {}", stated.value))
        .label(gcl.list.entries_span, gcl.entry_count());
    let fix = format!("set `admin-control-list-length` to {count}");
    Some(if fewer && gcl.list.is_fragment {
        let help = format!("{fix}, unless the device holds the other entries already");
        diagnostic.severity(Severity::Warning).help(help)
    } else {
        diagnostic.help(fix).fix(Fix::set(stated.span, "admin-control-list-length", count))
    })
}
