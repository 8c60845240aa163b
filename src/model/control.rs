//! Link-local frames, such as those of gPTP and LLDP, which a port sends to its neighbour alone.

use std::borrow::Cow;

use super::{
    Bytes, Class, Framing, Hop, Network, Period, Port, PortId, Priority, Stream, Time, Traffic,
};
use crate::source::{Span, Spanned};

/// At most `frames`, which is above zero, in any `interval`. They pass the gate and the shaper of
/// their class, and no regulator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ControlTraffic {
    pub span: Option<Span>,
    pub priority: Priority,
    /// The largest payload.
    pub size: Bytes,
    pub frames: u32,
    pub interval: Period,
}

impl ControlTraffic {
    /// The most frames that come within `time`, both of its ends included.
    fn frames_within(&self, time: Time) -> u64 {
        let intervals = time.0.max(0) / self.interval.floor().0.max(1);
        (intervals as u64 + 1).saturating_mul(self.frames.into())
    }
}

impl Port {
    fn control_traffic_in(&self, class: Class) -> impl Iterator<Item = &ControlTraffic> {
        let all = self.control_traffic.value.iter();
        all.filter(move |traffic| self.class_of(traffic.priority) == class)
    }

    /// The slots of all control frames that can join a class's queue within `time`.
    pub fn control_burst(&self, class: Class, framing: Framing, time: Time) -> Bytes {
        self.control_traffic_in(class)
            .map(|traffic| framing.wire(traffic.size) * traffic.frames_within(time))
            .sum()
    }

    /// The slot of the largest control frame of a class, if it has any.
    pub fn control_frame(&self, class: Class, framing: Framing) -> Option<Bytes> {
        self.control_traffic_in(class).map(|traffic| framing.wire(traffic.size)).max()
    }
}

impl Network {
    /// The network with its control traffic as streams of one hop and no listener, after all
    /// others. A port that no stream crosses is left out, as its control frames delay nothing.
    pub fn with_control_streams(&self) -> Cow<'_, Self> {
        let mut is_used = vec![false; self.ports.len()];
        for hop in self.streams.iter().flat_map(|stream| &stream.hops) {
            is_used[hop.port.0] = true;
        }
        let mut network = Cow::Borrowed(self);
        for port in self.port_ids().filter(|port| is_used[port.0]) {
            for traffic in &self[port].control_traffic.value {
                network.to_mut().streams.push(self.control_stream(port, traffic));
            }
        }
        network
    }

    fn control_stream(&self, port: PortId, traffic: &ControlTraffic) -> Stream {
        let ControlTraffic { span, priority, size, frames, interval } = *traffic;
        let name = format!("control traffic of {}", self.port_name(port));
        let class = self[port].class_of(priority);
        Stream {
            span,
            talker: Some(self[port].node),
            priority: Spanned { value: priority, span },
            hops: vec![Hop::only(port, priority, class)],
            is_control: true,
            ..Stream::new(name, Traffic::Periodic { interval, frames }, size)
        }
    }
}
