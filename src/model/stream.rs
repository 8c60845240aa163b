//! A stream: its contract, its listeners and its route.

use super::*;
use crate::source::{Span, Spanned};

#[derive(Debug, Clone)]
pub(crate) struct Stream {
    /// `02-00-00-00-00-01:00-01`, in upper case.
    pub id: String,
    pub name: Option<String>,
    /// Where the id is stated.
    pub span: Option<Span>,
    /// `None` where no node has the talker's address.
    pub talker: Option<NodeId>,
    /// The port that the talker names as its interface, if there is one.
    pub talker_port: Option<PortId>,
    pub identity: FrameIdentity,
    /// The priority at the talker.
    pub priority: Spanned<Priority>,
    /// The shaper that the stream asks for. The ports' own settings decide what it gets.
    pub shaper: Option<Spanned<Selection>>,
    pub traffic: Spanned<Traffic>,
    /// The largest payload.
    pub max_frame: Spanned<Bytes>,
    /// The smallest payload, if it is stated.
    pub min_frame: Option<Spanned<Bytes>>,
    /// Present for a TT stream.
    pub time_aware: Option<TimeAware>,
    pub max_jitter: Option<Spanned<Time>>,
    pub listeners: Vec<Listener>,
    /// The route as a tree of egress ports, each after its parent. Empty without a route.
    pub hops: Vec<Hop>,
    /// Where the copies of a replicated stream meet.
    pub joins: Vec<Join>,
    /// The other headers that its frames are given on the way: see [`Stream::identity_at`].
    pub aliases: Vec<FrameIdentity>,
    /// `num-seamless-trees`: how many copies it asks for. It is at least one.
    pub copies: Spanned<u8>,
    /// A file states the route, so synthesis may not choose another.
    pub route_fixed: bool,
    /// Something that is not modelled changes this stream's timing, and reading the input said so.
    /// It gets no bound, and nor does what it can delay without limit.
    pub unmodelled: bool,
    /// It stands for a port's control traffic: see [`Network::with_control_streams`].
    pub is_control: bool,
}

/// How much a talker may send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Traffic {
    /// At most `frames`, which is above zero, in any `interval`. They may be released together.
    Periodic { interval: Period, frames: u32 },
    /// Counted in slots on the wire. `burst` holds at least the largest frame, and `rate` is above zero.
    LeakyBucket { burst: Bytes, rate: Rate },
    /// No file says.
    Unspecified,
}

/// The timing of a TT stream. Its intervals start at the epoch, on the talker's clock.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TimeAware {
    pub span: Option<Span>,
    pub earliest: Spanned<Time>,
    pub latest: Spanned<Time>,
    /// A burst is released up to this long before or after its offset.
    pub jitter: Spanned<Time>,
    /// The `time-aware-offset`.
    pub assigned: Option<Spanned<Time>>,
}

impl TimeAware {
    /// When in its interval the burst is released; `None` if the stream is not scheduled.
    pub fn offset(&self) -> Option<Spanned<Time>> {
        self.assigned.or((self.earliest.value == self.latest.value).then_some(self.earliest))
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Listener {
    /// The node's name, or the listener's address where no node has it.
    pub name: String,
    pub node: Option<NodeId>,
    pub span: Option<Span>,
    /// The smallest `max-latency` above zero of the talker and this listener.
    pub deadline: Option<Spanned<Time>>,
    /// Where a `max-latency` of zero is stated, which asks that the latency never grow.
    pub zero_latency: Option<Span>,
    /// The index of the hop that reaches it; `None` without a route.
    pub last_hop: Option<usize>,
}

/// A stream's passage through one egress port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Hop {
    pub port: PortId,
    /// The index of the hop before; `None` at the talker.
    pub parent: Option<usize>,
    /// The frame's priority inside this node.
    pub priority: Priority,
    pub class: Class,
    /// A stream gate puts the frames in this class at some times, and in `class` at others, as in
    /// cyclic queuing. Of the two, `class` is the one that is selected first.
    pub other_class: Option<Class>,
    pub regulator: Option<Regulator>,
    /// The header that the frames leave with, as an index into the stream's `aliases`.
    pub alias: Option<u16>,
    pub tag: SequenceTag,
}

/// What holds a frame back before it may compete in its queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Regulator {
    /// A token bucket equal to the stream's contract, interleaved with those of the streams that
    /// come from the same upstream queue and go to the same queue. Where copies meet, it stands
    /// after the elimination, interleaved with those of all streams that are recovered for the queue.
    Contract,
    Scheduler(SchedulerId),
}

impl Hop {
    /// The hop of a stream that crosses one link.
    pub fn only(port: PortId, priority: Priority, class: Class) -> Self {
        let (parent, regulator, tag) = (None, None, SequenceTag::Absent);
        Self { port, parent, priority, class, other_class: None, regulator, alias: None, tag }
    }

    pub fn queue(&self) -> QueueId {
        QueueId { port: self.port, class: self.class }
    }
}

impl Stream {
    /// An event-triggered stream of priority 0 with no ends yet.
    pub fn new(id: impl Into<String>, traffic: Traffic, max_frame: Bytes) -> Self {
        Self {
            id: id.into(),
            name: None,
            span: None,
            talker: None,
            talker_port: None,
            identity: FrameIdentity::default(),
            priority: Spanned::default(),
            shaper: None,
            traffic: Spanned::bare(traffic),
            max_frame: Spanned::bare(max_frame),
            min_frame: None,
            time_aware: None,
            max_jitter: None,
            listeners: Vec::new(),
            hops: Vec::new(),
            joins: Vec::new(),
            aliases: Vec::new(),
            copies: Spanned::bare(1),
            route_fixed: false,
            unmodelled: false,
            is_control: false,
        }
    }

    /// The name, or else the id.
    pub fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.id)
    }

    /// The smallest payload that an upper bound must allow for.
    pub fn shortest_payload(&self, framing: Framing) -> Bytes {
        self.min_frame
            .map_or(framing.shortest_payload(), |size| size.value)
            .min(self.max_frame.value)
    }

    /// The contract as a token bucket on the wire, its rate rounded up.
    pub fn token_bucket(&self, framing: Framing) -> Option<(Bytes, Rate)> {
        match self.traffic.value {
            Traffic::Periodic { interval, frames } => {
                let burst = framing.wire(self.max_frame.value) * frames.into();
                Some((burst, Rate::of(burst, interval)))
            }
            Traffic::LeakyBucket { burst, rate } => Some((burst, rate)),
            Traffic::Unspecified => None,
        }
    }

    /// The indexes of the hops from the talker to this one, by their parents.
    pub fn hops_to(&self, hop: usize) -> Vec<usize> {
        let mut path: Vec<_> =
            std::iter::successors(Some(hop), |&hop| self.hops[hop].parent).collect();
        path.reverse();
        path
    }

    /// The egress ports from the talker to the hop of this index.
    pub fn ports_to(&self, hop: usize) -> Vec<PortId> {
        self.hops_to(hop).into_iter().map(|hop| self.hops[hop].port).collect()
    }

    /// The indexes of the hops from the talker to `listener`; of the first copy if there are more.
    pub fn path_to(&self, listener: &Listener) -> Vec<usize> {
        listener.last_hop.map_or_else(Vec::new, |hop| self.hops_to(hop))
    }
}
