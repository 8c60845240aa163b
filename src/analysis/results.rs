//! What the analysis proves. Everywhere, `None` is no bound.

use super::{Finding, Method, least};
use crate::model::{
    Bytes, Class, HopId, Join, Junction, Listener, QueueId, Rate, Stream, StreamId, Time,
    UsedDefault,
};

#[derive(Debug, Clone, Default)]
pub(crate) struct Analysis {
    pub method: Method,
    /// Every queue that a stream crosses, in the order of their ids.
    pub queues: Vec<QueueBounds>,
    /// One for each stream of the network.
    pub streams: Vec<StreamBounds>,
    /// The places where copies meet that all have a bound.
    pub junctions: Vec<JunctionBounds>,
    /// The causes of missing bounds, each once, and what else the analysis noticed.
    pub findings: Vec<Finding>,
    /// The backlog of each queue that holds only control frames, in the order of their ids.
    pub control_backlogs: Vec<(QueueId, Bytes)>,
    /// The defaults that the bounds rest on.
    pub defaults_used: Vec<UsedDefault>,
}

impl Analysis {
    pub fn queue(&self, id: QueueId) -> Option<&QueueBounds> {
        self.queues
            .binary_search_by_key(&id, |queue| queue.id)
            .ok()
            .map(|index| &self.queues[index])
    }

    pub fn hop(&self, id: HopId) -> &HopBounds {
        &self.streams[id.stream.0].hops[id.index]
    }
}

/// What governs a queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shaper {
    StrictPriority,
    /// TT streams behind a gate.
    TimeAware,
    CreditBased,
    Asynchronous,
    /// Regulators before a credit-based queue.
    RegulatedCreditBased,
    Enhanced,
    /// Two queues that stream gates fill in turn.
    CyclicQueuing,
}

