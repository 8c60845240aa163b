//! Typed input as files, which are then read like any others.

mod devices;
mod settings;
mod streams;

use std::collections::{HashMap, HashSet};

pub(crate) use self::streams::{Declaration, identify};
use super::OutputFile;
use super::syntax::xml;
use crate::draft::leaf::{Value, stream_id};
use crate::error::Error;
use crate::ingest::node_address;
use crate::model::MacAddress;
use crate::source::data::{Data, NETWORK};
use crate::spec::{Link, Network, Node, Port, split_end};

/// The folder of a network that has been validated.
pub(crate) fn files(network: &Network) -> Result<Vec<OutputFile>, Error> {
    let addresses = addresses(network);
    let streams = &network.streams;
    let mut ids: HashSet<_> = streams.iter().filter_map(|it| stream_id(it.id.as_ref()?)).collect();
    let mut destinations: HashSet<_> = streams
        .iter()
        .filter_map(|it| it.destination.clone())
        .map(|it| it.to_uppercase().replace(':', "-"))
        .collect();
    let address_of = |end: &str| addresses[split_end(end).0];
    let mut declarations = Vec::new();
    for stream in streams {
        let is_in_use = |address: MacAddress| destinations.contains(&address.to_string());
        let stream =
            identify(stream, address_of(&stream.talker), |id| ids.contains(id), is_in_use)?;
        declarations.push(Declaration::of(&stream, address_of));
        ids.extend(stream.id);
        destinations.extend(stream.destination);
    }

    let mut plan = settings::conventions(network);
    plan.extend(network.nodes.iter().map(|it| node(it, addresses.get(&*it.name))));
    plan.extend(network.links.iter().map(link));
    let mut files = Declaration::files(plan, &declarations);
    // Some file systems ignore case.
    let mut taken = HashSet::from(["network".to_owned(), "streams".to_owned()]);
    for node in &network.nodes {
        let Some(interfaces) = devices::interfaces(node) else { continue };
        let relative = match taken.insert(node.name.to_lowercase()) {
            true => format!("{}.xml", node.name),
            false => format!("{}/interfaces.xml", node.name),
        };
        files.push(OutputFile { relative, bytes: xml::document(&interfaces) });
    }
    Ok(files)
}

/// The address of each node that states one, or that is an end of some stream.
fn addresses(network: &Network) -> HashMap<&str, MacAddress> {
    let stated = network.nodes.iter().filter_map(|node| {
        Some((node.name.as_str(), MacAddress::parse(node.mac_address.as_ref()?)?))
    });
    let mut addresses: HashMap<_, _> = stated.collect();
    let mut taken: HashSet<_> = addresses.values().copied().collect();
    for stream in &network.streams {
        for (node, _) in stream.listeners.iter().chain([&stream.talker]).map(|it| split_end(it)) {
            let made_up = || node_address(node, |address| taken.contains(&address));
            let address = *addresses.entry(node).or_insert_with(made_up);
            taken.insert(address);
        }
    }
    addresses
}

fn plan_file(children: Vec<Data>) -> OutputFile {
    let root = Data::container("network", children).of(NETWORK);
    OutputFile { relative: "network.xml".into(), bytes: xml::document(&root) }
}

fn node(node: &Node, address: Option<&MacAddress>) -> Data {
    let mut fields = vec![Data::text("name", &node.name), Data::text("kind", node.kind.id())];
    fields.extend(address.map(|address| Data::text("mac-address", address).listed()));
    fields.extend(settings::leaves(&node.settings));
    fields.extend(node.ports.iter().filter_map(port));
    Data::entry("node", fields)
}

/// `None` for a port of which only its device's file speaks.
fn port(port: &Port) -> Option<Data> {
    let mut fields = vec![Data::text("name", &port.name)];
    fields.extend(settings::leaves(&port.settings));
    fields.extend(port.queues.iter().filter(|queue| queue.is_enhanced()).map(|queue| {
        let turn = optional("weight", queue.weight).or(optional("quantum", queue.quantum));
        let leaves = [Data::number("traffic-class", queue.class)].into_iter().chain(turn);
        Data::entry("round-robin", Vec::from_iter(leaves))
    }));
    let regulated = port.queues.iter().filter(|queue| queue.regulated);
    fields.extend(regulated.map(|queue| Data::number("regulated-class", queue.class).listed()));
    (fields.len() > 1).then(|| Data::entry("port", fields))
}

fn link(link: &Link) -> Data {
    let [a, b] = link.ends().map(|(node, port)| format!("{node}:{port}"));
    let mut fields = vec![Data::text("a", a), Data::text("b", b)];
    fields.extend(optional("speed", link.speed));
    fields.extend(optional("propagation-delay", link.propagation_delay));
    Data::entry("link", fields)
}

/// A leaf, if there is a value for it. One that is left out gets its default, with a note.
fn optional(name: &'static str, value: Option<impl std::fmt::Display>) -> Option<Data> {
    value.map(|value| Data::text(name, value))
}
