//! Flow-isolated schedules for TT streams.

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
    _network: &Network,
    _options: &Options,
    _progress: Progress,
) -> Result<Outcome, Error> {
    unimplemented!()
}

/// The whole model as an SMT-LIB script, on the routes that `network` has.
pub(crate) fn smt_lib(_network: &Network) -> Result<String, Error> {
    unimplemented!()
}
