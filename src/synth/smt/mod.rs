//! Placing a set of flows with Z3, or proving that they clash.

mod constraints;
pub(super) mod formula;
mod script;
mod solver;

use self::constraints::ListConstraint;
use self::formula::{Formula, FreeFlow};
use self::script::{Condition, TooLarge};
use self::solver::Reply;
use super::problem::Problem;
use super::problem::flow::{FlowId, RouteId};
use super::time_limit::TimeLimit;
use super::timetable::Timetable;
use crate::model::PortId;
use crate::progress::SILENT;

/// The most disjunctions in a formula. Z3 needs some kilobytes for each.
pub(super) const LARGEST_FORMULA: u64 = 500_000;

/// The most disjunctions in a script for another solver.
pub(super) const LARGEST_SCRIPT: u64 = 5_000_000;

/// What the solver may spend on one question.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    /// Z3's resource limit; zero is none.
    steps: u32,
    disjunctions: u64,
    /// How often it may be asked again with a device's limit added.
    retries: u32,
}

impl Effort {
    pub const UNLIMITED: Self = Self { steps: 0, disjunctions: LARGEST_FORMULA, retries: u32::MAX };

    /// Twice as much in each round.
    pub fn in_round(round: u32) -> Self {
        let factor = 2u32.saturating_pow(round);
        Self {
            steps: factor.saturating_mul(50_000),
            disjunctions: LARGEST_FORMULA.min(u64::from(factor) * 2000),
            retries: factor.saturating_mul(4),
        }
    }
}

#[derive(Debug)]
pub(super) enum Answer {
    /// The flows are in the timetable now.
    Placed,
    /// These of the flows cannot all be placed.
    Clash(Vec<FlowId>),
    /// No list was found for this port, and there is no proof that none exists.
    Unproven(PortId),
    TooLarge,
    OutOfMemory,
    Unknown,
}

/// Places `free`, none of which is in `table`, among the flows that are.
pub(super) fn place(
    problem: &Problem,
    table: &mut Timetable,
    free: &[FreeFlow],
    effort: Effort,
    time_limit: TimeLimit,
) -> Answer {
    let mut constraints: Vec<ListConstraint> = Vec::new();
    for _ in (0..effort.retries).take_while(|_| !time_limit.expired()) {
        let Ok(Formula { script, demands, routes, .. }) =
            formula(problem, table, free, &constraints, effort.disjunctions, time_limit)
        else {
            return if time_limit.expired() { Answer::Unknown } else { Answer::TooLarge };
        };
        let mut solution = match solver::check(script, demands, effort.steps, time_limit) {
            Reply::Solution(solution) => formula::placements(&routes, &solution),
            Reply::Unknown => return Answer::Unknown,
            Reply::OutOfMemory => return Answer::OutOfMemory,
            Reply::Core(core) => {
                // A core proves nothing if a constraint in it may rule out valid schedules.
                return match constraints.iter().find(|constraint| !constraint.necessary) {
                    Some(constraint) => Answer::Unproven(constraint.port),
                    None => Answer::Clash(core.into_iter().map(|at| free[at].flow).collect()),
                };
            }
        };
        let hops = solution.iter().flat_map(|(id, at)| &problem[*id][at.route].hops);
        let mut ports: Vec<_> = hops.map(|hop| hop.port).collect();
        ports.sort_unstable();
        ports.dedup();
        let pinned = |free: &FreeFlow| Some((free.flow, problem[free.flow].pinned.clone()?));
        solution.extend(free.iter().filter_map(pinned));
        solution.into_iter().for_each(|(flow, at)| table.insert(problem, flow, at));
        // The formula leaves out the devices' limits until a solution breaks one.
        let list_fault = |port| Some((port, table.list_fault(problem, port)?));
        let list_faults: Vec<_> = ports.into_iter().filter_map(list_fault).collect();
        if list_faults.is_empty() {
            return Answer::Placed;
        }
        for (port, list_fault) in list_faults {
            constraints::learn(&mut constraints, problem, table, port, list_fault);
        }
        free.iter().for_each(|free| drop(table.remove(problem, free.flow)));
    }
    Answer::Unknown
}

/// Places `flows` with the network to themselves. A clash holds over all their routes: a flow
/// starts with one, and gets the others when a core names it.
pub(super) fn place_alone(
    problem: &mut Problem,
    flows: &[FlowId],
    effort: Effort,
    time_limit: TimeLimit,
) -> (Answer, Timetable) {
    let mut table = Timetable::empty(problem);
    let mut free: Vec<_> =
        flows.iter().map(|&flow| FreeFlow { flow, routes: vec![RouteId::FIRST] }).collect();
    loop {
        let answer = place(problem, &mut table, &free, effort, time_limit);
        let suspects = match &answer {
            Answer::Clash(core) => core,
            Answer::Unproven(_) => flows,
            _ => return (answer, table),
        };
        let mut widened = false;
        for free in free.iter_mut().filter(|free| suspects.contains(&free.flow)) {
            problem.seek_detours(free.flow);
            widened |= problem[free.flow].routes.len() > free.routes.len();
            free.routes = problem[free.flow].route_ids().collect();
        }
        if !widened {
            return (answer, table);
        }
    }
}

fn formula<'a>(
    problem: &'a Problem,
    table: &'a Timetable,
    free: &[FreeFlow],
    constraints: &[ListConstraint],
    room: u64,
    time_limit: TimeLimit,
) -> Result<Formula<'a>, TooLarge> {
    let mut formula = Formula::new(problem, table, free, room, time_limit)?;
    for (number, constraint) in constraints.iter().enumerate() {
        constraint.impose(&mut formula, number)?;
    }
    Ok(formula)
}

/// The whole model on the routes that are known, as a script for any solver; `None` if it is too large.
pub(super) fn script(problem: &Problem) -> Option<String> {
    let known_routes = |flow| FreeFlow { flow, routes: problem[flow].route_ids().collect() };
    let free: Vec<_> = problem.flow_ids().map(known_routes).collect();
    let table = Timetable::empty(problem);
    let constraints = ListConstraint::on_first_routes(problem);
    let mut formula = formula(
        problem,
        &table,
        &free,
        &constraints,
        LARGEST_SCRIPT,
        TimeLimit::start(None, SILENT),
    )
    .ok()?;
    formula.script.comment("every stream is scheduled");
    formula.script.require(&Condition::True, Condition::all(formula.demands));
    Some(format!(
        "; A flow-isolated schedule. An offset counts nanoseconds from the start of the interval.\n\
         ; A hop's variable is the start of its window, in ticks of its port (1 ns by default),\n\
         ; or the number of its cycle where the streams take turns in one window.\n\
         (set-option :produce-models true)\n(set-logic {})\n{}(check-sat)\n(get-model)\n",
        formula.script.logic(),
        formula.script.text()
    ))
}
