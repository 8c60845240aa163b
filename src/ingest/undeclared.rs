//! What bridges make of undeclared traffic as they receive it. It leaves by their other ports. It
//! can gain a higher priority than it was sent with, or use up what was reserved for a stream.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::model::*;
use crate::source::{Span, Spanned};

/// Frames of undeclared traffic that a bridge has received.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Received {
    ingress: PortId,
    priority: Priority,
    /// The setting that gave them another priority than they were sent with, here or upstream.
    changed_by: Option<Span>,
}

pub(super) fn follow(draft: &mut Draft) {
    pass_on(draft);
    let received = receptions(draft);
    report_shared_filters(draft, &received);
    let (network, mut raised) = (&mut draft.network, Vec::new());
    for &Received { ingress, priority, changed_by } in &received {
        let filter = filter_of(network, ingress, priority);
        let mut queued = network.priorities_after(filter, priority);
        if queued.is_empty() {
            queued.push(priority);
        }
        let gate = filter.filter(|it| it.gate.value != StreamGate::default());
        for internal in queued {
            let by_gate = gate.and_then(|it| match it.gate.value {
                StreamGate::Cyclic(_) | StreamGate::Closed if internal == priority => None,
                _ => it.gate.span,
            });
            raised.extend(by_gate.or(changed_by).map(|cause| (ingress, internal, cause)));
        }
    }
    for (ingress, priority, cause) in raised {
        for port in exits(network, ingress) {
            let priorities = &mut network[port].best_effort_priorities;
            if !priorities.value.contains(&priority) {
                priorities.value.push(priority);
                priorities.span = Some(cause);
            }
        }
    }
}

/// The part of [`follow`] that looks at streams, for one that joins the network later.
pub(super) fn check_filters(draft: &mut Draft) {
    if draft.network.nodes.iter().any(|node| !node.relay.filters.is_empty()) {
        report_shared_filters(draft, &receptions(draft));
    }
}

/// Gives the ports of a bridge the undeclared traffic that its neighbours are said to send. What a
/// file states for one port or node is final, as only its author knows what keeps traffic away.
fn pass_on(draft: &mut Draft) {
    let (network, facts) = (&mut draft.network, &draft.facts);
    let has_own_frame = |port| facts.get(&port).is_some_and(|it| it.has_own_best_effort_frame);
    let has_own_priorities =
        |port| facts.get(&port).is_some_and(|it| it.has_own_best_effort_priorities);
    let mut pending = Vec::new();
    for id in network.port_ids().filter(|&id| has_own_frame(id) || has_own_priorities(id)) {
        let (frame, priorities) =
            (*network[id].best_effort_frame, &network[id].best_effort_priorities);
        let sent = priorities.value.iter().map(|&value| Spanned { value, span: priorities.span });
        pending.extend(sent.map(|priority| (id, priority, frame)));
    }
    let mut seen = BTreeSet::new();
    while let Some((sender, priority, frame)) = pending.pop() {
        let Some((ingress, tagged)) = network.reception(sender, priority.value) else { continue };
        let is_bridge = network[network[ingress].node].kind == NodeKind::Bridge;
        if !is_bridge || frame.value == Bytes::ZERO || !seen.insert((ingress, tagged, frame.value))
        {
            continue;
        }
        let queued = network.priorities_after(filter_of(network, ingress, tagged), tagged);
        let exits = exits(network, ingress);
        let ways = queued.iter().flat_map(|&queued| exits.iter().map(move |&exit| (queued, exit)));
        for (queued, exit) in ways {
            let port = &mut network[exit];
            if has_own_priorities(exit) && !port.best_effort_priorities.value.contains(&queued) {
                continue;
            }
            if !has_own_frame(exit) && frame.value > port.best_effort_frame.value {
                if port.best_effort_frame.value == Bytes::ZERO && !has_own_priorities(exit) {
                    port.best_effort_priorities.value.clear();
                }
                *port.best_effort_frame = frame;
            }
            if !port.best_effort_priorities.value.contains(&queued) {
                port.best_effort_priorities.value.push(queued);
                port.best_effort_priorities.span = priority.span;
            }
            let leaving = if port.best_effort_frame.value < frame.value {
                *port.best_effort_frame
            } else {
                frame
            };
            pending.push((exit, priority.map(|_| tagged), leaving));
        }
    }
}

/// All that each port may receive. A changed priority travels on in the frame's tag.
fn receptions(draft: &Draft) -> BTreeSet<Received> {
    let network = &draft.network;
    let stated = network.port_ids().flat_map(|port| {
        network[port].best_effort_priorities.value.iter().map(move |&it| (port, it, None))
    });
    let (mut sent, mut received): (Vec<_>, _) = (stated.collect(), BTreeSet::new());
    let mut seen = BTreeSet::new();
    while let Some((port, priority, changed_by)) = sent.pop() {
        let sender = &network[port];
        let Some((ingress, tagged)) = network.reception(port, priority) else { continue };
        let sends = sender.best_effort_frame.value > Bytes::ZERO;
        if !sends || network[network[ingress].node].kind != NodeKind::Bridge {
            continue;
        }
        let pcp = sender.egress_pcp.value[priority.index()];
        let table = network[ingress].ingress_priority;
        let change = table.span.or(sender.egress_pcp.span).filter(|_| tagged != priority);
        // Undeclared frames may as well come without a tag.
        let untagged = draft.default_priorities.get(&ingress).map(|it| (it.value, it.span));
        for (priority, changed_by) in untagged.into_iter().chain([(tagged, change.or(changed_by))])
        {
            if seen.insert((ingress, priority, changed_by.is_some())) {
                received.insert(Received { ingress, priority, changed_by });
                let onward = changed_by.iter().flat_map(|_| exits(network, ingress));
                let marked = |port: PortId| if network[port].keeps_pcp { pcp } else { priority };
                sent.extend(onward.map(|port| (port, marked(port), changed_by)));
            }
        }
    }
    received
}

