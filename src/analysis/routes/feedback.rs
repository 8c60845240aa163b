//! Feeds the phase of the gates back into the jitter.
//!
//! Behind a gate, a stream's bound at one hop is its jitter at the next, and that jitter is taken
//! for a burst. With tight windows the bound would double at each hop. So the releases of one
//! hyperperiod are cut into stretches, and each is followed from hop to hop with the earliest and
//! the latest time at which its frames can leave.

use std::collections::HashMap;
use std::sync::Arc;

use crate::analysis::graph::{DelayRange, HopIndex, QueueIndex};
use crate::analysis::least;
use crate::analysis::queue::QueueProof;
use crate::analysis::solver::{LONGEST_DELAY, State};
use crate::analysis::windows::MOST_WINDOWS;
use crate::model::{Period, Time};

/// The stretches into which the cycle of a stream's first gate is cut.
const FIRST_STRETCHES: i64 = 32;
/// A gate whose cycle would take more stretches than this counts by its plain bound.
const MOST_STRETCHES: i128 = 128;

/// A stream's releases until they repeat against the gates that it has passed.
pub(crate) struct Stretches {
    period: Period,
    stretches: Vec<Stretch>,
}

#[derive(Clone, Copy)]
struct Stretch {
    releases: DelayRange,
    /// When the frames of these releases pass a point of the route, on any node's clock.
    passes: DelayRange,
}

impl Stretch {
    fn moved(self, by: Time) -> Self {
        let moved = |range: DelayRange| DelayRange { min: range.min + by, max: range.max + by };
        Self { releases: moved(self.releases), passes: moved(self.passes) }
    }
}

impl Stretches {
    /// The same releases until they also repeat against `cycle`, if that takes few enough.
    fn against(&self, cycle: Period) -> Option<Self> {
        let period = self.period.lcm(cycle).filter(|period| period.ceil() <= LONGEST_DELAY)?;
        let repeats = period.multiple_of(self.period)?;
        if repeats * self.stretches.len() as i128 > MOST_STRETCHES {
            return None;
        }
        let length = self.period.exact()?;
        let repeat = |count| self.stretches.iter().map(move |it| it.moved(length * count));
        Some(Self { period, stretches: (0..repeats as i64).flat_map(repeat).collect() })
    }
}

/// The departures that one queue has been asked for, by the latest arrival.
type Known = HashMap<Time, Option<Time>>;

