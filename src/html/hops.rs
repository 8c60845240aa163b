//! What an open row of the streams shows: the contract, the route and each hop's delay.

use super::journey::Journeys;
use super::markup::{Tag, tag};
use super::streams::Row;
use super::widgets::{cells, note, ratio, segment};
use crate::api::Checked;
use crate::model::{HopId, Time};
use crate::report::budget::figures;
use crate::report::text::{bound, optional};

/// The parts of a hop's delay, each a CSS class with its name.
const PARTS: [(&str, &str); 6] = [
    ("part0", "blocking"),
    ("part1", "higher classes"),
    ("part2", "closed gates"),
    ("part3", "own class"),
    ("part4", "wire"),
    ("part5", "bridge, link"),
];

/// A hop's delay, with that of its bridge and its link.
pub(super) fn total(checked: &Checked, hop: HopId) -> Option<Time> {
    figures(&checked.project.network, &checked.analysis, hop)[PARTS.len()]
}

pub(super) fn shaper(checked: &Checked, hop: HopId) -> &'static str {
    let queue = checked.analysis.queue(checked.project.network[hop].queue());
    queue.map_or("", |queue| queue.shaper.id())
}

pub(super) fn detail(checked: &Checked, row: &Row, journeys: &Journeys) -> Tag {
    let mut detail = tag("div.detail").child(tag("p").text(contract(checked, row)));
    if row.paths.is_empty() {
        return detail.child(note("It has no route."));
    }
    for (index, path) in row.paths.iter().enumerate() {
        let title = match index {
            _ if row.paths.len() == 1 => "Route".into(),
            0 if row.bounds.latency_max.is_some() => "Path 1, the slowest".into(),
            _ => format!("Path {}", index + 1),
        };
        detail = detail
            .child(route(checked, row, &title, path))
            .child(budget(checked, path))
            .children(journeys.draw(path, row.listener));
    }
    let saved = Some(row.bounds.saved_by_phase).filter(|&saved| saved > Time::ZERO).map(|saved| {
        note(format_args!(
            "The latency is {saved} less than the sum of the hops, as no frame meets the worst \
             of every hop."
        ))
    });
    detail.children(saved)
}

fn contract(checked: &Checked, row: &Row) -> String {
    let stream = &checked.project.network[row.stream];
    let offset = stream.time_aware.and_then(|timing| timing.offset());
    format!(
        "{}: priority {}, {}{}. From release to last bit: {}; jitter: {}{}.",
        stream.id,
        stream.priority.value,
        crate::diff::describe_traffic(stream),
        offset.map(|offset| format!(" at offset {}", offset.value)).unwrap_or_default(),
        bound(row.bounds.latency_max),
        bound(row.bounds.jitter()),
        row.jitter_limit.map(|limit| format!(", against a limit of {limit}")).unwrap_or_default(),
    )
}

/// The nodes of a path, and a link that the script shows if the page has a map.
fn route(checked: &Checked, row: &Row, title: &str, path: &[HopId]) -> Tag {
    let network = &checked.project.network;
    let nodes = path.iter().map(|&hop| network[network[network[hop].port].node].name.as_str());
    let nodes: Vec<_> = nodes.chain([row.listener.name.as_str()]).collect();
    tag("p")
        .text(format_args!("{title}: {}. ", nodes.join(" → ")))
        .child(tag("a.to-map").attr("href", "#topology").text("Show it on the map"))
}

fn budget(checked: &Checked, path: &[HopId]) -> Tag {
    let network = &checked.project.network;
    let slowest = path.iter().filter_map(|&hop| total(checked, hop)).max().unwrap_or_default();
    let line = |&id: &HopId| {
        let figures = figures(network, &checked.analysis, id);
        let parts = PARTS.iter().zip(figures).filter_map(|(part, time)| Some((part.0, time?)));
        let parts = parts.filter(|(_, time)| *time > Time::ZERO);
        let bar = tag("span.bar")
            .children(parts.map(|(class, time)| segment(class, ratio(time, slowest))));
        // In cyclic queuing a frame takes one of two classes, by when it arrives.
        let other = network[id].other_class.map(|other| format!("/{other}")).unwrap_or_default();
        let class = format!("{}{other} {}", network[id].class, shaper(checked, id));
        tag("tr")
            .children(cells("td", [network.port_name(network[id].port), class]))
            .child(tag("td").child(bar))
            .children(cells("td", figures.map(optional)))
    };
    let part =
        |(class, name): &(&str, &str)| tag("th").child(tag("i").attr("class", class)).text(name);
    let headings =
        tag("tr").children(cells("th", ["port", "class", ""])).children(PARTS.iter().map(part));
    tag("table").child(headings.child(tag("th").text("total"))).children(path.iter().map(line))
}
