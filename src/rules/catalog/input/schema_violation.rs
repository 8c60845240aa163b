//! `schema-violation`.

use crate::diagnostic::{Basis, Doubt, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "schema-violation",
    severity: Severity::Error,
    summary: "A value or a structure breaks its schema.",
    explanation: "A value has the wrong type or is out of range, a list entry lacks its key, or a \
        condition of the YANG module does not hold. A device refuses such a file. The streams that \
        depend on the value get no bound, and tsnlint reports nothing that may only follow from \
        it. tsnlint checks all that it reads. With `--yang-dir`, it also validates the whole file \
        against the device's own modules.",
    example: "`<time-interval-value>40us</time-interval-value>` is refused: the leaf is a whole \
        number of nanoseconds, `40000`.",
    fix: "Write the value as the message shows; `check --fix` does so where the meaning is plain. \
        Numbers in YANG data are decimal, so the gate states `0x80` are written `128`.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Traffic),
        marks_streams: true,
        ..Traits::DEFAULT
    },
    // The readers in `ingest` report this.
    check: None,
};
