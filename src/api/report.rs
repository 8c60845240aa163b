//! What a check gives. These types are also the JSON report, field for field.

use serde::{Deserialize, Serialize};

use super::coverage::FileCoverage;
use super::{Diagnostic, Keyword, Shaper};
use crate::analysis::{self, Analysis};
use crate::diagnostic::{self, Severity};
use crate::ingest::Project;
use crate::model::{Bytes, HopId, Network, StreamId, Time};

/// The version of the JSON form. Fields may be added without a change to it.
pub(crate) const JSON_VERSION: u32 = 1;

/// The findings and the bounds of a network.
///
/// Times are nanoseconds, rounded outward. `None` is no bound, or no requirement. Serialized, this
/// is what `tsnlint check --format json` prints.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    version: u32,
    /// The findings, after the policy.
    pub diagnostics: Vec<Diagnostic>,
    /// One row for each listener of each stream.
    pub streams: Vec<StreamReport>,
    /// One row for each queue that a stream crosses.
    pub queues: Vec<QueueReport>,
    /// Only for `check --coverage`.
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    pub(crate) coverage: Option<Vec<FileCoverage>>,
}

/// The bounds of one stream at one listener.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StreamReport {
    /// The stream id, such as `02-00-00-00-00-01:00-01`.
    pub id: String,
    /// The name that `network.xml` gives the stream.
    pub name: Option<String>,
    /// The listener's node, or its address where no node has it.
    pub listener: String,
    /// From a frame's release (for a TT stream, its offset) to its last bit at the listener.
    pub latency_max_ns: Option<i64>,
    /// The least that this latency can be.
    pub latency_min_ns: Option<i64>,
    /// How far the latency can vary.
    pub jitter_ns: Option<i64>,
    /// The figure that the deadline is held against, by the network's conventions.
    pub accumulated_latency_ns: Option<i64>,
    /// The smallest `max-latency` above zero of the talker and this listener.
    pub deadline_ns: Option<i64>,
    /// The egress ports from the talker to this listener. Empty without a route.
    pub hops: Vec<HopReport>,
}

/// A stream's passage through one egress port.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HopReport {
    /// `NODE:PORT`.
    pub port: String,
    /// The traffic class, 0 to 7.
    pub class: u8,
    /// From entering the queue to the last bit leaving the port.
    pub delay_max_ns: Option<i64>,
    /// Where that delay goes. Only [`Network::explain`](super::Network::explain) gives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<Budget>,
}

/// Where a hop's delay goes. Each part is rounded up, and together they make up the delay.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Budget {
    /// A frame of a lower class that is already on the wire.
    pub blocking_ns: i64,
    /// The frames of higher classes.
    pub higher_classes_ns: i64,
    /// Closed gates and their guard bands.
    pub closed_gates_ns: i64,
    /// Frames ahead in the same queue, and the wait for credit that they cause.
    pub own_class_ns: i64,
    /// The frame's own transmission.
    pub wire_ns: i64,
}

impl From<analysis::Budget> for Budget {
    fn from(budget: analysis::Budget) -> Self {
        Self {
            blocking_ns: budget.blocking.ceil_ns(),
            higher_classes_ns: budget.higher_classes.ceil_ns(),
            closed_gates_ns: budget.closed_gates.ceil_ns(),
            own_class_ns: budget.own_class.ceil_ns(),
            wire_ns: budget.wire.ceil_ns(),
        }
    }
}

/// The bounds of one class at one egress port.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QueueReport {
    /// `NODE:PORT`.
    pub port: String,
    /// The traffic class, 0 to 7.
    pub class: u8,
    /// `sp`, `tas`, `cbs`, `ats`, `ats+cbs`, `ets` or `cqf`.
    #[serde(deserialize_with = "Shaper::deserialize_id")]
    pub shaper: Keyword,
    /// The longest delay of any stream in the queue.
    pub delay_max_ns: Option<i64>,
    /// The most memory that the declared streams take.
    pub backlog_max_bytes: Option<u64>,
    /// The memory that the queue has.
    pub buffer_bytes: Option<u64>,
}

