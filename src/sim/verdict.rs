//! Holds what was seen against what was proved.

use std::fmt::Display;

use crate::analysis::{Analysis, Finding};
use crate::model::*;
use crate::sim::Observations;

/// The simulator rounds each slot and each wait up to a picosecond, which adds up to less than this.
const ROUNDING: Time = Time(500);

/// What is known about a requirement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The bound proves it.
    Met,
    /// The simulator saw it broken.
    Missed,
    /// The truth lies between what was seen and the bound.
    NotProven,
}

impl Verdict {
    pub fn of<T: Ord>(limit: T, seen: Option<T>, bound: Option<T>) -> Self {
        if bound.is_some_and(|bound| bound <= limit) {
            Self::Met
        } else if seen > Some(limit) {
            Self::Missed
        } else {
            Self::NotProven
        }
    }
}

/// A time that was seen, to the nearest nanosecond, which drops the simulator's own rounding.
pub(crate) fn nearest_ns(time: Time) -> Time {
    Time::from_ns((time + ROUNDING - Time(1)).floor_ns())
}

/// A bound that does not hold.
#[derive(Debug, Clone)]
pub(crate) struct Violation {
    pub figure: &'static str,
    pub text: String,
}

#[derive(Default)]
struct Violations(Vec<Violation>);

impl Violations {
    fn add(
        &mut self,
        figure: &'static str,
        subject: &str,
        bound: impl Display,
        seen: impl Display,
    ) {
        self.0.push(Violation {
            figure,
            text: format!("{figure} of {subject}: {seen} seen, bound {bound}"),
        });
    }

    fn at_most(
        &mut self,
        figure: &'static str,
        subject: &str,
        seen: Option<Time>,
        bound: Option<Time>,
    ) {
        if let Some((seen, bound)) =
            seen.zip(bound).filter(|&(seen, bound)| seen > bound + ROUNDING)
        {
            self.add(figure, subject, bound, seen);
        }
    }

    fn at_least(
        &mut self,
        figure: &'static str,
        subject: &str,
        seen: Option<Time>,
        bound: Option<Time>,
    ) {
        if let Some((seen, bound)) =
            seen.zip(bound).filter(|&(seen, bound)| seen + ROUNDING < bound)
        {
            self.add(figure, subject, bound, seen);
        }
    }
}

/// Each would be a fault in the analysis, or in the simulator.
pub(crate) fn violations(
    network: &Network,
    bounds: &Analysis,
    seen: &Observations,
) -> Vec<Violation> {
    let mut found = Violations::default();
    for id in network.stream_ids() {
        let pairs = seen.streams[id.0].listeners.iter().zip(&bounds.streams[id.0].listeners);
        for (listener, (seen, bound)) in pairs.enumerate() {
            let name =
                format!("{} to {}", network[id].label(), network[id].listeners[listener].name);
            found.at_most("latency", &name, seen.latency_max(), bound.latency_max);
            found.at_most(
                "accumulated latency",
                &name,
                seen.accumulated_latency,
                bound.accumulated_latency,
            );
            found.at_least("least latency", &name, seen.latency_min, bound.latency_min);
        }
    }
    // A scheduler discards only what the analysis warns of, though it may name another of its group.
    let discards =
        bounds.findings.iter().any(|it| matches!(it, Finding::AtsResidenceTooShort { .. }));
    for queue in &bounds.queues {
        let name = format!("{} class {}", network.port_name(queue.id.port), queue.id.class);
        let backlogs = seen.backlog_max(&queue.members).zip(queue.backlog_max);
        if let Some((seen, bound)) = backlogs.filter(|(seen, bound)| seen > bound) {
            found.add("backlog", &name, bound, seen);
        }
        for &hop in &queue.members {
            let name = format!("{} at {name}", network[hop.stream].label());
            let (seen, bound) = (seen.hop(hop), bounds.hop(hop));
            found.at_most("stay", &name, seen.delay_max, queue.delay_max);
            found.at_most(
                "regulator wait",
                &name,
                seen.regulator_delay_max,
                bound.regulator_delay_max,
            );
            if let Some(bound) =
                bound.delay_max.filter(|_| seen.stuck || (seen.discarded && !discards))
            {
                found.add("delivery", &name, bound, "never");
            }
        }
    }
    found.0
}
