//! Gates that keep a class's frames from ever leaving.

use indexmap::IndexMap;

use super::Scope;
use super::gcl::is_partial;
use super::scope::{Place, classes};
use crate::diagnostic::{Diagnostic, Rule, Severity, words};
use crate::model::*;

/// The warnings, for classes that no declared stream crosses.
pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    // The ports of a device tend to be set up alike, and then share one finding.
    let mut shut_ports: IndexMap<_, Vec<_>> = IndexMap::new();
    for port in scope.network.port_ids() {
        let Some(list) = scope.network[port].gates_in_force() else { continue };
        let Some(timeline) = Timeline::of(list).filter(|_| !is_partial(list)) else { continue };
        let undeclared = ClassSet::ALL
            .iter()
            .map(|class| QueueId { port, class })
            .filter(|&queue| scope.analysis.queue(queue).is_none());
        found.extend(undeclared.clone().filter_map(|queue| narrow_class(scope, queue, &timeline)));
        let named = named_classes(list, &timeline);
        let shut = undeclared.filter(|&q| !named.contains(q.class) && is_used(scope, q, named));
        let shut: ClassSet = shut.map(|queue| queue.class).collect();
        if shut != ClassSet::NONE {
            shut_ports.entry((scope.network[port].node, shut)).or_default().push((port, list));
        }
    }
    found.extend(
        shut_ports.iter().map(|(&(node, shut), ports)| shut_classes(scope, node, shut, ports)),
    );
    found.into_iter().map(|diagnostic| diagnostic.severity(Severity::Warning)).collect()
}

/// The classes that the list means to open. An entry that never runs has a finding of its own.
fn named_classes(list: &GateList, timeline: &Timeline) -> ClassSet {
    let states = list.entries.iter().map(|entry| entry.open.value);
    let states = states.chain(timeline.slices.iter().map(|slice| slice.open));
    ClassSet(states.fold(0, |all, open| all | open.0))
}

/// The classes that undeclared traffic is known to use. A device alone may map priorities in
/// any way, unless it says how.
fn best_effort_classes(port: &Port) -> ClassSet {
    let is_known = port.peer.is_some() || port.priority_map.span.is_some();
    if is_known { port.best_effort_classes() } else { ClassSet::NONE }
}

/// Whether there is reason to think that frames enter a queue which no declared stream crosses.
fn is_used(scope: &Scope, queue: QueueId, opened: ClassSet) -> bool {
    let (port, config) = (&scope.network[queue.port], &scope.network[queue]);
    if best_effort_classes(port).contains(queue.class) {
        return true;
    }
    if scope.knows_traffic(queue.port) {
        return false;
    }
    if config.selection.value == Selection::CreditBased && config.idle_slope.value > Rate::ZERO {
        return true;
    }
    match port.priority_map.span {
        Some(_) => port.priority_map.value.contains(&queue.class),
        // Many devices have fewer than eight classes, but each has those below one that it opens.
        None => opened.iter().next_back().is_none_or(|highest| queue.class < highest),
    }
}

fn shut_classes(
    scope: &Scope,
    node: NodeId,
    shut: ClassSet,
    ports: &[(PortId, &GateList)],
) -> Diagnostic {
    let which = classes(shut);
    let message = format!(
        "the gate never opens for {which} of {}, so frames that are queued there never leave",
        words::list(ports.iter().map(|&(port, _)| scope.port(port)))
    );
    Diagnostic::new(Rule::GateNeverOpens, message)
        .some_labels(ports.iter().map(|(_, list)| shut_place(list, &which)))
        .help(format!("if any traffic goes there, {}", how_to_open(ports[0].1, shut)))
        .affects_ports(ports.iter().map(|&(port, _)| port))
        .detail(format!("{} {which}", scope.network[node].name))
}

fn shut_place(list: &GateList, which: &str) -> Place {
    match list.initial_states.filter(|_| list.entries.is_empty()) {
        Some(states) => (states.span, "the list is empty, so this state holds".into()),
        None => (list.entries_span.or(list.span), format!("no entry that runs opens {which}")),
    }
}

