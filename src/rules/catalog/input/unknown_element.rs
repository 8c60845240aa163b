//! `unknown-element`.

use crate::diagnostic::{Basis, Doubt, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "unknown-element",
    severity: Severity::Warning,
    summary: "An element has a name or a namespace that its schema does not know.",
    explanation: "In a part of a file that tsnlint reads, an element is close to a known \
        one but is not it. Its value has no effect, so a default takes its place. An unknown \
        key in `tsnlint.toml` is reported in the same way.",
    example: "`<gate-enable>true</gate-enable>` is not `gate-enabled`, so the gate list stays \
        off.",
    fix: "Correct the name or the namespace. The message gives the nearest one.",
    traits: Traits { puts_in_doubt: Doubt::Streams(Basis::Traffic), ..Traits::DEFAULT },
    // The readers in `ingest` report this.
    check: None,
};
