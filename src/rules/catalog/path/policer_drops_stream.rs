//! `policer-drops-stream`.

use std::collections::BTreeMap;

use crate::diagnostic::{Bounds, Diagnostic, Fix, Rule, Severity, Traits};
use crate::model::{HopId, Junction, Network, NodeId, PortId, StreamFilter, StreamGate, StreamId};
use crate::rules::metering::{Flow, Flows};
use crate::rules::size_limit::SizeLimit;
use crate::rules::{Definition, Scope, stream_gates};

pub(crate) const RULE: Definition = Definition {
    id: "policer-drops-stream",
    severity: Severity::Error,
    summary: "A stream filter, gate or meter discards frames although the talker sends no more \
        than it has declared.",
    explanation: "The frames are over the filter's `max-sdu-size`, the stream gate is \
        closed, or the flow meter's rate or burst is below what the streams that share it \
        can bring. Delay that varies on the way brings frames together, so a meter needs \
        more burst than the talker sends. It is a warning if the meter suffices only with \
        its committed and excess buckets added up. A stream gate with a cycle must be open from a \
        burst's earliest first bit until its last frame can be queued, with `clock-precision` on \
        both sides, and `interval-octet-max` must cover all payloads that can meet an entry. If \
        only a part of that time is closed, it is a warning, unless one frame then shuts the gate.",
    example: "A talker sends two frames of 1000 B together, and the meter's `committed-burst-size` \
        is 1500. The second frame is discarded.",
    fix: "Set the value in the message. A meter counts a frame from its \
        destination address to its FCS, with its rate in bit/s and its burst in octets.",
    traits: Traits { bounds: Bounds::Kept, marks_streams: true, ..Traits::DEFAULT },
    check: Some(check),
};

/// A stream where it enters a bridge, with the filter that it meets.
#[derive(Clone, Copy)]
struct Policed<'a> {
    hop: HopId,
    /// The hop that brings the frames, and its place among those that feed `hop`.
    input: HopId,
    copy: usize,
    filter: &'a StreamFilter,
}

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut filters: BTreeMap<_, Vec<Policed>> = BTreeMap::new();
    let mut meters: BTreeMap<(NodeId, u32), Vec<Policed>> = BTreeMap::new();
    for policed in entries(scope) {
        let node = scope.network[scope.network[policed.hop].port].node;
        filters
            .entry((node, (policed.filter.span, &policed.filter.joined)))
            .or_default()
            .push(policed);
        if let Some(meter) = policed.filter.meter {
            meters.entry((node, meter.instance)).or_default().push(policed);
        }
    }
    let filtered = filters.iter().flat_map(|(&(node, _), policed)| {
        [closed_gate(scope, node, policed), oversized(scope, node, policed)]
    });
    let metered = meters.iter().map(|(&(node, _), policed)| meter(scope, node, policed));
    filtered.chain(metered).flatten().chain(stream_gates::check(scope)).collect()
}

/// A multicast stream is policed once, however many ports it leaves by. Each copy of a replicated
/// one is, unless the bridge eliminates before it polices.
fn entries<'a>(scope: &Scope<'a>) -> impl Iterator<Item = Policed<'a>> {
    let network = scope.network;
    // Finding a stream's filter is a search, which bridges that only schedule are spared.
    let can_drop = |filter: &StreamFilter| {
        filter.max_sdu.is_some()
            || filter.meter.is_some()
            || filter.gate.value == StreamGate::Closed
    };
    let polices: Vec<_> =
        network.nodes.iter().map(|n| n.relay.filters.iter().any(can_drop)).collect();
    network.stream_ids().flat_map(move |stream| {
        let hops =
            network.hop_ids(stream).filter(|&hop| polices[network[network[hop].port].node.0]);
        let filtered = |hop: HopId| {
            let place = Junction::Hop(hop.index);
            let copies = network[stream].inputs(place).enumerate().filter_map(|(copy, index)| {
                let input = HopId { stream, index };
                Some(Policed { hop, input, copy, filter: network.filter_after(input)? })
            });
            let mut copies: Vec<_> = copies.collect();
            if eliminates_first(network, hop) {
                copies.dedup_by(|a, b| std::ptr::eq(a.filter, b.filter));
            }
            copies
        };
        let mut found: Vec<_> = hops.flat_map(filtered).collect();
        found.sort_by_key(|policed| policed.input);
        found.dedup_by_key(|policed| policed.input);
        found
    })
}

fn eliminates_first(network: &Network, hop: HopId) -> bool {
    let is_replicated = network[hop.stream].is_replicated();
    let recovery = || network.recovery_at(hop.stream, Junction::Hop(hop.index));
    is_replicated && recovery().is_some_and(|recovery| !recovery.stands_at(network[hop].port))
}

fn ingress(scope: &Scope, policed: &Policed) -> Option<PortId> {
    scope.network[scope.network[policed.input].port].peer
}

fn streams(policed: &[Policed]) -> Vec<StreamId> {
    let mut streams: Vec<_> = policed.iter().map(|policed| policed.hop.stream).collect();
    streams.dedup();
    streams
}

/// Says whom a finding is about: a part of a bridge, and the ports by which its streams come in.
fn about(scope: &Scope, found: Diagnostic, part: &str, policed: &[Policed]) -> Diagnostic {
    let node = &scope.network[scope.network[scope.network[policed[0].hop].port].node];
    let hit = policed.iter().filter(|p| found.affected.binary_search(&p.hop.stream).is_ok());
    let ports: Vec<_> = hit.filter_map(|policed| ingress(scope, policed)).collect();
    found.affects_ports(ports).detail(format!("{} {part}", node.name))
}

