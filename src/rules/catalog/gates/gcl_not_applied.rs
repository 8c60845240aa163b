//! `gcl-not-applied`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "gcl-not-applied",
    severity: Severity::Warning,
    summary: "The gate list that a device runs differs from the one it was given.",
    explanation: "A dump has two lists: the one that was configured (`admin-control-list`) and the \
        one that runs (`oper-control-list`). They differ if the change is still waiting for its \
        base time, was refused, or was never started with `config-change`. tsnlint analyses the \
        configured list, so its results do not describe the device as it runs now.",
    example: "A dump shows a new `admin-control-list` of four entries, and an `oper-control-list` \
        that still has the old two.",
    fix: "Set `config-change`, wait for `admin-base-time`, and take the dump again.",
    traits: Traits::DEFAULT,
    // The readers in `ingest` report this.
    check: None,
};
