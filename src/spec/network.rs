//! Nodes, links and the settings of their ports.

use serde::{Deserialize, Serialize};

use super::{
    DeadlineOrigin, DeadlinePoint, Framing, GuardBand, GuardBandCredit, IdleSlopeScaling, NodeKind,
    OffsetPoint, Period, Rate, Size, Stream, TalkerQueueing, Time,
};

/// A whole network. Start from the default, and set fields.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Network {
    /// Every bridge and station.
    pub nodes: Vec<Node>,
    /// The cables.
    pub links: Vec<Link>,
    /// The declared traffic.
    pub streams: Vec<Stream>,
    /// The settings of every port for which its node, its link or the port itself has no other.
    pub defaults: Settings,
    /// The largest difference between two clocks.
    pub clock_precision: Option<Time>,
    /// What a frame adds to its payload.
    pub framing: Option<Framing>,
    /// The bit that a deadline applies to.
    pub deadline_point: Option<DeadlinePoint>,
    /// Where the deadline of a time-triggered stream is counted from.
    pub deadline_origin: Option<DeadlineOrigin>,
    /// The instant that an offset names.
    pub offset_point: Option<OffsetPoint>,
    /// Whether the wait in the talker counts against a deadline.
    pub talker_queueing: Option<TalkerQueueing>,
    /// The priorities that synthesis may give to time-triggered streams.
    pub tt_priorities: Vec<u8>,
}

/// A bridge or a station.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Node {
    /// It names the node's file, so it has no `/`, `\` or `:`, and does not start with a dot.
    pub name: String,
    /// Whether it forwards frames.
    pub kind: NodeKind,
    /// Like `02-00-00-00-00-01`. A talker or a listener without one gets one from its name.
    pub mac_address: Option<String>,
    /// For all its ports.
    #[serde(default)]
    pub settings: Settings,
    /// The ports that have settings of their own. A port exists once a link names it.
    #[serde(default)]
    pub ports: Vec<Port>,
}

/// A full-duplex cable.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Link {
    /// One end, as `NODE:PORT` or `NODE`. A port without a name is called `to-NEIGHBOUR`.
    pub a: String,
    /// The other end.
    pub b: String,
    /// In each direction.
    pub speed: Option<Rate>,
    /// The time on the cable.
    pub propagation_delay: Option<Time>,
}

/// How one port sends.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Port {
    /// As a link names it, without the node.
    pub name: String,
    /// They override those of the link and the node.
    #[serde(default)]
    pub settings: Settings,
    /// The classes that have a shaper. The others have strict priority.
    #[serde(default)]
    pub queues: Vec<Queue>,
    /// Without a list, every gate is open.
    pub gates: Option<GateList>,
    /// The priorities whose frames can be preempted.
    #[serde(default)]
    pub preemptable_priorities: Vec<u8>,
    /// 802.3's `addFragSize`, 0 to 3.
    pub frag_size: Option<u8>,
}

/// The shapers of one traffic class.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Queue {
    /// 0 to 7.
    pub class: u8,
    /// It makes the class credit-based.
    pub idle_slope: Option<Rate>,
    /// Each stream passes an ATS regulator that is set to its own contract.
    #[serde(default)]
    pub regulated: bool,
    /// It makes the class share the link by ETS, with so many frames in each round.
    pub weight: Option<u16>,
    /// It makes the class share the link by ETS, with so many bytes in each round.
    pub quantum: Option<Size>,
}

/// A gate control list.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GateList {
    /// In the order in which they run.
    pub entries: Vec<GateEntry>,
    /// By default the sum of the entries.
    pub cycle: Option<Period>,
    /// From the epoch to the start of some cycle.
    #[serde(default)]
    pub base_time_ns: u64,
}

/// One entry of a [`GateList`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GateEntry {
    /// Bit n is set if the gate of class n is open.
    pub gate_states: u8,
    /// A whole number of nanoseconds.
    pub interval: Time,
}

