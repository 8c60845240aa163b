//! The network in the form that a run needs: flat, and with everything looked up once.

use std::collections::HashMap;
use std::hash::Hash;

use super::bucket::Bucket;
use super::cycle::Cycle;
use super::port::Link;
use crate::model::*;

/// One hop of one stream that is simulated.
#[derive(Debug)]
pub(super) struct Leg {
    pub id: HopId,
    pub port: PortId,
    pub class: Class,
    /// The index of its link in [`Layout::links`].
    pub link: usize,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    /// The listeners of the stream that it reaches.
    pub listeners: Vec<usize>,
    /// Legs that enter and leave a bridge by the same ports have the same lane, and keep their order.
    pub lane: usize,
    /// The largest payload that is not discarded on the way to the queue.
    pub accepts: Option<Bytes>,
    /// The scheduler that the frame passes as the bridge receives it, once for all egress ports.
    pub scheduler: Option<Shaping>,
    /// The queue waits for the scheduler's eligibility time.
    pub heeds_scheduler: bool,
    /// The regulator of the stream's own contract, at the port.
    pub contract: Option<Shaping>,
}

/// A token bucket in a group that keeps the order of frames.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shaping {
    pub bucket: Bucket,
    /// The numbers of its bucket and its group, which other legs may share.
    pub level: usize,
    pub group: usize,
    pub max_residence: Time,
}

/// When a scheduled TT stream releases its bursts, on its talker's clock.
#[derive(Debug, Clone, Copy)]
pub(super) struct Timetable {
    pub intervals: Cycle,
    pub offset: Time,
    pub jitter: Time,
}

#[derive(Debug)]
pub(super) struct Layout<'a> {
    pub network: &'a Network,
    /// The ports that some leg crosses.
    pub links: Vec<Link<'a>>,
    /// The legs through each link.
    pub members: Vec<Vec<usize>>,
    /// Each comes after its parent.
    pub legs: Vec<Leg>,
    /// The legs of each stream at its talker. A stream without any is not simulated.
    pub roots: Vec<Vec<usize>>,
    pub timetables: Vec<Option<Timetable>>,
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
    Lane(Option<PortId>, PortId),
    Scheduler(SchedulerId),
    SchedulerGroup(NodeId, u32),
    Contract(HopId),
    ContractGroup(QueueId, QueueId),
}

impl<'a> Layout<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut layout = Self {
            network,
            links: Vec::new(),
            members: Vec::new(),
            legs: Vec::new(),
            roots: vec![Vec::new(); network.streams.len()],
            timetables: network.streams.iter().map(timetable).collect(),
        };
        let mut links = HashMap::new();
        let mut shared = Numbering::new();
        for stream in network.stream_ids() {
            if network[stream].unmodelled || network[stream].traffic.value == Traffic::Unspecified {
                continue;
            }
            // The leg of each hop so far. A stream ends where a port cannot be simulated.
            let mut legs: Vec<Option<usize>> = Vec::new();
            for id in network.hop_ids(stream) {
                let hop = &network[id];
                let link = *links.entry(hop.port).or_insert_with(|| layout.add_link(hop.port));
                let parent = hop.parent.map(|index| legs[index]);
                let known =
                    !matches!(network[hop.queue()].selection.value, Selection::Unsupported(_));
                let link = link.filter(|_| known && parent != Some(None));
                legs.push(link.map(|link| layout.add_leg(id, link, parent.flatten(), &mut shared)));
            }
        }
        layout
    }

    fn add_link(&mut self, port: PortId) -> Option<usize> {
        self.links.push(Link::new(&self.network[port], self.network.conventions.framing)?);
        self.members.push(Vec::new());
        Some(self.links.len() - 1)
    }

    fn add_leg(
        &mut self,
        id: HopId,
        link: usize,
        parent: Option<usize>,
        shared: &mut Numbering<Shared>,
    ) -> usize {
        let network = self.network;
        let Hop { port, class, regulator, .. } = network[id];
        let listeners = &network[id.stream].listeners;
        let index = self.legs.len();
        self.legs.push(Leg {
            id,
            port,
            class,
            link,
            parent,
            children: Vec::new(),
            listeners: (0..listeners.len())
                .filter(|&listener| listeners[listener].last_hop == Some(id.index))
                .collect(),
            lane: shared.of(Shared::Lane(network.ingress(id), port)),
            accepts: largest_accepted(network, id),
            scheduler: scheduler(network, id, shared),
            heeds_scheduler: matches!(regulator, Some(Regulator::Scheduler(_))),
            contract: contract(network, id, shared),
        });
        self.members[link].push(index);
        match parent {
            Some(parent) => self.legs[parent].children.push(index),
            None => self.roots[id.stream.0].push(index),
        }
        index
    }

    /// The legs from the talker to `last`.
    pub fn path_to(&self, last: usize) -> Vec<usize> {
        let mut path: Vec<_> =
            std::iter::successors(Some(last), |&leg| self.legs[leg].parent).collect();
        path.reverse();
        path
    }

    pub fn link_of(&self, leg: usize) -> &Link<'a> {
        &self.links[self.legs[leg].link]
    }

    pub fn stream_of(&self, leg: usize) -> StreamId {
        self.legs[leg].id.stream
    }

    /// The slot of the largest frame of a leg's stream.
    pub fn largest_slot(&self, leg: usize) -> Bytes {
        self.network.conventions.framing.wire(self.network[self.stream_of(leg)].max_frame.value)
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

fn timetable(stream: &Stream) -> Option<Timetable> {
    let Traffic::Periodic { interval, .. } = stream.traffic.value else { return None };
    let timing = stream.time_aware?;
    let offset = timing.offset()?.value;
    Some(Timetable { intervals: Cycle::new(interval, 0), offset, jitter: timing.jitter.value })
}

fn largest_accepted(network: &Network, id: HopId) -> Option<Bytes> {
    let filter = network.filter_at(id);
    if filter.is_some_and(|filter| filter.gate.value == StreamGate::Closed) {
        return None;
    }
    let queue = network[network[id].queue()].max_sdu;
    Some(queue.map_or(Bytes(u64::MAX), |limit| limit.value))
}

fn scheduler(network: &Network, id: HopId, shared: &mut Numbering<Shared>) -> Option<Shaping> {
    let number = network.filter_at(id)?.scheduler?;
    let scheduler = &network[number];
    Some(Shaping {
        bucket: Bucket::new(scheduler.burst_bits.value.into(), scheduler.rate.value),
        level: shared.of(Shared::Scheduler(number)),
        group: shared.of(Shared::SchedulerGroup(scheduler.node, scheduler.group.value)),
        max_residence: scheduler.max_residence.map_or(Time::MAX, |limit| limit.value),
    })
}

fn contract(network: &Network, id: HopId, shared: &mut Numbering<Shared>) -> Option<Shaping> {
    let (hop, stream) = (&network[id], &network[id.stream]);
    hop.regulator.filter(|&regulator| regulator == Regulator::Contract)?;
    let (burst, rate) = stream.token_bucket(network.conventions.framing)?;
    Some(Shaping {
        bucket: Bucket::new(burst.bits(), rate),
        level: shared.of(Shared::Contract(id)),
        group: shared.of(Shared::ContractGroup(stream.hops[hop.parent?].queue(), hop.queue())),
        max_residence: Time::MAX,
    })
}
