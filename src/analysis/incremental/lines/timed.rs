//! Why the TT streams keep their bounds when one of them comes or goes.
//!
//! A burst's replay depends on the windows of its class while it holds the queue, and on the bursts
//! that hold the queue with it. A stream that is alone in the queue whenever it is there, and has its
//! windows in that time, therefore changes no other replay. Nor does any other change its own.

use num_integer::Integer;

use super::Step;
use super::traffic::transit;
use crate::analysis::{Analysis, StreamBounds};
use crate::model::{
    Class, HopId, Network, Period, PortId, QueueId, Stream, StreamId, Time, Traffic,
};

/// The replay follows at least this many frames at a port, whatever their periods.
const SURELY_REPLAYED: i128 = 1 << 13;

/// From the start of its interval, the earliest time at which a replayed burst can be in a hop's
/// queue, and the latest at which it has left.
pub(crate) fn queue_hold(
    network: &Network,
    id: HopId,
    bounds: &StreamBounds,
) -> Option<(Time, Time)> {
    let (stream, hop) = (&network[id.stream], network[id]);
    let (_, leaves) = bounds.hops[id.index].slot?;
    let Some(parent) = hop.parent else {
        return Some((
            network.release_offset(id.stream)? - stream.time_aware?.jitter.value,
            leaves,
        ));
    };
    let (framing, before) = (network.conventions.framing, stream.hops[parent].port);
    let shortest = framing.wire(stream.shortest_payload(framing)) - framing.gap();
    let received =
        network[hop.port].cut_through.map_or(shortest, |it| it.value.after.min(shortest));
    let enters = bounds.hops[parent].slot?.0
        + network[before].speed.value.time_within(received)
        + transit(network, before, hop.port).0
        - network.conventions.clock_precision.value;
    Some((enters, leaves))
}

/// Whether the TT streams that were there `before` keep their bounds, and a new one has those that
/// it has alone. Each class of TT streams is known to have its windows to itself.
pub(super) fn are_undisturbed(network: &Network, before: &Analysis, step: Step) -> bool {
    let Some(stream) = step.stream(network).filter(|stream| stream.time_aware.is_some()) else {
        return true;
    };
    let neighbours = Neighbours { network, before, step };
    if !stream.hops.iter().all(|hop| neighbours.stay_replayed(hop.port, stream).is_some()) {
        return false;
    }
    match step {
        // The control frames in the queue wait for longer once there are fewer bursts to take them.
        Step::Removed(..) => stream.hops.iter().all(|hop| {
            network[hop.port].control_frame(hop.class, network.conventions.framing).is_none()
        }),
        Step::Added { alone } => alone.is_some_and(|alone| {
            let mut hops = network.hop_ids(StreamId(network.streams.len() - 1));
            alone.findings.is_empty()
                && hops.all(|hop| neighbours.leave_room(hop, &alone.streams[0]).is_some())
        }),
    }
}

/// The streams that were there before, and still are.
struct Neighbours<'a> {
    network: &'a Network,
    before: &'a Analysis,
    step: Step<'a>,
}

impl Neighbours<'_> {
    /// Their TT hops in a queue, each by its present id and with its earlier bounds.
    fn timed_in(&self, queue: QueueId) -> impl Iterator<Item = (HopId, &StreamBounds)> {
        let members = self.before.queue(queue).into_iter().flat_map(|queue| &queue.members);
        members.filter_map(|&hop| {
            let stream = match self.step {
                Step::Removed(gone, _) if hop.stream == gone => return None,
                Step::Removed(gone, _) => StreamId(hop.stream.0 - usize::from(hop.stream > gone)),
                Step::Added { .. } => hop.stream,
            };
            self.network[stream].time_aware?;
            Some((HopId { stream, ..hop }, &self.before.streams[hop.stream.0]))
        })
    }

    /// `Some` if all at a port were replayed, and are not too many for that with `stream`.
    fn stay_replayed(&self, port: PortId, stream: &Stream) -> Option<()> {
        let mut contracts = vec![periodic(stream)?];
        for (hop, bounds) in
            Class::ALL.into_iter().flat_map(|class| self.timed_in(QueueId { port, class }))
        {
            bounds.hops[hop.index].slot?;
            contracts.push(periodic(&self.network[hop.stream])?);
        }
        let cycle = self.network[port].gates_in_force().and_then(|list| list.running_cycle());
        let mut periods = contracts.iter().map(|&(period, _)| period);
        let common = periods.try_fold(cycle.unwrap_or(contracts[0].0), Period::lcm)?.exact()?;
        let frames = contracts.iter().map(|&(period, frames)| {
            Some(i128::from(common.0 / period.exact()?.0) * i128::from(frames))
        });
        (frames.sum::<Option<i128>>()? <= SURELY_REPLAYED).then_some(())
    }

    /// `Some` if none of them is ever in the queue together with the new stream at its `hop`.
    fn leave_room(&self, hop: HopId, alone: &StreamBounds) -> Option<()> {
        let period = |hop: HopId| periodic(&self.network[hop.stream])?.0.exact();
        let (own_period, (enters, leaves)) = (period(hop)?, queue_hold(self.network, hop, alone)?);
        for (other, bounds) in self.timed_in(self.network[hop].queue()) {
            // Two holds that repeat meet exactly if they do modulo the common divisor of their periods.
            let modulus = Time(own_period.0.gcd(&period(other)?.0));
            let (from, until) = queue_hold(self.network, other, bounds)?;
            let after = Time((from - enters).0.rem_euclid(modulus.0));
            if after < leaves - enters || after + (until - from) > modulus {
                return None;
            }
        }
        Some(())
    }
}

fn periodic(stream: &Stream) -> Option<(Period, u32)> {
    match stream.traffic.value {
        Traffic::Periodic { interval, frames } => Some((interval, frames)),
        _ => None,
    }
}
