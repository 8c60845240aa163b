//! A bridge's stream filters, as flower filters on the ingress of one port.

use std::collections::HashMap;

use super::{Refusal, quoted};
use crate::dialects::linux::filters::{CELLS, MOST_GATE_ENTRIES, counted_header};
use crate::model::{
    Bytes, FrameIdentity, MacAddress, Network, NodeKind, PortId, Priority, Relay, StreamFilter,
    StreamGate, StreamGateList, Time,
};

/// The length of the one entry of a gate that never changes.
const ANY_INTERVAL_NS: u32 = 1_000_000;

/// The frames that one command takes, and the filter for them. Without one they just pass.
type Line<'a> = (FrameIdentity, Option<&'a StreamFilter>);

pub(super) fn commands(network: &Network, id: PortId) -> Result<Vec<String>, Refusal> {
    let (port, node) = (&network[id], &network[network[id].node]);
    let lines = lines(&node.relay, id);
    if node.kind != NodeKind::Bridge || lines.iter().all(|(_, filter)| filter.is_none()) {
        return Ok(Vec::new());
    }
    // Frames that a switch forwards by itself never meet a filter in software.
    let is_hardware = node
        .ports
        .iter()
        .any(|&id| network[id].linux.is_offloaded || network[id].preemption.is_some());
    let writer =
        Writer { network, relay: &node.relay, is_hardware, uses: uses_of_meters(network, id) };
    let (device, chain) = (quoted(&port.name), port.linux.filter_chain);
    let flower = if is_hardware { "flower skip_sw" } else { "flower" };
    let mut commands = vec![
        format!("tc qdisc del dev {device} clsact 2>/dev/null || true"),
        format!("tc qdisc add dev {device} clsact"),
    ];
    let mut start = format!("tc filter add dev {device} ingress");
    if chain != 0 {
        commands.push(format!("{start} {flower} action goto chain {chain}"));
        start += &format!(" chain {chain}");
    }
    for ((pattern, filter), preference) in lines.into_iter().zip(1_u32..) {
        if preference > u16::MAX.into() {
            return Err("has more stream filters than tc has preferences".into());
        }
        let priority = filter.and_then(|filter| filter.priority);
        let protocol = if pattern.vlan.is_some() || priority.is_some() { "802.1Q" } else { "all" };
        let keys = keys(&pattern, priority)?;
        let mut parts =
            vec![format!("{start} pref {preference} protocol {protocol} {flower}{keys}")];
        parts.extend(filter.map(|it| writer.actions(it)).transpose()?.into_iter().flatten());
        if parts.len() == 1 {
            parts.push("action pass".into());
        }
        commands.push(parts.join(" \\\n  "));
    }
    Ok(commands)
}

/// The relay gives a frame the handle of its first identity, and then applies the first filter that
/// has this handle or none. Linux applies the first line that fits.
fn lines(relay: &Relay, port: PortId) -> Vec<Line<'_>> {
    let identities: Vec<_> = relay
        .identities
        .iter()
        .filter(|it| it.ports.is_empty() || it.ports.contains(&port))
        .collect();
    let filters_for = |handle: Option<u32>| {
        let mut filters = Vec::new();
        for filter in relay.filters.iter().filter(|it| it.handle.is_none() || it.handle == handle) {
            filters.push(filter);
            if filter.priority.is_none() {
                break;
            }
        }
        filters
    };
    let mut lines = Vec::new();
    for (at, identity) in identities.iter().enumerate() {
        let mut filters = filters_for(Some(identity.handle));
        let overlaps =
            identities[at + 1..].iter().any(|it| overlap(&identity.pattern, &it.pattern));
        // Unless a later identity could catch it, a frame falls through to the lines for all frames.
        while !overlaps && filters.pop_if(|filter| filter.handle.is_none()).is_some() {}
        let is_open_ended = filters.last().is_none_or(|filter| filter.priority.is_some());
        lines.extend(filters.into_iter().map(|filter| (identity.pattern, Some(filter))));
        lines.extend((overlaps && is_open_ended).then_some((identity.pattern, None)));
    }
    lines.extend(filters_for(None).into_iter().map(|it| (FrameIdentity::default(), Some(it))));
    lines
}

fn overlap(a: &FrameIdentity, b: &FrameIdentity) -> bool {
    let agree = |a: Option<MacAddress>, b| a.zip(b).is_none_or(|(a, b)| a == b);
    agree(a.destination, b.destination)
        && agree(a.source, b.source)
        && a.vlan.zip(b.vlan).is_none_or(|(a, b)| a.value == b.value)
}

/// How many lines of the whole node have each meter.
fn uses_of_meters(network: &Network, id: PortId) -> HashMap<u32, usize> {
    let (node, mut uses) = (&network[network[id].node], HashMap::new());
    for (_, filter) in node.ports.iter().flat_map(|&port| lines(&node.relay, port)) {
        if let Some(meter) = filter.and_then(|filter| filter.meter) {
            *uses.entry(meter.instance).or_default() += 1;
        }
    }
    uses
}

fn keys(pattern: &FrameIdentity, priority: Option<Priority>) -> Result<String, Refusal> {
    if pattern.vlan.is_some_and(|vlan| vlan.value == 0) {
        return Err(
            "has a stream filter for frames without a VLAN, which flower cannot pick".into()
        );
    }
    let address = |it: MacAddress| it.to_string().replace('-', ":").to_lowercase();
    let keys = [
        ("dst_mac", pattern.destination.map(address)),
        ("src_mac", pattern.source.map(address)),
        ("vlan_id", pattern.vlan.map(|vlan| vlan.value.to_string())),
        ("vlan_prio", priority.map(|priority| priority.to_string())),
    ];
    Ok(keys.into_iter().filter_map(|(key, value)| Some(format!(" {key} {}", value?))).collect())
}

