//! A whole network folder from a model.

mod network;
mod streams;

use super::syntax::xml;
use super::{OutputFile, gates};
use crate::dialects::{self, published::write::idle_slopes};
use crate::model::{Network, NodeKind, Port};
use crate::source::data::{CBS_BRIDGE, CBS_STATION, Data, INTERFACES};

pub(super) use network::{node_identity, routes, time};
pub(super) use streams::{data as streams_data, interface_keys, offset_config, talker_interface};

/// `network.xml`, `streams.xml`, and a file for each device with gates or idle slopes.
///
/// What only a bridge's relay, its preemption or its limits on frames and cycles would state is
/// left out. Every talker and listener needs a MAC address.
pub(crate) fn network_files(network: &Network) -> Vec<OutputFile> {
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
    files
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
