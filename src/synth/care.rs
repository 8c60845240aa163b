//! Among placements that serve the TT streams, the one that serves the other streams best.
//!
//! Windows packed together cost the fewest guard bands. Windows spread out never keep a gate shut
//! for long. Which matters more depends on the traffic, so the analysis decides.

use super::Schedule;
use super::construct::{Style, construct};
use super::problem::Problem;
use super::repair::Repair;
use super::timetable::Timetable;
use super::watch::Watch;
use crate::analysis::{self, Method};
use crate::model::*;
use crate::source::Spanned;

/// The placements that are tried, in order. The first few cover the range.
const STYLES: [Style; 10] = [
    Style::Spread { groups: 64 },
    Style::Spread { groups: 4 },
    Style::Spread { groups: 1 },
    Style::Huddled,
    Style::Dense,
    Style::Spread { groups: 2 },
    Style::Spread { groups: 8 },
    Style::Spread { groups: 16 },
    Style::Spread { groups: 3 },
    Style::Packed,
];

/// A larger network gets fewer tries, so that they add up to about this many hops.
const MOST_HOPS: usize = 100_000;

/// What a schedule does to the other streams. Less is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
struct Harm {
    /// Listeners with no bound, or with one past their deadline or their jitter limit.
    failures: usize,
    unbounded: usize,
    lateness: Time,
    /// Ports where no gap between the windows holds the largest undeclared frame.
    blocked_ports: usize,
}

/// The schedule of `table`, or one that harms the other streams less.
pub(super) fn best_schedule(problem: &mut Problem, table: &Timetable, watch: Watch) -> Schedule {
    let mut best = table.schedule(problem);
    if best.gated_ports.is_empty() {
        return best;
    }
    let mut least = harm(&best.network);
    let hops: usize = problem.network.streams.iter().map(|stream| stream.hops.len()).sum();
    let tries = (MOST_HOPS / hops).clamp(2, STYLES.len());
    for (done, &style) in STYLES[..tries].iter().enumerate() {
        if least == Harm::default() || watch.expired() {
            break;
        }
        watch.report("making way for other traffic", done, tries);
        let mut table = Timetable::new(problem);
        construct(problem, &mut table, style, watch.quiet());
        if Repair::new(problem).run(problem, &mut table, 200, watch.quiet()) {
            let schedule = table.schedule(problem);
            let harm = harm(&schedule.network);
            if harm < least {
                (best, least) = (schedule, harm);
            }
        }
    }
    best
}

fn is_other(stream: &Stream) -> bool {
    stream.time_aware.is_none() && !stream.hops.is_empty()
}

fn blocks_undeclared(network: &Network, port: &Port) -> bool {
    let Some(timeline) = port.gates_in_force().and_then(Timeline::of) else { return false };
    port.best_effort_classes().iter().any(|class| {
        let frame = port.best_effort_payload(class).map(|it| network.conventions.framing.wire(it));
        let longest = timeline.openings(class).longest();
        frame
            .zip(longest)
            .is_some_and(|(frame, gap)| port.speed.value.time_for(frame) > gap.length())
    })
}

fn harm(network: &Network) -> Harm {
    let blocked_ports =
        network.ports.iter().filter(|port| blocks_undeclared(network, port)).count();
    let mut harm = Harm { blocked_ports, ..Harm::default() };
    if !network.streams.iter().any(is_other) {
        return harm;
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
                harm.failures += 1;
                harm.unbounded += 1;
                continue;
            };
            let late = excess(latency, listener.deadline).max(excess(jitter, stream.max_jitter));
            harm.failures += usize::from(late > Time::ZERO);
            harm.lateness += late.max(Time::ZERO);
        }
    }
    harm
}
