//! `shared-group-address`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "shared-group-address",
    severity: Severity::Warning,
    summary: "Streams with one group address reach each other's listeners.",
    explanation: "A bridge forwards by destination address and VLAN. Where streams have \
        both in common, it sends the frames of each wherever any of them has to go. The \
        bounds count those frames in every queue that they cross.",
    example: "A camera and a controller both send to 91-E0-F0-00-00-01 in VLAN 10, so the \
        video also fills the link to the controller's valve.",
    fix: "Give each stream a group address of its own.",
    traits: Traits::DEFAULT,
    // The reader of routes in `ingest` reports this.
    check: None,
};
