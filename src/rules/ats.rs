//! Asynchronous traffic shaping: schedulers, their groups, and when they cost no delay.

use super::Scope;
use super::findings::Group;
use crate::analysis::NotFree;
use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::*;
use crate::source::Span;

/// Two clocks within the ±100 ppm of 802.1AS differ by at most one part in this many.
const DRIFT_PARTS: u64 = 5000;

/// A finding about a node's schedulers, which stand before no port in particular.
fn at_node(scope: &Scope, rule: Rule, message: String, node: NodeId, group: &Group) -> Diagnostic {
    let diagnostic = Diagnostic::new(rule, message).affects_ports(group.ports());
    diagnostic.detail(&scope.network[node].name)
}

pub(super) fn rate_too_low(
    scope: &Scope,
    id: SchedulerId,
    needed: Rate,
    group: &Group,
) -> Diagnostic {
    let Scheduler { node, rate, .. } = scope.network[id];
    let message = format!(
        "a scheduler in {} passes {}, and it takes {needed} to carry {}",
        scope.node(node),
        rate.value,
        scope.streams(&group.streams)
    );
    at_node(scope, Rule::AtsRateTooLow, message, node, group)
        .label(rate.span, format!("{} too low", needed - rate.value))
        .some_labels(scope.rate_places(&group.streams))
        .help(format!(
            "raise `committed-information-rate` to {}, which leaves room for clock drift",
            with_drift(needed).0
        ))
}

fn with_drift(rate: Rate) -> Rate {
    rate + Rate(rate.0.div_ceil(DRIFT_PARTS))
}

pub(super) fn burst_too_small(
    scope: &Scope,
    id: SchedulerId,
    needed_bits: u64,
    group: &Group,
) -> Diagnostic {
    let Scheduler { node, burst_bits, .. } = scope.network[id];
    let message = format!(
        "a scheduler in {} allows a burst of {} bits, and it takes {needed_bits} to pass {}",
        scope.node(node),
        burst_bits.value,
        scope.streams(&group.streams)
    );
    let framing = scope.network.conventions.framing;
    let bursts = group.streams.iter().filter_map(|&id| {
        let (burst, _) = scope.network[id].token_bucket(framing)?;
        let words = format!("{} sends up to {burst} on the wire at once", scope.stream(id));
        Some((scope.network[id].max_frame.span, words))
    });
    at_node(scope, Rule::AtsBurstTooSmall, message, node, group)
        .label(burst_bits.span, format!("{} bits are {} B", burst_bits.value, burst_bits.value / 8))
        .some_labels(bursts)
        .help(format!(
            "raise `committed-burst-size` to {needed_bits}: it is in bits, and counts preamble and gap"
        ))
}

pub(super) fn residence_too_short(
    scope: &Scope,
    id: SchedulerId,
    needed: Time,
    group: &Group,
) -> Diagnostic {
    let scheduler = &scope.network[id];
    let (number, limit) = (scheduler.group.value, scheduler.max_residence.unwrap_or_default());
    let message = format!(
        "scheduler group {number} of {} discards a frame after {}, and may hold {} for {needed}",
        scope.node(scheduler.node),
        limit.value,
        scope.streams(&group.streams)
    );
    Diagnostic::new(Rule::AtsResidenceTooShort, message)
        .label(limit.span, format!("{} too short", needed - limit.value))
        .label(scheduler.group.span, "a scheduler of the group")
        .help(format!("raise `max-residence-time` to {}", needed.ceil_ns()))
        .affects_ports(group.ports())
        .detail(format!("{} group {number}", scope.network[scheduler.node].name))
}

fn scheduler_of<'a>(scope: &Scope<'a>, hop: HopId) -> Option<&'a Scheduler> {
    match scope.network[hop].regulator? {
        Regulator::Scheduler(id) => Some(&scope.network[id]),
        Regulator::Contract => None,
    }
}

fn regulator_span(scope: &Scope, hop: HopId) -> Option<Span> {
    let configured = scheduler_of(scope, hop).and_then(|scheduler| scheduler.span);
    configured.or(scope.network[scope.network[hop].queue()].regulated.span)
}

fn upstream_queue(scope: &Scope, hop: HopId) -> String {
    let parent = scope.network[hop].parent.map(|index| HopId { index, ..hop });
    parent.map_or("its talker".into(), |parent| scope.queue(scope.network[parent].queue()))
}

