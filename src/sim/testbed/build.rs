//! From the model to a [`Testbed`].

use std::collections::HashMap;

use super::{Exit, Features, ReleaseTimes, SimulatedHop, Testbed, TokenBucketShaper};
use crate::model::{
    ClassSet, CutThrough, Hop, HopId, Junction, Network, NodeId, PortId, QueueId, Rate, Regulator,
    SchedulerId, Selection, SequenceGenerator, SequenceRecovery, SequenceTag, StreamGate, StreamId,
    Time, Traffic,
};
use crate::sim::bucket::Bucket;
use crate::sim::cycle::Cycle;
use crate::sim::faults::LostCopies;
use crate::sim::port::Link;
use crate::sim::recovery::Recovery;
use crate::sim::stream_gate::CyclicGate;

/// Something whose state in a run several hops can share.
#[derive(PartialEq, Eq, Hash)]
enum Shared {
    PortPair(Option<PortId>, PortId),
    Scheduler(SchedulerId),
    SchedulerGroup(NodeId, u32),
    Contract(HopId),
    ContractGroup(QueueId, QueueId),
    RecoveredGroup(QueueId),
    Generator(*const SequenceGenerator),
    /// A talker that is taken to number its frames, since no file says who does.
    Talker(StreamId),
    /// One instance of a function: for an egress port, or for the node itself.
    Recovery(*const SequenceRecovery, Option<PortId>),
    /// An instance that serves one stream alone, at a hop or at a listener.
    HopRecovery(HopId),
    ListenerRecovery(StreamId, usize),
}

struct Builder<'a> {
    testbed: Testbed<'a>,
    network: &'a Network,
    failed: &'a [PortId],
    /// The link of each port that has been met; `None` if it cannot be simulated.
    links: HashMap<PortId, Option<usize>>,
    shared: HashMap<Shared, usize>,
    /// Some node is known to number the frames of the stream in hand.
    is_numbered: bool,
}

impl<'a> Testbed<'a> {
    #[cfg(test)]
    pub fn new(network: &'a Network) -> Self {
        Self::without_links(network, &[])
    }

    /// The network with the links of the `failed` ports down.
    pub fn without_links(network: &'a Network, failed: &'a [PortId]) -> Self {
        let testbed = Self {
            network,
            links: Vec::new(),
            members: Vec::new(),
            hops: Vec::new(),
            hops_of: vec![0..0; network.streams.len()],
            roots: vec![Vec::new(); network.streams.len()],
            junctions: vec![Vec::new(); network.streams.len()],
            release_times: network.stream_ids().map(|id| release_times(network, id)).collect(),
            stream_gates: network.stream_gates.iter().map(CyclicGate::new).collect(),
            features: Features::default(),
        };
        let (links, shared) = (HashMap::new(), HashMap::new());
        let mut builder = Builder { testbed, network, failed, links, shared, is_numbered: false };
        for stream in network.stream_ids() {
            if !network[stream].unmodelled && network[stream].traffic.value != Traffic::Unspecified
            {
                builder.add_stream(stream);
            }
        }
        Self { features: builder.features(), ..builder.testbed }
    }
}

impl<'a> Builder<'a> {
    /// Gives the same number to the same key, counting from zero.
    fn number_of(&mut self, key: Shared) -> usize {
        let next = self.shared.len();
        *self.shared.entry(key).or_insert(next)
    }

    fn features(&self) -> Features {
        let Testbed { hops, links, junctions, .. } = &self.testbed;
        Features {
            schedulers: !self.network.schedulers.is_empty(),
            stream_gates: hops.iter().any(|hop| matches!(hop.stream_gate, StreamGate::Cyclic(_))),
            replication: self.network.streams.iter().any(|stream| stream.is_replicated()),
            unknown_tags: hops.iter().any(|hop| hop.tag == SequenceTag::Unknown),
            cut_through: hops.iter().flat_map(|hop| &hop.exits).any(|it| it.cut_through.is_some()),
            ets: links.iter().any(|link| link.enhanced != ClassSet::NONE),
            faults: self.failed.is_empty() && junctions.iter().any(|places| !places.is_empty()),
        }
    }

