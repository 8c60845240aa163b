//! The generated networks. All run at 1 Gbit/s beside best-effort traffic, and are seeded.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::files::{GateList, Network, Release, Stream};

const US: u64 = 1_000;
const MS: u64 = 1_000_000;
const ONLY_TT: u8 = 0x80;

/// Periods that share almost no factor.
const COPRIME: [u64; 3] = [MS, 1_001 * US, 33_333 * US];

/// A line of bridges with four stations each.
fn line(bridges: usize) -> Network {
    let parents = (0..bridges).map(|bridge| bridge.saturating_sub(1)).collect();
    Network { parents, stations_per_bridge: 4, ..Network::default() }
}

/// How random streams are drawn.
struct Traffic<'a> {
    count: usize,
    /// How many station numbers apart a stream's ends may be.
    reach: usize,
    priorities: &'a [u8],
    periods: &'a [u64],
    largest: u64,
}

impl Traffic<'_> {
    fn add_to(&self, network: &mut Network) {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let stations = network.stations();
        while network.streams.len() < self.count {
            let talker = random.random_range(0..stations);
            let listener = random.random_range(
                talker.saturating_sub(self.reach)..stations.min(talker + self.reach + 1),
            );
            let priority = self.priorities[random.random_range(0..self.priorities.len())];
            let period_ns = self.periods[random.random_range(0..self.periods.len())];
            let payload = random.random_range(64..=self.largest);
            if talker != listener {
                network.streams.push(Stream {
                    talker,
                    listener,
                    priority,
                    payload,
                    period_ns,
                    release: Release::AnyTime,
                });
            }
        }
    }
}

/// A bridge for each 500 streams, so that the load stays the same as the network grows.
fn scaled(count: usize, priorities: &[u8]) -> Network {
    let mut network = line(count / 500);
    let periods = &[4 * MS, 8 * MS, 16 * MS, 32 * MS];
    Traffic { count, reach: 12, priorities, periods, largest: 1000 }.add_to(&mut network);
    network
}

pub fn strict_priority(count: usize) -> Network {
    scaled(count, &[3, 4, 5, 6])
}

/// Every tenth stream is time-triggered, and the rest are regulated and credit-based. Every port
/// has 500 windows for class 7, unevenly spaced.
pub fn gated_and_shaped(count: usize) -> Network {
    const WINDOWS: u64 = 500;
    const SPACING: u64 = 100 * US;
    const LENGTH: u64 = 4 * US;
    let mut network = scaled(count, &[5, 6]);
    network.idle_slopes = vec![(5, 350_000_000), (6, 350_000_000)];
    network.is_regulated = true;
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut starts: Vec<_> = (0..=WINDOWS).map(|window| window * SPACING).collect();
    starts[1..WINDOWS as usize]
        .iter_mut()
        .for_each(|start| *start += random.random_range(0..SPACING / 2));
    let list: GateList = starts
        .windows(2)
        .flat_map(|pair| [(ONLY_TT, LENGTH), (!ONLY_TT, pair[1] - pair[0] - LENGTH)])
        .collect();
    network.gates = network.ports().into_iter().map(|port| (port, list.clone())).collect();
    // A frame arrives after the window that it left in has closed, and so takes one window a hop.
    let mut taken = BTreeSet::new();
    for index in (0..count).step_by(10) {
        let route = network.route(&network.streams[index]);
        let slots = |first: usize| route.iter().copied().zip(first..);
        let first = (0..)
            .find(|&first| slots(first).all(|slot| !taken.contains(&slot)))
            .expect("a free window");
        taken.extend(slots(first));
        let release = Release::At(starts[first]);
        network.streams[index] = Stream {
            priority: 7,
            payload: 400,
            period_ns: WINDOWS * SPACING,
            release,
            ..network.streams[index]
        };
    }
    network
}

pub fn coprime_periods() -> Network {
    let mut network = line(8);
    Traffic { count: 600, reach: 32, priorities: &[4, 5, 6], periods: &COPRIME, largest: 500 }
        .add_to(&mut network);
    network
}

/// Each port closes the gates of the streams for a tenth of a cycle that is its own.
pub fn different_cycles() -> Network {
    let mut network = coprime_periods();
    let list = |cycle: u64| vec![(ONLY_TT, cycle / 10), (!ONLY_TT, cycle - cycle / 10)];
    let cycles = (0..).map(|port| 997 * US + port * 1_009);
    network.gates = network.ports().into_iter().zip(cycles.map(list)).collect();
    network
}

/// Time-triggered streams whose periods and gate cycles have no short common multiple.
pub fn coprime_time_triggered() -> Network {
    let mut network = different_cycles();
    for (stream, offset) in network.streams.iter_mut().step_by(20).zip((0..).step_by(20_000)) {
        *stream = Stream { priority: 7, payload: 100, release: Release::At(offset), ..*stream };
    }
    network
}

/// Streams of three periods from four talkers fill one queue, and those after it, to 99.9%.
pub fn nearly_full() -> Network {
    let mut network = line(4);
    let mut add = |count: usize, payload, period_ns| {
        let stream = |number| Stream {
            talker: number % 4,
            listener: 12,
            priority: 6,
            payload,
            period_ns,
            release: Release::AnyTime,
        };
        network.streams.extend((0..count).map(stream));
    };
    // In Mbit/s: 62 * 8 + 62 * 7.992 + 31 * 0.24 = 998.94.
    add(62, 958, COPRIME[0]);
    add(62, 958, COPRIME[1]);
    add(31, 958, COPRIME[2]);
    network
}

/// Time-triggered streams between any two stations of a tree of 256 bridges. Their periods grow
/// with their number, from 10 to 40 ms for 10,000, so that the load stays the same.
pub fn unscheduled(count: usize) -> Network {
    let parents = (0..256_usize).map(|bridge| bridge.saturating_sub(1) / 4).collect();
    let mut network = Network {
        parents,
        stations_per_bridge: 2,
        tt_priorities: vec![6, 7],
        ..Network::default()
    };
    let periods = &[1, 2, 4].map(|factor| factor * count as u64 * US);
    Traffic { count, reach: 512, priorities: &[7], periods, largest: 500 }.add_to(&mut network);
    network.streams.iter_mut().for_each(|stream| stream.release = Release::Unscheduled);
    network
}
