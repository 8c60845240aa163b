//! The network in the form that a run needs: flat, and with everything looked up once.

use std::collections::HashMap;
use std::hash::Hash;

use super::bucket::Bucket;
use super::cycle::Cycle;
use super::port::Link;
use crate::model::{
    Bytes, Class, Hop, HopId, Network, NodeId, PortId, QueueId, Regulator, SchedulerId, Selection,
    StreamGate, StreamId, Time, Traffic,
};

/// One hop of one stream that is simulated.
#[derive(Debug)]
pub(super) struct SimulatedHop {
    pub id: HopId,
    pub port: PortId,
    pub class: Class,
    /// The index of its link in [`Testbed::links`].
    pub link: usize,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    /// The listeners of the stream that it reaches.
    pub listeners: Vec<usize>,
    /// Hops that enter and leave a bridge by the same ports have the same number, and keep their order.
    pub port_pair: usize,
    /// The largest payload that is not discarded on the way to the queue.
    pub accepts: Option<Bytes>,
    /// The scheduler that the frame passes as the bridge receives it, once for all egress ports.
    pub scheduler: Option<TokenBucketShaper>,
    /// The queue waits for the scheduler's eligibility time.
    pub heeds_scheduler: bool,
    /// The regulator of the stream's own contract, at the port.
    pub contract: Option<TokenBucketShaper>,
}

impl SimulatedHop {
    pub fn is_regulated(&self) -> bool {
        self.heeds_scheduler || self.contract.is_some()
    }
}

/// A token bucket in a group that keeps the order of frames.
#[derive(Debug, Clone, Copy)]
pub(super) struct TokenBucketShaper {
    pub bucket: Bucket,
    /// The numbers of its bucket and its group, which other hops may share.
    pub level: usize,
    pub group: usize,
    pub max_residence: Time,
}

/// When a scheduled TT stream releases its bursts, on its talker's clock.
#[derive(Debug, Clone, Copy)]
pub(super) struct ReleaseTimes {
    pub intervals: Cycle,
    pub offset: Time,
    pub jitter: Time,
}

#[derive(Debug)]
pub(super) struct Testbed<'a> {
    pub network: &'a Network,
    /// The ports that some hop crosses.
    pub links: Vec<Link<'a>>,
    /// The hops through each link.
    pub members: Vec<Vec<usize>>,
    /// Each comes after its parent.
    pub hops: Vec<SimulatedHop>,
    /// The hops of each stream at its talker. A stream without any is not simulated.
    pub roots: Vec<Vec<usize>>,
    pub release_times: Vec<Option<ReleaseTimes>>,
}

/// Gives the same number to the same key, counting from zero.
struct Numbering<K>(HashMap<K, usize>);

impl<K: Hash + Eq> Numbering<K> {
    fn new() -> Self {
        Self(HashMap::new())
    }

