//! Writes the routes that were used into `network.xml`.

use std::collections::HashMap;

use super::data::{Data, NETWORK};
use super::edit::Editors;
use super::syntax::xml;
use super::{OutputFile, model};
use crate::ingest::Project;
use crate::model::{Network, PortId, Stream};
use crate::source::Element;

/// Edits `network.xml`, or returns it if there is none. Routes that it states stay as they are.
pub(super) fn write<'a>(
    project: &'a Project,
    network: &Network,
    editors: &mut Editors<'a>,
) -> Option<OutputFile> {
    let routed = network.streams.iter().filter(|stream| has_nameable_route(network, stream));
    let found = project.network_document().and_then(|document| {
        Some((document, document.roots.iter().rfind(|root| root.name == "network")?))
    });
    let Some((document, root)) = found else {
        let entries: Vec<_> = routed.map(|stream| entry(network, stream)).collect();
        let root =
            (!entries.is_empty()).then(|| Data::container("network", entries).of(NETWORK))?;
        return Some(OutputFile { relative: "network.xml".into(), bytes: xml::document(&root) });
    };
    let known: HashMap<String, &Element> = root
        .children_named("stream")
        .filter_map(|entry| Some((plain_id(&entry.child("id")?.text), entry)))
        .collect();
    let editor = editors.of(document);
    let mut new = Vec::new();
    for stream in routed {
        let Some(&stated) = known.get(&plain_id(&stream.id)) else {
            new.push(entry(network, stream));
            continue;
        };
        let listener = |route: &str| route.split_whitespace().last().map(str::to_owned);
        let reached: Vec<_> =
            stated.children_named("route").map(|route| listener(&route.text)).collect();
        let mut routes = model::routes(network, stream);
        routes.retain(|route| {
            !reached.contains(&route.value.plain().and_then(|route| listener(&route)))
        });
        editor.add(stated, &routes);
    }
    editor.add(root, &new);
    None
}

fn entry(network: &Network, stream: &Stream) -> Data {
    Data::entry(
        "stream",
        [vec![Data::text("id", &stream.id)], model::routes(network, stream)].concat(),
    )
}

/// Spaces separate the names in a route, so it cannot pass a node whose name has one.
fn has_nameable_route(network: &Network, stream: &Stream) -> bool {
    let ends = |port: PortId| [Some(network[port].node), network.neighbour(port)];
    let mut nodes = stream.hops.iter().flat_map(|hop| ends(hop.port)).flatten();
    !stream.hops.is_empty() && nodes.all(|node| !network[node].name.contains(char::is_whitespace))
}

/// Ids are written in either case, and with `-` or `:`.
fn plain_id(id: &str) -> String {
    id.to_ascii_uppercase().replace(':', "-")
}
