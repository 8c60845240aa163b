//! A stream's route: the one in `network.xml`, else the one that static filtering entries give,
//! else the shortest.

mod copies;
mod groups;
mod missing_links;
mod search;
mod stated;

use std::collections::{BTreeMap, HashMap};

use self::missing_links::MissingLinks;
use self::search::{Graph, Tree};
use self::stated::Paths;
pub(crate) use self::stated::route_nodes;
use super::plan::Plan;
use super::streams::Journey;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::FilteringEntry;
use crate::draft::caveat::{Reach, unsupported};
use crate::model::*;
use crate::source::Span;

/// The VLAN of untagged frames, unless a port says otherwise.
const DEFAULT_VLAN: u16 = 1;

/// The entry that each bridge has for one stream's frames.
type Entries = BTreeMap<NodeId, FilteringEntry>;

pub(super) fn assign(draft: &mut Draft, plan: &Plan, journeys: &[Journey]) {
    if !draft.has_links() {
        return report_no_topology(draft, plan);
    }
    let mut router = Router { graph: Graph::of(draft), last: None, cut_off: BTreeMap::new() };
    let mut missing = MissingLinks::new(&draft.network);
    let longest_name = draft.node_names().map(str::len).max().unwrap_or(0);
    let has_replication = draft.network.nodes.iter().any(|it| !it.relay.replication.is_empty());
    // Streams of one talker share its tree of shortest paths.
    let mut ids: Vec<_> = draft.network.stream_ids().collect();
    ids.sort_by_key(|&id| (draft.network[id].talker, draft.network[id].talker_port));
    for id in ids {
        let Some(talker) = draft.network[id].talker else { continue };
        let entry = plan.streams.get(&draft.network[id].id);
        let mut routes: Vec<_> =
            journeys[id.0].routes.iter().map(|(text, span)| (&**text, *span)).collect();
        if routes.is_empty() {
            routes.extend(
                entry.iter().flat_map(|it| &it.routes).map(|it| (it.text.as_str(), it.span)),
            );
        }
        match stated::paths(draft, id, &journeys[id.0], &routes, longest_name, &mut missing) {
            Ok(mut paths) => {
                draft.network[id].route_fixed = !routes.is_empty();
                let entries = entries_for(draft, &draft.network[id]);
                router.report_contradiction(draft, id, &entries, &paths);
                if routes.is_empty()
                    && has_replication
                    && let Some(found) = copies::by_tables(draft, &router.graph, id, &entries)
                {
                    (paths, draft.network[id].route_fixed) = (found, true);
                }
                router.complete(draft, id, talker, &journeys[id.0], &entries, &mut paths);
                draft.network.set_route(id, &paths);
                if draft.network[id].is_replicated() {
                    copies::follow_entries(draft, id, &entries);
                }
            }
            Err(_) if draft.topology_is_damaged => {}
            Err(fault) => draft.findings.push(*fault),
        }
    }
    router.report(draft, &mut missing);
    missing.blame_for_unlinked_ports(draft);
    groups::follow(draft);
}

struct Router {
    graph: Graph,
    /// The tree of the last talker, with its port.
    last: Option<((NodeId, Option<PortId>), Tree)>,
    /// The streams that find no way, each with its listener's place.
    cut_off: BTreeMap<Gap, Vec<(StreamId, Option<Span>)>>,
}

/// A talker and a listener with no way between them, and the entry that bars it, if one does.
type Gap = (NodeId, NodeId, Option<Span>);

