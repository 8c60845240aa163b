//! Flow-isolated schedules for TT streams.

use crate::model::{Network, PortId};

/// A network with its TT streams scheduled.
#[derive(Debug, Clone)]
pub(crate) struct Schedule {
    /// The input, with gate lists, assigned offsets, priorities and routes. Ids are unchanged.
    pub network: Network,
    /// The ports whose gate list is new.
    pub gated_ports: Vec<PortId>,
}
