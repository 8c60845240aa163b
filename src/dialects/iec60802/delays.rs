//! The delays through a bridge (802.1Q, 12.32.1) and through its PHYs.

use crate::dialects::published::delays::{self, Range};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::*;
use crate::source::{Element, Spanned};

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    let independent = device.all("bridges/bridge/component/independent-delays");
    let dependent = device.all("bridges/bridge/component/dependent-delays");
    let has_delays = !independent.is_empty() || !dependent.is_empty();
    for (ingress, egress) in delays::port_pairs(draft, node).into_iter().filter(|_| has_delays) {
        let [from, to] = [ingress, egress].map(|port| &draft.network[port]);
        let joins =
            |entry: &Element| is_port(entry, "in-port", from) && is_port(entry, "out-port", to);
        let fixed = delays::that_apply(&independent, |entry| {
            joins(entry)
                && has_mau(entry, "in-port-mau-type", from)
                && has_mau(entry, "out-port-mau-type", to)
        });
        let per_octet = delays::that_apply(&dependent, |entry| {
            joins(entry) && delays::is_for_speed(entry, "in-port-line-speed", from)
        });
        let fixed =
            Range::of(&fixed, "independent-delay-min", "independent-delay-max", Time::from_ns(1));
        let per_octet =
            Range::of(&per_octet, "dependent-delay-min", "dependent-delay-max", Time(1));
        // The report runs to the end of the preamble, and a bridge delay ends where that starts.
        let preamble = to.speed.value.time_for(Bytes(8));
        delays::apply(draft, (ingress, egress), fixed.map(|it| it.earlier_by(preamble)), per_octet);
    }
    for interface in draft.interfaces(device, node) {
        let port = &mut draft.network[interface.port];
        let entries = interface.all("phy-latencies");
        let own = delays::that_apply(&entries, |entry| has_mau(entry, "mau-type", port));
        let longest = own.into_iter().filter_map(phy_latency).max_by_key(|it| it.value);
        // `propagation-delay` includes the PHYs, so a longer one has them already.
        if let Some(latency) = longest.filter(|it| it.value > port.propagation_delay.value) {
            *port.propagation_delay = latency;
        }
    }
}

fn phy_latency(entry: &Element) -> Option<Spanned<Time>> {
    let variation: Time = entry.value("latency-variation").unwrap_or_default();
    Some(entry.get::<Time>("latency")?.map(|latency| latency + variation))
}

/// Only the cascaded lists name ports. A port whose number is not known may be any.
fn is_port(entry: &Element, leaf: &str, port: &Port) -> bool {
    entry.value::<u32>(leaf).zip(port.number).is_none_or(|(stated, own)| stated == own)
}

/// Whether the port may have the MAU type, judged by its speed.
fn has_mau(entry: &Element, leaf: &str, port: &Port) -> bool {
    let megabits = match entry.value::<u32>(leaf) {
        // The numbers of `dot3MauType` in IANA-MAU-MIB.
        Some(5 | 10..=13 | 141) => 10,
        Some(14..=20 | 105) => 100,
        Some(21..=30 | 79) => 1_000,
        Some(103) => 2_500,
        Some(104) => 5_000,
        Some(31..=41 | 54) => 10_000,
        _ => return true,
    };
    port.speed.value == Rate(megabits * 1_000_000)
}
