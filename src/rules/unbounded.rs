//! Streams that have no bound, where no more particular rule says why.

use super::Scope;
use super::findings::Group;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

/// ``stream `a` has no bound``.
fn no_bound(scope: &Scope, streams: &[StreamId]) -> String {
    format!("{} {} no bound", scope.streams(streams), plural(streams.len(), "has", "have"))
}

pub(super) fn unsupported_selection(
    scope: &Scope,
    queue: QueueId,
    streams: &[StreamId],
) -> Diagnostic {
    let selection = scope.network[queue].selection;
    let algorithm = match selection.value {
        Selection::Unsupported(name) => name,
        _ => "its selection algorithm",
    };
    let message = format!(
        "{} uses {algorithm}, which is not modelled, so {}",
        scope.queue(queue),
        no_bound(scope, streams)
    );
    Diagnostic::new(Rule::UnsupportedFeature, message)
        .label(selection.span, "not modelled")
        .help("select strict priority, CBS or ATS for the class, or move the traffic above it")
        .queue(queue)
}

pub(super) fn unspecified(scope: &Scope, streams: &[StreamId]) -> Diagnostic {
    let message = format!(
        "no file says how much {} {}, so nothing in or below the same class has a bound",
        scope.streams(streams),
        plural(streams.len(), "sends", "send")
    );
    let places =
        streams.iter().map(|&id| (scope.network[id].span, "no traffic specification".into()));
    Diagnostic::new(Rule::UnboundedDelay, message)
        .some_labels(places)
        .help("give the talker a `traffic-specification`, or `burst` and `rate` in network.xml")
        .detail("unspecified")
}

pub(super) fn starved(scope: &Scope, queue: QueueId, by: Class, group: &Group) -> Diagnostic {
    let port = &scope.network[queue.port];
    let whose = if by == queue.class {
        format!("shares class {by}")
    } else {
        format!("in class {by} is served before class {}", queue.class)
    };
    let message = format!(
        "{}: undeclared traffic {whose} at {}, and may take all of the link",
        no_bound(scope, &group.streams),
        list(group.ports().map(|port| scope.port(port)))
    );
    let priorities = &port.best_effort_priorities;
    let undeclared = format!("undeclared traffic has priority {}", list(&priorities.value));
    let highest = port.best_effort_classes().iter().next_back().unwrap_or(by);
    let above = Priority::ALL.into_iter().filter(|&priority| port.class_of(priority) > highest);
    let raise = match above.min_by_key(|&priority| port.class_of(priority)) {
        Some(priority) => {
            format!("move the traffic above class {highest}, as priority {priority} does")
        }
        None => "move the undeclared traffic to a lower class".into(),
    };
    Diagnostic::new(Rule::UnboundedDelay, message)
        .some_labels(scope.priority_places(queue))
        .label(priorities.span, undeclared)
        .help(format!("{raise}; or, if all traffic is declared, set `best-effort-frame` to 0 B"))
        .affects_ports(group.ports())
        .detail(format!("class {} under undeclared class {by}", queue.class))
}

pub(super) fn service_too_slow(
    scope: &Scope,
    queue: QueueId,
    load: Rate,
    service: Rate,
) -> Diagnostic {
    let streams = scope.heaviest_first(scope.streams_in(queue));
    let gates = scope.gates_span(queue.port);
    let (takers, fix) = match gates {
        Some(_) => ("gates, guard bands and higher classes", "lengthen the class's windows"),
        None => ("higher classes", "shape or reroute the higher classes"),
    };
    let message = format!(
        "{}: {} carries {load}, and {takers} leave it {service}",
        no_bound(scope, &streams),
        scope.queue(queue)
    );
    let place = gates.or(scope.network[queue.port].span);
    let lack = if load > service { (load - service).to_string() } else { "a margin".into() };
    Diagnostic::new(Rule::UnboundedDelay, message)
        .label(place, format!("class {} is sure of only {service}", queue.class))
        .some_labels(scope.rate_places(&streams))
        .help(format!("the class lacks {lack}: {fix}, or move streams out of it"))
        .queue(queue)
}

/// The safety net: routed streams that lack a bound, and that no error accounts for.
pub(super) fn unexplained(scope: &Scope, diagnostics: &[Diagnostic]) -> Option<Diagnostic> {
    let lacks_bound = |&id: &StreamId| {
        let bounds = scope.analysis.streams.get(id.0);
        scope.network[id].listeners.iter().enumerate().any(|(index, listener)| {
            let bound = bounds.and_then(|bounds| bounds.listeners.get(index)?.accumulated_latency);
            listener.last_hop.is_some() && bound.is_none()
        })
    };
    let mut streams: Vec<_> = scope.network.stream_ids().filter(lacks_bound).collect();
    let explained = explained(scope, diagnostics, &streams);
    streams.retain(|id| !explained[id.0]);
    let places = streams.iter().map(|&id| {
        let first =
            scope.network.hop_ids(id).find(|&hop| scope.analysis.hop(hop).delay_max.is_none());
        let from = first.map(|hop| format!(" from {} on", scope.queue(scope.network[hop].queue())));
        (scope.network[id].span, format!("no bound{}", from.unwrap_or_default()))
    });
    (!streams.is_empty()).then(|| {
        Diagnostic::new(Rule::UnboundedDelay, no_bound(scope, &streams))
            .some_labels(places)
            .help(
                "see whether a warning names the same port; `tsnlint simulate` shows what happens",
            )
            .affects(streams.iter().copied())
            .detail("unexplained")
    })
}

/// For each stream, whether an error leads to it: directly, or from port to port through the
/// streams in `unbounded`, each of which can take the bound of those it meets.
fn explained(scope: &Scope, diagnostics: &[Diagnostic], unbounded: &[StreamId]) -> Vec<bool> {
    let network = scope.network;
    let causes = || diagnostics.iter().filter(|d| d.is_error() && can_remove_bounds(d.rule));
    let mut streams: Vec<_> = causes().flat_map(Diagnostic::streams).collect();
    let mut ports: Vec<_> = causes().flat_map(Diagnostic::ports).collect();
    // Reading the input marks streams for faults that it need not pin on any of them.
    if causes().any(|cause| cause.rule <= Rule::UnsupportedFeature) {
        streams.extend(network.stream_ids().filter(|&id| network[id].unmodelled));
    }
    let mut explained = vec![false; network.streams.len()];
    let mut visited = vec![false; network.ports.len()];
    loop {
        if let Some(id) = streams.pop() {
            if !std::mem::replace(&mut explained[id.0], true) {
                ports.extend(network[id].hops.iter().map(|hop| hop.port));
            }
        } else if let Some(port) = ports.pop() {
            if !std::mem::replace(&mut visited[port.0], true) {
                let met = scope.streams_at(port).into_iter();
                streams.extend(met.filter(|id| unbounded.binary_search(id).is_ok()));
            }
        } else {
            return explained;
        }
    }
}

fn can_remove_bounds(rule: Rule) -> bool {
    !matches!(
        rule,
        Rule::GclLengthMismatch
            | Rule::GclExceedsDevice
            | Rule::OffsetOutOfRange
            | Rule::FrameExceedsSdu
            | Rule::VlanNotMember
            | Rule::PolicerDropsStream
            | Rule::DeadlineMiss
            | Rule::JitterExceeded
            | Rule::BufferOverflow
    )
}
