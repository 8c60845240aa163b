//! Why limits are missed, and what would help.
//!
//! A limit is called impossible only by an argument that holds for every configuration. All that is
//! said to help has been tried.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::problem::Problem;
use super::score::{overflowing_ports, stream_use};
use super::search::{self, Candidate, Effort};
use super::{Clock, Free, Options, relay};
use crate::diagnostic::words::{list, plural};
use crate::model::{
    Bytes, DeadlinePoint, Hop, Listener, Network, NodeKind, PortId, Rate, Selection, Stream,
    StreamId, Time,
};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Advice {
    /// What the best configuration that was found misses.
    Missed(String),
    /// Streams that do not get the shaper that they ask for, which no check of the output reports.
    Contested(String),
    /// What no configuration can meet, with the proof.
    Impossible(String),
    Helps(String),
}

/// `base` is the network that the search for `best` started from.
pub(super) fn for_misses(
    input: &Network,
    base: &Network,
    best: &Candidate,
    options: &Options,
    clock: Clock,
) -> Vec<Advice> {
    let Candidate { network, analysis, .. } = best;
    let missed: Vec<_> =
        network.stream_ids().filter(|&id| stream_use(network, analysis, id) > 1.0).collect();
    let mut advice = Vec::new();
    if !missed.is_empty() {
        let names = list(missed.iter().map(|&id| format!("`{}`", network[id].label())));
        let verb = plural(missed.len(), "misses a limit or has", "miss a limit or have");
        advice.push(Advice::Missed(format!("{names} {verb} no bound")));
    }
    let overflowing = overflowing_ports(network, analysis);
    if !overflowing.is_empty() {
        let names = list(overflowing.iter().map(|&port| format!("`{}`", network.port_name(port))));
        advice.push(Advice::Missed(format!("a buffer is too small at {names}")));
    }
    let meets_limits = advice.is_empty();
    advice.extend(contested(network).map(Advice::Contested));
    if meets_limits {
        return advice;
    }
    let may_reroute = |id: StreamId| options.free.routes || !input[id].route_fixed;
    let distances = missed.iter().filter_map(|&id| too_far(network, id, may_reroute(id)));
    advice.extend(distances.chain(overloads(network, may_reroute)).take(6).map(Advice::Impossible));
    advice.extend(
        remedies(input, base, best, &missed, options, clock).into_iter().map(Advice::Helps),
    );
    advice
}

fn contested(network: &Network) -> Option<String> {
    // A bridge that eliminates copies can have no scheduler for them, and no other choice would help.
    let is_regulated_elsewhere = |stream: &Stream| {
        let unshaped = relay::unshaped_arrivals(stream);
        let can_be = |hop: &&Hop| hop.parent.is_some_and(|parent| !unshaped.contains(&parent));
        stream.shaper.is_some_and(|it| it.value == Selection::Asynchronous)
            && stream.hops.iter().filter(can_be).all(|hop| hop.regulator.is_some())
    };
    let lacks =
        |&id: &StreamId| network.lacks_its_shaper(id) && !is_regulated_elsewhere(&network[id]);
    let ids: Vec<_> = network.stream_ids().filter(lacks).collect();
    let names = list(ids.iter().map(|&id| format!("`{}`", network[id].label())));
    let verb = plural(ids.len(), "asks", "ask");
    (!ids.is_empty()).then(|| format!(
        "{names} {verb} for a shaper that a queue on the way does not have, as the device's file or another \
         stream of that priority wants another; leave the priority empty, or use `--free priorities`"
    ))
}

/// The proof that a stream misses a deadline even with the network to itself, if it does.
pub(super) fn too_far(network: &Network, id: StreamId, may_reroute: bool) -> Option<String> {
    let stream = &network[id];
    let is_allowed = |port: PortId| may_reroute || stream.hops.iter().any(|hop| hop.port == port);
    stream.listeners.iter().find_map(|listener| {
        let deadline = listener.deadline?.value;
        let least = least_latency(network, stream, listener, is_allowed).filter(|&it| it > deadline)?;
        Some(format!(
            "with no other traffic, `{}` takes {least} to reach `{}` on {}, and its deadline is {deadline}",
            stream.label(),
            listener.name,
            if may_reroute { "the quickest route" } else { "its route" }
        ))
    })
}

/// How long the largest frame takes through idle bridges that use all their delay (Dijkstra's
/// algorithm); `None` if the allowed ports do not lead to the listener.
fn least_latency(
    network: &Network,
    stream: &Stream,
    listener: &Listener,
    is_allowed: impl Fn(PortId) -> bool,
) -> Option<Time> {
    let (talker, goal) = (stream.talker?, listener.node?);
    let framing = network.conventions.framing;
    // The preamble is left out, so that this holds wherever in a frame latency is measured.
    let frame = framing.stored(stream.max_frame.value);
    let mut is_reached = vec![false; network.nodes.len()];
    let mut frontier = BinaryHeap::from([Reverse((Time::ZERO, talker))]);
    while let Some(Reverse((time, node))) = frontier.pop() {
        if node == goal {
            return Some(time);
        }
        let forwards = node == talker || network[node].kind == NodeKind::Bridge;
        if std::mem::replace(&mut is_reached[node.0], true) || !forwards {
            continue;
        }
        for &id in network[node].ports.iter().filter(|&&port| is_allowed(port)) {
            let (port, Some(next)) = (&network[id], network.neighbour(id)) else { continue };
            let is_timed_at_start =
                next == goal && network.conventions.deadline_point == DeadlinePoint::FirstBit;
            // A bridge that cuts through on any port may do so on the one that is taken.
            let exits = network[next].ports.iter().filter(|_| next != goal);
            let headers = exits.filter_map(|&exit| Some(network[exit].cut_through?.value.after));
            let awaited =
                if is_timed_at_start { Bytes::ZERO } else { headers.fold(frame, Bytes::min) };
            let wire = port.speed.value.time_within(awaited);
            let bridge = if node == talker { Time::ZERO } else { port.bridge_delay.value };
            frontier.push(Reverse((time + bridge + wire + port.propagation_delay.value, next)));
        }
    }
    None
}