    fn of(&mut self, key: K) -> usize {
        let next = self.0.len();
        *self.0.entry(key).or_insert(next)
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Shared {
    PortPair(Option<PortId>, PortId),
    Scheduler(SchedulerId),
    SchedulerGroup(NodeId, u32),
    Contract(HopId),
    ContractGroup(QueueId, QueueId),
}

impl<'a> Testbed<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut testbed = Self {
            network,
            links: Vec::new(),
            members: Vec::new(),
            hops: Vec::new(),
            roots: vec![Vec::new(); network.streams.len()],
            release_times: network.stream_ids().map(|id| release_times(network, id)).collect(),
        };
        let mut links = HashMap::new();
        let mut shared = Numbering::new();
        for stream in network.stream_ids() {
            if network[stream].unmodelled || network[stream].traffic.value == Traffic::Unspecified {
                continue;
            }
            // The hop of each hop so far. A stream ends where a port cannot be simulated.
            let mut hops: Vec<Option<usize>> = Vec::new();
            for id in network.hop_ids(stream) {
                let Hop { port, parent, .. } = network[id];
                let link = *links.entry(port).or_insert_with(|| testbed.add_link(port));
                let parent = parent.map(|index| hops[index]);
                let known = !matches!(
                    network[network[id].queue()].selection.value,
                    Selection::Unsupported(_)
                );
                let link = link.filter(|_| known && parent != Some(None));
                hops.push(
                    link.map(|link| testbed.add_hop(id, link, parent.flatten(), &mut shared)),
                );
            }
        }
        testbed
    }

    fn add_link(&mut self, port: PortId) -> Option<usize> {
        self.links.push(Link::new(&self.network[port], self.network.conventions.framing)?);
        self.members.push(Vec::new());
        Some(self.links.len() - 1)
    }

    fn add_hop(
        &mut self,
        id: HopId,
        link: usize,
        parent: Option<usize>,
        shared: &mut Numbering<Shared>,
    ) -> usize {
        let network = self.network;
        let Hop { port, class, regulator, .. } = network[id];
        let listeners = &network[id.stream].listeners;
        let index = self.hops.len();
        self.hops.push(SimulatedHop {
            id,
            port,
            class,
            link,
            parent,
            children: Vec::new(),
            listeners: (0..listeners.len())
                .filter(|&listener| listeners[listener].last_hop == Some(id.index))
                .collect(),
            port_pair: shared.of(Shared::PortPair(network.ingress(id), port)),
            accepts: largest_accepted(network, id),
            scheduler: scheduler(network, id, shared),
            heeds_scheduler: matches!(regulator, Some(Regulator::Scheduler(_))),
            contract: contract(network, id, shared),
        });
        self.members[link].push(index);
        match parent {
            Some(parent) => self.hops[parent].children.push(index),
            None => self.roots[id.stream.0].push(index),
        }
        index
    }

    /// The hops from the talker to `last`.
    pub fn path_to(&self, last: usize) -> Vec<usize> {
        let mut path: Vec<_> =
            std::iter::successors(Some(last), |&hop| self.hops[hop].parent).collect();
        path.reverse();
        path
    }

    pub fn link_of(&self, hop: usize) -> &Link<'a> {
        &self.links[self.hops[hop].link]
    }

    pub fn stream_of(&self, hop: usize) -> StreamId {
        self.hops[hop].id.stream
    }

    /// The slot of the largest frame of a hop's stream.
    pub fn largest_slot(&self, hop: usize) -> Bytes {
        self.network.conventions.framing.wire(self.network[self.stream_of(hop)].max_frame.value)
    }

    /// The streams that are simulated.
    pub fn streams(&self) -> impl Iterator<Item = StreamId> {
        self.network.stream_ids().filter(|stream| !self.roots[stream.0].is_empty())
    }

    /// A stream's interval, or the time in which its bucket fills.
    pub fn interval(&self, stream: StreamId) -> Time {
        match self.network[stream].traffic.value {
            Traffic::Periodic { interval, .. } => interval.ceil(),
            Traffic::LeakyBucket { burst, rate } => rate.time_for(burst),
            Traffic::Unspecified => Time::MAX,
        }
    }
}

fn release_times(network: &Network, id: StreamId) -> Option<ReleaseTimes> {
    let Traffic::Periodic { interval, .. } = network[id].traffic.value else { return None };
    let (timing, offset) = (network[id].time_aware?, network.release_offset(id)?);
    Some(ReleaseTimes { intervals: Cycle::new(interval, 0), offset, jitter: timing.jitter.value })
}

fn largest_accepted(network: &Network, id: HopId) -> Option<Bytes> {
    let filter = network.filter_at(id);
    if filter.is_some_and(|filter| filter.gate.value == StreamGate::Closed) {
        return None;
    }
    let queue = network[network[id].queue()].max_sdu;
    Some(queue.map_or(Bytes(u64::MAX), |limit| limit.value))
}

fn scheduler(
    network: &Network,
    id: HopId,
    shared: &mut Numbering<Shared>,
) -> Option<TokenBucketShaper> {
    let number = network.filter_at(id)?.scheduler?;
    let scheduler = &network[number];
    Some(TokenBucketShaper {
        bucket: Bucket::new(scheduler.burst_bits.value.into(), scheduler.rate.value),
        level: shared.of(Shared::Scheduler(number)),
        group: shared.of(Shared::SchedulerGroup(scheduler.node, scheduler.group.value)),
        max_residence: scheduler.max_residence.map_or(Time::MAX, |limit| limit.value),
    })
}

fn contract(
    network: &Network,
    id: HopId,
    shared: &mut Numbering<Shared>,
) -> Option<TokenBucketShaper> {
    let (hop, stream) = (&network[id], &network[id.stream]);
    hop.regulator.filter(|&regulator| regulator == Regulator::Contract)?;
    let (burst, rate) = stream.token_bucket(network.conventions.framing)?;
    Some(TokenBucketShaper {
        bucket: Bucket::new(burst.bits(), rate),
        level: shared.of(Shared::Contract(id)),
        group: shared.of(Shared::ContractGroup(stream.hops[hop.parent?].queue(), hop.queue())),
        max_residence: Time::MAX,
    })
}
