//! The top of the page: the verdict and the headline figures.

use std::fmt::Display;

use super::markup::{Tag, tag};
use super::streams;
use super::widgets::percent;
use crate::api::Checked;
use crate::model::NodeKind;
use crate::report::summary::tally;
use crate::report::text::count;

pub(super) fn header(checked: &Checked, title: &str, loads: &[f64]) -> Tag {
    let network = &checked.project.network;
    let verdict = match checked.passed() {
        true => tag("span.badge good").text("Passed"),
        false => tag("span.badge error").text("Failed"),
    };
    let bridges = network.nodes.iter().filter(|node| node.kind == NodeKind::Bridge).count();
    let method = checked.analysis.method.id();
    let scope = match network.streams.len() {
        0 => format!("{} checked, and no streams to bound", count(network.ports.len(), "port")),
        streams => format!(
            "{}, {} and {}, bounded by the method {method}",
            count(bridges, "bridge"),
            count(network.nodes.len() - bridges, "station"),
            count(streams, "stream"),
        ),
    };
    let findings = tally(checked.diagnostics.iter().map(|found| found.severity));
    tag("header")
        .child(tag("h1").text(title).child(verdict))
        .child(tag("p.lead").text(format_args!("{scope}: {findings}.")))
        .child(tag("div.tiles").children(tiles(checked, loads)))
}

fn tiles(checked: &Checked, loads: &[f64]) -> Vec<Tag> {
    let network = &checked.project.network;
    let streams = &checked.analysis.streams;
    let mut tiles = Vec::new();
    if streams.is_empty() {
        return tiles;
    }
    let share =
        |part: usize, whole: usize, label| tile(format!("{part} of {whole}"), label, part == whole);
    let listeners = streams.iter().map(|stream| &stream.listeners);
    let bounded =
        listeners.filter(|all| !all.is_empty() && all.iter().all(|l| l.latency_max.is_some()));
    tiles.push(share(bounded.count(), streams.len(), "streams bounded"));
    let rows = streams::rows(checked);
    let timed: Vec<_> = rows.iter().filter(|row| row.listener.deadline.is_some()).collect();
    if !timed.is_empty() {
        let met = timed.iter().filter(|row| row.slack().is_some_and(|slack| slack.0 >= 0));
        tiles.push(share(met.count(), timed.len(), "deadlines met"));
    }
    let slacks = timed.iter().filter_map(|row| Some((row.slack()?, row.stream)));
    if let Some((slack, stream)) = slacks.min() {
        tiles.push(tile(slack, format!("least slack: {}", network[stream].label()), slack.0 >= 0));
    }
    let busiest =
        network.port_ids().max_by(|a, b| loads[a.0].total_cmp(&loads[b.0]).then(b.cmp(a)));
    if let Some(port) = busiest {
        let label = format!("busiest port: {}", network.port_name(port));
        tiles.push(tile(percent(loads[port.0]), label, loads[port.0] <= 1.0));
    }
    tiles
}

fn tile(figure: impl Display, label: impl Display, is_fine: bool) -> Tag {
    let tile = if is_fine { tag("div") } else { tag("div.bad") };
    tile.child(tag("b").text(figure)).child(tag("span").text(label))
}
