//! Stream gates (802.1Q, 8.6.5.4). One that never changes is modelled.

use super::entry::{Entry, latch, priority};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::dialects::published::gates::{entries, parameters};
use crate::draft::Draft;
use crate::draft::caveat::unsupported;
use crate::draft::findings::{Findings, violation};
use crate::draft::leaf::Read;
use crate::model::*;
use crate::source::{Element, Span, Spanned};

const LIST: &str = "admin-control-list";

pub(super) fn read(filter: &mut Entry, draft: &Draft, gate: &Element) -> Spanned<StreamGate> {
    let latches = ["gate-closed-due-to-invalid-rx", "gate-closed-due-octets-exceeded"];
    if let Some(closed) = latches.iter().find_map(|name| latch(gate, name)) {
        return closed;
    }
    let running = if gate.is_true("gate-enable") { entries(gate, LIST) } else { Vec::new() };
    let running: Vec<_> = running.into_iter().map(parameters).collect();
    let of_entry = |entry: &Element| state(entry, "gate-state-value", entry.word("ipv-spec"));
    // While no list runs, the administrative state holds.
    let Some(first) = running.first().map(|entry| of_entry(entry)) else {
        return state(gate, "admin-gate-states", gate.word("admin-ipv"));
    };
    let counts_octets =
        |entry: &&Element| entry.value::<u32>("interval-octet-max").is_some_and(|it| it > 0);
    if running.iter().all(|it| of_entry(it).value == first.value && !counts_octets(it)) {
        return first;
    }
    let id = gate.string("stream-gate-instance-id").unwrap_or_default();
    let what = format!("stream gate {id} of `{}` runs a cycle", filter.bridge.name(draft));
    let instead = "keep the gate open with one internal priority, and schedule at the egress port";
    filter.caveats.push(unsupported(gate.span, &what, instead));
    Spanned::new(StreamGate::Cyclic, gate.span)
}

fn state(parent: &Element, name: &str, internal_priority: Option<&str>) -> Spanned<StreamGate> {
    match parent.leaf(name).filter(|leaf| leaf.text == "closed") {
        Some(leaf) => Spanned::new(StreamGate::Closed, leaf.span),
        None => {
            let internal_priority = priority(internal_priority);
            Spanned::new(StreamGate::Open { internal_priority }, parent.span)
        }
    }
}

/// Holds each gate's list against the limits that `table` states.
pub(super) fn check_limits(node: &str, table: &Element, findings: &mut Findings) {
    for gate in table.all("stream-gate-instance-table") {
        let id = gate.string("stream-gate-instance-id").unwrap_or_default();
        let mut exceeds = |span: Option<Span>, what: String, limit: &str| {
            let message = format!("stream gate {id} of `{node}` has {what}, past `{limit}`");
            let diagnostic = violation(span, message)
                .label(table.leaf(limit).map(|leaf| leaf.span), "the device's limit")
                .help("keep the list within the device's limits");
            findings.push(diagnostic.detail(format!("{node} stream gate {id} {limit}")));
        };
        let list = entries(gate, LIST);
        if table.value::<u32>("supported-list-max").is_some_and(|max| list.len() > max as usize) {
            let span = gate.part(LIST).map(|list| list.span);
            exceeds(span, format!("{} entries", list.len()), "supported-list-max");
        }
        let longest = table.value("supported-interval-max").unwrap_or(Time::MAX);
        let intervals =
            list.iter().filter_map(|it| parameters(it).get::<Time>("time-interval-value"));
        for interval in intervals.filter(|interval| interval.value > longest) {
            exceeds(
                interval.span,
                format!("an interval of {}", interval.value),
                "supported-interval-max",
            );
        }
        let cycles = gate.period("admin-cycle-time").zip(table.period("supported-cycle-max"));
        if let Some((cycle, _)) =
            cycles.filter(|(cycle, max)| cycle.value.ceil() > max.value.ceil())
        {
            exceeds(cycle.span, format!("a cycle of {}", cycle.value), "supported-cycle-max");
        }
        findings.diagnostics.extend(overrun(&format!("stream gate {id} of `{node}`"), gate));
    }
}

/// Only a warning: whether the gate polices any stream, the file need not say.
fn overrun(name: &str, gate: &Element) -> Option<Diagnostic> {
    let cycle = gate.period("admin-cycle-time").filter(|_| gate.is_true("gate-enable"))?;
    let intervals = entries(gate, LIST).into_iter().map(parameters);
    let total: Time =
        intervals.filter_map(|entry| entry.value::<Time>("time-interval-value")).sum();
    (total.ceil_ns() > cycle.value.ceil().ceil_ns()).then(|| {
        let message =
            format!("the entries of {name} add up to {total}, in a cycle of {}", cycle.value);
        Diagnostic::new(Rule::GclOverrunsCycle, message)
            .severity(Severity::Warning)
            .label(gate.part(LIST).map(|list| list.span), "what lies past the cycle never runs")
            .label(cycle.span, format!("a cycle of {}", cycle.value))
            .help(format!("set the cycle to {total}, or shorten the entries"))
            .detail(name)
    })
}
