//! The values that a reader had to assume.

use std::collections::HashSet;

use crate::model::{Assumed, PortId, StreamId};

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
