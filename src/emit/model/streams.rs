//! A model's streams as the data of `ieee802-dot1q-cnc-config`.

use indexmap::IndexSet;

use crate::dialects::published::write::{nanoseconds, rational};
use crate::model::{
    Junction, MacAddress, Network, NodeId, PortId, Selection, Stream, Time, Traffic,
};
use crate::source::data::{CNC, Data};

pub(in crate::emit) fn data<'a>(
    network: &Network,
    streams: impl IntoIterator<Item = &'a Stream>,
) -> Data {
    let mut cuc = vec![Data::text("cuc-id", "tsnlint")];
    cuc.extend(streams.into_iter().map(|entry| stream(network, entry)));
    let domain = [Data::text("domain-id", "tsnlint"), Data::entry("cuc", cuc)];
    Data::container("cnc-config", [Data::entry("domain", domain)]).of(CNC)
}

/// The keys by which 802.1Qcc's lists name an interface.
pub(in crate::emit) fn interface_keys(address: &str, name: &str) -> Vec<Data> {
    vec![Data::text("mac-address", address), Data::text("interface-name", name)]
}

/// The keys of the interface that a stream leaves its talker by.
pub(in crate::emit) fn talker_interface(network: &Network, stream: &Stream) -> Vec<Data> {
    let port = stream.talker_port.or(stream.hops.first().map(|hop| hop.port));
    interface(network, stream.talker, port)
}

pub(in crate::emit) fn offset_config(index: u64, offset: Time) -> Data {
    let offset = nanoseconds("time-aware-offset", offset);
    Data::entry("config-list", [Data::number("index", index), offset])
}

fn interface(network: &Network, node: Option<NodeId>, port: Option<PortId>) -> Vec<Data> {
    let of_node = node.and_then(|node| network[node].mac_addresses.first().copied());
    let address = port.and_then(|port| network[port].mac_address).or(of_node);
    let address = address.unwrap_or(MacAddress([0; 6])).to_string();
    interface_keys(&address, port.map_or("", |port| &network[port].name))
}

/// The `end-station-interfaces` of an end: one for each of its `ports`, and at least one.
fn interfaces(
    network: &Network,
    node: Option<NodeId>,
    ports: impl Iterator<Item = PortId>,
) -> Vec<Data> {
    let mut ports: IndexSet<_> = ports.map(Some).collect();
    ports.extend(ports.is_empty().then_some(None));
    let entry = |port| Data::entry("end-station-interfaces", interface(network, node, port));
    ports.into_iter().map(entry).collect()
}

fn stream(network: &Network, stream: &Stream) -> Data {
    let mut fields = vec![Data::text("stream-id", &stream.id), talker(network, stream)];
    for (index, listener) in stream.listeners.iter().enumerate() {
        let hops = stream.inputs(Junction::Listener(index));
        let ports = hops.filter_map(|hop| network[stream.hops[hop].port].peer);
        let mut entry = vec![Data::number("index", index as u64)];
        entry.extend(interfaces(network, listener.node, ports));
        entry.extend(listener.deadline.map(|deadline| {
            let latency = nanoseconds("max-latency", deadline.value);
            Data::container("user-to-network-requirements", [latency])
        }));
        fields.push(Data::entry("listener", entry));
    }
    Data::entry("stream", fields)
}

fn talker(network: &Network, stream: &Stream) -> Data {
    let interface = talker_interface(network, stream);
    let roots = stream.hops.iter().filter(|hop| hop.parent.is_none()).map(|hop| hop.port);
    let copies = roots.filter(|_| stream.is_replicated());
    let first = stream.talker_port.or(stream.hops.first().map(|hop| hop.port));
    let mut fields = interfaces(network, stream.talker, first.into_iter().chain(copies));
    let mut tag = vec![Data::number("priority-code-point", stream.priority.value.0)];
    tag.extend(stream.identity.vlan.map(|vlan| Data::number("vlan-id", vlan.value)));
    let addresses = stream.identity.destination.map(|address| {
        Data::container("ieee802-mac-addresses", [Data::text("destination-mac-address", address)])
    });
    let frame = addresses.into_iter().chain([Data::container("ieee802-vlan-tag", tag)]);
    fields.extend(frame.zip(0_u64..).map(|(field, index)| {
        Data::entry("data-frame-specification", [Data::number("index", index), field])
    }));
    fields.push(traffic(stream));
    if stream.copies.value > 1 {
        let trees = Data::number("num-seamless-trees", stream.copies.value);
        fields.push(Data::container("user-to-network-requirements", [trees]));
    }
    if let Some(offset) = stream.time_aware.and_then(|timing| timing.assigned) {
        let list = [interface, vec![offset_config(0, offset.value)]].concat();
        fields.push(Data::container(
            "interface-configuration",
            [Data::entry("interface-list", list)],
        ));
    }
    Data::container("talker", fields)
}

fn traffic(stream: &Stream) -> Data {
    let mut fields = Vec::new();
    if let Traffic::Periodic { interval, frames } = stream.traffic.value {
        fields.push(rational("interval", interval));
        fields.push(Data::number("max-frames-per-interval", frames));
    }
    fields.push(Data::number("max-frame-size", stream.max_frame.value.0));
    fields.extend(stream.shaper.map(|shaper| {
        // 802.1Q, Table 8-6.
        let algorithm: u8 = match shaper.value {
            Selection::CreditBased => 1,
            Selection::Enhanced => 2,
            Selection::Asynchronous => 3,
            Selection::StrictPriority | Selection::Unsupported(_) => 0,
        };
        Data::number("transmission-selection", algorithm)
    }));
    fields.extend(stream.time_aware.map(|timing| {
        let leaves = [
            nanoseconds("earliest-transmit-offset", timing.earliest.value),
            nanoseconds("latest-transmit-offset", timing.latest.value),
            nanoseconds("jitter", timing.jitter.value),
        ];
        Data::container("time-aware", leaves)
    }));
    Data::container("traffic-specification", fields)
}
