//! The network while it is being read, and the tools that every reader uses.

mod assumed;
pub(crate) mod caveat;
mod device;
mod facts;
pub(crate) mod findings;
pub(crate) mod leaf;
mod network;
pub(crate) mod quantity;

pub(crate) use device::{Device, Interface};
pub(crate) use facts::{FilteringEntry, Identification, IdentityEntry, PayloadLimit, PortFacts};
pub(crate) use network::Draft;
