//! Local search for the flows that found no room: each ejects others, which then look again.
//!
//! A flow gains weight whenever it has to eject others, and the lightest are ejected first. So the
//! flows that are hard to place end up choosing first.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::first_fit::Attempt;
use super::greedy::{difficulty, place};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{FlowId, Placement, RouteId};
use crate::synth::problem::route::TimedHop;
use crate::synth::problem::time_base::{INFINITE, Units, round_down, round_up};
use crate::synth::time_limit::TimeLimit;
use crate::synth::timetable::Timetable;
use crate::synth::timetable::calendar::{Calendar, Reservation};

/// How many ejections are drawn, of which the cheapest is made.
const SAMPLES: usize = 16;

/// How many starts an ejection tries on each link.
const STARTS: usize = 6;

/// The weight of a flow that may not move.
const IMMOVABLE: u64 = 1 << 40;

pub(in crate::synth) struct Repair {
    random: ChaCha8Rng,
    weights: Vec<u64>,
    /// The fewest flows that were without a place at one time.
    pub fewest_unplaced: usize,
}

/// A placement, with the flows that are in its way.
struct Ejection {
    placement: Placement,
    ejected: Vec<FlowId>,
}

impl Repair {
    pub fn new(problem: &Problem) -> Self {
        let weight = |pinned| if pinned { IMMOVABLE } else { 1 };
        Self {
            random: ChaCha8Rng::seed_from_u64(0),
            weights: problem.flows.iter().map(|flow| weight(flow.pinned.is_some())).collect(),
            fewest_unplaced: problem.flows.len(),
        }
    }

    /// Makes up to `steps` ejections. Returns whether every flow is placed.
    pub fn run(
        &mut self,
        problem: &mut Problem,
        table: &mut Timetable,
        steps: u64,
        time_limit: TimeLimit,
    ) -> bool {
        let mut waiting = table.unplaced();
        for step in 0.. {
            self.fewest_unplaced = self.fewest_unplaced.min(waiting.len());
            if waiting.is_empty() || step == steps || time_limit.expired() {
                break;
            }
            let total = problem.flows.len();
            time_limit.report("making room for streams", total - self.fewest_unplaced, total);
            let flow = waiting.swap_remove(self.random.random_range(0..waiting.len()));
            if !self.place_in_free_time(problem, table, flow) {
                self.eject_others(problem, table, flow, &mut waiting);
            }
        }
        waiting.is_empty()
    }

    /// The flow of `flows` that has had to eject others most often.
    pub fn hardest(&self, flows: &[FlowId]) -> Option<FlowId> {
        flows.iter().copied().max_by_key(|&flow| self.weights[flow.0])
    }

    fn place_in_free_time(
        &mut self,
        problem: &mut Problem,
        table: &mut Timetable,
        flow: FlowId,
    ) -> bool {
        let from = self.draw_offset(problem, flow, RouteId::FIRST);
        place(problem, table, flow, &[Attempt::thorough(from)])
    }

    fn eject_others(
        &mut self,
        problem: &mut Problem,
        table: &mut Timetable,
        flow: FlowId,
        waiting: &mut Vec<FlowId>,
    ) {
        self.weights[flow.0] += 1;
        let drawn: Vec<_> = (0..SAMPLES).filter_map(|_| self.draw(problem, table, flow)).collect();
        let cheapest = drawn.into_iter().min_by_key(|ejection| self.weigh(&ejection.ejected));
        let Some(Ejection { placement, mut ejected }) =
            cheapest.filter(|ejection| self.weigh(&ejection.ejected) < IMMOVABLE)
        else {
            return waiting.push(flow);
        };
        ejected.iter().for_each(|&other| drop(table.remove(problem, other)));
        // The time is free now, but the port's list can still have too many entries.
        if !table.insert_if_fits(problem, flow, placement) {
            waiting.push(flow);
        }
        ejected.sort_by_cached_key(|&other| difficulty(problem, other));
        waiting.extend(
            ejected.into_iter().filter(|&other| !self.place_in_free_time(problem, table, other)),
        );
    }

    fn weigh(&self, flows: &[FlowId]) -> u64 {
        flows.iter().map(|&flow| self.weights[flow.0]).fold(0, u64::saturating_add)
    }

