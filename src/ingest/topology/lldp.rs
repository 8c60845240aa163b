//! A topology from the neighbours that the devices' dumps list (802.1AB).

use std::collections::{HashMap, HashSet};

use super::stated::{End, LinkEntry, NodeEntry, PortEntry, Topology};
use crate::draft::Device;
use crate::draft::leaf::{Read, Value};
use crate::ingest::settings::Settings;
use crate::model::*;
use crate::source::Element;

/// A port of a device, and the one neighbour that it hears.
struct Sighting<'a> {
    port: &'a Element,
    remote: &'a Element,
    /// The neighbour's node.
    node: String,
}

pub(in crate::ingest) fn read(devices: &[Device], topology: &mut Topology) {
    if devices.iter().all(|device| device.all("lldp/port/remote-systems-data").is_empty()) {
        return;
    }
    let mut names = Names::of(devices, topology);
    let seen: Vec<_> = devices.iter().map(|device| sightings(device, &mut names)).collect();
    let mut linked = HashSet::new();
    for (device, own) in devices.iter().zip(&seen) {
        for sighting in own {
            let port = match devices.binary_search_by_key(&&*sighting.node, |it| it.name) {
                Ok(other) => {
                    known_port(sighting.remote, &devices[other], &seen[other], device.name)
                }
                Err(_) => None,
            };
            let port = port
                .or_else(|| stated_port(sighting, topology))
                .unwrap_or_else(|| advertised_port(sighting.remote, device.name));
            let near = End {
                node: device.name.into(),
                port: sighting.port.text.to_string(),
                span: sighting.port.span,
            };
            let far = End { node: sighting.node.clone(), port, span: sighting.remote.span };
            topology.nodes.push(neighbour(sighting, &far));
            // Both ends report a cable, and the first to do so is taken.
            let link =
                LinkEntry { ends: [near, far], settings: Settings::default(), half_duplex: None };
            let ends = link.cable();
            if ends[0] != ends[1] && !ends.iter().any(|end| linked.contains(end)) {
                linked.extend(ends);
                topology.links.push(link);
            }
        }
    }
    // A device that has no neighbour is a node all the same.
    let nodes = devices.iter().filter_map(|device| {
        let kind = device.all("lldp/local-system-data").first().and_then(|system| kind(system));
        Some(NodeEntry { kind, ..NodeEntry::discovered(device.name, device.span()?) })
    });
    topology.nodes.extend(nodes);
}

/// The node that each chassis id, address and system name stands for.
#[derive(Default)]
struct Names {
    by_id: HashMap<String, String>,
    by_name: HashMap<String, String>,
    /// The names that went to neighbours of which no file speaks.
    given: HashSet<String>,
}

impl Names {
    fn of(devices: &[Device], topology: &Topology) -> Self {
        let mut names = Self::default();
        for node in &topology.nodes {
            let of_ports = node.ports.iter().filter_map(|port| port.address.as_ref());
            for address in node.addresses.iter().chain(of_ports) {
                names.by_id.insert(address.value.to_string(), node.name.clone());
            }
            names.by_name.insert(node.name.clone(), node.name.clone());
        }
        for device in devices {
            let local = |leaf| device.all(&format!("lldp/local-system-data/{leaf}"));
            let chassis = local("chassis-id").into_iter().map(|leaf| spelling(&leaf.text));
            let ids = device.addresses().into_iter().map(|it| it.to_string()).chain(chassis);
            names.by_id.extend(ids.map(|id| (id, device.name.into())));
            for system in local("system-name") {
                names.by_name.entry(system.text.to_string()).or_insert(device.name.into());
            }
        }
        names.by_name.extend(devices.iter().map(|it| (it.name.into(), it.name.into())));
        names
    }

    fn node_of(&mut self, remote: &Element) -> Option<String> {
        let chassis = remote.string("chassis-id").map(spelling);
        let address = remote.value::<MacAddress>("port-id").map(|it| it.to_string());
        let system = remote.string("system-name");
        let by_id = [&chassis, &address].into_iter().flatten().find_map(|id| self.by_id.get(id));
        let by_name =
            |name: &str| self.by_name.get(name).or(self.by_name.get(name.split('.').next()?));
        if let Some(known) = by_id.or_else(|| by_name(system?)) {
            return Some(known.clone());
        }
        // Hosts often share a name such as `localhost`. A name holds no space and no colon.
        let unique = system
            .map(|name| name.replace([' ', ':'], "-"))
            .filter(|it| !self.given.contains(it) || chassis.is_none());
        let name = unique.or_else(|| Some(chassis.as_ref()?.replace([' ', ':'], "-")))?;
        self.given.insert(name.clone());
        self.by_id.extend(chassis.map(|id| (id, name.clone())));
        Some(name)
    }
}

