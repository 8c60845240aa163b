//! The timing constraints of a stream's hops, from its frames and the network's delays.

use num_integer::Integer;

use super::port::{PortProfile, Shape};
use super::route::TimedHop;
use super::time_base::{INFINITE, TimeBase, Units};
use crate::model::{Conventions, DeadlinePoint, Hop, Network, Stream, Time};

/// A stream on one route, with all that its timing depends on.
pub(super) struct Timing<'a> {
    pub network: &'a Network,
    pub profiles: &'a [PortProfile],
    pub time_base: TimeBase,
    pub stream: &'a Stream,
    pub period: Units,
    pub frames: i64,
    pub jitter: Time,
}

impl Timing<'_> {
    pub fn hops(&self) -> Vec<TimedHop> {
        let mut timed: Vec<TimedHop> = Vec::with_capacity(self.stream.hops.len());
        for hop in &self.stream.hops {
            timed.push(self.timed_hop(hop, hop.parent.map(|parent| &timed[parent])));
        }
        for listener in &self.stream.listeners {
            if let (Some(deadline), Some(last)) = (listener.deadline, listener.last_hop) {
                let due = self.time_base.floor(deadline.value) - timed[last].delivery;
                timed[last].due = timed[last].due.min(due);
            }
        }
        // A hop is also due early enough for every hop behind it to be on time.
        for index in (0..timed.len()).rev() {
            let TimedHop { parent, due, min_lag, .. } = timed[index];
            if let Some(parent) = parent.filter(|_| due < INFINITE) {
                timed[parent].due = timed[parent].due.min((due - min_lag).max(-INFINITE));
            }
        }
        timed
    }

    fn timed_hop(&self, hop: &Hop, parent: Option<&TimedHop>) -> TimedHop {
        let profile = &self.profiles[hop.port.0];
        let (period, shared_window) = match profile.shape {
            Some(Shape::Folded(cycle)) => (self.period.gcd(&cycle), None),
            _ => (self.period, profile.shared_window()),
        };
        let window = profile.stretch_for(self.time_base.ceil(self.busy(hop, self.frames)));
        let window = shared_window.map_or(window, |shared_window| window.max(shared_window.window));
        // Where the period is no multiple of the tick, each window is rounded up to a tick on its
        // own. It cannot be sure to touch another then, so it reserves room for the shortest entry
        // on both sides.
        let (grid, margin, delay) = match period % profile.tick {
            0 => (profile.tick, 0, 0),
            _ => (self.time_base.nanosecond, profile.shortest, profile.shortest + profile.tick - 1),
        };
        let reserved = delay + window + margin;
        let (min_lag, queue_lag, first_arrival) = self.arrival(hop, parent);
        TimedHop {
            port: hop.port,
            parent: hop.parent,
            period,
            grid: shared_window.map_or(grid, |shared_window| shared_window.cycle),
            phase: shared_window.map_or(0, |shared_window| shared_window.phase),
            reserved,
            margin,
            window,
            min_lag,
            // The window before this one has to have closed when the first frame can be queued.
            max_lag: first_arrival
                + shared_window.map_or(period, |shared_window| shared_window.cycle)
                - reserved,
            queue_lag,
            delivery: delay + self.time_base.ceil(self.delivery(hop)),
            due: INFINITE,
        }
    }

    /// From the anchor: when the whole burst is queued at the latest, when the stream takes the
    /// queue, and when a frame is queued at the earliest.
    fn arrival(&self, hop: &Hop, parent: Option<&TimedHop>) -> (Units, Units, Units) {
        let Some((before, parent)) = hop.parent.zip(parent) else {
            let jitter = self.time_base.ceil(self.jitter);
            return (jitter, -jitter, -jitter);
        };
        let (from, to) = (&self.network[parent.port], &self.network[hop.port]);
        let Conventions { framing, clock_precision, .. } = self.network.conventions;
        let slowest = from.propagation_delay.value + to.bridge_delay.value + clock_precision.value;
        let fastest = from.propagation_delay.value + to.bridge_delay_min.value
            - clock_precision.value
            - self.jitter;
        let shortest = framing.wire(self.stream.shortest_payload(framing)) - framing.gap();
        let delay = parent.reserved - parent.window - parent.margin;
        (
            delay
                + self.time_base.ceil(self.busy(&self.stream.hops[before], self.frames) + slowest),
            self.time_base.floor(fastest),
            self.time_base.floor(fastest + from.speed.value.time_for(shortest)),
        )
    }

    /// From the opening of the gate to the deadline's bit at the next node.
    fn delivery(&self, hop: &Hop) -> Time {
        let conventions = &self.network.conventions;
        let slots = match conventions.deadline_point {
            DeadlinePoint::FirstBit => self.frames - 1,
            DeadlinePoint::LastBit => self.frames,
        };
        self.busy(hop, slots)
            + self.network[hop.port].propagation_delay.value
            + conventions.clock_precision.value
    }

    /// From the opening of the gate until so many of the burst's slots have passed.
    fn busy(&self, hop: &Hop, slots: i64) -> Time {
        let (port, conventions) = (&self.network[hop.port], &self.network.conventions);
        let classes =
            conventions.tt_priorities.iter().map(|priority| port.class_of(priority.value));
        let overrun = |class| self.profiles[hop.port.0].overrun(port, class);
        // The class is not chosen yet, so the window allows for the worst of them.
        let overrun = classes.chain([hop.class]).map(overrun).max().unwrap_or_default();
        let frame = conventions.framing.wire(self.stream.max_frame.value);
        port.speed.value.time_for(overrun) + port.speed.value.time_for(frame) * slots
    }
}
