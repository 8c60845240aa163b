//! The stream identities, filters and schedulers that the bridges need.
//!
//! What is added here has no span. A filter that a file states is never changed.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::Analysis;
use crate::model::{
    Bytes, FrameIdentity, Framing, HopId, Junction, Network, NodeId, PortId, QueueId, Rate,
    Regulator, Relay, Scheduler, SchedulerId, Selection, Stream, StreamFilter, StreamGate,
    StreamId, StreamIdentity, Time, Traffic,
};
use crate::source::Spanned;

/// The most that `max-residence-time` holds.
const LONGEST_RESIDENCE: Time = Time::from_ns(u32::MAX as i64);

/// The least that a group is given, so that a device's own rounding discards nothing.
const SHORTEST_RESIDENCE: Time = Time::from_ns(1_000_000);

/// The streams of a scheduler group must have come through one FIFO system.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum GroupKey {
    /// Those that were shaped just before this upstream queue.
    Queue(QueueId),
    /// One that has crossed several queues since it was shaped.
    Alone(NodeId, StreamId),
}

/// Gives each stream a scheduler in every bridge in which it enters an ATS class without one.
/// After an elimination it has a group to itself.
pub(crate) fn add_schedulers(network: &mut Network) {
    let mut groups = BTreeMap::new();
    let mut highest_groups = vec![0; network.nodes.len()];
    for scheduler in &network.schedulers {
        let highest = &mut highest_groups[scheduler.node.0];
        *highest = scheduler.group.value.max(*highest);
    }
    for stream in network.stream_ids() {
        let framing = network.conventions.framing;
        let Some((burst, rate)) = tagged_bucket(&network[stream], framing) else { continue };
        let mut served = unshaped_arrivals(&network[stream]);
        for id in network.hop_ids(stream) {
            let (hop, node) = (network[id], network[network[id].port].node);
            let is_ats = network[hop.queue()].selection.value == Selection::Asynchronous;
            let Some(parent) = hop.parent.filter(|_| is_ats) else { continue };
            // A multicast frame passes the scheduler once.
            let arrival = HopId { index: parent, ..id };
            let Some(filter) =
                served.insert(parent).then(|| own_filter(network, arrival)).flatten()
            else {
                continue;
            };
            let before = network[stream].hops[parent];
            // Each scheduler has to keep up with the one before it, whose clock may be faster.
            let rate = match before.regulator {
                Some(Regulator::Scheduler(upstream)) => network[upstream].rate.value.max(rate),
                _ => rate,
            };
            let key = match before.regulator.is_some() || before.parent.is_none() {
                true => GroupKey::Queue(before.queue()),
                false => GroupKey::Alone(node, stream),
            };
            let group = *groups.entry(key).or_insert_with(|| {
                highest_groups[node.0] = highest_groups[node.0].saturating_add(1);
                highest_groups[node.0]
            });
            let scheduler = scheduler_of(network, node, filter, group);
            network[scheduler].rate.value += rate.with_drift();
            network[scheduler].burst_bits.value += burst.0.saturating_mul(8);
            network.refresh_route(stream);
        }
    }
}

/// The hops that bring copies to a bridge which eliminates them. A scheduler there would see every
/// copy, and frames that have lost their order, so it would leave the stream without a bound.
pub(super) fn unshaped_arrivals(stream: &Stream) -> BTreeSet<usize> {
    let in_bridges = stream.junctions().into_iter().filter(|it| matches!(it, Junction::Hop(_)));
    in_bridges.flat_map(|place| stream.inputs(place)).collect()
}

/// A stream's contract on the wire, with the sequence tag if some link has it.
pub(super) fn tagged_bucket(stream: &Stream, framing: Framing) -> Option<(Bytes, Rate)> {
    let (burst, rate) = stream.token_bucket(framing)?;
    let tag = stream.hops.iter().map(|hop| hop.tag.most()).max().unwrap_or_default();
    // A bucket can be spent on the shortest frames, which are the most and so have the most tags.
    let plain = framing.wire(match stream.traffic.value {
        Traffic::Periodic { .. } => stream.max_frame.value,
        Traffic::LeakyBucket { .. } | Traffic::Unspecified => stream.shortest_payload(framing),
    });
    let grown = |amount: u64| amount.saturating_add(amount.saturating_mul(tag.0).div_ceil(plain.0));
    Some((Bytes(grown(burst.0)), Rate(grown(rate.0))))
}

