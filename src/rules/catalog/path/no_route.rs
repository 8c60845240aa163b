//! `no-route`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "no-route",
    severity: Severity::Error,
    summary: "A stream cannot reach a listener.",
    explanation: "No links lead from the talker to the listener through bridges, or the \
        stated route takes a step that no link makes. The listener gets no bound.",
    example: "The talker is linked to `sw1` and the listener to `sw2`, and no link joins the two \
        bridges.",
    fix: "Add the missing link, or correct the stream's `route` or the static \
        filtering entries.",
    traits: Traits { failure_code: None, ..Traits::DEFAULT },
    // `ingest` reports this as it routes the streams.
    check: None,
};
