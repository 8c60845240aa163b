//! The network seen as queues and the hops that cross them.

mod contract;
mod index;

use rayon::prelude::{IndexedParallelIterator, IntoParallelRefIterator, ParallelIterator};

pub(super) use self::contract::Contract;
use self::index::Position;
pub(super) use self::index::{HopIndex, PerHop, PerQueue, QueueIndex};
use super::port::{Egress, Gate};
use crate::curve::Slope;
use crate::model::{
    Bytes, Class, HopId, Network, PortId, QueueId, Selection, Stream, StreamId, Time,
};

/// What the analysis needs to look up, fixed before any bound is known.
pub(crate) struct QueueGraph<'a> {
    pub network: &'a Network,
    /// Every hop of every stream, each after its parent.
    pub hops: PerHop<HopInfo>,
    /// Where each stream's hops begin.
    first_hop: Vec<usize>,
    /// Each class with traffic, declared or not, of each port that a stream crosses, by id.
    pub queues: PerQueue<Queue>,
    pub contracts: Vec<Contract>,
    egresses: Vec<Option<Egress>>,
}

#[derive(Debug, Clone)]
pub(crate) struct HopInfo {
    pub id: HopId,
    pub parent: Option<HopIndex>,
    pub children: Vec<HopIndex>,
    pub queue: QueueIndex,
    /// From the last bit leaving the port before until the frame is in this node's queue or regulator.
    pub transit: DelayRange,
}

#[derive(Debug, Clone, Copy, Default, Hash)]
pub(crate) struct DelayRange {
    pub min: Time,
    pub max: Time,
}

impl DelayRange {
    pub fn spread(self) -> Time {
        self.max - self.min
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Queue {
    pub id: QueueId,
    /// In the order of the queues that they come from, the talker's own first.
    pub members: Vec<HopIndex>,
    /// The members' rates by contract.
    pub load: Slope,
}

impl<'a> QueueGraph<'a> {
    pub fn new(network: &'a Network) -> Self {
        let framing = network.conventions.framing;
        let contracts: Vec<_> =
            network.stream_ids().map(|stream| Contract::new(network, stream)).collect();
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
        let mut graph = Self {
            network,
            hops: PerHop::default(),
            first_hop: Vec::new(),
            queues,
            contracts,
            egresses,
        };
        network.stream_ids().for_each(|stream| graph.add_hops(stream));
        let hops = &graph.hops;
        for queue in graph.queues.iter_mut() {
            queue.members.sort_by_key(|&hop| hops[hop].parent.map(|parent| hops[parent].queue));
        }
        graph
    }

    fn add_hops(&mut self, stream: StreamId) {
        let (network, first) = (self.network, self.hops.len());
        self.first_hop.push(first);
        for id in network.hop_ids(stream) {
            let (hop, index) = (network[id], HopIndex::new(self.hops.len()));
            let queue = self.queue_index(hop.queue());
            // The hop's class came from the map, and control frames would share its port.
            network[hop.port].priority_map.note_use();
            network[hop.port].control_traffic.note_use();
            let transit = hop.parent.map_or_else(DelayRange::default, |parent| {
                let propagation =
                    network[network[stream].hops[parent].port].propagation_delay.value;
                let (least, most) = (
                    network[hop.port].bridge_delay_min.value,
                    network[hop.port].bridge_delay.value,
                );
                DelayRange {
                    min: propagation + least.min(most),
                    max: propagation + least.max(most),
                }
            });
            let parent = hop.parent.map(|parent| HopIndex::new(first + parent));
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
        QueueIndex::new(self.queues.partition_point(|queue| queue.id < id))
    }

    /// The index of a queue, or `None` if it has no traffic.
    pub fn find_queue(&self, id: QueueId) -> Option<QueueIndex> {
        self.queues.binary_search_by_key(&id, |queue| queue.id).ok().map(QueueIndex::new)
    }

    /// The queues of the same port that can be selected ahead of `queue`.
    pub fn queues_above(&self, queue: QueueIndex) -> impl Iterator<Item = QueueIndex> + Clone {
        let above = self.egress(queue).above(self.class(queue));
        above.iter().map(move |class| self.sibling(queue, class))
    }

    /// The members of a queue, split by the queue that they come from.
    pub fn members_by_input(&self, queue: QueueIndex) -> impl Iterator<Item = &[HopIndex]> {
        self.queues[queue].members.chunk_by(|&a, &b| self.upstream(a) == self.upstream(b))
    }

    /// The queue of another class with traffic at the same port.
    pub fn sibling(&self, queue: QueueIndex, class: Class) -> QueueIndex {
        self.queue_index(QueueId { class, ..self.queues[queue].id })
    }

    /// The queues of a port.
    pub fn queues_at(&self, port: PortId) -> impl Iterator<Item = QueueIndex> + Clone + use<> {
        let first = self.queues.partition_point(|queue| queue.id.port < port);
        let end = self.queues.partition_point(|queue| queue.id.port <= port);
        (first..end).map(QueueIndex::new)
    }

    /// The ports that some stream crosses.
    pub fn ports(&self) -> impl Iterator<Item = PortId> {
        self.network.port_ids().filter(|port| self.egresses[port.0].is_some())
    }

    pub fn hop_index(&self, id: HopId) -> HopIndex {
        HopIndex::new(self.first_hop[id.stream.0] + id.index)
    }

    pub fn egress(&self, queue: QueueIndex) -> &Egress {
        self.egresses[self.queues[queue].id.port.0]
            .as_ref()
            .expect("a port with a queue has an egress")
    }

    /// The gate of a queue's class.
    pub fn gate(&self, queue: QueueIndex) -> &Gate {
        self.egress(queue).gate(self.class(queue))
    }

    /// How far into a cycle of a queue's gate list the epoch is, if the cycle is whole picoseconds.
    pub fn cycle_phase(&self, queue: QueueIndex) -> Option<Time> {
        let period = self.egress(queue).period.filter(|period| period.exact().is_some())?;
        let list = self.network[self.queues[queue].id.port].gates_in_force()?;
        Some(period.phase(Time::ZERO, list.base_time.value))
    }

    /// The largest slot in a queue, declared or not.
    pub fn max_frame(&self, queue: QueueIndex) -> Bytes {
        self.egress(queue).frame(self.class(queue))
    }

    /// Whether a queue's frames can be interrupted, and so can end after their gate has closed.
    pub fn can_be_preempted(&self, queue: QueueIndex) -> bool {
        self.egress(queue).overrunning.contains(self.class(queue))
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

    /// How long a node holds a frame before it is queued for `hop`.
    pub fn bridge_delay(&self, hop: HopIndex) -> DelayRange {
        let Some(upstream) = self.upstream(hop) else { return DelayRange::default() };
        let on_link = self.network[self.queues[upstream].id.port].propagation_delay.value;
        let transit = self.hops[hop].transit;
        DelayRange { min: transit.min - on_link, max: transit.max - on_link }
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
