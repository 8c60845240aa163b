//! Where frames to a group address go besides their route.
//!
//! A bridge forwards by destination address and VLAN, and knows nothing of streams. It sends a
//! frame wherever any stream of that address has to go, and everywhere if it knows of none.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Entries, entries_for, vlan_of};
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::model::{Assumed, MacAddress, Network, NodeId, NodeKind, PortId, StreamId};

pub(super) fn follow(draft: &mut Draft) {
    let mut groups: BTreeMap<(MacAddress, u16), Vec<StreamId>> = BTreeMap::new();
    for id in draft.network.stream_ids().filter(|&id| !draft.network[id].hops.is_empty()) {
        let stream = &draft.network[id];
        if let Some(address) = stream.identity.destination.filter(|address| address.is_group()) {
            groups.entry((address, vlan_of(draft, stream))).or_default().push(id);
        }
    }
    let described = bridges_with_a_database(draft);
    for ((address, _), streams) in groups {
        let entries = entries_for(draft, &draft.network[streams[0]]);
        for &id in &streams {
            if may_be_flooded(&draft.network, id, &entries, &described) {
                draft.assumptions.of_stream(id, Assumed::NoFlooding);
            }
        }
        if streams.len() > 1 {
            share_routes(draft, address, &streams, &entries);
        }
    }
}

/// The bridges whose files show their filtering database. Of the others nothing is known.
fn bridges_with_a_database(draft: &Draft) -> HashSet<NodeId> {
    let with_entries = draft.filtering.values().flatten().map(|entry| entry.node);
    let nodes = draft.network.nodes.iter().enumerate();
    let with_vlans = nodes.filter(|(_, node)| !node.relay.vlans.is_empty());
    with_entries.chain(with_vlans.map(|(index, _)| NodeId(index))).collect()
}

/// Whether a stream crosses a bridge that has no entry for it, and a link that it does not use.
fn may_be_flooded(
    network: &Network,
    id: StreamId,
    entries: &Entries,
    described: &HashSet<NodeId>,
) -> bool {
    let hops = &network[id].hops;
    let is_used =
        |port| hops.iter().any(|hop| hop.port == port || network[hop.port].peer == Some(port));
    let bridges = hops.iter().filter(|hop| hop.parent.is_some()).map(|hop| network[hop.port].node);
    bridges
        .filter(|bridge| described.contains(bridge) && !entries.contains_key(bridge))
        .flat_map(|bridge| &network[bridge].ports)
        .any(|&port| network[port].peer.is_some() && !is_used(port))
}

/// Adds to each of `streams` the hops that it takes only because another of them does.
fn share_routes(draft: &mut Draft, address: MacAddress, streams: &[StreamId], entries: &Entries) {
    let network = &mut draft.network;
    let hops = streams.iter().flat_map(|&id| &network[id].hops).filter(|hop| hop.parent.is_some());
    // Where a bridge has an entry, that says where the frames go.
    let exits: BTreeSet<_> = hops
        .map(|hop| hop.port)
        .filter(|&port| !entries.contains_key(&network[port].node))
        .collect();
    let mut first_stray = None;
    for &id in streams {
        let strays = stray_paths(network, id, &exits);
        if let Some(&port) = strays.first().and_then(|path| path.last()) {
            first_stray.get_or_insert((id, port));
            network.set_route(id, &[network.paths(id), strays].concat());
        }
    }
    let Some((stray, port)) = first_stray else { return };
    let message = format!(
        "{} have the same group address and VLAN, so bridges cannot tell them apart, and `{}` also \
         leaves by `{}`",
        list(streams.iter().map(|&id| format!("`{}`", network[id].label()))),
        network[stray].label(),
        network.port_name(port)
    );
    let places = streams.iter().map(|&id| (network[id].span, format!("goes to {address}")));
    let diagnostic = Diagnostic::new(Rule::SharedGroupAddress, message)
        .some_labels(places)
        .help("give each stream a `destination-mac-address` of its own; the bounds count the extra frames")
        .detail(address.to_string());
    draft.findings.push(diagnostic.affects(streams.iter().copied()));
}

/// The ways from the talker to each of the `exits` that a stream reaches off its route.
fn stray_paths(network: &Network, id: StreamId, exits: &BTreeSet<PortId>) -> Vec<Vec<PortId>> {
    let stream = &network[id];
    let mut taken: HashSet<_> = stream.hops.iter().map(|hop| hop.port).collect();
    let mut paths: Vec<_> = (0..stream.hops.len()).map(|hop| stream.ports_to(hop)).collect();
    let mut next = 0;
    while let Some(path) = paths.get(next).cloned() {
        next += 1;
        let Some(ingress) = path.last().and_then(|&port| network[port].peer) else { continue };
        let node = &network[network[ingress].node];
        for &port in node.ports.iter().filter(|_| node.kind == NodeKind::Bridge) {
            if port != ingress && exits.contains(&port) && taken.insert(port) {
                paths.push([&path[..], &[port]].concat());
            }
        }
    }
    paths.split_off(stream.hops.len())
}
