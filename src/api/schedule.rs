//! What a synthesis takes and gives.

use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize};

use super::{Checked, File, Keyword, Report, keyword_among};
use crate::analysis::Method;
use crate::model::{self, GateOperation, PortId, Stream};
use crate::synth::Engine;

/// How to search for a schedule. Start from the default, and set fields.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SynthesisOptions {
    /// How the search is done.
    pub engine: Engine,
    /// When to give up. By default the search goes on until there is a verdict.
    pub timeout: Option<Duration>,
    /// Streams that already have a valid schedule do not move.
    pub keep: bool,
    /// How the result is bounded.
    pub method: Method,
}

/// The verdict of a synthesis.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Synthesis {
    /// Every time-triggered stream with a route has its place. The schedule's report says whether
    /// the network as a whole passes.
    Scheduled(Schedule),
    /// There is provably no schedule. The findings name the streams and constraints that clash.
    Infeasible(Report),
}

/// A scheduled network. The values are read back from `files`, so the two always agree.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The complete folder, with each device's gate lists in its own dialect.
    pub files: Vec<File>,
    /// The check of that folder.
    pub report: Report,
    /// Every gate list that is in force.
    pub gate_lists: Vec<GateList>,
    /// When each time-triggered stream sends.
    pub releases: Vec<Release>,
}

/// The gate control list of one port.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GateList {
    /// `NODE:PORT`.
    pub port: String,
    /// `admin-cycle-time`: seconds, as a numerator and a denominator.
    pub cycle_seconds: (u64, u64),
    /// `admin-base-time`, in nanoseconds from the epoch.
    pub base_time_ns: u128,
    /// In the order in which they run.
    pub entries: Vec<GateEntry>,
}

/// One entry of a [`GateList`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GateEntry {
    /// `set-gate-states`, `set-and-hold-mac` or `set-and-release-mac`.
    #[serde(deserialize_with = "deserialize_operation")]
    pub operation: Keyword,
    /// Bit n is set if the gate of class n is open.
    pub gate_states: u8,
    /// How long the entry lasts.
    pub interval_ns: i64,
}

/// What the talker of a time-triggered stream has to be told.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Release {
    /// The stream's id.
    pub stream: String,
    /// `time-aware-offset`: from the start of each interval.
    pub offset_ns: i64,
    /// The priority that its frames carry.
    pub priority: u8,
}

impl Schedule {
    pub(super) fn new(files: Vec<File>, checked: &Checked) -> Self {
        let network = &checked.project.network;
        Self {
            files,
            report: checked.report(),
            gate_lists: network.port_ids().filter_map(|port| GateList::of(network, port)).collect(),
            releases: network.streams.iter().filter_map(Release::of).collect(),
        }
    }
}

impl GateList {
    pub(super) fn of(network: &model::Network, port: PortId) -> Option<Self> {
        let list = network[port].gates_in_force()?;
        let (numerator, denominator) = list.running_cycle()?.seconds_ratio();
        Some(Self {
            port: network.port_name(port),
            cycle_seconds: (numerator.try_into().ok()?, denominator.try_into().ok()?),
            base_time_ns: list.base_time.value,
            entries: list.entries.iter().map(GateEntry::of).collect(),
        })
    }
}

impl GateEntry {
    fn of(entry: &model::GateEntry) -> Self {
        Self {
            operation: operation_name(entry.operation),
            gate_states: entry.open.value.0,
            interval_ns: entry.interval.value.floor_ns(),
        }
    }
}

fn operation_name(operation: GateOperation) -> Keyword {
    match operation {
        GateOperation::SetGates => "set-gate-states",
        GateOperation::Hold => "set-and-hold-mac",
        GateOperation::Release => "set-and-release-mac",
    }
}

fn deserialize_operation<'de, D: Deserializer<'de>>(from: D) -> Result<Keyword, D::Error> {
    let all = [GateOperation::SetGates, GateOperation::Hold, GateOperation::Release];
    keyword_among(from, "gate operation", all.map(operation_name))
}

impl Release {
    pub(super) fn of(stream: &Stream) -> Option<Self> {
        let offset_ns = stream.time_aware?.offset()?.value.floor_ns();
        Some(Self { stream: stream.id.clone(), offset_ns, priority: stream.priority.value.0 })
    }
}
