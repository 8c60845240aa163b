//! `control-traffic-stuck`.

use crate::analysis::Finding;
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::model::QueueId;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "control-traffic-stuck",
    severity: Severity::Error,
    summary: "Control frames cannot get through their queue.",
    explanation: "`control-traffic` puts frames in a class whose gate never opens for \
        long enough, or whose idle slope is too low. Without gPTP the clocks drift apart, and a \
        frame that cannot leave also holds up the streams behind it.",
    example: "gPTP sends 90 B in class 7, and the only window of that class fits a stream's \
        frame of 64 B.",
    fix: "Open the class for long enough, or state the priority that the device really \
        gives these frames. Where they bypass the gates, give the port a `control-traffic` entry \
        in `network.xml` with `frames` set to 0.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let stuck = scope.analysis.findings.iter().filter_map(|finding| match *finding {
        Finding::ControlTrafficStuck { queue } => Some(queue),
        _ => None,
    });
    let queues: Vec<QueueId> = stuck.collect();
    let Some(&first) = queues.first() else { return Vec::new() };
    let port = &scope.network[first.port];
    let mut entries = port.control_traffic.value.iter();
    let entry = entries.find(|entry| port.class_of(entry.priority) == first.class);
    let names = list(queues.iter().map(|&queue| scope.queue(queue)));
    let diagnostic =
        Diagnostic::new(Rule::ControlTrafficStuck, format!("control frames cannot get through {names}"))
            .label(entry.and_then(|entry| entry.span), format!("goes to class {}", first.class))
            .label(scope.gates_span(first.port), "decides when that class is open")
            .label(scope.network[first].idle_slope.span, "limits its rate")
            .help("give the class enough time and rate for these frames, or correct the `priority` of `control-traffic`")
            .affects(queues.iter().flat_map(|&queue| scope.streams_in(queue)))
            .affects_ports(queues.iter().map(|queue| queue.port));
    vec![diagnostic.queue(first)]
}
