//! `duplicate-id`.

use crate::diagnostic::{Basis, Doubt, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "duplicate-id",
    severity: Severity::Error,
    summary: "Two things have the same id.",
    explanation: "Two streams, nodes, ports or list entries have the same key, or two \
        nodes have the same address. Only one of them can be meant, and a device would merge \
        or refuse them.",
    example: "A stream is copied to make a second one, and both keep the id \
        `02-00-00-00-00-01:00-01`.",
    fix: "Give one of them another id, or remove it.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Traffic),
        marks_streams: true,
        ..Traits::DEFAULT
    },
    // The readers in `ingest` report this.
    check: None,
};
