//! How far a stream's frames have drifted together by the time that they reach a queue.
//!
//! A delay that varies by `J` turns an arrival curve `α(t)` into `α(t + J)` (equations 14 and 20).

use super::State;
use crate::analysis::graph::{DelayRange, HopIndex, Input};
use crate::analysis::least;
use crate::analysis::regulators::scheduler_output;
use crate::curve::Bucket;
use crate::model::{Regulator, Time};

/// Where a stream was last shaped, and how its frames have fared since.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shaped {
    /// `None` for the talker.
    pub by: Option<Regulator>,
    /// How much the delay since then can vary for this stream.
    pub jitter: Time,
    /// The same for any stream on the same path, whose frames may be shorter.
    pub delay: Time,
}

/// The ranges that one walk upstream has found where copies meet. Without them, each junction
/// would double the work.
type Known = Vec<((HopIndex, bool), DelayRange)>;

impl State<'_> {
    /// How far a TT talker's clock, on which it times its releases, can wander.
    fn wander(&self, hop: HopIndex) -> Time {
        let precision = &self.graph.network.conventions.clock_precision;
        if self.graph.stream(hop).time_aware.is_some() { precision.value } else { Time::ZERO }
    }

    /// How far the talker's releases can stray from each other, in true time.
    fn release_spread(&self, hop: HopIndex) -> Time {
        self.graph.contract(hop).release_jitter * 2 + self.wander(hop)
    }

    /// The longest time from the queue of `parent` to that of `hop`, less the least transit between.
    fn delay_added(&self, hop: HopIndex, parent: HopIndex) -> Option<Time> {
        Some(self.hops[parent].delay? + self.graph.hops[hop].transit.spread())
    }

    /// How much the time from the queue of `parent` to that of `hop` can vary.
    fn jitter_added(&self, hop: HopIndex, parent: HopIndex) -> Option<Time> {
        Some(self.delay_added(hop, parent)? - self.hops[parent].least)
    }

    /// The spread of the times, since their release, at which frames are ready in a hop's queue.
    pub fn jitter(&self, hop: HopIndex) -> Option<Time> {
        Some(self.jitter_of(hop, self.ready_range(hop)?))
    }

    /// The jitter of a hop's stream where its frames come within this `range` of their release.
    pub fn jitter_of(&self, hop: HopIndex, range: DelayRange) -> Time {
        (range.spread() + self.wander(hop)).max(Time::ZERO)
    }

    /// The least and the most time from the nominal release until a frame is ready in a hop's queue.
    ///
    /// A regulator cuts the dependency on the queues before it, so these count only once settled.
    pub fn ready_range(&self, hop: HopIndex) -> Option<DelayRange> {
        self.walk_upstream(hop, false, &mut Known::new())
    }

    /// The same range for the frames of one input, before any elimination or regulator.
    pub fn arrival_range(&self, input: Input) -> Option<DelayRange> {
        self.through(input, false, &mut Known::new())
    }

    /// The range that covers [`State::arrival_range`] of every input of a hop.
    pub fn entry_range(&self, hop: HopIndex) -> Option<DelayRange> {
        self.over_inputs(hop, false, &mut Known::new())
    }

    fn through(&self, input: Input, past_regulator: bool, known: &mut Known) -> Option<DelayRange> {
        let before = &self.hops[input.hop];
        if past_regulator && !self.queues[self.graph.hops[input.hop].queue].settled {
            return None;
        }
        let ready = self.walk_upstream(input.hop, past_regulator, known)?;
        let latest = least(Some(ready.max + before.delay?), before.latest)?;
        let earliest = Some(ready.min + before.least).max(before.earliest)?;
        let transit = self.graph.transit(input);
        Some(DelayRange { min: earliest + transit.min, max: latest + transit.max })
    }

    /// Any copy can be the one that gets through, so the ranges of all of them count.
    fn over_inputs(
        &self,
        hop: HopIndex,
        past_regulator: bool,
        known: &mut Known,
    ) -> Option<DelayRange> {
        let key = (hop, past_regulator);
        if let Some(&(_, range)) = known.iter().find(|(other, _)| *other == key) {
            return Some(range);
        }
        let mut hull = None::<DelayRange>;
        for input in self.graph.inputs(hop) {
            let range = self.through(input, past_regulator, known)?;
            hull = Some(hull.map_or(range, |hull| hull.hull(range)));
        }
        known.push((key, hull?));
        hull
    }

    /// The range at a hop that is not followed back along one parent.
    fn at_origin(
        &self,
        hop: HopIndex,
        past_regulator: bool,
        known: &mut Known,
    ) -> Option<DelayRange> {
        if self.graph.is_talker(hop) {
            let jitter = self.graph.contract(hop).release_jitter;
            return Some(DelayRange { min: -jitter, max: jitter });
        }
        if self.regulation.unbounded[hop] {
            return None;
        }
        let range =
            self.over_inputs(hop, past_regulator || self.regulation.can_hold(hop), known)?;
        let held =
            if self.regulation.reshapes[hop] { self.jitter_of(hop, range) } else { Time::ZERO };
        Some(DelayRange { max: range.max + held, ..range })
    }

    fn walk_upstream(
        &self,
        mut hop: HopIndex,
        mut past_regulator: bool,
        known: &mut Known,
    ) -> Option<DelayRange> {
        let graph = self.graph;
        // `since` runs from the last bit of the hop that the walk has come back to.
        let mut since = DelayRange::default();
        let mut range = DelayRange { min: -Time::MAX, max: Time::MAX };
        while let Some(parent) = graph.hops[hop].parent.filter(|_| !self.regulation.reshapes[hop]) {
            past_regulator |= self.regulation.can_hold(hop);
            if self.regulation.unbounded[hop]
                || (past_regulator && !self.queues[graph.hops[parent].queue].settled)
            {
                return None;
            }
            let (transit, before) = (graph.hops[hop].transit, &self.hops[parent]);
            since = DelayRange { min: since.min + transit.min, max: since.max + transit.max };
            if let Some(latest) = before.latest {
                range.max = range.max.min(latest + since.max);
            }
            if let Some(earliest) = before.earliest {
                range.min = range.min.max(earliest + since.min);
            }
            since = DelayRange { min: since.min + before.least, max: since.max + before.delay? };
            hop = parent;
        }
        let first = self.at_origin(hop, past_regulator, known)?;
        let min = range.min.max(since.min + first.min);
        let max = range.max.min(since.max + first.max);
        (!graph.stream(hop).unmodelled).then_some(DelayRange { min, max })
    }

    /// The longest time from the nominal release to a hop's last bit.
    pub fn latest_last_bit(&self, hop: HopIndex) -> Option<Time> {
        let summed = self.ready_range(hop)?.max + self.hops[hop].delay?;
        least(Some(summed), self.hops[hop].latest)
    }

    /// Where a stream was last shaped before a hop's queue, or `None` if a delay since has no bound.
    /// A regulator's bucket also says nothing once the frames have changed their size.
    pub fn shaped(&self, mut hop: HopIndex) -> Option<Shaped> {
        let mut shaped = Shaped { by: None, jitter: Time::ZERO, delay: Time::ZERO };
        let mut is_resized = false;
        while self.regulation.regulators[hop].is_none() {
            let Some(parent) = self.graph.hops[hop].parent else {
                let so_far = match self.graph.is_junction(hop) {
                    true => self.jitter(hop)?,
                    false => self.release_spread(hop),
                };
                shaped.jitter = (shaped.jitter + so_far).max(Time::ZERO);
                break;
            };
            is_resized |= self.graph.is_resized(hop);
            shaped.jitter += self.jitter_added(hop, parent)?;
            shaped.delay += self.delay_added(hop, parent)?;
            hop = parent;
        }
        shaped.by = self.regulation.regulators[hop];
        // A scheduler may count a frame as it was received.
        is_resized |=
            matches!(shaped.by, Some(Regulator::Scheduler(_))) && self.graph.is_resized(hop);
        let is_void = self.graph.stream(hop).unmodelled || (is_resized && shaped.by.is_some());
        (!is_void).then_some(shaped)
    }

    /// The bucket that a stream alone conforms to at a hop, given where it was last shaped.
    pub fn bucket_after(&self, hop: HopIndex, shaped: Shaped) -> Option<Bucket> {
        let bucket = match shaped.by {
            Some(Regulator::Scheduler(id)) => {
                scheduler_output(&self.graph.network[id], self.graph.contract(hop).largest)
            }
            _ => self.graph.contract(hop).bucket?,
        };
        Some(bucket.after(shaped.jitter))
    }

    /// The longest wait in the regulator before a hop: what its FIFO system can add to the
    /// quickest frame (equation 12).
    pub fn regulator_wait(&self, mut hop: HopIndex) -> Option<Time> {
        let graph = self.graph;
        if self.regulation.idle[hop] {
            return Some(Time::ZERO);
        }
        if self.regulation.reshapes[hop] {
            return Some(self.jitter_of(hop, self.entry_range(hop)?));
        }
        let depth = Some(self.regulation.depth[hop]).filter(|&depth| depth > 0)?;
        let mut wait = Time::ZERO;
        for parent in graph.ancestors(hop).take(depth) {
            if self.regulation.unbounded[hop] {
                return None;
            }
            wait += self.delay_added(hop, parent)?
                - graph.to_last_bit(graph.hops[parent].queue, graph.contract(parent).shortest);
            hop = parent;
        }
        Some(wait + graph.contract(hop).release_jitter * 2)
    }
}
