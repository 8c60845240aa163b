//! `credit-unbounded`.

use crate::analysis::Finding;
use crate::diagnostic::{Basis, Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{QueueId, Rate};
use crate::rules::slopes::{BITS_PER_KILOBIT, credit_based, set_slope, slope_place};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "credit-unbounded",
    severity: Severity::Error,
    summary: "A credit-based shaper can save up credit without limit, and then no longer limits \
        bursts.",
    explanation: "A class earns credit whenever a frame waits while its gate is open. That \
        includes the guard band: the end of a window, in which the frame is too long to start. If \
        the slopes of this class and the higher ones promise more than the link can send outside \
        the guard bands, and the load is so high that the queue may never empty, the credit is \
        never used up or reset. The shaper then lets bursts of any size \
        through, and the analysis has no bound.",
    example: "A class has a slope of 48 Mbit/s on a port of 100 Mbit/s, and its gate is open half \
        of the time. The slope in force is 96 Mbit/s, which is more than guard bands of 100 µs in \
        each window of 500 µs leave. Its load is 45 Mbit/s.",
    fix: "Use fewer and longer windows, or lower the load of this class or the higher ones. If \
        the device does not earn credit in guard bands, set `guard-band-credit` to `frozen`.",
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
        "the credit of {} can grow without limit: the idle slopes of this class and the higher \
         ones, as the device applies them while their gates are open, come to {slopes}, and \
         guard bands and other traffic leave {available}",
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
