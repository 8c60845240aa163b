//! What a bridge holds a stream against as it comes in: stream gates and flow meters.

use std::collections::{BTreeMap, BTreeSet};

use super::entries::base_time;
use super::markup::{Tag, tag};
use super::table::Column::{Figure, Text};
use super::table::{self, cell, figure, number};
use super::widgets::{self, Allowance, cells, note};
use crate::diagnostic::words::list;
use crate::model::{
    FlowMeter, Network, NodeId, StreamFilter, StreamGate, StreamGateList, StreamId, Time,
};
use crate::report::text::optional;

/// How many stream gates are open at first.
const OPEN: usize = 2;

pub(super) fn section(network: &Network) -> Option<Tag> {
    let parts: Vec<_> =
        stream_gates(network).into_iter().chain(meters(network)).flatten().collect();
    parts.first()?;
    let lead = "These discard frames as they come into a bridge, and never delay one.";
    Some(widgets::section("policing", "Policing", lead).children(parts))
}

/// Each filter that a stream passes, with the bridge that has it.
fn passages(network: &Network) -> impl Iterator<Item = (StreamId, NodeId, &StreamFilter)> {
    let hops = network.stream_ids().flat_map(|stream| network.hop_ids(stream));
    hops.filter_map(|hop| {
        Some((hop.stream, network.neighbour(network[hop].port)?, network.filter_after(hop)?))
    })
}

fn names<'a>(network: &'a Network, streams: &'a BTreeSet<StreamId>) -> Vec<&'a str> {
    streams.iter().map(|&stream| network[stream].label()).collect()
}

fn stream_gates(network: &Network) -> Option<Vec<Tag>> {
    network.stream_gates.first()?;
    let mut users = vec![BTreeSet::new(); network.stream_gates.len()];
    for (stream, _, filter) in passages(network) {
        if let StreamGate::Cyclic(gate) = filter.gate.value {
            users[gate.0].insert(stream);
        }
    }
    let mut allowance = Allowance::default();
    let items =
        network.stream_gates.iter().zip(&users).enumerate().map(|(index, (gate, users))| {
            let names = names(network, users);
            let title = format!("{}, stream gate {}", network[gate.node].name, gate.instance);
            let streams = if names.is_empty() { "no stream".into() } else { list(&names) };
            let summary = tag("summary.port")
                .child(tag("b").text(title))
                .text(format_args!("a cycle of {}, for {streams}", gate.cycle));
            let item =
                table::searchable(tag("details"), &names.join(" ")).flag("open", index < OPEN);
            item.child(summary).children(allowance.grant(|| entries(gate)))
        });
    let gates = table::browser("stream gates", [], tag("div.card list").children(items));
    let cut = (allowance.refused > 0).then(|| {
        note(format_args!("The entries of the last {} are only in their files.", allowance.refused))
    });
    Some([tag("h3").text("Stream gates"), gates].into_iter().chain(cut).collect())
}

fn entries(gate: &StreamGateList) -> Tag {
    let mut start = Time::ZERO;
    let rows = gate.entries.iter().enumerate().map(|(index, entry)| {
        let texts = [
            index.to_string(),
            start.to_string(),
            entry.interval.to_string(),
            if entry.is_open { "open" } else { "closed" }.into(),
            optional(entry.internal_priority),
            optional(entry.octet_max.map(|limit| limit.value)),
        ];
        start += entry.interval;
        tag("tr").children(cells("td", texts))
    });
    let headings = ["entry", "starts at", "lasts", "state", "internal priority", "octet limit"];
    let table = tag("table.data entries")
        .child(tag("thead").child(tag("tr").children(cells("th", headings))))
        .child(tag("tbody").children(rows));
    let mut text = format!("Its base time is {}.", base_time(gate.base_time.value));
    if gate.shuts_on_invalid_rx.value {
        text += " One frame that meets it closed shuts it until it is reset.";
    }
    if gate.shuts_on_excess.value {
        text += " One frame beyond an entry's limit shuts it until it is reset.";
    }
    tag("div.detail").child(tag("p").text(text)).child(table)
}

/// The meters that declared streams pass.
fn meters(network: &Network) -> Option<Vec<Tag>> {
    let mut meters: BTreeMap<(NodeId, u32), (FlowMeter, BTreeSet<StreamId>)> = BTreeMap::new();
    for (stream, node, filter) in passages(network) {
        if let Some(meter) = filter.meter {
            meters
                .entry((node, meter.instance))
                .or_insert((meter, BTreeSet::new()))
                .1
                .insert(stream);
        }
    }
    meters.first_key_value()?;
    let rows = meters.iter().map(|(&(node, instance), (meter, users))| {
        let names = names(network, users);
        table::searchable(tag("tr"), &names.join(" ")).children([
            cell(&network[node].name),
            cell(list(&names)),
            number(instance, f64::from(instance)),
            figure(meter.committed_rate.value),
            figure(meter.committed_burst.value),
            figure(meter.excess_rate.value),
            figure(meter.excess_burst.value),
            cell(if meter.drop_on_yellow { "dropped" } else { "passed" }),
        ])
    });
    let columns = [
        Text("Bridge"),
        Text("Streams"),
        Figure("Meter"),
        Figure("Committed rate"),
        Figure("Committed burst"),
        Figure("Excess rate"),
        Figure("Excess burst"),
        Text("Yellow frames"),
    ];
    let meters = table::browser("meters", [], table::table(&columns, rows));
    Some(vec![tag("h3").text("Flow meters"), meters])
}
