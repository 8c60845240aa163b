//! A route's bound from the known phase of the gates along it.
//!
//! Adding up hops lets a frame meet the worst instant of every gate list, but the time at which it
//! leaves one port is the time at which it reaches the next. For each gated queue, the latest
//! departure is a function of the arrival that never falls, and so is their composition `F`. A
//! release between `x` and `y` therefore takes at most `F(y) − x`.

use std::collections::BinaryHeap;

use super::bounds::Bounds;
use super::layout::{HopIndex, QueueIndex};
use super::service::Proofs;
use super::state::{LONGEST_DELAY, State};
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
pub(super) struct Departures {
    timetable: Timetable,
    period: Period,
    /// How far into a cycle the epoch is.
    shift: Time,
    /// From the start of the shortest frame to its last bit. No frame ends later than that one can.
    last_bit: Time,
}

/// From a release, or as instants: the start of the last hop's slot, and its last bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Arrival {
    pub last_bit: Time,
    pub first_bit: Time,
}

impl Arrival {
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

struct Leg<'a> {
    transit: Time,
    plain: Arrival,
    departures: Option<&'a Departures>,
}

fn follow(legs: &[Leg], release: Time) -> Arrival {
    legs.iter().fold(Arrival { last_bit: release, first_bit: release }, |before, leg| {
        let ready = before.last_bit + leg.transit;
        let plain = leg.plain.since(-ready);
        leg.departures.map_or(plain, |queue| {
            let start = queue.timetable.latest_start(ready + queue.shift) - queue.shift;
            Arrival {
                last_bit: plain.last_bit.min(start + queue.last_bit),
                first_bit: plain.first_bit.min(start),
            }
        })
    })
}

/// The worst over all releases in `hyperperiod`, cutting finer where it is worst.
fn over_all_releases(legs: &[Leg], hyperperiod: Time) -> Arrival {
    let mut reached = Time::ZERO;
    let mut stretch = |from: Time, until: Time, known: Option<Arrival>| {
        let arrival = known.unwrap_or_else(|| follow(legs, until));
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
        .fold(follow(legs, Time::ZERO), Arrival::latest)
}

impl State<'_> {
    /// `None` for a queue whose phase is of no use.
    pub fn departures(&self, queue: QueueIndex, proofs: &Proofs) -> Option<Departures> {
        let layout = self.layout;
        let (egress, class) = (layout.egress(queue), layout.class(queue));
        let period = egress.period.filter(|period| period.exact().is_some())?;
        let contest = proofs.contests.iter().find(|contest| !contest.service.by_contract)?;
        let slotted = contest
            .service
            .slotted
            .as_ref()
            .filter(|slotted| slotted.pattern.total() < slotted.pattern.cycle)?;
        if egress.overrunning.contains(class) || contest.busy_period > LONGEST_DELAY {
            return None;
        }
        // Higher classes go on arriving until the frame starts, which is within the plain bound.
        let higher = slotted.taken.clone().advanced(contest.worst.wait);
        let ahead = contest.arrival.plus(&higher).lowered(proofs.arrivals.shortest.into());
        let timetable = Timetable::new(
            &slotted.pattern,
            contest.service.slope,
            slotted.lag,
            &ahead,
            contest.busy_period,
        )?;
        let base = layout.network[layout.queues[queue].id.port].gates_in_force()?.base_time.value;
        let shift = period.phase(Time::ZERO, base);
        let last_bit = layout.to_last_bit(queue, proofs.arrivals.shortest);
        (timetable.cost() <= MOST_CORNERS).then_some(Departures {
            timetable,
            period,
            shift,
            last_bit,
        })
    }

    /// The latest arrival at the end of `path`, from the release, if the phases say anything.
    pub fn by_phase(&self, bounds: &Bounds, path: &[HopIndex]) -> Option<Arrival> {
        let layout = self.layout;
        let precision = layout.network.conventions.clock_precision.value;
        let leg = |(position, &hop): (usize, &HopIndex)| {
            let info = &layout.hops[hop];
            // A regulator can make up the plain bound, whenever the frame really left.
            let departures = bounds.departures[info.queue]
                .as_ref()
                .filter(|_| !self.regulation.is_before_regulator[hop]);
            // Times are on the clock of the last gate so far, and this one may be ahead of that.
            let skew = if position > 0 && departures.is_some() { precision } else { Time::ZERO };
            let plain =
                Arrival { last_bit: bounds.hops[hop].delay_max?, first_bit: bounds.starts[hop]? };
            Some(Leg { transit: info.transit.max + skew, plain, departures })
        };
        let legs: Vec<_> = path.iter().enumerate().map(leg).collect::<Option<_>>()?;
        let mut periods = legs.iter().filter_map(|leg| Some(leg.departures?.period));
        let first = periods.next()?;
        let several = periods.clone().next().is_some();
        let hyperperiod =
            periods.try_fold(first, Period::lcm).filter(|common| common.ceil() <= LONGEST_DELAY)?;
        let (&talker, jitter) = (path.first()?, layout.contract(path[0]).release_jitter);
        // The last gate's clock may be behind the talker's, on which the release is timed.
        let has_later_gate = legs[1..].iter().any(|leg| leg.departures.is_some());
        let lag = if has_later_gate { precision } else { Time::ZERO };
        if let Some(releases) = self.scheduled_releases(talker, hyperperiod) {
            return releases
                .map(|release| follow(&legs, release + jitter).since(release - lag))
                .reduce(Arrival::latest);
        }
        // A release at any time can be timed on the first gate's clock, whose skew then pays for it.
        let lag = if legs[0].departures.is_some() { lag } else { Time::ZERO };
        several.then(|| over_all_releases(&legs, hyperperiod.ceil()).since(-jitter - lag))
    }

    /// The offsets of a scheduled TT stream until they repeat against `cycles`, if they are few.
    fn scheduled_releases(
        &self,
        hop: HopIndex,
        cycles: Period,
    ) -> Option<impl Iterator<Item = Time>> {
        let offset = self.layout.stream(hop).time_aware?.offset()?.value;
        let interval = self.layout.contract(hop).periodic?.0;
        let count = interval
            .lcm(cycles)
            .filter(|common| common.ceil() <= LONGEST_DELAY)?
            .multiple_of(interval)?;
        let interval = interval.exact().filter(|_| count <= MOST_STRETCHES as i128)?;
        Some((0..count as i64).map(move |index| offset + interval * index))
    }
}
