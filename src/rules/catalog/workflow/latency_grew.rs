//! `latency-grew`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "latency-grew",
    severity: Severity::Error,
    summary: "A change raises the bound of a stream whose `max-latency` is 0.",
    explanation: "In 802.1Qcc, a `max-latency` of 0 asks the network to keep the latency \
        that it first reported. It sets no deadline for `tsnlint check`, and `tsnlint diff` \
        reports any growth of the bound.",
    example: "A change adds a stream to a queue, and the bound of a stream there, whose \
        `max-latency` is 0, goes from 120 to 220 µs.",
    fix: "Undo the change that the finding names, or state the latency that the \
        stream can bear.",
    traits: Traits { raised_by_check: false, ..Traits::DEFAULT },
    // `diff` reports this, because it takes two versions of the network.
    check: None,
};