    fn draw_offset(&mut self, problem: &Problem, flow: FlowId, route: RouteId) -> Units {
        let offsets = problem.offsets_in_time(flow, route);
        let drawn = self.random.random_range(*offsets.start()..=*offsets.end());
        round_down(drawn, problem.time_base.nanosecond)
    }

    /// From a random offset, the start with the lightest flows in its way on each link in turn.
    fn draw(&mut self, problem: &Problem, table: &mut Timetable, id: FlowId) -> Option<Ejection> {
        let flow = &problem[id];
        let routes: Vec<_> = flow.open_routes().filter(|it| !problem.is_too_slow(it.1)).collect();
        let &(index, route) = routes.choose(&mut self.random)?;
        let offset = self.draw_offset(problem, id, index);
        let offset = self.aligned(problem, table, id, index, offset);
        let origin = if problem.deadlines_run_from_offset() { offset } else { 0 };
        let (mut starts, mut ejected) = (Vec::new(), Vec::new());
        for (position, hop) in route.hops.iter().enumerate() {
            let (profile, anchor) = (problem.profile(hop.port), hop.anchor(offset, &starts));
            if !hop.repeats_on(profile) || offset > flow.latest {
                return None;
            }
            let last = route.entered(position, offset, &starts) + hop.longest_stay();
            let range = (route.ready(position, offset, &starts), last.min(origin + hop.due));
            let (link, clearance) = (table.link(hop.port), profile.shortest);
            starts.push(self.lightest_start(link, hop, anchor, clearance, range, &mut ejected)?);
            if route.other_copy_until(position, offset, &starts, clearance).is_some() {
                return None;
            }
        }
        let with_priority = |priority_choice| {
            let placement =
                Placement { route: index, priority_choice, offset, starts: starts.clone() };
            let mut ejected = ejected.clone();
            for placed in flow.placed_hops(&placement) {
                let (hop, queue) = (placed.hop, table.queue(placed.hop.port, placed.class));
                let end = placed.start + hop.reserved;
                queue
                    .meetings(placed.entered, end, hop.period, |met| note_owner(&mut ejected, met));
            }
            Ejection { placement, ejected }
        };
        route
            .priority_choice_ids()
            .map(with_priority)
            .min_by_key(|ejection| self.weigh(&ejection.ejected))
    }

    /// An offset a little after `offset`, from which one hop begins just as another's reservation ends.
    /// A burst with no time to wait would otherwise leave gaps on both sides that nothing can fill.
    fn aligned(
        &mut self,
        problem: &Problem,
        table: &mut Timetable,
        id: FlowId,
        route_id: RouteId,
        offset: Units,
    ) -> Units {
        let route = &problem[id][route_id];
        let position = self.random.random_range(0..route.hops.len() as u32) as usize;
        let (hop, start) = (&route.hops[position], route.earliest_starts(offset)[position]);
        let busy = table.link(hop.port).busy_until(start, start + 1, hop.period);
        let later =
            round_up(offset + busy.map_or(0, |end| end - start), problem.time_base.nanosecond);
        if problem.offsets_in_time(id, route_id).contains(&later) { later } else { offset }
    }

    /// Tries the earliest start and the ends of the next reservations, and notes what the best one ejects.
    fn lightest_start(
        &self,
        link: &mut Calendar,
        hop: &TimedHop,
        anchor: Units,
        clearance: Units,
        (from, until): (Units, Units),
        ejected: &mut Vec<FlowId>,
    ) -> Option<Units> {
        let mut best: Option<(u64, Units, Vec<FlowId>)> = None;
        let mut start = hop.next_certain_start(anchor, from);
        for _ in 0..STARTS {
            if start > until {
                break;
            }
            let (mut all, mut next) = (ejected.clone(), INFINITE);
            link.meetings(start - clearance, start + hop.reserved + clearance, hop.period, |met| {
                note_owner(&mut all, met);
                next = next.min(met.end + clearance);
            });
            let weight = self.weigh(&all);
            if best.as_ref().is_none_or(|best| weight < best.0) {
                best = Some((weight, start, all));
            }
            if next == INFINITE {
                break;
            }
            start = hop.next_certain_start(anchor, next);
        }
        let (_, start, all) = best?;
        *ejected = all;
        Some(start)
    }
}

fn note_owner(ejected: &mut Vec<FlowId>, reservation: Reservation) {
    if !ejected.contains(&reservation.owner) {
        ejected.push(reservation.owner);
    }
}
