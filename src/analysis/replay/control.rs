//! Control frames that share a queue with TT streams.
//!
//! They come at any time, and wait in the queue while its gate is closed. All that have come by the
//! latest arrival of one burst are gone when that burst is done, whether or not it is really sent.
//! So the next burst of the stream can find ahead of it only those that have come since.

use super::Replayer;
use super::burst::Burst;
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::model::{Bytes, Time};

impl Replayer<'_> {
    /// The members of a queue that are not control traffic.
    pub fn streams_in(&self, queue: QueueIndex) -> impl Iterator<Item = HopIndex> {
        let members = self.graph.queues[queue].members.iter().copied();
        members.filter(|&hop| !self.graph.stream(hop).is_control)
    }

    pub fn has_control(&self, queue: QueueIndex) -> bool {
        self.control_frames(queue, Time::ZERO) > Bytes::ZERO
    }

    /// The slots of the control frames that can come to a queue within `time`.
    pub fn control_frames(&self, queue: QueueIndex, time: Time) -> Bytes {
        let (network, id) = (self.graph.network, self.graph.queues[queue].id);
        network[id.port].control_burst(id.class, network.conventions.framing, time)
    }

    /// The most time from the latest arrival of one of a hop's bursts to that of the next, if
    /// [`Self::keeps_pace`] holds.
    pub fn longest_pause(&self, hop: HopIndex) -> Time {
        self.graph.contract(hop).periodic.map_or(Time::MAX, |(interval, _)| interval.ceil() * 2)
    }

    /// Whether the latest arrivals of a hop's `bursts` vary by no more than its interval.
    pub fn keeps_pace(&self, hop: HopIndex, bursts: &[Burst]) -> bool {
        let latest = bursts.iter().map(|burst| burst.latest);
        let variation = latest.clone().max().zip(latest.min()).map(|(most, least)| most - least);
        variation.is_none_or(|variation| variation * 2 <= self.longest_pause(hop))
    }

    /// The link time of the control frames ahead of a burst of `hop`, and of any others that have
    /// arrived within `span` after it.
    pub fn control_ahead(&self, hop: HopIndex, span: Time) -> Time {
        let queue = self.graph.hops[hop].queue;
        let frames = self.control_frames(queue, self.longest_pause(hop) + span);
        self.graph.egress(queue).time_for(frames)
    }

    /// Replayed queues that are open together know all of each other's frames, which is not so if
    /// one of them also has control frames.
    pub fn hides_control(&self, queue: QueueIndex) -> bool {
        let graph = self.graph;
        let mut others = graph.egress(queue).overlapping(graph.class(queue)).iter();
        self.has_control(queue) && others.any(|class| self.replayed[graph.sibling(queue, class)])
    }
}
