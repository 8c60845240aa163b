//! Stream gates that are open just while their TT streams pass (802.1Q, 8.6.5.4).
//!
//! Such a gate only discards, so it plays no part in the search. It gets its list afterwards, from
//! the times that the replay proves.

mod list;

use std::collections::BTreeMap;

use self::list::Passage;
use super::Schedule;
use super::problem::time_base_for;
use crate::analysis::{self, Analysis, Finding, Method};
use crate::error::{Error, ErrorKind};
use crate::model::{HopId, Junction, Network, StreamGate, StreamGateId, StreamGateList, Traffic};

/// Gives a new list to each gate that polices only TT streams, and that their schedule has left.
pub(super) fn follow(schedule: &mut Schedule) -> Result<(), Error> {
    let network = &mut schedule.network;
    let mut gates = arrivals_by_gate(network);
    gates.retain(|&gate, arrivals| {
        let is_timed = |hop: &HopId| network[hop.stream].time_aware.is_some();
        polices(&network[gate]) && arrivals.iter().all(is_timed)
    });
    if gates.is_empty() {
        return Ok(());
    }
    let analysis = analysis::analyse(network, Method::Tfa);
    for (gate, arrivals) in gates {
        if !is_outdated(&analysis, gate) {
            continue;
        }
        if let Some(list) = timed_for(network, &analysis, &network[gate], &arrivals)? {
            network[gate] = list;
            schedule.moved_gates.push(gate);
        }
    }
    Ok(())
}

/// Whether a gate may discard some frame of the schedule.
fn is_outdated(analysis: &Analysis, id: StreamGateId) -> bool {
    analysis.findings.iter().any(|it| matches!(it, Finding::StreamGate { gate, .. } if *gate == id))
}

/// The hops whose frames meet each gate at the far end of their link.
fn arrivals_by_gate(network: &Network) -> BTreeMap<StreamGateId, Vec<HopId>> {
    let mut gates: BTreeMap<_, Vec<_>> = BTreeMap::new();
    if network.stream_gates.is_empty() {
        return gates;
    }
    for hop in network.stream_ids().flat_map(|id| network.hop_ids(id)) {
        if let Some(StreamGate::Cyclic(gate)) = network.filter_after(hop).map(|it| it.gate.value) {
            gates.entry(gate).or_default().push(hop);
        }
    }
    gates
}

/// Whether a gate does nothing but discard. One that also changes the priority over time stays.
fn polices(gate: &StreamGateList) -> bool {
    let open = gate.entries.iter().filter(|entry| entry.is_open);
    let mut priorities = open.map(|entry| entry.internal_priority);
    priorities.next().is_some_and(|first| priorities.all(|other| other == first))
}

/// `gate` with a list that is open just while the frames of `arrivals` can meet it. It keeps the
/// priority of its open entries, and limits octets if it did. `None` if some hop is not replayed.
pub(crate) fn timed_for(
    network: &Network,
    analysis: &Analysis,
    gate: &StreamGateList,
    arrivals: &[HopId],
) -> Result<Option<StreamGateList>, Error> {
    let time_base = time_base_for(network)?;
    let precision = network.conventions.clock_precision.value;
    let passage = |&id: &HopId| {
        let (stream, sender) = (&network[id.stream], network[id].port);
        let Traffic::Periodic { interval, frames } = stream.traffic.value else { return None };
        let (first, last) = analysis.hop(id).slot?;
        // Devices differ in when they look at the gate, from the first bit until the frame is queued.
        let is_next = |&hop: &usize| stream.inputs(Junction::Hop(hop)).any(|it| it == id.index);
        let transits = (0..stream.hops.len()).filter(is_next);
        let transits = transits.map(|hop| network.longest_transit(sender, stream.hops[hop].port));
        let propagation = network[sender].propagation_delay.value;
        Some(Passage {
            period: time_base.period(interval),
            from: time_base.floor(first + propagation - precision),
            until: time_base.ceil(last + transits.max().unwrap_or(propagation + precision)),
            octets: network.sdu_at(id) * frames.into(),
        })
    };
    let Some(passages) = arrivals.iter().map(passage).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let limits = &network[gate.node].relay.stream_gate_limits;
    list::around(&passages, gate, limits, time_base).map(Some).ok_or_else(|| {
        let message = format!(
            "no list within the limits of `{}` lets its stream gate for `{}` follow the schedule; \
             check `supported-list-max`, `supported-interval-max` and `supported-cycle-max` \
             against the device, or give each stream a gate of its own",
            network[gate.node].name,
            network[arrivals[0].stream].label()
        );
        Error::new(ErrorKind::Limit, message)
    })
}
