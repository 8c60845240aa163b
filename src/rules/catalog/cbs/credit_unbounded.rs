//! `credit-unbounded`.

use crate::analysis::Finding;
use crate::diagnostic::{Basis, Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{QueueId, Rate};
use crate::rules::slopes::{BITS_PER_KILOBIT, credit_based, set_slope, slope_place};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "credit-unbounded",
    severity: Severity::Error,
    summary: "The credit of a class can grow without limit.",
    explanation: "Credit rises whenever a frame waits with its gate open, in guard bands \
        too. It stays bounded only if the slopes in force for the class and those above it \
        fit in what the guard bands leave of the link. Otherwise the shaper stops limiting \
        bursts, and the analysis has no bound.",
    example: "A class has a slope of 48 Mbit/s on a port of 100 Mbit/s, and its gate is open half \
        of the time. The slope in force is 96 Mbit/s, which is more than guard bands of 100 µs in \
        each window of 500 µs leave.",
    fix: "Lower the slope to the one in the message, or use fewer and longer \
        windows. If the device freezes credit in guard bands, say so with \
        `guard-band-credit`.",
    traits: Traits {
        rests_on: Basis::Bounds,
        failure_code: Some(FailureCode::InsufficientBandwidthForClass),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for finding in &scope.analysis.findings {
        if let Finding::CreditUnbounded { queue, slopes, available, fitting } = *finding {
            let diagnostic = credit_unbounded(scope, queue, slopes, available, fitting);
            found.push(diagnostic.affects(scope.streams_in(queue)));
        }
    }
    found
}

fn credit_unbounded(
    scope: &Scope,
    queue: QueueId,
    slopes: Rate,
    available: Rate,
    fitting: Rate,
) -> Diagnostic {
    let message = format!(
        "the credit of {} can grow without limit: the slopes in force for it and above it come to \
         {slopes}, and guard bands and other traffic leave {available}",
        scope.queue(queue)
    );
    let load = scope.analysis.queue(queue).map_or(Rate::ZERO, |bounds| bounds.load);
    let lower = Rate(fitting.0 - fitting.0 % BITS_PER_KILOBIT);
    let advice = format!("lower the idle slope of class {} to {lower}", queue.class);
    // Any of the slopes may be the one to lower, so this is no fix.
    let remedy = (lower >= load).then(|| set_slope(scope, queue, lower, advice).fixed_by(None));
    let help = format!(
        "the class carries {load}: lower its slope toward that, lower the slopes above it, or give \
         it fewer and longer windows"
    );
    let above = credit_based(&scope.network[queue.port]).iter().filter(|&c| c >= queue.class);
    let diagnostic = Diagnostic::new(Rule::CreditUnbounded, message)
        .some_labels(above.map(|class| slope_place(scope, QueueId { class, ..queue })))
        .label(scope.gates_span(queue.port), "credit also rises in the guard bands of this list");
    diagnostic.help(help).remedies(remedy).queue(queue)
}
