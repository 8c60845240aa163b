//! Flow-isolated schedules for TT streams.
//!
//! The [`problem`] has each stream's choices and timing constraints. The [`search`] fills a
//! [`timetable`] by the heuristics of [`placement`] and with [`smt`], and [`lists`] turns that into
//! gate control lists. Where it fails, [`infeasible`] narrows down a proof, and [`explain`] puts
//! that into words. [`keep`] holds an earlier schedule in place.

mod explain;
mod infeasible;
mod keep;
mod lists;
mod placement;
mod problem;
mod search;
mod smt;
mod time_limit;
mod timetable;

#[cfg(test)]
mod tests;

use std::time::Duration;

use self::infeasible::proof::Proof;
use self::keep::moves;
use self::lists::{fold, shared_window};
use self::placement::compact::compact;
use self::placement::other_traffic;
use self::problem::{Problem, scheduled_streams};
use self::search::task::Task;
use self::search::{Plan, Verdict};
use self::time_limit::TimeLimit;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::model::{Network, PortId};
use crate::progress::Progress;

/// How a schedule is searched for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Engine {
    /// Places streams one by one, and gives Z3 a widening set around those that do not fit.
    #[default]
    Auto,
    /// Gives Z3 the whole model at once.
    Smt,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Options {
    pub engine: Engine,
    /// `None` searches until there is a verdict.
    pub timeout: Option<Duration>,
    /// Streams that already have a valid schedule do not move.
    pub keep: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Outcome {
    Scheduled(Schedule),
    /// The proofs that there is no schedule, as errors.
    Infeasible(Vec<Diagnostic>),
}

/// A network with its TT streams scheduled.
#[derive(Debug, Clone)]
pub(crate) struct Schedule {
    /// The input, with gate lists, assigned offsets, priorities and routes. Ids are unchanged.
    pub network: Network,
    /// The ports whose gate list is new.
    pub gated_ports: Vec<PortId>,
}

/// Schedules every TT stream that has a route. Without any, the network comes back as it is.
pub(crate) fn synthesize(
    network: &Network,
    options: &Options,
    progress: Progress,
) -> Result<Outcome, Error> {
    let time_limit = TimeLimit::start(options.timeout, progress);
    let plan = Plan { engine: options.engine, rounds: None, time_limit };
    let streams = scheduled_streams(network);
    let kept =
        if options.keep { keep::valid_streams(network, &streams, time_limit) } else { Vec::new() };
    let task = Task { network, streams, kept: kept.iter().collect() };
    match task.decide(plan)? {
        (mut problem, Verdict::Solved(mut table)) => {
            compact(&problem, &mut table, time_limit);
            Ok(Outcome::Scheduled(other_traffic::best_schedule(&mut problem, &table, time_limit)))
        }
        (mut problem, Verdict::Infeasible(proofs)) if kept.is_empty() => {
            Ok(Outcome::Infeasible(explain::proofs(&mut problem, proofs, plan)))
        }
        (_, Verdict::Infeasible(proofs)) => {
            blame_kept(&task, &proofs, plan).map(Outcome::Infeasible)
        }
        (problem, Verdict::Undecided(obstacle)) => Err(explain::obstacle(&problem, obstacle)),
    }
}

/// Names the kept streams that are in the way, unless moving them all would not help either.
fn blame_kept(task: &Task, proofs: &[Proof], plan: Plan) -> Result<Vec<Diagnostic>, Error> {
    match Task::new(task.network, task.streams.clone()).decide(plan)? {
        (_, Verdict::Solved(_)) => {
            let mut blocked: Vec<_> =
                proofs.iter().flat_map(|proof| proof.streams.clone()).collect();
            blocked.retain(|&id| task.kept.iter().all(|kept| kept.stream != id));
            let moves = moves::fewest(task, proofs, plan);
            Ok(vec![explain::moves(&task.problem(&[])?, &blocked, moves)])
        }
        (mut problem, Verdict::Infeasible(proofs)) => {
            Ok(explain::proofs(&mut problem, proofs, plan))
        }
        (problem, Verdict::Undecided(obstacle)) => Err(explain::obstacle(&problem, obstacle)),
    }
}

/// The whole model as an SMT-LIB script, on the routes and the short cycles that `network` has.
pub(crate) fn smt_lib(network: &Network) -> Result<String, Error> {
    let streams = scheduled_streams(network);
    let plain = Problem::new(network.clone(), &streams, &[])?;
    let shapes = [fold::in_force(&plain), shared_window::in_force(&plain)].concat();
    let problem = Problem::new(network.clone(), &streams, &shapes)?;
    smt::script(&problem).ok_or_else(|| {
        let message = format!(
            "the SMT-LIB model of {} TT streams is past the limit of {} disjunctions",
            problem.flows.len(),
            smt::LARGEST_SCRIPT
        );
        Error::new(ErrorKind::Limit, message)
    })
}
