//! `cqf-phase-overflow`.

use crate::analysis::{CyclicFault, Finding};
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "cqf-phase-overflow",
    severity: Severity::Error,
    summary: "Under cyclic queuing, the frames of one phase may not all reach the next bridge \
        within the next.",
    explanation: "A phase must hold a frame of a lower class, the traffic of higher classes, and \
        all that the streams can bring to their first bridge in one phase. Where the next bridge \
        goes by the same phases, it must also hold the link, that bridge's delay and \
        `clock-precision`. A frame that misses it waits two phases more or joins the wrong one, \
        so there is no bound. It is a warning if the phase overflows only on a bridge that looks \
        at its stream gate at a frame's first bit, and so can queue it after its phase has \
        ended. The bounds then hold for bridges that look as they queue the frame.",
    example: "A phase lasts 150 µs. A lower frame takes 123.36 µs, and the stream's own frame 40 \
        µs.",
    fix: "Lengthen the phases in the stream gates and gate lists of all bridges, send less, or \
        shorten the lower frames by preemption or `queue-max-sdu`.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    scope.analysis.findings.iter().filter_map(|finding| overflow(scope, finding)).collect()
}

fn overflow(scope: &Scope, finding: &Finding) -> Option<Diagnostic> {
    let Finding::CyclicQueuing { queue, hop, fault } = *finding else { return None };
    let (CyclicFault::Overflow { needed, available }
    | CyclicFault::OverflowOnSome { needed, available }) = fault
    else {
        return None;
    };
    let streams = scope.streams_in(queue);
    let effect = match fault.keeps_bounds() {
        true => "if the bridge looks at its stream gate at a frame's first bit".into(),
        false => format!("so {}", scope.no_bound(&streams)),
    };
    let message = format!(
        "one phase's frames at {} can need {needed} of the next phase, and have {available}, {effect}",
        scope.port(queue.port)
    );
    let gate = scope.network.filter_at(hop).and_then(|filter| filter.gate.span);
    let found = Diagnostic::new(Rule::CqfPhaseOverflow, message)
        .label(scope.gates_span(queue.port), format!("{} too short", needed - available))
        .label(gate, "sets the phases")
        .some_labels(scope.rate_places(&scope.heaviest_first(streams.clone())))
        .help(
            "lengthen the phases in all bridges, or send less; a longer phase also takes in more \
             frames of a stream with a short interval",
        )
        .queue(queue)
        .affects(streams);
    Some(if fault.keeps_bounds() { found.severity(Severity::Warning) } else { found })
}