/// What `network.xml` calls settings. They apply to the frames that a port sends.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The speed of the link.
    pub speed: Option<Rate>,
    /// The time on the cable.
    pub propagation_delay: Option<Time>,
    /// The longest time from when a bridge has a frame's last bit until it has queued the frame.
    pub bridge_delay: Option<Time>,
    /// The shortest such time.
    pub bridge_delay_min: Option<Time>,
    /// The bytes of a frame, from its preamble on, after which a bridge may start to forward it.
    pub cut_through: Option<Size>,
    /// The memory of each class.
    pub queue_buffer: Option<Size>,
    /// The memory that all classes share.
    pub port_buffer: Option<Size>,
    /// The largest payload of undeclared traffic; 0 B if there is none.
    pub best_effort_frame: Option<Size>,
    /// The priorities of undeclared traffic.
    pub best_effort_priorities: Vec<u8>,
    /// Link-local frames, such as those of gPTP. An empty list says that there are none.
    pub control_traffic: Option<Vec<ControlTraffic>>,
    /// The class of each priority, from priority 0 to 7.
    pub priority_map: Option<[u8; 8]>,
    /// A built-in profile with the limits of the device, such as `intel-i226`.
    pub hardware: Option<String>,
    /// Which frames start as a gate is about to close.
    pub guard_band: Option<GuardBand>,
    /// How late a gate that a timer runs may act.
    pub gate_lateness: Option<Time>,
    /// What credit does in a guard band.
    pub guard_band_credit: Option<GuardBandCredit>,
    /// Whether the device raises an idle slope to make up for its gate.
    pub idle_slope_scaling: Option<IdleSlopeScaling>,
    /// The most entries of a gate list.
    pub gcl_max_entries: Option<u32>,
    /// The step that the lengths of entries must be multiples of.
    pub gcl_tick: Option<Time>,
    /// The shortest entry.
    pub gcl_min_interval: Option<Time>,
}

/// Frames that a port sends to its neighbour alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ControlTraffic {
    /// 0 to 7.
    pub priority: u8,
    /// The largest payload.
    pub size: Size,
    /// The most frames in any `interval`.
    pub frames: u16,
    /// See `frames`.
    pub interval: Time,
}

impl Node {
    /// A node that forwards frames.
    pub fn bridge(name: impl Into<String>) -> Self {
        Self { kind: NodeKind::Bridge, ..Self::station(name) }
    }

    /// A node that only talks and listens.
    pub fn station(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            kind: NodeKind::Station,
            mac_address: None,
            settings: Settings::default(),
            ports: Vec::new(),
        }
    }
}

impl Link {
    /// A cable between two ends, each `NODE:PORT` or `NODE`.
    pub fn new(a: impl Into<String>, b: impl Into<String>) -> Self {
        Self { a: a.into(), b: b.into(), speed: None, propagation_delay: None }
    }

    /// The node and the port at each end.
    pub(crate) fn ends(&self) -> [(&str, String); 2] {
        let (a, b) = (split_end(&self.a), split_end(&self.b));
        [(a, b), (b, a)].map(|((node, port), (neighbour, _))| {
            (node, port.map_or_else(|| format!("to-{neighbour}"), Into::into))
        })
    }
}

/// The node of `NODE:PORT` or `NODE`, and the port if there is one.
pub(crate) fn split_end(end: &str) -> (&str, Option<&str>) {
    end.split_once(':').map_or((end, None), |(node, port)| (node, Some(port)))
}

impl Port {
    /// A port with no settings of its own yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            settings: Settings::default(),
            queues: Vec::new(),
            gates: None,
            preemptable_priorities: Vec::new(),
            frag_size: None,
        }
    }
}

impl Queue {
    /// A class with no shaper yet.
    pub fn new(class: u8) -> Self {
        Self { class, idle_slope: None, regulated: false, weight: None, quantum: None }
    }

    pub(crate) fn is_enhanced(&self) -> bool {
        self.weight.is_some() || self.quantum.is_some()
    }

    /// A class with a credit-based shaper.
    pub fn credit_based(class: u8, idle_slope: Rate) -> Self {
        Self { idle_slope: Some(idle_slope), ..Self::new(class) }
    }

    /// A class with ATS regulators.
    pub fn regulated(class: u8) -> Self {
        Self { regulated: true, ..Self::new(class) }
    }
}

impl GateList {
    /// A list from the gate states and the length of each entry.
    pub fn new(entries: impl IntoIterator<Item = (u8, Time)>) -> Self {
        let entry = |(gate_states, interval)| GateEntry { gate_states, interval };
        Self { entries: entries.into_iter().map(entry).collect(), cycle: None, base_time_ns: 0 }
    }

    pub(crate) fn running_cycle(&self) -> Period {
        let intervals = self.entries.iter().map(|entry| entry.interval.as_ps());
        self.cycle.unwrap_or_else(|| Time::ps(intervals.fold(0, u64::saturating_add)).into())
    }
}

impl ControlTraffic {
    /// At most `frames` of this priority and payload in any `interval`.
    pub fn new(priority: u8, size: Size, frames: u16, interval: Time) -> Self {
        Self { priority, size, frames, interval }
    }
}
