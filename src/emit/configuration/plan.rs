//! What `network.xml` gains: the links and stream facts of the tables, and the routes.

use super::device::Configuration;
use super::overlay::overlay;
use crate::emit::edit::Editors;
use crate::emit::syntax::xml;
use crate::emit::{OutputFile, model, routes};
use crate::ingest::Project;
use crate::model::{Network, Node, PortId, Stream, StreamId};
use crate::source::data::{Data, NETWORK};

/// Edits `network.xml`, or returns it if there is none.
pub(super) fn write<'a>(
    project: &'a Project,
    network: &Network,
    configuration: &Configuration,
    editors: &mut Editors<'a>,
) -> Option<OutputFile> {
    let mut children: Vec<_> =
        network.nodes.iter().filter_map(|it| node(project, network, configuration, it)).collect();
    // Links in network.xml take the place of all others, so it gets either all or none.
    let linked =
        || network.port_ids().filter(|&port| network[port].peer.is_some_and(|peer| port < peer));
    if linked().any(|port| project.tables.holds(network[port].span)) {
        let plan = project.network_document().map(|document| document.file);
        let unstated = linked().filter(|&port| network[port].span.map(|span| span.file) != plan);
        children.extend(unstated.filter_map(|port| link(project, network, port)));
    }
    children.extend(network.stream_ids().filter_map(|id| stream(project, network, id)));

    let stated = project.network_document().and_then(|document| {
        Some((document, document.roots.iter().rfind(|root| root.name == "network")?))
    });
    let Some((document, root)) = stated else {
        let root =
            (!children.is_empty()).then(|| Data::container("network", children).of(NETWORK))?;
        return Some(OutputFile { relative: "network.xml".into(), bytes: xml::document(&root) });
    };
    overlay(editors.of(document), root, &children);
    None
}

fn node(
    project: &Project,
    network: &Network,
    configuration: &Configuration,
    node: &Node,
) -> Option<Data> {
    let mut fields = vec![Data::text("name", &node.name)];
    let is_from_table = node.ports.iter().any(|&port| project.tables.holds(network[port].span));
    if is_from_table {
        fields = model::node_identity(node);
        fields.retain(|field| field.name != "mac-address");
    }
    let made_up = project.tables.made_up_addresses.get(&node.name);
    fields.extend(made_up.map(|address| Data::text("mac-address", address).listed()));
    for &id in &node.ports {
        let mut port = vec![Data::text("name", &network[id].name)];
        port.extend(
            configuration.port_numbers.get(&id).map(|&number| Data::number("port-number", number)),
        );
        if configuration.unstated_tables.contains(&id) {
            let classes = network[id].priority_map.value.map(|class| class.to_string());
            port.push(Data::text("priority-map", classes.join(" ")));
        }
        fields.extend((port.len() > 1).then(|| Data::entry("port", port)));
    }
    (fields.len() > 1).then(|| Data::entry("node", fields))
}

fn link(project: &Project, network: &Network, a: PortId) -> Option<Data> {
    let ends = [a, network[a].peer?];
    let mut fields = vec![
        Data::text("a", network.port_name(ends[0])),
        Data::text("b", network.port_name(ends[1])),
    ];
    let speed =
        ends.iter().map(|&end| *network[end].speed).find(|it| project.tables.holds(it.span));
    let delay = ends
        .iter()
        .map(|&end| *network[end].propagation_delay)
        .find(|it| project.tables.holds(it.span));
    fields.extend(speed.map(|speed| Data::text("speed", speed.value)));
    fields.extend(delay.map(|delay| Data::text("propagation-delay", model::time(delay.value))));
    Some(Data::entry("link", fields))
}

fn stream(project: &Project, network: &Network, id: StreamId) -> Option<Data> {
    let stream: &Stream = &network[id];
    let mut fields = vec![Data::text("id", &stream.id)];
    let is_row = project.tables.holds(stream.span);
    fields.extend(stream.name.iter().filter(|_| is_row).map(|name| Data::text("name", name)));
    // Writing the schedule adds the routes that are missing, and changes none.
    let is_new = is_row || project.network.paths(id) != network.paths(id);
    if is_new && routes::needs_stating(network, stream) {
        fields.extend(model::routes(network, stream));
    }
    let jitter = stream.max_jitter.filter(|it| project.tables.holds(it.span));
    fields.extend(jitter.map(|jitter| Data::text("max-jitter", model::time(jitter.value))));
    let shortest = stream.min_frame.filter(|it| project.tables.holds(it.span));
    fields.extend(shortest.map(|size| Data::text("min-frame-size", size.value)));
    (fields.len() > 1).then(|| Data::entry("stream", fields))
}
