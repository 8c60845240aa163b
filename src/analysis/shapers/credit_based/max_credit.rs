//! The most credit that a class can save, `c_max`.
//!
//! From the last instant at which the link fell idle or started a lower frame, credit is
//! `I·open − sent`, and the class has sent at least what blocking, guard bands and higher classes
//! have left. With lines for these, that gives equations 18, 23 and 33, for any number of classes.

use super::credit::Credit;
use crate::analysis::graph::QueueIndex;
use crate::analysis::port::UsableTime;
use crate::analysis::queue::{InterferingClass, counted_by_curve};
use crate::analysis::solver::State;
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
}

/// The least bound on the credit over all ways to count the higher classes.
pub(super) fn max_credit(state: &State, queue: QueueIndex) -> Option<Work> {
    let credit = Credit::of(state.graph, queue);
    let leftovers = leftovers(state, queue, &credit);
    leftovers.iter().filter_map(|left| saved_against(state, &credit, left)).min()
}

/// The most by which the credit earned can get ahead of what `left` lets the class spend.
fn saved_against(state: &State, credit: &Credit, left: &Leftover) -> Option<Work> {
    let rate = credit.egress.line_rate();
    if left.rate(rate) < credit.slope || left.rate(rate) <= Slope::ZERO {
        return None;
    }
    let mean = left.usable.mean(rate);
    let latency = (left.taken.burst + mean * left.usable.lag()).time_up(left.rate(rate));
    let linear = credit.slope * latency;
    if !state.is_best() {
        return Some(linear);
    }
    let sent = left.usable.least(rate, mean, latency * 4).minus(&left.taken.into()).running_max();
    let exact = Curve::line(credit.slope).excess(&sent, Time::MAX);
    Some(exact.map_or(linear, |(most, _)| most.min(linear)))
}

/// The largest slope in force at which the class's credit is bounded.
pub(super) fn room_for_slope(state: &State, queue: QueueIndex) -> Slope {
    let rate = state.graph.egress(queue).line_rate();
    let leftovers = leftovers(state, queue, &Credit::of(state.graph, queue));
    leftovers.iter().map(|left| left.rate(rate)).fold(Slope::ZERO, Slope::max)
}

fn leftovers(state: &State, queue: QueueIndex, credit: &Credit) -> Vec<Leftover> {
    if credit.earning().total() == Time::ZERO {
        return Vec::new();
    }
    // While this class's credit is frozen a higher one's may rise, so none is sure to start without any.
    let interfering = state.interfering_classes(queue, !credit.freezes, Time::ZERO);
    let leftover = |usable: &UsableTime| {
        let higher: Bucket = counted_by_curve(&interfering, usable)
            .map(|(higher, takes)| taken_by(state, queue, credit, higher, takes))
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
) -> Bucket {
    let (graph, egress) = (state.graph, credit.egress);
    let other = graph.sibling(queue, higher.class);
    // A credit-based class with the same windows earns in the same open time, so its own slope holds.
    let alike = graph.gate(other) == graph.gate(queue)
        && !graph.can_be_preempted(other)
        && egress.is_preemptable(higher.class) == egress.is_preemptable(credit.class);
    if graph.selection(other) == Selection::CreditBased && alike {
        let shaper = Credit::of(graph, other);
        let saved = if higher.joint { Some(Work::ZERO) } else { state.queues[other].max_credit };
        if let Some(saved) = saved {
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
    let Credit { egress, class, .. } = *credit;
    let earning = credit.earning().total();
    let windows = egress.gate(class).windows();
    let (frame, open) = (egress.time_for(egress.frame(class)), egress.gate(class).open_time());
    // Each guard band is frozen at most once per window, so a cycle's worth bounds the lead.
    let lead = if windows.len() == 1 { frame.min(open) } else { open - earning };
    let lost = egress.line_rate() * lost;
    let lost = Bucket {
        burst: lost,
        rate: Period::from_time(open).map_or(Slope::ZERO, |open| lost.per(open)),
    };
    let taken = (taken + lost).after(lead);
    let taken = Bucket { rate: taken.rate.scaled_up(open.ps(), earning.ps()), ..taken };
    Leftover { usable: Pattern::unbroken(open), taken }
}
