//! `frer-no-sequence`.

use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{Junction, SequenceTag, StreamId};
use crate::rules::replication::{ON_PATHS, junctions};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-no-sequence",
    severity: Severity::Error,
    summary: "A copy reaches a recovery function without its sequence number.",
    explanation: "A frame keeps its number on a link only if the port that sends it adds the \
        sequence tag. The recovery function discards a frame without a number, so that path \
        protects nothing. With `take-no-sequence` it passes every such frame as a duplicate.",
    example: "A bridge numbers a stream and sends it by two ports, and only one of them has an \
        active `sequence-identification`.",
    fix: "Add a `sequence-identification` with `active` for the port in the message.",
    traits: ON_PATHS,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    junctions(scope).filter_map(|(stream, place)| untagged(scope, stream, place)).collect()
}

fn untagged(scope: &Scope, id: StreamId, place: Junction) -> Option<Diagnostic> {
    let (stream, recovery) = (&scope.network[id], scope.network.recovery_at(id, place)?);
    let is_bare = |hop: usize| stream.hops[hop].tag == SequenceTag::Absent;
    let copy = stream.inputs(place).find(|&hop| is_bare(hop));
    let copy = copy.or_else(|| scope.network.hop_without_number(id, place))?;
    // The tag belongs on the first link that the other copies do not take.
    let others: Vec<_> = stream.inputs(place).filter(|&hop| hop != copy).collect();
    let is_own = |hop: &usize| others.iter().all(|&other| !stream.hops_to(other).contains(hop));
    let bare =
        stream.hops_to(copy).into_iter().rev().take_while(|hop| is_bare(*hop) && is_own(hop));
    let port = stream.hops[bare.last().unwrap_or(copy)].port;
    let effect = if recovery.takes_no_sequence { "passes as a duplicate" } else { "is discarded" };
    let message = format!(
        "the copy of {} that leaves by {} has no sequence tag, so it {effect} at {}",
        scope.stream(id),
        scope.port(port),
        scope.junction(id, place)
    );
    let help = format!("add a `sequence-identification` with `active` for {}", scope.port(port));
    let found = scope.at_junction(Rule::FrerNoSequence, (id, place), message);
    Some(found.label(recovery.span, "needs the sequence number").help(help))
}
