//! A question for the search: can these streams be scheduled, with those kept in place?

use super::clock::Units;
use super::fold;
use super::keep::Kept;
use super::problem::Problem;
use super::proof::{Argument, Proof};
use super::search::{Plan, Verdict, search};
use crate::error::Error;
use crate::model::{Network, PortId, StreamId};

#[derive(Debug, Clone)]
pub(super) struct Task<'a> {
    pub network: &'a Network,
    pub streams: Vec<StreamId>,
    pub kept: Vec<&'a Kept>,
}

impl<'a> Task<'a> {
    pub fn new(network: &'a Network, streams: Vec<StreamId>) -> Self {
        Self { network, streams, kept: Vec::new() }
    }

    /// The verdict, with the problem that it speaks of.
    pub fn decide(&self, plan: Plan) -> Result<(Problem, Verdict), Error> {
        let mut plain = self.problem(&[])?;
        let folds = fold::cycles(&plain);
        if folds.is_empty() {
            let verdict = search(&mut plain, plan);
            return Ok((plain, verdict));
        }
        // Either form may be easy where the other is hard, so each gets a short turn first.
        let mut problems = [plain, self.problem(&folds)?];
        let mut verdicts = [None, None];
        let turns = plan.rounds.is_none().then(|| Plan { rounds: plan.brief().rounds, ..plan });
        for plan in turns.into_iter().chain([plan]) {
            for (problem, verdict) in problems.iter_mut().zip(&mut verdicts) {
                if verdict.as_ref().is_none_or(Verdict::wants_more_effort) {
                    match search(problem, plan) {
                        solved @ Verdict::Solved(_) => return Ok((problem.clone(), solved)),
                        other => *verdict = Some(other),
                    }
                }
            }
        }
        let [plain, folded] = problems;
        Ok(match verdicts.map(|verdict| verdict.expect("each form had a turn")) {
            [Verdict::Infeasible(_), open] if open.wants_more_effort() => (folded, open),
            [Verdict::Infeasible(proofs), _] => {
                let proofs = self.despite_folding(&plain, proofs, plan);
                (plain, Verdict::Infeasible(proofs))
            }
            [verdict, _] => (plain, verdict),
        })
    }

    /// Drops the proofs whose streams a folded cycle serves when they are on their own.
    fn despite_folding(&self, plain: &Problem, mut proofs: Vec<Proof>, plan: Plan) -> Vec<Proof> {
        proofs.retain(|proof| {
            let part = Self { streams: proof.streams.clone(), ..self.clone() };
            !matches!(
                proof.argument,
                Argument::Cycle { .. } | Argument::Entries { .. } | Argument::Core
            ) || part.streams.len() == self.streams.len()
                || part.is_feasible(plan) != Some(true)
        });
        if proofs.is_empty() {
            proofs.push(Proof::new(plain, &Vec::from_iter(plain.flow_ids()), Argument::Core));
        }
        proofs
    }

    /// Whether a brief search finds a schedule; `None` if it finds no proof either.
    pub fn is_feasible(&self, plan: Plan) -> Option<bool> {
        if plan.watch.expired() {
            return None;
        }
        match self.decide(plan.brief()).ok()?.1 {
            Verdict::Solved(_) => Some(true),
            Verdict::Infeasible(_) => Some(false),
            Verdict::Undecided(_) => None,
        }
    }

    fn problem(&self, folds: &[(PortId, Units)]) -> Result<Problem, Error> {
        let mut problem = Problem::new(self.network.clone(), &self.streams, folds)?;
        super::keep::pin(&mut problem, &self.kept);
        Ok(problem)
    }
}
