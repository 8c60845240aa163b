//! The links that `--fail` takes down.

use crate::cli::nearest;
use crate::diagnostic::words::list;
use crate::error::{Error, ErrorKind};
use crate::model::{Junction, Network, PortId, Stream};

/// One port for each link, in the order of `names`.
pub fn ports_named(network: &Network, names: &[String]) -> Result<Vec<PortId>, Error> {
    let mut ports = Vec::new();
    for name in names {
        let port = port_named(network, name)
            .map_err(|cause| Error::new(ErrorKind::Usage, format!("--fail {name}: {cause}")))?;
        if !is_down(network, &ports, port) {
            ports.push(port);
        }
    }
    Ok(ports)
}

fn port_named(network: &Network, name: &str) -> Result<PortId, String> {
    // The name of a node or a port may hold a colon itself, so whole names are compared.
    match network.port_ids().find(|&port| network.port_name(port) == name) {
        Some(port) if network[port].peer.is_some() => Ok(port),
        Some(_) => Err("that port has no link".into()),
        None => Err(why_unknown(network, name)),
    }
}

fn why_unknown(network: &Network, name: &str) -> String {
    let is_meant = |node: &str| {
        name.strip_prefix(node).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
    };
    let Some(node) = network.nodes.iter().find(|node| is_meant(&node.name)) else {
        let node = name.split_once(':').map_or(name, |(node, _)| node);
        let hint = nearest(node, network.nodes.iter().map(|node| node.name.as_str()));
        return format!("there is no node `{node}`{hint}");
    };
    let linked = node.ports.iter().filter(|&&port| network[port].peer.is_some());
    let linked: Vec<_> = linked.map(|&port| format!("`{}`", network.port_name(port))).collect();
    let fault = match name == node.name {
        true => "a link is named by one of its ends, as NODE:PORT",
        false => "there is no such port",
    };
    match linked.is_empty() {
        true => format!("{fault}; `{}` has no link", node.name),
        false => format!("{fault}; `{}` is linked at {}", node.name, list(linked)),
    }
}

fn is_down(network: &Network, failed: &[PortId], port: PortId) -> bool {
    failed.iter().any(|&end| end == port || network[end].peer == Some(port))
}

/// Whether a listener has a route, and every way along it crosses a link that is down.
pub fn is_cut_off(network: &Network, failed: &[PortId], stream: &Stream, listener: usize) -> bool {
    let mut is_crossed: Vec<bool> = Vec::new();
    for (index, hop) in stream.hops.iter().enumerate() {
        let is_fed = stream.inputs(Junction::Hop(index)).any(|input| is_crossed[input]);
        is_crossed.push((hop.parent.is_none() || is_fed) && !is_down(network, failed, hop.port));
    }
    stream.listeners[listener].last_hop.is_some()
        && !stream.inputs(Junction::Listener(listener)).any(|input| is_crossed[input])
}