impl Report {
    pub(crate) fn new(
        project: &Project,
        analysis: &Analysis,
        found: &[diagnostic::Diagnostic],
    ) -> Self {
        let network = &project.network;
        let listeners = analysis.streams.iter().enumerate().flat_map(|(stream, bounds)| {
            (0..bounds.listeners.len()).map(move |listener| (StreamId(stream), listener))
        });
        Self {
            version: JSON_VERSION,
            diagnostics: Diagnostic::resolve_all(project, found),
            streams: listeners.map(|(s, l)| StreamReport::new(network, analysis, s, l)).collect(),
            queues: analysis.queues.iter().map(|queue| QueueReport::new(network, queue)).collect(),
            coverage: project.coverage.as_ref().map(|all| all.iter().map(Into::into).collect()),
        }
    }

    /// Whether no finding is an error. The command then exits with 0.
    pub fn passed(&self) -> bool {
        self.errors().next().is_none()
    }

    /// The findings that fail the check.
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error)
    }
}

impl StreamReport {
    pub(crate) fn new(network: &Network, analysis: &Analysis, id: StreamId, index: usize) -> Self {
        let stream = &network[id];
        let listener = &stream.listeners[index];
        let bounds = analysis.streams[id.0].listeners[index];
        let hop = |index| {
            let hop = HopId { stream: id, index };
            HopReport {
                port: network.port_name(network[hop].port),
                class: network[hop].class.0,
                delay_max_ns: analysis.hop(hop).delay_max.map(Time::ceil_ns),
                budget: None,
            }
        };
        Self {
            id: stream.id.clone(),
            name: stream.name.clone(),
            listener: listener.name.clone(),
            latency_max_ns: bounds.latency_max.map(Time::ceil_ns),
            latency_min_ns: bounds.latency_min.map(Time::floor_ns),
            jitter_ns: bounds.jitter().map(Time::ceil_ns),
            accumulated_latency_ns: bounds.accumulated_latency.map(Time::ceil_ns),
            deadline_ns: listener.deadline.map(|deadline| deadline.value.floor_ns()),
            hops: analysis.streams[id.0].path_to(stream, listener).into_iter().map(hop).collect(),
        }
    }

    /// One stream's rows, with the budget of each hop.
    pub(crate) fn with_budgets(network: &Network, analysis: &Analysis, id: StreamId) -> Vec<Self> {
        let row = |(index, listener)| {
            let mut row = Self::new(network, analysis, id, index);
            for (hop, index) in
                row.hops.iter_mut().zip(analysis.streams[id.0].path_to(&network[id], listener))
            {
                hop.budget = analysis.streams[id.0].hops[index].budget.map(Into::into);
            }
            row
        };
        network[id].listeners.iter().enumerate().map(row).collect()
    }

    /// The stream's name, or else its id.
    pub fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.id)
    }

    /// The deadline less the accumulated latency; negative where the deadline is missed.
    pub fn slack_ns(&self) -> Option<i64> {
        Some(self.deadline_ns? - self.accumulated_latency_ns?)
    }
}

impl QueueReport {
    /// The shaper that [`QueueReport::shaper`] names. Every queue that tsnlint reports has one.
    pub fn kind(&self) -> Option<Shaper> {
        Shaper::from_id(self.shaper)
    }

    pub(super) fn new(network: &Network, bounds: &analysis::QueueBounds) -> Self {
        let port = &network[bounds.id.port];
        Self {
            port: network.port_name(bounds.id.port),
            class: bounds.id.class.0,
            shaper: bounds.shaper.id(),
            delay_max_ns: bounds.delay_max.map(Time::ceil_ns),
            backlog_max_bytes: bounds.backlog_max.map(|Bytes(bytes)| bytes),
            buffer_bytes: port.queue_buffer.map(|buffer| buffer.value.0),
        }
    }
}
