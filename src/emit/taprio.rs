//! Scripts for Linux's traffic control.

#[cfg(test)]
mod tests;

use crate::dialects::linux;
use crate::error::{Error, ErrorKind};
use crate::model::{Network, NodeId, PortId};

/// A script for each node that sends a stream, with all the ports that do.
pub(super) fn scripts(network: &Network) -> Result<Vec<(NodeId, Vec<u8>)>, Error> {
    let mut sends = vec![false; network.ports.len()];
    network.streams.iter().flat_map(|stream| &stream.hops).for_each(|hop| sends[hop.port.0] = true);
    let mut scripts = Vec::new();
    for node in (0..network.nodes.len()).map(NodeId) {
        // A port that only receives must still be able to merge what its peer preempts.
        let merges = |port: PortId| {
            network[port].peer.is_some_and(|peer| network[peer].preemption.is_some())
        };
        let ports: Vec<_> = network[node]
            .ports
            .iter()
            .copied()
            .filter(|&port| sends[port.0] || merges(port))
            .collect();
        // A listener may have to eliminate copies, which its script would then have to do.
        if !ports.is_empty() || !network[node].relay.replication.recoveries.is_empty() {
            scripts.push((node, bytes(linux::write::node_script(network, node, &ports))?));
        }
    }
    Ok(scripts)
}

/// A script that sets up `ports` anew, after those that their device came with.
pub(super) fn script(network: &Network, ports: &[PortId]) -> Result<Vec<u8>, Error> {
    bytes(linux::write::queues_script(network, ports))
}

fn bytes(script: Result<String, String>) -> Result<Vec<u8>, Error> {
    let refusal = |why| {
        Error::new(
            ErrorKind::Usage,
            format!("no script for Linux can set up what was proved: {why}"),
        )
    };
    script.map(String::into_bytes).map_err(refusal)
}
