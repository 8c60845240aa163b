//! A generated network, and its files as a configuration tool would indent them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::harness::Result;

pub const SPEED: u64 = 1_000_000_000;

/// Preamble, header, tag, FCS and gap.
const OVERHEAD: u64 = 42;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    Bridge(usize),
    Station(usize),
}

/// An egress port, by the nodes at the two ends of its link.
pub type Port = (Node, Node);

/// Gate states and intervals in ns.
pub type GateList = Vec<(u8, u64)>;

/// Bridges in a tree, so that each stream has one route.
#[derive(Default)]
pub struct Network {
    /// The parent of each bridge, which has a lower number. The first is its own.
    pub parents: Vec<usize>,
    pub stations_per_bridge: usize,
    pub streams: Vec<Stream>,
    pub gates: BTreeMap<Port, GateList>,
    /// The classes with a credit-based shaper at every port, and their slopes in bit/s.
    pub idle_slopes: Vec<(u8, u64)>,
    /// Those classes are also regulated at every bridge.
    pub is_regulated: bool,
    pub tt_priorities: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct Stream {
    pub talker: usize,
    pub listener: usize,
    pub priority: u8,
    pub payload: u64,
    pub period_ns: u64,
    pub release: Release,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Release {
    AnyTime,
    /// Time-triggered, with its period as its deadline.
    Unscheduled,
    At(u64),
}

impl Node {
    fn name(self) -> String {
        match self {
            Self::Bridge(number) => format!("sw{number}"),
            Self::Station(number) => format!("es{number}"),
        }
    }
}

impl Network {
    pub fn stations(&self) -> usize {
        self.parents.len() * self.stations_per_bridge
    }

    /// Both ends of every link.
    pub fn ports(&self) -> BTreeSet<Port> {
        let trunks = (1..self.parents.len())
            .map(|bridge| (Node::Bridge(bridge), Node::Bridge(self.parents[bridge])));
        let drops = (0..self.stations()).map(|station| {
            (Node::Station(station), Node::Bridge(station / self.stations_per_bridge))
        });
        trunks.chain(drops).flat_map(|(a, b)| [(a, b), (b, a)]).collect()
    }

    pub fn route(&self, stream: &Stream) -> Vec<Port> {
        let (mut a, mut b) =
            (stream.talker / self.stations_per_bridge, stream.listener / self.stations_per_bridge);
        let (mut up, mut down) =
            (vec![Node::Station(stream.talker)], vec![Node::Station(stream.listener)]);
        while a != b {
            let (deeper, side) = if a > b { (&mut a, &mut up) } else { (&mut b, &mut down) };
            side.push(Node::Bridge(*deeper));
            *deeper = self.parents[*deeper];
        }
        let nodes: Vec<_> =
            up.into_iter().chain([Node::Bridge(a)]).chain(down.into_iter().rev()).collect();
        nodes.windows(2).map(|pair| (pair[0], pair[1])).collect()
    }

    /// The load of the busiest link, from 0 to 1.
    pub fn peak_load(&self) -> f64 {
        let mut loads = BTreeMap::new();
        for stream in &self.streams {
            let rate = ((stream.payload + OVERHEAD) * 8) as f64 * 1e9 / stream.period_ns as f64;
            self.route(stream)
                .into_iter()
                .for_each(|port| *loads.entry(port).or_insert(0.0) += rate);
        }
        loads.into_values().fold(0.0, f64::max) / SPEED as f64
    }

    /// Writes the folder, and returns its size in bytes.
    pub fn write(&self, folder: &Path) -> Result<usize> {
        let mut devices: BTreeMap<Node, String> = BTreeMap::new();
        for port in self.ports() {
            if self.gates.contains_key(&port) || !self.idle_slopes.is_empty() {
                *devices.entry(port.0).or_default() += &self.interface(port);
            }
        }
        let devices = devices.into_iter().map(|(node, interfaces)| {
            (
                node.name(),
                root("interfaces", "urn:ietf:params:xml:ns:yang:ietf-interfaces", &interfaces),
            )
        });
        let streams: String =
            self.streams.iter().enumerate().map(|(number, entry)| stream(number, entry)).collect();
        let domain =
            leaf("domain-id", "bench") + &node("cuc", &(leaf("cuc-id", "bench") + &streams));
        let streams = root("cnc-config", &ieee("dot1q-cnc-config"), &node("domain", &domain));
        fs::create_dir_all(folder)?;
        let mut size = 0;
        for (name, text) in
            devices.chain([("streams".into(), streams), ("network".into(), self.topology())])
        {
            size += text.len();
            fs::write(folder.join(name + ".xml"), text)?;
        }
        Ok(size)
    }

    fn topology(&self) -> String {
        let mut text = leaf("clock-precision", "100 ns");
        text.extend(self.tt_priorities.iter().map(|priority| leaf("tt-priority", priority)));
        let defaults = [
            ("speed", "1 Gbit/s"),
            ("propagation-delay", "50 ns"),
            ("bridge-delay", "5 us"),
            ("best-effort-frame", "1500 B"),
        ];
        text += &node("defaults", &defaults.map(|(name, value)| leaf(name, value)).concat());
        let ports = Vec::from_iter(self.ports());
        for own in ports.chunk_by(|a, b| a.0 == b.0) {
            let mut fields = leaf("name", own[0].0.name());
            match own[0].0 {
                Node::Station(number) => {
                    fields += &(leaf("kind", "station") + &leaf("mac-address", address(number)))
                }
                Node::Bridge(_) => {
                    fields += &leaf("kind", "bridge");
                    let classes: String = self
                        .idle_slopes
                        .iter()
                        .map(|(class, _)| leaf("regulated-class", class))
                        .collect();
                    let regulated = own.iter().filter(|_| self.is_regulated);
                    fields
                        .extend(regulated.map(|port| {
                            node("port", &(leaf("name", port_name(*port)) + &classes))
                        }));
                }
            }
            text += &node("node", &fields);
        }
        for &(a, b) in ports.iter().filter(|(a, b)| a < b) {
            let end =
                |name, port: Port| leaf(name, format!("{}:{}", port.0.name(), port_name(port)));
            text += &node("link", &(end("a", (a, b)) + &end("b", (b, a))));
        }
        root("network", "urn:tsnlint:network", &text)
    }

    fn interface(&self, port: Port) -> String {
        let is_bridge = matches!(port.0, Node::Bridge(_));
        let module = |name| {
            ieee(&if is_bridge {
                format!("dot1q-{name}-bridge")
            } else {
                format!("dot1dc-{name}-if")
            })
        };
        let mut settings = String::new();
        if let Some(list) = self.gates.get(&port) {
            settings += &root("gate-parameter-table", &module("sched"), &gate_table(list));
        }
        let slope = |&(class, slope): &(u8, u64)| {
            node(
                "cbsa-parameter-table",
                &(leaf("traffic-class", class) + &leaf("admin-idle-slope", slope)),
            )
        };
        if !self.idle_slopes.is_empty() {
            settings += &root(
                "cbsa",
                &module("cbsa"),
                &self.idle_slopes.iter().map(slope).collect::<String>(),
            );
        }
        if is_bridge {
            settings = root("bridge-port", &ieee("dot1q-bridge"), &settings);
        }
        let kind =
            "<type xmlns:t=\"urn:ietf:params:xml:ns:yang:iana-if-type\">t:ethernetCsmacd</type>\n";
        node("interface", &(leaf("name", port_name(port)) + kind + &settings))
    }
}

fn gate_table(list: &GateList) -> String {
    let entry = |(index, (states, interval)): (usize, &(u8, u64))| {
        let leaves = [
            leaf("index", index),
            leaf("operation-name", "sched:set-gate-states"),
            leaf("gate-states-value", states),
            leaf("time-interval-value", interval),
        ];
        node("gate-control-entry", &leaves.concat())
    };
    let entries: String = list.iter().enumerate().map(entry).collect();
    let prefix = format!(" xmlns:sched=\"{}\"", ieee("dot1q-sched"));
    let cycle = fraction("admin-cycle-time", list.iter().map(|entry| entry.1).sum());
    leaf("gate-enabled", true) + &element("admin-control-list", &prefix, &entries) + &cycle
}

fn stream(number: usize, stream: &Stream) -> String {
    let interface = |station| {
        node(
            "end-station-interfaces",
            &(leaf("mac-address", address(station)) + &leaf("interface-name", "eth0")),
        )
    };
    let tag = node(
        "ieee802-vlan-tag",
        &(leaf("priority-code-point", stream.priority) + &leaf("vlan-id", 10)),
    );
    let window = |earliest: u64, latest: u64| {
        node(
            "time-aware",
            &(leaf("earliest-transmit-offset", earliest) + &leaf("latest-transmit-offset", latest)),
        )
    };
    let mut traffic = fraction("interval", stream.period_ns)
        + &leaf("max-frames-per-interval", 1)
        + &leaf("max-frame-size", stream.payload);
    match stream.release {
        Release::AnyTime => {}
        Release::Unscheduled => traffic += &window(0, stream.period_ns - 1),
        Release::At(offset) => traffic += &window(offset, offset),
    }
    let mut talker = interface(stream.talker)
        + &node("data-frame-specification", &(leaf("index", 0) + &tag))
        + &node("traffic-specification", &traffic);
    if stream.release == Release::Unscheduled {
        talker += &node("user-to-network-requirements", &leaf("max-latency", stream.period_ns));
    }
    let id = leaf(
        "stream-id",
        format!("{}:{:02X}-{:02X}", address(stream.talker), number >> 8, number & 0xff),
    );
    node(
        "stream",
        &(id + &node("talker", &talker)
            + &node("listener", &(leaf("index", 0) + &interface(stream.listener)))),
    )
}

fn port_name(port: Port) -> String {
    match port.0 {
        Node::Station(_) => "eth0".into(),
        Node::Bridge(_) => format!("to-{}", port.1.name()),
    }
}

fn address(station: usize) -> String {
    format!("02-00-00-00-{:02X}-{:02X}", station >> 8, station & 0xff)
}

fn ieee(module: &str) -> String {
    format!("urn:ieee:std:802.1Q:yang:ieee802-{module}")
}

fn fraction(name: &str, ns: u64) -> String {
    node(name, &(leaf("numerator", ns) + &leaf("denominator", 1_000_000_000)))
}

fn leaf(name: &str, value: impl std::fmt::Display) -> String {
    format!("<{name}>{value}</{name}>\n")
}

fn node(name: &str, children: &str) -> String {
    element(name, "", children)
}

fn root(name: &str, namespace: &str, children: &str) -> String {
    element(name, &format!(" xmlns=\"{namespace}\""), children)
}

fn element(name: &str, attributes: &str, children: &str) -> String {
    let indented: String = children.lines().flat_map(|line| ["  ", line, "\n"]).collect();
    format!("<{name}{attributes}>\n{indented}</{name}>\n")
}
