//! The functions of 802.1CB that a set of links needs. What is added here has no span.
//!
//! Frames are numbered where the copies first part, and carry the tag for as long as they are yet
//! to meet. Duplicates are eliminated wherever two copies would leave by one port, so each link
//! carries each frame once.

use std::collections::BTreeSet;

use super::links::Links;
use crate::design::relay::handle_for;
use crate::model::{
    Network, NodeId, PortId, SequenceEncoding, SequenceGenerator, SequenceRecovery, StreamId, Time,
};
use crate::source::Spanned;

/// A recovery function has these until the analysis says what it needs, and keeps them if the
/// stream has no bound. No larger history can be told apart in a sequence number of 16 bits.
const LONGEST_HISTORY: u32 = 1 << 15;
const LONG_TIMEOUT: Time = Time::from_ns(1_000_000_000);

pub(super) fn add(network: &mut Network, id: StreamId, links: &Links) {
    let (generator, tagged) = tagging(network, id, links);
    let ends = links.ports().flat_map(|port| [Some(network[port].node), network.neighbour(port)]);
    for node in ends.flatten().collect::<BTreeSet<_>>() {
        let incoming = links.reaching(network, node);
        let outgoing: Vec<_> = links.ports().filter(|&port| network[port].node == node).collect();
        let ingresses: Vec<_> = incoming.iter().filter_map(|&port| network[port].peer).collect();
        let is_listener = network[id].listeners.iter().any(|listener| listener.node == Some(node));

        // Each recovery function as its ports, and whether it acts on what they receive.
        let merging = outgoing.iter().filter(|&&port| links.feeders(port).len() > 1);
        let mut recoveries: Vec<_> = merging.map(|&port| (vec![port], false)).collect();
        if is_listener && ingresses.len() > 1 {
            recoveries.insert(0, (ingresses.clone(), true));
        }
        let changes_tag = outgoing.iter().any(|port| {
            links.feeders(*port).iter().any(|from| tagged.contains(from) != tagged.contains(port))
        });
        // A bridge that only passes a copy on needs to know nothing of 802.1CB.
        if node != generator && recoveries.is_empty() && !changes_tag {
            continue;
        }

        let (frame, peers) = (network[id].identity, peers_of(network, node));
        let relay = &mut network[node].relay;
        // A handle for each ingress port lets each copy have a filter of its own.
        let mut handles: Vec<_> =
            ingresses.iter().map(|&port| handle_for(relay, frame, Some(port))).collect();
        if handles.is_empty() {
            handles.push(handle_for(relay, frame, None));
        }
        handles.sort_unstable();
        handles.dedup();
        let functions = &mut relay.replication;
        if node == generator {
            functions.generators.push(SequenceGenerator { span: None, handles: handles.clone() });
        }
        for (port, peer) in peers {
            let (is_active, handles) = (tagged.contains(&port), handles.clone());
            if is_active || tagged.contains(&peer) {
                functions.encodings.push(SequenceEncoding { span: None, port, handles, is_active });
            }
        }
        let recovery = |(ports, is_out_facing)| recovery(handles.clone(), ports, is_out_facing);
        functions.recoveries.extend(recoveries.into_iter().map(recovery));
    }
}

fn peers_of(network: &Network, node: NodeId) -> Vec<(PortId, PortId)> {
    network[node].ports.iter().filter_map(|&port| Some((port, network[port].peer?))).collect()
}

/// The node that numbers the frames, and the links on which they carry their number.
fn tagging(network: &Network, id: StreamId, links: &Links) -> (NodeId, BTreeSet<PortId>) {
    let mut tagged = links.converging(network, &network[id]);
    for port in links.ports().rev() {
        if tagged.contains(&port) {
            tagged.extend(links.feeders(port));
        }
    }
    let mut generator = network[network[id].hops[0].port].node;
    while let [only] =
        Vec::from_iter(tagged.iter().filter(|&&it| network[it].node == generator))[..]
        && let Some(next) = network.neighbour(*only)
    {
        let trunk = *only;
        tagged.remove(&trunk);
        generator = next;
    }
    // One switch says for all of a port's streams whether it adds the tag. So a stream that a port
    // receives with the tag has it too if it is sent back the other way.
    let is_answer = |&port: &PortId| network[port].peer.is_some_and(|peer| tagged.contains(&peer));
    let answers: Vec<_> = links.ports().filter(is_answer).collect();
    tagged.extend(answers);
    (generator, tagged)
}

fn recovery(handles: Vec<u32>, ports: Vec<PortId>, is_out_facing: bool) -> SequenceRecovery {
    SequenceRecovery {
        span: None,
        handles,
        ports,
        is_out_facing: Some(is_out_facing),
        algorithm: Spanned::default(),
        history_length: Spanned::bare(LONGEST_HISTORY),
        reset_timeout: Some(Spanned::bare(LONG_TIMEOUT)),
        takes_no_sequence: false,
        latent_paths: None,
    }
}
