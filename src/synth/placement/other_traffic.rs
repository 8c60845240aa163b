//! Among placements that serve the TT streams, the one that serves the other streams best.
//!
//! Windows packed together cost the fewest guard bands. Windows spread out never keep a gate shut
//! for long. Which matters more depends on the traffic, so the analysis decides.

use super::greedy::{Packing, place_greedily};
use super::repair::Repair;
use crate::analysis;
use crate::analysis::Method;
use crate::model::{Class, Network, Port, Stream, Time, Timeline};
use crate::source::Spanned;
use crate::synth::Schedule;
use crate::synth::problem::Problem;
use crate::synth::problem::port::largest_undeclared_slot;
use crate::synth::time_limit::TimeLimit;
use crate::synth::timetable::Timetable;

/// The placements that are tried, in order. The first few cover the range.
const PACKINGS: [Packing; 10] = [
    Packing::Spread { groups: 64 },
    Packing::Spread { groups: 4 },
    Packing::Spread { groups: 1 },
    Packing::PackedLate,
    Packing::PackedWithWaiting,
    Packing::Spread { groups: 2 },
    Packing::Spread { groups: 8 },
    Packing::Spread { groups: 16 },
    Packing::Spread { groups: 3 },
    Packing::Packed,
];

/// A larger network gets fewer tries, so that they add up to about this many hops.
const MOST_HOPS: usize = 100_000;

/// How many ejections each placement may take, before it is dropped.
const REPAIR_STEPS: u64 = 200;

/// What a schedule does to the other streams. Less is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
struct Impact {
    /// Listeners with no bound, or with one past their deadline or their jitter limit.
    failures: usize,
    unbounded: usize,
    lateness: Time,
    /// Ports where no gap between the windows holds the largest undeclared frame.
    blocked_ports: usize,
}

/// The schedule of `table`, or one that harms the other streams less.
pub(in crate::synth) fn best_schedule(
    problem: &mut Problem,
    table: &Timetable,
    time_limit: TimeLimit,
) -> Schedule {
    let mut best = table.schedule(problem);
    if best.gated_ports.is_empty() {
        return best;
    }
    let mut least = impact(&best.network);
    log::debug!("the first placement does this to the other traffic: {least:?}");
    let hops: usize = problem.network.streams.iter().map(|stream| stream.hops.len()).sum();
    let tries = (MOST_HOPS / hops).clamp(2, PACKINGS.len());
    for (done, &packing) in PACKINGS[..tries].iter().enumerate() {
        if least == Impact::default() || time_limit.expired() {
            break;
        }
        time_limit.report("making way for other traffic", done, tries);
        let mut table = Timetable::new(problem);
        place_greedily(problem, &mut table, packing, usize::MAX, time_limit.quiet());
        if Repair::new(problem).run(problem, &mut table, REPAIR_STEPS, time_limit.quiet()) {
            let schedule = table.schedule(problem);
            let impact = impact(&schedule.network);
            log::debug!("tried the placement {packing:?}: {impact:?}");
            if impact < least {
                (best, least) = (schedule, impact);
            }
        }
    }
    best
}

fn is_other(stream: &Stream) -> bool {
    stream.time_aware.is_none() && !stream.hops.is_empty()
}

/// Whether no gap between a port's windows holds the largest undeclared frame.
fn blocks_undeclared(network: &Network, port: &Port) -> bool {
    let Some(timeline) = port.gates_in_force().and_then(Timeline::of) else { return false };
    Class::ALL.into_iter().any(|class| {
        let Some(slot) = largest_undeclared_slot(port, class, network.conventions.framing) else {
            return false;
        };
        let longest = timeline.openings(class).longest();
        longest.is_some_and(|gap| port.speed.value.time_for(slot) > gap.length())
    })
}

fn impact(network: &Network) -> Impact {
    let blocked_ports =
        network.ports.iter().filter(|port| blocks_undeclared(network, port)).count();
    let mut impact = Impact { blocked_ports, ..Impact::default() };
    if !network.streams.iter().any(is_other) {
        return impact;
    }
    let analysis = analysis::analyse(network, Method::Best);
    for (stream, bounds) in network.streams.iter().zip(&analysis.streams) {
        let listeners = stream.listeners.iter().zip(&bounds.listeners);
        for (listener, bounds) in
            listeners.filter(|(to, _)| is_other(stream) && to.last_hop.is_some())
        {
            let excess = |figure: Time, limit: Option<Spanned<Time>>| {
                limit.map_or(Time::ZERO, |limit| figure - limit.value)
            };
            let Some((latency, jitter)) = bounds.accumulated_latency.zip(bounds.jitter()) else {
                impact.failures += 1;
                impact.unbounded += 1;
                continue;
            };
            let late = excess(latency, listener.deadline).max(excess(jitter, stream.max_jitter));
            impact.failures += usize::from(late > Time::ZERO);
            impact.lateness += late.max(Time::ZERO);
        }
    }
    impact
}
