//! What the rules on the credit-based shaper's idle slopes share.

use crate::diagnostic::{Change, Fix, Remedy, Repair};
use crate::model::{
    Class, ClassSet, IdleSlopeScaling, Port, PortId, QueueId, Rate, Selection, Timeline,
};
use crate::rules::Scope;
use crate::rules::scope::Place;

/// Some devices take a slope in kbit/s, and others in bit/s.
pub(super) const BITS_PER_KILOBIT: u64 = 1000;

pub(super) fn credit_based(port: &Port) -> ClassSet {
    let is_shaped = |c: &Class| port.classes[c.index()].selection.value == Selection::CreditBased;
    ClassSet::ALL.iter().filter(is_shaped).collect()
}

fn slope_sum(port: &Port, set: ClassSet) -> Rate {
    set.iter().map(|class| port.classes[class.index()].idle_slope.value).sum()
}

pub(super) fn slope_place(scope: &Scope, queue: QueueId) -> Place {
    let slope = scope.network[queue].idle_slope;
    (slope.span, format!("{} for class {}", slope.value, queue.class))
}

/// Gives a queue another slope, as a remedy and as a fix.
pub(super) fn set_slope(scope: &Scope, queue: QueueId, slope: Rate, advice: String) -> Remedy {
    let fix = scope.network[queue].idle_slope.span.map(|place| {
        Fix::new(format!("set the idle slope to {slope}"), [Repair::IdleSlope(place, slope)])
    });
    Remedy::new(advice, [Change::IdleSlope(queue, slope)]).fixed_by(fix)
}

/// The slopes to try for a queue that takes `needed`: with room for clock drift, and without.
/// Each is a whole number of kbit/s, which every dialect can state.
pub(super) fn sufficient_slopes(needed: Rate) -> [Rate; 2] {
    [needed.with_drift(), needed].map(|slope| Rate(slope.0.next_multiple_of(BITS_PER_KILOBIT)))
}

/// The classes whose slopes together exceed the speed of the port, and the sum of those slopes.
pub(super) fn oversubscription(scope: &Scope, id: PortId) -> Option<(ClassSet, Rate)> {
    let (port, speed) = (&scope.network[id], scope.known_speed(id)?);
    let mut competing = credit_based(port);
    if slope_sum(port, competing) <= speed {
        return None;
    }
    // A slope that is not scaled holds only while its gate is open, so classes that are never open
    // together do not compete.
    if port.idle_slope_scaling.value == IdleSlopeScaling::None
        && let Some(timeline) = port.gates_in_force().and_then(Timeline::of)
    {
        let together = timeline.slices.iter().map(|slice| ClassSet(slice.open.0 & competing.0));
        competing = together.max_by_key(|&set| slope_sum(port, set))?;
    }
    let sum = slope_sum(port, competing);
    (sum > speed).then_some((competing, sum))
}
