//! The earliest placement of one flow among those already placed.
//!
//! Every constraint on a flow says "this unknown is at least ...", once the reservations that lie
//! behind it are passed. So raising the unknowns until none complains finds the least solution,
//! and finds one whenever there is one.

use crate::synth::problem::Problem;
use crate::synth::problem::flow::{Flow, FlowId, Placement, RouteId};
use crate::synth::problem::route::{PriorityChoiceId, Route, TimedHop};
use crate::synth::problem::time_base::{INFINITE, Units, round_down, round_up};
use crate::synth::timetable::Timetable;

/// How to look for a place.
#[derive(Debug, Clone, Copy)]
pub(in crate::synth) struct Attempt {
    /// The offset to start from. The search goes on to the latest, and then from the earliest.
    pub from: Units,
    /// The longest that the burst may wait in a bridge.
    pub longest_wait: Units,
    /// How many starts may be looked at.
    pub steps: u64,
    /// Take the first priority that has room, after skipping this many. Without it, all the
    /// priorities are compared.
    pub any_priority_from: Option<usize>,
}

impl Attempt {
    /// Looks for a place in which the burst never waits in a bridge.
    pub fn without_waiting(from: Units, steps: u64) -> Self {
        Self { longest_wait: 0, steps, ..Self::thorough(from) }
    }

    /// Finds a place if there is one.
    pub fn thorough(from: Units) -> Self {
        Self { from, longest_wait: INFINITE, steps: u64::MAX, any_priority_from: None }
    }
}

/// The first placement on a route. Of the priorities that it compares, it takes the one that
/// delivers soonest.
pub(in crate::synth) fn first_fit(
    problem: &Problem,
    table: &mut Timetable,
    flow: FlowId,
    route_id: RouteId,
    attempt: Attempt,
) -> Option<Placement> {
    let flow = &problem[flow];
    let route = &flow[route_id];
    // These cases would otherwise be found only by trying every start.
    let hopeless = |hop: &TimedHop| {
        !hop.repeats_on(problem.profile(hop.port))
            || table.link(hop.port).excludes(hop.reserved, hop.period)
    };
    if route.hops.iter().any(hopeless) {
        return None;
    }
    let from = round_up(attempt.from, problem.time_base.nanosecond).max(flow.earliest);
    let mut search =
        FirstFit { problem, table, flow, route, route_id, attempt, last_offset: flow.latest };
    search.starting_at(from).or_else(|| {
        search.last_offset = flow.latest.min(from - 1);
        search.starting_at(flow.earliest)
    })
}

struct FirstFit<'a> {
    problem: &'a Problem,
    table: &'a mut Timetable,
    flow: &'a Flow,
    route: &'a Route,
    route_id: RouteId,
    attempt: Attempt,
    last_offset: Units,
}

impl FirstFit<'_> {
    fn starting_at(&mut self, offset: Units) -> Option<Placement> {
        let starts = self.route.earliest_starts(offset);
        let mut on_links = Placement {
            route: self.route_id,
            priority_choice: PriorityChoiceId::FIRST,
            offset,
            starts,
        };
        // What the links demand holds with every priority, so it is found once.
        self.raise(&mut on_links, false, INFINITE)?;
        let mut best: Option<Placement> = None;
        let (count, first) = (self.route.priority_choices.len(), self.attempt.any_priority_from);
        for priority_choice in
            (0..count).map(|step| PriorityChoiceId((step + first.unwrap_or(0)) % count))
        {
            let mut placement = Placement { priority_choice, ..on_links.clone() };
            let to_beat =
                best.as_ref().map_or(INFINITE, |best| best.starts[best.starts.len() - 1] - 1);
            if self.raise(&mut placement, true, to_beat).is_some() {
                // No priority can do better than the links alone allow.
                if first.is_some() || placement.starts == on_links.starts {
                    return Some(placement);
                }
                best = Some(placement);
            }
        }
        best
    }

    /// Raises `at` to the least solution in which the last hop starts by `last_start`.
    fn raise(&mut self, at: &mut Placement, with_queues: bool, last_start: Units) -> Option<()> {
        let hops = &self.route.hops;
        let mut index = 0;
        while let Some(hop) = hops.get(index) {
            if at.offset > self.last_offset {
                return None;
            }
            let from = at.starts[index].max(hop.anchor(at.offset, &at.starts) + hop.min_lag);
            let clearance = self.problem.profile(hop.port).shortest;
            // The link repeats with the period, so a longer wait finds nothing new.
            let until = self.latest_start(hop).min(from + hop.period);
            let start = self.table.link(hop.port).free_start(
                hop,
                clearance,
                (from, until),
                &mut self.attempt.steps,
            )?;
            at.starts[index] = start;
            if index + 1 == hops.len() && start > last_start {
                return None;
            }
            if hop.parent.is_none() {
                at.offset = at.offset.max(self.latest_offset(at));
            }
            let anchor = self.least_anchor(at, index, with_queues);
            let mut offset = at.offset;
            if self.problem.deadlines_run_from_offset() {
                offset = offset.max(start - hop.due);
            }
            // If the burst would wait too long for this start, the hop before has to start later,
            // and the search goes back to it.
            index += 1;
            match hop.parent {
                None => offset = offset.max(anchor),
                Some(parent) if anchor > at.starts[parent] => {
                    at.starts[parent] = anchor;
                    index = parent;
                }
                Some(_) => {}
            }
            if offset > at.offset {
                at.offset = round_up(offset, self.problem.time_base.nanosecond);
                index = 0;
            }
        }
        (at.offset <= self.last_offset).then_some(())
    }

    fn latest_start(&self, hop: &TimedHop) -> Units {
        hop.due + if self.problem.deadlines_run_from_offset() { self.last_offset } else { 0 }
    }

    /// Waiting in the talker gains nothing, so the burst is released as late as it can be.
    fn latest_offset(&self, at: &Placement) -> Units {
        let hops = self.route.hops.iter().zip(&at.starts);
        let roots = hops.filter(|(hop, _)| hop.parent.is_none());
        let latest =
            roots.map(|(hop, start)| start - hop.min_lag).fold(self.flow.latest, Units::min);
        round_down(latest, self.problem.time_base.nanosecond)
    }

    /// The least anchor from which the burst may wait for the start that a hop has.
    fn least_anchor(&mut self, at: &Placement, index: usize, with_queues: bool) -> Units {
        let (hop, start) = (&self.route.hops[index], at.starts[index]);
        let mut anchor = hop.anchor(at.offset, &at.starts).max(start - hop.max_lag);
        if hop.parent.is_some() {
            anchor = anchor.max(start - hop.min_lag - (hop.grid - 1) - self.attempt.longest_wait);
        }
        if with_queues {
            let queue = self.table.queue(hop.port, self.route[at.priority_choice].classes[index]);
            // The burst may not enter the queue until every other stream has left it.
            let busy = queue.busy_until(anchor + hop.queue_lag, start + hop.reserved, hop.period);
            anchor = busy.map_or(anchor, |until| until - hop.queue_lag);
        }
        anchor
    }
}
