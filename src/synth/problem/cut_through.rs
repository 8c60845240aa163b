//! The hops at which a burst can leave on its header, before it is stored.
//!
//! A bridge cuts through only if the port is idle and open, so the replay grants the shorter
//! latency only where it can prove that. The conditions here are those of the replay.

use num_integer::Integer;

use super::route::{HeaderLags, TimedHop};
use super::time_base::{Units, round_down};
use super::timing::{Arrival, Timing};
use crate::model::{Bytes, Junction, SequenceTag, Time};

impl Timing<'_> {
    /// How much of a frame from the hop `from` has to come before the hop at `position` may send
    /// it; `None` if it is always stored.
    pub fn header(&self, position: usize, from: usize) -> Option<Bytes> {
        let (sender, egress) = (self.port(from), self.port(position));
        let cut_through =
            egress.cut_through.filter(|_| egress.speed.value <= sender.speed.value)?;
        Some(cut_through.value.after)
    }

    /// How long after a hop's gate has opened the burst can still be on its way.
    pub fn header_wait(&self, lags: Option<HeaderLags>) -> Time {
        lags.map_or(Time::ZERO, |lags| self.time_base.time(lags.wait))
    }

    /// The least lag of a hop that cuts through, and its other lags; `None` if it cannot be sure
    /// to, or gains nothing by it. The hop's windows lie on its port's ticks.
    pub fn header_lags(
        &self,
        position: usize,
        parent: usize,
        upstream: &TimedHop,
        arrival: Arrival,
    ) -> Option<(Units, HeaderLags)> {
        let after = self.header(position, parent)?;
        // A window that is rounded to a tick on its own opens at no one time after its start.
        let is_steady = upstream.reserved == upstream.window;
        if !is_steady || !self.is_sure_to_cut_through(position, parent) {
            return None;
        }
        let latest_header = self.header_wait(upstream.cut_through)
            + self.busy(parent, 0)
            + self.port(parent).speed.value.time_for(after)
            + self.longest_transit(parent, position);
        let latest_header = self.time_base.ceil(latest_header);
        // The gate opens at the last tick before the earliest header. The ticks of the two ports
        // allow only lags that are a multiple of `step` apart.
        let profile = self.profile(position);
        let (step, shift) = (profile.tick.gcd(&upstream.grid), profile.phase - upstream.phase);
        let last = round_down(arrival.earliest - shift, step) + shift;
        let first = last - (profile.tick - step);
        let lags = HeaderLags { last, stored: arrival.latest, wait: latest_header - first };
        (latest_header < arrival.latest).then_some((first, lags))
    }

    fn is_sure_to_cut_through(&self, position: usize, parent: usize) -> bool {
        let (sender, egress) = (self.port(parent), self.port(position));
        let [tag_before, tag] = [parent, position].map(|hop| self.stream.hops[hop].tag);
        let is_relayed_as_it_is = self.stream.inputs(Junction::Hop(position)).count() == 1
            && tag == tag_before
            && tag != SequenceTag::Unknown;
        let preemptable = sender.preemption.unwrap_or_default().preemptable;
        let comes_whole = self.choices.iter().all(|it| !preemptable.contains(it.classes[parent]));
        // Each further frame has to find the port idle too.
        let keeps_pace = self.frames == 1
            || (egress.speed.value == sender.speed.value
                && egress.bridge_delay.value == egress.bridge_delay_min.value);
        // Nothing is ahead in the window: no control frame, no preempted one, and no late gate.
        let has_window_at_once = self.busy(position, 0) == Time::ZERO
            && self.profile(position).shared_window().is_none();
        egress.cut_through.is_some_and(|it| it.value.is_assured)
            && self.profile(parent).rounding.step().is_none()
            && is_relayed_as_it_is
            && comes_whole
            && keeps_pace
            && has_window_at_once
    }
}
