//! The search for a verdict: a schedule, or a proof that there is none.
//!
//! A [`task`] is decided over the [`variants`] of its lists, each by one of the [`engines`].

mod engines;
mod neighbourhood;
pub(super) mod task;
mod variants;

use super::Engine;
use super::infeasible::proof::Proof;
use super::time_limit::TimeLimit;
use super::timetable::Timetable;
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

/// Why a search ended without a verdict.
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
    /// Z3 ran out of memory on the whole model.
    Memory,
}

/// How to search. Each round may take twice the work of the one before.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub engine: Engine,
    /// `None` goes on until there is a verdict or the time is up.
    pub rounds: Option<u32>,
    pub time_limit: TimeLimit<'a>,
}

impl Plan<'_> {
    /// A plan for a side question, which may go unanswered.
    pub fn brief(self) -> Self {
        Self { engine: Engine::Auto, rounds: Some(6), time_limit: self.time_limit.quiet() }
    }
}
