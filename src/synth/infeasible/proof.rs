//! Why there is no schedule, as facts. [`crate::synth::explain`] puts them into words.

use crate::model::{ClassSet, PortId, StreamId, Time};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{Detours, FlowId};

/// These streams have no schedule, even with the network to themselves.
#[derive(Debug, Clone)]
pub(in crate::synth) struct Proof {
    pub streams: Vec<StreamId>,
    pub argument: Argument,
    /// Some stream has more routes than synthesis chooses among.
    pub shortest_routes_only: bool,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::synth) enum Argument {
    /// One stream fails by itself.
    Alone,
    /// The windows of two streams take `needed`, and their intervals meet every `divisor`.
    CommonDivisor { port: PortId, needed: Time, divisor: Time },
    /// The windows take `share` of the link's time.
    LinkLoad { port: PortId, share: f64 },
    /// The streams can use only `classes`, and hold `share` queues on average.
    QueueLoad { port: PortId, classes: ClassSet, share: f64 },
    /// The bursts all lie between `from` and `to`, and take `needed` on the link or in `classes`.
    OverfullStretch { port: PortId, classes: Option<ClassSet>, from: Time, to: Time, needed: Time },
    /// The intervals repeat together after `needed`, which is past the device's longest cycle.
    Cycle { port: PortId, needed: Time },
    /// The device holds fewer entries than the `needed` ones of a `cycle`.
    Entries { port: PortId, needed: i64, cycle: Time },
    /// Z3's unsatisfiable core.
    Core,
}

impl Argument {
    /// Whether it rests on more of a route than that it crosses the port.
    pub fn depends_on_routes(self) -> bool {
        !matches!(self, Self::CommonDivisor { .. } | Self::LinkLoad { .. } | Self::Cycle { .. })
    }

    /// Whether a list of another shape than one window for each stream could escape it.
    pub fn may_rest_on_lists(self) -> bool {
        matches!(self, Self::Cycle { .. } | Self::Entries { .. } | Self::Core)
    }

    /// The port that a count is about.
    pub fn port(self) -> Option<PortId> {
        match self {
            Self::CommonDivisor { port, .. }
            | Self::LinkLoad { port, .. }
            | Self::QueueLoad { port, .. }
            | Self::OverfullStretch { port, .. }
            | Self::Cycle { port, .. }
            | Self::Entries { port, .. } => Some(port),
            Self::Alone | Self::Core => None,
        }
    }
}

impl Proof {
    pub fn new(problem: &Problem, flows: &[FlowId], argument: Argument) -> Self {
        let flows = flows.iter().map(|&flow| &problem[flow]);
        let mut streams: Vec<_> = flows.clone().map(|flow| flow.stream).collect();
        streams.sort_unstable();
        let shortest_routes_only = argument.depends_on_routes()
            && flows.into_iter().any(|flow| flow.detours == Detours::Shortest);
        Self { streams, argument, shortest_routes_only }
    }
}
