//! The search over a problem's variants, for when its lists may not fit their devices.
//!
//! In the plain variant every burst has a window. That one and the variant whose folds are sure to
//! fit take turns of growing length, as either may be easy where the other is hard. Other folds,
//! and shared windows, are fallbacks that get one turn each.

use super::engines::search;
use super::task::Task;
use super::{Obstacle, Plan, Verdict};
use crate::error::Error;
use crate::synth::Engine;
use crate::synth::keep::pin::stays_put;
use crate::synth::lists::{fold, shared_window};
use crate::synth::problem::Problem;
use crate::synth::problem::port::Shapes;

/// The rounds of each turn before the last.
const TURNS: [u32; 5] = [1, 4, 6, 9, 12];

/// A fallback costs other traffic more, so it waits until the other variants have had this many rounds.
const ROUNDS_BEFORE_FALLBACKS: u32 = 4;

/// The rounds that each fallback gets. No proof rests on them.
const FALLBACK_ROUNDS: u32 = 3;

struct Variant {
    problem: Problem,
    verdict: Option<Verdict>,
}

impl Variant {
    fn is_open(&self) -> bool {
        self.verdict.as_ref().is_none_or(Verdict::wants_more_effort)
    }

    /// Returns whether it is solved. A turn that the time cuts short does not undo the last one.
    fn take_turn(&mut self, plan: Plan) -> bool {
        let placed = |verdict: &Verdict| match verdict {
            Verdict::Undecided(Obstacle::Effort { placed, .. }) => *placed,
            _ => usize::MAX,
        };
        let shaped = self.problem.profiles.iter().filter(|port| port.shape.is_some()).count();
        if shaped > 0 {
            plan.time_limit.trace(format_args!("trying shorter cycles at {shaped} ports"));
        }
        let verdict = search(&mut self.problem, plan);
        if self.verdict.as_ref().is_none_or(|before| placed(before) <= placed(&verdict)) {
            self.verdict = Some(verdict);
        }
        matches!(self.verdict, Some(Verdict::Solved(_)))
    }

    fn conclude(self) -> (Problem, Verdict) {
        (self.problem, self.verdict.expect("the variant has had a turn"))
    }
}

/// A solved variant; else, if `plain` is refuted, one that is still open; else `plain`.
pub(super) fn decide(task: &Task, plain: Problem, plan: Plan) -> Result<(Problem, Verdict), Error> {
    plan.time_limit.report("choosing each port's cycle", 0, 0);
    let (sure, doubtful) = fold::choices(&plain);
    let mut fallbacks = [doubtful, shared_window_shapes(task, &plain, &sure)].concat();
    let mut folded = Some(sure).filter(|shapes| !shapes.is_empty());
    let mut variants = vec![Variant { problem: plain, verdict: None }];
    let mut early = TURNS.into_iter().filter(|&turn| plan.rounds.is_none_or(|all| turn < all));
    loop {
        let open = variants.iter().filter(|variant| variant.is_open()).count();
        let has_alternatives = open + folded.iter().len() + fallbacks.len() > 1;
        // With only one variant left there are no turns, and it gets all the rounds.
        let turn = early.next().filter(|_| has_alternatives);
        let this_turn = Plan { rounds: turn.or(plan.rounds), ..plan };
        for index in 0.. {
            // The folded variant is built only after the plain one has had a turn and failed.
            if let Some(shapes) = folded.take_if(|_| index == variants.len()) {
                variants.extend(shaped(task, &variants[0].problem, &shapes, plan)?);
            }
            let Some(variant) = variants.get_mut(index) else { break };
            if variant.is_open() && variant.take_turn(this_turn) {
                return Ok(variants.swap_remove(index).conclude());
            }
            // A large variant takes seconds to build. With one still open, the verdict is known.
            if plan.time_limit.expired() && variants[0].is_open() {
                return Ok(variants.swap_remove(0).conclude());
            }
        }
        let is_last =
            turn.is_none() || !variants.iter().any(Variant::is_open) || plan.time_limit.expired();
        if is_last || (plan.engine == Engine::Auto && turn >= Some(ROUNDS_BEFORE_FALLBACKS)) {
            match fall_back(task, &variants[0], std::mem::take(&mut fallbacks), plan)? {
                Some(variant) if !variant.is_open() => return Ok(variant.conclude()),
                cut_short => variants.extend(cut_short),
            }
        }
        if is_last {
            let is_refuted = matches!(variants[0].verdict, Some(Verdict::Infeasible(_)));
            let open = variants.iter().position(Variant::is_open).filter(|_| is_refuted);
            return Ok(variants.swap_remove(open.unwrap_or(0)).conclude());
        }
    }
}

/// Ports whose streams differ in class cannot share a window, and are folded instead. The shared
/// windows that are in force come first, since kept streams need them.
fn shared_window_shapes(task: &Task, plain: &Problem, folds: &Shapes) -> Vec<Shapes> {
    let running = (!task.kept.is_empty()).then(|| shared_window::in_force(plain));
    let all = running
        .filter(|shapes| !shapes.is_empty())
        .into_iter()
        .chain(shared_window::choices(plain));
    all.map(|shared| [folds.clone(), shared].concat()).collect()
}

/// A variant that is solved, or else one that got less than its rounds.
fn fall_back(
    task: &Task,
    plain: &Variant,
    all: Vec<Shapes>,
    plan: Plan,
) -> Result<Option<Variant>, Error> {
    // No other list helps against a proof that does not rest on the lists.
    if let Some(Verdict::Infeasible(proofs)) = &plain.verdict
        && !proofs.iter().all(|proof| proof.argument.may_rest_on_lists())
    {
        return Ok(None);
    }
    let rounds = plan.rounds.map_or(FALLBACK_ROUNDS, |all| all.min(FALLBACK_ROUNDS));
    let mut cut_short = None;
    for shapes in all {
        let Some(mut variant) = shaped(task, &plain.problem, &shapes, plan)? else { continue };
        if variant.take_turn(Plan { engine: Engine::Auto, rounds: Some(rounds), ..plan }) {
            return Ok(Some(variant));
        }
        if variant.is_open() && plan.time_limit.expired() {
            return Ok(Some(variant));
        }
        cut_short =
            cut_short.or((variant.is_open() && rounds < FALLBACK_ROUNDS).then_some(variant));
    }
    Ok(cut_short)
}

/// `None` if a kept stream would move.
fn shaped(
    task: &Task,
    plain: &Problem,
    shapes: &Shapes,
    plan: Plan,
) -> Result<Option<Variant>, Error> {
    let problem = task.problem(shapes, plan.time_limit)?;
    Ok(stays_put(plain, &problem).then_some(Variant { problem, verdict: None }))
}
