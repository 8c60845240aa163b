//! A port: its link, its classes and their shapers.

use super::*;
use crate::source::{Span, Spanned};

#[derive(Debug, Clone)]
pub(crate) struct Port {
    pub node: NodeId,
    pub name: String,
    /// The interface in the device file, else the link that names the port.
    pub span: Option<Span>,
    pub mac_address: Option<MacAddress>,
    /// The number by which filtering entries name the port.
    pub number: Option<u32>,
    /// The port at the far end of the link.
    pub peer: Option<PortId>,
    /// Where a device file turns the port off.
    pub disabled: Option<Span>,
    /// Never zero. Without a span and a peer it is a guess that no finding may rest on.
    pub speed: OrDefault<Rate>,
    pub propagation_delay: OrDefault<Time>,
    /// From the last bit at any ingress port of the bridge until the frame is queued here.
    /// The bridge keeps the order of frames from one ingress port.
    pub bridge_delay: OrDefault<Time>,
    pub bridge_delay_min: OrDefault<Time>,
    /// `None` where every frame is stored before it is sent here.
    pub cut_through: Option<Spanned<CutThrough>>,
    pub queue_buffer: Option<Spanned<Bytes>>,
    pub port_buffer: Option<Spanned<Bytes>>,
    /// The largest payload of undeclared traffic; zero if there is none.
    pub best_effort_frame: OrDefault<Bytes>,
    pub best_effort_priorities: OrDefault<Vec<Priority>>,
    pub control_traffic: OrDefault<Vec<ControlTraffic>>,
    /// The class of each priority.
    pub priority_map: OrDefault<[Class; 8]>,
    /// On reception: the priority of each PCP, after decoding and regeneration.
    pub ingress_priority: Spanned<[Priority; 8]>,
    /// On transmission: the PCP of each priority.
    pub egress_pcp: Spanned<[Priority; 8]>,
    /// A relayed frame leaves with the PCP that it came with, whatever its priority here.
    pub keeps_pcp: bool,
    pub classes: [ClassConfig; 8],
    pub guard_band_credit: OrDefault<GuardBandCredit>,
    pub idle_slope_scaling: OrDefault<IdleSlopeScaling>,
    /// The list as configured, in force or not: see [`Port::gates_in_force`].
    pub gates: Option<GateList>,
    pub gate_limits: GateLimits,
    pub guard_band: Spanned<GuardBand>,
    /// How late a gate that a timer runs may act.
    pub gate_lateness: Option<Spanned<Time>>,
    pub device_rules: DeviceRules,
    pub linux: LinuxPort,
    /// `None` where preemption is not configured or not active.
    pub preemption: Option<Preemption>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ClassConfig {
    pub selection: Spanned<Selection>,
    /// The slope as configured, before any scaling for gates. Read only under [`Selection::CreditBased`].
    pub idle_slope: Spanned<Rate>,
    /// Read only under [`Selection::Enhanced`], and only if all such classes have one of a kind.
    pub turn: Option<Spanned<Turn>>,
    /// `regulated-class`: regulators set to each stream's own contract stand before the queue.
    pub regulated: Spanned<bool>,
    /// The largest payload that the queue accepts.
    pub max_sdu: Option<Spanned<Bytes>>,
}

/// A class's transmission selection algorithm (802.1Q, 8.6.8).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Selection {
    #[default]
    StrictPriority,
    CreditBased,
    Asynchronous,
    /// ETS. Its classes yield to all others, and share the rest without letting the link idle.
    Enhanced,
    /// One that is not modelled, by name.
    Unsupported(&'static str),
}

/// What an ETS class may send in each round of a round robin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Turn {
    /// The weight of weighted round robin, interleaved or not. It is above zero.
    Frames(u32),
    /// The quantum of deficit round robin, in slots on the wire. It is above zero.
    Quantum(Bytes),
}

/// A port starts a frame that is still being received, if it is idle, its gate lets the frame
/// through, and it is no faster than the ingress. Otherwise the frame is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CutThrough {
    /// How much of the frame's slot, from its preamble on, must have come. The bridge delay then
    /// runs from there, and not from the last bit.
    pub after: Bytes,
    /// The bridge is sure to do so when it can. If not, no bound gains by it.
    pub is_assured: bool,
}

/// What a waiting frame's credit does while the frame does not fit before its gate closes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum GuardBandCredit {
    #[default]
    Rises,
    Frozen,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum IdleSlopeScaling {
    /// The slope in force is the configured one times cycle over gate-open time (802.1Q, 8.6.8.2).
    #[default]
    OpenTime,
    None,
}

/// Frame preemption (802.1Q, 6.7.2; 802.3, clause 99).
#[derive(Debug, Clone, Copy, Default, Hash)]
pub(crate) struct Preemption {
    pub span: Option<Span>,
    pub preemptable: ClassSet,
    /// `addFragSize`, 0 to 3: a fragment that is not the last has at least 64 B times one more than this.
    pub frag_size: u8,
    /// How long before a hold entry starts the hold is requested.
    pub hold_advance: Time,
    /// How long before a release entry starts the release is requested.
    pub release_advance: Time,
}

impl Port {
    pub(super) fn new(node: NodeId, name: String) -> Self {
        Self {
            node,
            name,
            span: None,
            mac_address: None,
            number: None,
            peer: None,
            disabled: None,
            speed: OrDefault::bare(Rate(100_000_000)),
            propagation_delay: OrDefault::default(),
            bridge_delay: OrDefault::default(),
            bridge_delay_min: OrDefault::default(),
            cut_through: None,
            queue_buffer: None,
            port_buffer: None,
            best_effort_frame: OrDefault::bare(Framing::BASIC_PAYLOAD),
            best_effort_priorities: OrDefault::bare(vec![Priority(0)]),
            control_traffic: OrDefault::default(),
            // 802.1Q, Table 8-5.
            priority_map: OrDefault::bare([1, 0, 2, 3, 4, 5, 6, 7].map(Class)),
            ingress_priority: Spanned::bare(Priority::ALL),
            egress_pcp: Spanned::bare(Priority::ALL),
            keeps_pcp: false,
            classes: Default::default(),
            guard_band_credit: OrDefault::default(),
            idle_slope_scaling: OrDefault::default(),
            gates: None,
            gate_limits: GateLimits::default(),
            guard_band: Spanned::default(),
            gate_lateness: None,
            device_rules: DeviceRules::default(),
            linux: LinuxPort::default(),
            preemption: None,
        }
    }

    pub fn class_of(&self, priority: Priority) -> Class {
        self.priority_map.value[priority.index()]
    }

    /// The classes that undeclared traffic may saturate.
    pub fn best_effort_classes(&self) -> ClassSet {
        if self.best_effort_frame.value == Bytes::ZERO {
            return ClassSet::NONE;
        }
        self.best_effort_priorities.value.iter().map(|&priority| self.class_of(priority)).collect()
    }

    /// The largest payload of undeclared traffic that enters a class's queue.
    pub fn best_effort_payload(&self, class: Class) -> Option<Bytes> {
        let largest = self.best_effort_frame.value;
        let accepted = self.classes[class.index()].max_sdu.map_or(largest, |sdu| sdu.value);
        self.best_effort_classes().contains(class).then(|| largest.min(accepted))
    }

    /// The list that the port runs. Without one, every gate is open.
    pub fn gates_in_force(&self) -> Option<&GateList> {
        self.gates.as_ref().filter(|list| list.enabled.value)
    }
}
