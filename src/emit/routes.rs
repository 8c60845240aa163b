//! Writes the routes that were used into `network.xml`.

use std::collections::{BTreeSet, HashMap};

use super::edit::Editors;
use super::syntax::xml;
use super::{OutputFile, model};
use crate::diagnostic::words::list;
use crate::error::{Error, ErrorKind};
use crate::ingest::{Project, route_nodes};
use crate::model::{Network, NodeId, OffsetPoint, PortId, Stream};
use crate::source::Element;
use crate::source::data::{Data, NETWORK};

/// Edits `network.xml`, or returns it if there is none. Routes that it states stay as they are.
pub(super) fn write<'a>(
    project: &'a Project,
    network: &Network,
    editors: &mut Editors<'a>,
) -> Option<OutputFile> {
    let routed = network.streams.iter().filter(|stream| needs_stating(network, stream));
    let found = project.network_document().and_then(|document| {
        Some((document, document.roots.iter().rfind(|root| root.name == "network")?))
    });
    // What the old gates suggested of the offsets is stated, as the new ones may suggest otherwise.
    let point = network.offset_point;
    let is_inferred = point.value == OffsetPoint::SlotStart && point.span.is_none();
    let offset_point = is_inferred.then(|| Data::text("offset-point", "slot-start"));
    let Some((document, root)) = found else {
        let streams = routed.map(|stream| entry(network, stream));
        let entries: Vec<_> = offset_point.into_iter().chain(streams).collect();
        let root =
            (!entries.is_empty()).then(|| Data::container("network", entries).of(NETWORK))?;
        return Some(OutputFile { relative: "network.xml".into(), bytes: xml::document(&root) });
    };
    let known: HashMap<String, &Element> = root
        .children_named("stream")
        .filter_map(|entry| Some((plain_id(&entry.child("id")?.text), entry)))
        .collect();
    let nodes: HashMap<_, _> = network
        .nodes
        .iter()
        .enumerate()
        .map(|(id, node)| (node.name.as_str(), NodeId(id)))
        .collect();
    let longest = nodes.keys().map(|name| name.len()).max().unwrap_or(0);
    let listener =
        |route: &str| route_nodes(route, longest, |name| nodes.get(name).copied()).ok()?.pop();
    let editor = editors.of(document);
    let mut new = Vec::from_iter(offset_point);
    for stream in routed {
        let Some(&stated) = known.get(&plain_id(&stream.id)) else {
            new.push(entry(network, stream));
            continue;
        };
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

/// A route names nodes, and so cannot tell parallel links apart. What fixed such a route still does.
pub(super) fn needs_stating(network: &Network, stream: &Stream) -> bool {
    let has_twin = |port: PortId| {
        let mut siblings = network[network[port].node].ports.iter();
        siblings.any(|&it| it != port && network.neighbour(it) == network.neighbour(port))
    };
    let is_better_unsaid = stream.route_fixed
        && !stream.is_replicated()
        && stream.hops.iter().any(|hop| has_twin(hop.port));
    !stream.hops.is_empty() && !is_better_unsaid
}

/// Refuses a folder in which, read back as `written`, a stream goes another way than it was
/// scheduled on.
pub(crate) fn confirm_routes(scheduled: &Network, written: &Network) -> Result<(), Error> {
    // The two networks may number their ports differently.
    let by_name: HashMap<_, _> = written.port_ids().map(|id| (written.port_name(id), id)).collect();
    let as_written: Vec<_> =
        scheduled.port_ids().map(|id| by_name.get(&scheduled.port_name(id)).copied()).collect();
    let read: HashMap<_, _> = written.streams.iter().map(|stream| (&stream.id, stream)).collect();
    let strays = |stream: &&Stream| {
        let wanted: BTreeSet<_> =
            ports_to_listeners(stream).map(|port| as_written[port.0]).collect();
        let taken = |read: &Stream| ports_to_listeners(read).map(Some).collect::<BTreeSet<_>>();
        read.get(&stream.id).is_some_and(|read| taken(read) != wanted)
    };
    let Some(stream) = scheduled.streams.iter().find(strays) else { return Ok(()) };
    let ports = stream.hops.iter().map(|hop| format!("`{}`", scheduled.port_name(hop.port)));
    let message = format!(
        "the route of `{}` through {} cannot be stated in network.xml: a port on it is disabled, \
         or a node's name also reads as several; give the stream a `route`, or rename the node",
        stream.label(),
        list(ports)
    );
    Err(Error::new(ErrorKind::Usage, message))
}

/// The ports of all a stream's copies, without those that it takes only for sharing a group address.
fn ports_to_listeners(stream: &Stream) -> impl Iterator<Item = PortId> {
    let ends = stream.listeners.iter().filter_map(|listener| listener.last_hop);
    ends.chain(stream.joins.iter().map(|join| join.from)).flat_map(|hop| stream.ports_to(hop))
}

/// Ids are written in either case, and with `-` or `:`.
fn plain_id(id: &str) -> String {
    id.to_ascii_uppercase().replace(':', "-")
}
