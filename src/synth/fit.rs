//! The earliest placement of one flow among those already placed.
//!
//! Every constraint on a flow says "this unknown is at least ...", once the bookings that lie
//! behind it are passed. So raising the unknowns until none complains finds the least solution,
//! and finds one whenever there is one.

use super::clock::{FAR, Units, round_down, round_up};
use super::problem::{Flow, FlowId, Placement, Problem};
use super::route::{Leg, Route};
use super::timetable::Timetable;

/// How to look for a place.
#[derive(Debug, Clone, Copy)]
pub(super) struct Attempt {
    /// The offset to start from. The search goes on to the latest, and then from the earliest.
    pub from: Units,
    /// The longest that the burst may wait in a bridge.
    pub patience: Units,
    /// How many starts may be looked at.
    pub steps: u64,
    /// Take the first lane that has room, counting from this one. Otherwise all are compared.
    pub any_lane_from: Option<usize>,
}

impl Attempt {
    /// Looks for a place in which the burst never waits in a bridge.
    pub fn without_waiting(from: Units, steps: u64) -> Self {
        Self { patience: 0, steps, ..Self::thorough(from) }
    }

    /// Finds a place if there is one.
    pub fn thorough(from: Units) -> Self {
        Self { from, patience: FAR, steps: u64::MAX, any_lane_from: None }
    }
}

/// The first placement on a route. Of the lanes that it compares it takes the one that delivers first.
pub(super) fn first_fit(
    problem: &Problem,
    table: &mut Timetable,
    flow: FlowId,
    index: usize,
    attempt: Attempt,
) -> Option<Placement> {
    let flow = &problem.flows[flow];
    let route = &flow.routes[index];
    let hopeless = |leg: &Leg| {
        !leg.repeats_on(&problem.devices[leg.port.0])
            || table.link(leg.port).excludes(leg.span, leg.period)
    };
    if route.legs.iter().any(hopeless) {
        return None;
    }
    let from = round_up(attempt.from, problem.clock.nanosecond).max(flow.earliest);
    let mut search =
        Search { problem, table, flow, route, index, attempt, last_offset: flow.latest };
    search.from(from).or_else(|| {
        search.last_offset = flow.latest.min(from - 1);
        search.from(flow.earliest)
    })
}

struct Search<'a> {
    problem: &'a Problem,
    table: &'a mut Timetable,
    flow: &'a Flow,
    route: &'a Route,
    index: usize,
    attempt: Attempt,
    last_offset: Units,
}

impl Search<'_> {
    fn from(&mut self, offset: Units) -> Option<Placement> {
        let starts = self.route.earliest_starts(offset);
        let mut on_links = Placement { route: self.index, lane: 0, offset, starts };
        // What the links demand holds in every lane, so it is found once.
        self.raise(&mut on_links, false, FAR)?;
        let mut best: Option<Placement> = None;
        let (count, first) = (self.route.lanes.len(), self.attempt.any_lane_from);
        for lane in (0..count).map(|lane| (lane + first.unwrap_or(0)) % count) {
            let mut placement = Placement { lane, ..on_links.clone() };
            let to_beat = best.as_ref().map_or(FAR, |best| best.starts[best.starts.len() - 1] - 1);
            if self.raise(&mut placement, true, to_beat).is_some() {
                if first.is_some() || placement.starts == on_links.starts {
                    return Some(placement);
                }
                best = Some(placement);
            }
        }
        best
    }

    /// Raises `at` to the least solution in which the last leg starts by `last_start`.
    fn raise(&mut self, at: &mut Placement, with_queues: bool, last_start: Units) -> Option<()> {
        let legs = &self.route.legs;
        let mut index = 0;
        while let Some(leg) = legs.get(index) {
            if at.offset > self.last_offset {
                return None;
            }
            let from = at.starts[index].max(leg.anchor(at.offset, &at.starts) + leg.lead);
            let clearance = self.problem.devices[leg.port.0].shortest;
            let until = self.latest_start(leg).min(from + leg.period);
            let start = self.table.link(leg.port).free_start(
                leg,
                clearance,
                (from, until),
                &mut self.attempt.steps,
            )?;
            at.starts[index] = start;
            if index + 1 == legs.len() && start > last_start {
                return None;
            }
            if leg.parent.is_none() {
                at.offset = at.offset.max(self.latest_offset(at));
            }
            let anchor = self.least_anchor(at, index, with_queues);
            let mut offset = at.offset;
            if self.problem.deadlines_run_from_offset() {
                offset = offset.max(start - leg.due);
            }
            index += 1;
            match leg.parent {
                None => offset = offset.max(anchor),
                Some(parent) if anchor > at.starts[parent] => {
                    at.starts[parent] = anchor;
                    index = parent;
                }
                Some(_) => {}
            }
            if offset > at.offset {
                at.offset = round_up(offset, self.problem.clock.nanosecond);
                index = 0;
            }
        }
        (at.offset <= self.last_offset).then_some(())
    }

    fn latest_start(&self, leg: &Leg) -> Units {
        leg.due + if self.problem.deadlines_run_from_offset() { self.last_offset } else { 0 }
    }

    /// Waiting in the talker gains nothing, so the burst is released as late as it can be.
    fn latest_offset(&self, at: &Placement) -> Units {
        let legs = self.route.legs.iter().zip(&at.starts);
        let roots = legs.filter(|(leg, _)| leg.parent.is_none());
        let latest = roots.map(|(leg, start)| start - leg.lead).fold(self.flow.latest, Units::min);
        round_down(latest, self.problem.clock.nanosecond)
    }

    /// The least anchor from which the burst may wait for the start that a leg has.
    fn least_anchor(&mut self, at: &Placement, index: usize, with_queues: bool) -> Units {
        let (leg, start) = (&self.route.legs[index], at.starts[index]);
        let mut anchor = leg.anchor(at.offset, &at.starts).max(start - leg.lag);
        if leg.parent.is_some() {
            anchor = anchor.max(start - leg.lead - (leg.grid - 1) - self.attempt.patience);
        }
        if with_queues {
            let queue = self.table.queue(leg.port, self.route.lanes[at.lane].classes[index]);
            let busy = queue.busy_until(anchor + leg.enter, start + leg.span, leg.period);
            anchor = busy.map_or(anchor, |until| until - leg.enter);
        }
        anchor
    }
}
