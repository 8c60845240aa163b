//! A model as the data of `network.xml`.

use std::collections::BTreeMap;

use crate::model::{
    Bytes, Class, ClassSet, Conventions, DeadlineOrigin, DeadlinePoint, Framing, GuardBandCredit,
    IdleSlopeScaling, Network, Node, NodeKind, Port, PortId, Priority, Stream, TalkerQueueing,
    Time, Traffic, Turn,
};
use crate::source::data::{Data, NETWORK};

pub(super) fn data(network: &Network) -> Data {
    let settings: Vec<_> = network.ports.iter().map(settings).collect();
    let defaults = defaults(&settings);
    let mut children = conventions(&network.conventions);
    let mut shared: Vec<_> = defaults.iter().flat_map(setting_data).collect();
    if network.ports.iter().all(|port| port.control_traffic.value.is_empty()) {
        shared.push(no_control_traffic());
    }
    children.push(Data::container("defaults", shared));
    for node in &network.nodes {
        let port = |id: &PortId| port(&network[*id], &settings[id.0], &defaults);
        let mut fields = node_identity(node);
        fields.extend(node.ports.iter().filter_map(port));
        children.push(Data::entry("node", fields));
    }
    children.extend(links(network));
    children.extend(network.streams.iter().map(|entry| stream(network, entry)));
    Data::container("network", children).of(NETWORK)
}

/// With `frames` 0, the other fields are only there because the module demands them.
fn no_control_traffic() -> Data {
    let fields = [("priority", "7"), ("size", "128 B"), ("frames", "0"), ("interval", "125 ms")];
    Data::entry("control-traffic", fields.map(|(name, value)| Data::text(name, value)))
}

/// A node's name, kind and addresses.
pub(in crate::emit) fn node_identity(node: &Node) -> Vec<Data> {
    let kind = if node.kind == NodeKind::Bridge { "bridge" } else { "station" };
    let mut fields = vec![Data::text("name", &node.name), Data::text("kind", kind)];
    fields.extend(node.mac_addresses.iter().map(|mac| Data::text("mac-address", mac).listed()));
    fields
}

pub(in crate::emit) fn links(network: &Network) -> impl Iterator<Item = Data> {
    network.port_ids().filter_map(|a| {
        let b = network[a].peer.filter(|&b| a < b)?;
        let end = |name, port| Data::text(name, network.port_name(port));
        Some(Data::entry("link", [end("a", a), end("b", b)]))
    })
}

/// A stream's `route` leaves: one for each node that it reaches a listener on, and for each further copy.
pub(in crate::emit) fn routes(network: &Network, stream: &Stream) -> Vec<Data> {
    let mut routes = indexmap::IndexSet::new();
    let first = stream.listeners.iter().map(|listener| stream.path_to(listener));
    for path in first.chain(stream.copy_paths()) {
        let Some(&last) = path.last() else { continue };
        let senders = path.iter().map(|&hop| network[stream.hops[hop].port].node);
        let nodes = senders.chain(network.neighbour(stream.hops[last].port));
        routes.insert(nodes.map(|node| network[node].name.as_str()).collect::<Vec<_>>().join(" "));
    }
    routes.iter().map(|route| Data::text("route", route).listed()).collect()
}

fn conventions(conventions: &Conventions) -> Vec<Data> {
    let framing = if conventions.framing == Framing::None { "none" } else { "ethernet" };
    let mut leaves = vec![
        Data::text("framing", framing),
        Data::text("clock-precision", time(conventions.clock_precision.value)),
    ];
    if conventions.deadline_point == DeadlinePoint::LastBit {
        leaves.push(Data::text("deadline-point", "last-bit"));
    }
    if conventions.deadline_origin == DeadlineOrigin::Offset {
        leaves.push(Data::text("deadline-origin", "offset"));
    }
    if conventions.talker_queueing == TalkerQueueing::Excluded {
        leaves.push(Data::text("talker-queueing", "excluded"));
    }
    let priorities = conventions.tt_priorities.iter();
    leaves
        .extend(priorities.map(|priority| Data::number("tt-priority", priority.value.0).listed()));
    leaves
}

