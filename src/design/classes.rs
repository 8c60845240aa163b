//! The class tables of the ports that have none.

use std::collections::BTreeSet;

use super::Options;
use crate::model::{Class, Network, Port, Priority, QueueId, Selection};

/// Whether no file states the port's class table, and its device has one.
pub(super) fn has_open_table(port: &Port, options: &Options) -> bool {
    // Gates and shapers that a file states were meant for the classes as they are.
    let is_configured = port.gates_in_force().is_some_and(|list| list.span.is_some())
        || port.preemption.is_some()
        || port.classes.iter().any(|class| {
            class.idle_slope.span.is_some()
                || class.regulated.value
                || class.max_sdu.is_some()
                || class.selection.value == Selection::Enhanced
        });
    port.priority_map.span.is_none()
        && !is_configured
        && !options.fixed_class_tables.contains(&port.node)
}

/// Puts undeclared traffic in the lowest classes, and the other priorities above it in their order.
/// 802.1Q's default has priority 1 below priority 0, where undeclared traffic can starve it.
pub(super) fn choose_tables(network: &mut Network, options: &Options) {
    for port in network.ports.iter_mut().filter(|port| has_open_table(port, options)) {
        let undeclared = port.best_effort_classes();
        let mut order = Priority::ALL;
        order.sort_by_key(|&priority| !undeclared.contains(port.class_of(priority)));
        for (priority, class) in order.into_iter().zip(Class::ALL) {
            port.priority_map.value[priority.index()] = class;
        }
    }
    network.stream_ids().for_each(|stream| network.refresh_route(stream));
}

/// The two queues of each port that a stream gate fills in turn.
pub(super) fn cyclic_queues(network: &Network) -> BTreeSet<QueueId> {
    let hops = network.streams.iter().flat_map(|stream| &stream.hops);
    let pairs = hops
        .filter_map(|hop| Some([hop.queue(), QueueId { class: hop.other_class?, port: hop.port }]));
    pairs.flatten().collect()
}

/// The priorities that share a class with undeclared traffic, or lie below it, on no port with a
/// link, from the lowest up. If there is none, the highest alone. Those that lead to the classes of
/// cyclic queuing are left out too, and those that lead to ETS if any others remain.
pub(super) fn safe_priorities(network: &Network) -> Vec<Priority> {
    let linked = || network.ports.iter().filter(|port| port.peer.is_some());
    let is_exposed = |port: &Port, priority| {
        let highest = port.best_effort_classes().iter().next_back();
        highest.is_some_and(|highest| port.class_of(priority) <= highest)
    };
    let cyclic = cyclic_queues(network);
    let is_cyclic =
        |priority| cyclic.iter().any(|it| network[it.port].class_of(priority) == it.class);
    let is_shared = |priority| {
        let selection = |port: &Port| port.classes[port.class_of(priority).index()].selection.value;
        linked().any(|port| selection(port) == Selection::Enhanced)
    };
    let mut safe = Priority::ALL.to_vec();
    safe.sort_by_key(|&it| linked().map(|port| port.class_of(it).index()).sum::<usize>());
    let highest = safe[safe.len() - 1];
    safe.retain(|&it| !linked().any(|port| is_exposed(port, it)) && !is_cyclic(it));
    if !safe.iter().all(|&priority| is_shared(priority)) {
        safe.retain(|&priority| !is_shared(priority));
    }
    if safe.is_empty() { vec![highest] } else { safe }
}
