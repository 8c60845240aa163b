//! Stream gates (802.1Q, 8.6.5.4).

use super::entry::{Entry, latch, priority};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::dialects::published::gates::{base_time, entries, parameters};
use crate::draft::Draft;
use crate::draft::caveat::unsupported;
use crate::draft::findings::{Findings, violation};
use crate::draft::leaf::Read;
use crate::model::*;
use crate::source::{Element, Span, Spanned};

const LIST: &str = "admin-control-list";

pub(super) fn read(filter: &mut Entry, draft: &mut Draft, gate: &Element) -> Spanned<StreamGate> {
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
    let known = draft.network.stream_gates.iter().position(|list| list.span == Some(gate.span));
    let index = known.or_else(|| {
        let list = cyclic(filter, draft, gate, &running)?;
        draft.network.stream_gates.push(list);
        Some(draft.network.stream_gates.len() - 1)
    });
    // Without a list, the filter has a caveat that takes the bounds of its streams.
    Spanned::new(index.map(StreamGateId).map(StreamGate::Cyclic).unwrap_or_default(), gate.span)
}

fn cyclic(
    filter: &mut Entry,
    draft: &Draft,
    gate: &Element,
    running: &[&Element],
) -> Option<StreamGateList> {
    let entry = |element: &&Element| {
        Some(StreamGateEntry {
            span: Some(element.span),
            is_open: element.word("gate-state-value") != Some("closed"),
            internal_priority: priority(element.word("ipv-spec")),
            interval: filter.needed(element, "time-interval-value")?.value,
            octet_max: element.get::<Bytes>("interval-octet-max").filter(|it| it.value.0 > 0),
        })
    };
    let entries: Vec<_> = running.iter().map(entry).collect::<Option<_>>()?;
    let instance = gate.value("stream-gate-instance-id").unwrap_or_default();
    let name = format!("stream gate {instance} of `{}`", filter.bridge.name(draft));
    let Some(cycle) = gate.period("admin-cycle-time") else {
        let total: Time = entries.iter().map(|entry| entry.interval).sum();
        let diagnostic =
            violation(gate.span, format!("{name} has a list, and no cycle above zero"))
                .help(format!("set `admin-cycle-time`; the entries add up to {total}"));
        filter.caveats.push(diagnostic);
        return None;
    };
    if cycle.value.ceil() > Timeline::LONGEST_CYCLE {
        let what = format!("the cycle of {name} is longer than {}", Timeline::LONGEST_CYCLE);
        let instead = "check the cycle, which is a fraction of seconds";
        filter.caveats.push(unsupported(cycle.span.unwrap_or(gate.span), &what, instead));
        return None;
    }
    Some(StreamGateList {
        span: Some(gate.span),
        node: filter.bridge.node,
        instance,
        entries,
        cycle: cycle.value,
        base_time: gate.part("admin-base-time").map(base_time).unwrap_or_default(),
        shuts_on_invalid_rx: gate.get("gate-closed-due-to-invalid-rx-enable").unwrap_or_default(),
        shuts_on_excess: gate.get("gate-closed-due-octets-exceeded-enable").unwrap_or_default(),
    })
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