/// A setting's name and values. Only a leaf-list has several, and an absent one has none.
type Setting = (&'static str, Vec<String>);

/// Every setting of a port, in the same order for all ports.
fn settings(port: &Port) -> Vec<Setting> {
    let always = |name, value: String| (name, vec![value]);
    let stated = |name, value: Option<String>| (name, Vec::from_iter(value));
    let classes = port.priority_map.value.map(|class| class.to_string());
    let has_undeclared = port.best_effort_classes() != ClassSet::NONE;
    let undeclared = if has_undeclared { port.best_effort_frame.value } else { Bytes::ZERO };
    let priorities = port.best_effort_priorities.value.iter().filter(|_| has_undeclared);
    let is_frozen = port.guard_band_credit.value == GuardBandCredit::Frozen;
    let is_unscaled = port.idle_slope_scaling.value == IdleSlopeScaling::None;
    let (fastest, slowest) = (port.bridge_delay_min.value, port.bridge_delay.value);
    let limits = &port.gate_limits;
    vec![
        always("speed", port.speed.value.to_string()),
        always("propagation-delay", time(port.propagation_delay.value)),
        always("bridge-delay", time(slowest)),
        always("bridge-delay-min", time(fastest)),
        stated("cut-through", port.cut_through.map(|it| it.value.after.to_string())),
        stated("queue-buffer", port.queue_buffer.map(|size| size.value.to_string())),
        stated("port-buffer", port.port_buffer.map(|size| size.value.to_string())),
        always("best-effort-frame", undeclared.to_string()),
        ("best-effort-priority", priorities.map(Priority::to_string).collect()),
        always("priority-map", classes.join(" ")),
        stated("guard-band-credit", is_frozen.then(|| "frozen".into())),
        stated("idle-slope-scaling", is_unscaled.then(|| "none".into())),
        stated("gcl-max-entries", limits.max_entries.map(|limit| limit.value.to_string())),
        stated("gcl-tick", limits.tick.map(|tick| time(tick.value))),
        stated("gcl-min-interval", limits.min_interval.map(|limit| time(limit.value))),
    ]
}

/// The commonest value of each setting that all ports have: a port cannot take a default back.
fn defaults(ports: &[Vec<Setting>]) -> Vec<Setting> {
    let commonest = |index: usize| {
        let mut counts = BTreeMap::new();
        for port in ports {
            *counts.entry(&port[index]).or_insert(0_usize) += 1;
        }
        let is_everywhere = counts.keys().all(|setting| !setting.1.is_empty());
        let (setting, _) = counts.into_iter().max_by_key(|&(_, count)| count)?;
        is_everywhere.then(|| setting.clone())
    };
    (0..ports.first().map_or(0, Vec::len)).filter_map(commonest).collect()
}

fn setting_data((name, values): &Setting) -> impl Iterator<Item = Data> {
    values.iter().map(|value| Data::text(name, value))
}

fn port(port: &Port, settings: &[Setting], defaults: &[Setting]) -> Option<Data> {
    let mut fields = vec![Data::text("name", &port.name)];
    fields.extend(port.mac_address.map(|address| Data::text("mac-address", address)));
    let own = settings.iter().filter(|setting| !defaults.contains(setting));
    fields.extend(own.flat_map(setting_data));
    let regulated =
        Class::ALL.into_iter().filter(|class| port.classes[class.index()].regulated.value);
    fields.extend(regulated.map(|class| Data::number("regulated-class", class.0).listed()));
    fields.extend(Class::ALL.into_iter().filter_map(|class| round_robin(port, class)));
    (fields.len() > 1).then(|| Data::entry("port", fields))
}

fn round_robin(port: &Port, class: Class) -> Option<Data> {
    let turn = match port.classes[class.index()].turn?.value {
        Turn::Frames(weight) => Data::number("weight", weight),
        Turn::Quantum(size) => Data::text("quantum", size),
    };
    Some(Data::entry("round-robin", [Data::number("traffic-class", class.0), turn]))
}

fn stream(network: &Network, stream: &Stream) -> Data {
    let mut fields = vec![Data::text("id", &stream.id)];
    fields.extend(stream.name.iter().map(|name| Data::text("name", name)));
    if stream.route_fixed {
        fields.extend(routes(network, stream));
    }
    fields.extend(stream.max_jitter.map(|jitter| Data::text("max-jitter", time(jitter.value))));
    fields.extend(stream.min_frame.map(|size| Data::text("min-frame-size", size.value)));
    if let Traffic::LeakyBucket { burst, rate } = stream.traffic.value {
        fields.extend([Data::text("burst", burst), Data::text("rate", rate)]);
    }
    Data::entry("stream", fields)
}

/// A time exactly, in ASCII.
pub(in crate::emit) fn time(time: Time) -> String {
    match time.0 % 1000 {
        0 => time.to_string().replace('µ', "u"),
        picoseconds => format!("{}.{picoseconds:03} ns", time.floor_ns()),
    }
}
