//! The instant of a frame that offsets and deadlines refer to.
//!
//! 802.1Qcc measures both at the message timestamp point of 802.1AS (802.1Q, 46.2.3.5.5 and
//! 46.2.3.6.2). On Ethernet that is where the preamble and the start frame delimiter end, 8 B into
//! the frame's slot.

use super::{DeadlinePoint, Network, PortId, StreamId, Time, Traffic};

/// The instant of a TT burst's first frame that its offset names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum OffsetPoint {
    /// The end of the preamble, as in 802.1Qcc.
    #[default]
    Timestamp,
    /// The start of the preamble.
    SlotStart,
}

impl Network {
    /// From the start of a slot on a port to the frame's timestamp point, rounded up.
    pub fn preamble(&self, port: PortId) -> Time {
        self[port].speed.value.time_for(self.conventions.framing.preamble())
    }

    /// From a bit leaving `sender` until the next bridge can queue its frame at `egress`, at the
    /// latest and on that bridge's clock.
    pub fn longest_transit(&self, sender: PortId, egress: PortId) -> Time {
        self[sender].propagation_delay.value
            + self[egress].bridge_delay.value
            + self.conventions.clock_precision.value
    }

    /// How long before its offset a TT burst is released, for its first frame to pass the
    /// timestamp point on time. Like an offset, it is a whole number of nanoseconds.
    pub fn offset_lead(&self, stream: StreamId) -> Time {
        match (self.offset_point.value, self[stream].hops.first()) {
            (OffsetPoint::Timestamp, Some(hop)) => {
                Time::from_ns(self.preamble(hop.port).floor_ns())
            }
            _ => Time::ZERO,
        }
    }

    /// What turns a latency from the release, to the start of the slot on `last_port` or to the last
    /// bit, into one between the instants that the deadline speaks of.
    pub fn deadline_shift(&self, stream: StreamId, last_port: PortId) -> Time {
        // A copy may leave a talker by any of its ports, and the fastest is the first to be timed.
        let at_talker = self[stream].hops.iter().filter(|hop| hop.parent.is_none());
        let Some(first) = at_talker.map(|hop| self.preamble(hop.port)).min() else {
            return Time::ZERO;
        };
        // A stream without an offset is bounded from its release, like any other.
        let is_timed = self.release_offset(stream).is_some()
            && matches!(self[stream].traffic.value, Traffic::Periodic { .. });
        match self.conventions.deadline_point {
            DeadlinePoint::FirstBit if is_timed => {
                self.preamble(last_port) - self.offset_lead(stream)
            }
            DeadlinePoint::FirstBit => self.preamble(last_port) - first,
            DeadlinePoint::LastBit if is_timed => -self.offset_lead(stream),
            DeadlinePoint::LastBit => Time::ZERO,
        }
    }

    /// When in its interval a scheduled TT stream is released, which may be just before zero.
    pub fn release_offset(&self, stream: StreamId) -> Option<Time> {
        Some(self[stream].time_aware?.offset()?.value - self.offset_lead(stream))
    }
}