struct Writer<'a> {
    network: &'a Network,
    relay: &'a Relay,
    is_hardware: bool,
    uses: HashMap<u32, usize>,
}

impl Writer<'_> {
    /// The policer comes last, as tc has no room for a gate after one.
    fn actions(&self, filter: &StreamFilter) -> Result<Vec<String>, Refusal> {
        let steady = |entry: String| format!("action gate sched-entry {entry}");
        let gate = match filter.gate.value {
            StreamGate::Closed if self.is_hardware => {
                return Ok(vec![steady(format!("close {ANY_INTERVAL_NS}"))]);
            }
            StreamGate::Closed => return Ok(vec!["action drop".into()]),
            StreamGate::Open { internal_priority: None } => None,
            StreamGate::Open { internal_priority: Some(priority) } if self.is_hardware => {
                Some(steady(format!("open {ANY_INTERVAL_NS} {priority} -1")))
            }
            // Software takes no notice of a gate's internal priority.
            StreamGate::Open { internal_priority: Some(priority) } => {
                Some(format!("action skbedit priority {priority}"))
            }
            StreamGate::Cyclic(id) => Some(self.cyclic_gate(&self.network[id], id.0 + 1)?),
        };
        Ok(gate.into_iter().chain(self.police(filter)?).collect())
    }

    fn cyclic_gate(&self, list: &StreamGateList, index: usize) -> Result<String, Refusal> {
        let (slices, name) = (list.slices(), format!("passes stream gate {}", list.instance));
        if list.shuts_on_invalid_rx.value || list.shuts_on_excess.value {
            return Err(format!("{name}, which one frame can shut for good, and tc's cannot"));
        }
        let is_whole = |time: Time| time.0 % 1000 == 0 && time <= Time::from_ns(u32::MAX.into());
        if !list.cycle.exact().is_some_and(is_whole) || !slices.iter().all(|it| is_whole(it.end)) {
            return Err(format!("{name}, and tc takes only whole nanoseconds up to 4.29 s"));
        }
        if slices.len() > MOST_GATE_ENTRIES {
            let count = slices.len();
            return Err(format!(
                "{name} with {count} entries, and tc can send {MOST_GATE_ENTRIES}"
            ));
        }
        if !self.is_hardware && slices.iter().any(|it| it.entry.internal_priority.is_some()) {
            return Err(format!("{name} with internal priorities, which only hardware heeds"));
        }
        // Filters that share a gate share its count of octets too.
        let counts = slices.iter().any(|slice| slice.entry.octet_max.is_some());
        let index = if counts { format!(" index {index}") } else { String::new() };
        let mut lines = vec![format!("action gate{index} base-time {}", list.base_time.value)];
        for slice in slices {
            let (entry, length) = (slice.entry, (slice.end - slice.start).ceil_ns());
            let state = if entry.is_open { "open" } else { "close" };
            let priority = entry.internal_priority.map_or(-1, |it| i16::from(it.0));
            let octets = entry.octet_max.map_or(-1, |it| it.value.0.min(i32::MAX as u64) as i64);
            lines.push(format!("sched-entry {state} {length} {priority} {octets}"));
        }
        Ok(lines.join(" \\\n    "))
    }

    fn police(&self, filter: &StreamFilter) -> Result<Option<String>, Refusal> {
        let mtu = filter.max_sdu.map(|size| size.value + counted_header(self.is_hardware));
        let Some(meter) = filter.meter else {
            return Ok(mtu.map(|mtu| format!("action police mtu {} conform-exceed drop/ok", mtu.0)));
        };
        let name = format!("passes flow meter {}", meter.instance);
        if !meter.drop_on_yellow && meter.excess_burst.value > Bytes::ZERO {
            return Err(format!("{name} with an excess bucket, and tc's police has only one"));
        }
        // Drivers take whole kilobytes a second, and round down.
        let kilobits = meter.committed_rate.value.0.div_ceil(8000) * 8;
        let burst = meter.committed_burst.value.0;
        // The kernel holds the burst as the time that it takes to fill, in 32 bits of 64 ns.
        if burst == 0 || u128::from(burst) * 8 >= u128::from(kilobits) * 1000 * 274 {
            return Err(format!("{name}, and tc's police needs a bucket that fills within 274 s"));
        }
        let mut words = format!("action police rate {kilobits}kbit burst {burst}");
        if mtu.is_some_and(|mtu| mtu.0 <= CELLS) {
            words += "/8";
        }
        if self.uses.get(&meter.instance).is_some_and(|&count| count > 1) {
            let filters = &self.relay.filters;
            let shares =
                |other: &&StreamFilter| other.meter.is_some_and(|it| it.instance == meter.instance);
            let size = |other: &StreamFilter| other.max_sdu.map(|size| size.value);
            if filters.iter().filter(shares).any(|other| size(other) != size(filter)) {
                return Err(format!("{name}, which filters with different size limits share"));
            }
            words += &format!(" index {}", meter.instance.saturating_add(1));
        }
        // Without an `mtu`, software drops what is longer than 2040 B.
        let mtu = mtu.or((!self.is_hardware).then_some(Bytes(u16::MAX.into())));
        words.extend(mtu.map(|mtu| format!(" mtu {}", mtu.0)));
        Ok(Some(words + " conform-exceed drop/ok"))
    }
}
