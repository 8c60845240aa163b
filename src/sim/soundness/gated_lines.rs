//! Lines of gates whose windows hold only a few frames, which the general generator seldom draws.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Trial, effort, setting, summary};
use crate::model::{ClassSet, Framing, GuardBandCredit, Preemption, Rate, StreamId, Time, Traffic};
use crate::source::Spanned;
use crate::testing::Net;

const CYCLE_US: i64 = 1000;
/// The gates of the streams under test, of the class above them, and of undeclared traffic.
const OWN: u8 = 0x20;
const HIGHER: u8 = 0x40;
const LOWER: u8 = 0x01;

struct Line {
    net: Net,
    random: ChaCha8Rng,
    /// The first talker, the bridges and the listener.
    nodes: Vec<String>,
    /// The time in µs that the streams under test need in each cycle, and that of their longest frame.
    load_us: i64,
    longest_us: i64,
}

impl Line {
    fn draw(seed: u64) -> Net {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let bridges = (0..random.random_range(1..=5)).map(|index| format!("s{index}"));
        let nodes = ["a".into()].into_iter().chain(bridges).chain(["b".into()]).collect();
        let mut line = Self { net: Net::new(), random, nodes, load_us: 0, longest_us: 0 };
        if line.random.random_bool(0.5) {
            line.net.0.conventions.framing = Framing::Ethernet;
        }
        line.net.0.conventions.clock_precision.value = Time::from_ns(line.pick(&[0, 100, 3000]));
        let has_one_size = line.random.random_bool(0.5);
        for index in 0..line.pick(&[1, 1, 2, 3, 4]) {
            line.add_stream_under_test(index, has_one_size);
        }
        if line.random.random_bool(0.3) {
            let interval = line.pick(&[500, 1000, 10_000]);
            line.add_stream(1, 6, interval);
        }
        line.add_ports();
        line.net
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    /// The first stream runs the whole way, and any other may join at a bridge.
    fn add_stream(&mut self, index: usize, priority: u8, interval_us: i64) -> StreamId {
        let route = match index > 0 && self.random.random_bool(0.5) {
            true => {
                let joins = self.random.random_range(1..self.nodes.len() - 1);
                format!("t{index} {}", self.nodes[joins..].join(" "))
            }
            false => self.nodes.join(" "),
        };
        let payload = self.pick(&[125, 250, 250, 500, 500, 700]);
        self.net.stream(&route, priority, payload, interval_us)
    }

    fn add_stream_under_test(&mut self, index: usize, has_one_size: bool) {
        let interval_us = self.pick(&[500, 1000, 1000, 1500, 2000, 4000]);
        let (id, count) = (self.add_stream(index, 5, interval_us), self.pick(&[1, 1, 1, 2, 3]));
        if self.random.random_bool(0.2) {
            self.net.release_at(id, Time::from_us(self.random.random_range(0..interval_us)));
        }
        let (framing, stream) = (self.net.0.conventions.framing, &mut self.net.0.streams[id.0]);
        if let Traffic::Periodic { frames, .. } = &mut stream.traffic.value {
            *frames = count;
        }
        if let Some(timing) = &mut stream.time_aware {
            timing.jitter.value = Time::from_us(self.random.random_range(0..20));
        }
        stream.min_frame = has_one_size.then(|| Spanned::bare(stream.max_frame.value));
        let slot_us = (framing.wire(stream.max_frame.value) * 8).0.div_ceil(100) as i64;
        self.longest_us = self.longest_us.max(slot_us);
        self.load_us += slot_us * i64::from(count) * (CYCLE_US / interval_us).max(1);
    }

    fn add_ports(&mut self) {
        let stagger_us = self.pick(&[0, self.longest_us - 5, self.longest_us, self.longest_us + 9]);
        let kind = self.random.random_range(0..10);
        let others =
            [self.pick(&[0, HIGHER, HIGHER | LOWER]), self.pick(&[HIGHER, HIGHER | LOWER])];
        for (index, link) in self.nodes.clone().windows(2).enumerate() {
            let (from, to) = (&link[0], &link[1]);
            let port = self.net.port(from, to);
            self.net.best_effort(from, to, 125);
            self.net.0[port].bridge_delay.value = Time::from_us(self.pick(&[0, 0, 2]));
            if self.random.random_bool(if index == 0 { 0.4 } else { 0.9 }) {
                let entries = self.entries(others);
                self.net.gates(from, to, &entries);
                let base_us = stagger_us * index as i64 + self.pick(&[0, 0, 0, 7, 400]);
                let list = self.net.0[port].gates.as_mut().expect("a list");
                list.base_time.value = base_us as u128 * 1000;
            }
            match kind {
                0 if index > 0 => self.net.regulate(from, to, 5),
                1 | 2 => {
                    let queue = self.net.queue(from, to, 5);
                    self.net.idle_slope(from, to, 5, 1);
                    let share = self.pick(&[15, 20, 40]) * self.load_us as u64;
                    self.net.0[queue].idle_slope.value = Rate(share * 10_000);
                    if kind == 1 {
                        self.net.0[port].guard_band_credit.value = GuardBandCredit::Frozen;
                    }
                }
                3 => {
                    let preemptable = ClassSet(OWN | LOWER);
                    self.net.0[port].preemption =
                        Some(Preemption { preemptable, ..Preemption::default() });
                }
                _ => {}
            }
        }
    }

    /// One or two windows. `others` are the gates that are open with them, and those between them.
    fn entries(&mut self, others: [u8; 2]) -> Vec<(u8, i64)> {
        let spare = self.pick(&[0, 1, 10, 25, self.longest_us, 3 * self.longest_us]);
        let first = (self.load_us + spare).min(CYCLE_US / 2);
        let mut entries = vec![(OWN | others[0], first)];
        if self.random.random_bool(0.3) {
            let (gap, second) =
                (self.random.random_range(5..200), self.random.random_range(5..120));
            entries.extend([(others[1], gap), (OWN | others[0], second)]);
        }
        let used: i64 = entries.iter().map(|&(_, length)| length).sum();
        entries.push((others[1], CYCLE_US - used));
        entries
    }
}

#[test]
fn no_bound_on_a_gated_line_is_too_low() {
    let (first, count) = (setting("TSNLINT_FIRST_SEED", 0), setting("TSNLINT_NETWORKS", 60));
    let (mut shares, mut broken) = (Vec::new(), Vec::new());
    for seed in first..first + count {
        let network = Line::draw(seed).0;
        let trial = Trial::of(&network, &effort(seed, setting("TSNLINT_RUNS", 30) as u32));
        broken.extend(trial.violations(&network).first().map(|it| format!("{seed}: {}", it.text)));
        shares.extend(trial.tightness(&trial.best));
    }
    let mostly_bounded = shares.iter().flatten().count() * 2 > shares.len();
    println!("best: {}", summary(shares));
    assert!(broken.is_empty(), "{}", broken.join("\n"));
    assert!(mostly_bounded || count < 60, "too few streams have a bound to test");
}
