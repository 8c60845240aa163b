//! Flow-isolated schedules for TT streams.

mod calendar;
mod clock;
mod construct;
mod counting;
mod proof;
mod repair;
mod search;
mod smt;
mod detour;
mod device;
mod fit;
mod gates;
mod problem;
mod route;
mod timetable;
mod watch;

use std::time::Duration;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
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
    let watch = watch::Watch::start(options.timeout, progress);
    let streams = problem::scheduled_streams(network);
    let mut problem = problem::Problem::new(network.clone(), &streams, &[])?;
    let mut table = timetable::Timetable::new(&problem);
    construct::construct(&mut problem, &mut table, construct::Style::Packed, watch);
    match table.unplaced().len() {
        0 => Ok(Outcome::Scheduled(table.schedule(&problem))),
        left => Err(Error::new(
            crate::error::ErrorKind::Timeout,
            format!("{left} streams found no place"),
        )),
    }
}

/// The whole model as an SMT-LIB script, on the routes that `network` has.
pub(crate) fn smt_lib(_network: &Network) -> Result<String, Error> {
    unimplemented!()
}
