//! Gives a network the gates that an architecture calls for.

use super::architecture::Gating;
use crate::error::Error;
use crate::model::*;
use crate::progress::Progress;
use crate::source::Spanned;
use crate::synth::{self, Outcome};

/// A network with its gates, and what the reader should know of how it got them.
#[derive(Debug, Clone)]
pub(super) struct Gated {
    pub network: Network,
    pub notes: Vec<String>,
}

/// The network under `gating`, or why there is none.
pub(super) fn apply(
    mut network: Network,
    gating: Gating,
    options: &synth::Options,
    progress: Progress,
) -> Result<Gated, String> {
    let has_tt = network.streams.iter().any(|stream| stream.time_aware.is_some());
    let has_gates = network.ports.iter().any(|port| port.gates_in_force().is_some());
    let mut notes = Vec::new();
    match gating {
        Gating::None => {
            remove_gates(&mut network);
            network.streams.iter_mut().for_each(|stream| stream.time_aware = None);
            return Ok(Gated { network, notes });
        }
        Gating::Some if has_tt => {
            if network.streams.iter().all(|stream| stream.time_aware.is_some()) {
                return Err("it needs streams that are not time-triggered, and all are".into());
            }
        }
        Gating::Some if has_gates => {
            notes.push("no stream is time-triggered, so the present gate lists stay".into());
            return Ok(Gated { network, notes });
        }
        Gating::Some => {
            let priorities = || network.streams.iter().map(|stream| stream.priority.value);
            let highest =
                priorities().max().filter(|&highest| priorities().any(|other| other < highest));
            let highest = highest.ok_or(
                "it needs time-triggered streams or two priorities, and there are neither",
            )?;
            notes.push(format!("the streams of priority {highest} are made time-triggered"));
            trigger(&mut network, |stream| stream.priority.value == highest)?;
        }
        Gating::All => {
            trigger(&mut network, |_| true)?;
            free_priorities(&mut network);
        }
    }
    if !has_tt {
        // An event-triggered stream's deadline runs from its release, which is now its offset.
        network.conventions.deadline_origin = DeadlineOrigin::Offset;
        remove_gates(&mut network);
    }
    network.streams.iter_mut().for_each(|stream| stream.route_fixed = true);
    let is_unchanged = has_tt && gating == Gating::Some;
    let network = schedule(&network, options, is_unchanged, progress, &mut notes)?;
    Ok(Gated { network, notes })
}

/// With no other streams, time-triggered ones may use every queue that undeclared traffic leaves.
fn free_priorities(network: &mut Network) {
    let is_taken =
        |port: &Port, priority| port.best_effort_classes().contains(port.class_of(priority));
    let free = Priority::ALL
        .into_iter()
        .filter(|&priority| !network.ports.iter().any(|port| is_taken(port, priority)));
    network.conventions.tt_priorities = free.map(Spanned::bare).collect();
}

fn remove_gates(network: &mut Network) {
    network.ports.iter_mut().for_each(|port| port.gates = None);
}

/// Makes streams time-triggered, with any offset in their interval.
fn trigger(network: &mut Network, is_chosen: impl Fn(&Stream) -> bool) -> Result<(), String> {
    for stream in
        network.streams.iter_mut().filter(|stream| stream.time_aware.is_none() && is_chosen(stream))
    {
        let Traffic::Periodic { interval, .. } = stream.traffic.value else {
            return Err(format!("stream {} has no interval to be scheduled in", stream.label()));
        };
        let latest = Spanned::bare(Time::from_ns((interval.floor().floor_ns() - 1).max(0)));
        stream.time_aware = Some(TimeAware { latest, ..TimeAware::default() });
    }
    Ok(())
}

/// A schedule that meets the deadlines or, failing that, one that ignores them: the table then
/// shows how many it meets. With `keep`, the present schedule stays if it can.
fn schedule(
    network: &Network,
    options: &synth::Options,
    keep: bool,
    progress: Progress,
    notes: &mut Vec<String>,
) -> Result<Network, String> {
    let attempt = |network: &Network, keep| {
        synth::synthesize(network, &synth::Options { keep, ..*options }, progress)
    };
    let mut outcome = attempt(network, keep);
    if keep && matches!(outcome, Ok(Outcome::Infeasible(_))) {
        outcome = attempt(network, false);
    }
    let mut listeners = network.streams.iter().flat_map(|stream| &stream.listeners);
    if matches!(outcome, Ok(Outcome::Infeasible(_)))
        && listeners.any(|listener| listener.deadline.is_some())
    {
        let mut relaxed = network.clone();
        relaxed
            .streams
            .iter_mut()
            .flat_map(|stream| &mut stream.listeners)
            .for_each(|listener| listener.deadline = None);
        outcome = attempt(&relaxed, false);
        notes.push("no schedule meets every deadline, so this one ignores them".into());
    }
    scheduled(outcome)
}

fn scheduled(outcome: Result<Outcome, Error>) -> Result<Network, String> {
    match outcome {
        Ok(Outcome::Scheduled(schedule)) => Ok(schedule.network),
        Ok(Outcome::Infeasible(proofs)) => {
            let cause = proofs.first().map_or("", |proof| &proof.message);
            Err(format!("there is no schedule: {cause}"))
        }
        Err(error) => Err(format!("no schedule was found: {error}")),
    }
}
