//! The two engines: Z3 on the whole model, or heuristics with Z3 on a widening set of flows.

use super::neighbourhood::neighbourhood;
use super::{Obstacle, Plan, Verdict};
use crate::model::PortId;
use crate::synth::infeasible::counting;
use crate::synth::infeasible::proof::{Argument, Proof};
use crate::synth::lists::ListFault;
use crate::synth::placement::greedy::{Packing, place_greedily};
use crate::synth::placement::repair::Repair;
use crate::synth::problem::Problem;
use crate::synth::problem::flow::FlowId;
use crate::synth::smt::formula::FreeFlow;
use crate::synth::smt::{Answer, Effort};
use crate::synth::time_limit::TimeLimit;
use crate::synth::timetable::Timetable;
use crate::synth::{Engine, smt};

/// In a problem of more flows than this, a limited turn ends early if many flows find no room.
const MANY_FLOWS: usize = 2000;

/// How many flows may fail on their first route in such a turn, for each of its rounds.
const SETBACKS_PER_ROUND: usize = 25;

/// Counts first, since a count is quick and its proof is the easiest to act on.
pub(super) fn search(problem: &mut Problem, plan: Plan) -> Verdict {
    let proofs = counting::proofs(problem, plan.time_limit);
    if let Some(proof) = proofs.first() {
        let (count, argument) = (proofs.len(), proof.argument);
        plan.time_limit
            .trace(format_args!("counting gave {count} proofs, the first by {argument:?}"));
        return Verdict::Infeasible(proofs);
    }
    let too_long = |(port, flows): &(PortId, Vec<FlowId>)| {
        problem.cycle_with(*port, flows) == Err(ListFault::Hyperperiod)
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
    plan.time_limit.report("solving the whole model", 0, problem.flows.len());
    let flows: Vec<_> = problem.flow_ids().collect();
    let effort = plan.rounds.map_or(Effort::UNLIMITED, Effort::in_round);
    match smt::place_alone(problem, &flows, effort, plan.time_limit) {
        (Answer::Placed, table) => Verdict::Solved(table),
        (Answer::Clash(core), _) => refuted(problem, &core),
        (Answer::Unproven(port), _) => Verdict::Undecided(Obstacle::List(port)),
        (Answer::TooLarge, _) if plan.rounds.is_none() => {
            Verdict::Undecided(Obstacle::Size { bottleneck: bottleneck(problem, &flows) })
        }
        (Answer::OutOfMemory, _) => Verdict::Undecided(Obstacle::Memory),
        (Answer::TooLarge | Answer::Unknown, _) => out_of_effort(problem, 0, &flows),
    }
}

fn widening(problem: &mut Problem, plan: Plan) -> Verdict {
    let time_limit = plan.time_limit;
    let mut table = Timetable::new(problem);
    let most_setbacks = match plan.rounds {
        Some(rounds) if problem.flows.len() > MANY_FLOWS => SETBACKS_PER_ROUND * rounds as usize,
        _ => usize::MAX,
    };
    let tried_all = place_greedily(problem, &mut table, Packing::Packed, most_setbacks, time_limit);
    let (total, unplaced) = (problem.flows.len(), table.unplaced());
    time_limit.trace(format_args!("placed {} of {total} streams greedily", total - unplaced.len()));
    if !tried_all && !unplaced.is_empty() {
        return out_of_effort(problem, total - unplaced.len(), &unplaced);
    }
    let mut repair = Repair::new(problem);
    for round in 0..plan.rounds.unwrap_or(u32::MAX) {
        let steps = (10 * problem.flows.len() as u64).min(1000) << round.min(32);
        if repair.run(problem, &mut table, steps, time_limit) {
            return Verdict::Solved(table);
        }
        let Some(seed) = repair.hardest(&table.unplaced()).filter(|_| !time_limit.expired()) else {
            break;
        };
        // Z3 first gets these flows with the network to themselves. If they clash even then, that
        // is a proof for the whole problem.
        let size = (4.0 * 1.5f64.powi(round as i32)) as usize;
        let flows = neighbourhood(problem, &table, seed, size);
        time_limit.trace(format_args!(
            "round {round}: {} streams have no room, and Z3 gets {} around `{}`",
            repair.fewest_unplaced,
            flows.len(),
            problem.stream(seed).label()
        ));
        let whole = flows.len() == total;
        let effort = Effort::in_round(round);
        time_limit.report("solving around a stream", total - repair.fewest_unplaced, total);
        match smt::place_alone(problem, &flows, effort, time_limit) {
            (Answer::Clash(core), _) => return refuted(problem, &core),
            (Answer::Placed, alone) if whole => return Verdict::Solved(alone),
            (Answer::Unproven(port), _) if whole => {
                return Verdict::Undecided(Obstacle::List(port));
            }
            (Answer::Placed, _) => rearrange(problem, &mut table, &flows, effort, time_limit),
            _ => {}
        }
    }
    match &table.unplaced()[..] {
        [] => Verdict::Solved(table),
        unplaced => out_of_effort(problem, total - repair.fewest_unplaced, unplaced),
    }
}

/// Lets Z3 place `flows` anew among the others. If it cannot, they stay where they were.
fn rearrange(
    problem: &Problem,
    table: &mut Timetable,
    flows: &[FlowId],
    effort: Effort,
    time_limit: TimeLimit,
) {
    let movable = flows.iter().copied().filter(|&flow| problem[flow].pinned.is_none());
    let before: Vec<_> = movable.map(|flow| (flow, table.remove(problem, flow))).collect();
    // A flow that had a place keeps its route, which keeps the formula small.
    let free = before.iter().map(|(flow, at)| {
        let any = || problem[*flow].route_ids().collect();
        FreeFlow { flow: *flow, routes: at.as_ref().map_or_else(any, |at| vec![at.route]) }
    });
    if !matches!(
        smt::place(problem, table, &Vec::from_iter(free), effort, time_limit),
        Answer::Placed
    ) {
        for (flow, at) in before {
            at.into_iter().for_each(|at| table.insert(problem, flow, at));
        }
    }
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
    let hops = unplaced.iter().flat_map(|&flow| &problem[flow].first_route().hops);
    let busiest = hops.map(|hop| hop.port).max_by(|a, b| loads[a.0].total_cmp(&loads[b.0]));
    busiest.expect("an unplaced flow has a route")
}
