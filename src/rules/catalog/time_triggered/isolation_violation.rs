//! `isolation-violation`.

use crate::analysis::Finding;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{HopId, Time};
use crate::rules::gate_remedies::align_base_times;
use crate::rules::groups::{Group, Groups};
use crate::rules::time_triggered::{ON_TIMETABLE, burst_name, offset_place};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "isolation-violation",
    severity: Severity::Error,
    summary: "Two time-triggered streams can be in one queue together.",
    explanation: "A gate serves a queue and not a stream. If the frame ahead is lost, \
        short or late, the other takes its place in the window, and the schedule no longer \
        holds further on. A stream holds a queue from when its shortest frame can have arrived \
        in full until its last frame has left. Streams that are not isolated \
        are bounded by their windows alone.",
    example: "Two streams in class 7 reach a port at 10 and at 12 µs, for windows at 20 and at 40 \
        µs. If the first frame is lost, the second leaves 20 µs early.",
    fix: "Move one offset so that the frame arrives after the other has left, or \
        give one stream another priority. If a stream's frames are never short, say so with \
        `min-frame-size`.",
    traits: ON_TIMETABLE,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::IsolationViolation { hops, bursts, instant } = *finding {
            for hop in hops {
                groups.add_hop(scope.network[hops[0]].queue(), hop, (hops, bursts, instant));
            }
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<([HopId; 2], [u64; 2], Time)>) -> Diagnostic {
    let ((hops, bursts, instant), streams) = (group.first(), &group.streams);
    let queue = scope.network[hops[0]].queue();
    let pair = hops.map(|hop| hop.stream);
    let (meeting, fix) = if scope.network[pair[1]].time_aware.is_some() {
        let [first, second] = [0, 1].map(|side| burst_name(scope, pair[side], bursts[side]));
        (
            format!("{first} and {second} can both be in {} at {instant}", scope.queue(queue)),
            "move one offset, and its windows, so that it arrives after the other has left; or give \
             one a priority of its own; or run `tsnlint synth`",
        )
    } else {
        let [timed, other] = pair.map(|stream| scope.stream(stream));
        (
            format!(
                "{timed} shares {} with {other}, which is not time-triggered",
                scope.queue(queue)
            ),
            "give one of the two another priority, so that time-triggered streams have a class to \
             themselves",
        )
    };
    let message = format!(
        "{meeting}, so one can take the other's place in a window{}",
        scope.likewise(&pair, streams)
    );
    let port = scope.gates_span(queue.port).or(scope.network[queue.port].span);
    Diagnostic::new(Rule::IsolationViolation, message)
        .some_labels(pair.map(|stream| offset_place(scope, stream)))
        .label(port, format!("both wait for the gate of class {}", queue.class))
        .help(fix)
        .remedies(align_base_times(scope, pair[0]))
        .queue(queue)
}
