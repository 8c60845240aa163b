//! Nodes, ports and links, from `network.xml`, RFC 8345 or LLDP.

mod build;
pub(super) mod ietf;
pub(super) mod lldp;
mod stated;

pub(super) use self::build::{build, share_speeds};
pub(super) use self::stated::{End, LinkEntry, NodeEntry, PortEntry, Topology};