/// A filter's scheduler, which is added with an empty bucket if it has none.
fn scheduler_of(network: &mut Network, node: NodeId, filter: usize, group: u32) -> SchedulerId {
    let new = SchedulerId(network.schedulers.len());
    let id = *network[node].relay.filters[filter].scheduler.get_or_insert(new);
    if id == new {
        network.schedulers.push(Scheduler {
            span: None,
            node,
            rate: Spanned::default(),
            burst_bits: Spanned::default(),
            group: Spanned::bare(group),
            max_residence: None,
        });
    }
    id
}

/// Whether a filter discards the frames of a priority that belong to no stream.
pub(super) fn is_catch_all(filter: &StreamFilter) -> bool {
    filter.handle.is_none() && filter.gate.value == StreamGate::Closed
}

/// The handle of the frames that `ingress` receives, or without one of the node's own. An identity
/// is added if need be.
pub(super) fn handle_for(relay: &mut Relay, frame: FrameIdentity, ingress: Option<PortId>) -> u32 {
    ingress.and_then(|port| relay.handle_of(&frame, port)).unwrap_or_else(|| {
        let used = relay.identities.iter().map(|identity| identity.handle);
        let used = used.chain(relay.filters.iter().filter_map(|filter| filter.handle));
        let used = used.chain(relay.replication.splits.iter().flat_map(|it| it.outputs.clone()));
        let handle = used.max().unwrap_or(0).saturating_add(1);
        let pattern = FrameIdentity { source: None, ..frame };
        relay.identities.push(StreamIdentity { handle, pattern, ports: Vec::from_iter(ingress) });
        handle
    })
}

/// The index of the filter that the frames of a hop pass at the far end of its link, which is added
/// if need be. `None` if a file states the filter, or if the stream has no address to be known by.
pub(super) fn own_filter(network: &mut Network, arrival: HopId) -> Option<usize> {
    let frame = *network[arrival.stream].identity_at(arrival.index);
    let priority = network.header_inside_next(arrival).priority?;
    let ingress = network[network[arrival].port].peer.filter(|_| frame.destination.is_some())?;
    let node = network[ingress].node;
    let relay = &mut network[node].relay;
    if let Some(found) = relay.filter_for(&frame, ingress, priority).filter(|it| !is_catch_all(it))
    {
        let index = relay.filters.iter().position(|filter| std::ptr::eq(filter, found));
        return index.filter(|_| found.span.is_none());
    }
    let handle = handle_for(relay, frame, Some(ingress));
    let index = relay.filters.iter().position(is_catch_all).unwrap_or(relay.filters.len());
    let filter =
        StreamFilter { handle: Some(handle), priority: Some(priority), ..StreamFilter::default() };
    relay.filters.insert(index, filter);
    Some(index)
}

/// Lets each new group hold a frame for twice as long as the analysis says that it has to.
pub(super) fn limit_residence(network: &mut Network, analysis: &Analysis) {
    let mut longest = BTreeMap::new();
    for id in network.stream_ids().flat_map(|stream| network.hop_ids(stream)) {
        if let Some(Regulator::Scheduler(scheduler)) = network[id].regulator {
            let wait = analysis.hop(id).regulator_delay_max.unwrap_or(LONGEST_RESIDENCE);
            let group = (network[scheduler].node, network[scheduler].group.value);
            let known = longest.entry(group).or_insert(Time::ZERO);
            *known = wait.max(*known);
        }
    }
    for scheduler in network.schedulers.iter_mut().filter(|it| it.span.is_none()) {
        let wait =
            longest.get(&(scheduler.node, scheduler.group.value)).copied().unwrap_or_default();
        let limit =
            Time::from_ns((wait * 2).ceil_ns()).clamp(SHORTEST_RESIDENCE, LONGEST_RESIDENCE);
        scheduler.max_residence = Some(Spanned::bare(limit));
    }
}
