//! A route's bound from the known phase of the gates along it.
//!
//! Adding up hops lets a frame meet the worst instant of every gate list, but the time at which it
//! leaves one port is the time at which it reaches the next. For each gated queue, the latest
//! departure is a function of the arrival that never falls, and so is their composition `F`. A
//! release between `x` and `y` therefore takes at most `F(y) − x`.

use std::collections::BinaryHeap;

use super::BitTimes;
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::queue::QueueProof;
use crate::analysis::solver::{Bounds, LONGEST_DELAY, State};
use crate::curve::Timetable;
use crate::model::{Period, Time};

/// A queue with more corners than this counts by its plain bound. Long lists even out anyway.
const MOST_CORNERS: usize = 96;
/// The stretches into which a hyperperiod is cut at first, and at most.
const FIRST_STRETCHES: i64 = 8;
const MOST_STRETCHES: usize = 96;
/// Cutting stops once it could gain no more than this fraction.
const CLOSE_ENOUGH: i64 = 256;

/// When the frames of a gated queue leave.
pub(crate) struct LatestDepartures {
    timetable: Timetable,
    period: Period,
    /// How far into a cycle the epoch is.
    shift: Time,
    /// From the start of the shortest frame to its last bit. No frame ends later than that one can.
    last_bit: Time,
}

impl BitTimes {
    fn since(self, release: Time) -> Self {
        Self { last_bit: self.last_bit - release, first_bit: self.first_bit - release }
    }

    fn latest(self, other: Self) -> Self {
        Self {
            last_bit: self.last_bit.max(other.last_bit),
            first_bit: self.first_bit.max(other.first_bit),
        }
    }
}

struct TimedHop<'a> {
    transit: Time,
    plain: BitTimes,
    departures: Option<&'a LatestDepartures>,
}

fn follow(hops: &[TimedHop], release: Time) -> BitTimes {
    hops.iter().fold(BitTimes { last_bit: release, first_bit: release }, |before, timed| {
        let ready = before.last_bit + timed.transit;
        let plain = timed.plain.since(-ready);
        timed.departures.map_or(plain, |queue| {
            let start = queue.timetable.latest_start(ready + queue.shift) - queue.shift;
            BitTimes {
                last_bit: plain.last_bit.min(start + queue.last_bit),
                first_bit: plain.first_bit.min(start),
            }
        })
    })
}

/// The worst over all releases in `hyperperiod`, cutting finer where it is worst.
fn over_all_releases(hops: &[TimedHop], hyperperiod: Time) -> BitTimes {
    let mut reached = Time::ZERO;
    let mut stretch = |from: Time, until: Time, known: Option<BitTimes>| {
        let arrival = known.unwrap_or_else(|| follow(hops, until));
        reached = reached.max(arrival.last_bit - until);
        ((arrival.since(from), from, until), reached)
    };
    let edge = |index| {
        Time::saturating_from_ps(hyperperiod.ps() * i128::from(index) / i128::from(FIRST_STRETCHES))
    };
    let mut stretches: BinaryHeap<_> =
        (0..FIRST_STRETCHES).map(|index| stretch(edge(index), edge(index + 1), None).0).collect();
    while let Some((worst, from, until)) = stretches.pop() {
        let middle = from + Time((until - from).0 / 2);
        let (earlier, _) = stretch(from, middle, None);
        let (later, reached) = stretch(middle, until, Some(worst.since(-from)));
        stretches.extend([earlier, later]);
        if stretches.len() >= MOST_STRETCHES
            || worst.last_bit - reached <= Time(reached.0 / CLOSE_ENOUGH)
        {
            break;
        }
    }
    stretches
        .into_iter()
        .map(|(arrival, ..)| arrival)
        .fold(follow(hops, Time::ZERO), BitTimes::latest)
}

