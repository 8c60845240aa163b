//! What each window is sure to clear.
//!
//! Where windows are just long enough, a service curve never gets ahead of the arrivals, so it
//! sets no limit to a busy period. Induction over the windows does. Suppose that each earlier
//! window has sent all that arrived by its own instant, and show the same of the next. If those
//! instants repeat with the cycle, they hold for ever, because the network starts empty.

use super::walk::{Finish, Origin, Sizes, Walk};
use super::{Inflow, WindowService};
use crate::model::Time;

/// The induction is tried for gates with at most this many windows in a cycle.
const MOST_WINDOWS: usize = 16;
/// A step of the induction can rest on any of so many earlier windows.
const DEPTH: i64 = 4;
/// The instants are lowered for at most this many cycles.
const MOST_ROUNDS: usize = 6;
/// Each instant is found to within this.
const RESOLUTION: Time = Time::from_ns(1);

/// For each window of a cycle: all that arrives by this instant has left when the window closes.
pub(super) struct Cleared(Vec<Time>);

/// A queue's service and arrivals, for any arrival time.
#[derive(Clone, Copy)]
pub(super) struct Walker<'a> {
    pub service: &'a WindowService,
    pub inflow: &'a Inflow,
    pub sizes: Sizes,
}

impl Cleared {
    /// `None` if the instants do not settle.
    pub fn new(walker: Walker) -> Option<Self> {
        let windows = &walker.service.windows;
        // A shaper may still be owed credit when the queue has emptied.
        if windows.len() > MOST_WINDOWS || walker.service.pace.is_some() {
            return None;
        }
        let mut cleared = Self(windows.iter().map(|window| window.closes).collect());
        for _ in 0..MOST_ROUNDS {
            let mut holds = true;
            for index in 0..windows.len() {
                holds &= !cleared.lower(walker, index);
            }
            if holds {
                return Some(cleared);
            }
        }
        None
    }

    /// How far back from an arrival the induction looks, at most, while it is worth anything.
    pub fn reach(service: &WindowService) -> Time {
        service.cycle * (1 + DEPTH / service.windows.len() as i64) + service.cycle
    }

    fn until(&self, service: &WindowService, position: i64) -> Time {
        let count = self.0.len() as i64;
        self.0[position.rem_euclid(count) as usize] + service.cycle * position.div_euclid(count)
    }

    /// Lowers the instant of one window to what the earlier ones prove. Says whether it had to.
    fn lower(&mut self, walker: Walker, index: usize) -> bool {
        let position = index as i64;
        let mut proved = self.until(walker.service, position - 1);
        let holds = |arrival| self.finish_after(walker, arrival, position - 1, position).is_some();
        let mut refuted = self.0[index];
        if refuted <= proved || holds(refuted) {
            return false;
        }
        // Whole steps from the closing find an instant that is exactly a frame's length before it.
        while refuted - proved > RESOLUTION {
            let middle = refuted - RESOLUTION * ((refuted - proved).0 / RESOLUTION.0 / 2).max(1);
            *(if holds(middle) { &mut proved } else { &mut refuted }) = middle;
        }
        self.0[index] = proved;
        true
    }

    /// When all that has arrived by `arrival` has left.
    pub fn finish(&self, walker: Walker, arrival: Time) -> Option<Finish> {
        let next = walker.service.first_closing(arrival);
        self.finish_after(walker, arrival, next - 1, i64::MAX)
    }

    /// The same by the instants of the window at `newest` and of those just before it, if it is
    /// no later than the window at `last`.
    fn finish_after(
        &self,
        walker: Walker,
        arrival: Time,
        newest: i64,
        last: i64,
    ) -> Option<Finish> {
        let Walker { service, inflow, sizes } = walker;
        let positions = newest + 1 - DEPTH..=newest;
        let oldest = positions.clone().map(|position| self.until(service, position)).min()?;
        let cost = inflow.until(arrival, (arrival - oldest).max(Time::ZERO));
        let walk = Walk { service, sizes, arrival, cost: &cost };
        let from = |position| {
            walk.finish(Origin::Cleared { position, until: self.until(service, position) }, last)
        };
        positions.filter_map(from).reduce(Finish::earlier)
    }
}
