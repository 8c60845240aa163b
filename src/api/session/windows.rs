//! Opens and closes the windows of one TT stream, and leaves the rest of each list as it is.

use std::mem;
use std::ops::Range;

use num_integer::Integer;

use super::cycle::{self, Cycle, Nanoseconds, whole};
use crate::analysis::{Analysis, queue_hold};
use crate::model::{
    Class, ClassSet, GateList, HopId, Network, PortId, QueueId, Stream, StreamId, Time, Traffic,
};
use crate::synth::insert::{self, Stretch, Taken};

/// The offset of a new stream, and the lists with its windows. `None` if it fits in no gap, or if
/// the streams or the list of some port on its route are not of the usual kind.
pub(super) fn open(
    network: &mut Network,
    analysis: &Analysis,
    stream: &Stream,
) -> Option<(Time, Vec<(PortId, GateList)>)> {
    let period = period(stream)?;
    let mut around = without_streams_and_lists(network);
    let (mut taken, mut cycles) = (Taken::default(), Vec::new());
    for port in stream.hops.iter().map(|hop| hop.port) {
        let (cycle, timed) = (Cycle::of(&network[port])?, timed_classes(network, analysis, port));
        note_windows(&mut taken, port, &cycle, timed);
        for queue in Class::ALL.map(|class| QueueId { port, class }) {
            let (timed, others): (Vec<_>, Vec<_>) =
                members(analysis, queue).partition(|hop| network[hop.stream].time_aware.is_some());
            for hop in timed {
                let (start, end) = queue_hold(network, hop, &analysis.streams[hop.stream.0])?;
                let period = Time::from_ns(self::period(&network[hop.stream])?);
                taken.holds.push(Stretch { port, class: queue.class, start, end, period });
            }
            // The stream with the largest frame stands for all that keep TT streams out of a class.
            let largest = others
                .into_iter()
                .map(|hop| &network[hop.stream])
                .max_by_key(|it| it.max_frame.value);
            around.streams.extend(largest.cloned());
        }
        cycles.push((cycle, timed));
    }
    let id = StreamId(around.streams.len());
    around.streams.push(stream.clone());
    let place = insert::place(around, id, &taken)?;

    let list = |(window, (cycle, timed)): (&Stretch, (Cycle, ClassSet))| {
        let mut cycle = cycle.extended_for(period)?;
        if !timed.contains(window.class) {
            shut_outside_windows(&mut cycle, window.class, timed);
        }
        let parts = cycle.parts([(whole(window.start)?..whole(window.end)?, period)])?;
        cycle.set(&parts, ClassSet::NONE.with(window.class));
        Some((window.port, cycle.into_list(&network[window.port])))
    };
    Some((place.offset, place.windows.iter().zip(cycles).map(list).collect::<Option<_>>()?))
}

/// A copy without what takes long to copy.
fn without_streams_and_lists(network: &mut Network) -> Network {
    let streams = mem::take(&mut network.streams);
    let lists: Vec<_> = network.ports.iter_mut().map(|port| port.gates.take()).collect();
    let copy = network.clone();
    network.streams = streams;
    network.ports.iter_mut().zip(lists).for_each(|(port, list)| port.gates = list);
    copy
}

/// All the time in which a class of TT streams is open is theirs.
fn note_windows(taken: &mut Taken, port: PortId, cycle: &Cycle, timed: ClassSet) {
    let (origin, period) = (cycle.origin(), Time::from_ns(cycle.length()));
    for (range, open) in cycle.states() {
        let (start, end) = (Time::from_ns(origin + range.start), Time::from_ns(origin + range.end));
        let classes = ClassSet(open.0 & timed.0).iter();
        taken.windows.extend(classes.map(|class| Stretch { port, class, start, end, period }));
    }
}

/// Closes a class that is about to get its first windows. Time that it had to itself goes to the others.
fn shut_outside_windows(cycle: &mut Cycle, class: Class, timed: ClassSet) {
    let (only, timed) = (ClassSet::NONE.with(class), timed.with(class));
    let others = cycle.gap_state(timed).unwrap_or(ClassSet(!timed.0));
    cycle.map(|open| if open == only { others } else { ClassSet(open.0 & !only.0) });
}

/// The lists without the windows of a stream, at the ports where those can be told from the others'.
/// A port that is left with open gates gets back what it has in `base`, if that is no list.
pub(super) fn close(
    network: &Network,
    analysis: &Analysis,
    id: StreamId,
    base: &Network,
) -> Vec<(PortId, Option<GateList>)> {
    let list = |hop: HopId| {
        let port = network[hop].port;
        let cycle = without_windows(network, analysis, hop)?;
        let is_open = cycle.states().all(|(_, open)| open == ClassSet::ALL);
        Some(match is_open && base[port].gates_in_force().is_none() {
            true => (port, base[port].gates.clone()),
            false => (port, Some(cycle.into_list(&network[port]))),
        })
    };
    network.hop_ids(id).filter(|_| network[id].time_aware.is_some()).filter_map(list).collect()
}