/// The proofs that a link is too slow for the streams that have no way around it.
fn overloads(network: &Network, may_reroute: impl Fn(StreamId) -> bool) -> Vec<String> {
    let mut crossing: BTreeMap<PortId, Vec<(StreamId, Rate)>> = BTreeMap::new();
    for id in network.stream_ids() {
        let Some((_, rate)) = network[id].token_bucket(network.conventions.framing) else {
            continue;
        };
        // The bucket's rate is rounded up, and a proof needs it rounded down.
        let rate = rate - Rate(1);
        network[id]
            .hops
            .iter()
            .for_each(|hop| crossing.entry(hop.port).or_default().push((id, rate)));
    }
    let load = |streams: &[(StreamId, Rate)]| streams.iter().map(|&(_, rate)| rate).sum::<Rate>();
    let mut proofs = Vec::new();
    for (port, mut streams) in crossing {
        let speed = network[port].speed.value;
        if load(&streams) <= speed {
            continue;
        }
        streams.retain(|&(id, _)| !may_reroute(id) || !can_avoid(network, &network[id], port));
        if load(&streams) > speed {
            let needed = load(&streams) + Rate(streams.len() as u64);
            proofs.push(format!(
                "`{}` sends {speed}, and the streams that have no other way need {needed}",
                network.port_name(port)
            ));
        }
    }
    proofs
}

fn can_avoid(network: &Network, stream: &Stream, port: PortId) -> bool {
    let mut routed = stream.listeners.iter().filter(|listener| listener.last_hop.is_some());
    routed.all(|listener| least_latency(network, stream, listener, |it| it != port).is_some())
}

/// Searches briefly with each further freedom, and with the worst link made faster.
fn remedies(
    input: &Network,
    base: &Network,
    best: &Candidate,
    missed: &[StreamId],
    options: &Options,
    clock: Clock,
) -> Vec<String> {
    let mut trials: Vec<_> = (further_freedoms(input, options.free).into_iter())
        .map(|(name, free)| {
            (format!("`--free {name}`"), base.clone(), Options { free, ..options.clone() })
        })
        .collect();
    if let Some(port) = bottleneck(best, missed) {
        let (mut faster, speed) = (base.clone(), base[port].speed.value * 10);
        [port].into_iter().chain(base[port].peer).for_each(|end| faster[end].speed.value = speed);
        let change = format!("{speed} on the link of `{}`", base.port_name(port));
        trials.push((change, faster, options.clone()));
    }
    let mut found = Vec::new();
    for (change, network, options) in trials.into_iter().take_while(|_| !clock.has_run_out()) {
        let problem = Problem::new(input, network, &options);
        let misses = search::run(&problem, Effort::Trial, options.seed, clock).score.misses;
        if misses == 0 {
            found.push(format!("with {change}, every limit is met"));
        } else if misses < best.score.misses {
            found.push(format!(
                "with {change}, the misses fall from {} to {misses}",
                best.score.misses
            ));
        }
    }
    found
}

/// Each value of `--free` that would open something which the files state.
fn further_freedoms(input: &Network, free: Free) -> Vec<(&'static str, Free)> {
    let streams = || input.streams.iter();
    let mut classes = input.ports.iter().flat_map(|port| &port.classes);
    let all = [
        (
            "priorities",
            streams().any(|it| it.priority.span.is_some()),
            Free { priorities: true, ..free },
        ),
        ("routes", streams().any(|it| it.route_fixed), Free { routes: true, ..free }),
        ("slopes", classes.any(|it| it.idle_slope.span.is_some()), Free { slopes: true, ..free }),
    ];
    let opening = all.into_iter().filter(|&(_, is_stated, wider)| is_stated && wider != free);
    opening.map(|(name, _, wider)| (name, wider)).collect()
}

/// The port at which the streams that miss lose their bound or, failing that, the most time.
fn bottleneck(best: &Candidate, missed: &[StreamId]) -> Option<PortId> {
    let mut losses: BTreeMap<PortId, (usize, Time)> = BTreeMap::new();
    for &id in missed {
        let bounds = &best.analysis.streams[id.0].hops;
        for (hop, own) in best.network[id].hops.iter().zip(bounds) {
            let loss = losses.entry(hop.port).or_default();
            let was_bounded = hop.parent.is_none_or(|parent| bounds[parent].delay_max.is_some());
            loss.0 += usize::from(own.delay_max.is_none() && was_bounded);
            loss.1 += own.delay_max.unwrap_or_default();
        }
    }
    losses.into_iter().max_by_key(|&(_, loss)| loss).map(|(port, _)| port)
}
