//! The network seen as queues and the hops that cross them.

use rayon::prelude::*;

use super::egress::Egress;
use crate::curve::{Bucket, Slope, Steps, Work};
use crate::model::*;

/// An index into [`Layout::hops`].
pub(super) type HopIndex = usize;
/// An index into [`Layout::queues`].
pub(super) type QueueIndex = usize;

pub(super) struct Layout<'a> {
    pub network: &'a Network,
    /// Every hop of every stream, each after its parent.
    pub hops: Vec<HopInfo>,
    /// Where each stream's hops begin.
    first_hop: Vec<HopIndex>,
    /// Each class with traffic, declared or not, of each port that a stream crosses, by id.
    pub queues: Vec<Queue>,
    pub contracts: Vec<Contract>,
    egresses: Vec<Option<Egress>>,
}

#[derive(Debug, Clone)]
pub(super) struct HopInfo {
    pub id: HopId,
    pub parent: Option<HopIndex>,
    pub children: Vec<HopIndex>,
    pub queue: QueueIndex,
    /// From the last bit leaving the port before until the frame is in this node's queue or regulator.
    pub transit: Range,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Range {
    pub min: Time,
    pub max: Time,
}

impl Range {
    pub fn spread(self) -> Time {
        self.max - self.min
    }
}

#[derive(Debug, Clone)]
pub(super) struct Queue {
    pub id: QueueId,
    /// In the order of the queues that they come from, the talker's own first.
    pub members: Vec<HopIndex>,
    /// The members' rates by contract.
    pub load: Slope,
}

/// What a stream may send, in slots on the wire.
#[derive(Debug, Clone)]
pub(super) struct Contract {
    pub largest: Bytes,
    pub shortest: Bytes,
    /// The size that `latency_min` is for: the stated minimum, or else the largest.
    pub typical: Bytes,
    /// `None` where no file says.
    pub bucket: Option<Bucket>,
    /// The interval and the frames in it, if the contract counts frames.
    pub periodic: Option<(Period, u32)>,
    /// How far from its offset a TT stream is released.
    pub release_jitter: Time,
}

impl Contract {
    fn new(stream: &Stream, framing: Framing) -> Self {
        let largest = framing.wire(stream.max_frame.value).max(Bytes(1));
        let shortest = framing.wire(stream.shortest_payload(framing)).max(Bytes(1));
        let (bucket, periodic) = match stream.traffic.value {
            Traffic::Periodic { interval, frames } => {
                let burst = Work::from(largest * frames.into());
                (Some(Bucket { burst, rate: burst.per(interval) }), Some((interval, frames)))
            }
            Traffic::LeakyBucket { burst, rate } => {
                (Some(Bucket { burst: burst.max(largest).into(), rate: rate.into() }), None)
            }
            Traffic::Unspecified => (None, None),
        };
        Self {
            largest,
            shortest,
            typical: if stream.min_frame.is_some() { shortest } else { largest },
            bucket,
            periodic,
            release_jitter: stream.time_aware.map_or(Time::ZERO, |timing| timing.jitter.value),
        }
    }

    pub fn rate(&self) -> Slope {
        self.bucket.map_or(Slope::ZERO, |bucket| bucket.rate)
    }

    /// The least that the contract charges for a frame. One that counts frames charges each as the largest.
    pub fn least_charge(&self) -> Bytes {
        if self.periodic.is_some() { self.largest } else { self.shortest }
    }

    /// The contract as a staircase, if it counts frames.
    pub fn steps(&self, jitter: Time) -> Option<Steps> {
        Some(Steps { bucket: self.bucket?, period: self.periodic?.0.floor(), jitter })
    }
}

impl<'a> Layout<'a> {
    pub fn new(network: &'a Network) -> Self {
        let framing = network.conventions.framing;
        let contracts: Vec<_> =
            network.streams.iter().map(|stream| Contract::new(stream, framing)).collect();
        let mut declared = vec![[Bytes::ZERO; 8]; network.ports.len()];
        for (stream, contract) in network.streams.iter().zip(&contracts) {
            for hop in &stream.hops {
                let largest = &mut declared[hop.port.0][hop.class.index()];
                *largest = contract.largest.max(*largest);
            }
        }
        let egresses: Vec<_> = (network.ports.par_iter().zip(declared))
            .map(|(port, declared)| {
                (declared != [Bytes::ZERO; 8]).then(|| Egress::new(port, framing, declared))
            })
            .collect();
        let queues = (network
            .port_ids()
            .flat_map(|port| Class::ALL.map(|class| QueueId { port, class })))
        .filter(|id| {
            egresses[id.port.0].as_ref().is_some_and(|egress| egress.frame(id.class) > Bytes::ZERO)
        })
        .map(|id| Queue { id, members: Vec::new(), load: Slope::ZERO })
        .collect();
        let mut layout =
            Self { network, hops: Vec::new(), first_hop: Vec::new(), queues, contracts, egresses };
        network.stream_ids().for_each(|stream| layout.add_hops(stream));
        let hops = &layout.hops;
        for queue in &mut layout.queues {
            queue.members.sort_by_key(|&hop| hops[hop].parent.map(|parent| hops[parent].queue));
        }
        layout
    }