fn without_windows(network: &Network, analysis: &Analysis, gone: HopId) -> Option<Cycle> {
    let (QueueId { port, class }, only) =
        (network[gone].queue(), ClassSet::NONE.with(network[gone].class));
    let mut cycle =
        Cycle::of(&network[port]).filter(|_| network[port].gates_in_force().is_some())?;
    let timed = timed_classes(network, analysis, port);
    let gap = cycle.gap_state(timed).unwrap_or(ClassSet(!timed.0));
    let slot = |hop: HopId| {
        let (start, end) = analysis.hop(hop).slot?;
        Some((start.floor_ns()..end.ceil_ns(), period(&network[hop.stream])?))
    };
    let own = cycle.parts([slot(gone)?])?;
    let staying =
        members(analysis, QueueId { port, class }).filter(|hop| hop.stream != gone.stream);
    let kept = cycle.parts(staying.map(slot).collect::<Option<Vec<_>>>()?)?;

    let windows = cycle.states().filter(|&(_, open)| open == only).map(|(range, _)| range);
    let tick = cycle::tick(&network[port]);
    let mut freed: Vec<_> = windows.flat_map(|window| unused_parts(window, &kept, tick)).collect();
    freed.retain(|part| {
        kept.is_empty() || own.iter().any(|it| it.start < part.end && part.start < it.end)
    });
    if freed.is_empty() {
        return None;
    }
    cycle.set(&freed, gap);
    if kept.is_empty() && gap.0 == !timed.0 {
        cycle.map(|open| if open == gap { gap.with(class) } else { open });
    }
    let others = Class::ALL
        .into_iter()
        .flat_map(|class| timed_members(network, analysis, QueueId { port, class }));
    let periods =
        others.filter(|hop| hop.stream != gone.stream).map(|hop| period(&network[hop.stream]));
    let divisors: Option<Vec<_>> =
        periods.map(|period| Some(period?.gcd(&cycle.length()))).collect();
    Some(match divisors?.into_iter().reduce(|a, b| a.lcm(&b)) {
        Some(length) => cycle.shortened_to(length),
        None => cycle,
    })
}

/// The parts of a window between the `kept` ones, which are in order. They start and end on ticks.
fn unused_parts(
    window: Range<Nanoseconds>,
    kept: &[Range<Nanoseconds>],
    tick: Nanoseconds,
) -> Vec<Range<Nanoseconds>> {
    let first = kept.partition_point(|part| part.end <= window.start);
    let (mut parts, mut start) = (Vec::new(), window.start);
    for part in kept[first..].iter().take_while(|part| part.start < window.end) {
        parts.push(start..part.start / tick * tick);
        start = Integer::next_multiple_of(&part.end, &tick);
    }
    parts.push(start..window.end);
    parts.retain(|part| !part.is_empty());
    parts
}

/// Whether every replayed stream is on each link when it was `before` the stream `gone` was removed.
pub(super) fn have_kept_their_times(before: &Analysis, after: &Analysis, gone: StreamId) -> bool {
    let others = before.streams.iter().enumerate().filter(|&(index, _)| index != gone.0);
    others.zip(&after.streams).all(|((_, old), new)| {
        old.hops.iter().zip(&new.hops).all(|(old, new)| old.slot.is_none() || old.slot == new.slot)
    })
}

fn members(analysis: &Analysis, queue: QueueId) -> impl Iterator<Item = HopId> {
    analysis.queue(queue).into_iter().flat_map(|queue| &queue.members).copied()
}

fn timed_members(
    network: &Network,
    analysis: &Analysis,
    queue: QueueId,
) -> impl Iterator<Item = HopId> {
    members(analysis, queue).filter(|hop| network[hop.stream].time_aware.is_some())
}

/// The classes of a port that have TT streams.
fn timed_classes(network: &Network, analysis: &Analysis, port: PortId) -> ClassSet {
    let has_any =
        |&class: &Class| timed_members(network, analysis, QueueId { port, class }).next().is_some();
    Class::ALL.into_iter().filter(has_any).collect()
}

fn period(stream: &Stream) -> Option<Nanoseconds> {
    let Traffic::Periodic { interval, .. } = stream.traffic.value else { return None };
    whole(interval.exact()?)
}
