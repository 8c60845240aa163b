//! What is known of each hop and queue, and the order in which it is found out.

mod bounds;
mod dependencies;
mod fixed_point;
mod jitter;

use std::sync::Arc;

pub(super) use self::bounds::{Bounds, QueueFigures};
pub(super) use self::dependencies::Dependencies;
pub(super) use self::fixed_point::DependencyCycle;
use super::Method;
use super::graph::{HopIndex, PerHop, PerQueue, QueueGraph, QueueIndex};
use super::regulators::Regulation;
use super::replay::Replay;
use super::routes::{LatestDepartures, Stretches};
use crate::curve::Work;
use crate::model::Time;

/// A delay above this, about 17 minutes, counts as no bound.
pub(crate) const LONGEST_DELAY: Time = Time(1_000_000_000_000_000);

/// One method's view of the network.
pub(crate) struct State<'a> {
    pub graph: &'a QueueGraph<'a>,
    pub regulation: &'a Regulation,
    pub replay: &'a Replay,
    pub method: Method,
    pub hops: PerHop<HopState>,
    pub queues: PerQueue<QueueState>,
    /// The work that paying bursts once has taken in the cycle that is being iterated.
    pub pairs_in_cycle: usize,
    /// For a gated queue: when its frames leave, by the instant at which they arrive.
    pub departures: PerQueue<Option<Arc<LatestDepartures>>>,
    /// For a hop at or after such a queue: when its frames leave, by their release.
    pub stretches: PerHop<Option<Arc<Stretches>>>,
}

/// Times run from the latest instant at which a frame can be ready in the hop's queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct HopState {
    /// The time to the last bit. It covers a wait in the next regulator too.
    pub delay: Option<Time>,
    /// The time to the start of the slot.
    pub start: Option<Time>,
    /// The least that the hop adds to the earliest arrival of the shortest frame.
    pub least: Time,
    /// The time from the nominal release to the last bit, where more is known of it than the sum
    /// of the hops says. [`State::latest_last_bit`] gives the lesser of the two.
    pub latest: Option<Time>,
    /// The least time from the nominal release to the last bit, likewise.
    pub earliest: Option<Time>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct QueueState {
    /// The longest that a frame takes from being ready to the end of its slot.
    pub sojourn: Option<Time>,
    /// The most credit that a credit-based class can have, `c_max`.
    pub max_credit: Option<Work>,
    /// The figures are bounds, and no longer guesses on the way up to a fixed point.
    pub settled: bool,
    /// [`Method::Deep`] would do more for this queue.
    pub could_go_deeper: bool,
}

impl<'a> State<'a> {
    /// Replayed hops have their final figures, and the others the least that they can have.
    pub fn new(
        graph: &'a QueueGraph<'a>,
        regulation: &'a Regulation,
        replay: &'a Replay,
        method: Method,
    ) -> Self {
        let hop = |hop: HopIndex| match replay.hops[hop] {
            Some(replayed) => HopState {
                delay: Some(replayed.delay),
                start: Some(replayed.start),
                least: replayed.least,
                latest: None,
                earliest: None,
            },
            None => {
                let least = graph.to_last_bit(graph.hops[hop].queue, graph.contract(hop).shortest);
                // The paper grows bursts by the whole delay.
                let least = if method == Method::Tfa { Time::ZERO } else { least };
                let (delay, start) = (Some(least), Some(Time::ZERO));
                HopState { delay, start, least, latest: None, earliest: None }
            }
        };
        let queue = |queue: QueueIndex| QueueState {
            sojourn: Some(
                replay.queues[queue].map_or(Time::ZERO, |it| it.sojourn.max(it.control_sojourn)),
            ),
            max_credit: Some(Work::ZERO),
            settled: replay.queues[queue].is_some(),
            could_go_deeper: false,
        };
        let (hops, queues) = (graph.hops.map(hop), graph.queues.map(queue));
        let (departures, stretches) = (graph.queues.map(|_| None), graph.hops.map(|_| None));
        Self {
            graph,
            regulation,
            replay,
            method,
            pairs_in_cycle: 0,
            hops,
            queues,
            departures,
            stretches,
        }
    }

    pub fn is_best(&self) -> bool {
        self.method != Method::Tfa
    }
}
