//! The priorities, offsets and gate lists of the TT streams, which synthesis finds.

use super::problem::is_queued_in_cycles;
use super::{Clock, Options, classes};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::model::{Network, PortId, Priority, Stream};
use crate::source::Spanned;
use crate::synth::{self, Outcome, Schedule};

/// TT streams whose priority is open may take this many queues from the other streams.
const MOST_QUEUES: usize = 3;

/// A network with its TT streams scheduled, and its other streams as they were.
#[derive(Debug, Clone)]
pub(super) struct Gated {
    pub schedule: Schedule,
    /// Why the schedule ignores the deadlines, or why there is none.
    pub proofs: Vec<Diagnostic>,
}

fn is_tt(stream: &Stream) -> bool {
    stream.time_aware.is_some()
}

/// Schedules the TT streams in as few queues as will do. Failing that, it ignores their deadlines.
pub(super) fn schedule(base: &Network, options: &Options, clock: Clock) -> Result<Gated, Error> {
    let unscheduled = || Schedule { network: base.clone(), ..Schedule::default() };
    if !base.streams.iter().any(is_tt) {
        return Ok(Gated { schedule: unscheduled(), proofs: Vec::new() });
    }
    let mut proofs = Vec::new();
    let attempts = attempts(base, options);
    for network in &attempts {
        match synthesize(network, options, clock)? {
            Outcome::Scheduled(schedule) => {
                return Ok(Gated { schedule: adopt(base, schedule), proofs: Vec::new() });
            }
            Outcome::Infeasible(found) => proofs = found,
        }
    }
    let mut relaxed = attempts[attempts.len() - 1].clone();
    for listener in relaxed.streams.iter_mut().flat_map(|stream| &mut stream.listeners) {
        listener.deadline = None;
    }
    let schedule = match synthesize(&relaxed, options, clock) {
        Ok(Outcome::Scheduled(schedule)) => adopt(base, schedule),
        _ => unscheduled(),
    };
    Ok(Gated { schedule, proofs })
}

/// The schedule whose windows suit the other streams of `designed` best, if it is a new one.
pub(super) fn reschedule(
    gated: &Gated,
    designed: &Network,
    options: &Options,
    clock: Clock,
) -> Option<Gated> {
    let (before, ports) = (&gated.schedule.network, &gated.schedule.gated_ports);
    if ports.is_empty() {
        return None;
    }
    let mut network = designed.clone();
    network.streams.iter_mut().for_each(|stream| stream.route_fixed = true);
    network.conventions.tt_priorities.clear();
    let Ok(Outcome::Scheduled(schedule)) = synthesize(&network, options, clock) else {
        return None;
    };
    let entries = |network: &Network, port: PortId| -> Vec<_> {
        let entries = network[port].gates.iter().flat_map(|list| &list.entries);
        entries.map(|entry| (entry.open.value, entry.interval.value)).collect()
    };
    let is_new =
        ports.iter().any(|&port| entries(before, port) != entries(&schedule.network, port));
    let Schedule { network, mut moved_gates, .. } = adopt(before, schedule);
    moved_gates.extend(&gated.schedule.moved_gates);
    moved_gates.sort_unstable();
    moved_gates.dedup();
    let schedule = Schedule { network, moved_gates, ..gated.schedule.clone() };
    is_new.then_some(Gated { schedule, proofs: Vec::new() })
}

fn synthesize(network: &Network, options: &Options, clock: Clock) -> Result<Outcome, Error> {
    let options =
        synth::Options { timeout: clock.left(), keep: options.keep, ..synth::Options::default() };
    synth::synthesize(network, &options, clock.progress)
}

/// The problems to give to synthesis, each with more freedom than the one before. Never empty.
fn attempts(base: &Network, options: &Options) -> Vec<Network> {
    let is_open = |stream: &Stream| {
        (stream.priority.span.is_none() || options.free.priorities) && !is_queued_in_cycles(stream)
    };
    let (timed, others): (Vec<_>, Vec<_>) = base.streams.iter().partition(|it| is_tt(it));
    let is_taken = |priority: &Priority| {
        others.iter().any(|stream| !is_open(stream) && stream.priority.value == *priority)
    };
    let mut spare = classes::safe_priorities(base);
    spare.retain(|priority| !is_taken(priority));
    spare.reverse();
    let stated = timed.iter().find(|stream| stream.priority.span.is_some());
    let first = stated.map(|stream| stream.priority.value).or(spare.first().copied());

    let mut network = base.clone();
    for id in base.stream_ids() {
        let stream = &mut network[id];
        stream.route_fixed &= !options.free.routes;
        if is_tt(stream) && stream.priority.span.is_none() {
            stream.priority.value = first.unwrap_or(Priority(7));
            network.refresh_route(id);
        } else if !is_tt(stream) {
            // Synthesis would judge the other streams by shapers that they do not have yet.
            stream.listeners.iter_mut().for_each(|listener| listener.deadline = None);
            stream.max_jitter = None;
            if is_open(stream) {
                network.set_route(id, &vec![Vec::new(); base[id].listeners.len()]);
            }
        }
    }
    let mut attempts = vec![network.clone()];
    if base.conventions.tt_priorities.is_empty() && timed.iter().all(|stream| is_open(stream)) {
        // The other streams need a queue too.
        let most = spare.len().saturating_sub(usize::from(!others.is_empty())).min(MOST_QUEUES);
        for count in 2..=most {
            network.conventions.tt_priorities =
                spare[..count].iter().copied().map(Spanned::bare).collect();
            attempts.push(network.clone());
        }
    }
    attempts
}

/// `base` with the gate lists of a schedule, and with its TT streams' priorities, routes and offsets.
fn adopt(base: &Network, schedule: Schedule) -> Schedule {
    let (mut network, scheduled) = (base.clone(), &schedule.network);
    for (port, gated) in network.ports.iter_mut().zip(&scheduled.ports) {
        port.gates.clone_from(&gated.gates);
    }
    network.stream_gates.clone_from(&scheduled.stream_gates);
    network.offset_point = scheduled.offset_point;
    for id in base.stream_ids().filter(|&id| is_tt(&base[id])) {
        network[id].priority.value = scheduled[id].priority.value;
        network[id].time_aware = scheduled[id].time_aware;
        network.set_route(id, &scheduled.paths(id));
    }
    Schedule { network, ..schedule }
}
