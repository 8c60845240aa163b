//! `unknown-element`.

use crate::diagnostic::{Basis, Doubt, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "unknown-element",
    severity: Severity::Warning,
    summary: "An element has a name or a namespace that its schema does not know.",
    explanation: "An element's name is not one that its module has, most often because it is \
        misspelt. The element is not read, so a default takes the place of its value. It is an \
        error if other errors go away once the name is corrected. An unknown key in `tsnlint.toml` \
        is reported in the same way.",
    example: "`<gate-enable>true</gate-enable>` is not `gate-enabled`, so the gate list stays \
        off.",
    fix: "Correct the name or the namespace. The message gives the nearest one, and `check --fix` \
        corrects a misspelt name.",
    traits: Traits { puts_in_doubt: Doubt::Streams(Basis::Traffic), ..Traits::DEFAULT },
    // The readers in `ingest` report this.
    check: None,
};