fn how_to_open(list: &GateList, shut: ClassSet) -> String {
    let leaf = if list.entries.is_empty() {
        "`admin-gate-states`"
    } else {
        "the `gate-states-value` of an entry"
    };
    format!("add {} to {leaf} (bit n opens class n)", shut.0)
}

/// A class whose windows are too short for undeclared traffic, or for any frame at all.
fn narrow_class(scope: &Scope, queue: QueueId, timeline: &Timeline) -> Option<Diagnostic> {
    let (port, framing) = (&scope.network[queue.port], scope.network.conventions.framing);
    let speed = scope.known_speed(queue.port)?;
    let longest = timeline.openings(queue.class).longest()?;
    let is_best_effort = best_effort_classes(port).contains(queue.class);
    let (payload, frame) = match port.best_effort_payload(queue.class).filter(|_| is_best_effort) {
        Some(payload) => (payload, format!("an undeclared frame of {payload}")),
        None if scope.knows_traffic(queue.port) => return None,
        None => (framing.shortest_payload(), "the shortest frame".into()),
    };
    let needed = speed.time_for(framing.wire(payload));
    (needed > longest.length()).then(|| {
        let message = format!(
            "{frame} takes {needed} at {speed}, and the longest window of {} is {}",
            scope.queue(queue),
            longest.length()
        );
        let otherwise = if is_best_effort {
            "; if such traffic is smaller, say so with `queue-max-sdu` or `best-effort-frame`"
        } else {
            ""
        };
        Diagnostic::new(Rule::WindowTooShort, message)
            .label(scope.entry_span(queue.port, longest), format!("open for {}", longest.length()))
            .help(format!("lengthen the window to {needed}{otherwise}"))
            .queue(queue)
    })
}

pub(super) fn never_opens(scope: &Scope, queue: QueueId, streams: &[StreamId]) -> Diagnostic {
    let message = format!(
        "the gate of {} never opens, which stops {}",
        scope.queue(queue),
        scope.streams(streams)
    );
    let mut diagnostic = Diagnostic::new(Rule::GateNeverOpens, message).queue(queue);
    if let Some(list) = scope.network[queue.port].gates_in_force() {
        let shut = ClassSet::NONE.with(queue.class);
        let (place, words) = shut_place(list, &classes(shut));
        let idle = list.entries.iter().find(|entry| entry.open.value.contains(queue.class));
        let fix = match idle {
            Some(_) => "give the entry that opens it some time inside the cycle".into(),
            None => how_to_open(list, shut),
        };
        diagnostic = diagnostic
            .label(place, words)
            .label(idle.and_then(|entry| entry.open.span), "this would, but it gets no time")
            .help(format!("{fix}, or give the traffic a priority whose class has a window"));
    }
    diagnostic.some_labels(scope.priority_places(queue))
}

pub(super) fn window_too_short(
    scope: &Scope,
    hop: HopId,
    needed: Time,
    longest: Window,
    streams: &[StreamId],
) -> Diagnostic {
    let (queue, stream) = (scope.network[hop].queue(), &scope.network[hop.stream]);
    let message = format!(
        "a frame of {} takes {needed}, and the longest window of {} is {}{}",
        scope.stream(hop.stream),
        scope.queue(queue),
        longest.length(),
        scope.likewise(&[hop.stream], streams)
    );
    let payload = stream.max_frame.value;
    let size = format!(
        "{payload} of payload is {} on the wire, at {}",
        scope.network.conventions.framing.wire(payload),
        scope.network[queue.port].speed.value
    );
    Diagnostic::new(Rule::WindowTooShort, message)
        .label(scope.entry_span(queue.port, longest), format!("open for {}", longest.length()))
        .label(stream.max_frame.span, size)
        .help(format!(
            "lengthen the window by {}: a frame that does not fit is never sent, and blocks those \
             behind it",
            needed - longest.length()
        ))
        .queue(queue)
}
