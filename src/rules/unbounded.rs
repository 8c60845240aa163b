//! Streams that have no bound, where no more particular rule says why.

use super::Scope;
use super::findings::Group;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

/// ``stream `a` has no bound``.
pub(super) fn no_bound(scope: &Scope, streams: &[StreamId]) -> String {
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
        _ if by < queue.class => {
            format!("make class {by} preemptable, or class {} express", queue.class)
        }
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
