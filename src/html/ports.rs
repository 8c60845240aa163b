//! The links and the delays that the bounds were computed with, port by port.

use super::markup::Tag;
use super::table::Column::{Figure, Text};
use super::table::{self, cell, figure, number, optional};
use super::widgets::{self, percent};
use crate::diagnostic::words::list;
use crate::model::{Network, NodeKind, Port, PortId};

pub(super) fn section(network: &Network, loads: &[f64]) -> Option<Tag> {
    let rows: Vec<_> = network.port_ids().filter_map(|id| row(network, id, loads[id.0])).collect();
    rows.first()?;
    let columns = [
        Text("Port"),
        Text("Sends to"),
        Figure("Speed"),
        Figure("Load"),
        Figure("Link delay"),
        Figure("Bridge delay"),
        Text("Remarks"),
    ];
    let lead = "Each port that has a link, with the figures that the bounds were computed from.";
    let rows = table::browser("ports", [], table::table(&columns, rows));
    Some(widgets::section("ports", "Ports", lead).child(rows))
}

fn row(network: &Network, id: PortId, load: f64) -> Option<Tag> {
    let port = &network[id];
    let is_bridge = network[port.node].kind == NodeKind::Bridge;
    Some(table::row([
        cell(network.port_name(id)),
        cell(network.port_name(port.peer?)),
        figure(port.speed.value),
        number(percent(load), load).flag("data-fails", load > 1.0),
        figure(port.propagation_delay.value),
        optional(is_bridge.then_some(port.bridge_delay.value)),
        cell(features(port).join("; ")),
    ]))
}

fn features(port: &Port) -> Vec<String> {
    let cut_through = port.cut_through.map(|it| format!("cuts through after {}", it.value.after));
    let preemption = port.preemption.filter(|it| it.preemptable.iter().next().is_some());
    let preemption = preemption.map(|it| format!("preempts class {}", list(it.preemptable.iter())));
    let disabled = port.disabled.map(|_| "turned off".into());
    [disabled, cut_through, preemption].into_iter().flatten().collect()
}
