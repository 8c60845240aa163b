//! Placing a set of flows with Z3, or proving that they clash.

mod formula;
mod limits;
mod script;
mod solver;

pub(super) use formula::Free;

use self::formula::Formula;
use self::limits::Limit;
use self::script::{Condition, TooLarge};
use self::solver::Reply;
use super::problem::{FlowId, Problem};
use super::timetable::Timetable;
use super::watch::Watch;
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
    Unknown,
}

/// Places `free`, none of which is in `table`, among the flows that are.
pub(super) fn place(
    problem: &Problem,
    table: &mut Timetable,
    free: &[Free],
    effort: Effort,
    watch: Watch,
) -> Answer {
    let mut limits: Vec<Limit> = Vec::new();
    for _ in (0..effort.retries).take_while(|_| !watch.expired()) {
        let Ok(Formula { script, demands, choices, .. }) =
            formula(problem, table, free, &limits, effort.disjunctions, watch)
        else {
            return if watch.expired() { Answer::Unknown } else { Answer::TooLarge };
        };
        let mut solution = match solver::check(script, demands, effort.steps, watch) {
            Reply::Solution(solution) => formula::placements(&choices, &solution),
            Reply::Unknown => return Answer::Unknown,
            Reply::Core(core) => {
                return match limits.iter().find(|limit| !limit.necessary) {
                    Some(limit) => Answer::Unproven(limit.port),
                    None => Answer::Clash(core.into_iter().map(|at| free[at].flow).collect()),
                };
            }
        };
        let legs = solution.iter().flat_map(|(id, at)| &problem.flows[*id].routes[at.route].legs);
        let mut ports: Vec<_> = legs.map(|leg| leg.port).collect();
        ports.sort_unstable();
        ports.dedup();
        let pinned = |free: &Free| Some((free.flow, problem.flows[free.flow].pinned.clone()?));
        solution.extend(free.iter().filter_map(pinned));
        solution.into_iter().for_each(|(flow, at)| table.insert(problem, flow, at));
        let misfit = |port| Some((port, table.misfit(problem, port)?));
        let misfits: Vec<_> = ports.into_iter().filter_map(misfit).collect();
        if misfits.is_empty() {
            return Answer::Placed;
        }
        for (port, misfit) in misfits {
            limits::learn(&mut limits, problem, table, port, misfit);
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
    watch: Watch,
) -> (Answer, Timetable) {
    let mut table = Timetable::empty(problem);
    let mut free: Vec<_> = flows.iter().map(|&flow| Free { flow, routes: vec![0] }).collect();
    loop {
        let answer = place(problem, &mut table, &free, effort, watch);
        let suspects = match &answer {
            Answer::Clash(core) => core,
            Answer::Unproven(_) => flows,
            _ => return (answer, table),
        };
        let mut widened = false;
        for free in free.iter_mut().filter(|free| suspects.contains(&free.flow)) {
            problem.seek_detours(free.flow);
            let routes = problem.flows[free.flow].routes.len();
            widened |= routes > free.routes.len();
            free.routes = (0..routes).collect();
        }
        if !widened {
            return (answer, table);
        }
    }
}

fn formula<'a>(
    problem: &'a Problem,
    table: &'a Timetable,
    free: &[Free],
    limits: &[Limit],
    room: u64,
    watch: Watch,
) -> Result<Formula<'a>, TooLarge> {
    let mut formula = Formula::new(problem, table, free, room, watch)?;
    for (number, limit) in limits.iter().enumerate() {
        limit.impose(&mut formula, number)?;
    }
    Ok(formula)
}

/// The whole model on each flow's first route, as a script for any solver; `None` if it is too large.
pub(super) fn script(problem: &Problem) -> Option<String> {
    let free: Vec<_> = problem.flow_ids().map(|flow| Free { flow, routes: vec![0] }).collect();
    let table = Timetable::empty(problem);
    let limits = Limit::on_first_routes(problem);
    let mut formula =
        formula(problem, &table, &free, &limits, LARGEST_SCRIPT, Watch::start(None, SILENT))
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
