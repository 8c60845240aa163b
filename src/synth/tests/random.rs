//! Small scheduling problems, of which a fair share has no schedule.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{allow_priorities, set_deadline};
use crate::model::{
    Bytes, ControlTraffic, Conventions, CutThrough, DeadlineOrigin, DeadlinePoint, Framing,
    GateLimits, GuardBand, Period, PortId, Priority, Rate, StreamId, Time, TimeAware, Traffic,
};
use crate::source::Spanned;
use crate::testing::Net;

/// Sets of intervals, as fractions of a second: harmonic, not harmonic, and not whole nanoseconds.
const INTERVALS: [&[(u32, u32)]; 4] = [
    &[(1, 10_000)],
    &[(1, 10_000), (1, 5000), (1, 2500)],
    &[(1, 5000), (3, 10_000), (3, 20_000), (1, 2000)],
    &[(1, 3000), (1, 6000), (1, 2000)],
];

struct Draw {
    random: ChaCha8Rng,
    /// Draws reported ticks and control traffic, so that the rare seeds keep the rest of their problems.
    extras: ChaCha8Rng,
    net: Net,
}

pub(super) fn problem(seed: u64) -> Net {
    let mut draw = Draw {
        random: ChaCha8Rng::seed_from_u64(seed),
        extras: ChaCha8Rng::seed_from_u64(!seed),
        net: Net::new(),
    };
    let intervals = draw.pick(&INTERVALS);
    draw.conventions();
    for _ in 0..draw.random.random_range(1..=6) {
        draw.stream(intervals);
    }
    if draw.chance(0.4) {
        draw.net.port("s0", "s2");
    }
    let (delays, limited) = (draw.chance(0.7), draw.chance(0.5));
    for port in draw.net.0.port_ids() {
        draw.port(port, delays, limited);
    }
    draw.net
}

/// The problem of that seed, with bridges that cut through or have no guard band, and streams that
/// are replicated.
pub(super) fn problem_with_mechanisms(seed: u64) -> Net {
    let (mut net, mut random) =
        (problem(seed), ChaCha8Rng::seed_from_u64(seed.rotate_left(32) + 1));
    for id in net.0.stream_ids() {
        if random.random_bool(0.4) {
            add_copy(&mut net, id, random.random_bool(0.7));
        }
    }
    let share = *[0.0, 0.6, 1.0, 1.0].choose(&mut random).unwrap();
    for port in net.0.ports.iter_mut() {
        let after = Bytes(*[24, 24, 72, 200].choose(&mut random).unwrap());
        let cut_through = CutThrough { after, is_assured: random.random_bool(0.9) };
        port.cut_through = random.random_bool(share).then_some(Spanned::bare(cut_through));
        if seed.is_multiple_of(3) {
            port.guard_band.value = GuardBand::None;
        }
    }
    net
}

/// Sends a copy for a stream's first listener over `s3`, from the first bridge to the last. Either
/// that bridge eliminates, or both copies share the last link.
fn add_copy(net: &mut Net, id: StreamId, bridge_eliminates: bool) {
    let paths = net.0.paths(id);
    let name_of = |port: PortId| net.0[net.0[port].node].name.clone();
    let [talker, first, .., last] = paths[0][..] else { return };
    let (split, merge, listener) =
        (name_of(first), name_of(last), net.0[id].listeners[0].name.clone());
    let next = name_of(paths[0][2]);
    // Another listener behind the last bridge would get both copies.
    if paths.len() > 1 {
        return;
    }
    let copy = vec![talker, net.port(&split, "s3"), net.port("s3", &merge), last];
    net.0.set_route(id, &[paths, vec![copy]].concat());
    net.replicate(id, &split, &[&next, "s3"]);
    match bridge_eliminates {
        true => net.eliminate(id, &merge, Some(&listener), 64),
        false => net.eliminate(id, &listener, None, 64),
    }
}

