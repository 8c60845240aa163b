//! A route's bound from the known phase of the gates along it.
//!
//! Adding up hops lets a frame meet the worst instant of every gate list, but the time at which it
//! leaves one port is the time at which it reaches the next. For each gated queue, the latest
//! departure is a function of the arrival that never falls, and so is their composition `F`. A
//! release between `x` and `y` therefore takes at most `F(y) − x`.

use std::collections::BinaryHeap;

use super::BitTimes;
use super::departures::HopDepartures;
use crate::analysis::graph::HopIndex;
use crate::analysis::solver::{Bounds, LONGEST_DELAY, State};
use crate::model::{Period, Time};

/// The stretches into which a hyperperiod is cut at first, and at most.
const FIRST_STRETCHES: i64 = 8;
const MOST_STRETCHES: usize = 96;
/// Cutting stops once it could gain no more than this fraction.
const CLOSE_ENOUGH: i64 = 256;

struct TimedHop<'a> {
    transit: Time,
    plain: BitTimes,
    /// The latest last bit from the release, whatever the phase.
    latest: Option<Time>,
    departures: Option<HopDepartures<'a>>,
}

fn follow(hops: &[TimedHop], release: Time) -> BitTimes {
    hops.iter().fold(BitTimes { last_bit: release, first_bit: release }, |before, timed| {
        let ready = before.last_bit + timed.transit;
        let mut plain = timed.plain.since(-ready);
        if let Some(latest) = timed.latest {
            plain.last_bit = plain.last_bit.min(release + latest);
        }
        let by_phase = timed.departures.and_then(|departures| departures.latest(ready));
        by_phase.map_or(plain, |by_phase| by_phase.earliest(plain))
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
    /// The latest arrival at the end of `path`, from the release, if the phases say anything.
    pub(super) fn by_phase(&self, bounds: &Bounds, path: &[HopIndex]) -> Option<BitTimes> {
        let graph = self.graph;
        path.iter().find_map(|&hop| self.hop_departures(hop))?;
        let precision = graph.network.conventions.clock_precision.value;
        let timed = |(position, &hop): (usize, &HopIndex)| {
            let info = &graph.hops[hop];
            let departures = self.hop_departures(hop);
            // Times are on the clock of the last gate so far, and this one may be ahead of that.
            let skew = if position > 0 && departures.is_some() { precision } else { Time::ZERO };
            let plain =
                BitTimes { last_bit: bounds.hops[hop].delay_max?, first_bit: bounds.starts[hop]? };
            let latest = self.hops[hop].latest.map(|latest| latest + precision);
            Some(TimedHop { transit: info.transit.max + skew, plain, latest, departures })
        };
        let hops: Vec<_> = path.iter().enumerate().map(timed).collect::<Option<_>>()?;
        let mut periods = hops.iter().filter_map(|timed| Some(timed.departures?.queue.period));
        let first = periods.next()?;
        // One gate alone can be met at its worst instant, which the plain bound has found, unless
        // it matters where in the windows the higher classes are open.
        let is_shared = |timed: &TimedHop| {
            let windows = timed.departures.and_then(|it| it.queue.windows.as_ref());
            windows.is_some_and(|windows| windows.is_shared())
        };
        let may_gain = periods.clone().next().is_some() || hops.iter().any(is_shared);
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
        may_gain.then(|| over_all_releases(&hops, hyperperiod.ceil()).since(-jitter - lag))
    }

    /// The offsets of a scheduled TT stream until they repeat against `cycles`, if they are few.
    fn scheduled_releases(
        &self,
        hop: HopIndex,
        cycles: Period,
    ) -> Option<impl Iterator<Item = Time>> {
        let offset = self.graph.contract(hop).release_offset?;
        let interval = self.graph.contract(hop).periodic?.0;
        let count = interval
            .lcm(cycles)
            .filter(|common| common.ceil() <= LONGEST_DELAY)?
            .multiple_of(interval)?;
        let interval = interval.exact().filter(|_| count <= MOST_STRETCHES as i128)?;
        Some((0..count as i64).map(move |index| offset + interval * index))
    }
}
