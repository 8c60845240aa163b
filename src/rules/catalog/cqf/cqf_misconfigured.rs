//! `cqf-misconfigured`.

use crate::analysis::{CyclicFault, Finding};
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "cqf-misconfigured",
    severity: Severity::Error,
    summary: "A stream gate fills two classes in turn, and the rest of the port does not go with \
        that.",
    explanation: "Cyclic queuing needs a gate list whose cycle is two phases, and which keeps \
        each class closed while the stream gate fills it. No other traffic may enter the two \
        classes. And a frame must not reach the next bridge before that bridge's clock has begun \
        the same phase, so its least delay must be at least `clock-precision`. That last one is \
        a warning if it fails only on a bridge that looks at its stream gate before a frame's \
        last bit.",
    example: "The stream gate gives priority 7 in the first phase, and the gate list opens class \
        7 in that same phase.",
    fix: "Give the stream gate and the gate list one base time, with each class open in the \
        phase in which the other is filled. Move other traffic to other classes.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    scope.analysis.findings.iter().filter_map(|finding| misfit(scope, finding)).collect()
}

fn misfit(scope: &Scope, finding: &Finding) -> Option<Diagnostic> {
    let Finding::CyclicQueuing { queue, hop, fault } = *finding else { return None };
    let (network, port) = (scope.network, scope.port(queue.port));
    let precision = *network.conventions.clock_precision;
    let classes = format!("classes {} and {}", network[hop].other_class?, queue.class);
    let (what, place, help) = match fault {
        CyclicFault::OtherTraffic => (
            format!("{classes} of {port} take turns, and also get traffic that does not keep to them"),
            (network[queue.port].priority_map.span, "puts priorities in classes".to_owned()),
            "send all traffic of the two classes through stream gates with the same phases".to_owned(),
        ),
        CyclicFault::GateOutOfStep(class) => (
            format!("{classes} of {port} take turns, and class {class} is not open only in its turn"),
            (scope.gates_span(queue.port), format!("must close class {class} while it is filled")),
            "give the port a gate list with the stream gate's cycle and base time, which opens each \
             class while the other is filled"
                .to_owned(),
        ),
        CyclicFault::TooEarly { least } | CyclicFault::TooEarlyOnSome { least } => (
            format!(
                "a frame from {port} can reach the next bridge {least} into its phase, and clocks \
                 differ by up to {}",
                precision.value
            ),
            (precision.span, "that bridge may still be in the phase before".to_owned()),
            format!("open both classes {} later in their phases", precision.value - least),
        ),
        _ => return None,
    };
    let streams = scope.streams_in(queue);
    let effect = match fault.keeps_bounds() {
        true => "which fails if it looks at its stream gate at the first bit".into(),
        false => format!("so {}", scope.no_bound(&streams)),
    };
    let gate = network.filter_at(hop).and_then(|filter| filter.gate.span);
    let found = Diagnostic::new(Rule::CqfMisconfigured, format!("{what}, {effect}"))
        .label(gate, "fills them in turn")
        .label(place.0, place.1)
        .help(help)
        .queue(queue)
        .affects(streams);
    Some(if fault.keeps_bounds() { found.severity(Severity::Warning) } else { found })
}
