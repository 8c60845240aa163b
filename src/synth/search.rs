//! The two engines.

use std::collections::BTreeMap;

use super::Engine;
use super::construct::{Style, construct};
use super::counting;
use super::gates::Misfit;
use super::problem::{FlowId, Problem};
use super::proof::{Argument, Proof};
use super::repair::Repair;
use super::smt::{self, Answer, Effort, Free};
use super::timetable::Timetable;
use super::watch::Watch;
use crate::model::PortId;

pub(super) enum Verdict {
    Solved(Timetable),
    /// Never empty.
    Infeasible(Vec<Proof>),
    Undecided(Obstacle),
}

impl Verdict {
    pub fn wants_more_effort(&self) -> bool {
        matches!(self, Self::Undecided(Obstacle::Effort { .. }))
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Obstacle {
    /// The time or the rounds ran out. At best this many flows had a place at once.
    Effort { placed: usize, bottleneck: PortId },
    /// The port's cycle is past the limits of synthesis.
    Hyperperiod(PortId),
    /// No list was found that the port takes, and there is no proof that none exists.
    List(PortId),
    /// The whole model is too large for Z3.
    Size { bottleneck: PortId },
}

/// How to search. Each round may take twice the work of the one before.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub engine: Engine,
    /// `None` goes on until there is a verdict or the time is up.
    pub rounds: Option<u32>,
    pub watch: Watch<'a>,
}

impl Plan<'_> {
    /// A plan for a side question, which may go unanswered.
    pub fn brief(self) -> Self {
        Self { engine: Engine::Auto, rounds: Some(6), watch: self.watch.quiet() }
    }
}

pub(super) fn search(problem: &mut Problem, plan: Plan) -> Verdict {
    let proofs = counting::proofs(problem, plan.watch);
    if !proofs.is_empty() {
        return Verdict::Infeasible(proofs);
    }
    let too_long = |(port, flows): &(PortId, Vec<FlowId>)| {
        problem.cycle_with(*port, flows) == Err(Misfit::Hyperperiod)
    };
    if let Some((port, _)) = problem.flows_by_port().into_iter().find(too_long) {
        return Verdict::Undecided(Obstacle::Hyperperiod(port));
    }
    if problem.flows.is_empty() {
        return Verdict::Solved(Timetable::empty(problem));
    }
    match plan.engine {
        Engine::Auto => widening(problem, plan),
        Engine::Smt => at_once(problem, plan),
    }
}

fn at_once(problem: &mut Problem, plan: Plan) -> Verdict {
    plan.watch.report("solving the whole model", 0, problem.flows.len());
    let flows: Vec<_> = problem.flow_ids().collect();
    let effort = plan.rounds.map_or(Effort::UNLIMITED, Effort::in_round);
    match smt::place_alone(problem, &flows, effort, plan.watch) {
        (Answer::Placed, table) => Verdict::Solved(table),
        (Answer::Clash(core), _) => refuted(problem, &core),
        (Answer::Unproven(port), _) => Verdict::Undecided(Obstacle::List(port)),
        (Answer::TooLarge, _) if plan.rounds.is_none() => {
            Verdict::Undecided(Obstacle::Size { bottleneck: bottleneck(problem, &flows) })
        }
        (Answer::TooLarge | Answer::Unknown, _) => out_of_effort(problem, 0, &flows),
    }
}

fn widening(problem: &mut Problem, plan: Plan) -> Verdict {
    let watch = plan.watch;
    let mut table = Timetable::new(problem);
    construct(problem, &mut table, Style::Packed, watch);
    let mut repair = Repair::new(problem);
    for round in 0..plan.rounds.unwrap_or(u32::MAX) {
        let steps = (10 * problem.flows.len() as u64).min(1000) << round.min(32);
        if repair.run(problem, &mut table, steps, watch) {
            return Verdict::Solved(table);
        }
        let Some(seed) = repair.hardest(&table.unplaced()).filter(|_| !watch.expired()) else {
            break;
        };
        let size = (4.0 * 1.5f64.powi(round as i32)) as usize;
        let flows = neighbourhood(problem, &table, seed, size);
        let whole = flows.len() == problem.flows.len();
        let effort = Effort::in_round(round);
        watch.report(
            "solving around a stream",
            problem.flows.len() - repair.fewest_unplaced,
            problem.flows.len(),
        );
        match smt::place_alone(problem, &flows, effort, watch) {
            (Answer::Clash(core), _) => return refuted(problem, &core),
            (Answer::Placed, alone) if whole => return Verdict::Solved(alone),
            (Answer::Unproven(port), _) if whole => {
                return Verdict::Undecided(Obstacle::List(port));
            }
            (Answer::Placed, _) => rearrange(problem, &mut table, &flows, effort, watch),
            _ => {}
        }
    }
    match &table.unplaced()[..] {
        [] => Verdict::Solved(table),
        unplaced => out_of_effort(problem, problem.flows.len() - repair.fewest_unplaced, unplaced),
    }
}

