//! `frer-algorithm-too-weak`.

use crate::analysis::RecoveryFault;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::rules::replication::{ON_RECOVERY, faulty};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-algorithm-too-weak",
    severity: Severity::Error,
    summary: "A recovery function with the match algorithm may pass a frame twice.",
    explanation: "The match algorithm remembers only the last sequence number. That is enough if \
        every copy of a frame has arrived before any copy of the next can. Otherwise a duplicate \
        passes, and it also takes time in later queues that the bounds do not count.",
    example: "A talker sends two frames in a burst. The fast path delivers 1 and 2, and then the \
        slow path delivers 1, which does not match 2.",
    fix: "Choose the `vector` algorithm, with the history that the message gives.",
    traits: ON_RECOVERY,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (junction, recovery) in faulty(scope, RecoveryFault::MatchTooWeak) {
        let message = format!("{}, so `match` passes duplicates", scope.spread(&junction));
        let needed = junction.frames + 1;
        found.push(
            scope
                .at_junction(Rule::FrerAlgorithmTooWeak, (junction.stream, junction.place), message)
                .label(recovery.algorithm.span, "remembers only the last frame")
                .help(format!("use `vector`, with a `history-length` of {needed} or more")),
        );
    }
    found
}