impl Draw {
    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *items.choose(&mut self.random).unwrap()
    }

    fn up_to(&mut self, ns: i64) -> Spanned<Time> {
        Spanned::bare(Time::from_ns(self.random.random_range(0..=ns)))
    }

    fn conventions(&mut self) {
        self.net.0.conventions = Conventions {
            framing: self.pick(&[Framing::Ethernet, Framing::None]),
            clock_precision: crate::model::OrDefault::bare(Time::from_ns(
                self.pick(&[0, 0, 100, 1000]),
            )),
            deadline_point: self.pick(&[DeadlinePoint::FirstBit, DeadlinePoint::LastBit]),
            deadline_origin: self.pick(&[DeadlineOrigin::IntervalStart, DeadlineOrigin::Offset]),
            ..Conventions::default()
        };
        let priorities = self.pick(&[&[][..], &[], &[6, 7], &[0, 5, 6, 7]]);
        allow_priorities(&mut self.net, priorities);
    }

    /// Stations `e0` to `e4` hang on a line of three bridges.
    fn stream(&mut self, intervals: &[(u32, u32)]) {
        let count = self.pick(&[2, 2, 2, 3]);
        let ends: Vec<usize> = [0, 1, 2, 3, 4].sample(&mut self.random, count).copied().collect();
        let route = |&to: &usize| {
            let (a, b) = (ends[0] / 2, to / 2);
            let bridges =
                (0..=a.abs_diff(b)).map(|n| format!("s{} ", if a < b { a + n } else { a - n }));
            format!("e{} {}e{to}", ends[0], bridges.collect::<String>())
        };
        let routes = ends[1..].iter().map(route).collect::<Vec<_>>().join(",");
        let (priority, payload) = (self.pick(&[7, 7, 6]), self.random.random_range(20..350));
        let id = self.net.stream(&routes, priority, payload, 1);
        let (numerator, denominator) = self.pick(intervals);
        let interval = Period::from_seconds(numerator, denominator).unwrap();
        let (frames, ns) = (self.pick(&[1, 1, 1, 2]), interval.floor().floor_ns());
        let mut timing =
            TimeAware { latest: Spanned::bare(Time::from_ns(ns - 1)), ..TimeAware::default() };
        if self.chance(0.4) {
            timing.earliest = self.up_to(ns - 1);
            let width = self.pick(&[0, 20_000]);
            timing.latest.value = timing.earliest.value + self.up_to(width).value;
        }
        if self.chance(0.2) {
            timing.jitter = self.up_to(2000);
        }
        if self.chance(0.7) {
            let deadline = self.up_to(2 * ns).map(|time| time + Time::from_us(100));
            set_deadline(&mut self.net, id, deadline);
        }
        let (route_fixed, full_frames) = (self.chance(0.5), self.chance(0.3));
        let stream = &mut self.net.0[id];
        stream.traffic.value = Traffic::Periodic { interval, frames };
        stream.min_frame = full_frames.then_some(stream.max_frame);
        (stream.time_aware, stream.route_fixed) = (Some(timing), route_fixed);
    }

    fn port(&mut self, id: PortId, delays: bool, limited: bool) {
        let mut port = self.net.0[id].clone();
        port.speed.value = Rate::from_mbps(self.pick(&[100, 100, 100, 1000, 2500]));
        port.best_effort_frame.value = Bytes(self.pick(&[0, 200]));
        if delays {
            *port.propagation_delay = self.up_to(500);
            *port.bridge_delay_min = self.up_to(2000);
            port.bridge_delay.value = port.bridge_delay_min.value + self.up_to(1000).value;
        }
        if limited {
            let mut limit =
                |choices: &[i64]| self.chance(0.2).then(|| Spanned::bare(Time(self.pick(choices))));
            port.gate_limits = GateLimits {
                tick: limit(&[6400, 8000, 320_000, 1_000_000]),
                min_interval: limit(&[1_000_000, 8_000_000]),
                max_interval: limit(&[30_000_000, 262_144_000]),
                max_cycle: limit(&[500_000_000, 1_000_000_000])
                    .map(|time| time.map(|time| Period::from_time(time).unwrap())),
                max_entries: self.chance(0.2).then(|| Spanned::bare(self.pick(&[3, 4, 8, 16]))),
                ..GateLimits::default()
            };
            port.gate_limits.tick_granularity = (self.extras.random_bool(0.3)).then(|| {
                Spanned::bare(Time(*[6000, 6400, 700_000].choose(&mut self.extras).unwrap()))
            });
        }
        if self.extras.random_bool(0.05) {
            let interval = Period::from_seconds(1, 100).unwrap();
            let control = ControlTraffic {
                span: None,
                priority: Priority(7),
                size: Bytes(60),
                frames: 1,
                interval,
            };
            port.control_traffic.value = vec![control];
        }
        self.net.0[id] = port;
    }
}
