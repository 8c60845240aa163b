//! Where the copies of a replicated stream go, by the bridges' own tables.

use super::Entries;
use super::search::Graph;
use super::stated::Paths;
use crate::draft::Draft;
use crate::draft::caveat::{Reach, unsupported};
use crate::model::{HopId, Junction, Network, Node, NodeId, NodeKind, PortId, StreamId};

/// The search for a stream's paths gives up after so many steps.
const MOST_STEPS: usize = 4096;
/// The frames of one stream are followed beyond its routes for at most so many hops.
const MOST_STRAYS: usize = 256;

/// Each way by which the tables take a stream to its listeners, if there is more than one to any.
///
/// A node sends the frames by the ports of its filtering entry, else by those on which it adds the
/// sequence tag, else along the shortest way on.
pub(super) fn by_tables(
    draft: &mut Draft,
    graph: &Graph,
    id: StreamId,
    entries: &Entries,
) -> Option<Paths> {
    let (network, stream) = (&draft.network, &draft.network[id]);
    let is_set_up = |node: &Node| {
        let functions = node.relay.functions_for(&stream.identity);
        functions.generator().is_some() || functions.recoveries().next().is_some()
    };
    if !network.nodes.iter().any(is_set_up) {
        return None;
    }
    let (mut first, mut further, mut steps) = (Vec::new(), Vec::new(), 0..MOST_STEPS);
    for listener in &stream.listeners {
        let (goal, mut found) = (listener.node?, Vec::new());
        let mut pending = vec![(stream.talker?, Vec::<PortId>::new())];
        while let Some((node, path)) = pending.pop() {
            if steps.next().is_none() {
                let (span, what) = (stream.span, "the bridges send a stream by very many paths");
                draft.caveat(Reach::Stream(id), unsupported(span, what, "state each `route`"));
                return None;
            }
            if node == goal {
                found.push(path);
                continue;
            }
            for port in exits(network, graph, (id, entries), (node, &path), goal) {
                let next = network.neighbour(port)?;
                if next == goal || network[next].kind == NodeKind::Bridge {
                    pending.push((next, [&path[..], &[port]].concat()));
                }
            }
        }
        found.sort_by_cached_key(|path| {
            (path.len(), Vec::from_iter(path.iter().map(|&port| network.port_name(port))))
        });
        let mut found = found.into_iter();
        first.push(found.next()?);
        further.extend(found);
    }
    (!further.is_empty()).then(|| [first, further].concat())
}

/// The working ports by which `node` sends on the frames that came along `path`, to nodes that
/// they have not passed yet.
fn exits(
    network: &Network,
    graph: &Graph,
    (id, entries): (StreamId, &Entries),
    (node, path): (NodeId, &[PortId]),
    goal: NodeId,
) -> Vec<PortId> {
    let is_new = |port: PortId| {
        let next = network.neighbour(port).filter(|_| network.disabled_end(port).is_none());
        next.is_some_and(|next| path.iter().all(|&passed| network[passed].node != next))
    };
    let mut ports = entries.get(&node).map(|entry| entry.forwarding.clone()).unwrap_or_default();
    if ports.is_empty() {
        let functions = network[node].relay.functions_for(&network[id].identity);
        ports.extend(functions.encodings().filter(|it| it.is_active).map(|it| it.port));
        ports.extend(functions.renamings().flat_map(|it| &it.outputs));
    }
    ports.sort_unstable();
    ports.dedup();
    ports.retain(|&port| is_new(port));
    if ports.is_empty() && !entries.contains_key(&node) {
        let onward = graph.tree(network, node, is_new).path_to(goal);
        ports.extend(onward.and_then(|(path, _)| path.first().copied()));
    }
    ports
}

/// Adds the hops that the filtering entries give a replicated stream beyond its routes. On a ring,
/// each copy may well go on past the last listener.
pub(super) fn follow_entries(draft: &mut Draft, id: StreamId, entries: &Entries) {
    let mut paths = draft.network.paths(id);
    let mut strays = 0..MOST_STRAYS;
    while let Some((hop, port)) = unsent(&draft.network, id, entries) {
        let path = [draft.network[id].ports_to(hop), vec![port]].concat();
        let has_passed = path[..path.len() - 1].contains(&port);
        if has_passed || strays.next().is_none() {
            let (node, name) = (draft.network[port].node, draft.network.port_name(port));
            let what = format!("copies go round a loop through `{name}`");
            let instead = "take a port of the loop out of its entry, or eliminate the copies there";
            let diagnostic = unsupported(entries[&node].span, &what, instead).port(port);
            return draft.caveat(Reach::Stream(id), diagnostic.stream(id));
        }
        paths.push(path);
        draft.network.set_route(id, &paths);
    }
}

/// A hop, and a port by which the next bridge's entry sends its frames and the route does not.
fn unsent(network: &Network, id: StreamId, entries: &Entries) -> Option<(usize, PortId)> {
    let stream = &network[id];
    network.hop_ids(id).find_map(|hop: HopId| {
        let ingress = network[network[hop].port].peer?;
        let entry = entries.get(&network[ingress].node)?;
        if !network.header_inside_next(hop).identity.is_same(&stream.identity) {
            return None;
        }
        let functions = network[entry.node].relay.functions_for(stream.identity_at(hop.index));
        let is_covered = |port: PortId| {
            let mut exits = (0..stream.hops.len()).filter(|&exit| stream.hops[exit].port == port);
            // A copy that comes back to a port that has sent it is a duplicate there.
            let eliminates =
                functions.recoveries().any(|it| it.stands_at(port) || it.stands_behind(&[ingress]));
            exits.any(|exit| {
                stream.inputs(Junction::Hop(exit)).any(|input| input == hop.index)
                    || eliminates
                        && (exit == hop.index || stream.hops_toward(Junction::Hop(hop.index))[exit])
            })
        };
        let mut ports = entry.forwarding.iter().copied();
        let port =
            ports.find(|&it| it != ingress && network[it].peer.is_some() && !is_covered(it))?;
        Some((hop.index, port))
    })
}
