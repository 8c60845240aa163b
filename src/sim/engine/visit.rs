//! What became of one frame at one port.

use crate::model::{Bytes, Class, Time};
use crate::sim::cycle::NEVER;
use crate::sim::faults::LostCopies;
use crate::sim::scenario::{Delays, Release};

/// One frame at one port. A time of [`NEVER`] is a step that it did not reach.
#[derive(Debug, Clone, Copy)]
pub(in crate::sim) struct Visit {
    pub hop: usize,
    /// The same frame's visit to the port before.
    pub parent: Option<usize>,
    /// Counts the frames that the talkers release. All copies of a frame have the same.
    pub frame: usize,
    pub payload: Bytes,
    /// What the sequence tag adds to the payload on this link.
    pub tag: Bytes,
    pub class: Class,
    pub fate: Fate,
    /// The listener at the end of the link took it, and did not eliminate it.
    pub is_delivered: bool,
    /// Where its latency starts.
    pub origin: Time,
    /// When the bridge held it against a stream gate with a cycle.
    pub looked: Time,
    pub queued: Time,
    pub eligible: Time,
    /// The start of its slot, or of its first fragment's.
    pub started: Time,
    pub last_bit: Time,
    /// If it cut through: how much earlier it was at the port than if it had been stored.
    pub head_start: Option<Time>,
    /// The memory of its queue, just after the node had all of it.
    pub backlog: Bytes,
    /// How long a regulator or a scheduler held it back.
    pub regulated: Time,
    pub(super) sequence_number: Option<u16>,
    /// The stream gate at the end of the link has counted its octets.
    pub(super) is_counted: bool,
    pub(super) lost_copies: LostCopies,
    pub(super) delays: Delays,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::sim) enum Fate {
    /// It joins its queue.
    Forwarded,
    /// It is too large for the queue, or its stream gate never opens.
    Refused,
    /// A stream gate with a cycle discards it.
    Policed,
    /// A scheduler would have held it for too long.
    TimedOut,
    /// A sequence recovery function discards it.
    Eliminated,
    /// It is sent, and the scenario has the link lose it.
    LostOnLink,
}

impl Visit {
    /// The frame as its talker hands it to the port of `hop`.
    pub(super) fn first(release: &Release, frame: usize, hop: usize, class: Class) -> Self {
        Self {
            hop,
            parent: None,
            frame,
            payload: release.payload,
            tag: Bytes::ZERO,
            class,
            fate: Fate::Forwarded,
            is_delivered: false,
            origin: release.origin,
            looked: NEVER,
            queued: release.time,
            eligible: release.time,
            started: NEVER,
            last_bit: NEVER,
            head_start: None,
            backlog: Bytes::ZERO,
            regulated: Time::ZERO,
            sequence_number: None,
            is_counted: false,
            lost_copies: release.lost_copies,
            delays: release.delays,
        }
    }

    /// The same frame on its way to the port of `hop`. `index` is the place of this visit.
    pub(super) fn onward(&self, index: usize, hop: usize, class: Class) -> Self {
        Self {
            hop,
            parent: Some(index),
            class,
            fate: Fate::Forwarded,
            is_delivered: false,
            looked: NEVER,
            queued: NEVER,
            eligible: NEVER,
            started: NEVER,
            last_bit: NEVER,
            head_start: None,
            backlog: Bytes::ZERO,
            regulated: Time::ZERO,
            is_counted: false,
            delays: self.delays.at_next_hop(),
            ..*self
        }
    }

    /// The payload on the link.
    pub fn tagged_payload(&self) -> Bytes {
        self.payload + self.tag
    }

    /// Whether the node threw it away before its queue.
    pub fn is_discarded(&self) -> bool {
        !matches!(self.fate, Fate::Forwarded | Fate::LostOnLink)
    }
}
