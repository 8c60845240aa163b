//! Small random networks for property tests, over all that the model can express.
//!
//! Each network has only some of the features, since a bound is closest to the truth, and a fault
//! in it easiest to see, where few effects add up. For the same reason its values are first drawn to
//! suit each other, and only then are a few of them drawn anew from all that the input accepts.

/// Calls a method of [`Net`] on the network being drawn, and records the call as a [`Step`].
macro_rules! step {
    ($draw:expr, $method:ident($($argument:ident),*)) => {{
        $(let $argument = Clone::clone(&$argument);)*
        let arguments: &[String] = &[$(format!("{:?}", $argument)),*];
        let code = format!("net.{}({});", stringify!($method), arguments.join(", "));
        $draw.record(code, move |net| net.$method($(Clone::clone(&$argument)),*));
    }};
}

mod changes;
mod extremes;
mod gates;
mod mechanisms;
mod settings;
mod shapers;
mod traffic;

use std::fmt;
use std::rc::Rc;

use rand::distr::uniform::{SampleRange, SampleUniform};
use rand::{RngExt, SeedableRng};

use super::Random;
use crate::model::{HopId, Network, NodeId, NodeKind, PortId};
use crate::testing::Net;

type Name = &'static str;

const BRIDGES: [Name; 8] = ["s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7"];
const STATIONS: [Name; 7] = ["a", "b", "c", "d", "e", "f", "g"];
const STREAMS: [Name; 9] = ["f0", "f1", "f2", "f3", "f4", "f5", "f6", "f7", "f8"];

/// One line of a test.
#[derive(Clone)]
pub(crate) struct Step {
    code: String,
    apply: Rc<dyn Fn(&mut Net)>,
}

/// The steps that build a network. Any of them may be left out. It is displayed as code.
#[derive(Clone, Default)]
pub(crate) struct Recipe(pub Vec<Step>);

impl Recipe {
    pub fn draw(seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let style = Style::draw(&mut random);
        let mut draw = Draw { random, style, net: Net::new(), recipe: Self::default() };
        draw.conventions();
        let routes = draw.routes();
        draw.traffic(&routes);
        draw.ports();
        draw.net.0 = draw.net.clone().finish();
        draw.gates();
        draw.shapers();
        draw.extremes();
        draw.guard_bands();
        draw.recipe
    }

    pub fn network(&self) -> Network {
        let mut net = Net::new();
        self.0.iter().for_each(|step| (step.apply)(&mut net));
        net.finish()
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "let mut net = Net::new();")?;
        self.0.iter().try_for_each(|step| writeln!(f, "{}", step.code))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Gating {
    None,
    /// Windows that take no notice of when frames come.
    Windows,
    /// Windows laid out for TT streams.
    Schedule,
}

/// The choices that hold across one network.
struct Style {
    gating: Gating,
    /// The priorities of the streams that are not TT.
    priorities: Vec<u8>,
    /// The priorities of undeclared traffic, as bits.
    undeclared: u8,
    largest_payload: u64,
    /// The usual gate cycle in ns, which holds several of the largest frames.
    cycle: i64,
    /// The classes that get no shaper.
    plain_classes: Vec<u8>,
}

impl Style {
    fn draw(random: &mut Random) -> Self {
        let gating = [Gating::None, Gating::Windows, Gating::Schedule][random.random_range(0..3)];
        let highest = if gating == Gating::Schedule && random.random_ratio(5, 6) { 6 } else { 7 };
        let count = random.random_range(1..=4);
        // Undeclared traffic usually has the lowest priorities, and starves a stream among it.
        let lowest = if random.random_ratio(1, 12) { 0 } else { 2 };
        let priorities: Vec<u8> =
            (0..count).map(|_| random.random_range(lowest..=highest)).collect();
        let unused = (2..=6).filter(|priority| !priorities.contains(priority));
        let undeclared = match random.random_range(0..10) {
            0..=3 => 0,
            4..=6 => 0b01,
            7 => 0b11,
            _ => 0b01 | unused.max().map_or(0, |priority| 1 << priority),
        };
        let (largest_payload, cycle) =
            [(300, 250_000), (700, 500_000), (1500, 1_000_000)][random.random_range(0..3)];
        Self { gating, priorities, undeclared, largest_payload, cycle, plain_classes: Vec::new() }
    }
}

/// A network being drawn.
struct Draw {
    random: Random,
    style: Style,
    net: Net,
    recipe: Recipe,
}

impl Draw {
    fn record(&mut self, code: String, apply: impl Fn(&mut Net) + 'static) {
        apply(&mut self.net);
        self.recipe.0.push(Step { code, apply: Rc::new(apply) });
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.random_ratio(percent, 100)
    }

