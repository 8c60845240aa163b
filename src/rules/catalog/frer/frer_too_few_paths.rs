//! `frer-too-few-paths`.

use std::collections::BTreeSet;

use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{HopId, Junction, Network, NodeKind, PortId, StreamId};
use crate::rules::replication::{ON_PATHS, count_paths};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-too-few-paths",
    severity: Severity::Error,
    summary: "A stream has fewer paths than it asks for, or than a bridge makes copies for.",
    explanation: "`num-seamless-trees`, or `copies` in a table, asks for so many paths to each \
        listener. tsnlint takes the paths from `route`, from filtering entries, and from the \
        ports that add the sequence tag. If a bridge replicates the stream and only one path is \
        known, the other copies are not counted in any queue. It is a warning if the stream has \
        some redundancy, or if the topology allows none.",
    example: "A talker asks for two seamless trees, and network.xml states one `route`.",
    fix: "State a `route` for each copy, or let `tsnlint design` find them and write the \
        configuration.",
    traits: ON_PATHS,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let of_stream = |id| {
        let found = uncounted(scope, id).or_else(|| fewer_than_asked(scope, id));
        found.or_else(|| numbered_in_vain(scope, id))
    };
    scope.network.stream_ids().filter_map(of_stream).collect()
}

/// A node is set to make copies, and the route shows none.
fn uncounted(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let (network, stream) = (scope.network, &scope.network[id]);
    let replicates = |hop: HopId| {
        let (functions, node) = (network.functions_at(hop), network[network[hop].port].node);
        let is_unused = |port: PortId| {
            let peer = network[port].peer;
            peer.is_some() && stream.hops.iter().all(|it| it.port != port && Some(it.port) != peer)
        };
        let tags_elsewhere = functions.encodings().find(|it| it.is_active && is_unused(it.port));
        let tags_elsewhere = tags_elsewhere.filter(|_| functions.generator().is_some());
        let span = functions.split().map(|it| it.span).or(tags_elsewhere.map(|it| it.span))?;
        Some((node, span))
    };
    let mut hops = network.hop_ids(id).filter(|_| !stream.is_replicated());
    let (node, span) = hops.find_map(replicates)?;
    let message = format!(
        "{} replicates {}, and only one path is known, so the other copies are not counted",
        scope.node(node),
        scope.stream(id)
    );
    let found = Diagnostic::new(Rule::FrerTooFewPaths, message).label(span, "makes a further copy");
    Some(found.help("state a `route` for each copy in network.xml").stream(id))
}

/// Multicast forwarding may make copies with no further setting that a file shows.
fn numbered_in_vain(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let network = scope.network;
    let mut hops = network.hop_ids(id).filter(|_| !network[id].is_replicated());
    let (hop, generator) =
        hops.find_map(|hop| Some((hop, network.functions_at(hop).generator()?)))?;
    let message = format!(
        "{} numbers the frames of {} for 802.1CB, and only one path is known",
        scope.node(network[network[hop].port].node),
        scope.stream(id)
    );
    let found = Diagnostic::new(Rule::FrerTooFewPaths, message)
        .severity(Severity::Warning)
        .label(generator.span, "any further copy is not counted")
        .help("state a `route` for each copy in network.xml");
    Some(found.stream(id))
}

fn fewer_than_asked(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let stream = &scope.network[id];
    let asked = Some(stream.copies).filter(|copies| copies.value > 1)?;
    let routed = stream.listeners.iter().enumerate().filter(|(_, it)| it.last_hop.is_some());
    let counts =
        routed.map(|(index, _)| (count_paths(stream, Junction::Listener(index), |_| true), index));
    let short: Vec<_> = counts.filter(|&(paths, _)| paths < u64::from(asked.value)).collect();
    let could_have_more = |&&(paths, index): &&(u64, usize)| {
        let path = stream.path_to(&stream.listeners[index]);
        paths == 1 && path.iter().any(|&hop| has_detour(scope.network, stream.hops[hop].port))
    };
    let avoidable = short.iter().find(could_have_more);
    let &(paths, index) = avoidable.or(short.first())?;
    let message = format!(
        "{} asks for {} copies, and has {paths} {} to `{}`",
        scope.stream(id),
        asked.value,
        plural(paths as usize, "path", "paths"),
        stream.listeners[index].name
    );
    let found = Diagnostic::new(Rule::FrerTooFewPaths, message)
        .label(asked.span, format!("{} copies", asked.value))
        .stream(id);
    Some(match avoidable {
        Some(_) => found.help("state a `route` for each copy, or let `tsnlint design` find them"),
        None => found
            .severity(Severity::Warning)
            .help("add links for a further path and state its `route`, or ask for fewer copies"),
    })
}

/// Whether bridges join the two ends of a port's link by some other way.
fn has_detour(network: &Network, port: PortId) -> bool {
    let (start, goal) = (network[port].node, network.neighbour(port));
    let (mut seen, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(node) = pending.pop() {
        let exits = network[node].ports.iter().copied();
        let working = exits.filter(|&exit| exit != port && network.disabled_end(exit).is_none());
        for next in working.filter_map(|exit| network.neighbour(exit)) {
            if Some(next) == goal {
                return true;
            }
            if network[next].kind == NodeKind::Bridge && seen.insert(next) {
                pending.push(next);
            }
        }
    }
    false
}
