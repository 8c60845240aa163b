//! `schema-violation`.

use crate::diagnostic::{Basis, Doubt, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "schema-violation",
    severity: Severity::Error,
    summary: "A value or a structure breaks its schema.",
    explanation: "A value has the wrong type or is out of range, a list entry lacks its \
        key, or a `must` condition fails. A device refuses such a file. tsnlint checks \
        everything that it reads; with `--yang-dir`, libyang also holds the whole file \
        against the device's own modules. A fragment is not blamed for what it leaves out.",
    example: "`<time-interval-value>40us</time-interval-value>` is refused: the leaf is a whole \
        number of nanoseconds, `40000`.",
    fix: "Write the value as the message shows. Numbers in YANG data are decimal, \
        so the gate states `0x80` are written `128`.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Traffic),
        marks_streams: true,
        ..Traits::DEFAULT
    },
    // The readers in `ingest` report this.
    check: None,
};
