//! Puts into words what a stream gate with a cycle discards.

use super::Scope;
use super::groups::{Group, Groups};
use crate::analysis::{Finding, GateFault};
use crate::diagnostic::{Basis, Diagnostic, Fix, Rule, Severity};
use crate::model::{HopId, StreamGateId, StreamGateList, Time};

type Facts = (HopId, StreamGateId, GateFault);

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::StreamGate { hop, gate, fault } = *finding {
            // One change mends all the streams at an entry, or all that have no schedule.
            let cause = match fault {
                GateFault::TooManyOctets { entry, .. } => (gate, Some(entry), None),
                GateFault::AnyPhase => (gate, None, None),
                GateFault::Closed { .. } | GateFault::PartlyClosed { .. } => {
                    (gate, None, Some(hop))
                }
            };
            groups.add_hop(cause, hop, (hop, gate, fault));
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<Facts>) -> Diagnostic {
    let (hop, gate, fault) = group.first();
    let (network, list) = (scope.network, &scope.network[gate]);
    let name = format!("stream gate {} of {}", list.instance, scope.node(list.node));
    let which = scope.streams(&group.streams);
    let found = |message| Diagnostic::new(Rule::PolicerDropsStream, message);
    let open_for = |(from, until): (Time, Time)| {
        format!("open the gate from {from} to {until} of its cycle, or let `tsnlint synth` move it")
    };
    let offset = network[hop.stream].time_aware.and_then(|it| it.offset()).and_then(|it| it.span);
    let (found, part) = match fault {
        GateFault::AnyPhase => (
            found(format!("{name} closes in each cycle, and {which} can come at any time in it"))
                .label(list.span, "discards what comes while it is closed")
                .help(
                    "keep the gate open, or give it only TT streams whose interval fits its cycle",
                ),
            "closed".to_owned(),
        ),
        GateFault::Closed { span } => (
            found(format!("{name} is closed from {} to {}, when {which} comes", span.0, span.1))
                .label(list.span, "discards the frames")
                .label(offset, "sent at this offset")
                .help(open_for(span)),
            "closed".to_owned(),
        ),
        GateFault::PartlyClosed { span, window, early, late } => {
            let margins = [(early, "opens {} too late"), (late, "closes {} too soon")];
            let missing = margins.iter().filter(|(time, _)| *time > Time::ZERO);
            let missing: Vec<_> =
                missing.map(|(time, it)| it.replace("{}", &time.to_string())).collect();
            let message = format!(
                "{name} may discard {which}, which can come from {} to {} of its cycle",
                span.0, span.1
            );
            let found = found(message)
                .label(list.entries[window.entry].span, missing.join(", and "))
                .label(offset, "sent at this offset")
                .help(open_for(span));
            (unless_it_shuts(found, list, false), "closed".to_owned())
        }
        GateFault::TooManyOctets { entry, needed, is_certain } => {
            let limit = list.entries[entry].octet_max.unwrap_or_default();
            let message = format!(
                "{name} passes {} in one entry, and {which} can bring {needed}",
                limit.value
            );
            let found = found(message)
                .label(limit.span, format!("{} too small", needed - limit.value))
                .help(format!("raise `interval-octet-max` to {}", needed.0))
                .fix(Fix::set(limit.span, "interval-octet-max", needed.0));
            let found = if is_certain { found } else { unless_it_shuts(found, list, true) };
            (found, format!("entry {entry}"))
        }
    };
    let ingress = group.ports().filter_map(|port| network[port].peer);
    let detail = format!("{} stream gate {} {part}", network[list.node].name, list.instance);
    let found = if matches!(fault, GateFault::Closed { .. } | GateFault::PartlyClosed { .. }) {
        found.stream(hop.stream)
    } else {
        found
    };
    found.affects_ports(ingress).resting_on(Basis::Bounds).detail(detail)
}

/// What only some devices or some runs discard is a warning, unless one frame then shuts the gate.
fn unless_it_shuts(found: Diagnostic, list: &StreamGateList, is_excess: bool) -> Diagnostic {
    let latch = if is_excess { list.shuts_on_excess } else { list.shuts_on_invalid_rx };
    match latch.value {
        true => found.label(latch.span, "one such frame shuts the gate until it is reset"),
        false => found.severity(Severity::Warning),
    }
}
