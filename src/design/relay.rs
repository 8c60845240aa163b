//! The stream identities, filters, schedulers and meters that the bridges need.
//!
//! What is added here has no span. A filter that a file states is never changed.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::Analysis;
use crate::model::{
    Bytes, FlowMeter, FrameIdentity, HopId, Network, NodeId, NodeKind, PS_PER_SECOND, PortId,
    Priority, QueueId, Rate, Regulator, Scheduler, SchedulerId, Selection, Stream, StreamFilter,
    StreamGate, StreamId, StreamIdentity, Time, Traffic,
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
pub(crate) fn add_schedulers(network: &mut Network) {
    let mut groups = BTreeMap::new();
    let mut highest_groups = vec![0; network.nodes.len()];
    for scheduler in &network.schedulers {
        let highest = &mut highest_groups[scheduler.node.0];
        *highest = scheduler.group.value.max(*highest);
    }
    for stream in network.stream_ids() {
        let framing = network.conventions.framing;
        let Some((burst, rate)) = network[stream].token_bucket(framing) else { continue };
        let mut served = BTreeSet::new();
        for id in network.hop_ids(stream) {
            let (hop, node) = (network[id], network[network[id].port].node);
            let is_ats = network[hop.queue()].selection.value == Selection::Asynchronous;
            let Some(parent) = hop.parent.filter(|_| is_ats) else { continue };
            // A multicast frame passes the scheduler once.
            let Some(filter) = served.insert(parent).then(|| own_filter(network, id)).flatten()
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
fn is_catch_all(filter: &StreamFilter) -> bool {
    filter.handle.is_none() && filter.gate.value == StreamGate::Closed
}

/// The index of the filter for a stream on its way to a hop, which is added if need be. `None` if
/// a file states the filter, or if the stream has no address to be known by.
fn own_filter(network: &mut Network, id: HopId) -> Option<usize> {
    let (frame, priority) = (network[id.stream].identity, network[id].priority);
    let (ingress, node) = (network.ingress(id)?, network[network[id].port].node);
    frame.destination?;
    let relay = &mut network[node].relay;
    if let Some(found) = relay.filter_for(&frame, ingress, priority).filter(|it| !is_catch_all(it))
    {
        let index = relay.filters.iter().position(|filter| std::ptr::eq(filter, found));
        return index.filter(|_| found.span.is_none());
    }
    let handle = relay.handle_of(&frame, ingress).unwrap_or_else(|| {
        let used = relay.identities.iter().map(|identity| identity.handle);
        let used = used.chain(relay.filters.iter().filter_map(|filter| filter.handle));
        let handle = used.max().unwrap_or(0).saturating_add(1);
        let pattern = FrameIdentity { source: None, ..frame };
        relay.identities.push(StreamIdentity { handle, pattern, ports: vec![ingress] });
        handle
    });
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

/// Holds each stream to its contract at its first bridge. A bridge that a station is linked to also
/// discards the frames that use a stream's priority and belong to no stream.
pub(super) fn police(network: &mut Network, analysis: &Analysis) {
    let faces_station = |network: &Network, port: PortId| {
        network.neighbour(port).is_some_and(|node| network[node].kind == NodeKind::Station)
    };
    let mut edges: BTreeSet<_> = (network.port_ids())
        .filter(|&port| faces_station(network, port))
        .map(|port| network[port].node)
        .filter(|&node| network[node].kind == NodeKind::Bridge)
        .collect();
    let mut unknown = Vec::new();
    let mut guarded = BTreeSet::new();
    for stream in network.stream_ids() {
        let mut served = BTreeSet::new();
        for id in network.hop_ids(stream) {
            let (hop, node) = (network[id], network[network[id].port].node);
            let Some(parent) = hop.parent.filter(|&it| edges.contains(&node) && served.insert(it))
            else {
                continue;
            };
            guarded.insert(hop.priority);
            let filter = own_filter(network, id);
            if network.filter_at(id).is_none() {
                unknown.push(node);
            }
            let jitter = analysis.hop(id).arrival_jitter;
            if let (Some(filter), Some(jitter), None) =
                (filter, jitter, network[stream].hops[parent].parent)
            {
                add_meter(network, stream, node, filter, jitter);
            }
        }
    }
    // A catch-all would discard a stream that the bridge cannot tell from a faulty talker's frames.
    edges.retain(|node| !unknown.contains(node));
    guarded.retain(|&priority| !carries_other_traffic(network, priority));
    for node in edges {
        let filters = &mut network[node].relay.filters;
        for &priority in &guarded {
            if !filters.iter().any(|it| is_catch_all(it) && it.priority == Some(priority)) {
                let gate = Spanned::bare(StreamGate::Closed);
                filters.push(StreamFilter {
                    priority: Some(priority),
                    gate,
                    ..StreamFilter::default()
                });
            }
        }
    }
}

fn carries_other_traffic(network: &Network, priority: Priority) -> bool {
    network.ports.iter().any(|port| {
        port.best_effort_frame.value > Bytes::ZERO
            && port.best_effort_priorities.value.contains(&priority)
    })
}

fn add_meter(network: &mut Network, id: StreamId, node: NodeId, filter: usize, jitter: Time) {
    let frame = network.conventions.framing.stored(network[id].max_frame.value);
    let Some((burst, rate)) = metered_bucket(&network[id], frame, jitter) else { return };
    let filters = &mut network[node].relay.filters;
    let highest = filters.iter().filter_map(|filter| Some(filter.meter?.instance)).max();
    let instance = highest.unwrap_or(0).saturating_add(1);
    let filter = &mut filters[filter];
    let meter = filter.meter.get_or_insert(FlowMeter {
        instance,
        drop_on_yellow: true,
        ..FlowMeter::default()
    });
    meter.committed_rate.value += rate;
    meter.committed_burst.value += burst;
    // Devices differ in which headers they count, and the whole frame is right for all.
    let largest = filter.max_sdu.map_or(frame, |known| known.value.max(frame));
    filter.max_sdu = Some(Spanned::bare(largest));
}

/// The bucket that a stream keeps to after `jitter`. A meter counts no preamble and no gap.
fn metered_bucket(stream: &Stream, frame: Bytes, jitter: Time) -> Option<(Bytes, Rate)> {
    let (burst, rate) = match stream.traffic.value {
        Traffic::Periodic { interval, frames } => {
            (frame * frames.into(), Rate::of(frame * frames.into(), interval))
        }
        Traffic::LeakyBucket { burst, rate } => (burst, rate),
        Traffic::Unspecified => return None,
    };
    let rate = rate.with_drift();
    let early = i128::from(rate.0).saturating_mul(jitter.ps()) / (8 * PS_PER_SECOND) + 1;
    Some((burst + Bytes(u64::try_from(early).ok()?), rate))
}
