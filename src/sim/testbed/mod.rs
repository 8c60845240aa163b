//! The network in the form that a run needs: flat, and with everything looked up once.

mod build;

use std::ops::Range;

use super::bucket::Bucket;
use super::cycle::Cycle;
use super::faults::LostCopies;
use super::port::Link;
use super::recovery::Recovery;
use super::stream_gate::CyclicGate;
use crate::model::{
    Bytes, Class, CutThrough, HopId, Network, PortId, SequenceTag, StreamGate, StreamId, Time,
    Traffic,
};

/// One hop of one stream that is simulated.
#[derive(Debug)]
pub(super) struct SimulatedHop<'a> {
    pub id: HopId,
    pub port: PortId,
    /// A stream gate with a cycle may give a frame another.
    pub class: Class,
    /// The index of its link in [`Testbed::links`].
    pub link: usize,
    /// The hops that bring it frames. There are several where copies meet.
    pub inputs: Vec<usize>,
    /// The input by which a frame takes longest, if nothing is in its way.
    pub parent: Option<usize>,
    /// From the release of a largest frame until it is queued here, by that way.
    pub travel_time: Time,
    /// That of its parent's [`Exit`].
    pub port_pair: usize,

    /// The function that eliminates duplicates as the bridge receives them, before its filters.
    pub ingress_recovery: Option<Recovery<'a>>,
    /// The function that does so at the port.
    pub egress_recovery: Option<Recovery<'a>>,
    /// The number of the generator that gives its frames their sequence numbers.
    pub generator: Option<usize>,
    /// The queue waits for the eligibility time of the scheduler that a frame has passed.
    pub heeds_scheduler: bool,
    /// The regulator of the stream's own contract, at the port.
    pub contract: Option<TokenBucketShaper>,
    /// That regulator counts the sequence tag.
    pub contract_counts_tag: bool,
    pub tag: SequenceTag,
    /// The set of this hop alone, if it brings a copy to a place where copies meet.
    pub copy: LostCopies,

    /// The stream gate and the scheduler that its frames pass at the far end of the link.
    pub stream_gate: StreamGate,
    pub scheduler: Option<TokenBucketShaper>,
    pub exits: Vec<Exit>,
    /// The listeners of the stream that it reaches.
    pub listeners: Vec<usize>,
    pub listener_recovery: Option<Recovery<'a>>,
}

impl SimulatedHop<'_> {
    pub fn is_regulated(&self) -> bool {
        self.heeds_scheduler || self.contract.is_some()
    }
}

/// A way from the end of one hop through a bridge to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Exit {
    pub hop: usize,
    /// Ways that enter and leave a bridge by the same ports have the same number, and keep their order.
    pub port_pair: usize,
    /// `None` where the bridge stores every frame that goes this way.
    pub cut_through: Option<CutThrough>,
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

/// What some hop has. A run spends neither time nor random numbers on the rest.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Features {
    pub schedulers: bool,
    pub stream_gates: bool,
    pub replication: bool,
    pub unknown_tags: bool,
    pub cut_through: bool,
    pub ets: bool,
    /// The search makes replicated streams lose copies. It does not if the user names what fails.
    pub faults: bool,
}

impl Features {
    /// Whether it matters in which order a node receives the frames of different links.
    pub fn needs_order_of_reception(self) -> bool {
        self.schedulers || self.stream_gates || self.replication || self.cut_through
    }
}

#[derive(Debug)]
pub(super) struct Testbed<'a> {
    pub network: &'a Network,
    /// The ports that some hop crosses.
    pub links: Vec<Link<'a>>,
    /// The hops through each link.
    pub members: Vec<Vec<usize>>,
    /// Each comes after its inputs.
    pub hops: Vec<SimulatedHop<'a>>,
    /// The hops of each stream.
    pub hops_of: Vec<Range<usize>>,
    /// The hops of each stream at its talker. A stream without any is not simulated.
    pub roots: Vec<Vec<usize>>,
    /// For each stream and each place where its copies meet, the hops that bring them.
    pub junctions: Vec<Vec<Vec<usize>>>,
    pub release_times: Vec<Option<ReleaseTimes>>,
    /// One for each of the network's.
    pub stream_gates: Vec<CyclicGate<'a>>,
    pub features: Features,
}

impl<'a> Testbed<'a> {
    /// The hops from the talker to `last`, by the slowest way.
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

    /// The slot of the largest frame of a hop.
    pub fn largest_slot(&self, hop: usize) -> Bytes {
        let HopId { stream, index } = self.hops[hop].id;
        self.network.conventions.framing.wire(self.network[stream].payload_at(index))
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
