//! `unknown-reference`.

use crate::diagnostic::{Basis, Doubt, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "unknown-reference",
    severity: Severity::Error,
    summary: "A name refers to something that does not exist.",
    explanation: "A link, a route, a stream or a filter names a node, port, address, gate \
        or meter that no file defines, or `tsnlint.toml` names a rule that tsnlint does not \
        have. What depends on the reference cannot be checked.",
    example: "A link ends at the node `swtich`, and the bridge is called `switch`.",
    fix: "Correct the name, or add what it refers to. A stream finds its ends by \
        MAC address, so each station needs its `mac-address`.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Traffic),
        marks_streams: true,
        ..Traits::DEFAULT
    },
    // The readers in `ingest` report this.
    check: None,
};
