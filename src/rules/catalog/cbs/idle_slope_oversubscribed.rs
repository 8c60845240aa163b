//! `idle-slope-oversubscribed`.

use crate::diagnostic::{Basis, Diagnostic, Doubt, FailureCode, Remedy, Rule, Severity, Traits};
use crate::model::{ClassSet, PortId, QueueId, Rate};
use crate::rules::scope::classes;
use crate::rules::slopes::{BITS_PER_KILOBIT, oversubscription, set_slope, slope_place};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "idle-slope-oversubscribed",
    severity: Severity::Error,
    summary: "The idle slopes of a port add up to more than its speed.",
    explanation: "The port cannot give every class what is reserved for it. The rule needs \
        the speed, from the device file or from `network.xml`. A slope in the wrong unit is \
        a common cause.",
    example: "Two classes have slopes of 60 and 50 Mbit/s on a port of 100 Mbit/s.",
    fix: "Lower the slopes, or use a faster link.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Bounds),
        failure_code: Some(FailureCode::InsufficientBandwidthForClass),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    scope.network.port_ids().filter_map(|port| oversubscribed(scope, port)).collect()
}

fn oversubscribed(scope: &Scope, id: PortId) -> Option<Diagnostic> {
    let (port, speed) = (&scope.network[id], scope.known_speed(id)?);
    oversubscription(scope, id).map(|(competing, sum)| {
        let message = format!(
            "the idle slopes reserve {sum} for {} of {}, whose link has {speed}",
            classes(competing),
            scope.port(id)
        );
        let places =
            competing.iter().rev().map(|c| slope_place(scope, QueueId { port: id, class: c }));
        Diagnostic::new(Rule::IdleSlopeOversubscribed, message)
            .some_labels(places)
            .label(port.speed.span, format!("the link has {speed}"))
            .help(format!("lower the slopes by at least {} in all", sum - speed))
            .remedies(meant_as_bits(scope, id, competing, speed))
            .port(id)
    })
}

/// Divides by 1000 each slope that is far above the link's speed, and would then be within it.
fn meant_as_bits(scope: &Scope, port: PortId, competing: ClassSet, speed: Rate) -> Option<Remedy> {
    let divided = competing.iter().filter_map(|class| {
        let queue = QueueId { port, class };
        let slope = scope.network[queue].idle_slope.value;
        let meant = Rate(slope.0 / BITS_PER_KILOBIT);
        let advice = format!("set the idle slope of class {class} to {meant}");
        (slope > speed * 2 && meant <= speed).then(|| set_slope(scope, queue, meant, advice))
    });
    let mut remedy = divided.reduce(Remedy::and)?;
    remedy.advice += ": it looks 1000 times too high, as if bit/s were written where kbit/s belong";
    Some(remedy)
}
