//! The timing of a stream along one route. Every engine takes its constraints from here.

use num_integer::Integer;

use super::clock::{Clock, FAR, Units, round_up};
use super::device::{Device, Shape};
use crate::model::*;

#[derive(Debug, Clone)]
pub(super) struct Route {
    /// One for each hop, each after its parent.
    pub legs: Vec<Leg>,
    /// The priorities whose classes are free for TT streams all the way.
    pub lanes: Vec<Lane>,
    /// In each of those, a queue or a filter refuses the frames.
    pub discards: bool,
    /// The leg that reaches each listener.
    pub ends: Vec<Option<usize>>,
}

/// A priority, with the class that it gives on each leg.
#[derive(Debug, Clone)]
pub(super) struct Lane {
    pub priority: Priority,
    pub classes: Vec<Class>,
}

/// A burst's passage through one port. Its unknown is its *start*, and its *anchor* is the start
/// of its parent or, at the talker, the offset.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub port: PortId,
    pub parent: Option<usize>,
    /// The window repeats with this: the stream's interval, or a part of it at a folded port.
    pub period: Units,
    /// The start is `phase` after a multiple of `grid`.
    pub grid: Units,
    pub phase: Units,
    /// The link is reserved for this long from the start.
    pub span: Units,
    /// The gate opens at the first tick that is at least `margin` after the start, for `window`.
    pub margin: Units,
    pub window: Units,
    /// The start is at least this long after the anchor, when the whole burst is in the queue.
    pub lead: Units,
    /// The start is at most this long after the anchor, or the window before could take a frame.
    pub lag: Units,
    /// The stream holds the queue from this long after the anchor, until its reservation ends.
    pub enter: Units,
    /// From the start until the bit that the deadline is held against is at the next node.
    pub delivery: Units,
    /// The latest start, from the deadline's origin, that serves the listeners behind this leg.
    pub due: Units,
}

impl Route {
    /// The form that [`Network::set_route`] takes.
    pub fn paths(&self) -> Vec<Vec<PortId>> {
        let path = |&end| {
            let legs = std::iter::successors(end, |&leg: &usize| self.legs[leg].parent);
            let mut ports: Vec<_> = legs.map(|leg| self.legs[leg].port).collect();
            ports.reverse();
            ports
        };
        self.ends.iter().map(path).collect()
    }

    pub fn leg_at(&self, port: PortId) -> Option<&Leg> {
        self.legs.iter().find(|leg| leg.port == port)
    }

    /// The start of each leg if the burst is released at `offset` and has the network to itself.
    pub fn earliest_starts(&self, offset: Units) -> Vec<Units> {
        let mut starts: Vec<Units> = Vec::with_capacity(self.legs.len());
        for leg in &self.legs {
            let start = leg.anchor(offset, &starts) + leg.lead;
            starts.push(leg.next_start(start.min(FAR)));
        }
        starts
    }
}

impl Leg {
    pub fn anchor(&self, offset: Units, starts: &[Units]) -> Units {
        self.parent.map_or(offset, |parent| starts[parent])
    }

    /// The first instant on the grid, from `earliest` on.
    pub fn next_start(&self, earliest: Units) -> Units {
        round_up(earliest - self.phase, self.grid) + self.phase
    }

    /// Whether the port's list can have a window of this class for the leg.
    pub fn suits(&self, device: &Device, class: Class) -> bool {
        device.slots().is_none_or(|slots| {
            (slots.class, slots.window) == (class, self.window) && self.period % slots.cycle == 0
        })
    }

    /// The shortest time for which the stream holds the queue.
    pub fn least_hold(&self) -> Units {
        self.lead + self.span - self.enter
    }

    /// Whether the window can repeat, with room between one and the next that entries can fill.
    pub fn repeats_on(&self, device: &Device) -> bool {
        let room = self.period - self.span;
        self.lead <= self.lag
            && (room == 0 || room >= device.shortest)
            && device.entries_for(self.window).is_some()
    }
}

