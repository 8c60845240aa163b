//! The values that a reader had to assume.

use std::collections::HashSet;

use crate::model::{PortId, StreamId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Assumed {
    Speed,
    PropagationDelay,
    BridgeDelay,
    BestEffortFrame,
    BestEffortPriority,
    PriorityMap,
    GuardBandCredit,
    IdleSlopeScaling,
    BaseTime,
    GateEnabled,
    GateList,
    PreemptionActive,
    FragSize,
    PortNumber,
    ClockPrecision,
    Priority,
    Destination,
    FramesPerInterval,
    MaxFrameSize,
    TalkerJitter,
    MinFrameSize,
    Route,
    ParallelLink,
}

/// What the readers know to be unstated, where the model does not show it.
#[derive(Debug, Default)]
pub(crate) struct Assumptions {
    pub ports: HashSet<(PortId, Assumed)>,
    pub streams: Vec<(StreamId, Assumed)>,
}

impl Assumptions {
    pub fn of_port(&mut self, port: PortId, kind: Assumed) {
        self.ports.insert((port, kind));
    }

    pub fn of_stream(&mut self, stream: StreamId, kind: Assumed) {
        self.streams.push((stream, kind));
    }
}
