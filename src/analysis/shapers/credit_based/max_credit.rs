//! The most credit that a class can save, `c_max`.
//!
//! From the last instant at which the link fell idle or started a lower frame, credit is
//! `I·open − sent`, and the class has sent at least what blocking, guard bands and higher classes
//! have left. With lines for these, that gives equations 18, 23 and 33, for any number of classes.

use super::credit::Credit;
use crate::analysis::graph::QueueIndex;
use crate::analysis::port::UsableTime;
use crate::analysis::queue::{InterferingClass, counted_by_curve};
use crate::analysis::solver::{LONGEST_DELAY, State};
use crate::curve::{Bucket, Curve, Pattern, Slope, Work};
use crate::model::{Period, Selection, Time};

/// The link time left to a class over its open time, for one way to count the higher classes.
struct Leftover {
    usable: Pattern,
    /// What blocking and the higher classes take from that.
    taken: Bucket,
}

impl Leftover {
    fn rate(&self, line_rate: Slope) -> Slope {
        self.usable.mean(line_rate) - self.taken.rate
    }

    /// The `T` of the rate-latency curve below it. Its rate is above zero.
    fn latency(&self, line_rate: Slope) -> Time {
        let owed = self.taken.burst + self.usable.mean(line_rate) * self.usable.lag();
        owed.time_up(self.rate(line_rate))
    }
}

/// Which bound on a higher credit-based class is used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Higher {
    /// Its slope, from the start of a busy period that the two classes may share.
    BySlope,
    /// The lesser of its slope and its load, from any instant.
    ByLoad,
}

/// The least bound on the credit over all ways to count the higher classes.
pub(super) fn max_credit(state: &State, queue: QueueIndex) -> Option<Work> {
    let credit = Credit::of(state.graph, queue);
    let by_slope = leftovers(state, queue, &credit, Higher::BySlope);
    by_slope.iter().filter_map(|left| saved_against(state, &credit, left)).min().or_else(|| {
        let by_load = leftovers(state, queue, &credit, Higher::ByLoad);
        let arrivals = state.arrivals(queue, Time::ZERO).filter(|_| !by_load.is_empty())?;
        let arrivals = per_earning_time(&credit, credit.per_open_time(arrivals.bits.envelope()))?;
        by_load.iter().filter_map(|left| saved_until_empty(state, &credit, left, arrivals)).min()
    })
}

/// The most by which the credit earned can get ahead of what `left` lets the class spend.
fn saved_against(state: &State, credit: &Credit, left: &Leftover) -> Option<Work> {
    let rate = credit.egress.line_rate();
    if left.rate(rate) < credit.slope || left.rate(rate) <= Slope::ZERO {
        return None;
    }
    let latency = left.latency(rate);
    let linear = credit.slope * latency;
    Some(
        saved_exactly(state, credit, left, latency * 4, Time::MAX)
            .map_or(linear, |it| it.min(linear)),
    )
}

/// The most credit of a class that earns faster than `left` lets it spend.
///
/// Credit is reset when the queue empties, so it rises only while there is a backlog. When it
/// leaves zero, the class has sent at its slope since its queue was last empty, and so it has at
/// most one burst of its `arrivals` left. From then on it gets all of `left`, which ends the
/// backlog within `(b + R·T) / (R − r)`.
fn saved_until_empty(
    state: &State,
    credit: &Credit,
    left: &Leftover,
    arrivals: Bucket,
) -> Option<Work> {
    let rate = credit.egress.line_rate();
    let served = left.rate(rate);
    if served <= arrivals.rate || arrivals.rate > credit.least_slope() {
        return None;
    }
    let latency = left.latency(rate);
    let backlogged = (arrivals.burst + served * latency).time_up(served - arrivals.rate);
    if backlogged > LONGEST_DELAY {
        return None;
    }
    let gained = (credit.slope - served).max(Slope::ZERO) * (backlogged - latency);
    let linear = credit.slope * latency + gained;
    Some(
        saved_exactly(state, credit, left, backlogged, backlogged)
            .map_or(linear, |it| it.min(linear)),
    )
}

/// For `best`: the most credit within `until`, by curves that are exact up to `horizon`.
fn saved_exactly(
    state: &State,
    credit: &Credit,
    left: &Leftover,
    horizon: Time,
    until: Time,
) -> Option<Work> {
    if !state.is_best() {
        return None;
    }
    let rate = credit.egress.line_rate();
    let usable = left.usable.least(rate, left.usable.mean(rate), horizon);
    let sent = usable.minus(&left.taken.into()).running_max();
    Some(Curve::line(credit.slope).excess(&sent, until)?.0)
}

