//! `frer-no-recovery`.

use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{Junction, StreamId};
use crate::rules::replication::{ON_PATHS, junctions};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-no-recovery",
    severity: Severity::Warning,
    summary: "A listener receives each frame more than once, and no file shows it to eliminate \
        the duplicates.",
    explanation: "Copies go on side by side until a `sequence-recovery` for their stream merges \
        them, and the bounds count each of them on every link. It is only a note if the copies \
        reach the listener by links of their own, since such a station is likely to eliminate \
        them.",
    example: "Two routes meet again in the last bridge, whose file has no `sequence-recovery`.",
    fix: "Add a `sequence-recovery` to the bridge where the copies meet, or to the listener's \
        file.",
    traits: ON_PATHS,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    junctions(scope).filter_map(|(stream, place)| unmerged(scope, stream, place)).collect()
}

fn unmerged(scope: &Scope, id: StreamId, place: Junction) -> Option<Diagnostic> {
    let (network, stream) = (scope.network, &scope.network[id]);
    let Junction::Listener(index) = place else { return None };
    if network.recovery_at(id, place).is_some() {
        return None;
    }
    let mut links: Vec<_> = stream.inputs(place).map(|hop| stream.hops[hop].port).collect();
    let copies = links.len();
    links.sort_unstable();
    links.dedup();
    let listener = scope.junction(id, place);
    let message = format!(
        "{listener} receives {copies} copies of {}, and no file shows that it eliminates duplicates",
        scope.stream(id)
    );
    let found = scope
        .at_junction(Rule::FrerNoRecovery, (id, place), message)
        .label(stream.listeners[index].span, "gets every copy");
    Some(if links.len() == copies {
        let help =
            format!("add a file for {listener} with its `sequence-recovery`, to have it checked");
        found.severity(Severity::Note).help(help)
    } else {
        found.help("add a `sequence-recovery` for the stream to the bridge where its routes meet")
    })
}