    fn add_stream(&mut self, stream: StreamId) {
        let (network, first) = (self.network, self.testbed.hops.len());
        self.is_numbered =
            network.hop_ids(stream).any(|hop| network.functions_at(hop).generator().is_some());
        // The simulated hop of each hop so far. A copy ends where a port cannot be simulated.
        let mut hops: Vec<Option<usize>> = Vec::new();
        let inputs_of = |hops: &[Option<usize>], place| -> Vec<usize> {
            network[stream].inputs(place).filter_map(|input| hops[input]).collect()
        };
        for id in network.hop_ids(stream) {
            let inputs = inputs_of(&hops, Junction::Hop(id.index));
            let is_fed = network[id].parent.is_none() || !inputs.is_empty();
            let selection = network[network[id].queue()].selection.value;
            let is_known = !matches!(selection, Selection::Unsupported(_));
            let link = self.link_of(network[id].port).filter(|_| is_known && is_fed);
            hops.push(link.map(|link| self.add_hop(id, link, inputs)));
        }
        self.testbed.hops_of[stream.0] = first..self.testbed.hops.len();
        for listener in 0..network[stream].listeners.len() {
            let recovery = self.recovery(stream, Junction::Listener(listener));
            for hop in inputs_of(&hops, Junction::Listener(listener)) {
                let hop = &mut self.testbed.hops[hop];
                hop.listeners.push(listener);
                hop.listener_recovery = hop.listener_recovery.or(recovery);
            }
        }
        let junctions = network[stream].junctions().into_iter().map(|it| inputs_of(&hops, it));
        self.add_junctions(stream, junctions.filter(|inputs| !inputs.is_empty()).collect());
    }

    fn add_junctions(&mut self, stream: StreamId, junctions: Vec<Vec<usize>>) {
        let mut copies = junctions.concat();
        copies.sort_unstable();
        copies.dedup();
        for (hop, number) in copies.into_iter().zip(0..) {
            self.testbed.hops[hop].copy = LostCopies::only(number);
        }
        self.testbed.junctions[stream.0] = junctions;
    }

    fn link_of(&mut self, port: PortId) -> Option<usize> {
        let (network, testbed) = (self.network, &mut self.testbed);
        if self.failed.iter().any(|&end| end == port || network[end].peer == Some(port)) {
            return None;
        }
        *self.links.entry(port).or_insert_with(|| {
            testbed.links.push(Link::new(&network[port], network.conventions.framing)?);
            testbed.members.push(Vec::new());
            Some(testbed.links.len() - 1)
        })
    }

    fn add_hop(&mut self, id: HopId, link: usize, inputs: Vec<usize>) -> usize {
        let (network, index) = (self.network, self.testbed.hops.len());
        let Hop { port, class, tag, .. } = network[id];
        let slowest = inputs.iter().map(|&input| (self.travel_time(input, port), input)).max();
        let parent = slowest.map(|(_, input)| input);
        let recovery = self.recovery(id.stream, Junction::Hop(id.index));
        let is_at_egress = |it: &Recovery| it.function.is_none_or(|it| it.stands_at(port));
        let hop = SimulatedHop {
            id,
            port,
            class,
            link,
            parent,
            travel_time: slowest.map_or(Time::ZERO, |(time, _)| time),
            port_pair: self.port_pair(parent, port),
            ingress_recovery: recovery.filter(|it| !is_at_egress(it)),
            egress_recovery: recovery.filter(is_at_egress),
            generator: self.generator(id),
            heeds_scheduler: heeds_scheduler(network, id),
            contract: self.contract(id),
            contract_counts_tag: matches!(
                network[id.stream].traffic.value,
                Traffic::Periodic { .. }
            ),
            tag,
            copy: LostCopies::NONE,
            stream_gate: network.filter_after(id).map(|it| it.gate.value).unwrap_or_default(),
            scheduler: self.scheduler_after(id),
            exits: Vec::new(),
            listeners: Vec::new(),
            listener_recovery: None,
            inputs,
        };
        for &input in &hop.inputs {
            let cut_through = cut_through(network, self.testbed.hops[input].id, id);
            let port_pair = self.port_pair(Some(input), port);
            self.testbed.hops[input].exits.push(Exit { hop: index, port_pair, cut_through });
        }
        if hop.inputs.is_empty() {
            self.testbed.roots[id.stream.0].push(index);
        }
        self.testbed.members[link].push(index);
        self.testbed.hops.push(hop);
        index
    }

    fn travel_time(&self, input: usize, egress: PortId) -> Time {
        let link = self.testbed.link_of(input);
        self.testbed.hops[input].travel_time
            + link.time_for(self.testbed.largest_slot(input) - link.framing.gap())
            + link.port.propagation_delay.value
            + self.network[egress].bridge_delay.value
    }

    fn port_pair(&mut self, input: Option<usize>, egress: PortId) -> usize {
        let ingress = input.and_then(|input| self.testbed.link_of(input).port.peer);
        self.number_of(Shared::PortPair(ingress, egress))
    }

