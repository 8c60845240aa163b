//! When the frames of a gated queue leave, by the instant at which they arrive.

use num_integer::Integer;

use super::BitTimes;
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::queue::{CurvePair, QueueProof};
use crate::analysis::solver::{LONGEST_DELAY, State};
use crate::analysis::windows::{Finish, WindowBounds};
use crate::analysis::{Method, shapers};
use crate::curve::Timetable;
use crate::model::{Period, Time};

/// A queue with more corners than this gets no timetable. Long lists even out anyway.
const MOST_CORNERS: usize = 96;
/// A queue of so few streams is quick to follow window by window, whatever its gate.
const FEW_STREAMS: usize = 16;
/// A phase is followed through a regulator that can move a frame to at most so many places in a cycle.
const MOST_REGULATOR_STEPS: i64 = 16;

/// Times are on the port's own clock, from the epoch.
pub(crate) struct LatestDepartures {
    /// By the queue's service curve, which spreads the higher classes over the whole wait.
    timetable: Option<Timetable>,
    pub(super) windows: Option<WindowBounds>,
    pub(super) period: Period,
    /// How far into a cycle the epoch is.
    pub(super) shift: Time,
    /// The slot of the shortest frame. No frame ends later than that one can.
    shortest: Time,
    /// From a frame's last bit to the end of its slot.
    gap: Time,
}

/// The departures of one stream from a gated queue.
#[derive(Clone, Copy)]
pub(super) struct HopDepartures<'a> {
    pub queue: &'a LatestDepartures,
    /// The regulator after the queue holds frames for multiples of this, if there is one.
    regulator_step: Option<Time>,
}

impl LatestDepartures {
    fn bit_times(&self, arrival: Time, by_windows: Option<Finish>) -> Option<BitTimes> {
        let by_timetable = self.timetable.as_ref().map(|timetable| {
            let start = timetable.latest_start(arrival);
            Finish { start, end: start + self.shortest }
        });
        let bits = |finish: Finish| BitTimes {
            last_bit: finish.end - self.gap - self.shift,
            first_bit: finish.start - self.shift,
        };
        [by_timetable, by_windows].into_iter().flatten().map(bits).reduce(BitTimes::earliest)
    }
}

impl HopDepartures<'_> {
    /// When a frame leaves whose latest arrival, as followed from its release, is `ready`. The last
    /// bit covers a wait in the next regulator.
    pub fn latest(&self, ready: Time) -> Option<BitTimes> {
        let (queue, arrival) = (self.queue, ready + self.queue.shift);
        let windows = queue.windows.as_ref();
        let Some(step) = self.regulator_step else {
            return queue.bit_times(arrival, windows.and_then(|it| it.finish_on_route(arrival)));
        };
        // The regulator releases a frame as it comes, with the frame before it, or some steps after
        // a frame of its own stream that was queued at least so many steps earlier.
        (0..queue.period.floor().0 / step.0).try_fold(None, |latest: Option<BitTimes>, steps| {
            let earlier = arrival - step * steps;
            let left = queue.bit_times(earlier, windows.and_then(|it| it.finish(earlier)))?;
            let released = left.since(-(step * steps));
            Some(Some(latest.map_or(released, |latest| latest.latest(released))))
        })?
    }
}

impl State<'_> {
    /// `None` for a queue whose phase is of no use.
    pub(super) fn find_departures(
        &self,
        queue: QueueIndex,
        proof: &QueueProof,
    ) -> Option<LatestDepartures> {
        let graph = self.graph;
        let (period, shift) = (graph.egress(queue).period?, graph.cycle_phase(queue)?);
        let timetable = proof.pairs.iter().find_map(|pair| timetable(pair, proof));
        let shaper = shapers::of(graph, queue);
        // Behind a gate that is nearly always open, the windows add little to the timetable.
        let is_simple = graph.queues[queue].members.len() <= FEW_STREAMS
            && shaper.has_windows_to_itself(graph, queue);
        let may_gain = is_simple || graph.gate(queue).is_narrow() || self.method == Method::Deep;
        let service =
            may_gain.then(|| shaper.window_service(self, queue, proof.max_credit)).flatten();
        let windows = service.and_then(|service| self.window_bounds(queue, proof, service));
        let (shortest, gap) =
            (graph.egress(queue).time_for(proof.arrivals.shortest), graph.gap(queue));
        (timetable.is_some() || windows.is_some()).then_some(LatestDepartures {
            timetable,
            windows,
            period,
            shift,
            shortest,
            gap,
        })
    }

    /// What the phase of a hop's gates says, unless the next regulator can undo that.
    pub(super) fn hop_departures(&self, hop: HopIndex) -> Option<HopDepartures<'_>> {
        let queue = self.departures[self.graph.hops[hop].queue].as_deref()?;
        if !self.regulation.is_before_regulator[hop] {
            return Some(HopDepartures { queue, regulator_step: None });
        }
        let cycle = queue.period.floor();
        let step = Time(self.regulation.step[hop].0.gcd(&cycle.0));
        (cycle.0 / step.0 <= MOST_REGULATOR_STEPS)
            .then_some(HopDepartures { queue, regulator_step: Some(step) })
    }
}

fn timetable(pair: &CurvePair, proof: &QueueProof) -> Option<Timetable> {
    let slotted = pair.service.slotted.as_ref()?;
    let is_broken = slotted.pattern.total() < slotted.pattern.cycle;
    if pair.service.by_contract || !is_broken || pair.busy_period > LONGEST_DELAY {
        return None;
    }
    // Higher classes go on arriving until the frame starts, which is within the plain bound.
    let higher = slotted.taken.clone().advanced(pair.worst.wait);
    let ahead = pair.arrival.plus(&higher).lowered(proof.arrivals.shortest.into());
    Timetable::new(&slotted.pattern, pair.service.slope, slotted.lag, &ahead, pair.busy_period)
        .filter(|timetable| timetable.cost() <= MOST_CORNERS)
}