fn finding(scope: &Scope, message: String, part: &str, policed: &[Policed]) -> Diagnostic {
    let found = Diagnostic::new(Rule::PolicerDropsStream, message).affects(streams(policed));
    about(scope, found, part, policed)
}

fn closed_gate(scope: &Scope, node: NodeId, policed: &[Policed]) -> Option<Diagnostic> {
    let filter = policed.first()?.filter;
    (filter.gate.value == StreamGate::Closed).then(|| {
        let which = scope.streams(&streams(policed));
        let message = format!("a closed stream gate in {} discards {which}", scope.node(node));
        finding(scope, message, "gate", policed)
            .label(filter.gate.span, "closed")
            .label(filter.span, format!("this filter takes {which}"))
            .help("set the gate's `admin-gate-states` to open, or point the filter at another gate")
    })
}

fn oversized(scope: &Scope, node: NodeId, policed: &[Policed]) -> Option<Diagnostic> {
    let limit = SizeLimit { value: policed.first()?.filter.max_sdu?, leaf: "max-sdu-size" };
    let holder = format!("a stream filter in {}", scope.node(node));
    let found =
        limit.check(scope, Rule::PolicerDropsStream, &holder, policed.iter().map(|it| it.input))?;
    Some(about(scope, found, "size", policed))
}

fn flows(scope: &Scope, policed: &[Policed]) -> Flows {
    let network = scope.network;
    let flow = |&Policed { hop, input, copy, .. }: &Policed| {
        let bounds = scope.analysis.hop(hop);
        let own = bounds.copy_jitters.get(copy).filter(|_| !eliminates_first(network, hop));
        // Where the jitter has no bound, the cause of that is reported.
        let jitter = own.copied().unwrap_or(bounds.arrival_jitter).unwrap_or_default();
        let flow = Flow::of(&network[hop.stream], network.conventions.framing, jitter)?;
        Some(flow.with_tag(network[input].tag.most()))
    };
    let inputs = policed.iter().flat_map(|it| {
        let all = network[it.hop.stream].inputs(Junction::Hop(it.hop.index));
        all.map(|index| network[it.hop.stream].hops[index].port)
    });
    let mut links: Vec<_> = inputs.filter_map(|port| network[port].peer).collect();
    links.dedup();
    let link = match links.as_slice() {
        &[only] => Some(network[only].speed.value),
        _ => None,
    };
    Flows { members: policed.iter().filter_map(flow).collect(), link }
}

fn meter(scope: &Scope, node: NodeId, policed: &[Policed]) -> Option<Diagnostic> {
    let (meter, flows) = (policed.first()?.filter.meter?, flows(scope, policed));
    let (rate, burst) = (meter.committed_rate, meter.committed_burst);
    let passes_yellow = !meter.drop_on_yellow && meter.excess_burst.value >= flows.largest_frame();
    let (excess_rate, excess_burst) = (meter.excess_rate.value, meter.excess_burst.value);
    if flows.conform(rate.value, burst.value)
        || (passes_yellow && flows.conform(excess_rate, excess_burst))
    {
        return None;
    }
    let streams = streams(policed);
    let (load, which) = (flows.rate(), scope.streams(&streams));
    let needed = flows.burst_at(rate.value.max(load));
    let name = format!("flow meter {} of {}", meter.instance, scope.node(node));
    let part = format!("meter {}", meter.instance);
    let raise_burst = Fix::set(burst.span, "committed-burst-size", needed.0);
    let diagnostic = if rate.value < load {
        let message =
            format!("{name} commits to {}, and it takes {load} to pass {which}", rate.value);
        let enough = load.with_drift();
        let raise_rate = Fix::set(rate.span, "committed-information-rate", enough.0);
        let also = if burst.value < needed {
            format!(", and `committed-burst-size` to {}", needed.0)
        } else {
            String::new()
        };
        finding(scope, message, &part, policed)
            .label(rate.span.or(meter.span), format!("{} too low", load - rate.value))
            .help(format!("raise `committed-information-rate` to {}{also}", enough.0))
            .fix(if burst.value < needed {
                raise_rate.zip(raise_burst).map(|(a, b)| a.and(b))
            } else {
                raise_rate
            })
    } else {
        let message = format!(
            "{name} commits to a burst of {}, and it takes {needed} to pass {which}",
            burst.value
        );
        finding(scope, message, &part, policed)
            .label(burst.span.or(meter.span), format!("{} too small", needed - burst.value))
            .help(format!(
                "raise `committed-burst-size` to {}: it is in octets, and must hold the frames that \
                 delay on the way brings together",
                needed.0
            ))
            .fix(raise_burst)
    };
    let diagnostic = diagnostic.some_labels(streams.iter().map(|&id| {
        let stream = &scope.network[id];
        let size = scope.network.conventions.framing.stored(stream.max_frame.value);
        (stream.max_frame.span, format!("the meter counts {size} a frame of {}", scope.stream(id)))
    }));
    // Two buckets pass about what one of their joint size would, but there is no proof of it.
    let may_do =
        passes_yellow && flows.conform(rate.value + excess_rate, burst.value + excess_burst);
    Some(if may_do {
        let words = "frames above the committed rate are likely to pass, marked as drop eligible";
        diagnostic.severity(Severity::Warning).fix(None).label(meter.excess_rate.span, words)
    } else {
        diagnostic
    })
}