/// Lets Z3 place `flows` anew among the others. If it cannot, they stay where they were.
fn rearrange(
    problem: &Problem,
    table: &mut Timetable,
    flows: &[FlowId],
    effort: Effort,
    watch: Watch,
) {
    let movable = flows.iter().copied().filter(|&flow| problem.flows[flow].pinned.is_none());
    let before: Vec<_> = movable.map(|flow| (flow, table.remove(problem, flow))).collect();
    let free = before.iter().map(|(flow, at)| {
        let any = || (0..problem.flows[*flow].routes.len()).collect();
        Free { flow: *flow, routes: at.as_ref().map_or_else(any, |at| vec![at.route]) }
    });
    if !matches!(smt::place(problem, table, &Vec::from_iter(free), effort, watch), Answer::Placed) {
        for (flow, at) in before {
            at.into_iter().for_each(|at| table.insert(problem, flow, at));
        }
    }
}

/// `size` flows around `seed`: first those that share its busiest ports, then their neighbours.
/// The pinned flows come on top, as they bring no unknowns.
fn neighbourhood(problem: &Problem, table: &Timetable, seed: FlowId, size: usize) -> Vec<FlowId> {
    let loads = problem.loads();
    let legs = |flow: FlowId| {
        &problem.flows[flow].routes[table.placement(flow).map_or(0, |at| at.route)].legs
    };
    let mut flows = vec![seed];
    let others = problem.flow_ids().filter(|&flow| flow != seed);
    let (pinned, mut rest): (Vec<_>, Vec<_>) =
        others.partition(|&flow| problem.flows[flow].pinned.is_some());
    while flows.len() < size && !rest.is_empty() {
        let ports = flows.iter().flat_map(|&flow| legs(flow));
        let ports: BTreeMap<_, _> = ports.map(|leg| (leg.port, loads[leg.port.0])).collect();
        let nearness = |&flow: &FlowId| {
            let shared = legs(flow).iter().filter_map(|leg| {
                Some(ports.get(&leg.port)?.powi(2) * (1.0 + leg.span as f64 / leg.period as f64))
            });
            shared.sum::<f64>()
        };
        let mut ranked: Vec<_> = rest.iter().map(|flow| (nearness(flow), *flow)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let near = ranked.partition_point(|&(nearness, _)| nearness > 0.0);
        rest = ranked.into_iter().map(|(_, flow)| flow).collect();
        let wanted = (size - flows.len()).min(if near > 0 { near } else { rest.len() });
        flows.extend(rest.drain(..wanted));
    }
    flows.extend(pinned);
    flows.sort_unstable();
    flows
}

fn refuted(problem: &Problem, core: &[FlowId]) -> Verdict {
    Verdict::Infeasible(vec![Proof::new(problem, core, Argument::Core)])
}

fn out_of_effort(problem: &Problem, placed: usize, unplaced: &[FlowId]) -> Verdict {
    Verdict::Undecided(Obstacle::Effort { placed, bottleneck: bottleneck(problem, unplaced) })
}

/// Of the ports that an unplaced flow wants to cross, the one with the least time or entries left.
fn bottleneck(problem: &Problem, unplaced: &[FlowId]) -> PortId {
    let mut loads = problem.loads();
    for (port, share) in problem.entry_shares() {
        loads[port.0] = loads[port.0].max(share);
    }
    let legs = unplaced.iter().flat_map(|&flow| &problem.flows[flow].routes[0].legs);
    let busiest = legs.map(|leg| leg.port).max_by(|a, b| loads[a.0].total_cmp(&loads[b.0]));
    busiest.expect("an unplaced flow has a route")
}
