//! The streams that are not time-triggered, summed by the way in which they reach each queue.

use super::{PerClass, after, and_below};
use crate::analysis::graph::Contract;
use crate::curve::{Bucket, Slope, Work};
use crate::model::{
    self, Bytes, Class, ClassSet, Hop, Network, PortId, QueueId, Regulator, SequenceTag, Stream,
    StreamId, Time,
};

/// What the streams make of a port.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Usage {
    /// The largest slot of each class, without undeclared traffic.
    pub largest: [Bytes; 8],
    /// The classes of TT streams.
    pub timed: ClassSet,
    /// The classes of the other streams.
    pub untimed: ClassSet,
    /// Some regulator here may add to the delay of the queue before it.
    pub has_costly_regulator: bool,
}

impl Usage {
    pub fn is_used(&self) -> bool {
        self.largest != [Bytes::ZERO; 8]
    }
}

/// A stream's passage through one queue.
pub(super) struct Passage {
    pub queue: QueueId,
    /// The index of the passage before.
    pub parent: Option<usize>,
    /// The least and the most time from the last bit there until the frame is queued here.
    pub transit: (Time, Time),
    pub is_regulated: bool,
    rate: Slope,
    input: usize,
}

/// The frames that come to one queue from one queue before it, or from the node itself.
#[derive(Clone, Copy)]
struct Input {
    upstream: Option<QueueId>,
    /// The sum of the contracts.
    contracts: Bucket,
    /// What the link can bring. A regulator can release at once what came one by one.
    link: Option<Bucket>,
}

/// What an input can bring: no more than either bucket.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub streams: Bucket,
    pub link: Option<Bucket>,
}

pub(super) struct Traffic {
    pub usage: Vec<Usage>,
    /// One for each stream.
    pub contracts: Vec<Contract>,
    /// The hops of every stream that is not TT, in order.
    pub passages: Vec<Passage>,
    inputs: Vec<Input>,
    /// The indexes of each queue's inputs.
    inputs_of: PerClass<Vec<usize>>,
}

/// Whether a stream is no more than a contract and a tree of queues.
pub(super) fn has_lines(stream: &Stream) -> bool {
    let is_plain = |hop: &Hop| {
        // Every field is named, so that a new one does not compile until it has a place here.
        let Hop { other_class, regulator, alias, tag, port: _, parent: _, priority: _, class: _ } =
            *hop;
        let is_known = regulator.is_none_or(|regulator| regulator == Regulator::Contract);
        is_known && other_class.is_none() && alias.is_none() && tag == SequenceTag::Absent
    };
    !stream.unmodelled
        && !stream.is_replicated()
        && stream.traffic.value != model::Traffic::Unspecified
        && stream.hops.iter().all(is_plain)
}

impl Traffic {
    /// `None` for a network in which one queue can bear on another in a way that is not followed here.
    pub fn of(network: &Network) -> Option<Self> {
        let is_plain = network.schedulers.is_empty()
            && network.stream_gates.is_empty()
            && network.ports.iter().all(|port| port.cut_through.is_none())
            && network.streams.iter().all(has_lines);
        let mut traffic = is_plain.then(|| Self {
            usage: vec![Usage::default(); network.ports.len()],
            contracts: network
                .stream_ids()
                .map(|id| Contract::new(network, id, SequenceTag::Absent))
                .collect(),
            passages: Vec::new(),
            inputs: Vec::new(),
            inputs_of: vec![Default::default(); network.ports.len()],
        })?;
        network.stream_ids().for_each(|id| traffic.add_stream(network, id));
        network.port_ids().for_each(|port| traffic.add_control_frames(network, port));
        Some(traffic)
    }

    fn add_stream(&mut self, network: &Network, id: StreamId) {
        let (stream, first) = (&network[id], self.passages.len());
        let Contract { largest, bucket, .. } = self.contracts[id.0];
        for hop in &stream.hops {
            let usage = &mut self.usage[hop.port.0];
            usage.largest[hop.class.index()] = largest.max(usage.largest[hop.class.index()]);
            if stream.time_aware.is_some() {
                usage.timed = usage.timed.with(hop.class);
                usage.has_costly_regulator |= hop.regulator.is_some();
                continue;
            }
            usage.untimed = usage.untimed.with(hop.class);
            let (before, is_regulated) =
                (hop.parent.map(|it| &stream.hops[it]), hop.regulator.is_some());
            // A regulator is free if its streams kept to their contracts one queue earlier.
            usage.has_costly_regulator |= is_regulated
                && before.is_some_and(|it| it.parent.is_some() && it.regulator.is_none());
            let transit =
                before.map_or_else(Default::default, |it| transit(network, it.port, hop.port));
            let link = before.filter(|_| !is_regulated).map(|before| {
                let rate = network[before.port].speed.value.into();
                Bucket { burst: largest.into(), rate }.after(transit.1 - transit.0)
            });
            let contracts = bucket.unwrap_or_default();
            let input =
                self.add(hop.queue(), Input { upstream: before.map(Hop::queue), contracts, link });
            let parent = hop.parent.map(|parent| first + parent);
            let rate = contracts.rate;
            self.passages.push(Passage {
                queue: hop.queue(),
                parent,
                transit,
                is_regulated,
                rate,
                input,
            });
        }
    }

