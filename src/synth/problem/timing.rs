//! The timing constraints of a stream's hops, from its frames and the network's delays.

use num_integer::Integer;

use super::port::{PortProfile, Shape};
use super::route::{Feed, PriorityChoice, TimedHop};
use super::time_base::{INFINITE, TimeBase, Units};
use crate::model::{Bytes, Class, DeadlinePoint, GuardBand, Junction, Network, Port, Stream, Time};

/// A stream on one route, with all that its timing depends on.
pub(super) struct Timing<'a> {
    pub network: &'a Network,
    pub profiles: &'a [PortProfile],
    pub time_base: TimeBase,
    pub stream: &'a Stream,
    /// The priorities that the stream may have on this route. Its windows have to suit them all.
    pub choices: &'a [PriorityChoice],
    pub period: Units,
    pub frames: i64,
    pub jitter: Time,
    /// How long before its offset the burst is released.
    pub offset_lead: Time,
    /// Without this, every burst waits until it is stored.
    pub may_cut_through: bool,
}

/// When a burst joins a queue, from the start of the hop that brings it, or from the offset.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    /// Its first frame, in its shortest form, at the earliest.
    pub earliest: Units,
    /// Its last frame at the latest, if it is stored.
    pub latest: Units,
}

impl Timing<'_> {
    /// The hops, and the further copies that join them.
    pub fn hops(&self) -> (Vec<TimedHop>, Vec<(usize, Feed)>) {
        let mut timed: Vec<TimedHop> = Vec::with_capacity(self.stream.hops.len());
        let mut joins = Vec::new();
        for position in 0..self.stream.hops.len() {
            for from in self.stream.inputs(Junction::Hop(position)).skip(1) {
                let arrival = self.arrival_in_bridge(position, from, &timed[from]);
                let queue_lag = arrival.earliest - self.late_closing(position);
                joins.push((
                    position,
                    Feed { from: Some(from), min_lag: arrival.latest, queue_lag },
                ));
            }
            timed.push(self.timed_hop(position, &timed));
        }
        for (index, listener) in self.stream.listeners.iter().enumerate() {
            let Some(deadline) = listener.deadline else { continue };
            for last in self.stream.inputs(Junction::Listener(index)) {
                let due = self.time_base.floor(deadline.value) - timed[last].delivery;
                timed[last].due = timed[last].due.min(due);
            }
        }
        // A hop is also due early enough for every hop behind it to be on time.
        for index in (0..timed.len()).rev() {
            let TimedHop { parent, due, min_lag, .. } = timed[index];
            let further = joins.iter().filter(|(into, _)| *into == index);
            let feeds = further.map(|(_, feed)| (feed.from, feed.min_lag));
            for (from, min_lag) in feeds.chain([(parent, min_lag)]) {
                if let Some(from) = from.filter(|_| due < INFINITE) {
                    timed[from].due = timed[from].due.min((due - min_lag).max(-INFINITE));
                }
            }
        }
        (timed, joins)
    }

    /// The hop at `position`, given those before it.
    fn timed_hop(&self, position: usize, before: &[TimedHop]) -> TimedHop {
        let hop = &self.stream.hops[position];
        let (profile, shared) = (self.profile(position), self.profile(position).shared_window());
        let period = match profile.shape {
            Some(Shape::Folded(cycle)) => self.period.gcd(&cycle),
            _ => self.period,
        };
        let arrival = match hop.parent {
            None => self.arrival_in_talker(),
            Some(parent) => self.arrival_in_bridge(position, parent, &before[parent]),
        };
        let lies_on_ticks = period % profile.tick == 0;
        let cut_through = (hop.parent.filter(|_| self.may_cut_through && lies_on_ticks))
            .and_then(|parent| self.header_lags(position, parent, &before[parent], arrival));
        let (min_lag, cut_through) = cut_through.unzip();
        let header_wait = self.header_wait(cut_through);
        // The window still has to hold the burst if the device closes it early.
        let sending =
            header_wait + self.busy(position, self.frames) + self.guard_band_loss(position);
        let busy = self.time_base.ceil(sending) + profile.rounding.early();
        let window = profile.stretch_for(busy).max(shared.map_or(0, |shared| shared.window));
        // Where the period is no multiple of the tick, each window is rounded up to a tick on its
        // own. It cannot be sure to touch another then, so it reserves room for the shortest entry
        // on both sides.
        let (grid, phase, margin, delay) = match lies_on_ticks {
            true => (profile.tick, profile.phase, 0, 0),
            false => {
                let delay = profile.shortest + profile.tick - 1;
                (self.time_base.nanosecond, 0, profile.shortest, delay)
            }
        };
        let reserved = delay + window + margin;
        let queue_lag = arrival.earliest - self.late_closing(position);
        TimedHop {
            port: hop.port,
            parent: hop.parent,
            period,
            grid: shared.map_or(grid, |shared| shared.cycle),
            phase: shared.map_or(phase, |shared| shared.phase),
            reserved,
            margin,
            window,
            min_lag: min_lag.unwrap_or(arrival.latest),
            cut_through,
            // The window before this one has to have closed when the first frame can be queued.
            max_lag: queue_lag + shared.map_or(period, |shared| shared.cycle) - reserved,
            queue_lag,
            delivery: delay + self.time_base.ceil(header_wait + self.delivery(position)),
            due: INFINITE,
        }
    }

    /// A device with a fixed guard band needs a longer window, whichever class the stream gets.
    fn guard_band_loss(&self, position: usize) -> Time {
        let (port, framing) = (self.port(position), self.network.conventions.framing);
        Class::ALL
            .into_iter()
            .map(|class| port.guard_band_loss(class, framing))
            .fold(Time::ZERO, Time::max)
    }

    fn arrival_in_talker(&self) -> Arrival {
        Arrival {
            earliest: self.time_base.floor(-self.offset_lead - self.jitter),
            latest: self.time_base.ceil(self.jitter - self.offset_lead),
        }
    }

    /// A bridge queues a frame after its last bit, or after its header if it can cut through. The
    /// talker's jitter does not reach it, as the talker's window opens once the burst is queued.
    fn arrival_in_bridge(&self, position: usize, from: usize, upstream: &TimedHop) -> Arrival {
        let (sender, egress) = (self.port(from), self.port(position));
        let conventions = &self.network.conventions;
        let shortest = self.shortest_slot(from) - conventions.framing.gap();
        let received = self.header(position, from).map_or(shortest, |after| after.min(shortest));
        let earliest = sender.speed.value.time_within(received)
            + sender.propagation_delay.value
            + egress.bridge_delay_min.value
            - conventions.clock_precision.value;
        let latest = self.header_wait(upstream.cut_through)
            + self.last_bit(from)
            + self.longest_transit(from, position);
        let opening_delay = upstream.reserved - upstream.window - upstream.margin;
        Arrival {
            earliest: self.time_base.floor(earliest) - self.profile(from).rounding.early(),
            latest: opening_delay + self.time_base.ceil(latest),
        }
    }

    pub fn longest_transit(&self, from: usize, position: usize) -> Time {
        self.network.longest_transit(self.stream.hops[from].port, self.stream.hops[position].port)
    }

    /// For how long after its end the window before could still take one of the stream's frames.
    /// That needs a gate that can be later than a frame is long, or one without a guard band.
    fn late_closing(&self, position: usize) -> Units {
        let shortest = self.port(position).speed.value.time_within(self.shortest_slot(position));
        let late = self.profile(position).rounding.late();
        let starts_any = self.port(position).guard_band.value == GuardBand::None;
        if starts_any || late >= self.time_base.floor(shortest) { late } else { 0 }
    }

    fn shortest_slot(&self, position: usize) -> Bytes {
        let (framing, tag) = (self.network.conventions.framing, self.stream.hops[position].tag);
        framing.wire(self.stream.shortest_payload(framing) + tag.least())
    }

    /// From the opening of the gate to the deadline's bit at the next node.
    fn delivery(&self, position: usize) -> Time {
        let conventions = &self.network.conventions;
        let sent = match conventions.deadline_point {
            // 802.1Qcc measures to the timestamp point of the last frame, where its preamble ends.
            DeadlinePoint::FirstBit => {
                let preamble = self.network.preamble(self.stream.hops[position].port);
                self.busy(position, self.frames - 1) + preamble
            }
            DeadlinePoint::LastBit => self.last_bit(position),
        };
        sent + self.port(position).propagation_delay.value + conventions.clock_precision.value
    }

    /// From the opening of the gate to the burst's last bit, which is before its last gap.
    fn last_bit(&self, position: usize) -> Time {
        let gap = self.network.conventions.framing.gap();
        self.busy(position, self.frames) - self.port(position).speed.value.time_within(gap)
    }

    /// From the opening of the gate until so many slots of a burst that waits there have passed, at
    /// the latest.
    pub fn busy(&self, position: usize, slots: i64) -> Time {
        let speed = self.port(position).speed.value;
        let frame = self.network.conventions.framing.wire(self.stream.payload_at(position));
        let classes = self.choices.iter().map(|choice| choice.classes[position]);
        let ahead = classes.map(|class| self.ahead(position, class)).max().unwrap_or_default();
        let late_opening = self.time_base.time(self.profile(position).rounding.late());
        late_opening + speed.time_for(ahead) + speed.time_for(frame) * slots
    }

    /// What can be sent in a window of `class` before the burst is: the end of a preempted frame,
    /// and the control frames that wait in the same queue.
    fn ahead(&self, position: usize, class: Class) -> Bytes {
        let port = self.port(position);
        // A control frame that just missed the window before waits for a whole interval, and
        // others can join it until this window ends. Two intervals cover both.
        let waiting = self.time_base.time(self.period) * 2;
        self.profile(position).overrun(port, class)
            + port.control_burst(class, self.network.conventions.framing, waiting)
    }

    pub fn port(&self, position: usize) -> &Port {
        &self.network[self.stream.hops[position].port]
    }

    pub fn profile(&self, position: usize) -> &PortProfile {
        &self.profiles[self.stream.hops[position].port.0]
    }
}
