//! Local search for the flows that found no room: each pushes others out, which then look again.
//!
//! A flow grows heavier whenever it has to push, and the lightest are pushed out first. So the
//! flows that are hard to place end up choosing first.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::calendar::{Booking, Calendar};
use super::clock::{FAR, Units, round_down};
use super::construct::{difficulty, place};
use super::fit::Attempt;
use super::problem::{FlowId, Placement, Problem};
use super::route::Leg;
use super::timetable::Timetable;
use super::watch::Watch;

/// How many intrusions are drawn, of which the cheapest is made.
const SAMPLES: usize = 16;

/// How many starts an intrusion tries on each link.
const STARTS: usize = 6;

/// The weight of a flow that may not move.
const IMMOVABLE: u64 = 1 << 40;

pub(super) struct Repair {
    random: ChaCha8Rng,
    weights: Vec<u64>,
    /// The fewest flows that were without a place at one time.
    pub fewest_unplaced: usize,
}

/// A placement, with the flows that are in its way.
struct Intrusion {
    placement: Placement,
    victims: Vec<FlowId>,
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

    /// Makes up to `steps` intrusions. Returns whether every flow is placed.
    pub fn run(
        &mut self,
        problem: &mut Problem,
        table: &mut Timetable,
        steps: u64,
        watch: Watch,
    ) -> bool {
        let mut waiting = table.unplaced();
        for step in 0.. {
            self.fewest_unplaced = self.fewest_unplaced.min(waiting.len());
            if waiting.is_empty() || step == steps || watch.expired() {
                break;
            }
            let total = problem.flows.len();
            watch.report("making room for streams", total - self.fewest_unplaced, total);
            let flow = waiting.swap_remove(self.random.random_range(0..waiting.len()));
            if !self.settle(problem, table, flow) {
                self.intrude(problem, table, flow, &mut waiting);
            }
        }
        waiting.is_empty()
    }

    /// The flow of `flows` that has had to push most often.
    pub fn hardest(&self, flows: &[FlowId]) -> Option<FlowId> {
        flows.iter().copied().max_by_key(|&flow| self.weights[flow])
    }

    fn settle(&mut self, problem: &mut Problem, table: &mut Timetable, flow: FlowId) -> bool {
        let from = self.draw_offset(problem, flow, 0);
        place(problem, table, flow, &[Attempt::thorough(from)])
    }

    fn intrude(
        &mut self,
        problem: &mut Problem,
        table: &mut Timetable,
        flow: FlowId,
        waiting: &mut Vec<FlowId>,
    ) {
        self.weights[flow] += 1;
        let drawn: Vec<_> = (0..SAMPLES).filter_map(|_| self.draw(problem, table, flow)).collect();
        let cheapest = drawn.into_iter().min_by_key(|intrusion| self.weigh(&intrusion.victims));
        let Some(Intrusion { placement, mut victims }) =
            cheapest.filter(|intrusion| self.weigh(&intrusion.victims) < IMMOVABLE)
        else {
            return waiting.push(flow);
        };
        victims.iter().for_each(|&victim| drop(table.remove(problem, victim)));
        if !table.insert_if_fits(problem, flow, placement) {
            waiting.push(flow);
        }
        victims.sort_by_cached_key(|&victim| difficulty(problem, victim));
        waiting.extend(victims.into_iter().filter(|&victim| !self.settle(problem, table, victim)));
    }

    fn weigh(&self, flows: &[FlowId]) -> u64 {
        flows.iter().map(|&flow| self.weights[flow]).fold(0, u64::saturating_add)
    }

    fn draw_offset(&mut self, problem: &Problem, flow: FlowId, route: usize) -> Units {
        let offsets = problem.offsets_in_time(flow, route);
        let drawn = self.random.random_range(*offsets.start()..=*offsets.end());
        round_down(drawn, problem.clock.nanosecond)
    }

    /// From a random offset, the start with the lightest victims on each link in turn.
    fn draw(&mut self, problem: &Problem, table: &mut Timetable, id: FlowId) -> Option<Intrusion> {
        let flow = &problem.flows[id];
        let routes: Vec<_> = flow.open_routes().collect();
        let &(index, route) = routes.choose(&mut self.random)?;
        let offset = self.draw_offset(problem, id, index);
        let origin = if problem.deadlines_run_from_offset() { offset } else { 0 };
        let (mut starts, mut victims) = (Vec::new(), Vec::new());
        for leg in &route.legs {
            let (device, anchor) = (&problem.devices[leg.port.0], leg.anchor(offset, &starts));
            if !leg.repeats_on(device) || offset > flow.latest {
                return None;
            }
            let range = (anchor + leg.lead, (anchor + leg.lag).min(origin + leg.due));
            let link = table.link(leg.port);
            starts.push(self.lightest_start(link, leg, device.shortest, range, &mut victims)?);
        }
        let in_lane = |lane| {
            let placement = Placement { route: index, lane, offset, starts: starts.clone() };
            let mut victims = victims.clone();
            for passage in flow.passages(&placement) {
                let (leg, queue) = (passage.leg, table.queue(passage.leg.port, passage.class));
                let end = passage.start + leg.span;
                queue.meetings(passage.entered, end, leg.period, |met| note(&mut victims, met));
            }
            Intrusion { placement, victims }
        };
        (0..route.lanes.len()).map(in_lane).min_by_key(|intrusion| self.weigh(&intrusion.victims))
    }

    /// Tries the earliest start and the ends of the next bookings, and adds the victims of the best.
    fn lightest_start(
        &self,
        link: &mut Calendar,
        leg: &Leg,
        clearance: Units,
        (from, until): (Units, Units),
        victims: &mut Vec<FlowId>,
    ) -> Option<Units> {
        let mut best: Option<(u64, Units, Vec<FlowId>)> = None;
        let mut start = leg.next_start(from);
        for _ in 0..STARTS {
            if start > until {
                break;
            }
            let (mut all, mut next) = (victims.clone(), FAR);
            link.meetings(start - clearance, start + leg.span + clearance, leg.period, |met| {
                note(&mut all, met);
                next = next.min(met.end + clearance);
            });
            let weight = self.weigh(&all);
            if best.as_ref().is_none_or(|best| weight < best.0) {
                best = Some((weight, start, all));
            }
            if next == FAR {
                break;
            }
            start = leg.next_start(next);
        }
        let (_, start, all) = best?;
        *victims = all;
        Some(start)
    }
}

fn note(victims: &mut Vec<FlowId>, booking: Booking) {
    if !victims.contains(&booking.owner) {
        victims.push(booking.owner);
    }
}
