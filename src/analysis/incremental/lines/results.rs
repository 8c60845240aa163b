//! From the delay of each queue to the figures that the rules look at.

use super::traffic::{Arrival, Passage, Traffic};
use super::{PerClass, Step, UNBOUNDED, after};
use crate::analysis::graph::Contract;
use crate::analysis::{Analysis, HopBounds, ListenerBounds, QueueBounds, Shaper, StreamBounds};
use crate::curve::{Slope, Work};
use crate::model::{
    Bytes, Class, ClassSet, HopId, Listener, Network, QueueId, Rate, Selection, StreamId, Time,
};

/// A network, and what is known of it from before a step.
pub(super) struct Change<'a> {
    pub network: &'a Network,
    pub before: &'a Analysis,
    pub step: Step<'a>,
    /// For each port, the classes whose bounds may have changed. It says nothing of TT streams.
    pub reached: &'a [ClassSet],
}

/// What the streams of one queue add up to.
#[derive(Clone, Default)]
struct Members {
    hops: Vec<HopId>,
    load: Slope,
    /// All that the regulated ones release while a frame can be in the node.
    held: Work,
    is_regulated: bool,
}

impl Change<'_> {
    /// `None` if a bound that may have changed has no line.
    pub fn analysis(
        &self,
        traffic: &Traffic,
        delays: &PerClass<Time>,
        arrivals: &[Arrival],
        spare: Analysis,
    ) -> Option<Analysis> {
        let network = self.network;
        let mut members: PerClass<Members> = vec![Default::default(); network.ports.len()];
        let mut analysis = Analysis { method: self.before.method, ..Analysis::default() };
        analysis.streams = spare.streams;
        analysis.streams.resize_with(network.streams.len(), StreamBounds::default);
        let mut first = 0;
        for id in network.stream_ids() {
            let stream = &network[id];
            for (hop, index) in stream.hops.iter().zip(0..) {
                let members = &mut members[hop.port.0][hop.class.index()];
                members.hops.push(HopId { stream: id, index });
                members.load += traffic.contracts[id.0].rate();
                members.is_regulated |= hop.regulator.is_some();
            }
            let earlier = self.step.earlier_id(id, network).map(|id| &self.before.streams[id.0]);
            let bounds = &mut analysis.streams[id.0];
            if stream.time_aware.is_some() {
                copy(earlier.or(self.alone().map(|it| &it.streams[0]))?, bounds);
                continue;
            }
            let passages = &traffic.passages[first..first + stream.hops.len()];
            first += passages.len();
            match earlier {
                Some(known) if !passages.iter().any(|it| self.reaches(it.queue)) => {
                    copy(known, bounds)
                }
                _ => self.add_up(id, traffic, passages, delays, bounds)?,
            }
            note_memory(&mut members, &traffic.contracts[id.0], passages, bounds);
        }
        for port in network.port_ids().filter(|port| traffic.usage[port.0].is_used()) {
            for (class, members) in Class::ALL.into_iter().zip(std::mem::take(&mut members[port.0]))
            {
                let (queue, inputs) =
                    (QueueId { port, class }, traffic.inputs(arrivals, port, class));
                if traffic.usage[port.0].timed.contains(class) {
                    analysis.queues.push(self.timed_queue(queue, members)?);
                } else if inputs.clone().next().is_some() {
                    self.add_queue(
                        &mut analysis,
                        queue,
                        members,
                        delays[port.0][class.index()],
                        inputs,
                    )?;
                }
            }
        }
        Some(analysis)
    }

    fn reaches(&self, queue: QueueId) -> bool {
        self.reached[queue.port.0].contains(queue.class)
    }

    fn alone(&self) -> Option<&Analysis> {
        match self.step {
            Step::Added { alone } => alone,
            Step::Removed(..) => None,
        }
    }

    /// Gives a stream the sums of its queues' delays.
    fn add_up(
        &self,
        id: StreamId,
        traffic: &Traffic,
        passages: &[Passage],
        delays: &PerClass<Time>,
        StreamBounds { hops, listeners, slowest }: &mut StreamBounds,
    ) -> Option<()> {
        let (network, stream, contract) =
            (self.network, &self.network[id], &traffic.contracts[id.0]);
        hops.clear();
        slowest.clear();
        for (hop, passage) in stream.hops.iter().zip(passages) {
            let delay =
                Some(delays[hop.port.0][hop.class.index()]).filter(|&it| it != UNBOUNDED)?;
            let jitter = hop.parent.map_or(Some(Time::ZERO), |parent| {
                let before = hops[parent].arrival_jitter? + hops[parent].delay_max?;
                Some(before + (passage.transit.1 - passage.transit.0))
            })?;
            hops.push(HopBounds {
                delay_max: Some(delay),
                arrival_jitter: Some(jitter),
                backlog_share: contract.largest,
                ..HopBounds::default()
            });
        }
        let listener = |listener: &Listener| {
            let Some(last) = listener.last_hop else { return Some(ListenerBounds::default()) };
            let last_port = stream.hops[last].port;
            let on_last_link = network[last_port].propagation_delay.value;
            let (mut least, mut most) = (on_last_link, on_last_link);
            for index in std::iter::successors(Some(last), |&index| stream.hops[index].parent) {
                let speed = network[stream.hops[index].port].speed.value;
                let gap = speed.time_for(network.conventions.framing.gap());
                least += passages[index].transit.0 + speed.time_for(contract.typical) - gap;
                most += passages[index].transit.1 + hops[index].delay_max?;
            }
            Some(ListenerBounds {
                latency_max: Some(most),
                latency_min: Some(least),
                accumulated_latency: Some(most + network.deadline_shift(id, last_port)),
                ..ListenerBounds::default()
            })
        };
        listeners.clear();
        stream
            .listeners
            .iter()
            .map(listener)
            .try_for_each(|bounds| bounds.map(|it| listeners.push(it)))
    }

    /// A queue of TT streams holds no more than it did, and what the new stream alone puts in it.
    fn timed_queue(&self, id: QueueId, members: Members) -> Option<QueueBounds> {
        let mut bounds = match (self.before.queue(id), self.alone().and_then(|it| it.queue(id))) {
            (Some(old), Some(new)) => QueueBounds {
                load: old.load + new.load,
                delay_max: Some(old.delay_max?.max(new.delay_max?)),
                backlog_max: Some(old.backlog_max? + new.backlog_max?),
                ..new.clone()
            },
            (old, new) => QueueBounds { load: members.load.ceil_rate(), ..old.or(new)?.clone() },
        };
        bounds.members = members.hops;
        Some(bounds)
    }

    fn add_queue(
        &self,
        analysis: &mut Analysis,
        id: QueueId,
        members: Members,
        delay: Time,
        inputs: impl Iterator<Item = Arrival> + Clone,
    ) -> Option<()> {
        let port = &self.network[id.port];
        if !self.reaches(id) {
            let control = self.before.control_backlogs.iter().filter(|(queue, _)| *queue == id);
            analysis.control_backlogs.extend(control);
            let bounds = self.before.queue(id).cloned();
            analysis
                .queues
                .extend(bounds.map(|bounds| QueueBounds { members: members.hops, ..bounds }));
            return Some(());
        }
        if delay == UNBOUNDED {
            // Control frames among undeclared traffic have no bound, and need none.
            return (members.hops.is_empty() && port.best_effort_classes().contains(id.class))
                .then_some(());
        }
        // What is in the queue came no longer ago than its delay, and took its memory in the bridge.
        let stay = delay + port.bridge_delay.value.max(port.bridge_delay_min.value);
        let queued: Work = inputs.clone().map(|input| input.at(stay)).sum();
        let backlog: Bytes =
            (if members.is_regulated { queued + members.held } else { queued }).ceil_bytes();
        if members.hops.is_empty() {
            analysis.control_backlogs.push((id, backlog));
            return Some(());
        }
        let load: Rate = inputs.map(|input| input.streams.rate).sum::<Slope>().ceil_rate();
        let shaper = match (self.network[id].selection.value, members.is_regulated) {
            (Selection::CreditBased, true) => Shaper::RegulatedCreditBased,
            (Selection::CreditBased, false) => Shaper::CreditBased,
            (_, true) => Shaper::Asynchronous,
            (_, false) => Shaper::StrictPriority,
        };
        analysis.queues.push(QueueBounds {
            id,
            shaper,
            other_class: None,
            members: members.hops,
            load,
            delay_max: Some(delay),
            backlog_max: Some(backlog),
            could_go_deeper: false,
        });
        Some(())
    }
}

fn copy(from: &StreamBounds, StreamBounds { hops, listeners, slowest }: &mut StreamBounds) {
    slowest.clone_from(&from.slowest);
    hops.clone_from(&from.hops);
    listeners.clone_from(&from.listeners);
}

/// A regulator holds frames that the queue's own arrivals do not count yet.
fn note_memory(
    members: &mut PerClass<Members>,
    contract: &Contract,
    passages: &[Passage],
    bounds: &StreamBounds,
) {
    for (passage, hop) in
        passages.iter().zip(&bounds.hops).filter(|(passage, _)| passage.is_regulated)
    {
        let stay = hop
            .arrival_jitter
            .zip(hop.delay_max)
            .map_or(UNBOUNDED, |(jitter, delay)| jitter + delay + passage.transit.1);
        let QueueId { port, class } = passage.queue;
        members[port.0][class.index()].held +=
            after(contract.bucket.unwrap_or_default(), stay).burst;
    }
}
