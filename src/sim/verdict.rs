//! Holds what was seen against what was proved.

use std::fmt::Display;

use crate::analysis::{Analysis, Finding};
use crate::model::{Network, Time};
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
    #[cfg_attr(not(test), expect(dead_code, reason = "the soundness test shrinks by it"))]
    pub figure: &'static str,
    pub text: String,
}

#[derive(Default)]
struct Violations(Vec<Violation>);

impl Violations {
    fn of_streams(&mut self, network: &Network, bounds: &Analysis, seen: &Observations) {
        // A scheduler discards only where the analysis warns, though it may name another of its group.
        let warned =
            bounds.findings.iter().any(|it| matches!(it, Finding::AtsResidenceTooShort { .. }));
        for (index, stream) in network.streams.iter().enumerate() {
            let hops = &seen.streams[index].hops;
            let results =
                seen.streams[index].listeners.iter().zip(&bounds.streams[index].listeners);
            for (listener, (seen, bound)) in stream.listeners.iter().zip(results) {
                let name = format!("{} to {}", stream.label(), listener.name);
                self.at_most("latency", &name, seen.latency_max(), bound.latency_max);
                self.at_most(
                    "accumulated latency",
                    &name,
                    seen.accumulated_latency,
                    bound.accumulated_latency,
                );
                self.at_least("least latency", &name, seen.latency_min, bound.latency_min);
                let loses = |&hop: &usize| hops[hop].stuck || (hops[hop].timed_out && !warned);
                if let Some(bound) =
                    bound.latency_max.filter(|_| stream.path_to(listener).iter().any(loses))
                {
                    self.add("delivery", &name, bound, "a loss");
                }
            }
        }
    }

    fn of_queues(&mut self, network: &Network, bounds: &Analysis, seen: &Observations) {
        for queue in &bounds.queues {
            let name = format!("{} class {}", network.port_name(queue.id.port), queue.id.class);
            let backlogs = seen.backlog_max(&queue.members).zip(queue.backlog_max);
            if let Some((seen, bound)) = backlogs.filter(|(seen, bound)| seen > bound) {
                self.add("backlog", &name, bound, seen);
            }
            for &hop in &queue.members {
                let name = format!("{} at {name}", network[hop.stream].label());
                let (seen, wait) = (seen.hop(hop), bounds.hop(hop).regulator_delay_max);
                self.at_most("stay", &name, seen.delay_max, queue.delay_max);
                self.at_most("regulator wait", &name, seen.regulator_delay_max, wait);
            }
        }
    }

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
    found.of_streams(network, bounds, seen);
    found.of_queues(network, bounds, seen);
    found.0
}
