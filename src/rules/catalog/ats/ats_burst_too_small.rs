//! `ats-burst-too-small`.

use crate::analysis::Finding;
use crate::diagnostic::{Change, Diagnostic, Fix, Remedy, Rule, Severity, Traits};
use crate::model::{Scheduler, SchedulerId};
use crate::rules::groups::{Group, Groups};
use crate::rules::schedulers::at_node;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "ats-burst-too-small",
    severity: Severity::Error,
    summary: "A scheduler's burst is below that of its streams.",
    explanation: "The burst is how much a scheduler lets through at once. If a talker may send \
        more than that at once, the scheduler holds some of it back, and with it the frames of the \
        other streams in its scheduler group. A scheduler's burst is in bits, while that of a flow \
        meter is in octets.",
    example: "A stream's frames are 1250 B on the wire, and `committed-burst-size` is 1250. It has \
        to be 10000, in bits.",
    fix: "Raise `committed-burst-size` to what the streams send at once on the wire, in bits. \
        `check --fix` does so.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

const LEAF: &str = "committed-burst-size";
const UNIT: &str = "it is in bits, and counts each frame's preamble and gap";

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::AtsBurstTooSmall { hop, scheduler, needed_bits } = *finding {
            groups.add_hop(scheduler, hop, (scheduler, needed_bits));
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<(SchedulerId, u64)>) -> Diagnostic {
    let (id, needed_bits) = group.worst(|(_, needed_bits)| needed_bits);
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
    let advice = format!("raise `{LEAF}` to {needed_bits}: {UNIT}");
    let remedy = Remedy::new(advice, [Change::SchedulerBurstBits(id, needed_bits)]);
    at_node(scope, Rule::AtsBurstTooSmall, message, node, group)
        .label(burst_bits.span, format!("{} bits are {} B", burst_bits.value, burst_bits.value / 8))
        .some_labels(bursts)
        .help(format!("raise `{LEAF}`: {UNIT}"))
        .remedies([remedy.fixed_by(Fix::set(burst_bits.span, LEAF, needed_bits))])
}
