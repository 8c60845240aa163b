//! Holds what was seen against what was proved.

use std::fmt::Display;

use crate::analysis::{Analysis, Finding};
use crate::model::*;
use crate::sim::Observations;

/// The simulator rounds each slot and each wait up to a picosecond, which adds up to less than this.
const ROUNDING: Time = Time(500);

/// A bound that does not hold.
#[derive(Debug, Clone)]
pub(super) struct Violation {
    pub figure: &'static str,
    pub text: String,
}

#[derive(Default)]
struct Violations(Vec<Violation>);

impl Violations {
    fn add(&mut self, figure: &'static str, subject: &str, low: impl Display, high: impl Display) {
        self.0.push(Violation { figure, text: format!("{figure} of {subject}: {high} > {low}") });
    }

    fn at_most(&mut self, figure: &'static str, subject: &str, a: Option<Time>, b: Option<Time>) {
        if let Some((a, b)) = a.zip(b).filter(|&(a, b)| a > b + ROUNDING) {
            self.add(figure, subject, b, a);
        }
    }
}

fn listener_name(stream: &Stream, listener: usize) -> String {
    format!("{} to {}", stream.label(), stream.listeners[listener].name)
}

pub(super) fn violations(
    network: &Network,
    bounds: &Analysis,
    seen: &Observations,
) -> Vec<Violation> {
    let mut found = Violations::default();
    for id in network.stream_ids() {
        let pairs = seen.streams[id.0].listeners.iter().zip(&bounds.streams[id.0].listeners);
        for (listener, (seen, bound)) in pairs.enumerate() {
            let name = listener_name(&network[id], listener);
            found.at_most("latency", &name, seen.latency_max(), bound.latency_max);
            found.at_most(
                "accumulated latency",
                &name,
                seen.accumulated_latency,
                bound.accumulated_latency,
            );
            found.at_most("least latency", &name, bound.latency_min, seen.latency_min);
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

/// Where `best` is worse than `tfa`.
pub(super) fn looser(network: &Network, best: &Analysis, tfa: &Analysis) -> Vec<Violation> {
    let mut found = Violations::default();
    for id in network.stream_ids() {
        let pairs = best.streams[id.0].listeners.iter().zip(&tfa.streams[id.0].listeners);
        for (listener, (best, tfa)) in pairs.enumerate() {
            let name = listener_name(&network[id], listener);
            let endless = |bound: Option<Time>| bound.or(Some(Time::MAX));
            found.at_most("best against tfa", &name, endless(best.latency_max), tfa.latency_max);
            found.at_most(
                "best against tfa",
                &name,
                endless(best.accumulated_latency),
                tfa.accumulated_latency,
            );
        }
    }
    found.0
}
