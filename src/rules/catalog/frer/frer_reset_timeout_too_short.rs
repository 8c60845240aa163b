//! `frer-reset-timeout-too-short`.

use crate::analysis::RecoveryFault;
use crate::diagnostic::{Diagnostic, Fix, Rule, Severity};
use crate::rules::replication::{ON_RECOVERY, faulty};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-reset-timeout-too-short",
    severity: Severity::Error,
    summary: "A recovery function may forget a frame before its last copy has arrived.",
    explanation: "When no frame has passed for `reset-timeout`, the function takes whatever \
        comes next. If that is the slow copy of a frame that has already passed, it passes \
        twice. So the timeout must be longer than the copies can be apart. It should not be much \
        longer, because a talker that restarts has its frames discarded for that long.",
    example: "The paths differ by up to 1.2 ms, and `reset-timeout` is 1 ms.",
    fix: "Raise `reset-timeout`, which is in milliseconds. `check --fix` does so.",
    traits: ON_RECOVERY,
    check: Some(check),
};

const NANOSECONDS_PER_MILLISECOND: i64 = 1_000_000;

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (junction, recovery) in faulty(scope, RecoveryFault::EarlyReset) {
        let (stream, place) = (junction.stream, junction.place);
        let timeout = recovery.reset_timeout.unwrap_or_default();
        let message = format!(
            "the copies of {} reach {} up to {} apart, so a reset after {} passes duplicates",
            scope.stream(stream),
            scope.junction(stream, place),
            junction.spread,
            timeout.value
        );
        let enough = junction.spread.floor_ns() / NANOSECONDS_PER_MILLISECOND + 1;
        found.push(
            scope
                .at_junction(Rule::FrerResetTimeoutTooShort, (stream, place), message)
                .label(timeout.span, format!("must be over {}", junction.spread))
                .help(format!("set `reset-timeout`, which is in milliseconds, to {enough} or more"))
                .fix(Fix::set(timeout.span, "reset-timeout", enough)),
        );
    }
    found
}
