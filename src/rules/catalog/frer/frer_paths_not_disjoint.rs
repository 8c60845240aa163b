//! `frer-paths-not-disjoint`.

use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{Junction, StreamId};
use crate::rules::replication::{ON_PATHS, count_paths};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-paths-not-disjoint",
    severity: Severity::Warning,
    summary: "All copies of a stream cross one link or bridge, so one fault there stops it.",
    explanation: "Between the place where the copies part and the place where they meet for the \
        last time, no link and no bridge should be on every path. The link of a listener that \
        has only one, and the bridge at its other end, are not reported.",
    example: "The routes `a s1 s2 s4 s5 b` and `a s1 s3 s4 s6 s5 b` both cross `s4`.",
    fix: "Route one copy round the link or the bridge. `tsnlint design` finds paths that are as \
        disjoint as the topology allows.",
    traits: ON_PATHS,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let replicated = scope.network.stream_ids().filter(|&id| scope.network[id].is_replicated());
    let of_stream = |id: StreamId| {
        let mut listeners = 0..scope.network[id].listeners.len();
        listeners.find_map(|listener| weak_points(scope, id, listener))
    };
    replicated.filter_map(of_stream).collect()
}

fn weak_points(scope: &Scope, id: StreamId, index: usize) -> Option<Diagnostic> {
    let (network, stream, place) = (scope.network, &scope.network[id], Junction::Listener(index));
    let is_cut_by =
        |down: &dyn Fn(usize) -> bool| count_paths(stream, place, |hop| !down(hop)) == 0;
    // What every copy crosses lies on the first one's path, between the hops that others avoid.
    let path = stream.path_to(&stream.listeners[index]);
    let is_avoided = |&hop: &usize| !is_cut_by(&|other| other == hop);
    let (first, mut last) = (path.iter().position(is_avoided)?, path.iter().rposition(is_avoided)?);
    let listener = stream.listeners[index].node?;
    let links = network[listener].ports.iter().filter(|&&port| network[port].peer.is_some());
    if last + 1 == path.len() && links.count() == 1 {
        last = last.checked_sub(1)?;
    }
    let mut shared = Vec::new();
    for (position, &hop) in path.iter().enumerate().take(last + 1).skip(first) {
        let (port, node) = (stream.hops[hop].port, network[stream.hops[hop].port].node);
        if position > first && is_cut_by(&|other| network[stream.hops[other].port].node == node) {
            shared.push(scope.node(node));
        }
        if is_cut_by(&|other| stream.hops[other].port == port) {
            shared.push(format!("the link of {}", scope.port(port)));
        }
    }
    (!shared.is_empty()).then(|| {
        let (name, to) = (scope.stream(id), &stream.listeners[index].name);
        let message = format!(
            "every path of {name} to `{to}` crosses {}, so one fault there stops the stream",
            list(&shared)
        );
        Diagnostic::new(Rule::FrerPathsNotDisjoint, message)
            .label(stream.copies.span.or(stream.span), "is replicated")
            .help("route one copy another way; `tsnlint design` finds paths that share least")
            .stream(id)
    })
}
