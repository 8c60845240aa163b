//! `frer-ats-after-elimination`.

use crate::analysis::{Finding, Reordered};
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::model::{HopId, Regulator};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-ats-after-elimination",
    severity: Severity::Error,
    summary: "An ATS regulator holds frames that an elimination may have put out of order.",
    explanation: "A regulator is free only after a system that keeps the order of frames. After \
        an elimination, a frame that was lost on the fast path comes late, together with later \
        ones. A stream that has the regulator to itself then waits for up to its jitter once \
        more, which the bound includes, and this is a warning. In a shared group each stream can \
        hold up the others in turn, and there is no bound. Nor is there one if the scheduler is \
        in the bridge that eliminates at its egress port, as it then sees every copy.",
    example: "Three streams of one group each lose every other frame on their fast path, which \
        is one period shorter. Each pair of frames blocks the group for a period, and the wait \
        grows without end.",
    fix: "Give the stream a scheduler group of its own in a later bridge, or a class without ATS \
        from where its copies meet.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let of_finding = |finding: &Finding| match *finding {
        Finding::RegulatorAfterElimination { hop, verdict } => {
            Some(diagnostic(scope, hop, verdict))
        }
        _ => None,
    };
    scope.analysis.findings.iter().filter_map(of_finding).collect()
}

fn diagnostic(scope: &Scope, hop: HopId, verdict: Reordered) -> Diagnostic {
    let (network, queue) = (scope.network, scope.network[hop].queue());
    let (name, before) = (scope.stream(hop.stream), scope.queue(queue));
    let scheduler = network.filter_at(hop).and_then(|filter| filter.scheduler);
    let place = match (network[hop].regulator, scheduler) {
        (Some(Regulator::Contract), _) | (_, None) => network[queue].regulated.span,
        (_, Some(scheduler)) => network[scheduler].group.span.or(network[scheduler].span),
    };
    let found = |message| Diagnostic::new(Rule::FrerAtsAfterElimination, message);
    let found = match verdict {
        Reordered::Alone => {
            let wait = scope.analysis.hop(hop).reordering;
            let wait = wait.map_or("its jitter".into(), |wait| wait.to_string());
            found(format!(
                "the regulator before {before} comes after an elimination, and so adds {wait} to the \
                 bound of {name}"
            ))
            .severity(Severity::Warning)
            .help("to save that time, take the stream out of ATS from where its copies meet")
        }
        Reordered::Shared { other } => found(format!(
            "{name} shares the regulator before {before} with {} after an elimination, so neither \
             has a bound",
            scope.stream(other.stream)
        ))
        .help(format!("give {name} a scheduler group of its own, or a class without ATS"))
        .affects([other.stream]),
        Reordered::EveryCopy => found(format!(
            "the scheduler before {before} sees every copy of {name}, as the bridge eliminates only \
             at that port, so its group has no bound"
        ))
        .help("take the stream out of ATS in this bridge, or eliminate in the bridge before"),
    };
    found.label(place, "holds frames back").stream(hop.stream).queue(queue)
}
