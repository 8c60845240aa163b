//! `gate-disabled`.

use crate::diagnostic::{Basis, Change, Diagnostic, Remedy, Rule, Severity, Traits};
use crate::model::{ClassSet, GateEntry, GateOperation};
use crate::rules::gate_list::Gcl;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gate-disabled",
    severity: Severity::Warning,
    summary: "A gate list has entries but is not in force.",
    explanation: "`gate-enabled` is false, which is also its default, so the list does not run and \
        the port is analysed without it. tsnlint also checks the network with the list enabled. If \
        errors go away then, this finding is an error and stands in for them; otherwise it is a \
        warning. Faults inside the list are warnings until it is enabled. A list that would only \
        open every gate is not reported.",
    example: "A port has a window for class 7 in its `admin-control-list`, but no `gate-enabled`. \
        A frame of class 7 can then wait behind a frame of any other class.",
    fix: "Set `gate-enabled` to true, or remove the entries.",
    traits: Traits { rests_on: Basis::Text, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let unused = Gcl::all(scope)
        .filter(|gcl| !gcl.list.enabled.value && gcl.list.entries.iter().any(has_effect));
    unused.map(|gcl| disabled(&gcl).port(gcl.port)).collect()
}

/// Some devices leave the factory with one entry that opens every gate.
fn has_effect(entry: &GateEntry) -> bool {
    entry.open.value != ClassSet::ALL || entry.operation == GateOperation::Hold
}

fn disabled(gcl: &Gcl) -> Diagnostic {
    let message = format!(
        "{} has {} but is not in force, so every gate stays open",
        gcl.name,
        gcl.entry_count()
    );
    let diagnostic = Diagnostic::new(Rule::GateDisabled, message)
        .help("set `gate-enabled` to true, or remove the entries")
        .remedies(enable(gcl));
    match gcl.list.enabled.span {
        Some(span) => diagnostic
            .label(span, "scheduling is off")
            .label(gcl.entries_span(), "this list does not run"),
        None => diagnostic.label(gcl.list.span, "`gate-enabled` is false unless it is set"),
    }
}

/// The trial of this remedy shows which errors the list is to blame for.
fn enable(gcl: &Gcl) -> Option<Remedy> {
    let has_streams = !gcl.scope.queues_of(gcl.port).is_empty();
    has_streams.then(|| {
        Remedy::new(
            "if the list is meant to run, set `gate-enabled` to true",
            [Change::EnableGates(gcl.port)],
        )
    })
}
