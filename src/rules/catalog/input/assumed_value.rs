//! `assumed-value`.

use crate::diagnostic::{Diagnostic, Severity, Traits};
use crate::ingest::notes_on_defaults;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "assumed-value",
    severity: Severity::Note,
    summary: "No file gives a value that the bounds depend on, so a default is used.",
    explanation: "Bounds depend on facts that device files seldom hold, such as link \
        speeds, bridge delays and clock precision. Where none is given, tsnlint uses a \
        default and says so, once for each kind of value. The bounds hold only if the \
        default does.",
    example: "No file gives the speed of a link, so it is taken as 100 Mbit/s. On a link of 10 \
        Mbit/s each frame would take ten times as long as the bounds allow for.",
    fix: "State the real value where the note says, which is usually `network.xml`.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

/// The defaults that the bounds rest on. The readers in `ingest` report their own choices.
fn check(scope: &Scope) -> Vec<Diagnostic> {
    notes_on_defaults(scope.network, &scope.analysis.defaults_used)
}
