//! When all that has arrived by a known instant has left.
//!
//! The busy period of the last frame began at some instant `s`, and holds no more than what has
//! arrived since `s`. The walk takes the windows in turn. In each, the work either fits and ends,
//! or leaves a remainder for the next. Of all `s`, only the one with the most left over matters.

use super::{ServiceWindow, WindowService};
use crate::curve::{Curve, Work};
use crate::model::Time;

/// A walk gives up after this many windows.
const LONGEST_WALK: i64 = 128;

/// The latest start and the latest end of a frame's slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Finish {
    pub start: Time,
    pub end: Time,
}

impl Finish {
    fn later(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.max(other.end) }
    }

    pub(super) fn earlier(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.min(other.end) }
    }
}

/// The sizes in which a curve counts frames.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sizes {
    /// The least that a frame counts for.
    pub least: Work,
    /// All frames count for multiples of this. There is none where a shaper paces them.
    pub grain: Option<Work>,
    /// The shortest slot on the wire.
    pub shortest: Time,
}

/// How far back a busy period can have begun.
#[derive(Debug, Clone, Copy)]
pub(super) enum Origin {
    /// None lasts longer than this.
    BusyPeriod(Time),
    /// All that arrived by `until` has left when the window at `position` closes.
    Cleared { position: i64, until: Time },
}

/// What a window does with some work.
enum Outcome {
    Ends(Finish),
    Leaves(Work),
}

/// One walk, for the frames that have arrived by `arrival`.
pub(super) struct Walk<'a> {
    pub service: &'a WindowService,
    pub sizes: Sizes,
    pub arrival: Time,
    /// The link time, in bits, for what has arrived in any time up to `arrival`.
    pub cost: &'a Curve,
}

impl Walk<'_> {
    /// When the last of the frames leaves. `None` if that may be after the window at `last`.
    pub fn finish(&self, origin: Origin, last: i64) -> Option<Finish> {
        let (service, arrival) = (self.service, self.arrival);
        // `gone` covers the frames whose busy period has ended, or that the origin has cleared.
        let (first, mut since, lookback, gone) = match origin {
            Origin::BusyPeriod(longest) => {
                let first = service.first_closing(arrival - longest);
                (first, service.closes(first - 1), longest, arrival)
            }
            Origin::Cleared { position, until } => {
                (position + 1, until, arrival - until, service.closes(position))
            }
        };
        let (mut finish, mut carried) = (self.ending_by(gone), Work::ZERO);
        for position in first..first + LONGEST_WALK {
            let (window, shift) = service.window(position);
            let (opens, closes) = (window.opens + shift, window.closes + shift);
            if since < arrival && arrival - opens <= lookback {
                // The busy period may have begun while the gate was closed.
                carried = carried.max(self.cost.before((arrival - since).min(lookback + Time(1))));
            }
            let waiting = self.whole_frames(std::mem::take(&mut carried));
            if waiting.is_none() && opens > arrival {
                return Some(finish);
            }
            if position > last {
                return None;
            }
            let at_opening = waiting.map(|work| self.serve_from_opening(window, shift, work));
            let inside = self.serve_from_inside(opens, closes, window.taken_inside, lookback);
            for outcome in [at_opening, inside].into_iter().flatten() {
                finish = finish.later(match outcome {
                    Outcome::Ends(ends) => ends,
                    Outcome::Leaves(rest) => {
                        carried = carried.max(rest);
                        self.ending_by(closes)
                    }
                });
            }
            since = closes;
        }
        None
    }

    fn ending_by(&self, end: Time) -> Finish {
        Finish { start: end - self.sizes.shortest, end }
    }

    /// The most that frames can add up to within `work`, if it holds any.
    fn whole_frames(&self, work: Work) -> Option<Work> {
        let whole = self.sizes.grain.map_or(work, |grain| work.rounded_down(grain));
        (whole >= self.sizes.least).then_some(whole)
    }

    /// Serves the `work` that waits as a window opens.
    fn serve_from_opening(&self, window: &ServiceWindow, shift: Time, work: Work) -> Outcome {
        let (service, Sizes { least, grain, .. }) = (self.service, self.sizes);
        if let Some(wait) = window.leftover.passes(work - least) {
            let start = window.opens + wait;
            let end = start + least.time_up(service.line_rate);
            if end <= window.closes {
                return Outcome::Ends(Finish { start: start + shift, end: end + shift });
            }
        }
        let usable = window.closes - service.guard - window.opens;
        if usable < Time::ZERO {
            return Outcome::Leaves(work);
        }
        let served = match (grain, window.leftover.at(usable + Time(1))) {
            // A frame that has its turn by the guard band is sent whole.
            (Some(grain), begun) if begun > Work::ZERO => {
                least.max(begun.next_below(grain) + grain)
            }
            _ => window.leftover.at(usable),
        };
        Outcome::Leaves(work - served)
    }

    /// Serves the busy periods that begin inside a window, if there can be any.
    fn serve_from_inside(
        &self,
        opens: Time,
        closes: Time,
        taken: Time,
        lookback: Time,
    ) -> Option<Outcome> {
        let (arrival, rate) = (self.arrival, self.service.line_rate);
        let Sizes { least, grain, .. } = self.sizes;
        // These are the ages that such a busy period can have at the arrival.
        let (youngest, oldest) =
            ((arrival - closes).max(Time::ZERO), lookback.min(arrival - opens));
        let ahead = self.cost.peak(rate, youngest, oldest, least)?;
        let end = arrival + taken + ahead.time_up(rate);
        if end <= closes {
            return Some(Outcome::Ends(Finish { start: end - least.time_down(rate), end }));
        }
        // One that begins after `cut` may get nothing. Any other is served up to there, and the
        // frame that has its turn then is sent whole.
        let cut = closes - self.service.guard - taken;
        let unserved = self.cost.before((arrival - cut).min(oldest + Time(1)));
        let backlog = self.cost.peak(rate, (arrival - cut).max(youngest), oldest, least);
        let partly_served = backlog.map_or(Work::ZERO, |backlog| {
            let rest = backlog + rate * (arrival - cut);
            grain.map_or(rest, |grain| rest.next_below(grain))
        });
        Some(Outcome::Leaves(unserved.max(partly_served)))
    }
}