/// Turns a stream's hops into legs.
pub(super) struct Timing<'a> {
    pub network: &'a Network,
    pub devices: &'a [Device],
    pub clock: Clock,
    pub stream: &'a Stream,
    pub period: Units,
    pub frames: i64,
    pub jitter: Time,
}

impl Timing<'_> {
    pub fn legs(&self) -> Vec<Leg> {
        let mut legs: Vec<Leg> = Vec::with_capacity(self.stream.hops.len());
        for hop in &self.stream.hops {
            legs.push(self.leg(hop, hop.parent.map(|parent| &legs[parent])));
        }
        for listener in &self.stream.listeners {
            if let (Some(deadline), Some(last)) = (listener.deadline, listener.last_hop) {
                let due = self.clock.floor(deadline.value) - legs[last].delivery;
                legs[last].due = legs[last].due.min(due);
            }
        }
        for index in (0..legs.len()).rev() {
            let Leg { parent, due, lead, .. } = legs[index];
            if let Some(parent) = parent.filter(|_| due < FAR) {
                legs[parent].due = legs[parent].due.min((due - lead).max(-FAR));
            }
        }
        legs
    }

    fn leg(&self, hop: &Hop, parent: Option<&Leg>) -> Leg {
        let device = &self.devices[hop.port.0];
        let (period, slots) = match device.shape {
            Some(Shape::Folded(cycle)) => (self.period.gcd(&cycle), None),
            _ => (self.period, device.slots()),
        };
        let window = device.stretch_for(self.clock.ceil(self.busy(hop, self.frames)));
        let window = slots.map_or(window, |slots| window.max(slots.window));
        // Where the period is no multiple of the tick, each window is rounded on its own. It then
        // touches no other, and keeps the shortest entry clear on both sides.
        let (grid, margin, delay) = match period % device.tick {
            0 => (device.tick, 0, 0),
            _ => (self.clock.nanosecond, device.shortest, device.shortest + device.tick - 1),
        };
        let span = delay + window + margin;
        let (lead, enter, first_arrival) = self.arrival(hop, parent);
        Leg {
            port: hop.port,
            parent: hop.parent,
            period,
            grid: slots.map_or(grid, |slots| slots.cycle),
            phase: slots.map_or(0, |slots| slots.phase),
            span,
            margin,
            window,
            lead,
            lag: first_arrival + slots.map_or(period, |slots| slots.cycle) - span,
            enter,
            delivery: delay + self.clock.ceil(self.delivery(hop)),
            due: FAR,
        }
    }

    /// From the anchor: when the whole burst is queued at the latest, when the stream takes the
    /// queue, and when a frame is queued at the earliest.
    fn arrival(&self, hop: &Hop, parent: Option<&Leg>) -> (Units, Units, Units) {
        let Some((before, parent)) = hop.parent.zip(parent) else {
            let jitter = self.clock.ceil(self.jitter);
            return (jitter, -jitter, -jitter);
        };
        let (from, to) = (&self.network[parent.port], &self.network[hop.port]);
        let Conventions { framing, clock_precision, .. } = self.network.conventions;
        let slowest = from.propagation_delay.value + to.bridge_delay.value + clock_precision.value;
        let fastest = from.propagation_delay.value + to.bridge_delay_min.value
            - clock_precision.value
            - self.jitter;
        let shortest = framing.wire(self.stream.shortest_payload(framing)) - framing.gap();
        let delay = parent.span - parent.window - parent.margin;
        (
            delay + self.clock.ceil(self.busy(&self.stream.hops[before], self.frames) + slowest),
            self.clock.floor(fastest),
            self.clock.floor(fastest + from.speed.value.time_for(shortest)),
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
        let overrun = |class| self.devices[hop.port.0].overrun(port, class);
        let overrun = classes.chain([hop.class]).map(overrun).max().unwrap_or_default();
        let frame = conventions.framing.wire(self.stream.max_frame.value);
        port.speed.value.time_for(overrun) + port.speed.value.time_for(frame) * slots
    }
}