/// The ports by which a frame may leave the bridge that `ingress` belongs to.
fn exits(network: &Network, ingress: PortId) -> Vec<PortId> {
    network[network[ingress].node].ports.iter().copied().filter(|&port| port != ingress).collect()
}

/// Undeclared frames are taken to have no stream's address, so only a wildcard matches them.
fn filter_of(network: &Network, ingress: PortId, priority: Priority) -> Option<&StreamFilter> {
    network[network[ingress].node].relay.filter_for(&FrameIdentity::default(), ingress, priority)
}

/// A part of a bridge that traffic can exhaust.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reserve {
    /// Schedulers of one group release in order, so a frame waits for any of the group before it.
    SchedulerGroup(u32),
    Meter(u32),
    /// A stream gate that limits the octets, or that one stray frame shuts.
    Gate(u32),
}

fn reserves(network: &Network, filter: &StreamFilter) -> impl Iterator<Item = Reserve> + use<> {
    let group = filter.scheduler.map(|id| Reserve::SchedulerGroup(network[id].group.value));
    let gate = match filter.gate.value {
        StreamGate::Cyclic(id) => Some(&network[id]),
        StreamGate::Open { .. } | StreamGate::Closed => None,
    };
    let can_be_spent = |list: &&StreamGateList| {
        let has_limit = list.entries.iter().any(|it| it.is_open && it.octet_max.is_some());
        has_limit || list.shuts_on_invalid_rx.value && list.entries.iter().any(|it| !it.is_open)
    };
    let gate = gate.filter(can_be_spent).map(|list| Reserve::Gate(list.instance));
    group.into_iter().chain(filter.meter.map(|meter| Reserve::Meter(meter.instance))).chain(gate)
}

fn report_shared_filters(draft: &mut Draft, received: &BTreeSet<Received>) {
    let network = &draft.network;
    let mut shared = BTreeMap::new();
    for &Received { ingress, priority, .. } in received {
        let Some(filter) = filter_of(network, ingress, priority) else { continue };
        for reserve in reserves(network, filter) {
            shared.entry((network[ingress].node, reserve)).or_insert((filter.span, Vec::new()));
        }
    }
    if shared.is_empty() {
        return;
    }
    for hop in network.stream_ids().flat_map(|stream| network.hop_ids(stream)) {
        let Some(filter) = network.filter_at(hop) else { continue };
        let is_held = matches!(network[hop].regulator, Some(Regulator::Scheduler(_)))
            || filter.scheduler.is_some_and(|id| network[id].max_residence.is_some());
        let matters = |reserve: &Reserve| is_held || !matches!(reserve, Reserve::SchedulerGroup(_));
        for reserve in reserves(network, filter).filter(matters) {
            if let Some((_, streams)) = shared.get_mut(&(network[network[hop].port].node, reserve))
            {
                streams.push(hop.stream);
            }
        }
    }
    for ((node, reserve), (filter, mut streams)) in shared {
        streams.dedup();
        if !streams.is_empty() {
            report(draft, node, reserve, filter, streams);
        }
    }
}

fn report(
    draft: &mut Draft,
    node: NodeId,
    reserve: Reserve,
    filter: Option<Span>,
    streams: Vec<StreamId>,
) {
    let network = &mut draft.network;
    let names = list(streams.iter().map(|&id| format!("`{}`", network[id].label())));
    let (rule, severity, part, effect) = match reserve {
        Reserve::SchedulerGroup(group) => {
            streams.iter().for_each(|&id| network[id].unmodelled = true);
            let effect = format!("so {names} {} no bound", plural(streams.len(), "has", "have"));
            (Rule::AtsNotFree, Severity::Error, format!("scheduler group {group}"), effect)
        }
        Reserve::Meter(meter) => {
            let effect = format!("which may then drop frames of {names}");
            (Rule::PolicerDropsStream, Severity::Warning, format!("flow meter {meter}"), effect)
        }
        Reserve::Gate(gate) => {
            let effect = format!("which may then drop frames of {names}");
            (Rule::PolicerDropsStream, Severity::Warning, format!("stream gate {gate}"), effect)
        }
    };
    let node = &network[node].name;
    let message = format!("undeclared traffic passes {part} of `{node}`, {effect}");
    let diagnostic = Diagnostic::new(rule, message)
        .severity(severity)
        .label(filter, "matches undeclared frames too")
        .help(
            "narrow the filter by `stream-handle` or `priority-spec`; or, if all traffic is \
             declared, set `best-effort-frame` to 0 B",
        )
        .detail(format!("{node} {part} undeclared"));
    draft.findings.push(diagnostic.affects(streams));
}
