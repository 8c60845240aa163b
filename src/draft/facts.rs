//! What device files say that the model does not hold. It is judged once the routes are known.

use super::leaf::Vlans;
use crate::model::*;
use crate::source::{Span, Spanned};

/// How a port admits, marks and tags frames.
#[derive(Debug, Clone, Default)]
pub(crate) struct PortFacts {
    /// The VLAN of the frames that it receives without one.
    pub pvid: Option<Spanned<u16>>,
    /// Where it is set to discard frames without a VLAN id.
    pub needs_vlan_id: Option<Span>,
    /// Where it is set to discard frames of VLANs that it is no member of.
    pub filters_on_ingress: Option<Span>,
    /// The VLANs whose frames it sends without a tag.
    pub untagged: Vec<(Vlans, Span)>,
    /// For each priority code point, what makes a received frame drop eligible.
    pub drop_eligible: [Option<Span>; 8],
    /// It carries drop eligibility in the tag's own bit, the DEI.
    pub uses_dei: bool,
    /// Where it is set to discard a drop-eligible frame that it cannot mark as such.
    pub needs_drop_encoding: Option<Span>,
    /// The name of its hardware profile, and the place that gives it.
    pub hardware: Option<(String, Span)>,
    pub payload_limit: Option<PayloadLimit>,
    /// `network.xml` states this of its undeclared traffic under the port or its node.
    pub has_own_best_effort_frame: bool,
    pub has_own_best_effort_priorities: bool,
}

/// The largest payload that a port's MAC passes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PayloadLimit {
    pub payload: Spanned<Bytes>,
    /// The port may still send larger frames.
    pub is_for_reception_only: bool,
}

/// A static filtering entry of one bridge, for one destination address (802.1Q, 8.8.1).
#[derive(Debug, Clone)]
pub(crate) struct FilteringEntry {
    pub node: NodeId,
    pub span: Span,
    pub vlans: Vlans,
    /// The ports that may send the frames.
    pub allowed: Vec<PortId>,
    /// Those of them that are sure to.
    pub forwarding: Vec<PortId>,
}

/// An entry of a bridge's table of stream identities (802.1CB, 9.1).
#[derive(Debug, Clone, Copy)]
pub(crate) struct IdentityEntry {
    pub span: Span,
    pub handle: u32,
    pub pattern: FrameIdentity,
    pub method: Identification,
}

/// How much of an identity its pattern says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Identification {
    /// The pattern says all.
    Exact,
    /// It reads fields that the pattern lacks, so it matches only some of the frames that fit.
    Deeper,
    /// It changes the address, the VLAN or the priority, and not on the outer side of a port.
    Rewrites,
}