/// Slopes below the class's own, each with how far the class can fall behind it.
///
/// While it lacks credit, the class is served at its own slope. While it has some, it gets all that
/// is left over, `R·(t − T)`. So it never falls more than `R·T` behind a slope of `R`.
pub(super) fn lower_slopes(state: &State, queue: QueueIndex) -> Vec<(Slope, Work)> {
    let credit = Credit::of(state.graph, queue);
    let rate = credit.egress.line_rate();
    let lower = |left: &Leftover| {
        let slope = left.rate(rate);
        (Slope::ZERO < slope && slope < credit.least_slope())
            .then(|| (slope, slope * left.latency(rate)))
    };
    leftovers(state, queue, &credit, Higher::ByLoad).iter().filter_map(lower).collect()
}

/// The largest slope in force at which the class's credit is bounded.
pub(super) fn room_for_slope(state: &State, queue: QueueIndex) -> Slope {
    let rate = state.graph.egress(queue).line_rate();
    let leftovers = leftovers(state, queue, &Credit::of(state.graph, queue), Higher::BySlope);
    leftovers.iter().map(|left| left.rate(rate)).fold(Slope::ZERO, Slope::max)
}

fn leftovers(state: &State, queue: QueueIndex, credit: &Credit, by: Higher) -> Vec<Leftover> {
    if credit.earning().total() == Time::ZERO {
        return Vec::new();
    }
    // While this class's credit is frozen a higher one's may rise, so none is sure to start without any.
    let interfering =
        state.interfering_classes(queue, !credit.freezes && by == Higher::BySlope, Time::ZERO);
    let leftover = |usable: &UsableTime| {
        let higher: Bucket = counted_by_curve(&interfering, usable)
            .map(|(higher, takes)| taken_by(state, queue, credit, higher, takes, by))
            .sum();
        let burst = higher.burst + credit.egress.blocking(credit.class).into();
        let taken = Bucket { burst, ..higher };
        if credit.freezes {
            without_guard_bands(credit, usable.taken(), taken)
        } else {
            Leftover { usable: usable.usable_while_open(), taken }
        }
    };
    state.usable_times(queue, &interfering).iter().map(leftover).collect()
}

/// What a higher class that `takes` so much in real time can take over this class's open time.
fn taken_by(
    state: &State,
    queue: QueueIndex,
    credit: &Credit,
    higher: &InterferingClass,
    takes: &Curve,
    by: Higher,
) -> Bucket {
    let (graph, egress) = (state.graph, credit.egress);
    let other = graph.sibling(queue, higher.class);
    // A credit-based class with the same windows earns in the same open time, so its own slope holds.
    let alike = egress.earning(higher.class) == egress.earning(credit.class)
        && !graph.can_be_preempted(other)
        && egress.is_preemptable(higher.class) == egress.is_preemptable(credit.class);
    if graph.selection(other) == Selection::CreditBased && alike {
        let shaper = Credit::of(graph, other);
        let saved = if higher.joint { Some(Work::ZERO) } else { state.queues[other].max_credit };
        let is_light = || credit.per_open_time(takes.envelope()).rate < shaper.slope;
        if let Some(saved) = saved.filter(|_| by == Higher::BySlope || !is_light()) {
            return Bucket { burst: saved + shaper.deepest, rate: shaper.slope };
        }
    }
    let mut bucket = takes.envelope();
    if higher.joint && !state.is_best() {
        // This is its output after it has waited for one frame (Mohammadpour et al., 2018).
        let frame = egress.frame(credit.class).max(egress.blocking(credit.class));
        bucket = bucket.after(egress.time_for(frame));
    }
    credit.per_open_time(bucket)
}

/// Moves a leftover from open time to the time in which credit is not frozen.
///
/// Guard bands then cost nothing themselves. But higher classes keep earning through them, and the
/// `lost` time of each cycle counts even inside one: a shorter frame still fits there, and earns
/// while it is kept waiting.
fn without_guard_bands(credit: &Credit, lost: Time, taken: Bucket) -> Leftover {
    let open = credit.egress.gate(credit.class).open_time();
    let lost = credit.egress.line_rate() * lost;
    let lost = Bucket {
        burst: lost,
        rate: Period::from_time(open).map_or(Slope::ZERO, |open| lost.per(open)),
    };
    let taken = taken + lost;
    Leftover {
        usable: Pattern::unbroken(open),
        taken: per_earning_time(credit, taken).unwrap_or(taken),
    }
}

/// A bucket over the class's open time as one over the time in which its credit is not frozen.
/// `None` if there may be no such time.
fn per_earning_time(credit: &Credit, bucket: Bucket) -> Option<Bucket> {
    let gate = credit.egress.earning(credit.class);
    let (earning, open) = (credit.earning().total(), gate.open_time());
    let frame = credit.egress.time_for(credit.egress.frame(credit.class));
    // Each guard band is frozen at most once per window, so a cycle's worth bounds the lead.
    let lead =
        if gate.window_count() == 1 && credit.freezes { frame.min(open) } else { open - earning };
    let rate = (earning > Time::ZERO).then(|| bucket.rate.scaled_up(open.ps(), earning.ps()))?;
    Some(Bucket { burst: bucket.after(lead).burst, rate })
}
