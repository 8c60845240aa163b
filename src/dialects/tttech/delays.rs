//! The delays that each port reports for each speed: from the wire to the relay, through the relay
//! to the gate, and from the gate to the wire.

use std::collections::HashMap;

use crate::dialects::published::delays::{self, Range};
use crate::draft::{Device, Draft};
use crate::model::{NodeId, PortId, Time};
use crate::source::{Element, Spanned};

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    let mut reports: HashMap<PortId, Vec<&Element>> = HashMap::new();
    for interface in draft.interfaces(device, node) {
        let port = &draft.network[interface.port];
        let entries = interface.all("bridge-port-delays");
        let own = delays::that_apply(&entries, |it| delays::is_for_speed(it, "port-speed", port));
        reports.extend((!own.is_empty()).then_some((interface.port, own)));
    }
    let nanoseconds =
        |entries: &[&Element], min, max| Range::of(entries, min, max, Time::from_ns(1));
    for (ingress, egress) in delays::port_pairs(draft, node) {
        // A port that reports nothing is taken to be built like the other.
        let Some(from) = reports.get(&ingress).or(reports.get(&egress)) else { continue };
        // The module does not say at which port's speed the relay runs.
        let both = [&from[..], reports.get(&egress).map_or(&[], |to| &to[..])].concat();
        let reception = nanoseconds(from, "independentRxDelayMin", "independentRxDelayMax");
        let relay = nanoseconds(&both, "independentRlyDelayMin", "independentRlyDelayMax");
        let variation =
            reports.get(&egress).and_then(|to| transmission(to)).map_or(Time::ZERO, Range::spread);
        let fixed = [reception, relay].into_iter().flatten().reduce(Range::followed_by);
        let own = reports.get(&ingress).map_or(&[][..], Vec::as_slice);
        let per_octet = Range::of(own, "dependentRxDelayMin", "dependentRxDelayMax", Time(1));
        delays::apply(
            draft,
            (ingress, egress),
            fixed.map(|it| it.earlier_by(variation)),
            per_octet,
        );
    }
    // The time after the gate counts as part of the link, at its longest. A frame that is quicker
    // looks like one from a bridge whose clock is ahead by the difference.
    for (&port, entries) in &reports {
        let Some(range) = transmission(entries) else { continue };
        let link = *draft.network[port].propagation_delay;
        let span = link.span.or(range.max.span);
        *draft.network[port].propagation_delay =
            Spanned { value: link.value + range.max.value, span };
        draft.transmit_variation = draft.transmit_variation.max(range.spread());
    }
}

fn transmission(entries: &[&Element]) -> Option<Range> {
    Range::of(entries, "independentTxDelayMin", "independentTxDelayMax", Time::from_ns(1))
}
