//! The filters, meters and stream gates that keep a faulty talker from harming others.

use std::collections::{BTreeMap, BTreeSet};

use super::relay::{is_catch_all, own_filter, tagged_bucket};
use crate::analysis::Analysis;
use crate::error::Error;
use crate::model::{
    Bytes, FlowMeter, HopId, Junction, Network, NodeId, NodeKind, PS_PER_SECOND, PortId, Priority,
    Rate, StreamFilter, StreamGate, StreamGateEntry, StreamGateId, StreamGateList, Time, Traffic,
};
use crate::source::Spanned;
use crate::synth;

/// Holds each stream to its contract at its first bridge. A bridge that a station is linked to also
/// discards the frames that use a stream's priority and belong to no stream.
pub(super) fn add(network: &mut Network, analysis: &Analysis) -> Result<(), Error> {
    let faces_station = |network: &Network, port: PortId| {
        network.neighbour(port).is_some_and(|node| network[node].kind == NodeKind::Station)
    };
    let mut edges: BTreeSet<_> = (network.port_ids())
        .filter(|&port| faces_station(network, port))
        .map(|port| network[port].node)
        .filter(|&node| network[node].kind == NodeKind::Bridge)
        .collect();
    let (mut unknown, mut guarded) = (Vec::new(), BTreeSet::new());
    // The hops whose frames pass each new filter.
    let mut passing: BTreeMap<(NodeId, usize), Vec<HopId>> = BTreeMap::new();
    for (arrival, onward) in arrivals(network) {
        let node = network[network[onward].port].node;
        if !edges.contains(&node) {
            continue;
        }
        guarded.insert(network[onward].priority);
        let filter = own_filter(network, arrival);
        if network.filter_after(arrival).is_none() {
            unknown.push(node);
        }
        let Some(filter) = filter else { continue };
        passing.entry((node, filter)).or_default().push(arrival);
        if let (Some(jitter), None) = (analysis.hop(onward).arrival_jitter, network[arrival].parent)
        {
            add_meter(network, arrival, node, filter, jitter);
        }
    }
    for ((node, filter), arrivals) in passing {
        add_gate(network, analysis, node, filter, &arrivals)?;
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
    Ok(())
}

/// Each hop that brings frames to a bridge, with one by which they go on. Filters stand before the
/// elimination, so each copy is one of these.
fn arrivals(network: &Network) -> BTreeMap<HopId, HopId> {
    let mut arrivals = BTreeMap::new();
    for onward in network.stream_ids().flat_map(|stream| network.hop_ids(stream)) {
        for index in network[onward.stream].inputs(Junction::Hop(onward.index)) {
            arrivals.entry(HopId { index, ..onward }).or_insert(onward);
        }
    }
    arrivals
}

fn carries_other_traffic(network: &Network, priority: Priority) -> bool {
    network.ports.iter().any(|port| {
        port.best_effort_frame.value > Bytes::ZERO
            && port.best_effort_priorities.value.contains(&priority)
    })
}

fn add_meter(network: &mut Network, arrival: HopId, node: NodeId, filter: usize, jitter: Time) {
    let frame =
        network.conventions.framing.stored(network[arrival.stream].payload_at(arrival.index));
    let Some((burst, rate)) = metered_bucket(network, arrival, frame, jitter) else { return };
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

/// The bucket that a hop's frames keep to after `jitter`. A meter counts no preamble and no gap.
fn metered_bucket(
    network: &Network,
    arrival: HopId,
    frame: Bytes,
    jitter: Time,
) -> Option<(Bytes, Rate)> {
    let (burst, rate) = match network[arrival.stream].traffic.value {
        Traffic::Periodic { interval, frames } => {
            (frame * frames.into(), Rate::of(frame * frames.into(), interval))
        }
        Traffic::LeakyBucket { .. } => {
            tagged_bucket(&network[arrival.stream], network.conventions.framing)?
        }
        Traffic::Unspecified => return None,
    };
    let rate = rate.with_drift();
    let early = i128::from(rate.0).saturating_mul(jitter.ps()) / (8 * PS_PER_SECOND) + 1;
    Some((burst + Bytes(u64::try_from(early).ok()?), rate))
}

/// Gives a filter that only TT talkers send through a gate, which is open just while their bursts
/// can come, and for no more octets than those have.
fn add_gate(
    network: &mut Network,
    analysis: &Analysis,
    node: NodeId,
    filter: usize,
    arrivals: &[HopId],
) -> Result<(), Error> {
    let interval_of = |&hop: &HopId| match network[hop.stream].traffic.value {
        Traffic::Periodic { interval, .. } if network[hop].parent.is_none() => Some(interval),
        _ => None,
    };
    let is_timed = |hop: &HopId| interval_of(hop).is_some() && analysis.hop(*hop).slot.is_some();
    let Some(cycle) = interval_of(&arrivals[0]).filter(|_| arrivals.iter().all(is_timed)) else {
        return Ok(());
    };
    let always_open = StreamGateEntry {
        span: None,
        is_open: true,
        internal_priority: None,
        interval: cycle.floor(),
        octet_max: Some(Spanned::default()),
    };
    // A gate that shuts for good would turn one late frame into the loss of the whole stream.
    let untimed = StreamGateList {
        span: None,
        node,
        instance: 0,
        entries: vec![always_open],
        cycle,
        base_time: Spanned::default(),
        shuts_on_invalid_rx: Spanned::bare(false),
        shuts_on_excess: Spanned::bare(false),
    };
    if let Some(list) = synth::timed_stream_gate(network, analysis, &untimed, arrivals)? {
        let gate = StreamGate::Cyclic(StreamGateId(network.stream_gates.len()));
        network.stream_gates.push(list);
        network[node].relay.filters[filter].gate = Spanned::bare(gate);
    }
    Ok(())
}
