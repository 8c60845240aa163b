//! The paths of a replicated stream, and the functions that eliminate its duplicates (802.1CB).

use std::collections::{BTreeMap, BTreeSet};

use super::markup::{Tag, tag};
use super::table::Column::{Figure, Text};
use super::table::{self, cell, number, optional};
use super::widgets::{self, stream_link};
use crate::analysis::JunctionBounds;
use crate::api::Checked;
use crate::model::{Junction, Network, RecoveryAlgorithm, Stream, StreamId};
use crate::report::text;

/// Paths of hops from the talker to a listener, which between them take every way there. Where
/// copies part and meet again several times, that is far fewer than all the combinations.
pub(super) fn paths(stream: &Stream, listener: usize) -> Vec<Vec<usize>> {
    let (mut paths, mut branched) = (Vec::new(), BTreeSet::new());
    // Each is the end of a path, from the listener backward.
    let mut ends: Vec<Vec<usize>> = vec![Vec::new()];
    while let Some(end) = ends.pop() {
        let place = end.last().map_or(Junction::Listener(listener), |&hop| Junction::Hop(hop));
        let ways = if branched.insert(place) { usize::MAX } else { 1 };
        let inputs: Vec<_> = stream.inputs(place).take(ways).collect();
        ends.extend(inputs.iter().rev().map(|&hop| [&end[..], &[hop]].concat()));
        if inputs.is_empty() && !end.is_empty() {
            paths.push(end.into_iter().rev().collect());
        }
    }
    paths
}

pub(super) fn section(checked: &Checked) -> Option<Tag> {
    let network = &checked.project.network;
    let places = |id: StreamId| network[id].junctions().into_iter().map(move |place| (id, place));
    let junctions = checked.analysis.junctions.iter();
    let bounds: BTreeMap<_, _> = junctions.map(|it| ((it.stream, it.place), it)).collect();
    let row = |(id, place)| row(network, id, place, bounds.get(&(id, place)).copied());
    let rows: Vec<_> = network.stream_ids().flat_map(places).map(row).collect();
    rows.first()?;
    let columns = [
        Text("Stream"),
        Text("Copies meet at"),
        Figure("Copies"),
        Figure("At most apart"),
        Figure("Frames in that time"),
        Text("Recovery"),
        Figure("History length"),
        Figure("Reset timeout"),
    ];
    let lead = "Where the copies of each replicated stream meet, and the function that passes the \
                first of them. A stream's bound holds whichever copy arrives.";
    let rows = table::browser("recoveries", [], table::table(&columns, rows));
    Some(widgets::section("replication", "Replication", lead).child(rows))
}

fn row(network: &Network, id: StreamId, place: Junction, bounds: Option<&JunctionBounds>) -> Tag {
    let stream = &network[id];
    let name = match place {
        Junction::Hop(hop) => network.port_name(stream.hops[hop].port),
        Junction::Listener(listener) => stream.listeners[listener].name.clone(),
    };
    let (copies, recovery) = (stream.inputs(place).count(), network.recovery_at(id, place));
    let (algorithm, history) = match recovery.map(|it| (it.algorithm.value, it.history_length)) {
        Some((RecoveryAlgorithm::Vector, history)) => ("vector", Some(history.value)),
        Some((RecoveryAlgorithm::Match, _)) => ("match", None),
        None => ("in no file", None),
    };
    let frames = bounds.map(|bounds| bounds.frames);
    table::row([
        tag("td").child(stream_link(id, stream.label())),
        cell(name),
        number(copies, copies as f64),
        table::bound(bounds.map(|bounds| bounds.spread)),
        number(text::optional(frames), frames.map(|frames| frames as f64)),
        cell(algorithm),
        number(text::optional(history), history.map(f64::from)),
        optional(recovery.and_then(|it| it.reset_timeout).map(|timeout| timeout.value)),
    ])
}