    /// Those in the class of TT streams are left to the replay.
    fn add_control_frames(&mut self, network: &Network, port: PortId) {
        if !self.usage[port.0].is_used() {
            return;
        }
        for frames in &network[port].control_traffic.value {
            let class = network[port].class_of(frames.priority);
            let slot = network.conventions.framing.wire(frames.size);
            let usage = &mut self.usage[port.0];
            usage.largest[class.index()] = slot.max(usage.largest[class.index()]);
            if !usage.timed.contains(class) {
                let burst = Work::from(slot * frames.frames.into());
                let contracts = Bucket { burst, rate: burst.per(frames.interval) };
                self.add(QueueId { port, class }, Input { upstream: None, contracts, link: None });
            }
        }
    }

    /// Adds to the queue's input from the same place, and gives the index of that.
    fn add(&mut self, queue: QueueId, more: Input) -> usize {
        let known = &mut self.inputs_of[queue.port.0][queue.class.index()];
        let Some(&index) = known.iter().find(|&&it| self.inputs[it].upstream == more.upstream)
        else {
            known.push(self.inputs.len());
            self.inputs.push(more);
            return self.inputs.len() - 1;
        };
        let input = &mut self.inputs[index];
        input.contracts = input.contracts + more.contracts;
        input.link = input.link.zip(more.link).map(|(a, b)| if a.burst < b.burst { b } else { a });
        index
    }

    /// Adds the queues that the `reached` ones feed or take time from, and so on.
    pub fn spread(&self, reached: &mut [ClassSet]) {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (port, inputs) in self.inputs_of.iter().enumerate() {
                for class in Class::ALL.into_iter().rev() {
                    let mut before =
                        inputs[class.index()].iter().filter_map(|&it| self.inputs[it].upstream);
                    if !reached[port].contains(class)
                        && before.any(|queue| reached[queue.port.0].contains(queue.class))
                    {
                        (reached[port], has_grown) = (and_below(reached[port].with(class)), true);
                    }
                }
            }
        }
    }

    /// What each input brings if no queue takes longer than `assumed`. A delay that varies by `J`
    /// adds `r·J` to a stream's burst, until the stream is next regulated.
    pub fn arrivals(&self, assumed: &PerClass<Time>) -> Vec<Arrival> {
        let arrival = |input: &Input| Arrival { streams: input.contracts, link: input.link };
        let mut arrivals: Vec<_> = self.inputs.iter().map(arrival).collect();
        let mut jitters: Vec<Time> = Vec::with_capacity(self.passages.len());
        for passage in &self.passages {
            let jitter =
                passage.parent.filter(|_| !passage.is_regulated).map_or(Time::ZERO, |parent| {
                    let QueueId { port, class } = self.passages[parent].queue;
                    jitters[parent]
                        + assumed[port.0][class.index()]
                        + (passage.transit.1 - passage.transit.0)
                });
            let growth = after(Bucket { burst: Work::ZERO, rate: passage.rate }, jitter);
            arrivals[passage.input].streams.burst += growth.burst;
            jitters.push(jitter);
        }
        arrivals
    }

    /// Those of `arrivals` that are for one queue.
    pub fn inputs(
        &self,
        arrivals: &[Arrival],
        port: PortId,
        class: Class,
    ) -> impl Iterator<Item = Arrival> + Clone {
        self.inputs_of[port.0][class.index()].iter().map(|&input| arrivals[input])
    }
}

/// The least and the most time from a frame's last bit at `before` until it is queued at `port`.
pub(super) fn transit(network: &Network, before: PortId, port: PortId) -> (Time, Time) {
    let on_link = network[before].propagation_delay.value;
    let (least, most) = (network[port].bridge_delay_min.value, network[port].bridge_delay.value);
    (on_link + least.min(most), on_link + least.max(most))
}
