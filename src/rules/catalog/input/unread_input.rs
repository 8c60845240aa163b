//! `unread-input`.

use crate::diagnostic::{Basis, Doubt, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "unread-input",
    severity: Severity::Warning,
    summary: "A file or setting may affect timing, and tsnlint does not understand it.",
    explanation: "The bounds are computed without that file or setting, so they hold only if it has \
        no effect on the timing of frames. \
        Where it is all that describes a node, nothing is known of that node: the \
        finding is then an error, and the streams that cross the node get no bound.",
    example: "A bridge's file sets a port shaper in its vendor's own YANG module, which tsnlint \
        has no reader for.",
    fix: "Export the setting in a module that tsnlint reads, or state its effect in \
        `network.xml`. If it does not affect timing, ignore the finding in `tsnlint.toml`.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Traffic),
        marks_streams: true,
        ..Traits::DEFAULT
    },
    // The readers in `ingest` report this.
    check: None,
};