    fn range<T: SampleUniform>(&mut self, range: impl SampleRange<T>) -> T {
        self.random.random_range(range)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.range(0..choices.len())]
    }

    /// How many in a hundred places get a feature that `percent` of networks have: none, some or all.
    fn spread(&mut self, percent: u32) -> u32 {
        if self.chance(percent) { self.pick(&[50, 100]) } else { 0 }
    }

    fn any_priority(&mut self) -> u8 {
        let index = self.range(0..self.style.priorities.len());
        self.style.priorities[index]
    }

    fn name_of(&self, node: NodeId) -> Name {
        let mut names = BRIDGES.into_iter().chain(STATIONS);
        names.find(|&name| name == self.net.0[node].name).expect("a name from the tables")
    }

    /// The ports that some stream crosses, each with the nodes that it joins.
    fn used_ports(&self) -> Vec<(PortId, Name, Name)> {
        let network = &self.net.0;
        let hops = || network.streams.iter().flat_map(|stream| &stream.hops);
        let used = network.port_ids().filter(|&port| hops().any(|hop| hop.port == port));
        let ends = |port: PortId| {
            Some((port, self.name_of(network[port].node), self.name_of(network.neighbour(port)?)))
        };
        used.filter_map(ends).collect()
    }

    fn hops_at(&self, port: PortId) -> Vec<HopId> {
        let network = &self.net.0;
        let hops = network.stream_ids().flat_map(|stream| network.hop_ids(stream));
        hops.filter(|&hop| network[hop].port == port).collect()
    }

    fn conventions(&mut self) {
        if self.chance(70) {
            step!(self, ethernet());
        }
        if self.style.gating != Gating::None && self.chance(50) {
            let precision = self.pick(&[100, 1000, 5000]);
            step!(self, precision(precision));
        }
        if self.chance(25) {
            step!(self, deadlines_at_last_bit());
        }
        if self.chance(25) {
            step!(self, deadlines_from_offset());
        }
        if self.chance(25) {
            step!(self, talker_queueing_excluded());
        }
        if self.chance(40) {
            step!(self, offsets_at_slot_start());
        }
    }

    /// Delays, priority tables, undeclared traffic and preemption.
    fn ports(&mut self) {
        let (propagation, delays, remapping) = (self.spread(30), self.spread(50), self.spread(15));
        let (undeclared, preemption) = (self.spread(100), self.spread(25));
        let control = self.spread(15);
        for (port, from, to) in self.used_ports() {
            if self.chance(control) {
                let any = self.any_priority();
                let (priority, burst) = (self.pick(&[7, 7, any]), (self.pick(&[1, 2]), 90));
                let interval = self.pick(&[self.style.cycle * 3, 7_812_500, 125_000_000]);
                step!(self, control(from, to, priority, burst, interval));
            }
            if self.chance(propagation) {
                let delay = self.pick(&[50, 500, 5000]);
                step!(self, link_delay(from, to, delay));
            }
            if self.net.0[self.net.0[port].node].kind == NodeKind::Bridge && self.chance(delays) {
                let most: i64 = self.pick(&[2000, 5000, 40_000]);
                let least = self.pick(&[0, most / 2, most]);
                step!(self, bridge_delays(from, to, least, most));
            }
            if self.chance(remapping) {
                self.remap(from, to);
            }
            if self.style.undeclared != 0 && self.chance(undeclared) {
                self.add_undeclared(from, to);
            }
            if self.chance(preemption) {
                let classes: u8 =
                    if self.chance(75) { u8::MAX >> self.range(1..7) } else { self.range(1..255) };
                let frag_size = self.pick(&[0, 0, 1, 3]);
                step!(self, preemptable(from, to, classes, frag_size));
            }
        }
    }

    fn remap(&mut self, from: Name, to: Name) {
        let (old, new) = (self.any_priority(), self.any_priority());
        // Reading a network refuses copies that meet with different priorities.
        let has_copies = self.net.0.streams.iter().any(|stream| stream.is_replicated());
        match self.range(if has_copies { 2..5 } else { 0..5 }) {
            0 | 1 => step!(self, regenerate(from, to, old, new)),
            2 | 3 => step!(self, map_priority(from, to, old, new)),
            _ => step!(self, internal_priority(from, old, new)),
        }
    }

    fn add_undeclared(&mut self, from: Name, to: Name) {
        let payload = self.pick(&[self.style.largest_payload, 100, 1500]);
        let priorities = self.style.undeclared;
        step!(self, undeclared(from, to, payload, priorities));
        if self.chance(10) {
            let (class, payload) = (0, payload / 2);
            step!(self, max_sdu(from, to, class, payload));
        }
    }
}