impl Shaper {
    pub const fn id(self) -> &'static str {
        match self {
            Self::StrictPriority => "sp",
            Self::TimeAware => "tas",
            Self::CreditBased => "cbs",
            Self::Asynchronous => "ats",
            Self::RegulatedCreditBased => "ats+cbs",
            Self::Enhanced => "ets",
            Self::CyclicQueuing => "cqf",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct QueueBounds {
    pub id: QueueId,
    pub shaper: Shaper,
    /// Under cyclic queuing, the class that takes turns with this one. The figures hold for each.
    pub other_class: Option<Class>,
    pub members: Vec<HopId>,
    /// The members' rate on the wire.
    pub load: Rate,
    /// The largest of the members' `delay_max`.
    pub delay_max: Option<Time>,
    /// The memory that declared frames take, those waiting in regulators included.
    pub backlog_max: Option<Bytes>,
    /// It has too many streams for `best` to do all that [`Method::Deep`] does.
    pub could_go_deeper: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct StreamBounds {
    /// One for each hop of the stream.
    pub hops: Vec<HopBounds>,
    /// One for each listener of the stream.
    pub listeners: Vec<ListenerBounds>,
    /// For each place where copies meet, the one that can come last.
    pub slowest: Vec<Join>,
}

impl StreamBounds {
    /// The hops from the talker to the listener of this index, by the way that can take longest.
    pub fn slowest_path(&self, stream: &Stream, listener: usize) -> Vec<usize> {
        let last = self.slowest_input(stream, Junction::Listener(listener));
        last.map_or_else(Vec::new, |last| self.slowest_hops_to(stream, last))
    }

    /// The same for one of the stream's own listeners.
    pub fn path_to(&self, stream: &Stream, listener: &Listener) -> Vec<usize> {
        let index = stream.listeners.iter().position(|own| std::ptr::eq(own, listener));
        index.map_or_else(|| stream.path_to(listener), |index| self.slowest_path(stream, index))
    }

    pub(super) fn slowest_hops_to(&self, stream: &Stream, last: usize) -> Vec<usize> {
        let before = |&hop: &usize| self.slowest_input(stream, Junction::Hop(hop));
        let mut path: Vec<_> = std::iter::successors(Some(last), before).collect();
        path.reverse();
        path
    }

    fn slowest_input(&self, stream: &Stream, place: Junction) -> Option<usize> {
        let chosen = self.slowest.iter().find(|join| join.into == place);
        chosen.map(|join| join.from).or_else(|| stream.inputs(place).next())
    }
}

/// How far apart the copies of a stream can be where they meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct JunctionBounds {
    pub stream: StreamId,
    pub place: Junction,
    /// From the earliest arrival by any path to the latest, each taken from the frame's release.
    pub spread: Time,
    /// The most frames that are sent within `spread`, `K`.
    pub frames: u64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct HopBounds {
    /// The hop's share of the latency: from entering the queue to the last bit leaving the port.
    /// A wait in the next node's regulator is covered by this figure.
    pub delay_max: Option<Time>,
    pub budget: Option<Budget>,
    /// The longest wait in the regulator before this hop's queue; `None` without a regulator too.
    pub regulator_delay_max: Option<Time>,
    /// What of that wait adds to the latency, because an elimination has come before the regulator.
    pub reordering: Option<Time>,
    /// The stream's own share of the queue's backlog, for ranking.
    pub backlog_share: Bytes,
    /// The spread of the stream's arrivals at this hop's node, against its releases.
    pub arrival_jitter: Option<Time>,
    /// Where copies meet, the same for each of them.
    pub copy_jitters: Vec<Option<Time>>,
    /// For a replayed TT stream: from the start of its interval, the earliest start and the latest
    /// end of its burst on the wire.
    pub slot: Option<(Time, Time)>,
}

/// Where a hop's `delay_max` goes. The parts add up to it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Budget {
    /// A frame of a lower class that is already on the wire.
    pub blocking: Time,
    pub higher_classes: Time,
    /// Closed gates and their guard bands.
    pub closed_gates: Time,
    /// Frames ahead in the same queue, and the wait for credit that they cause.
    pub own_class: Time,
    /// The frame's own transmission.
    pub wire: Time,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ListenerBounds {
    /// From the release (for TT, the offset) to the last bit at the listener.
    pub latency_max: Option<Time>,
    pub latency_min: Option<Time>,
    /// The figure that the deadline is held against, by the network's conventions.
    pub accumulated_latency: Option<Time>,
    /// How far `latency_max` is below the sum of its hops, because no frame meets the worst
    /// instant of every gate list on its way, nor the same burst at every hop.
    pub saved_by_phase: Time,
}

impl ListenerBounds {
    /// The bounds that hold whichever of two copies is the one that arrives.
    pub(super) fn either(self, other: Self) -> Self {
        let most = |a: Option<Time>, b: Option<Time>| Some(a?.max(b?));
        let slower = if other.latency_max >= self.latency_max { other } else { self };
        Self {
            latency_max: most(self.latency_max, other.latency_max),
            latency_min: self.latency_min.min(other.latency_min),
            accumulated_latency: most(self.accumulated_latency, other.accumulated_latency),
            saved_by_phase: slower.saved_by_phase,
        }
    }

    /// Takes the upper bounds of `other` where they are lower. Both are from the same hops' figures.
    pub(super) fn keep_least(&mut self, other: Self) {
        if least(self.latency_max, other.latency_max) != self.latency_max {
            (self.latency_max, self.saved_by_phase) = (other.latency_max, other.saved_by_phase);
        }
        self.accumulated_latency = least(self.accumulated_latency, other.accumulated_latency);
    }

    pub fn jitter(&self) -> Option<Time> {
        Some(self.latency_max? - self.latency_min?)
    }
}

/// Corner points of a queue's curves, from zero to past the point where they meet.
#[derive(Debug, Clone, Default)]
pub(crate) struct QueueCurves {
    pub arrival: Vec<(Time, Bytes)>,
    pub service: Vec<(Time, Bytes)>,
}