    fn generator(&mut self, id: HopId) -> Option<usize> {
        let is_talker = self.network[id].parent.is_none();
        let key = match self.network.functions_at(id).generator() {
            Some(generator) => Shared::Generator(generator),
            None if is_talker && !self.is_numbered && self.network[id.stream].is_replicated() => {
                Shared::Talker(id.stream)
            }
            None => return None,
        };
        Some(self.number_of(key))
    }

    /// `None` unless copies meet there.
    fn recovery(&mut self, stream: StreamId, place: Junction) -> Option<Recovery<'a>> {
        let network = self.network;
        network[stream].inputs(place).nth(1)?;
        let function = network.recovery_at(stream, place);
        // Streams whose generators are not known are given the benefit of the doubt.
        let key = match (function.filter(|_| self.is_numbered), place) {
            (Some(function), Junction::Hop(hop)) => {
                Shared::Recovery(function, Some(network[stream].hops[hop].port))
            }
            (Some(function), Junction::Listener(_)) => Shared::Recovery(function, None),
            (None, Junction::Hop(index)) => Shared::HopRecovery(HopId { stream, index }),
            (None, Junction::Listener(index)) => Shared::ListenerRecovery(stream, index),
        };
        Some(Recovery { function, instance: self.number_of(key) })
    }

    fn scheduler_after(&mut self, id: HopId) -> Option<TokenBucketShaper> {
        let network = self.network;
        let number = network.filter_after(id)?.scheduler?;
        let scheduler = &network[number];
        Some(TokenBucketShaper {
            bucket: Bucket::new(scheduler.burst_bits.value.into(), scheduler.rate.value),
            level: self.number_of(Shared::Scheduler(number)),
            group: self.number_of(Shared::SchedulerGroup(scheduler.node, scheduler.group.value)),
            max_residence: scheduler.max_residence.map_or(Time::MAX, |limit| limit.value),
        })
    }

    fn contract(&mut self, id: HopId) -> Option<TokenBucketShaper> {
        let network = self.network;
        let (hop, stream) = (&network[id], &network[id.stream]);
        hop.regulator.filter(|&regulator| regulator == Regulator::Contract)?;
        let framing = network.conventions.framing;
        let (burst, rate) = match stream.traffic.value {
            // So many frames are what they are on this link. A leaky bucket says nothing of tags.
            Traffic::Periodic { interval, frames } => {
                let burst = framing.wire(stream.payload_at(id.index)) * frames.into();
                (burst, Rate::of(burst, interval))
            }
            Traffic::LeakyBucket { .. } | Traffic::Unspecified => stream.token_bucket(framing)?,
        };
        let group = match eliminates(network, id) {
            true => Shared::RecoveredGroup(hop.queue()),
            false => Shared::ContractGroup(stream.hops[hop.parent?].queue(), hop.queue()),
        };
        Some(TokenBucketShaper {
            bucket: Bucket::new(burst.bits(), rate),
            level: self.number_of(Shared::Contract(id)),
            group: self.number_of(group),
            max_residence: Time::MAX,
        })
    }
}

fn release_times(network: &Network, id: StreamId) -> Option<ReleaseTimes> {
    let Traffic::Periodic { interval, .. } = network[id].traffic.value else { return None };
    let (timing, offset) = (network[id].time_aware?, network.release_offset(id)?);
    Some(ReleaseTimes { intervals: Cycle::new(interval, 0), offset, jitter: timing.jitter.value })
}

fn eliminates(network: &Network, id: HopId) -> bool {
    network[id.stream].inputs(Junction::Hop(id.index)).nth(1).is_some()
}

fn heeds_scheduler(network: &Network, id: HopId) -> bool {
    match network[id].regulator {
        Some(regulator) => matches!(regulator, Regulator::Scheduler(_)),
        // The hop tells of its first copy alone, and another may pass a scheduler.
        None => {
            eliminates(network, id)
                && network[network[id].queue()].selection.value == Selection::Asynchronous
        }
    }
}

/// How the frames of `input` may cut through to the hop `id`, if they ever can.
fn cut_through(network: &Network, input: HopId, id: HopId) -> Option<CutThrough> {
    let (before, hop) = (&network[input], &network[id]);
    let setting = network[hop.port].cut_through?.value;
    let needs_whole_frame =
        hop.regulator.is_some() || eliminates(network, id) || hop.tag != before.tag;
    let would_run_dry = network[hop.port].speed.value > network[before.port].speed.value;
    let is_barred =
        network.filter_after(input).is_some_and(|it| it.gate.value == StreamGate::Closed);
    (!needs_whole_frame && !would_run_dry && !is_barred).then_some(setting)
}
