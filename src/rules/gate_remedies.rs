//! The changes to gate lists that several rules propose.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Change, Remedy};
use crate::model::{
    ClassSet, GateList, Openings, PortId, QueueId, StreamId, Time, Timeline, Window,
};
use crate::rules::Scope;
use crate::rules::scope::classes;

/// The windows of a queue's class. Empty if its gate never closes or never opens.
pub(super) fn windows(scope: &Scope, queue: QueueId) -> Vec<Window> {
    let timeline = scope.network[queue.port].gates_in_force().and_then(Timeline::of);
    match timeline.map(|timeline| timeline.openings(queue.class)) {
        Some(Openings::Windows(windows)) => windows,
        _ => Vec::new(),
    }
}

/// Lets each of `windows` close `more` later, at the cost of the entry after it.
pub(super) fn lengthen(
    scope: &Scope,
    queue: QueueId,
    windows: &[Window],
    more: Time,
) -> Option<Remedy> {
    let port = &scope.network[queue.port];
    let entries = &port.gates_in_force()?.entries;
    let tick = port.gate_limits.tick.map_or(Time::from_ns(1), |tick| tick.value);
    let time = tick * num_integer::Integer::div_ceil(&more.0, &tick.0);
    let change = |window: &Window| {
        let mut onward = (1..entries.len()).map(|step| (window.entry + step) % entries.len());
        let from = onward.find(|&index| !entries[index].open.value.contains(queue.class))?;
        let to = (from + entries.len() - 1) % entries.len();
        let has_time = entries[from].interval.value > time;
        has_time.then_some(Change::MoveTime { port: queue.port, from, to, time })
    };
    let changes: Vec<_> = windows.iter().map(change).collect::<Option<_>>()?;
    let which = match windows {
        [] => return None,
        [_] => "the window".into(),
        _ => format!("each of the {} windows of class {}", windows.len(), queue.class),
    };
    let advice = format!("lengthen {which} by {time}, and shorten the entry after it by as much");
    Some(Remedy::new(advice, changes))
}

/// Shuts `others` in every entry that opens the queue's class.
pub(super) fn shut_during(scope: &Scope, queue: QueueId, others: ClassSet) -> Option<Remedy> {
    let entries = &scope.network[queue.port].gates_in_force()?.entries;
    let states = entries.iter().map(|entry| entry.open.value).enumerate();
    let shared = states.filter(|(_, open)| open.contains(queue.class) && open.0 & others.0 != 0);
    let shared: Vec<_> = shared.collect();
    let without = |open: ClassSet| ClassSet(open.0 & !others.0);
    let &(_, first) = shared.first()?;
    let likewise = if shared.len() > 1 { ", and likewise in its other entries" } else { "" };
    let advice = format!(
        "shut {} while class {} is open: change the `gate-states-value` {} to {}{likewise}",
        classes(others),
        queue.class,
        first.0,
        without(first).0
    );
    let change = |&(index, open)| Change::GateStates(queue.port, index, without(open));
    Some(Remedy::new(advice, shared.iter().map(change)))
}

/// Guesses that a schedule fails because a device on a stream's route starts its cycles at another
/// time than the rest of the network, or than the talker, whose offsets count from time 0.
pub(super) fn align_base_times(scope: &Scope, stream: StreamId) -> Vec<Remedy> {
    let network = scope.network;
    if network[stream].time_aware.is_none() {
        return Vec::new();
    }
    let mut bases = vec![scope.commonest_base_time(), 0];
    bases.dedup();
    let nodes = network[stream].hops.iter().map(|hop| network[hop.port].node);
    let mut ports: Vec<_> = nodes.flat_map(|node| network[node].ports.iter().copied()).collect();
    ports.sort_unstable();
    ports.dedup();
    bases.into_iter().filter_map(|base| set_base_time(scope, &ports, base)).collect()
}

fn set_base_time(scope: &Scope, ports: &[PortId], base_ns: u128) -> Option<Remedy> {
    let shifted = |&port: &PortId| {
        let list = scope.network[port].gates_in_force()?;
        let shift = shift_from(list, base_ns).filter(|&shift| shift > Time::ZERO)?;
        Some((port, list, shift))
    };
    let shifted: Vec<_> = ports.iter().filter_map(shifted).collect();
    let &(_, first, shift) = shifted.first()?;
    let advice = format!(
        "the base times disagree: set the `admin-base-time` of {} to {} s and {} ns, so that {} \
         when the schedule expects it",
        list(shifted.iter().map(|&(port, ..)| scope.port(port))),
        base_ns / NS_PER_SECOND,
        base_ns % NS_PER_SECOND,
        plural(shifted.len(), "its cycle starts", "each cycle starts"),
    );
    let changes = shifted.iter().map(|&(port, ..)| Change::BaseTimeNs(port, base_ns));
    let words = format!("with this base time, each cycle starts {shift} late");
    Some(Remedy::new(advice, changes).suspecting(first.base_time.span.or(first.span)?, words))
}

const NS_PER_SECOND: u128 = 1_000_000_000;

/// How much later the list's cycles start than they would from `base_ns`.
fn shift_from(list: &GateList, base_ns: u128) -> Option<Time> {
    let cycle = list.running_cycle().filter(|_| !list.entries.is_empty())?;
    let [own, other] = [list.base_time.value, base_ns].map(|base| cycle.phase(Time::ZERO, base));
    Some(Time((other - own).0.rem_euclid(cycle.ceil().0)))
}

/// The base time that most lists have, and the earliest of several.
pub(super) fn commonest_base_time(scope: &Scope) -> u128 {
    let mut counts = BTreeMap::<_, usize>::new();
    for list in scope.network.ports.iter().filter_map(|port| port.gates_in_force()) {
        *counts.entry(list.base_time.value).or_default() += 1;
    }
    counts.into_iter().min_by_key(|&(base, count)| (Reverse(count), base)).map_or(0, |it| it.0)
}