impl State<'_> {
    /// Whether the phase of a queue's gates may say anything.
    pub fn may_have_phase(&self, queue: QueueIndex) -> bool {
        let graph = self.graph;
        self.is_best()
            && self.replay.queues[queue].is_none()
            && graph.cycle_phase(queue).is_some()
            && !graph.can_be_preempted(queue)
            && graph.gate(queue).window_count() <= MOST_WINDOWS
    }

    /// Lowers the figures of a queue that has been bounded by `proof`, by the phase of its gates
    /// and of those before it.
    pub fn follow_phases(&mut self, queue: QueueIndex, proof: Option<&QueueProof>) {
        if let Some(proof) = proof.filter(|_| self.may_have_phase(queue)) {
            self.departures[queue] = self.find_departures(queue, proof).map(Arc::new);
            self.limit_stay(queue);
        }
        let mut known = Known::new();
        for &hop in &self.graph.queues[queue].members {
            let Some(stretches) = self.stretches_after(hop, &mut known) else { continue };
            let all = stretches.stretches.iter();
            let latest = all.clone().map(|it| it.passes.max - it.releases.min).max();
            let earliest = all.map(|it| it.passes.min - it.releases.max).min();
            let state = &mut self.hops[hop];
            state.latest = least(state.latest, latest);
            state.earliest = state.earliest.max(earliest);
            self.stretches[hop] = Some(Arc::new(stretches));
        }
    }

    /// Frames that come through gates may never meet the worst instant of this one.
    fn limit_stay(&mut self, queue: QueueIndex) {
        let windows = self.departures[queue].as_ref().and_then(|it| it.windows.as_ref());
        let windows = windows.filter(|_| self.graph.gate(queue).is_narrow());
        let Some(stay) = windows.and_then(|windows| windows.longest_stay()) else { return };
        self.queues[queue].sojourn = least(self.queues[queue].sojourn, Some(stay.end));
        for &hop in &self.graph.queues[queue].members {
            let state = &mut self.hops[hop];
            let last_bit = stay.end - self.graph.gap(queue) + self.regulation.held_for_jitter[hop];
            state.delay = least(state.delay, Some(last_bit));
            state.start = least(state.start, Some(stay.start));
        }
    }

    /// The stretches of a hop's stream at its last bit, once it has met a narrow gate.
    fn stretches_after(&self, hop: HopIndex, known: &mut Known) -> Option<Stretches> {
        let (graph, info) = (self.graph, &self.graph.hops[hop]);
        // What a regulator adds to frames that have lost their order is in no hop's delay.
        let parent = info.parent.filter(|_| !self.regulation.reshapes[hop]);
        let before = parent.and_then(|parent| self.stretches[parent].as_deref());
        let departures = self.hop_departures(hop).filter(|_| graph.gate(info.queue).is_narrow());
        if before.is_none() && departures.is_none() {
            return None;
        }
        let (ready, delay) = (self.ready_range(hop)?, self.hops[hop].delay?);
        let precision = graph.network.conventions.clock_precision.value;
        let cycle = departures.map(|departures| departures.queue.period);
        let aligned = match before {
            Some(before) => cycle.and_then(|cycle| before.against(cycle)),
            None => Some(self.first_stretches(hop, cycle?, ready.max + delay)?),
        };
        let departures = departures.filter(|_| aligned.is_some());
        let mut stretches = aligned.or_else(|| before?.against(before?.period))?;

        // The talker's gate runs on the clock that times the releases.
        let skew = if graph.is_talker(hop) { Time::ZERO } else { precision };
        for Stretch { releases, passes } in &mut stretches.stretches {
            let mut min = releases.min + ready.min - skew;
            let mut max = releases.max + ready.max + skew;
            if before.is_some() {
                min = min.max(passes.min + info.transit.min);
                max = max.min(passes.max + info.transit.max);
            }
            *passes = DelayRange { min: min + self.hops[hop].least, max: max + delay };
            if let Some(departures) = departures {
                let find = || Some(departures.latest(max)?.last_bit);
                let is_common = !self.regulation.is_before_regulator[hop];
                let latest =
                    if is_common { *known.entry(max).or_insert_with(find) } else { find() };
                let earliest = self.earliest_last_bit(hop, min, departures.queue.shift);
                // On the talker's clock the plain figures hold as they are, but not on the others.
                let (plain, slack) = (*passes, precision - skew);
                passes.max = least(latest.map(|it| it + precision), Some(plain.max + slack))?;
                passes.min = earliest.map(|it| it - precision).max(Some(plain.min - slack))?;
            }
        }
        Some(stretches)
    }

    /// The releases of a stream against the `cycle` of its first gate. `None` if stretches would be
    /// too coarse to improve on a `latency` that is known already.
    fn first_stretches(&self, hop: HopIndex, cycle: Period, latency: Time) -> Option<Stretches> {
        let stretch =
            |min, max| Stretch { releases: DelayRange { min, max }, passes: DelayRange::default() };
        let offset = self.graph.contract(hop).release_offset;
        let scheduled =
            offset.zip(self.graph.contract(hop).periodic).and_then(|(offset, (period, _))| {
                Stretches { period, stretches: vec![stretch(offset, offset)] }.against(cycle)
            });
        scheduled.or_else(|| {
            let edge = |index| {
                Time::saturating_from_ps(
                    cycle.floor().ps() * i128::from(index) / i128::from(FIRST_STRETCHES),
                )
            };
            let stretches = (0..FIRST_STRETCHES).map(|index| stretch(edge(index), edge(index + 1)));
            (latency > edge(4)).then(|| Stretches { period: cycle, stretches: stretches.collect() })
        })
    }

    /// The earliest last bit of a frame that is ready at `ready`, where the epoch is `shift` into a cycle.
    fn earliest_last_bit(&self, hop: HopIndex, ready: Time, shift: Time) -> Option<Time> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let (gate, ready) = (graph.egress(queue).possibly_open(graph.class(queue)), ready + shift);
        let slot = graph.egress(queue).speed.time_within(graph.contract(hop).shortest);
        let start = gate.windows_in(ready, ready + gate.cycle * 2).find_map(|window| {
            Some(ready.max(window.start)).filter(|&start| start + slot <= window.end)
        })?;
        Some(start - shift + slot - graph.gap(queue))
    }
}
