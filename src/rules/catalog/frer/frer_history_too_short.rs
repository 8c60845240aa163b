//! `frer-history-too-short`.

use crate::analysis::RecoveryFault;
use crate::diagnostic::{Diagnostic, Fix, Rule, Severity};
use crate::rules::replication::{ON_RECOVERY, faulty};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-history-too-short",
    severity: Severity::Error,
    summary: "A recovery function may discard frames of which only one copy has arrived.",
    explanation: "The vector algorithm discards a frame whose sequence number is \
        `history-length` or more away from the newest that it has seen. If the copies can be so \
        far apart that `K` frames are sent in between, a slow copy can be `K` behind the newest, \
        and a fast path that returns can be `K` ahead. So the history must be at least `K + 1`. \
        Its default is 2.",
    example: "A frame is sent every 125 µs, and the paths take 20 to 50 µs and 200 to 320 µs. \
        Three frames can be sent in 300 µs, so a history of 3 loses frames and one of 4 does \
        not.",
    fix: "Raise `history-length`, as `check --fix` does. If the device's history is too short \
        for that, choose paths of more equal delay.",
    traits: ON_RECOVERY,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (junction, recovery) in faulty(scope, RecoveryFault::HistoryTooShort) {
        let (history, needed) = (recovery.history_length, junction.frames + 1);
        let message = format!(
            "{}, so a history of {} loses frames when a path fails or returns",
            scope.spread(&junction),
            history.value
        );
        let words = match history.span {
            Some(_) => format!("must be at least {needed}"),
            None => format!("has no `history-length`, and so {}", history.value),
        };
        let place = (junction.stream, junction.place);
        found.push(
            scope
                .at_junction(Rule::FrerHistoryTooShort, place, message)
                .label(history.span.or(recovery.span), words)
                .help(format!("set `history-length` to {needed} or more"))
                .fix(Fix::set(history.span, "history-length", needed)),
        );
    }
    found
}
