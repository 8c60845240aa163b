//! The search over the forms that a problem takes when lists may not fit their devices.
//!
//! The plain form and the one whose folds are sure to fit take turns of growing length, as either
//! may be easy where the other is hard. Other folds, and slots, are fallbacks with one turn each.

use super::device::Shapes;
use super::problem::Problem;
use super::search::{Obstacle, Plan, Verdict, search};
use super::task::Task;
use super::{Engine, fold, keep, slots};
use crate::error::Error;

/// The rounds of each turn before the last.
const TURNS: [u32; 5] = [1, 4, 6, 9, 12];

/// A fallback costs other traffic more, so it waits until the other forms have had this many rounds.
const ROUNDS_BEFORE_FALLBACKS: u32 = 4;

/// The rounds that each fallback gets. No proof rests on them.
const FALLBACK_ROUNDS: u32 = 3;

struct Form {
    problem: Problem,
    verdict: Option<Verdict>,
}

impl Form {
    fn is_open(&self) -> bool {
        self.verdict.as_ref().is_none_or(Verdict::wants_more_effort)
    }

    /// Returns whether it is solved. A turn that the time cuts short does not undo the last one.
    fn take_turn(&mut self, plan: Plan) -> bool {
        let placed = |verdict: &Verdict| match verdict {
            Verdict::Undecided(Obstacle::Effort { placed, .. }) => *placed,
            _ => usize::MAX,
        };
        let verdict = search(&mut self.problem, plan);
        if self.verdict.as_ref().is_none_or(|before| placed(before) <= placed(&verdict)) {
            self.verdict = Some(verdict);
        }
        matches!(self.verdict, Some(Verdict::Solved(_)))
    }

    fn conclude(self) -> (Problem, Verdict) {
        (self.problem, self.verdict.expect("the form has had a turn"))
    }
}

/// A solved form; else, if `plain` is refuted, one that is still open; else `plain`.
pub(super) fn decide(task: &Task, plain: Problem, plan: Plan) -> Result<(Problem, Verdict), Error> {
    let (sure, doubtful) = fold::choices(&plain);
    let mut fallbacks = [doubtful, slottings(task, &plain, &sure)].concat();
    let mut folded = Some(sure).filter(|shapes| !shapes.is_empty());
    let mut forms = vec![Form { problem: plain, verdict: None }];
    let mut early = TURNS.into_iter().filter(|&turn| plan.rounds.is_none_or(|all| turn < all));
    loop {
        let open = forms.iter().filter(|form| form.is_open()).count();
        let has_rivals = open + folded.iter().len() + fallbacks.len() > 1;
        let turn = early.next().filter(|_| has_rivals);
        let this_turn = Plan { rounds: turn.or(plan.rounds), ..plan };
        for index in 0.. {
            if let Some(shapes) = folded.take_if(|_| index == forms.len()) {
                forms.extend(shaped(task, &forms[0].problem, &shapes)?);
            }
            let Some(form) = forms.get_mut(index) else { break };
            if form.is_open() && form.take_turn(this_turn) {
                return Ok(forms.swap_remove(index).conclude());
            }
        }
        let is_last = turn.is_none() || !forms.iter().any(Form::is_open) || plan.watch.expired();
        if is_last || (plan.engine == Engine::Auto && turn >= Some(ROUNDS_BEFORE_FALLBACKS)) {
            match fall_back(task, &forms[0], std::mem::take(&mut fallbacks), plan)? {
                Some(form) if !form.is_open() => return Ok(form.conclude()),
                cut_short => forms.extend(cut_short),
            }
        }
        if is_last {
            let is_refuted = matches!(forms[0].verdict, Some(Verdict::Infeasible(_)));
            let open = forms.iter().position(Form::is_open).filter(|_| is_refuted);
            return Ok(forms.swap_remove(open.unwrap_or(0)).conclude());
        }
    }
}

/// Ports whose streams differ in class cannot be slotted, and are folded. Kept streams need the
/// slots that they have.
fn slottings(task: &Task, plain: &Problem, folds: &Shapes) -> Vec<Shapes> {
    let running = (!task.kept.is_empty()).then(|| slots::in_force(plain));
    let all = running.filter(|shapes| !shapes.is_empty()).into_iter().chain(slots::choices(plain));
    all.map(|slotted| [folds.clone(), slotted].concat()).collect()
}

/// A form that is solved, or else one that got less than its rounds.
fn fall_back(
    task: &Task,
    plain: &Form,
    all: Vec<Shapes>,
    plan: Plan,
) -> Result<Option<Form>, Error> {
    if let Some(Verdict::Infeasible(proofs)) = &plain.verdict
        && !proofs.iter().all(|proof| proof.argument.may_rest_on_lists())
    {
        return Ok(None);
    }
    let rounds = plan.rounds.map_or(FALLBACK_ROUNDS, |all| all.min(FALLBACK_ROUNDS));
    let mut cut_short = None;
    for shapes in all {
        let Some(mut form) = shaped(task, &plain.problem, &shapes)? else { continue };
        if form.take_turn(Plan { engine: Engine::Auto, rounds: Some(rounds), ..plan }) {
            return Ok(Some(form));
        }
        if form.is_open() && plan.watch.expired() {
            return Ok(Some(form));
        }
        cut_short = cut_short.or((form.is_open() && rounds < FALLBACK_ROUNDS).then_some(form));
    }
    Ok(cut_short)
}

/// `None` if a kept stream would move.
fn shaped(task: &Task, plain: &Problem, shapes: &Shapes) -> Result<Option<Form>, Error> {
    let problem = task.problem(shapes)?;
    Ok(keep::stays_put(plain, &problem).then_some(Form { problem, verdict: None }))
}
