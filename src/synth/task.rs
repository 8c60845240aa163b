//! A question for the search: can these streams be scheduled, with those kept in place?

use super::device::Shape;
use super::forms;
use super::keep::Kept;
use super::problem::Problem;
use super::proof::{Argument, Proof};
use super::search::{Plan, Verdict};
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
        let plain = self.problem(&[])?;
        let has_forms = !plain.crowded_ports().is_empty();
        Ok(match forms::decide(self, plain, plan)? {
            (plain, Verdict::Infeasible(proofs)) if has_forms => {
                let proofs = self.despite_shapes(&plain, proofs, plan);
                (plain, Verdict::Infeasible(proofs))
            }
            decided => decided,
        })
    }

    /// Drops the proofs whose streams a shorter cycle serves when they are on their own.
    fn despite_shapes(&self, plain: &Problem, mut proofs: Vec<Proof>, plan: Plan) -> Vec<Proof> {
        proofs.retain(|proof| {
            let part = Self { streams: proof.streams.clone(), ..self.clone() };
            !proof.argument.may_rest_on_lists()
                || part.streams.len() == self.streams.len()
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

    pub fn problem(&self, shapes: &[(PortId, Shape)]) -> Result<Problem, Error> {
        let mut problem = Problem::new(self.network.clone(), &self.streams, shapes)?;
        super::keep::pin(&mut problem, &self.kept);
        Ok(problem)
    }
}
