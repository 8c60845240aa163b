//! What a simulation saw. Everywhere, `None` is that no frame got there.

use crate::model::*;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Observations {
    /// One for each stream of the network.
    pub streams: Vec<StreamSeen>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct StreamSeen {
    /// One for each listener of the stream.
    pub listeners: Vec<ListenerSeen>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ListenerSeen {
    /// From the release (for TT, the offset) to the last bit at the listener, over frames of any size.
    pub last_bit: Option<Spread>,
    /// The same, to the start of the frame's slot.
    pub first_bit: Option<Spread>,
}

/// The least and the greatest of some times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Spread {
    pub min: Time,
    pub max: Time,
}
