//! What a bridge does to a frame between ingress and egress: identify, police, schedule, filter.

use std::ops::RangeInclusive;

use super::*;
use crate::source::{Span, Spanned};

/// The fields by which bridges know a stream's frames. In a pattern, `None` matches anything,
/// and VLAN 0 the frames without a tag or with only a priority.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct FrameIdentity {
    pub destination: Option<MacAddress>,
    pub source: Option<MacAddress>,
    pub vlan: Option<Spanned<u16>>,
}

/// A bridge's relay. All is empty where no file speaks of it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Relay {
    pub identities: Vec<StreamIdentity>,
    /// In order: the first that matches applies.
    pub filters: Vec<StreamFilter>,
    pub vlans: Vec<VlanMembers>,
    pub replication: Replication,
    /// What the list of a stream gate has to keep to.
    pub stream_gate_limits: GateLimits,
}

/// An 802.1CB `stream-identity`, which gives a handle to the frames that match.
#[derive(Debug, Clone)]
pub(crate) struct StreamIdentity {
    pub handle: u32,
    pub pattern: FrameIdentity,
    /// The ingress ports it stands on; all, if empty.
    pub ports: Vec<PortId>,
}

/// A stream filter (802.1Q, 8.6.5.3). `None` in `handle` and `priority` is the wildcard.
#[derive(Debug, Clone, Default)]
pub(crate) struct StreamFilter {
    pub span: Option<Span>,
    /// The filters in other modules' tables that the same frames pass, and that this one includes.
    pub joined: Vec<Span>,
    pub handle: Option<u32>,
    pub priority: Option<Priority>,
    pub max_sdu: Option<Spanned<Bytes>>,
    pub gate: Spanned<StreamGate>,
    pub meter: Option<FlowMeter>,
    pub scheduler: Option<SchedulerId>,
}

/// What a stream gate does over time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StreamGate {
    /// Always open. An internal priority value picks the class in place of the frame's priority.
    Open {
        internal_priority: Option<Priority>,
    },
    Closed,
    /// Its list changes the state or the internal priority over a cycle, or limits the octets.
    Cyclic(StreamGateId),
}

impl Default for StreamGate {
    fn default() -> Self {
        Self::Open { internal_priority: None }
    }
}

/// A flow meter (802.1Q, 8.6.5.5). It counts frames from the destination address to the FCS.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FlowMeter {
    pub span: Option<Span>,
    /// The same for every filter of the bridge that shares the meter.
    pub instance: u32,
    pub committed_rate: Spanned<Rate>,
    pub committed_burst: Spanned<Bytes>,
    pub excess_rate: Spanned<Rate>,
    pub excess_burst: Spanned<Bytes>,
    pub drop_on_yellow: bool,
}

/// An ATS scheduler (802.1Q, 8.6.11). It counts a frame's whole slot on the wire.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scheduler {
    pub span: Option<Span>,
    pub node: NodeId,
    pub rate: Spanned<Rate>,
    pub burst_bits: Spanned<u64>,
    /// Schedulers of one node and group release frames in the order of their arrival.
    pub group: Spanned<u32>,
    /// The group discards a frame that it would hold for longer.
    pub max_residence: Option<Spanned<Time>>,
}

/// The ports that send the frames of some VLANs.
#[derive(Debug, Clone)]
pub(crate) struct VlanMembers {
    pub span: Option<Span>,
    pub vlans: Vec<RangeInclusive<u16>>,
    pub ports: Vec<PortId>,
}

impl FrameIdentity {
    /// Whether the fields are equal, wherever they are stated.
    pub fn is_same(&self, other: &Self) -> bool {
        let vlan = |identity: &Self| identity.vlan.map(|vlan| vlan.value);
        (self.destination, self.source, vlan(self))
            == (other.destination, other.source, vlan(other))
    }

    /// Whether `frame` fits this pattern.
    pub fn matches(&self, frame: &Self) -> bool {
        self.destination.is_none_or(|address| frame.destination == Some(address))
            && self.source.is_none_or(|address| frame.source == Some(address))
            && self.vlan.is_none_or(|vlan| frame.vlan.map_or(0, |v| v.value) == vlan.value)
    }
}

impl Relay {
    /// The handle that a frame received on `ingress` gets.
    pub fn handle_of(&self, frame: &FrameIdentity, ingress: PortId) -> Option<u32> {
        let identity = self.identities.iter().find(|identity| {
            identity.pattern.matches(frame)
                && (identity.ports.is_empty() || identity.ports.contains(&ingress))
        });
        identity.map(|identity| identity.handle)
    }

    /// The filter that applies to a frame received on `ingress`.
    pub fn filter_for(
        &self,
        frame: &FrameIdentity,
        ingress: PortId,
        priority: Priority,
    ) -> Option<&StreamFilter> {
        let own = self.handle_of(frame, ingress);
        self.filters.iter().find(|filter| {
            filter.handle.is_none_or(|handle| own == Some(handle))
                && filter.priority.is_none_or(|wanted| wanted == priority)
        })
    }
}
