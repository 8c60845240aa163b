//! `assumed-value`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "assumed-value",
    severity: Severity::Note,
    summary: "A value that changes a bound is given by no file.",
    explanation: "Bounds depend on facts that device files seldom hold, such as link \
        speeds, bridge delays and clock precision. Where none is given, tsnlint uses a \
        default and says so, once for each kind of value. The bounds hold only if the \
        default does.",
    example: "No file gives the speed of a link, so it is taken as 1 Gbit/s. On a link of 100 \
        Mbit/s each frame would take ten times as long.",
    fix: "State the real value where the note says, which is usually `network.xml`.",
    traits: Traits::DEFAULT,
    // The readers in `ingest` report this.
    check: None,
};
