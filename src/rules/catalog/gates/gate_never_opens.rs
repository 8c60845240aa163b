//! `gate-never-opens`.

use indexmap::IndexMap;

use crate::analysis::Finding;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Change, Diagnostic, Remedy, Rule, Severity, Traits};
use crate::model::{
    ClassSet, GateList, NodeId, Port, PortId, QueueId, Rate, Selection, StreamId, Timeline,
};
use crate::rules::gate_list::{best_effort_classes, complete_lists, undeclared_queues};
use crate::rules::scope::{Place, classes};
use crate::rules::{Definition, Scope, script_terms};

pub(crate) const RULE: Definition = Definition {
    id: "gate-never-opens",
    severity: Severity::Error,
    summary: "No entry of a gate list opens a class's gate.",
    explanation: "Frames in that class never leave the port. It is an error if a stream is in the \
        class. It is a warning if only undeclared traffic is, or if a device is checked alone and \
        its file shows that the class exists. The bits of the gate states stand for classes, not \
        for priorities: by default priority 0 is in class 1, and priority 1 in class 0.",
    example: "A stream is in class 7, and the two entries have the gate states 80 and 127. The \
        first was meant as `0x80`, which is 128.",
    fix: "Set the class's bit in the `gate-states-value` of an entry, or give the \
        traffic another priority.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = undeclared_classes(scope);
    for finding in &scope.analysis.findings {
        if let Finding::GateNeverOpens { queue } = *finding {
            let streams = scope.streams_in(queue);
            found.push(never_opens(scope, queue, &streams).affects(streams));
        }
    }
    found
}

fn never_opens(scope: &Scope, queue: QueueId, streams: &[StreamId]) -> Diagnostic {
    let message = format!(
        "the gate of {} never opens, which stops {}",
        scope.queue(queue),
        scope.streams(streams)
    );
    let mut diagnostic = Diagnostic::new(Rule::GateNeverOpens, message).queue(queue);
    if let Some(list) = scope.network[queue.port].gates_in_force() {
        let shut = ClassSet::NONE.with(queue.class);
        let (place, words) = shut_place(list, &classes(shut));
        let hex = meant_as_hex(scope, queue.port, list, shut);
        let idle = list.entries.iter().find(|entry| entry.open.value.contains(queue.class));
        let fix = match idle {
            Some(_) => "give the entry that opens it some time inside the cycle".into(),
            None => how_to_open(&scope.network[queue.port], list, shut),
        };
        diagnostic = diagnostic
            .label(place, words)
            .label(idle.and_then(|entry| entry.open.span), "this would, but it gets no time")
            .help(format!("{fix}, or give the traffic a priority whose class has a window"))
            .remedies(hex.clone());
        // The hint is true whether or not the list then works.
        hex.into_iter().for_each(|remedy| diagnostic.add_help(remedy.advice));
    }
    diagnostic.some_labels(scope.priority_places(queue))
}

/// The warnings, for classes that no declared stream crosses.
fn undeclared_classes(scope: &Scope) -> Vec<Diagnostic> {
    // The ports of a device tend to be set up alike, and then share one finding.
    let mut shut_ports: IndexMap<_, Vec<_>> = IndexMap::new();
    for (port, list, timeline) in complete_lists(scope) {
        let named = named_classes(list, &timeline);
        let shut = undeclared_queues(scope, port)
            .filter(|&q| !named.contains(q.class) && is_used(scope, q, named));
        let shut: ClassSet = shut.map(|queue| queue.class).collect();
        if shut != ClassSet::NONE {
            shut_ports.entry((scope.network[port].node, shut)).or_default().push((port, list));
        }
    }
    let found =
        shut_ports.iter().map(|(&(node, shut), ports)| shut_classes(scope, node, shut, ports));
    found.map(|diagnostic| diagnostic.severity(Severity::Warning)).collect()
}

/// The classes that the list means to open. An entry that never runs has a finding of its own.
fn named_classes(list: &GateList, timeline: &Timeline) -> ClassSet {
    let states = list.entries.iter().map(|entry| entry.open.value);
    let states = states.chain(timeline.slices.iter().map(|slice| slice.open));
    ClassSet(states.fold(0, |all, open| all | open.0))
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
        "the gate never opens for {which}{} of {}, so frames that are queued there never leave",
        script_terms::aside(scope.network, ports[0].0, shut),
        list(ports.iter().map(|&(port, _)| scope.port(port)))
    );
    Diagnostic::new(Rule::GateNeverOpens, message)
        .some_labels(ports.iter().map(|(_, list)| shut_place(list, &which)))
        .help(format!(
            "if any traffic goes there, {}",
            how_to_open(&scope.network[ports[0].0], ports[0].1, shut)
        ))
        .remedies(meant_as_hex(scope, ports[0].0, ports[0].1, shut))
        .affects_ports(ports.iter().map(|&(port, _)| port))
        .detail(format!("{} {which}", scope.network[node].name))
}

fn shut_place(list: &GateList, which: &str) -> Place {
    match list.initial_states.filter(|_| list.entries.is_empty()) {
        Some(states) => (states.span, "the list is empty, so this state holds".into()),
        None => (list.entries_span.or(list.span), format!("no entry that runs opens {which}")),
    }
}

fn how_to_open(port: &Port, list: &GateList, shut: ClassSet) -> String {
    if let Some(numbers) = port.linux.script_classes {
        let mask: u32 = shut.iter().filter_map(|class| Some(1 << numbers[class.index()]?)).sum();
        return format!("add {mask:#x} to the mask of a `sched-entry`");
    }
    let leaf = if list.entries.is_empty() {
        "`admin-gate-states`"
    } else {
        "the `gate-states-value` of an entry"
    };
    let bits = plural(shut.iter().count(), "bit", "bits");
    format!("set the {bits} of {} in {leaf} (bit n, counted from 0, opens class n)", classes(shut))
}

/// `tc taprio` and many manuals write gate states in hexadecimal, and YANG data is decimal.
fn meant_as_hex(scope: &Scope, port: PortId, list: &GateList, shut: ClassSet) -> Option<Remedy> {
    if scope.network[port].linux.script_classes.is_some() {
        return None;
    }
    let misread = list.entries.iter().enumerate().filter_map(|(index, entry)| {
        let written = entry.open.value.0;
        let meant = u8::from_str_radix(&written.to_string(), 16).ok()?;
        // A window is mostly for one or two classes, so the reading with fewer is the likelier.
        let is_likely = meant & shut.0 != 0 && meant.count_ones() < written.count_ones().min(3);
        is_likely.then_some((index, entry.open, meant))
    });
    let misread: Vec<_> = misread.collect();
    let &(_, open, meant) = misread.first()?;
    let written = open.value.0;
    let advice = format!(
        "gate states are decimal: write {meant} for 0x{written}, which opens {}",
        classes(ClassSet(meant))
    );
    let change = |&(index, _, meant)| Change::GateStates(port, index, ClassSet(meant));
    let words = format!("{written} in decimal opens {}", classes(open.value));
    Some(Remedy::new(advice, misread.iter().map(change)).suspecting(open.span?, words))
}
