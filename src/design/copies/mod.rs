//! Frame replication and elimination (802.1CB) for the streams that ask for several copies.
//!
//! All copies keep the stream's address and VLAN. A bridge then sends each of them to all the
//! stream's ports but the one that it came in on, so a route is just a set of [`links`]. The
//! [`disjoint`] paths to each listener make up that set, and the [`functions`] follow from it.

mod disjoint;
mod functions;
mod links;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap};

use self::links::Links;
use super::Options;
use crate::analysis::{Analysis, JunctionBounds};
use crate::model::{
    FrameIdentity, Junction, Network, NodeId, PortId, Rate, Stream, StreamId, Time, Traffic,
};
use crate::source::Spanned;

/// What a link costs that a stream has already, and a new one that is idle. One that is full costs
/// twice as much, and one that the stream would overload far more.
const OWN_LINK: i64 = 1;
const NEW_LINK: i64 = 10_000;
const OVERLOADED_LINK: i64 = 100 * NEW_LINK;

/// How many links a listener may be refused, because frames would circle through them.
const MOST_REFUSALS: usize = 32;

const MILLISECOND: Time = Time::from_ns(1_000_000);

/// Routes each stream that asks for copies, or is given several routes, and sets up its nodes.
pub(super) fn replicate(network: &mut Network, options: &Options) {
    let frames_of = |it: &FrameIdentity| (it.destination, it.vlan.map(|vlan| vlan.value));
    let mut users = HashMap::new();
    network.streams.iter().for_each(|it| *users.entry(frames_of(&it.identity)).or_insert(0) += 1);
    // Bridges could not tell the copies from the frames of another stream with the same address.
    let (open, others): (Vec<_>, Vec<_>) = network.stream_ids().partition(|&id| {
        let stream = &network[id];
        copies_wanted(stream) > 1
            && users[&frames_of(&stream.identity)] == 1
            && !is_set_up(network, id)
    });
    let mut loads = vec![Rate::ZERO; network.ports.len()];
    others.into_iter().for_each(|id| add_load(network, id, &mut loads));
    for id in open {
        let keeps_route = network[id].route_fixed && !options.free.routes;
        if let Some(links) = choose_links(network, id, keeps_route, &loads) {
            functions::add(network, id, &links);
            let paths = links.paths(network, &network[id]);
            network.set_route(id, &paths);
        }
        add_load(network, id, &mut loads);
    }
}

fn copies_wanted(stream: &Stream) -> usize {
    let stated = (0..stream.listeners.len()).map(|listener| stated_copies(stream, listener));
    stated.max().filter(|&most| most > 0).map_or(0, |most| most.max(stream.copies.value.into()))
}

/// Where no bridge eliminates, each stated route reaches the listener by a hop of its own.
fn stated_copies(stream: &Stream, listener: usize) -> usize {
    stream.inputs(Junction::Listener(listener)).count()
}

/// Whether a file gives the stream some function of 802.1CB. It is then left as it is.
fn is_set_up(network: &Network, id: StreamId) -> bool {
    network.hop_ids(id).map(|hop| network.functions_at(hop)).any(|functions| {
        functions.generator().is_some()
            || functions.split().is_some()
            || functions.recoveries().next().is_some()
    })
}

fn add_load(network: &Network, id: StreamId, loads: &mut [Rate]) {
    network[id].hops.iter().for_each(|hop| loads[hop.port.0] += rate_of(network, id));
}

fn rate_of(network: &Network, id: StreamId) -> Rate {
    network[id].token_bucket(network.conventions.framing).map_or(Rate::ZERO, |(_, rate)| rate)
}

