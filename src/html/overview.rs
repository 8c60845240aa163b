//! The top of the page: the verdict, the headline figures, and what they rest on.

use std::fmt::Display;

use super::inputs::Inputs;
use super::markup::{Tag, tag};
use super::streams;
use super::waivers::Waivers;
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
    let scope = match network.streams.len() {
        0 => format!("{} checked, and no streams to bound", count(network.ports.len(), "port")),
        streams => format!(
            "{}, {} and {}",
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

/// What someone who is handed the page asks first: which files, which tool, and what was left out.
pub(super) fn basis(checked: &Checked, inputs: &Inputs, assumed: usize, waivers: &Waivers) -> Tag {
    let item = |name: &str, value: Tag| tag("div").child(tag("dt").text(name)).child(value);
    let link = |target: &str, is_none: bool, text: String| match is_none {
        true => tag("dd").text("none"),
        false => tag("dd").child(tag("a").attr("href", format!("#{target}")).text(text)),
    };
    let method = checked.analysis.method.id();
    let tool = tag("dd").text(format_args!("{}, method {method}", super::VERSION));
    let hash = tag("a").attr("href", "#inputs").child(tag("code").text(&inputs.hash));
    let unread = inputs.unread().count();
    let waived = tally(waivers.findings.iter().map(|(found, _)| found.severity));
    tag("dl.card basis").children([
        item("SHA-256 of the inputs", tag("dd").child(hash)),
        item("Checked by", tool),
        item("Assumed", link("assumptions", assumed == 0, count(assumed, "value"))),
        item("Unread input", link("unread", unread == 0, count(unread, "part"))),
        item("Waived", link("policy", waivers.findings.is_empty(), waived)),
    ])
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
