//! Light traffic in a class above a replayed one, such as the frames of gPTP.
//!
//! It can come at any time, so it has no place in the replay. But network calculus bounds the link
//! time that it takes in any interval, and a burst is done no later than that much after it would
//! have been alone.

use std::collections::{BTreeMap, BTreeSet};

use super::Replay;
use crate::analysis::Method;
use crate::analysis::graph::{HopIndex, PerQueue, QueueGraph, QueueIndex};
use crate::analysis::regulators::Regulation;
use crate::analysis::solver::{Dependencies, State};
use crate::curve::{Curve, Work};
use crate::model::Time;

/// A class that takes more than one part in so many of its link is left to network calculus.
const LIGHT: i128 = 10;
/// The curves are exact for this long.
const HORIZON: Time = Time::from_ns(10_000_000);
/// A burst that is still being put off after this many steps is left to network calculus.
const MOST_STEPS: usize = 64;

/// The most link time, in bits, that each light queue takes in any interval.
#[derive(Default)]
pub(super) struct HigherTraffic(BTreeMap<QueueIndex, Curve>);

impl HigherTraffic {
    /// Bounds the light queues above those that are `replayed`, as if no queue were.
    pub fn new(graph: &QueueGraph, regulation: &Regulation, replayed: &PerQueue<bool>) -> Self {
        let is_light = |&queue: &QueueIndex| {
            !replayed[queue]
                && !graph.has_undeclared(queue)
                && graph.queues[queue].load.scaled_up(LIGHT, 1) <= graph.egress(queue).line_rate()
        };
        let above = graph.queues.indexes().filter(|&queue| replayed[queue]);
        let light: BTreeSet<_> =
            above.flat_map(|queue| graph.queues_above(queue)).filter(is_light).collect();
        if light.is_empty() {
            return Self::default();
        }
        let replay = Replay::none(graph);
        let dependencies = Dependencies::new(graph, regulation, &replay);
        let mut state = State::new(graph, regulation, &replay, Method::Best);
        for stage in dependencies.stages_for(&light) {
            state.solve_stage(&dependencies, &stage);
        }
        let curve = |queue| Some((queue, state.most_sent(queue, HORIZON)?));
        Self(light.into_iter().filter_map(curve).collect())
    }

    /// Whether the time that a queue takes is allowed for.
    pub fn covers(&self, queue: QueueIndex) -> bool {
        self.0.contains_key(&queue)
    }

    /// Whether any such queue is above `queue`.
    pub fn is_above(&self, graph: &QueueGraph, queue: QueueIndex) -> bool {
        !self.0.is_empty() && graph.queues_above(queue).any(|higher| self.covers(higher))
    }

    /// When frames of `hops` at one port are done, if they wait from `from` on and would be done
    /// at `alone` without the higher traffic. Times are those of the port's cycle.
    pub fn done_by(
        &self,
        graph: &QueueGraph,
        hops: impl IntoIterator<Item = HopIndex>,
        from: Time,
        alone: Time,
    ) -> Option<Time> {
        if self.0.is_empty() {
            return Some(alone);
        }
        let above = hops.into_iter().flat_map(|hop| graph.queues_above(graph.hops[hop].queue));
        let higher: BTreeMap<_, _> =
            above.filter_map(|queue| Some((queue, self.0.get(&queue)?))).collect();
        let mut done = alone;
        for _ in 0..MOST_STEPS {
            let taken = |(&queue, curve): (&QueueIndex, &&Curve)| {
                let egress = graph.egress(queue);
                let gate = egress.possibly_open(graph.class(queue));
                let is_open = gate.windows_in(from, done).next().is_some();
                let sent = if is_open { curve.at(done - from) } else { Work::ZERO };
                sent.time_up(egress.line_rate())
            };
            let later = alone + higher.iter().map(taken).sum();
            if later <= done {
                return Some(done);
            }
            done = later;
        }
        None
    }
}