impl Router {
    /// Finds the paths that no file states.
    fn complete(
        &mut self,
        draft: &mut Draft,
        id: StreamId,
        talker: NodeId,
        journey: &Journey,
        entries: &Entries,
        paths: &mut Paths,
    ) {
        if paths.iter().all(|path| !path.is_empty()) {
            return;
        }
        let (network, start) = (&draft.network, draft.network[id].talker_port);
        let leaves_by =
            |port: PortId| network[port].node != talker || start.is_none_or(|it| it == port);
        let free = match &mut self.last {
            Some((key, tree)) if *key == (talker, start) => tree,
            last => {
                &mut last.insert(((talker, start), self.graph.tree(network, talker, leaves_by))).1
            }
        };
        let barrier = |port| barring_entry(network, entries, port);
        // A listener with several links is reached by the one that it names.
        let pinned: HashMap<_, _> = (journey.arrivals.iter().flatten())
            .filter(|&&port| draft.linked_ports(network[port].node).nth(1).is_some())
            .filter(|&&port| network[network[port].node].kind == NodeKind::Station)
            .map(|&port| (Some(network[port].node), network[port].peer))
            .collect();
        let arrives_by =
            |port| pinned.get(&network.neighbour(port)).is_none_or(|&it| it == Some(port));
        let may_use = |port| leaves_by(port) && barrier(port).is_none() && arrives_by(port);
        let is_bound = !entries.is_empty() || !pinned.is_empty();
        let own = is_bound.then(|| self.graph.tree(network, talker, may_use));
        let mut is_tied = false;
        for (index, listener) in network[id].listeners.iter().enumerate() {
            let Some(node) = listener.node.filter(|_| paths[index].is_empty()) else { continue };
            match own.as_ref().unwrap_or(free).path_to(node).filter(|_| node != talker) {
                Some((path, has_twin)) => {
                    is_tied |= has_twin;
                    paths[index] = graft(network, path, paths);
                }
                None => {
                    let shortest = free.path_to(node).map(|(path, _)| path).unwrap_or_default();
                    let barred = shortest.into_iter().find_map(barrier).map(|entry| entry.span);
                    self.cut_off
                        .entry((talker, node, barred))
                        .or_default()
                        .push((id, listener.span));
                }
            }
        }
        if is_tied {
            draft.assumptions.of_stream(id, Assumed::Route);
        }
        follow_entries(draft, id, entries, paths);
    }

    /// A stated route wins over a filtering entry, but the bridge will heed its entry.
    fn report_contradiction(
        &self,
        draft: &mut Draft,
        id: StreamId,
        entries: &Entries,
        stated: &Paths,
    ) {
        let network = &draft.network;
        let barrier = |port| barring_entry(network, entries, port);
        for path in stated {
            let end = path.last().and_then(|&port| network.neighbour(port));
            let mut listeners = network[id].listeners.iter();
            let Some(listener) = listeners.find(|it| end.is_some() && it.node == end) else {
                continue;
            };
            let barred = path.iter().find_map(|&port| Some((port, barrier(port)?)));
            let (Some((port, entry)), Some(node)) = (barred, listener.node) else { continue };
            let tree = self.graph.tree(network, network[path[0]].node, |it| barrier(it).is_none());
            let (severity, effect) = match tree.path_to(node) {
                Some(_) => {
                    (Severity::Warning, "take another way, for which the bound does not hold")
                }
                None => (Severity::Error, "never arrive"),
            };
            let message = format!(
                "the route of `{}` to `{}` leaves by `{}`, which a filtering entry bars, so its \
                 frames {effect}",
                network[id].label(),
                listener.name,
                network.port_name(port)
            );
            let diagnostic = Diagnostic::new(Rule::NoRoute, message)
                .severity(severity)
                .label(entry.span, "this entry does not forward there")
                .help("add the port to the entry's `port-map`, or correct the `route`");
            return draft.findings.push(diagnostic.stream(id).port(port));
        }
    }

    fn report(self, draft: &mut Draft, missing: &mut MissingLinks) {
        let network = &draft.network;
        let is_unheard = |&id: &StreamId| network[id].listeners.is_empty();
        for id in network.stream_ids().filter(is_unheard) {
            let message =
                format!("`{}` has no listener, so its frames are not counted", network[id].label());
            let diagnostic = Diagnostic::new(Rule::NoRoute, message).severity(Severity::Warning);
            let diagnostic = diagnostic.label(network[id].span, "goes nowhere").stream(id);
            draft.findings.push(diagnostic.help("add a `listener`, or remove the stream"));
        }
        for ((from, to, barred), streams) in self.cut_off {
            if draft.topology_is_damaged {
                break;
            }
            let names = list(streams.iter().map(|&(id, _)| format!("`{}`", network[id].label())));
            let (talker, listener) = (&network[from].name, &network[to].name);
            let help = match barred {
                _ if from == to => "the talker and the listener are one node: correct an address",
                Some(_) => "add the port toward the listener to the entry's `port-map`",
                None if network.ports.iter().all(|port| port.disabled.is_none()) => {
                    "add the missing link; only bridges forward"
                }
                None => {
                    "add the missing link, or enable the ports on the way; only bridges forward"
                }
            };
            let message = format!("no route leads from `{talker}` to `{listener}` for {names}");
            let diagnostic = Diagnostic::new(Rule::NoRoute, message)
                .some_labels(streams.iter().map(|&(_, span)| (span, "cannot be reached".into())))
                .label(barred, "this entry does not forward toward it")
                .help(help)
                .detail(format!("{talker} to {listener}"));
            let diagnostic = diagnostic.affects(streams.iter().map(|&(id, _)| id));
            draft.findings.push(match barred {
                Some(entry) => diagnostic.caused_by(format!("entry at {entry:?}")),
                None => missing.blame(diagnostic, network, [from, to]),
            });
        }
    }
}

