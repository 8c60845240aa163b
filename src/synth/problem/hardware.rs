//! How the lists of a port are planned where its hardware departs from 802.1Q.

use super::port::{Occupant, PortProfile};
use super::time_base::{TimeBase, Units, round_down, round_up};
use crate::model::{Bytes, Class, ClassSet, GuardBand, Network, Node, PortId, SequenceTag, Time};

/// Ports that have to switch apart share the ticks in turn. A round may have up to this many ticks
/// for each port, if that makes the intervals whole rounds.
const MOST_TICKS_PER_PORT: i64 = 4;

/// Adapts the `profiles`, which know their ports' other traffic by now. `divisor` is the greatest
/// common divisor of all TT intervals.
pub(super) fn plan_for(
    network: &Network,
    profiles: &mut [PortProfile],
    divisor: Units,
    time_base: TimeBase,
) {
    // A design gives the other streams their routes later, so any of them may come by any port.
    let others = network.streams.iter().filter(|stream| stream.time_aware.is_none());
    let unrouted =
        others.filter(|stream| stream.hops.is_empty()).map(|it| it.max_frame.value).max();
    let framing = network.conventions.framing;
    let unrouted = unrouted.map_or(Bytes::ZERO, |it| framing.wire(it + SequenceTag::SIZE));
    for (id, profile) in network.port_ids().zip(profiles.iter_mut()) {
        let (port, rules) = (&network[id], network[id].device_rules);
        if rules.ports_switch_apart {
            take_turn(network, &network[port.node], id, profile, divisor);
        }
        // A timer can run the list instead, if a script sets the port up or its lateness is stated.
        if rules.lacks_gates && port.linux.script_classes.is_none() && port.gate_lateness.is_none()
        {
            profile.occupants = [Some(Occupant::NoGates); 8];
        }
        if rules.one_window_per_cycle {
            let entries = i64::from(timed_classes(network, id).0.count_ones()) + 1;
            profile.max_entries =
                Some(profile.max_entries.map_or(entries, |most| most.min(entries)));
            profile.opens_once = true;
        }
        // A control frame could start at the very end of a window, and run on into the next.
        for class in Class::ALL.into_iter().filter(|_| port.guard_band.value == GuardBand::None) {
            if port.control_frame(class, framing).is_some() {
                profile.occupants[class.index()].get_or_insert(Occupant::ControlTraffic);
            }
        }
        let largest = port.speed.value.time_for(profile.largest_other_frame().max(unrouted));
        if largest == Time::ZERO {
            continue;
        }
        let drift = profile.rounding.early() + profile.rounding.late();
        if port.guard_band.value == GuardBand::None {
            profile.guard_band = profile.stretch_for(time_base.ceil(largest) + drift);
            profile.shortest_opening = profile.shortest;
        }
        if let Some(overhead) = rules.window_overhead {
            let needed = time_base.ceil(largest + overhead) + drift;
            profile.shortest_opening = profile.shortest_opening.max(needed);
        }
    }
}

/// The classes that TT streams can have at a port, on any route and with any of their priorities.
fn timed_classes(network: &Network, id: PortId) -> ClassSet {
    let timed = || network.streams.iter().filter(|stream| stream.time_aware.is_some());
    let crossing = timed().flat_map(|stream| &stream.hops).filter(|hop| hop.port == id);
    let allowed = network.conventions.tt_priorities.iter().map(|priority| priority.value);
    let priorities = timed().map(|stream| stream.priority.value).chain(allowed);
    priorities.map(|it| network[id].class_of(it)).chain(crossing.map(|hop| hop.class)).collect()
}

/// Leaves a port only one tick of each round, so that it never switches with another of its node.
fn take_turn(
    network: &Network,
    node: &Node,
    id: PortId,
    profile: &mut PortProfile,
    divisor: Units,
) {
    let linked: Vec<_> = node.ports.iter().filter(|&&port| network[port].peer.is_some()).collect();
    let Some(turn) = linked.iter().position(|&&port| port == id) else { return };
    let (fewest, tick) = (linked.len() as i64, profile.tick);
    let mut rounds = fewest..=fewest * MOST_TICKS_PER_PORT;
    let round = rounds.find(|ticks| divisor % (ticks * tick) == 0).unwrap_or(fewest) * tick;
    (profile.tick, profile.phase) = (round, turn as i64 * tick);
    profile.shortest = if profile.shortest > round { round_up(profile.shortest, round) } else { 0 };
    profile.longest = round_down(profile.longest, round);
}
