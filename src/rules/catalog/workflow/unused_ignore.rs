//! `unused-ignore`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "unused-ignore",
    severity: Severity::Warning,
    summary: "An ignore in `tsnlint.toml` drops no finding.",
    explanation: "The finding has been fixed, or the ignore misspells its stream or port. \
        Left in place, it would hide the next finding that it matches. A finding that \
        several streams or ports share is dropped only when all of them are ignored.",
    example: "`tsnlint.toml` ignores `deadline-miss` for the stream `video`, which now meets its \
        deadline.",
    fix: "Remove the ignore, or correct the name.",
    traits: Traits::DEFAULT,
    // `policy` reports this, once every other finding has met the ignores.
    check: None,
};