    fn add_hops(&mut self, stream: StreamId) {
        let (network, first) = (self.network, self.hops.len());
        self.first_hop.push(first);
        for id in network.hop_ids(stream) {
            let (hop, index) = (network[id], self.hops.len());
            let queue = self.queue_index(hop.queue());
            let transit = hop.parent.map_or_else(Range::default, |parent| {
                let propagation =
                    network[network[stream].hops[parent].port].propagation_delay.value;
                let (least, most) = (
                    network[hop.port].bridge_delay_min.value,
                    network[hop.port].bridge_delay.value,
                );
                Range { min: propagation + least.min(most), max: propagation + least.max(most) }
            });
            let parent = hop.parent.map(|parent| first + parent);
            if let Some(parent) = parent {
                self.hops[parent].children.push(index);
            }
            self.hops.push(HopInfo { id, parent, children: Vec::new(), queue, transit });
            self.queues[queue].members.push(index);
            self.queues[queue].load += self.contracts[stream.0].rate();
        }
    }

    /// The index of a queue that has traffic.
    pub fn queue_index(&self, id: QueueId) -> QueueIndex {
        self.queues.partition_point(|queue| queue.id < id)
    }

    /// The queue of another class with traffic at the same port.
    pub fn sibling(&self, queue: QueueIndex, class: Class) -> QueueIndex {
        self.queue_index(QueueId { class, ..self.queues[queue].id })
    }

    /// The queues of a port.
    pub fn queues_at(&self, port: PortId) -> std::ops::Range<QueueIndex> {
        self.queues.partition_point(|queue| queue.id.port < port)
            ..self.queues.partition_point(|queue| queue.id.port <= port)
    }

    /// The ports that some stream crosses.
    pub fn ports(&self) -> impl Iterator<Item = PortId> {
        self.network.port_ids().filter(|port| self.egresses[port.0].is_some())
    }

    pub fn hop_index(&self, id: HopId) -> HopIndex {
        self.first_hop[id.stream.0] + id.index
    }

    pub fn egress(&self, queue: QueueIndex) -> &Egress {
        self.egresses[self.queues[queue].id.port.0]
            .as_ref()
            .expect("a port with a queue has an egress")
    }

    pub fn class(&self, queue: QueueIndex) -> Class {
        self.queues[queue].id.class
    }

    pub fn selection(&self, queue: QueueIndex) -> Selection {
        self.network[self.queues[queue].id].selection.value
    }

    pub fn has_undeclared(&self, queue: QueueIndex) -> bool {
        self.egress(queue).undeclared.contains(self.class(queue))
    }

    pub fn stream(&self, hop: HopIndex) -> &Stream {
        &self.network[self.hops[hop].id.stream]
    }

    pub fn contract(&self, hop: HopIndex) -> &Contract {
        &self.contracts[self.hops[hop].id.stream.0]
    }

    /// The queue that a hop's frames come from.
    pub fn upstream(&self, hop: HopIndex) -> Option<QueueIndex> {
        self.hops[hop].parent.map(|parent| self.hops[parent].queue)
    }

    /// The hops before `hop`, the nearest first.
    pub fn ancestors(&self, hop: HopIndex) -> impl Iterator<Item = HopIndex> {
        std::iter::successors(self.hops[hop].parent, |&hop| self.hops[hop].parent)
    }

    /// The time from a frame's last bit to the end of its slot.
    pub fn gap(&self, queue: QueueIndex) -> Time {
        self.egress(queue).time_for(self.network.conventions.framing.gap())
    }

    /// The time from the start of a slot of this size to the frame's last bit.
    pub fn to_last_bit(&self, queue: QueueIndex, size: Bytes) -> Time {
        self.egress(queue).time_for(size) - self.gap(queue)
    }
}
