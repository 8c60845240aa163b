//! What is known of each hop and queue while bounds are being found.

use super::Method;
use super::layout::{HopIndex, Layout, QueueIndex};
use super::regulator::{Regulation, scheduler_output};
use super::replay::Replay;
use crate::curve::{Bucket, Work};
use crate::model::{Regulator, Time};

/// A delay above this, about 17 minutes, counts as no bound.
pub(super) const LONGEST_DELAY: Time = Time(1_000_000_000_000_000);

/// One method's view of the network.
pub(super) struct State<'a> {
    pub layout: &'a Layout<'a>,
    pub regulation: &'a Regulation,
    pub replay: &'a Replay,
    pub method: Method,
    pub hops: Vec<HopState>,
    pub queues: Vec<QueueState>,
}

/// Times run from the latest instant at which a frame can be ready in the hop's queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct HopState {
    /// To the last bit. It covers a wait in the next regulator too.
    pub delay: Option<Time>,
    /// To the start of the slot.
    pub start: Option<Time>,
    /// The least `delay`, of the shortest frame, and from the earliest such instant.
    pub least: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct QueueState {
    /// The longest that a frame takes from being ready to the end of its slot.
    pub stay: Option<Time>,
    /// The most credit that a credit-based class can have.
    pub credit: Option<Work>,
    /// The figures are bounds, and no longer guesses on the way up to a fixed point.
    pub settled: bool,
}

/// Where a stream was last shaped, and how its frames have fared since.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shaped {
    /// `None` for the talker.
    pub by: Option<Regulator>,
    pub jitter: Time,
    pub delay: Time,
}

impl<'a> State<'a> {
    /// Replayed hops have their final figures, and the others the least that they can have.
    pub fn new(
        layout: &'a Layout<'a>,
        regulation: &'a Regulation,
        replay: &'a Replay,
        method: Method,
    ) -> Self {
        let hop = |hop: HopIndex| match replay.hops[hop] {
            Some(replayed) => HopState {
                delay: Some(replayed.delay),
                start: Some(replayed.start),
                least: replayed.least,
            },
            None => {
                let least =
                    layout.to_last_bit(layout.hops[hop].queue, layout.contract(hop).shortest);
                // The paper grows bursts by the whole delay.
                let least = if method == Method::Tfa { Time::ZERO } else { least };
                HopState { delay: Some(least), start: Some(Time::ZERO), least }
            }
        };
        let queue = |queue: QueueIndex| QueueState {
            stay: Some(replay.queues[queue].map_or(Time::ZERO, |replayed| replayed.stay)),
            credit: Some(Work::ZERO),
            settled: replay.queues[queue].is_some(),
        };
        let (hops, queues) = (
            (0..layout.hops.len()).map(hop).collect(),
            (0..layout.queues.len()).map(queue).collect(),
        );
        Self { layout, regulation, replay, method, hops, queues }
    }

    pub fn is_best(&self) -> bool {
        self.method == Method::Best
    }

    /// How far the talker's releases can stray from each other, in true time.
    fn release_spread(&self, hop: HopIndex) -> Time {
        let wander = self
            .layout
            .stream(hop)
            .time_aware
            .map(|_| self.layout.network.conventions.clock_precision.value);
        self.layout.contract(hop).release_jitter * 2 + wander.unwrap_or_default()
    }

    /// What the hop before `hop` and the way from it add to the spread of delays, and to the delay.
    fn leg(&self, hop: HopIndex, parent: HopIndex) -> Option<(Time, Time)> {
        let (before, transit) = (self.hops[parent], self.layout.hops[hop].transit.spread());
        Some((before.delay? - before.least + transit, before.delay? + transit))
    }

    /// The spread of the times, since their release, at which frames are ready in a hop's queue.
    ///
    /// A regulator cuts the dependency on the queues before it, so these count only once settled.
    pub fn jitter(&self, mut hop: HopIndex) -> Option<Time> {
        let mut jitter = self.release_spread(hop);
        let mut past_regulator = false;
        while let Some(parent) = self.layout.hops[hop].parent {
            past_regulator |= self.regulation.regulators[hop].is_some();
            if self.regulation.unbounded[hop]
                || (past_regulator && !self.queues[self.layout.hops[parent].queue].settled)
            {
                return None;
            }
            jitter += self.leg(hop, parent)?.0;
            hop = parent;
        }
        Some(jitter.max(Time::ZERO)).filter(|_| !self.layout.stream(hop).unmodelled)
    }

    pub fn shaped(&self, mut hop: HopIndex) -> Option<Shaped> {
        let mut shaped = Shaped { by: None, jitter: Time::ZERO, delay: Time::ZERO };
        while self.regulation.regulators[hop].is_none() {
            let Some(parent) = self.layout.hops[hop].parent else {
                shaped.jitter = (shaped.jitter + self.release_spread(hop)).max(Time::ZERO);
                break;
            };
            let (jitter, delay) = self.leg(hop, parent)?;
            shaped.jitter += jitter;
            shaped.delay += delay;
            hop = parent;
        }
        shaped.by = self.regulation.regulators[hop];
        Some(shaped).filter(|_| !self.layout.stream(hop).unmodelled)
    }

    /// The bucket that a stream alone conforms to at a hop, given where it was last shaped.
    pub fn bucket_after(&self, hop: HopIndex, shaped: Shaped) -> Option<Bucket> {
        let bucket = match shaped.by {
            Some(Regulator::Scheduler(id)) => {
                scheduler_output(&self.layout.network[id], self.layout.contract(hop).largest)
            }
            _ => self.layout.contract(hop).bucket?,
        };
        Some(bucket.after(shaped.jitter))
    }

    /// The longest wait in the regulator before a hop: what its FIFO system can add to the
    /// quickest frame (Zhao, Pop and Steinhorst, 2022, section III-B).
    pub fn regulator_wait(&self, mut hop: HopIndex) -> Option<Time> {
        let layout = self.layout;
        let depth = Some(self.regulation.depth[hop]).filter(|&depth| depth > 0)?;
        let mut wait = Time::ZERO;
        for parent in layout.ancestors(hop).take(depth) {
            if self.regulation.unbounded[hop] {
                return None;
            }
            wait += self.leg(hop, parent)?.1
                - layout.to_last_bit(layout.hops[parent].queue, layout.contract(hop).shortest);
            hop = parent;
        }
        Some(wait + layout.contract(hop).release_jitter * 2)
    }
}