/// The links of all copies; `None` if they would meet nowhere, as in a tree, or go round in a circle.
fn choose_links(
    network: &Network,
    id: StreamId,
    keeps_route: bool,
    loads: &[Rate],
) -> Option<Links> {
    let (stream, rate) = (&network[id], rate_of(network, id));
    let talker = network[stream.hops.first()?.port].node;
    let stated = stream.hops.iter().map(|hop| hop.port).filter(|_| keeps_route);
    let mut links = Links::new(network, stated.collect()).ok()?;
    let cost_of_new = |port: PortId| {
        let share = (loads[port.0] + rate).0 as f64 / network[port].speed.value.0 as f64;
        if share > 1.0 { OVERLOADED_LINK } else { NEW_LINK + (share * NEW_LINK as f64) as i64 }
    };
    let costs: Vec<_> = (network.port_ids())
        .map(|port| may_use(network, stream, port).then(|| cost_of_new(port)))
        .collect();
    for (index, listener) in stream.listeners.iter().enumerate() {
        let Some(node) = listener.last_hop.and(listener.node) else { continue };
        let wanted = if keeps_route { stream.copies.value.into() } else { copies_wanted(stream) };
        if keeps_route && stated_copies(stream, index) >= wanted {
            continue;
        }
        // A single path only branches off the others, and so closes no circle.
        links = (1..=wanted)
            .rev()
            .find_map(|copies| with_paths(network, &links, &costs, [talker, node], copies))?;
    }
    links.has_junction(network, stream).then_some(links)
}

/// A stated route names nodes, and so cannot tell parallel links apart. Of those, a stream uses the
/// one that it has, or else the first by name.
fn may_use(network: &Network, stream: &Stream, port: PortId) -> bool {
    let Some(next) = network.neighbour(port) else { return false };
    let ports = network[network[port].node].ports.iter().copied();
    let twins = ports
        .filter(|&it| network.neighbour(it) == Some(next) && network.disabled_end(it).is_none());
    let is_new = |twin: PortId| stream.hops.iter().all(|hop| hop.port != twin);
    twins.min_by_key(|&twin| (is_new(twin), &network[twin].name)) == Some(port)
}

/// `links` with those of `copies` paths between two `ends`; `None` if each try closed a circle.
fn with_paths(
    network: &Network,
    links: &Links,
    costs: &[Option<i64>],
    ends: [NodeId; 2],
    copies: usize,
) -> Option<Links> {
    let own: BTreeSet<_> = links.ports().collect();
    let mut costs = costs.to_vec();
    own.iter().for_each(|port| costs[port.0] = Some(OWN_LINK));
    for _ in 0..MOST_REFUSALS {
        let found = disjoint::links(network, &costs, ends, copies)?;
        match Links::new(network, &own | &found) {
            Ok(all) => return Some(all),
            Err(circle) => costs[circle.into_iter().find(|it| !own.contains(it))?.0] = None,
        }
    }
    None
}

/// Gives each new recovery function the history and the timeout that the analysis asks for.
pub(super) fn size_recoveries(network: &mut Network, analysis: &Analysis) {
    for &JunctionBounds { stream, place, spread, frames } in &analysis.junctions {
        let Some(recovery) = network.recovery_at(stream, place).filter(|it| it.span.is_none())
        else {
            continue;
        };
        let node = network[recovery.ports[0]].node;
        let all = &network[node].relay.replication.recoveries;
        let index = all.iter().position(|other| std::ptr::eq(other, recovery));
        // With an interval on top, the timeout never fires between two frames of a periodic talker.
        let pause = match network[stream].traffic.value {
            Traffic::Periodic { interval, .. } => interval.ceil(),
            Traffic::LeakyBucket { .. } | Traffic::Unspecified => Time::ZERO,
        };
        let timeout = MILLISECOND * ((spread + pause).0 / MILLISECOND.0 + 1);
        let history = u32::try_from(frames).unwrap_or(u32::MAX).saturating_add(1).max(2);
        if let Some(index) = index {
            let recovery = &mut network[node].relay.replication.recoveries[index];
            recovery.history_length = Spanned::bare(history);
            recovery.reset_timeout = Some(Spanned::bare(timeout));
        }
    }
}
