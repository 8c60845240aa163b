//! One call of Z3.

use z3::ast::{Bool, Int};
use z3::{Config, Model, Params, SatResult, Solver};

use super::formula::Formula;
use super::script::{Condition, Term};
use crate::synth::problem::{FlowId, Placement};
use crate::synth::watch::Watch;

pub(super) enum Reply {
    Solution(Vec<(FlowId, Placement)>),
    /// The positions of the demands that cannot all be met.
    Core(Vec<usize>),
    Unknown,
}

/// What Z3 may spend on the core of a formula that it has refuted without limit.
const CORE_STEPS: u32 = 10_000_000;

/// `steps` is Z3's resource limit, which unlike time is the same on every run; zero is none.
pub(super) fn check(formula: &Formula, steps: u32, watch: Watch) -> Reply {
    // Z3's tactic for linear arithmetic decides by the wall clock, and assumptions bypass it.
    if !formula.script.is_difference_logic() {
        return ask(formula, Demands::Assumed, steps, watch);
    }
    // Its tactic for difference logic is several times faster, but gives no core.
    match ask(formula, Demands::Asserted, steps, watch) {
        Reply::Core(all) if all.len() > 1 => {
            match ask(formula, Demands::Assumed, if steps == 0 { CORE_STEPS } else { steps }, watch)
            {
                core @ Reply::Core(_) => core,
                _ => Reply::Core(all),
            }
        }
        reply => reply,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Demands {
    Asserted,
    Assumed,
}

fn ask(formula: &Formula, how: Demands, steps: u32, watch: Watch) -> Reply {
    // What a context has seen before changes its search, so each call gets a new one.
    z3::with_z3_config(&Config::new(), || {
        let solver = Solver::new_for_logic(formula.script.logic()).expect("Z3 knows the logic");
        solver.from_string(formula.script.text());
        let mut params = Params::new();
        params.set_u32("rlimit", steps);
        // Z3 would take Ctrl-C for itself, and only give up this one call.
        params.set_bool("ctrl_c", false);
        if let Some(left) = watch.remaining() {
            params.set_u32("timeout", u32::try_from(left.as_millis() + 1).unwrap_or(u32::MAX));
        }
        solver.set_params(&params);
        let demands: Vec<_> = formula.demands.iter().map(flag).collect();
        let result = match how {
            Demands::Assumed => solver.check_assumptions(&demands),
            Demands::Asserted => {
                demands.iter().for_each(|demand| solver.assert(demand));
                solver.check()
            }
        };
        match result {
            SatResult::Sat => {
                let solution = solver.get_model().and_then(|model| placements(formula, &model));
                solution.map_or(Reply::Unknown, Reply::Solution)
            }
            SatResult::Unsat => {
                let core =
                    if how == Demands::Assumed { &solver.get_unsat_core() } else { &demands };
                Reply::Core((0..demands.len()).filter(|&at| core.contains(&demands[at])).collect())
            }
            SatResult::Unknown => Reply::Unknown,
        }
    })
}

/// The constant behind a condition that is a single flag.
fn flag(condition: &Condition) -> Bool {
    match condition {
        Condition::Text(name) => Bool::new_const(name.as_str()),
        decided => Bool::from_bool(*decided == Condition::True),
    }
}

fn placements(formula: &Formula, model: &Model) -> Option<Vec<(FlowId, Placement)>> {
    let holds = |condition| model.eval(&flag(condition), true).and_then(|v| v.as_bool());
    let holds = |condition| holds(condition) == Some(true);
    let variable = |name: &str| model.eval(&Int::new_const(name), true)?.as_i64();
    let value = |term: Term| formula.script.value(term, variable);
    let mut placements: Vec<(FlowId, Placement)> = Vec::new();
    for choice in formula.choices.iter().filter(|choice| holds(&choice.taken)) {
        if placements.last().is_some_and(|(flow, _)| *flow == choice.flow) {
            continue;
        }
        let placement = Placement {
            route: choice.route,
            lane: choice.lanes.iter().position(holds)?,
            offset: value(choice.offset)?,
            starts: choice.starts.iter().map(|&start| value(start)).collect::<Option<_>>()?,
        };
        placements.push((choice.flow, placement));
    }
    Some(placements)
}
