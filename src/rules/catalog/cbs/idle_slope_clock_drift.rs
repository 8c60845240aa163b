//! `idle-slope-clock-drift`.

use crate::analysis::{Finding, QueueBounds};
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Fix, Repair, Rule, Severity, Traits};
use crate::model::{IdleSlopeScaling, QueueId, Rate, Selection, Timeline};
use crate::rules::slopes::slope_place;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "idle-slope-clock-drift",
    severity: Severity::Warning,
    summary: "An idle slope leaves no room for clock drift.",
    explanation: "The slope carries the load, with less than 200 ppm to spare. A shaper \
        runs on its port's own oscillator. If that is slower than the talker's, frames come \
        a little faster than they may leave, and their wait grows without limit. The bounds \
        assume ideal clocks.",
    example: "A talker sends 16 Mbit/s into a class with a slope of exactly 16 Mbit/s. At 200 \
        ppm the wait grows by 2 ms in every 10 s.",
    fix: "Raise the slope to the one in the message, which is 200 ppm above what the load takes. \
        `check --fix` does so.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

/// One finding stands for all queues, as one way of computing slopes is the cause of all.
fn check(scope: &Scope) -> Vec<Diagnostic> {
    let queues = scope.analysis.queues.iter();
    let tight: Vec<_> =
        queues.filter_map(|it| Some((it.id, slope_with_room(scope, it)?))).collect();
    let Some(&(first, _)) = tight.first() else { return Vec::new() };
    let message = format!(
        "the idle slope of {} leaves no room for clock drift, so with a slower clock the queue \
         falls ever further behind",
        list(tight.iter().map(|&(queue, _)| scope.queue(queue)))
    );
    let places = tight.iter().map(|&(queue, enough)| {
        let (span, slope) = slope_place(scope, queue);
        (span, format!("{slope}, where {enough} would do"))
    });
    let diagnostic = Diagnostic::new(Rule::IdleSlopeClockDrift, message)
        .some_labels(places)
        .help("raise each slope to 0.02% above what its load takes, as two clocks can differ by that much")
        .fix(raise_all(scope, &tight))
        .affects(tight.iter().flat_map(|&(queue, _)| scope.streams_in(queue)))
        .affects_ports(tight.iter().map(|(queue, _)| queue.port));
    vec![diagnostic.queue(first)]
}

fn raise_all(scope: &Scope, tight: &[(QueueId, Rate)]) -> Option<Fix> {
    let raise = |&(queue, enough): &(QueueId, Rate)| {
        Some(Repair::IdleSlope(scope.network[queue].idle_slope.span?, enough))
    };
    let repairs: Vec<_> = tight.iter().map(raise).collect::<Option<_>>()?;
    Some(Fix::new("raise each idle slope to leave room for clock drift", repairs))
}

/// The slope that a queue should have, if its own is enough only for ideal clocks.
fn slope_with_room(scope: &Scope, queue: &QueueBounds) -> Option<Rate> {
    let (port, class) = (&scope.network[queue.id.port], &scope.network[queue.id]);
    // A talker's frames are timed by the clock that its shaper runs on.
    let has_other_clock = queue.members.iter().any(|&hop| scope.network[hop].parent.is_some());
    if class.selection.value != Selection::CreditBased || !has_other_clock {
        return None;
    }
    let mut enough = queue.load.with_drift();
    if port.idle_slope_scaling.value == IdleSlopeScaling::None
        && let Some(timeline) = port.gates_in_force().and_then(Timeline::of)
    {
        let open = timeline.openings(queue.id.class).total(timeline.cycle).ps().max(1);
        let scaled = (i128::from(enough.0) * timeline.cycle.ps() + open - 1) / open;
        enough = Rate(u64::try_from(scaled).ok()?);
    }
    if queue.delay_max.is_none() || class.idle_slope.value >= enough {
        return None;
    }
    // A slope that is too low even for ideal clocks is an error of its own.
    let is_too_low =
        |it: &Finding| matches!(it, Finding::IdleSlopeTooLow { queue: id, .. } if *id == queue.id);
    (!scope.analysis.findings.iter().any(is_too_low)).then_some(enough)
}
