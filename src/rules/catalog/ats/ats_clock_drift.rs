//! `ats-clock-drift`.

use std::collections::BTreeSet;

use crate::analysis::Finding;
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::model::{HopId, Rate, Regulator, Scheduler, SchedulerId, Time};
use crate::rules::groups::{Group, Groups};
use crate::rules::schedulers::{at_node, scheduler_of};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "ats-clock-drift",
    severity: Severity::Warning,
    summary: "A scheduler's rate leaves no room for clock drift.",
    explanation: "The rate equals that of the talker or of the scheduler before it. If \
        this bridge's clock is the slower one, frames come a little faster than they may \
        leave, and their wait grows without limit (Thomas and Le Boudec, 2020). The bounds \
        assume ideal clocks. `regulated-class` never leaves room, and is reported unless \
        `clock-precision` is stated as zero.",
    example: "A talker sends 10 Mbit/s into a scheduler of exactly 10 Mbit/s. A rate of 10.002 \
        Mbit/s leaves room for the drift.",
    fix: "Raise the rate at each hop by the difference that two clocks can have: \
        200 ppm, for clocks within 100 ppm.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::AtsClockDrift { hop, scheduler, upstream } = *finding {
            groups.add_hop(scope.network[scheduler].node, hop, (hop, scheduler, upstream));
        }
    }
    let mut found = groups.report(|group| diagnostic(scope, group));
    found.extend(regulated_classes(scope));
    found
}

/// `regulated-class` holds each stream to exactly its own rate. A file that states perfect clocks
/// describes a model, as papers do, and not a device.
fn regulated_classes(scope: &Scope) -> Option<Diagnostic> {
    let (network, precision) = (scope.network, &scope.network.conventions.clock_precision);
    if precision.span.is_some() && precision.value == Time::ZERO {
        return None;
    }
    let hops = network.stream_ids().flat_map(|stream| network.hop_ids(stream));
    let regulated: Vec<_> =
        hops.filter(|&hop| network[hop].regulator == Some(Regulator::Contract)).collect();
    let queues: BTreeSet<_> = regulated.iter().map(|&hop| network[hop].queue()).collect();
    let streams: BTreeSet<_> = regulated.iter().map(|hop| hop.stream).collect();
    let &first = queues.first()?;
    let message = format!(
        "the regulators before {} are no faster than the talkers, so with a slower clock they fall \
         ever further behind",
        list(queues.iter().map(|&queue| scope.queue(queue)))
    );
    let diagnostic = Diagnostic::new(Rule::AtsClockDrift, message)
        .label(network[first].regulated.span, "exactly each stream's own rate")
        .help(
            "in the devices, give each scheduler on a route a `committed-information-rate` that is \
             0.02% above the rate before it, then add the devices' files to the network and remove \
             `regulated-class`",
        )
        .detail("regulated-class");
    Some(diagnostic.affects(streams).affects_ports(queues.iter().map(|queue| queue.port)))
}

fn diagnostic(scope: &Scope, group: &Group<(HopId, SchedulerId, Rate)>) -> Diagnostic {
    let (hop, id, upstream) = group.first();
    let Scheduler { node, rate, .. } = scope.network[id];
    let message = format!(
        "the scheduler for {} in {} is no faster than the {upstream} that feeds it, so with a slower \
         clock it falls ever further behind{}",
        scope.stream(hop.stream),
        scope.node(node),
        scope.likewise(&[hop.stream], &group.streams)
    );
    let before = scope.network[hop].parent.and_then(|index| {
        scheduler_of(scope, HopId { index, ..hop }).and_then(|scheduler| scheduler.rate.span)
    });
    at_node(scope, Rule::AtsClockDrift, message, node, group)
        .label(rate.span, "no margin")
        .label(before.or(scope.network[hop.stream].traffic.span), format!("sends {upstream}"))
        .help(
            "give each scheduler on the route a `committed-information-rate` that is 0.02% above \
             the rate before it, as two clocks can differ by that much",
        )
}