/// The VLAN in which bridges look up the frames of a stream.
fn vlan_of(draft: &Draft, stream: &Stream) -> u16 {
    let frame = &stream.identity;
    // A frame without a VLAN id takes that of the port by which it enters the first bridge.
    let port_vlan = || {
        let first_link =
            stream.talker_port.or_else(|| draft.linked_ports(stream.talker?).next())?;
        Some(draft.facts.get(&draft.network[first_link].peer?)?.pvid?.value)
    };
    let own_vlan = frame.vlan.map(|it| it.value).filter(|&vlan| vlan != 0);
    own_vlan.or_else(port_vlan).unwrap_or(DEFAULT_VLAN)
}

fn entries_for(draft: &Draft, stream: &Stream) -> Entries {
    /// An entry for this VLAN applies where there is no other (802.1Q, Table 9-2).
    const WILDCARD: u16 = 4095;
    let (destination, vlan) = (stream.identity.destination, vlan_of(draft, stream));
    let all = destination.and_then(|it| draft.filtering.get(&it)).map_or(&[][..], |it| it);
    let of = |vlan| all.iter().filter(move |entry| entry.vlans.contains(vlan));
    of(WILDCARD).chain(of(vlan)).map(|entry| (entry.node, entry.clone())).collect()
}

/// The entry that keeps the frames from leaving by `port`.
fn barring_entry<'a>(
    network: &Network,
    entries: &'a Entries,
    port: PortId,
) -> Option<&'a FilteringEntry> {
    entries.get(&network[port].node).filter(|it| !it.allowed.contains(&port))
}

/// Lets a path branch off the others at the last node that it shares with them, to keep a tree.
fn graft(network: &Network, path: Vec<PortId>, others: &Paths) -> Vec<PortId> {
    for (at, &port) in path.iter().enumerate().rev() {
        let meets = |&other: &PortId| network.neighbour(other) == network.neighbour(port);
        if let Some(trunk) = others.iter().find_map(|it| Some(&it[..=it.iter().position(meets)?])) {
            return [trunk, &path[at + 1..]].concat();
        }
    }
    path
}

/// Entries on the way fix the route. Frames that they also send elsewhere would go uncounted.
fn follow_entries(draft: &mut Draft, id: StreamId, entries: &Entries, paths: &Paths) {
    let used = paths.concat();
    for entry in entries.values() {
        let network = &draft.network;
        if !used.iter().any(|&port| network[port].node == entry.node) {
            continue;
        }
        let is_off_route = |&&port: &&PortId| {
            network[port].peer.is_some_and(|peer| !used.contains(&port) && !used.contains(&peer))
        };
        let strays: Vec<_> = entry.forwarding.iter().filter(is_off_route).copied().collect();
        draft.network[id].route_fixed = true;
        for port in strays {
            let (stream, name) = (draft.network[id].label(), draft.network.port_name(port));
            let what = format!("`{name}` also sends `{stream}`, toward no listener");
            let instead = "take the port out of the entry, or declare the listener behind it";
            let diagnostic = unsupported(entry.span, &what, instead).port(port).detail(stream);
            draft.caveat(Reach::Egress(port), diagnostic);
        }
    }
}

/// Streams alone are valid input. Beside a list of nodes, they are a network that lacks its links.
fn report_no_topology(draft: &mut Draft, plan: &Plan) {
    let Some(first) = draft.network.streams.first().filter(|_| !draft.topology_is_damaged) else {
        return;
    };
    let count = draft.network.streams.len();
    let streams = plural(count, "stream gets", "streams get");
    let message = format!("no file gives a link, so {count} {streams} no route and no bound");
    let diagnostic = match plan.span.filter(|_| !plan.topology.nodes.is_empty()) {
        Some(span) => Diagnostic::new(Rule::NoRoute, message)
            .label(span, "has nodes and no `link`")
            .help("add a `link` for each cable"),
        None => Diagnostic::new(Rule::AssumedValue, message)
            .label(first.span, "checked by itself only")
            .help("describe the topology in network.xml, which `tsnlint init` starts for you"),
    };
    draft.findings.push(diagnostic.detail("topology"));
}
