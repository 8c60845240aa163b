//! The topology, and the streams over it.

use super::{BRIDGES, Draw, Gating, Name, STATIONS, STREAMS};
use crate::model::{Bytes, Rate};

/// The paths of one stream: one for each listener, and one for each further copy.
pub(super) type Route = Vec<Vec<Name>>;

/// Bridges in a line or a one-way ring, and the bridge of each station.
struct Topology {
    bridges: usize,
    is_ring: bool,
    homes: Vec<usize>,
}

impl Topology {
    /// With `shortcuts`, a path along a line skips every other bridge, so paths part and rejoin.
    fn path(&self, talker: usize, listener: usize, shortcuts: bool) -> Vec<Name> {
        let mut path = vec![STATIONS[talker]];
        if self.bridges > 0 {
            let (mut at, end) = (self.homes[talker], self.homes[listener]);
            path.push(BRIDGES[at]);
            while at != end {
                let step = if shortcuts && !self.is_ring { at.abs_diff(end).min(2) } else { 1 };
                at = if self.is_ring || at < end { (at + step) % self.bridges } else { at - step };
                path.push(BRIDGES[at]);
            }
        }
        path.push(STATIONS[listener]);
        path
    }
}

impl Draw {
    pub(super) fn traffic(&mut self, routes: &[Route]) {
        let mut links: Vec<_> = routes.iter().flat_map(links_of).collect();
        let sharing = links.clone();
        links.sort_unstable();
        links.dedup();
        let mixed = self.spread(25);
        for (a, b) in links {
            if self.chance(mixed) {
                // At 70 Mbit/s an octet is no whole number of picoseconds.
                let mbps = self.pick(&[70, 200, 1000, 1000]);
                step!(self, link_speed(a, b, mbps));
            }
        }
        let load = match self.style.gating {
            Gating::None => self.pick(&[10, 30, 50, 70, 90, 98]),
            Gating::Windows | Gating::Schedule => self.pick(&[3, 8, 15, 25, 45]),
        };
        let (timed, leaky) = (self.spread(15) / 2, self.spread(30) / 2);
        for (index, route) in routes.iter().enumerate() {
            let mut rate = u64::MAX;
            for link in links_of(route) {
                let port = self.net.port(link.0, link.1);
                let streams = sharing.iter().filter(|&&other| other == link).count() as u64;
                rate = rate.min(self.net.0[port].speed.value.0 * load / 100 / streams);
            }
            let paths: Vec<_> = route.iter().map(|path| path.join(" ")).collect();
            let (name, routes) = (STREAMS[index], paths.join(", "));
            if self.style.gating == Gating::Schedule && (index == 0 || self.chance(35)) {
                self.scheduled_stream(name, routes);
            } else {
                self.free_stream(name, routes, Rate(rate), timed, leaky);
            }
            self.options_of(name);
        }
    }

    pub(super) fn routes(&mut self) -> Vec<Route> {
        let is_ring = self.chance(15);
        let bridges =
            if is_ring { self.range(3..=6) } else { self.pick(&[0, 1, 1, 1, 1, 2, 2, 2, 3, 4, 8]) };
        let stations = match bridges {
            0 => 2,
            _ if is_ring => bridges,
            _ => self.range(3..=STATIONS.len()),
        };
        let home = |station| if is_ring { station } else { self.range(0..bridges.max(1)) };
        let topology = Topology { bridges, is_ring, homes: (0..stations).map(home).collect() };
        let count =
            if is_ring { self.range(bridges..=7) } else { self.pick(&[1, 2, 2, 3, 3, 4, 5, 6, 9]) };
        let multicast = self.spread(25) / 2;
        let route = |index: usize| {
            // Streams meet by going far round a ring, or to the same end of a line.
            let talker = if is_ring { index % stations } else { self.range(1..stations) };
            let usual = if is_ring { (talker + stations - 1) % stations } else { 0 };
            let other = (talker + self.range(1..stations)) % stations;
            let listeners = match (self.chance(multicast), self.chance(75)) {
                (true, _) if other != usual => vec![usual, other],
                (_, true) => vec![usual],
                (_, false) => vec![other],
            };
            let shortcuts = self.chance(30);
            listeners
                .into_iter()
                .map(|listener| topology.path(talker, listener, shortcuts))
                .collect()
        };
        (0..count).map(route).collect()
    }

    fn burst(&mut self, largest: u64) -> (u32, u64) {
        let any = self.range(30..=largest);
        (self.pick(&[1, 1, 1, 2, 3]), self.pick(&[any, any, any, largest, 64]))
    }

    /// A TT stream. It gets its offset with the gates.
    fn scheduled_stream(&mut self, name: Name, routes: String) {
        let priority = self.pick(&[7, 7, 7, 7, 6]);
        let burst = self.burst(self.style.largest_payload / 3);
        let halves = if self.chance(93) { self.pick(&[2, 2, 4, 6]) } else { self.pick(&[1, 3]) };
        let interval = (self.style.cycle * halves / 2, 1);
        step!(self, flow(name, routes, priority, burst, interval));
        let (earliest, latest, jitter) = (0, interval.0, 0);
        step!(self, time_aware(name, earliest, latest, jitter));
    }

    /// A stream of at most `rate`, in `timed` percent of cases TT without gates made for it.
    fn free_stream(&mut self, name: Name, routes: String, rate: Rate, timed: u32, leaky: u32) {
        let priority = self.any_priority();
        // A long train of short frames can save credit where a large frame of its class would not fit.
        let train = (self.range(8..=40), self.range(42..=120));
        let burst = if self.chance(8) { train } else { self.burst(self.style.largest_payload) };
        let slot = self.net.0.conventions.framing.wire(Bytes(burst.1));
        let least = rate.time_for(slot * burst.0.into()).ceil_ns();
        let is_timed = self.chance(timed);
        let interval = match self.range(0..10) {
            kind if kind < 4 || is_timed => {
                ((least as u64).div_ceil(125_000).next_power_of_two() as i64 * 125_000, 1)
            }
            4 => ((least * 3 / 100_000 + 1) * 100_000, 3),
            _ => ((least / 1000 + 1) * 1000, 1),
        };
        step!(self, flow(name, routes, priority, burst, interval));
        if is_timed {
            let any = self.range(0..interval.0 / 1000) * 1000;
            // With a jitter above half the interval, two bursts can change places.
            let wide = self.range(0..=interval.0 * 2);
            let offset = self.pick(&[0, 10_000, any]);
            let jitter = self.pick(&[0, 0, 500, 20_000, wide]);
            step!(self, time_aware(name, offset, offset, jitter));
        } else if self.chance(leaky) {
            let extra = self.range(0..slot.0);
            let (burst, rate) = (slot.0 * u64::from(burst.0) + self.pick(&[0, extra]), rate.0);
            step!(self, leaky(name, burst, rate));
        }
    }

    fn options_of(&mut self, name: Name) {
        let largest = self.net.0.streams.last().expect("the stream just added").max_frame.value.0;
        if self.chance(25) {
            let any = self.range(largest / 2..=largest);
            let payload = self.pick(&[any, largest]);
            step!(self, min_frame(name, payload));
        }
        if self.chance(25) {
            // With a deadline, the search also aims at the figure that is held against it.
            let deadline = 1_000_000;
            step!(self, deadline(name, deadline));
        }
    }
}

fn links_of(route: &Route) -> Vec<(Name, Name)> {
    let pairs = route.iter().flat_map(|path| path.windows(2));
    let mut links: Vec<_> = pairs.map(|pair| (pair[0], pair[1])).collect();
    links.sort_unstable();
    links.dedup();
    links
}
