//! Flow-isolated schedules for TT streams.
//!
//! The [`problem`] has each stream's choices and timing constraints. The [`search`] fills a
//! [`timetable`] by the heuristics of [`placement`] and with [`smt`], and [`lists`] turns that into
//! gate control lists. Where it fails, [`infeasible`] narrows down a proof, and [`explain`] puts
//! that into words. [`keep`] holds an earlier schedule in place, and [`stream_gates`] follow a new one.

mod explain;
mod infeasible;
pub(crate) mod insert;
mod keep;
mod lists;
mod placement;
mod problem;
mod search;
mod smt;
mod stream_gates;
mod time_limit;
mod timetable;

#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::time::Duration;

pub(crate) use self::keep::moved::Moved;
pub(crate) use self::problem::detour::is_tied;
pub(crate) use self::stream_gates::timed_for as timed_stream_gate;

use self::infeasible::proof::Proof;
use self::keep::moved::moved_streams;
use self::keep::{Kept, moves};
use self::lists::{common_cycle, fold, shared_window, size};
use self::placement::compact::compact;
use self::placement::other_traffic;
use self::problem::{Problem, scheduled_streams};
use self::search::task::Task;
use self::search::{Plan, Verdict};
use self::time_limit::TimeLimit;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::model::{Network, OffsetPoint, PortId, StreamGateId, StreamId, Time};
use crate::progress::{Progress, SILENT};

/// How a schedule is searched for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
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
#[allow(clippy::large_enum_variant, reason = "there is one for each synthesis")]
pub(crate) enum Outcome {
    Scheduled(Schedule),
    /// The proofs that there is no schedule, as errors.
    Infeasible(Vec<Diagnostic>),
}

/// A network with its TT streams scheduled.
#[derive(Debug, Clone, Default)]
pub(crate) struct Schedule {
    /// The input, with gate lists, assigned offsets, priorities and routes. Ids are unchanged.
    pub network: Network,
    /// The ports whose gate list is new.
    pub gated_ports: Vec<PortId>,
    /// The stream gates that were given a new list, to follow their streams.
    pub moved_gates: Vec<StreamGateId>,
    /// The streams that were to be kept, and could not be left as they were.
    pub moved: Vec<Moved>,
    /// For each scheduled stream and listener, the latency that its deadline was held against.
    pub latencies: Vec<Vec<Option<Time>>>,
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
    time_limit.trace(format_args!("TT streams to schedule: {}", streams.len()));
    let kept = match options.keep {
        true => keep::valid_streams(network, &streams, time_limit).ok_or_else(|| {
            let message = "the time ran out while the schedule to keep was being replayed";
            Error::new(ErrorKind::Timeout, message)
        })?,
        false => Vec::new(),
    };
    if options.keep {
        time_limit.trace(format_args!("streams that pass the replay and are kept: {}", kept.len()));
    }
    let network = &*with_offset_point(network, &kept);
    let task =
        Task { network, streams, kept: kept.iter().collect(), prefers_old_offsets: options.keep };
    match task.decide(plan)? {
        (mut problem, Verdict::Solved(mut table)) => {
            time_limit.trace(format_args!("every stream has a place"));
            let time_limit = time_limit.first_half();
            compact(&problem, &mut table, options.keep, time_limit);
            let mut schedule = other_traffic::best_schedule(&mut problem, &table, time_limit);
            if options.keep {
                schedule.moved = moved_streams(&problem, &kept, &schedule.network);
            }
            time_limit.trace(format_args!("ports with a new list: {}", schedule.gated_ports.len()));
            common_cycle::align(&mut schedule)?;
            size::check_schedule(&schedule)?;
            stream_gates::follow(&mut schedule)?;
            Ok(Outcome::Scheduled(schedule))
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

/// A new schedule gives its offsets the usual meaning, whatever the gates of an old one suggested.
/// The meaning stays if a file states it, or if some offsets are kept.
fn with_offset_point<'a>(network: &'a Network, kept: &[Kept]) -> Cow<'a, Network> {
    let mut network = Cow::Borrowed(network);
    let point = network.offset_point;
    if point.value != OffsetPoint::default() && point.span.is_none() && kept.is_empty() {
        network.to_mut().offset_point.value = OffsetPoint::default();
    }
    network
}

/// The shortest routes that a routed stream could take in place of its own. Each has, for each
/// listener, the egress ports from the talker on.
pub(crate) fn other_routes(network: &Network, stream: StreamId) -> Vec<Vec<Vec<PortId>>> {
    problem::detour::find(network, stream).0
}

/// Names the kept streams that are in the way, unless moving them all would not help either.
fn blame_kept(task: &Task, proofs: &[Proof], plan: Plan) -> Result<Vec<Diagnostic>, Error> {
    match Task::new(task.network, task.streams.clone()).decide(plan)? {
        (_, Verdict::Solved(_)) => {
            let mut blocked: Vec<_> =
                proofs.iter().flat_map(|proof| proof.streams.clone()).collect();
            blocked.retain(|&id| task.kept.iter().all(|kept| kept.stream != id));
            let moves = moves::fewest(task, proofs, plan);
            Ok(vec![explain::moves(&task.problem(&[], plan.time_limit)?, &blocked, moves)])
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
    let unlimited = TimeLimit::start(None, SILENT);
    let plain = Problem::new(network.clone(), &streams, &[], unlimited)?;
    let shapes = [fold::in_force(&plain), shared_window::in_force(&plain)].concat();
    let problem = Problem::new(network.clone(), &streams, &shapes, unlimited)?;
    smt::script(&problem).ok_or_else(|| {
        let message = format!(
            "the SMT-LIB model of {} TT streams is past the limit of {} disjunctions",
            problem.flows.len(),
            smt::LARGEST_SCRIPT
        );
        Error::new(ErrorKind::Limit, message)
    })
}
