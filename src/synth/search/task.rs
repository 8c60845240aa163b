//! A question for the search: can these streams be scheduled, with those kept in place?

use super::{Plan, Verdict, variants};
use crate::error::Error;
use crate::model::{Network, PortId, StreamId};
use crate::synth::infeasible::proof::{Argument, Proof};
use crate::synth::keep::Kept;
use crate::synth::keep::pin::{pin, prefer_old_offsets};
use crate::synth::lists::size;
use crate::synth::problem::Problem;
use crate::synth::problem::port::Shape;
use crate::synth::time_limit::TimeLimit;

#[derive(Debug, Clone)]
pub(in crate::synth) struct Task<'a> {
    pub network: &'a Network,
    pub streams: Vec<StreamId>,
    pub kept: Vec<&'a Kept>,
    /// A stream that cannot be kept looks for its new place from the offset that it had.
    pub prefers_old_offsets: bool,
}

impl<'a> Task<'a> {
    pub fn new(network: &'a Network, streams: Vec<StreamId>) -> Self {
        Self { network, streams, kept: Vec::new(), prefers_old_offsets: false }
    }

    /// The verdict, with the problem that it speaks of.
    pub fn decide(&self, plan: Plan) -> Result<(Problem, Verdict), Error> {
        let plain = self.problem(&[], plan.time_limit)?;
        size::check_problem(&plain)?;
        let has_variants = !plain.constrained_ports().is_empty();
        Ok(match variants::decide(self, plain, plan)? {
            (plain, Verdict::Infeasible(proofs)) if has_variants => {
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
        // The search as a whole still failed, so all the streams stand in for a smaller set.
        if proofs.is_empty() {
            proofs.push(Proof::new(plain, &Vec::from_iter(plain.flow_ids()), Argument::Core));
        }
        proofs
    }

    /// Whether a brief search finds a schedule; `None` if it finds no proof either.
    pub fn is_feasible(&self, plan: Plan) -> Option<bool> {
        if plan.time_limit.expired() {
            return None;
        }
        match self.decide(plan.brief()).ok()?.1 {
            Verdict::Solved(_) => Some(true),
            Verdict::Infeasible(_) => Some(false),
            Verdict::Undecided(_) => None,
        }
    }

    pub fn problem(
        &self,
        shapes: &[(PortId, Shape)],
        time_limit: TimeLimit,
    ) -> Result<Problem, Error> {
        let mut problem = Problem::new(self.network.clone(), &self.streams, shapes, time_limit)?;
        pin(&mut problem, &self.kept);
        if self.prefers_old_offsets {
            prefer_old_offsets(&mut problem);
        }
        Ok(problem)
    }
}
