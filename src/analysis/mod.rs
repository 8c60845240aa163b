//! Latency, jitter and backlog bounds.

mod finding;
mod results;

pub(crate) use finding::*;
pub(crate) use results::*;

use crate::model::{Network, QueueId};

/// How bounds are computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The least of all the sound bounds that tsnlint has.
    #[default]
    Best,
    /// Total flow analysis with leaky buckets, as in Zhao, Pop and Steinhorst (2022), corrected.
    Tfa,
}

pub(crate) fn analyse(_network: &Network, _method: Method) -> Analysis {
    unimplemented!()
}

/// The curves behind a queue's bound, for drawing; `None` if it has none.
pub(crate) fn queue_curves(
    _network: &Network,
    _analysis: &Analysis,
    _queue: QueueId,
) -> Option<QueueCurves> {
    unimplemented!()
}
