//! Writes a node's queues and filters as a script. What a script cannot express is an error, never
//! left out.

mod filters;
mod port;
mod shaper;

pub(crate) use self::shaper::with_written_slopes;
use crate::model::{Network, NodeId, PortId, Priority};

const HEAD: &str = "#!/bin/sh
# Traffic class N goes to transmit queue N, and a frame's Linux priority is that of its VLAN tag.
# With `clockid CLOCK_TAI` a timer runs the gates, and the bounds hold only if it is never late.
# To run them in hardware, write `flags 0x2` in its place, and `offload 1` for each cbs.
set -e
";

/// Why there is no script, as words that follow the name of a port or a node.
type Refusal = String;

/// A script that sets up the queues of `ports`, and leaves the rest of their node as it is.
pub(crate) fn queues_script(network: &Network, ports: &[PortId]) -> Result<String, String> {
    Ok(HEAD.to_owned() + &for_each_port(network, ports, port::commands)?)
}

/// A script for all of a node that a proof relies on: the queues of `ports`, and the filters.
pub(crate) fn node_script(
    network: &Network,
    node: NodeId,
    ports: &[PortId],
) -> Result<String, String> {
    check_relay(network, node).map_err(|why| format!("`{}` {why}", network[node].name))?;
    let linked = network[node].ports.iter().copied().filter(|&id| network[id].peer.is_some());
    let filters = for_each_port(network, &Vec::from_iter(linked), filters::commands)?;
    Ok(queues_script(network, ports)? + &filters)
}

fn for_each_port(
    network: &Network,
    ports: &[PortId],
    commands: fn(&Network, PortId) -> Result<Vec<String>, Refusal>,
) -> Result<String, String> {
    let mut text = String::new();
    for &id in ports {
        let commands =
            commands(network, id).map_err(|why| format!("`{}` {why}", network.port_name(id)))?;
        if !commands.is_empty() {
            text += &format!("\n{}\n", commands.join("\n"));
        }
    }
    Ok(text)
}

/// What a node does to frames besides queueing and filtering them, for which tc has no command.
fn check_relay(network: &Network, node: NodeId) -> Result<(), Refusal> {
    let replication = &network[node].relay.replication;
    let replicates = !(replication.generators.is_empty()
        && replication.splits.is_empty()
        && replication.encodings.is_empty()
        && replication.recoveries.is_empty());
    if replicates {
        return Err("replicates or eliminates frames (802.1CB), which tc cannot set up".into());
    }
    if !replication.renamings.is_empty() {
        return Err("gives a stream another address or VLAN, which no script is written for".into());
    }
    let ports = network[node].ports.iter().map(|&id| &network[id]);
    for port in ports.filter(|port| port.peer.is_some()) {
        if port.ingress_priority.value != Priority::ALL || port.egress_pcp.value != Priority::ALL {
            return Err(format!(
                "changes the priorities of frames at `{}`, which no script is written for",
                port.name
            ));
        }
        if port.cut_through.is_some() {
            return Err(format!("cuts through at `{}`, which tc cannot set up", port.name));
        }
    }
    Ok(())
}

/// One word of the shell, whatever it holds.
fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c)) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
