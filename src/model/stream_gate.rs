//! A stream gate that runs a cycle (802.1Q, 8.6.5.4). It discards frames, and never delays one.

use super::{Bytes, NodeId, Period, Priority, Time};
use crate::source::{Span, Spanned};

#[derive(Debug, Clone)]
pub(crate) struct StreamGateList {
    pub span: Option<Span>,
    pub node: NodeId,
    /// `stream-gate-instance-id`.
    pub instance: u32,
    /// In the order in which they run. There is at least one.
    pub entries: Vec<StreamGateEntry>,
    pub cycle: Period,
    /// Nanoseconds from the epoch to the start of some cycle.
    pub base_time: Spanned<u128>,
    /// One frame that meets the gate closed shuts it until it is reset.
    pub shuts_on_invalid_rx: Spanned<bool>,
    /// So does one frame beyond an entry's `octet_max`.
    pub shuts_on_excess: Spanned<bool>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamGateEntry {
    pub span: Option<Span>,
    pub is_open: bool,
    /// Picks the class in place of the frame's priority.
    pub internal_priority: Option<Priority>,
    pub interval: Time,
    /// The most payload that passes while the entry runs: see [`super::Network::sdu_at`].
    pub octet_max: Option<Spanned<Bytes>>,
}

/// The part of the cycle in which one entry runs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamGateSlice {
    /// The entry's position in the list.
    pub index: usize,
    pub start: Time,
    pub end: Time,
    pub entry: StreamGateEntry,
}

impl StreamGateList {
    /// The entries as they run, covering one cycle. As at an egress port, what lies past the cycle
    /// is cut off, and the last entry holds if the list is short. An entry of no length is left out.
    pub fn slices(&self) -> Vec<StreamGateSlice> {
        let (cycle, mut start) = (self.cycle.ceil(), Time::ZERO);
        let mut slices = Vec::new();
        for (index, &entry) in self.entries.iter().enumerate() {
            let is_last = index + 1 == self.entries.len();
            let end = if is_last { cycle } else { cycle.min(start + entry.interval) };
            if end > start {
                slices.push(StreamGateSlice { index, start, end, entry });
            }
            start = end;
        }
        slices
    }

    /// The priorities by which a frame of this `priority` can be queued, lowest first.
    pub fn priorities_for(&self, priority: Priority) -> Vec<Priority> {
        let open = self.slices().into_iter().filter(|slice| slice.entry.is_open);
        let mut priorities: Vec<_> =
            open.map(|slice| slice.entry.internal_priority.unwrap_or(priority)).collect();
        priorities.sort_unstable();
        priorities.dedup();
        priorities
    }
}