/// An id in one spelling, if it is an address.
fn spelling(id: &str) -> String {
    MacAddress::parse(id).map_or(id.into(), |address| address.to_string())
}

/// A port that hears several neighbours is on a shared medium, or behind a bridge that is unknown.
fn sightings<'a>(device: &'a Device, names: &mut Names) -> Vec<Sighting<'a>> {
    let of_port = |port: &'a Element| {
        let remotes = port.parts("remote-systems-data");
        let mut heard: Vec<_> = remotes.filter_map(|it| Some((names.node_of(it)?, it))).collect();
        let (node, remote) = heard.pop()?;
        let is_alone = heard.iter().all(|(other, _)| *other == node);
        Some(Sighting { port: port.leaf("name")?, remote, node }).filter(|_| is_alone)
    };
    device.all("lldp/port").into_iter().filter_map(of_port).collect()
}

/// The interface of `device` that `remote` describes, as `from` sees it.
fn known_port(remote: &Element, device: &Device, own: &[Sighting], from: &str) -> Option<String> {
    let id = remote.string("port-id").map(spelling);
    let (ports, interfaces) = (device.all("lldp/port"), device.interfaces());
    let only = |entries: &[&Element], leaf: &str, wanted: Option<&str>| {
        let has = |entry: &&&Element| {
            wanted.is_some() && entry.string(leaf).map(spelling).as_deref() == wanted
        };
        let names: HashSet<_> =
            entries.iter().filter(has).filter_map(|it| it.string("name")).collect();
        names.iter().next().filter(|_| names.len() == 1).map(|name| name.to_string())
    };
    let looking_back = || {
        let mut back = own.iter().filter(|sighting| sighting.node == from);
        back.next().filter(|_| back.next().is_none()).map(|it| it.port.text.to_string())
    };
    only(&ports, "port-id", id.as_deref())
        .or_else(|| only(&interfaces, "name", id.as_deref()))
        .or_else(|| only(&interfaces, "phys-address", id.as_deref()))
        .or_else(|| only(&interfaces, "name", remote.string("port-desc")))
        .or_else(looking_back)
}

/// The port that `network.xml` gives the advertised address.
fn stated_port(sighting: &Sighting, topology: &Topology) -> Option<String> {
    let address: MacAddress = sighting.remote.value("port-id")?;
    let nodes = topology.nodes.iter().filter(|node| node.name == sighting.node);
    let mut ports = nodes.flat_map(|node| &node.ports);
    ports.find(|port| port.address.is_some_and(|it| it.value == address)).map(|it| it.name.clone())
}

fn advertised_port(remote: &Element, from: &str) -> String {
    let (id, description) = (remote.string("port-id"), remote.string("port-desc"));
    let name = id.filter(|id| MacAddress::parse(id).is_none());
    name.or(description).map(Into::into).or(id.map(spelling)).unwrap_or(format!("to-{from}"))
}

fn neighbour(sighting: &Sighting, end: &End) -> NodeEntry {
    let remote = sighting.remote;
    let mut node = NodeEntry::discovered(&end.node, end.span);
    node.addresses.extend(remote.get("chassis-id"));
    node.ports
        .push(PortEntry { address: remote.get("port-id"), ..PortEntry::new(&end.port, end.span) });
    node.kind = kind(remote);
    node
}

fn kind(system: &Element) -> Option<NodeKind> {
    let enabled = system.string("system-capabilities-enabled")?;
    let has = |bits: &[&str]| enabled.split_whitespace().any(|bit| bits.contains(&bit));
    if has(&["bridge", "cvlan-component", "svlan-component", "two-port-mac-relay"]) {
        return Some(NodeKind::Bridge);
    }
    has(&["station-only"]).then_some(NodeKind::Station)
}