impl State<'_> {
    /// `None` for a queue whose phase is of no use.
    pub fn departures(&self, queue: QueueIndex, proof: &QueueProof) -> Option<LatestDepartures> {
        let graph = self.graph;
        let (egress, class) = (graph.egress(queue), graph.class(queue));
        let period = egress.period.filter(|period| period.exact().is_some())?;
        let pair = proof.pairs.iter().find(|pair| !pair.service.by_contract)?;
        let slotted = pair
            .service
            .slotted
            .as_ref()
            .filter(|slotted| slotted.pattern.total() < slotted.pattern.cycle)?;
        if egress.overrunning.contains(class) || pair.busy_period > LONGEST_DELAY {
            return None;
        }
        // Higher classes go on arriving until the frame starts, which is within the plain bound.
        let higher = slotted.taken.clone().advanced(pair.worst.wait);
        let ahead = pair.arrival.plus(&higher).lowered(proof.arrivals.shortest.into());
        let timetable = Timetable::new(
            &slotted.pattern,
            pair.service.slope,
            slotted.lag,
            &ahead,
            pair.busy_period,
        )?;
        let base = graph.network[graph.queues[queue].id.port].gates_in_force()?.base_time.value;
        let shift = period.phase(Time::ZERO, base);
        let last_bit = graph.to_last_bit(queue, proof.arrivals.shortest);
        (timetable.cost() <= MOST_CORNERS).then_some(LatestDepartures {
            timetable,
            period,
            shift,
            last_bit,
        })
    }

    /// The latest arrival at the end of `path`, from the release, if the phases say anything.
    pub(super) fn by_phase(&self, bounds: &Bounds, path: &[HopIndex]) -> Option<BitTimes> {
        let graph = self.graph;
        let precision = graph.network.conventions.clock_precision.value;
        let timed = |(position, &hop): (usize, &HopIndex)| {
            let info = &graph.hops[hop];
            // A regulator can make up the plain bound, whenever the frame really left.
            let departures = bounds.departures[info.queue]
                .as_deref()
                .filter(|_| !self.regulation.is_before_regulator[hop]);
            // Times are on the clock of the last gate so far, and this one may be ahead of that.
            let skew = if position > 0 && departures.is_some() { precision } else { Time::ZERO };
            let plain =
                BitTimes { last_bit: bounds.hops[hop].delay_max?, first_bit: bounds.starts[hop]? };
            Some(TimedHop { transit: info.transit.max + skew, plain, departures })
        };
        let hops: Vec<_> = path.iter().enumerate().map(timed).collect::<Option<_>>()?;
        let mut periods = hops.iter().filter_map(|timed| Some(timed.departures?.period));
        let first = periods.next()?;
        let several = periods.clone().next().is_some();
        let hyperperiod =
            periods.try_fold(first, Period::lcm).filter(|common| common.ceil() <= LONGEST_DELAY)?;
        let (&talker, jitter) = (path.first()?, graph.contract(path[0]).release_jitter);
        // The last gate's clock may be behind the talker's, on which the release is timed.
        let has_later_gate = hops[1..].iter().any(|timed| timed.departures.is_some());
        let lag = if has_later_gate { precision } else { Time::ZERO };
        if let Some(releases) = self.scheduled_releases(talker, hyperperiod) {
            return releases
                .map(|release| follow(&hops, release + jitter).since(release - lag))
                .reduce(BitTimes::latest);
        }
        // A release at any time can be timed on the first gate's clock, whose skew then pays for it.
        let lag = if hops[0].departures.is_some() { lag } else { Time::ZERO };
        several.then(|| over_all_releases(&hops, hyperperiod.ceil()).since(-jitter - lag))
    }

    /// The offsets of a scheduled TT stream until they repeat against `cycles`, if they are few.
    fn scheduled_releases(
        &self,
        hop: HopIndex,
        cycles: Period,
    ) -> Option<impl Iterator<Item = Time>> {
        let offset = self.graph.stream(hop).time_aware?.offset()?.value;
        let interval = self.graph.contract(hop).periodic?.0;
        let count = interval
            .lcm(cycles)
            .filter(|common| common.ceil() <= LONGEST_DELAY)?
            .multiple_of(interval)?;
        let interval = interval.exact().filter(|_| count <= MOST_STRETCHES as i128)?;
        Some((0..count as i64).map(move |index| offset + interval * index))
    }
}
