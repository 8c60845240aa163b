//! Small seeded networks that pass, and requests of which most can be met.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::api::{DesignOptions, Network, Synthesis, SynthesisOptions};
use crate::spec::{
    self, ControlTraffic, DeadlineOrigin, Kind, Link, Node, Period, Port, Queue, Rate, Size,
    Stream, Time,
};

const BRIDGES: usize = 4;
const STATIONS: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Strict priority, with routes that go round.
    Ring,
    /// Priority 5 is credit-based, and 4 regulated.
    Shaped,
    /// The same, with TT streams.
    Gated,
    /// Streams of every kind, for which a design has chosen all else.
    Designed,
}

pub struct Draw {
    pub random: ChaCha8Rng,
    style: Style,
    streams: usize,
}

impl Draw {
    pub fn new(style: Style, seed: u64) -> Self {
        Self { random: ChaCha8Rng::seed_from_u64(seed), style, streams: 0 }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    pub fn network(&mut self) -> Network {
        let mut plant = self.topology();
        let count = self.pick(if self.style == Style::Designed { &[4, 6] } else { &[0, 3, 6] });
        plant.streams = (0..count).map(|_| self.stream()).collect();
        let network = Network::from_spec(&plant).unwrap();
        let files = match self.style {
            Style::Designed => network.design(&DesignOptions::default()).unwrap().files,
            Style::Gated => match network.synthesize(&SynthesisOptions::default()).unwrap() {
                Synthesis::Scheduled(schedule) => schedule.files,
                Synthesis::Infeasible(report) => panic!("{report:#?}"),
            },
            Style::Ring | Style::Shaped => return network,
        };
        Network::load(files).unwrap()
    }

    fn topology(&mut self) -> spec::Network {
        let mut plant = spec::Network::default();
        plant.nodes.extend((0..BRIDGES).map(|index| Node::bridge(format!("sw{index}"))));
        plant.nodes.extend((0..STATIONS).map(|index| Node::station(format!("es{index}"))));
        let trunks = if self.style == Style::Ring { BRIDGES } else { BRIDGES - 1 };
        plant.links.extend(
            (0..trunks).map(|it| Link::new(format!("sw{it}"), format!("sw{}", (it + 1) % BRIDGES))),
        );
        plant.links.extend(
            (0..STATIONS).map(|it| Link::new(format!("es{it}"), format!("sw{}", it % BRIDGES))),
        );
        plant.clock_precision = self.pick(&[None, Some(Time::ns(300))]);
        plant.deadline_origin = self.pick(&[None, Some(DeadlineOrigin::Offset)]);
        let defaults = &mut plant.defaults;
        defaults.speed = Some(self.pick(&[Rate::mbps(100), Rate::gbps(1)]));
        defaults.bridge_delay = Some(Time::us(3));
        defaults.bridge_delay_min = self.pick(&[None, Some(Time::us(1))]);
        defaults.queue_buffer = self.pick(&[None, Some(Size::kib(32))]);
        defaults.gcl_tick = self.pick(&[None, Some(Time::ns(200))]);
        let control = self.pick(&[None, Some(6), Some(7)]);
        defaults.control_traffic =
            control.map(|it| vec![ControlTraffic::new(it, Size::bytes(90), 1, Time::ms(125))]);
        if matches!(self.style, Style::Shaped | Style::Gated) {
            for (node, port) in plant.links.clone().iter().flat_map(Link::ends) {
                let queues = vec![Queue::credit_based(5, Rate::mbps(20)), Queue::regulated(4)];
                let node = plant.nodes.iter_mut().find(|it| it.name == node).unwrap();
                node.ports.push(Port { queues, ..Port::new(port) });
            }
        }
        plant
    }

    /// A light stream with a loose deadline.
    fn stream(&mut self) -> Stream {
        self.streams += 1;
        let talker = self.random.random_range(0..STATIONS);
        let listener = (talker + self.random.random_range(1..STATIONS)) % STATIONS;
        let (size, period) = (self.random.random_range(50..600), self.pick(&[1, 2, 4]));
        let ends = [talker, listener].map(|station| format!("es{station}"));
        let mut stream = Stream::periodic(
            format!("f{}", self.streams),
            &ends[0],
            [&ends[1]],
            Size::bytes(size),
            Time::ms(period),
        )
        .with_deadline(Time::ms(20));
        stream.min_size = self.pick(&[None, Some(stream.size)]);
        let second = (listener + 1) % STATIONS;
        if self.style != Style::Ring && second != talker && self.random.random_ratio(1, 4) {
            stream.listeners.push(format!("es{second}"));
        }
        let all = [
            (7, Kind::TimeTriggered),
            (5, Kind::CreditBased),
            (4, Kind::Asynchronous),
            (3, Kind::StrictPriority),
        ];
        let (priority, kind) = match self.style {
            Style::Ring => (self.pick(&[3, 3, 6]), Kind::StrictPriority),
            Style::Shaped => self.pick(&all[1..]),
            Style::Gated => self.pick(&[all[0], all[0], all[0], all[1], all[2], all[3]]),
            Style::Designed => self.pick(&all),
        };
        if self.style == Style::Ring {
            let steps = (listener % BRIDGES + BRIDGES - talker % BRIDGES) % BRIDGES;
            let bridges = (0..=steps).map(|step| format!("sw{}", (talker + step) % BRIDGES));
            let [talker, listener] = ends;
            stream.routes = vec![[talker].into_iter().chain(bridges).chain([listener]).collect()];
        }
        stream.with_priority(priority).with_kind(kind)
    }

    /// A stream that may also be heavy, be in a hurry, or leave its priority open.
    pub fn request(&mut self) -> Stream {
        let mut stream = self.stream();
        match self.random.random_range(0..10) {
            0 => stream.deadline = Some(Time::us(5)),
            1 | 2 => stream.deadline = Some(Time::us(self.random.random_range(100..1500))),
            3 => stream.frames = Some(self.pick(&[2, 5, 40])),
            4 => stream.priority = None,
            5 if !stream.is_time_triggered() => stream.period = Some(Period::hertz(3000)),
            6 if stream.is_time_triggered() => stream.talker_jitter = Some(Time::us(2)),
            6 => {
                (stream.period, stream.burst, stream.rate) =
                    (None, Some(Size::kib(2)), Some(Rate::mbps(2)))
            }
            _ => {}
        }
        stream
    }
}
