//! A finding that depends on which streams pass. Readers leave it before the routes are known.

use super::leaf::Vlans;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Span;

#[derive(Debug, Clone)]
pub(crate) struct Caveat {
    pub reach: Reach,
    pub effect: Effect,
    /// `None` where an error has been reported already. The streams are added to its message.
    pub diagnostic: Option<Diagnostic>,
}

/// What a caveat does to the streams that it touches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// They get no bound.
    NoBound,
    /// A new gate list removes the cause, so time-triggered streams stay open to synthesis.
    NoBoundUntilScheduled,
    /// They keep their bounds, and the finding only names them.
    Remark,
}

/// The streams that a caveat touches.
#[derive(Debug, Clone)]
pub(crate) enum Reach {
    Stream(StreamId),
    Streams(Vec<StreamId>),
    /// Those that the port sends.
    Egress(PortId),
    /// Those that the port sends or receives.
    Link(PortId),
    /// Those that the port sends in one of these classes.
    Classes(PortId, ClassSet),
    /// Those that one of the ports receives, and that may fit the pattern.
    Received(Vec<PortId>, FrameIdentity),
    /// Those of the VLANs that the port sends or receives. Frames without a VLAN count as VLAN 1.
    LinkInVlans(PortId, Vlans),
    /// Those that the node sends or relays.
    Node(NodeId),
    /// Those that the node sends, relays or receives, and that may fit a pattern.
    Frames(NodeId, Vec<FrameIdentity>),
    /// Those that pass the node's stream filter at this place.
    Filter(NodeId, Span),
    /// Those without a tag that a bridge receives on the port.
    Untagged(PortId),
    /// Those of the VLANs that the port sends on to another bridge.
    Stripped(PortId, Vlans),
    /// Those of the VLANs that the port receives.
    Admitted(PortId, Vlans),
}

/// `what` says which feature is used where, and `instead` how to do without it.
pub(crate) fn unsupported(span: impl Into<Option<Span>>, what: &str, instead: &str) -> Diagnostic {
    Diagnostic::new(Rule::UnsupportedFeature, format!("{what}, which is not modelled"))
        .label(span, "not modelled")
        .help(instead)
}
