//! The earliest placement of one flow among those already placed.
//!
//! Every constraint on a flow says "this unknown is at least ...", once the reservations that lie
//! behind it are passed. So raising the unknowns until none complains finds the least solution,
//! and finds one whenever there is one.
//!
//! Two constraints are choices instead: whether a hop cuts through or stores, and which of two
//! copies on one link goes first. The search makes each choice once, and so can miss a solution.

use crate::synth::problem::Problem;
use crate::synth::problem::flow::{Flow, FlowId, Placement, RouteId};
use crate::synth::problem::route::{HeaderLags, PriorityChoiceId, Route, TimedHop};
use crate::synth::problem::time_base::{INFINITE, Units, round_down, round_up};
use crate::synth::timetable::Timetable;

/// Copies that are in each other's way can push each other on by a nanosecond at a time, so a
/// replicated stream looks at no more starts than this.
const MOST_STEPS_WITH_COPIES: u64 = 4000;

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
    /// Leaves out the constraints that are choices. What is found may then be invalid, but finding
    /// nothing is a proof.
    pub is_relaxed: bool,
}

impl Attempt {
    /// Looks for a place in which the burst never waits in a bridge.
    pub fn without_waiting(from: Units, steps: u64) -> Self {
        Self { longest_wait: 0, steps, ..Self::thorough(from) }
    }

    /// Finds a place if there is one, for a stream that is stored everywhere and has one copy.
    pub fn thorough(from: Units) -> Self {
        let (longest_wait, steps) = (INFINITE, u64::MAX);
        Self { from, longest_wait, steps, any_priority_from: None, is_relaxed: false }
    }
}

/// The first placement on a route. Of the priorities that it compares, it takes the one that
/// delivers soonest.
pub(in crate::synth) fn first_fit(
    problem: &Problem,
    table: &mut Timetable,
    flow: FlowId,
    route_id: RouteId,
    mut attempt: Attempt,
) -> Option<Placement> {
    let flow = &problem[flow];
    let route = &flow[route_id];
    // These cases would otherwise be found only by trying every start.
    let hopeless = |hop: &TimedHop| {
        !hop.repeats_on(problem.profile(hop.port))
            || table.link(hop.port).excludes(hop.reserved, hop.period)
    };
    if problem.is_too_slow(route) || route.hops.iter().any(hopeless) {
        return None;
    }
    if route.copies.is_some() && !attempt.is_relaxed {
        attempt.steps = attempt.steps.min(MOST_STEPS_WITH_COPIES);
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
            let from = at.starts[index].max(self.route.ready(index, at.offset, &at.starts));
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
            if let Some(stored) = self.start_once_stored(at, index) {
                at.starts[index] = stored;
                continue;
            }
            let entry = self.least_entry(at, index, with_queues);
            let mut offset = at.offset;
            if self.problem.deadlines_run_from_offset() {
                offset = offset.max(start - hop.due);
            }
            // If the burst would wait too long for this start, the hop before has to start later,
            // and the search goes back to it.
            let feeds = self.route.feeds(index);
            index += 1;
            for feed in feeds {
                let anchor = entry - feed.queue_lag;
                match feed.from {
                    None => offset = offset.max(anchor),
                    Some(from) if anchor > at.starts[from] => {
                        at.starts[from] = anchor;
                        index = index.min(from);
                    }
                    Some(_) => {}
                }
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

    /// The lags of a hop whose start is too late to cut through, and too early for a stored burst.
    fn missed_header(&self, at: &Placement, index: usize) -> Option<HeaderLags> {
        let hop = &self.route.hops[index];
        let lags = hop.cut_through.filter(|_| !self.attempt.is_relaxed)?;
        lags.is_between(at.starts[index] - hop.anchor(at.offset, &at.starts)).then_some(lags)
    }

    /// The start that such a hop takes instead, if the burst has the time to wait until it is stored.
    fn start_once_stored(&self, at: &Placement, index: usize) -> Option<Units> {
        let (hop, lags) = (&self.route.hops[index], self.missed_header(at, index)?);
        let start = hop.anchor(at.offset, &at.starts) + lags.stored;
        let origin = if self.problem.deadlines_run_from_offset() { at.offset } else { 0 };
        let may_wait = lags.stored <= hop.max_lag.min(lags.last + self.attempt.longest_wait);
        (may_wait && start <= origin + hop.due).then_some(start)
    }

    /// The earliest that the burst may take a hop's queue, to wait there for the start that it has.
    fn least_entry(&mut self, at: &Placement, index: usize, with_queues: bool) -> Units {
        let (route, start) = (self.route, at.starts[index]);
        let hop = &route.hops[index];
        let mut longest_lag = hop.max_lag;
        if let Some(lags) = self.missed_header(at, index) {
            longest_lag = longest_lag.min(lags.last);
        }
        // Where copies meet, the quicker one has to wait for the other.
        if hop.parent.is_some() && route.feeds(index).count() == 1 {
            let without_waiting = hop.cut_through.map_or(hop.min_lag + hop.grid - 1, |it| it.last);
            longest_lag = longest_lag.min(without_waiting + self.attempt.longest_wait);
        }
        let entered = route.entered(index, at.offset, &at.starts);
        let entry = entered.max(start - longest_lag + hop.queue_lag);
        if !with_queues {
            return entry;
        }
        // The burst may not enter the queue until every other stream has left it.
        let queue = self.table.queue(hop.port, route[at.priority_choice].classes[index]);
        let others = queue.busy_until(entry, start + hop.reserved, hop.period);
        let clearance = self.problem.profile(hop.port).shortest;
        let own = route.other_copy_until(index, at.offset, &at.starts, clearance);
        others.max(own.filter(|_| !self.attempt.is_relaxed)).map_or(entry, |until| until.max(entry))
    }
}
