//! `ats-not-free`.

use std::mem::discriminant;

use crate::analysis::{Finding, NotFree};
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::model::HopId;
use crate::rules::groups::{Group, Groups};
use crate::rules::schedulers::scheduler_of;
use crate::rules::{Definition, Scope};
use crate::source::Span;

pub(crate) const RULE: Definition = Definition {
    id: "ats-not-free",
    severity: Severity::Error,
    summary: "An ATS scheduler may add to the worst-case delay, which it does not when it is set \
        up as intended.",
    explanation: "A scheduler only takes back the bunching that the queue before it has caused. It \
        is proved to add nothing to the worst case if all frames of its group come from one queue, \
        and each stream entered that queue within the burst and rate that the scheduler enforces. \
        The proof fails after a bridge without a scheduler for the stream, after a scheduler that \
        allows more, and for a group that mixes frames from several queues. It is an error if the \
        streams then have no bound, and a warning if another proof gives one.",
    example: "A stream crosses two bridges, and only the second has a scheduler for it. Frames \
        that the first bridge bunches up hold back the second's whole scheduler group.",
    fix: "Regulate the stream at every bridge, never lower its burst or rate along \
        the route, and use one scheduler group for each ingress port and upstream class.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::AtsNotFree { hop, reason, bounded } = *finding {
            let cause = (scope.network[hop].queue(), discriminant(&reason), bounded);
            let group = groups.add_hop(cause, hop, (hop, reason, bounded));
            // A frame that is held without limit holds back every stream of its scheduler group.
            if !bounded && let Some(schedulers) = scope.scheduler_group(hop) {
                group.streams.extend(scope.streams_of(schedulers));
            }
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<(HopId, NotFree, bool)>) -> Diagnostic {
    let ((hop, reason, bounded), streams) = (group.first(), &group.streams);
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
    let diagnostic = Diagnostic::new(Rule::AtsNotFree, message)
        .severity(severity)
        .label(regulator_span(scope, hop), format!("regulates {}", scope.stream(hop.stream)))
        .label(place, there)
        .help(fix)
        .queue(queue)
        .detail(kind);
    match reason {
        // One fault upstream shows before each queue that its streams go on to.
        NotFree::UnregulatedUpstream { .. } | NotFree::LooserUpstream { .. } => {
            diagnostic.caused_by(format!("{reason:?}"))
        }
        NotFree::MixedGroup { .. } => diagnostic,
    }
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

fn regulator_span(scope: &Scope, hop: HopId) -> Option<Span> {
    let configured = scheduler_of(scope, hop).and_then(|scheduler| scheduler.span);
    configured.or(scope.network[scope.network[hop].queue()].regulated.span)
}

fn upstream_queue(scope: &Scope, hop: HopId) -> String {
    let parent = scope.network[hop].parent.map(|index| HopId { index, ..hop });
    parent.map_or("its talker".into(), |parent| scope.queue(scope.network[parent].queue()))
}
