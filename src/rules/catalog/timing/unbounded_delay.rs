//! `unbounded-delay`.

use crate::analysis::Finding;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Basis, Change, Diagnostic, Remedy, Rule, Severity, Traits};
use crate::model::{Class, Priority, QueueId, Rate, Selection, StreamId};
use crate::rules::groups::{Group, Groups};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "unbounded-delay",
    severity: Severity::Error,
    summary: "A stream has no latency bound.",
    explanation: "There are three common causes. Undeclared traffic is in the stream's class or a \
        higher one, and can take all of the link. Gates and higher classes leave the class less \
        time than its streams need. Or no file says how much a stream sends. Any other stream that \
        has a route and no bound is reported here too, unless another error accounts for it.",
    example: "A stream has priority 0, as best-effort traffic has. Nothing limits that traffic, so \
        any number of its frames can be ahead in the queue.",
    fix: "Put the stream in a class above the undeclared traffic, or give its class more time. If \
        there is no traffic but the streams, set `best-effort-frame` to 0 B.",
    traits: Traits { failure_code: None, ..Traits::DEFAULT },
    check: Some(check),
};

const IF_DECLARED: &str = "; or, if there is no undeclared traffic, set `best-effort-frame` to 0 B";

/// Reports the causes that the analysis names. `safety_net` reports any other missing bound.
fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let (mut starving, mut unknown) = (Groups::new(scope), Vec::new());
    for finding in &scope.analysis.findings {
        match *finding {
            Finding::Starved { queue, by } => {
                starving.add_queue((queue.class, by), queue, (queue, by));
            }
            Finding::ServiceTooSlow { queue, load, service } => {
                found.push(
                    service_too_slow(scope, queue, load, service).affects(scope.streams_in(queue)),
                );
            }
            // The specification that seems to be missing may be the very thing that could not be read.
            Finding::UnspecifiedTraffic { stream } if !scope.network[stream].unmodelled => {
                unknown.push(stream)
            }
            _ => {}
        }
    }
    found.extend(starving.report(|group| starved(scope, group)));
    found.extend((!unknown.is_empty()).then(|| unspecified(scope, &unknown).affects(unknown)));
    found
}

fn unspecified(scope: &Scope, streams: &[StreamId]) -> Diagnostic {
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

fn starved(scope: &Scope, group: &Group<(QueueId, Class)>) -> Diagnostic {
    let (queue, by) = group.first();
    let port = &scope.network[queue.port];
    let whose = if by == queue.class {
        format!("shares class {by}")
    } else {
        format!("in class {by} is served before class {}", queue.class)
    };
    let message = format!(
        "{}: undeclared traffic {whose} at {}, and may take all of the link",
        scope.no_bound(&group.streams),
        list(group.ports().map(|port| scope.port(port)))
    );
    let priorities = &port.best_effort_priorities;
    let undeclared = format!("undeclared traffic has priority {}", list(&priorities.value));
    let highest = port.best_effort_classes().iter().next_back().unwrap_or(by);
    let above = Priority::ALL.into_iter().filter(|&priority| port.class_of(priority) > highest);
    let lowest_above = above.min_by_key(|&priority| port.class_of(priority));
    let is_ets = |class: Class| port.classes[class.index()].selection.value == Selection::Enhanced;
    let general = match lowest_above {
        _ if by != queue.class && is_ets(queue.class) && is_ets(by) => {
            "state each ETS class's `weight` or `quantum` under `round-robin` in network.xml".into()
        }
        _ if by != queue.class && is_ets(queue.class) => {
            format!("ETS classes yield to all others, so make class {by} an ETS class too")
        }
        _ if by < queue.class => {
            format!("make class {by} preemptable, or class {} express", queue.class)
        }
        Some(_) => format!("give the streams a priority whose class is above class {highest}"),
        None => "move the undeclared traffic to a lower class".into(),
    };
    let remedy =
        lowest_above.filter(|_| by >= queue.class && !is_ets(queue.class)).map(|priority| {
            let advice = format!(
                "give {} priority {priority}, whose class is above class {highest}{IF_DECLARED}",
                scope.streams(&group.streams)
            );
            Remedy::new(advice, group.streams.iter().map(|&id| Change::Priority(id, priority)))
        });
    Diagnostic::new(Rule::UnboundedDelay, message)
        .some_labels(scope.priority_places(queue))
        .label(priorities.span, undeclared)
        .help(format!("{general}{IF_DECLARED}"))
        .remedies(remedy)
        .affects_ports(group.ports())
        .detail(format!("class {} under undeclared class {by}", queue.class))
}

fn service_too_slow(scope: &Scope, queue: QueueId, load: Rate, service: Rate) -> Diagnostic {
    let streams = scope.heaviest_first(scope.streams_in(queue));
    let gates = scope.gates_span(queue.port);
    let has_higher = scope.queues_of(queue.port).iter().any(|other| other.id.class > queue.class);
    let (takers, fix) = match gates {
        Some(_) if has_higher => {
            ("its gate and the higher classes", "lengthen the class's windows")
        }
        Some(_) => (
            "the times at which its gate is shut, or about to shut,",
            "lengthen the class's windows",
        ),
        None => ("higher classes", "shape or reroute the higher classes"),
    };
    let message = format!(
        "{}: {} carries {load}, and {takers} leave it {service}",
        scope.no_bound(&streams),
        scope.queue(queue)
    );
    let place = gates.or(scope.network[queue.port].span);
    Diagnostic::new(Rule::UnboundedDelay, message)
        .label(place, format!("class {} is sure of only {service}", queue.class))
        .some_labels(scope.rate_places(&streams))
        .help(format!("{fix}, or move streams out of the class"))
        .resting_on(Basis::Bounds)
        .queue(queue)
}
