//! Which of two streams that run into each other is the one that is out of place.
//!
//! A list does not say whose its windows are, so the answer rests on signs that a stream was added,
//! rerouted or edited after the schedule was made.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Network, Openings, Period, PortId, QueueId, StreamId, Time, Timeline};

/// The greater is the likelier to be out of place. The fields are compared in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Suspicion {
    pub signs: Signs,
    /// How long its first burst waits for gates. A window that was made for a stream opens soon
    /// after the stream arrives, and another stream's window at any time.
    waiting: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signs {
    /// Its offset is the only one that its talker allows, and no schedule assigned it.
    is_newcomer: bool,
    /// Some port on its route has no window that holds its frame.
    lacks_window: bool,
    /// Synthesis states the route of every stream, so one without has lost its route since.
    lacks_route: bool,
}

pub(super) struct Suspects<'a> {
    network: &'a Network,
    /// The cycle and the windows of the queues that were looked at; `None` without a list.
    gates: BTreeMap<QueueId, Option<(Period, Openings)>>,
}

impl<'a> Suspects<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, gates: BTreeMap::new() }
    }

    /// A stream can fail only because another has taken its window. So each of the `failing` is
    /// replaced by those of `replayed` that cross one of its ports and show more signs of a change.
    pub fn likelier_causes(
        &mut self,
        failing: BTreeSet<StreamId>,
        replayed: &[StreamId],
    ) -> BTreeSet<StreamId> {
        let network = self.network;
        // At each port, the streams that show the most signs.
        let mut worst: BTreeMap<PortId, (Signs, Vec<StreamId>)> = BTreeMap::new();
        for &id in replayed {
            let signs = self.suspicion(id).signs;
            for hop in &network[id].hops {
                let known = worst.entry(hop.port).or_insert((signs, Vec::new()));
                if signs > known.0 {
                    *known = (signs, Vec::new());
                }
                known.1.extend((signs == known.0).then_some(id));
            }
        }
        let mut causes = BTreeSet::new();
        for id in failing {
            let own = self.suspicion(id).signs;
            let met = network[id].hops.iter().map(|hop| &worst[&hop.port]);
            match met.filter(|(signs, _)| *signs > own).max_by_key(|(signs, _)| *signs) {
                Some((_, others)) => causes.extend(others),
                None => causes.extend([id]),
            }
        }
        causes
    }

    pub fn suspicion(&mut self, id: StreamId) -> Suspicion {
        let (stream, waiting) = (&self.network[id], self.waiting(id));
        let signs = Signs {
            is_newcomer: stream.time_aware.is_none_or(|timing| timing.assigned.is_none()),
            lacks_window: waiting.is_none(),
            lacks_route: !stream.route_fixed,
        };
        Suspicion { signs, waiting: waiting.unwrap_or_default() }
    }

    /// Follows a stream's first frame, as if it were alone. This is an estimate, and proves nothing.
    fn waiting(&mut self, id: StreamId) -> Option<Time> {
        let (network, stream) = (self.network, &self.network[id]);
        let framing = network.conventions.framing;
        let (mut received, mut total) = (Vec::<Time>::new(), Time::ZERO);
        for hop in &stream.hops {
            let port = &network[hop.port];
            let queued = match hop.parent {
                Some(parent) => received[parent] + port.bridge_delay.value,
                None => network.release_offset(id)?,
            };
            let slot = port.speed.value.time_for(framing.wire(stream.max_frame.value));
            let wait = self.wait_for_window(hop.queue(), queued, slot)?;
            let last_bit = queued + wait + slot - port.speed.value.time_for(framing.gap());
            received.push(last_bit + port.propagation_delay.value);
            total += wait;
        }
        Some(total)
    }

    /// How long a frame that is queued at `instant` waits for a window that holds its `slot`.
    fn wait_for_window(&mut self, queue: QueueId, instant: Time, slot: Time) -> Option<Time> {
        let list = self.network[queue.port].gates_in_force()?;
        let gate = self.gates.entry(queue).or_insert_with(|| {
            Timeline::of(list).map(|timeline| (timeline.period, timeline.openings(queue.class)))
        });
        let (cycle, Openings::Windows(windows)) = gate.as_ref()? else { return Some(Time::ZERO) };
        let phase = cycle.phase(instant, list.base_time.value);
        // A window that began in the cycle before may still be open, and the next may be in the next.
        let shifts = [-cycle.floor(), Time::ZERO, cycle.floor()];
        let repeats = shifts.into_iter().flat_map(|shift| {
            let ahead = &windows[windows.partition_point(|window| window.end + shift <= phase)..];
            ahead.iter().map(move |window| (phase.max(window.start + shift), window.end + shift))
        });
        repeats.filter(|&(start, end)| start + slot <= end).map(|(start, _)| start - phase).next()
    }
}
