//! `schedule-infeasible`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "schedule-infeasible",
    severity: Severity::Error,
    summary: "No schedule exists for the time-triggered streams.",
    explanation: "`tsnlint synth` has proved that it cannot give every stream its windows while no \
        two streams wait in one queue together. The finding names a set of streams and \
        requirements that clash, from which none can be left out. A search that runs out of time \
        is not this finding: it exits with 2.",
    example: "Two streams must both cross one link within the first 15 µs of their interval, and \
        each frame takes 10 µs.",
    fix: "Relax any one of the marked requirements: a deadline, a range of offsets, a route or a \
        device limit. More priorities in `tt-priority` give the streams more queues to wait in.",
    traits: Traits { raised_by_check: false, ..Traits::DEFAULT },
    // `synth` reports this, with its proof.
    check: None,
};
