//! When each time-triggered stream is sent.

use super::markup::{Tag, tag};
use super::table::Column::{Figure, Text};
use super::table::{self, cell, figure, number, optional};
use super::widgets::{self, stream_link};
use crate::api::Checked;
use crate::model::{Network, StreamId, Traffic};

pub(super) fn section(checked: &Checked) -> Option<Tag> {
    let network = &checked.project.network;
    let rows: Vec<_> = network.stream_ids().filter_map(|id| row(network, id)).collect();
    rows.first()?;
    let columns = [
        Text("Stream"),
        Text("Talker"),
        Figure("Priority"),
        Figure("Interval"),
        Figure("Offset"),
        Figure("Earliest"),
        Figure("Latest"),
        Figure("Talker's jitter"),
    ];
    let lead = "When in its interval each time-triggered (TT) stream is sent, and the earliest and \
                latest offset that its talker allows. Open a stream to follow its frame.";
    let rows = table::browser("offsets", [], table::table(&columns, rows));
    Some(widgets::section("offsets", "Offsets", lead).child(rows))
}

fn row(network: &Network, id: StreamId) -> Option<Tag> {
    let stream = &network[id];
    let timing = stream.time_aware?;
    let talker = stream.hops.first().map(|hop| network.port_name(hop.port));
    let talker = talker.or_else(|| Some(network[stream.talker?].name.clone()));
    let interval = match stream.traffic.value {
        Traffic::Periodic { interval, .. } => Some(interval),
        _ => None,
    };
    let priority = stream.priority.value;
    Some(table::row([
        tag("td").child(stream_link(id, stream.label())),
        cell(talker.unwrap_or_default()),
        number(priority, f64::from(priority.0)),
        optional(interval),
        timing.offset().map_or(number("not scheduled", None), |offset| figure(offset.value)),
        figure(timing.earliest.value),
        figure(timing.latest.value),
        figure(timing.jitter.value),
    ]))
}