/// Why the regulator is not free, the other place that makes it so, and the fix.
fn not_free_reason(scope: &Scope, hop: HopId, reason: NotFree) -> [String; 3] {
    let name = scope.stream(hop.stream);
    let stream = &scope.network[hop.stream];
    match reason {
        // A talker keeps its contract but for its jitter.
        NotFree::UnregulatedUpstream { queue }
            if Some(scope.network[queue.port].node) == stream.talker =>
        {
            [
                format!("the talker's `jitter` can bring bursts of {name} closer than it allows"),
                format!("sends {name} with jitter"),
                "give the stream a scheduler with a larger burst, or take its class out of ATS"
                    .into(),
            ]
        }
        NotFree::UnregulatedUpstream { queue } => [
            format!("{name} was not regulated before {}", scope.queue(queue)),
            format!("no regulator for {name} before class {} here", queue.class),
            format!(
                "regulate it before {} too, with a scheduler or `regulated-class`",
                scope.queue(queue)
            ),
        ],
        NotFree::LooserUpstream { scheduler } => {
            let before = &scope.network[scheduler];
            [
                format!("the scheduler in {} lets more of {name} through", scope.node(before.node)),
                format!("allows {} bits and {}", before.burst_bits.value, before.rate.value),
                "let neither the burst nor the rate shrink along the route".into(),
            ]
        }
        NotFree::MixedGroup { other } => [
            format!(
                "its group mixes {name}, from {}, with {}, from {}",
                upstream_queue(scope, hop),
                scope.stream(other.stream),
                upstream_queue(scope, other)
            ),
            format!("{} is in the same group", scope.stream(other.stream)),
            "give each pair of ingress port and upstream class a scheduler group of its own".into(),
        ],
    }
}

pub(super) fn not_free(
    scope: &Scope,
    hop: HopId,
    reason: NotFree,
    bounded: bool,
    streams: &[StreamId],
) -> Diagnostic {
    let queue = scope.network[hop].queue();
    let [why, there, fix] = not_free_reason(scope, hop, reason);
    let (kind, place, named) = match reason {
        NotFree::UnregulatedUpstream { queue } => {
            ("unregulated", scope.network[queue.port].span, hop.stream)
        }
        NotFree::LooserUpstream { scheduler } => {
            ("looser", scope.network[scheduler].span, hop.stream)
        }
        NotFree::MixedGroup { other } => {
            ("mixed", scheduler_of(scope, other).and_then(|s| s.group.span), other.stream)
        }
    };
    let (outcome, severity) = if bounded {
        ("adds delay", Severity::Warning)
    } else {
        ("can add delay that has no bound", Severity::Error)
    };
    let message = format!(
        "the regulator before {} {outcome}: {why}{}",
        scope.queue(queue),
        scope.likewise(&[hop.stream, named], streams)
    );
    Diagnostic::new(Rule::AtsNotFree, message)
        .severity(severity)
        .label(regulator_span(scope, hop), format!("regulates {}", scope.stream(hop.stream)))
        .label(place, there)
        .help(fix)
        .queue(queue)
        .detail(kind)
}

pub(super) fn no_scheduler(scope: &Scope, hop: HopId, streams: &[StreamId]) -> Diagnostic {
    let queue = scope.network[hop].queue();
    let message = format!(
        "{} is an ATS class, but {} {} no scheduler there and {} unshaped",
        scope.queue(queue),
        scope.streams(streams),
        plural(streams.len(), "has", "have"),
        plural(streams.len(), "passes", "pass"),
    );
    let places = streams.iter().map(|&id| {
        (scope.network[id].span, format!("no filter with a scheduler matches {}", scope.stream(id)))
    });
    Diagnostic::new(Rule::AtsNoScheduler, message)
        .label(scope.network[queue].selection.span, "selects ATS")
        .some_labels(places)
        .help(
            "add a stream identity, and a stream filter with a scheduler; or, if the device does \
             regulate the class, say so with `regulated-class` in network.xml",
        )
        .queue(queue)
}

pub(super) fn clock_drift(
    scope: &Scope,
    hop: HopId,
    id: SchedulerId,
    upstream: Rate,
    group: &Group,
) -> Diagnostic {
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
        .help(format!(
            "raise `committed-information-rate` to {}, and by another 200 ppm at each later hop",
            with_drift(upstream).0
        ))
}
