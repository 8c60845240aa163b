//! What the devices and the talkers of a network are told.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::{GateList, Release, Shaper};
use crate::model::{Class, Network, PortId, QueueId, Regulator, Selection, StreamId};

/// The settings that the bounds rest on, and that a controller sends out.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Configuration {
    /// One for each stream.
    pub routes: Vec<Route>,
    /// When each time-triggered stream sends.
    pub releases: Vec<Release>,
    /// Every gate list that is in force.
    pub gate_lists: Vec<GateList>,
    /// Every queue with a shaper or regulators. The others have strict priority.
    pub shapers: Vec<QueueShaper>,
    /// The ATS schedulers that streams pass.
    pub schedulers: Vec<Scheduler>,
    /// One for each port that a stream leaves by.
    pub class_tables: Vec<ClassTable>,
}

/// How a stream's frames are marked, and where they go.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// The stream's id.
    pub stream: String,
    /// The stream's name.
    pub name: Option<String>,
    /// The priority at the talker.
    pub priority: u8,
    /// The destination address, such as `03-00-00-00-00-01`.
    pub destination: Option<String>,
    /// The VLAN id.
    pub vlan: Option<u16>,
    /// The way to each listener, and then that of each further copy of a replicated stream.
    pub paths: Vec<Path>,
}

/// The way from a talker to one listener.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Path {
    /// The listener's node, or its address where no node has it.
    pub listener: String,
    /// The egress ports from the talker on, each as `NODE:PORT`. Empty without a route.
    pub ports: Vec<String>,
}

/// How one class of one port selects its frames.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QueueShaper {
    /// `NODE:PORT`.
    pub port: String,
    /// The traffic class, 0 to 7.
    pub class: u8,
    /// It says nothing of the gates, which are in the port's [`GateList`].
    pub shaper: Shaper,
    /// `admin-idle-slope` in bit/s, for a credit-based class.
    pub idle_slope_bps: Option<u64>,
}

/// The ATS scheduler that a stream passes in one bridge.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scheduler {
    /// The bridge.
    pub node: String,
    /// The stream's id.
    pub stream: String,
    /// `committed-information-rate`, in bit/s.
    pub rate_bps: u64,
    /// `committed-burst-size`, in bits.
    pub burst_bits: u64,
    /// The number of its group in the bridge.
    pub group: u32,
    /// The group's `max-residence-time`.
    pub max_residence_ns: Option<i64>,
}

/// The traffic class of each priority at one port.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClassTable {
    /// `NODE:PORT`.
    pub port: String,
    /// From priority 0 to 7.
    pub classes: [u8; 8],
}

impl Configuration {
    pub(super) fn of(network: &Network) -> Self {
        let queues =
            network.port_ids().flat_map(|port| Class::ALL.map(|class| QueueId { port, class }));
        let shapers = queues.filter_map(|queue| QueueShaper::of(network, queue));
        let used: BTreeSet<_> =
            network.streams.iter().flat_map(|stream| &stream.hops).map(|hop| hop.port).collect();
        let class_table = |port: PortId| ClassTable {
            port: network.port_name(port),
            classes: network[port].priority_map.value.map(|class| class.0),
        };
        Self {
            routes: network.stream_ids().map(|id| Route::of(network, id)).collect(),
            releases: network.streams.iter().filter_map(Release::of).collect(),
            gate_lists: network.port_ids().filter_map(|port| GateList::of(network, port)).collect(),
            shapers: shapers.filter(|queue| queue.shaper != Shaper::StrictPriority).collect(),
            schedulers: network
                .stream_ids()
                .flat_map(|id| Scheduler::all_of(network, id))
                .collect(),
            class_tables: used.into_iter().map(class_table).collect(),
        }
    }
}

impl Route {
    pub(super) fn of(network: &Network, id: StreamId) -> Self {
        let stream = &network[id];
        let path = |(index, ports): (usize, Vec<PortId>)| {
            let reached = ports.last().and_then(|&port| network.neighbour(port));
            let listener = stream.listeners.get(index).map(|listener| &listener.name);
            Some(Path {
                listener: listener.or(reached.map(|node| &network[node].name))?.clone(),
                ports: ports.into_iter().map(|port| network.port_name(port)).collect(),
            })
        };
        let paths = network.paths(id).into_iter().enumerate().filter_map(path);
        Self {
            stream: stream.id.clone(),
            name: stream.name.clone(),
            priority: stream.priority.value.0,
            destination: stream.identity.destination.map(|address| address.to_string()),
            vlan: stream.identity.vlan.map(|vlan| vlan.value),
            paths: paths.collect(),
        }
    }
}

impl QueueShaper {
    /// `None` for an algorithm that is not modelled.
    pub(super) fn of(network: &Network, queue: QueueId) -> Option<Self> {
        let config = &network[queue];
        let shaper = match (config.selection.value, config.regulated.value) {
            (Selection::StrictPriority, false) => Shaper::StrictPriority,
            (Selection::StrictPriority, true) | (Selection::Asynchronous, _) => {
                Shaper::Asynchronous
            }
            (Selection::CreditBased, false) => Shaper::CreditBased,
            (Selection::CreditBased, true) => Shaper::RegulatedCreditBased,
            (Selection::Enhanced, _) => Shaper::Enhanced,
            (Selection::Unsupported(_), _) => return None,
        };
        let is_credit_based = config.selection.value == Selection::CreditBased;
        Some(Self {
            port: network.port_name(queue.port),
            class: queue.class.0,
            shaper,
            idle_slope_bps: is_credit_based.then_some(config.idle_slope.value.0),
        })
    }
}

impl Scheduler {
    pub(super) fn all_of(network: &Network, stream: StreamId) -> Vec<Self> {
        let passed = network[stream].hops.iter().filter_map(|hop| match hop.regulator {
            Some(Regulator::Scheduler(id)) => Some(id),
            _ => None,
        });
        // A multicast frame passes a scheduler once, for all the ports that it leaves by.
        let schedulers = passed.collect::<IndexSet<_>>().into_iter().map(|id| &network[id]);
        schedulers
            .map(|scheduler| Self {
                node: network[scheduler.node].name.clone(),
                stream: network[stream].id.clone(),
                rate_bps: scheduler.rate.value.0,
                burst_bits: scheduler.burst_bits.value,
                group: scheduler.group.value,
                max_residence_ns: scheduler.max_residence.map(|time| time.value.floor_ns()),
            })
            .collect()
    }
}
