//! The network seen as queues and the hops that cross them.

mod contract;
mod index;
mod input;

use rayon::prelude::{IndexedParallelIterator, IntoParallelRefIterator, ParallelIterator};

pub(super) use self::contract::Contract;
use self::index::Position;
pub(super) use self::index::{HopIndex, PerHop, PerQueue, QueueIndex};
pub(super) use self::input::Input;
use super::cyclic_queuing::{CyclicFault, Phases};
use super::port::{Egress, Gate};
use crate::curve::Slope;
use crate::model::{
    Bytes, Class, HopId, Junction, Network, PortId, QueueId, Selection, SequenceTag, Stream,
    StreamId, Time,
};

/// What the analysis needs to look up, fixed before any bound is known.
pub(crate) struct QueueGraph<'a> {
    pub network: &'a Network,
    /// Every hop of every stream, each after those that feed it.
    pub hops: PerHop<HopInfo>,
    /// Where each stream's hops begin.
    first_hop: Vec<usize>,
    /// Each class with traffic, declared or not, of each port that a stream crosses, by id.
    pub queues: PerQueue<Queue>,
    /// One for each stream, and then one for each stream and sequence tag that it has somewhere.
    pub contracts: Vec<Contract>,
    egresses: Vec<Option<Egress>>,
}

#[derive(Debug, Clone)]
pub(crate) struct HopInfo {
    pub id: HopId,
    /// The one hop before. There is none at a talker, and none where `copies` meet.
    pub parent: Option<HopIndex>,
    pub copies: Vec<Input>,
    /// Copies have met here or upstream, so frames may have lost their order.
    pub is_past_junction: bool,
    pub children: Vec<HopIndex>,
    pub queue: QueueIndex,
    /// [`QueueGraph::transit`] from the parent: from the last bit leaving the port before until the
    /// frame is in this node's queue or regulator.
    pub transit: DelayRange,
    stored: DelayRange,
    header: Option<Bytes>,
    /// The position in `contracts`.
    contract: usize,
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

    /// The least range that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Queue {
    pub id: QueueId,
    /// In the order of the queues that they come from, the talker's own first.
    pub members: Vec<HopIndex>,
    /// The members' rates by contract.
    pub load: Slope,
    /// Present if the queue stands for two that stream gates fill in turn.
    pub cyclic: Option<Box<Result<Phases, CyclicFault>>>,
}

impl<'a> QueueGraph<'a> {
    pub fn new(network: &'a Network) -> Self {
        let framing = network.conventions.framing;
        let untagged = |stream| Contract::new(network, stream, SequenceTag::Absent);
        let contracts: Vec<_> = network.stream_ids().map(untagged).collect();
        let mut declared = vec![[Bytes::ZERO; 8]; network.ports.len()];
        let mut pairs = vec![Vec::new(); network.ports.len()];
        for stream in &network.streams {
            for (index, hop) in stream.hops.iter().enumerate() {
                let largest = &mut declared[hop.port.0][hop.class.index()];
                *largest = framing.wire(stream.payload_at(index)).max(*largest);
                let pair = hop.other_class.map(|other| (hop.class, other));
                let known = &mut pairs[hop.port.0];
                if let Some(pair) = pair.filter(|pair| !known.contains(pair)) {
                    known.push(pair);
                }
            }
        }
        let egresses: Vec<_> = (network.ports.par_iter().zip(declared).zip(pairs))
            .map(|((port, declared), pairs)| {
                (declared != [Bytes::ZERO; 8]).then(|| Egress::new(port, framing, declared, &pairs))
            })
            .collect();
        let queues = (network
            .port_ids()
            .flat_map(|port| Class::ALL.map(|class| QueueId { port, class })))
        .filter(|id| {
            egresses[id.port.0].as_ref().is_some_and(|egress| egress.frame(id.class) > Bytes::ZERO)
        })
        .map(|id| Queue { id, members: Vec::new(), load: Slope::ZERO, cyclic: None })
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
        for queue in graph.queues.indexes().filter(|_| !network.stream_gates.is_empty()) {
            graph.queues[queue].cyclic = Phases::of(&graph, queue).map(Box::new);
        }
        graph
    }

    fn add_hops(&mut self, stream: StreamId) {
        let (network, first) = (self.network, self.hops.len());
        self.first_hop.push(first);
        let mut contracts = vec![(SequenceTag::Absent, stream.0)];
        for id in network.hop_ids(stream) {
            let (hop, index) = (network[id], HopIndex::new(self.hops.len()));
            let queue = self.queue_index(hop.queue());
            // The hop's class came from the map, and control frames would share its port.
            network[hop.port].priority_map.note_use();
            network[hop.port].control_traffic.note_use();
            let known = contracts.iter().find(|(tag, _)| *tag == hop.tag).map(|known| known.1);
            let contract = known.unwrap_or_else(|| {
                self.contracts.push(Contract::new(network, stream, hop.tag));
                contracts.push((hop.tag, self.contracts.len() - 1));
                self.contracts.len() - 1
            });
            let inputs = network[stream].inputs(Junction::Hop(id.index)).map(|from| {
                Input::new(network, HopIndex::new(first + from), &network[stream].hops[from], &hop)
            });
            let meets = network[stream].is_replicated() && inputs.clone().count() > 1;
            let only = inputs.clone().next().filter(|_| !meets);
            let mut is_past_junction = meets;
            for input in inputs.clone() {
                self.hops[input.hop].children.push(index);
                is_past_junction |= self.hops[input.hop].is_past_junction;
            }
            let transit = only.map(|input| self.transit(input)).unwrap_or_default();
            self.hops.push(HopInfo {
                id,
                parent: only.map(|input| input.hop),
                copies: inputs.filter(|_| meets).collect(),
                is_past_junction,
                children: Vec::new(),
                queue,
                transit,
                stored: only.map(|input| input.stored).unwrap_or_default(),
                header: only.and_then(|input| input.header),
                contract,
            });
            self.queues[queue].members.push(index);
            self.queues[queue].load += self.contracts[contract].rate();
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
        &self.contracts[self.hops[hop].contract]
    }

    /// The memory that a hop's largest frame takes.
    pub fn stored_frame(&self, hop: HopIndex) -> Bytes {
        let payload = self.stream(hop).payload_at(self.hops[hop].id.index);
        self.network.conventions.framing.stored(payload)
    }

    /// The queue that a hop's frames come from, if there is just one.
    pub fn upstream(&self, hop: HopIndex) -> Option<QueueIndex> {
        self.hops[hop].parent.map(|parent| self.hops[parent].queue)
    }

    /// The queues that a hop's frames come from.
    pub fn upstreams(&self, hop: HopIndex) -> impl Iterator<Item = QueueIndex> {
        self.inputs(hop).map(|input| self.hops[input.hop].queue)
    }

    /// The phases of a queue under cyclic queuing.
    pub fn phases(&self, queue: QueueIndex) -> Option<&Phases> {
        self.queues[queue].cyclic.as_deref()?.as_ref().ok()
    }

    /// The hops before `hop`, the nearest first, back to the talker or to where copies meet.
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
