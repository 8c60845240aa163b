//! `gate-disabled`.

use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::rules::gate_list::Gcl;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gate-disabled",
    severity: Severity::Warning,
    summary: "A gate list has entries but is not in force.",
    explanation: "`gate-enabled` is false, which is also its default, so every gate stays \
        open and the port is analysed without gates. What would be an error in the list is a \
        warning until it is enabled.",
    example: "A port has a window for class 7 in its `admin-control-list`, but no `gate-enabled`. \
        A frame of class 7 can then wait behind a frame of any other class.",
    fix: "Set `gate-enabled` to true, or remove the entries.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let unused =
        Gcl::all(scope).filter(|gcl| !gcl.list.enabled.value && !gcl.list.entries.is_empty());
    unused.map(|gcl| disabled(&gcl).port(gcl.port)).collect()
}

fn disabled(gcl: &Gcl) -> Diagnostic {
    let message = format!(
        "{} has {} but is not in force, so every gate stays open",
        gcl.name,
        gcl.entry_count()
    );
    let diagnostic = Diagnostic::new(Rule::GateDisabled, message)
        .help("set `gate-enabled` to true, or remove the entries");
    match gcl.list.enabled.span {
        Some(span) => diagnostic
            .label(span, "scheduling is off")
            .label(gcl.entries_span(), "this list does not run"),
        None => diagnostic.label(gcl.list.span, "`gate-enabled` is false unless it is set"),
    }
}
