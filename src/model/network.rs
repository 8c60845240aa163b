//! The network as a whole, and the conventions that hold across it.

use std::ops::{Index, IndexMut};

use super::*;
use crate::source::{Span, Spanned};

#[derive(Debug, Clone, Default)]
pub(crate) struct Network {
    pub conventions: Conventions,
    /// What the offsets of TT streams refer to. Without a span, it is what their gates suggest.
    pub offset_point: Spanned<OffsetPoint>,
    pub nodes: Vec<Node>,
    pub ports: Vec<Port>,
    pub streams: Vec<Stream>,
    pub schedulers: Vec<Scheduler>,
    pub stream_gates: Vec<StreamGateList>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Conventions {
    pub framing: Framing,
    /// The largest difference between two clocks.
    pub clock_precision: OrDefault<Time>,
    pub deadline_point: DeadlinePoint,
    pub deadline_origin: DeadlineOrigin,
    pub talker_queueing: TalkerQueueing,
    /// The priorities that synthesis may give to TT streams. If empty, each keeps its own.
    pub tt_priorities: Vec<Spanned<Priority>>,
}

/// What a frame adds to its payload.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Framing {
    #[default]
    Ethernet,
    /// Sizes are taken as they are, as papers do.
    None,
}

impl Framing {
    /// The largest payload that 802.3 asks a MAC to pass.
    pub const BASIC_PAYLOAD: Bytes = Bytes(1500);

    /// The payload of the shortest frame, which is 64 B long.
    pub const fn shortest_payload(self) -> Bytes {
        match self {
            Self::Ethernet => Bytes(42),
            Self::None => Bytes(64),
        }
    }

    /// A frame in memory: padded, with header, tag and FCS.
    pub fn stored(self, payload: Bytes) -> Bytes {
        match self {
            Self::Ethernet => payload.max(self.shortest_payload()) + Bytes(22),
            // A frame of no length would take no time, and no gate or rate could limit it.
            Self::None => payload.max(Bytes(1)),
        }
    }

    /// A frame's slot on the wire, from its preamble to the end of its gap.
    pub fn wire(self, payload: Bytes) -> Bytes {
        match self {
            Self::Ethernet => self.stored(payload) + Bytes(20),
            Self::None => self.stored(payload),
        }
    }

    /// The start of a slot that comes before the frame's timestamp point.
    pub const fn preamble(self) -> Bytes {
        match self {
            Self::Ethernet => Bytes(8),
            Self::None => Bytes::ZERO,
        }
    }

    /// The end of a slot that comes after the frame's last bit.
    pub const fn gap(self) -> Bytes {
        match self {
            Self::Ethernet => Bytes(12),
            Self::None => Bytes::ZERO,
        }
    }
}

/// The bit whose arrival at the listener is held against the deadline.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum DeadlinePoint {
    #[default]
    FirstBit,
    LastBit,
}

/// Where a TT stream's deadline starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum DeadlineOrigin {
    #[default]
    IntervalStart,
    Offset,
}

/// Whether the wait in the talker's own queue counts against the deadline of a stream that is not TT.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum TalkerQueueing {
    #[default]
    Counted,
    Excluded,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeKind {
    Bridge,
    Station,
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub name: String,
    pub span: Option<Span>,
    pub kind: NodeKind,
    pub mac_addresses: Vec<MacAddress>,
    pub ports: Vec<PortId>,
    pub relay: Relay,
}

impl Network {
    pub fn add_node(&mut self, name: impl Into<String>, kind: NodeKind) -> NodeId {
        self.nodes.push(Node {
            name: name.into(),
            span: None,
            kind,
            mac_addresses: Vec::new(),
            ports: Vec::new(),
            relay: Relay::default(),
        });
        NodeId(self.nodes.len() - 1)
    }

    /// Adds a port with the default of every setting.
    pub fn add_port(&mut self, node: NodeId, name: impl Into<String>) -> PortId {
        let id = PortId(self.ports.len());
        self.ports.push(Port::new(node, name.into()));
        self[node].ports.push(id);
        id
    }

    pub fn connect(&mut self, a: PortId, b: PortId) {
        self[a].peer = Some(b);
        self[b].peer = Some(a);
    }

    pub fn port_ids(&self) -> impl Iterator<Item = PortId> + use<> {
        (0..self.ports.len()).map(PortId)
    }

    pub fn stream_ids(&self) -> impl Iterator<Item = StreamId> + use<> {
        (0..self.streams.len()).map(StreamId)
    }

    pub fn hop_ids(&self, stream: StreamId) -> impl Iterator<Item = HopId> + use<> {
        (0..self[stream].hops.len()).map(move |index| HopId { stream, index })
    }

    /// `NODE:PORT`.
    pub fn port_name(&self, port: PortId) -> String {
        format!("{}:{}", self[self[port].node].name, self[port].name)
    }

    /// The node at the far end of a port's link.
    pub fn neighbour(&self, port: PortId) -> Option<NodeId> {
        self[port].peer.map(|peer| self[peer].node)
    }
}

macro_rules! indexed_by {
    ($($id:ty => $field:ident: $item:ty),*) => {$(
        impl Index<$id> for Network {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0]
            }
        }
        impl IndexMut<$id> for Network {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.0]
            }
        }
    )*};
}
indexed_by!(
    NodeId => nodes: Node,
    PortId => ports: Port,
    StreamId => streams: Stream,
    SchedulerId => schedulers: Scheduler,
    StreamGateId => stream_gates: StreamGateList
);

impl Index<HopId> for Network {
    type Output = Hop;
    fn index(&self, id: HopId) -> &Hop {
        &self[id.stream].hops[id.index]
    }
}

impl Index<QueueId> for Network {
    type Output = ClassConfig;
    fn index(&self, id: QueueId) -> &ClassConfig {
        &self[id.port].classes[id.class.index()]
    }
}

impl IndexMut<QueueId> for Network {
    fn index_mut(&mut self, id: QueueId) -> &mut ClassConfig {
        &mut self[id.port].classes[id.class.index()]
    }
}
