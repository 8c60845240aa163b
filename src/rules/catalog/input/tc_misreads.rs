//! `tc-misreads`.

use crate::diagnostic::{Basis, Bounds, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "tc-misreads",
    severity: Severity::Warning,
    summary: "Linux's tc accepts a word, and takes it otherwise than it is likely meant.",
    explanation: "A gate mask is always hexadecimal, an interval with a leading zero is octal, and \
        `parent MAJOR:N` is queue N − 1. After a time of taprio that is no decimal number, tc drops \
        the rest of the line. The check goes by what tc makes of the word.",
    example: "A script has `sched-entry S 128 050000`. The mask is 0x128 and not class 7, and the \
        interval is 20480 ns.",
    fix: "Write the mask in hexadecimal, the interval without a leading zero, and the queue's \
        number plus one.",
    traits: Traits { bounds: Bounds::Kept, rests_on: Basis::Text, ..Traits::DEFAULT },
    // The reader in `dialects/linux` reports this.
    check: None,
};
