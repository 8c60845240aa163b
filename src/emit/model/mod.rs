//! A whole network folder from a model.

mod network;
mod streams;

use super::syntax::xml;
use super::{OutputFile, gates};
use crate::dialects::{self, published::write::idle_slopes};
use crate::error::{Error, ErrorKind};
use crate::model::{Network, NodeKind, Port, Selection};
use crate::source::data::{CBS_BRIDGE, CBS_STATION, Data, INTERFACES};

pub(super) use network::{node_identity, routes, time};
pub(super) use streams::{data as streams_data, interface_keys, offset_config, talker_interface};

/// `network.xml`, `streams.xml`, and a file for each device with gates or idle slopes.
///
/// Forwarding tables, preemption and limits on frames and cycles are left out. Every talker and
/// listener needs a MAC address.
pub(crate) fn network_files(network: &Network) -> Result<Vec<OutputFile>, Error> {
    if let Some(what) = unwritable(network) {
        let message = format!("the network uses {what}, which only a device's own file can state");
        return Err(Error::new(ErrorKind::Usage, message));
    }
    let file = |name: &str, root: Data| OutputFile {
        relative: format!("{name}.xml"),
        bytes: xml::document(&root),
    };
    let mut files = vec![
        file("network", network::data(network)),
        file("streams", streams::data(network, &network.streams)),
    ];
    for node in &network.nodes {
        let ports = node.ports.iter().filter_map(|&port| interface(&network[port], node.kind));
        let interfaces: Vec<_> = ports.collect();
        if !interfaces.is_empty() {
            files.push(file(&node.name, Data::container("interfaces", interfaces).of(INTERFACES)));
        }
    }
    Ok(files)
}

/// A mechanism that these files have no place for.
fn unwritable(network: &Network) -> Option<&'static str> {
    let mut classes = network.ports.iter().flat_map(|port| &port.classes);
    let mut cut_through = network.ports.iter().filter_map(|port| port.cut_through);
    if network.nodes.iter().any(|node| !node.relay.replication.is_empty()) {
        Some("frame replication")
    } else if !network.stream_gates.is_empty() {
        Some("a stream gate with a cycle")
    } else if classes.any(|it| it.selection.value == Selection::Enhanced && it.turn.is_none()) {
        Some("ETS without a round robin")
    } else {
        cut_through.any(|it| !it.value.is_assured).then_some("cut-through that is not assured")
    }
}

fn interface(port: &Port, kind: NodeKind) -> Option<Data> {
    let dialect = dialects::standard_gate_table(kind);
    let (table, above) = dialect.path.split_last()?;
    let gates =
        port.gates.iter().flat_map(|list| gates::nested(&[*table], (dialect.settings)(list, 0)));
    let module = if kind == NodeKind::Bridge { CBS_BRIDGE } else { CBS_STATION };
    let settings: Vec<_> = gates.chain(idle_slopes(port).map(|slopes| slopes.of(module))).collect();
    (!settings.is_empty()).then(|| gates::interface(&port.name, gates::nested(above, settings)))
}
