//! Sorts the listeners that get no bound, or a loose one, by cause.

use std::collections::BTreeMap;
use std::fmt;

use super::Trial;
use crate::analysis::{Finding, Reordered};
use crate::model::{Bytes, HopId, Network, Stream};

/// A bound above this many times what was seen counts as loose.
const LOOSE_FACTOR: i64 = 3;

/// A burst of more frames than this does not fit in the short runs of a property test.
const LONGEST_BURST: u64 = 64;

/// How many seeds a row of the table gives as examples.
const EXAMPLES: usize = 4;

/// The findings that leave a queue without a bound, by the names of their variants.
fn cause_of(finding: &Finding) -> Option<String> {
    let harmless = matches!(
        finding,
        Finding::AtsClockDrift { .. }
            | Finding::AtsNoScheduler { .. }
            | Finding::AtsResidenceTooShort { .. }
            | Finding::AtsNotFree { bounded: true, .. }
            | Finding::Unscheduled { .. }
            | Finding::CyclePeriodMismatch { .. }
            | Finding::MissedWindow { .. }
            | Finding::IsolationViolation { .. }
            | Finding::Cycle { bounded: true, .. }
            | Finding::StreamGate { .. }
            | Finding::Recovery { .. }
            | Finding::RegulatorAfterElimination { verdict: Reordered::Alone, .. }
    ) || matches!(finding, Finding::CyclicQueuing { fault, .. } if fault.keeps_bounds());
    let name = format!("{finding:?}").chars().take_while(|it| it.is_alphabetic()).collect();
    (!harmless).then_some(name)
}

/// The seed of each listener's network, by cause.
#[derive(Debug, Default)]
pub(super) struct Table {
    listeners: usize,
    rows: BTreeMap<String, Vec<u64>>,
}

impl Table {
    pub fn of(seed: u64, network: &Network, trial: &Trial) -> Self {
        let mut table = Self::default();
        for stream in network.stream_ids() {
            for (index, listener) in network[stream].listeners.iter().enumerate() {
                let path =
                    trial.best.streams[stream.0].path_to(&network[stream], listener).into_iter();
                let path: Vec<_> = path.map(|index| HopId { stream, index }).collect();
                let bound = trial.best.streams[stream.0].listeners[index].latency_max;
                let seen = trial.seen.streams[stream.0].listeners[index].latency_max();
                let cause = match (bound, seen) {
                    (None, _) => Some(format!("none: {}", why_none(network, trial, &path))),
                    (Some(bound), Some(seen)) if bound > seen * LOOSE_FACTOR => {
                        Some(format!("loose: {}", why_loose(network, trial, &path)))
                    }
                    _ => None,
                };
                table.listeners += 1;
                if let Some(cause) = cause {
                    table.rows.entry(cause).or_default().push(seed);
                }
            }
        }
        table
    }

    pub fn merge(&mut self, other: Self) {
        self.listeners += other.listeners;
        for (cause, seeds) in other.rows {
            self.rows.entry(cause).or_default().extend(seeds);
        }
    }
}

/// The finding about the first hop without a bound or, if it merely suffers, the network's first.
fn why_none(network: &Network, trial: &Trial, path: &[HopId]) -> String {
    let mut causes = trial.best.findings.iter().filter(|it| cause_of(it).is_some());
    let first = path.iter().find(|&&hop| trial.best.hop(hop).delay_max.is_none());
    let subjects = first.into_iter().flat_map(|&hop| {
        let queue = network[hop].queue();
        [format!("{hop:?}"), format!("{queue:?}"), format!("{:?}", queue.port)]
    });
    // A finding names its subject by an id, in whichever field suits it.
    let mut own = subjects.filter_map(|subject| {
        causes.clone().find(|finding| format!("{finding:?}").contains(&subject))
    });
    let finding = own.next().or_else(|| causes.next());
    // A queue that loses its replay has no finding of its own if it then lacks a bound.
    let is_schedule_fault = |finding: &Finding| {
        matches!(
            finding,
            Finding::MissedWindow { .. }
                | Finding::IsolationViolation { .. }
                | Finding::CyclePeriodMismatch { .. }
                | Finding::Unscheduled { .. }
        )
    };
    let has_fault = trial.best.findings.iter().any(is_schedule_fault);
    let otherwise = if has_fault { "a fault in the schedule" } else { "no finding" };
    finding.and_then(cause_of).unwrap_or_else(|| otherwise.into())
}

/// What kind of queue has the largest gap between its bound and what was seen.
fn why_loose(network: &Network, trial: &Trial, path: &[HopId]) -> String {
    let framing = network.conventions.framing;
    let has_long_burst = |stream: &Stream| {
        let burst = stream.token_bucket(framing).map_or(Bytes::ZERO, |(burst, _)| burst);
        burst > framing.wire(stream.max_frame.value) * LONGEST_BURST
    };
    if network.streams.iter().any(has_long_burst) {
        return "a burst is longer than a run".into();
    }
    let gap = |&hop: &HopId| {
        trial.best.hop(hop).delay_max.unwrap_or_default()
            - trial.seen.hop(hop).delay_max.unwrap_or_default()
    };
    let hop = path.iter().copied().max_by_key(gap).expect("a listener with a bound has a route");
    let (queue, port) = (network[hop].queue(), &network[network[hop].port]);
    let is_on_cycle = |finding: &Finding| match finding {
        Finding::Cycle { queues, .. } => {
            path.iter().any(|&hop| queues.contains(&network[hop].queue()))
        }
        _ => false,
    };
    if trial.best.findings.iter().any(is_on_cycle) {
        return "on a cycle".into();
    }
    let shaper = trial.best.queue(queue).map_or("?", |bounds| bounds.shaper.id());
    let is_preemptable = port.preemption.is_some_and(|it| it.preemptable.contains(queue.class));
    let traits = [(port.gates.is_some(), ", gated"), (is_preemptable, ", preemptable")];
    traits.iter().filter(|it| it.0).fold(shaper.to_owned(), |text, it| text + it.1)
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| Bound: cause | Listeners | Share | Seeds |\n|---|---|---|---|")?;
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_by_key(|(cause, seeds)| {
            (cause.starts_with("loose"), std::cmp::Reverse(seeds.len()))
        });
        for (cause, seeds) in rows {
            let share = 100.0 * seeds.len() as f64 / self.listeners as f64;
            let examples: Vec<_> = seeds.chunk_by(u64::eq).take(EXAMPLES).map(|it| it[0]).collect();
            writeln!(f, "| {cause} | {} | {share:.2}% | {examples:?} |", seeds.len())?;
        }
        writeln!(f, "| all listeners | {} | | |", self.listeners)
    }
}
