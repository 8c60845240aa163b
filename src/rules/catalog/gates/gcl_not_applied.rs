//! `gcl-not-applied`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "gcl-not-applied",
    severity: Severity::Warning,
    summary: "The gate list that a device runs differs from the one it was given.",
    explanation: "In a dump, the operational list is not the administrative one. The \
        change is waiting for its base time, was refused, or was never started with \
        `config-change`. tsnlint analyses the administrative list, so its results do not \
        describe the device as it runs now.",
    example: "A dump shows a new `admin-control-list` of four entries, and an `oper-control-list` \
        that still has the old two.",
    fix: "Set `config-change`, wait for `admin-base-time`, and take the dump again.",
    traits: Traits::DEFAULT,
    // The readers in `ingest` report this.
    check: None,
};
