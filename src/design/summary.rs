//! What a design chose where the input was silent, and what it changed.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnostic::words::{list_up_to, plural};
use crate::model::{Class, Network, PortId, QueueId, Selection, StreamId};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SummaryRow {
    pub what: &'static str,
    pub chosen: usize,
    pub changed: usize,
    pub detail: String,
}

/// A row for each kind of setting that the design has touched.
pub(crate) fn summary(input: &Network, designed: &Network) -> Vec<SummaryRow> {
    let rows = [
        priorities,
        routes,
        recoveries,
        class_tables,
        slopes,
        schedulers,
        offsets,
        gate_lists,
        meters,
        stream_gates,
    ];
    let rows = rows.map(|row: fn(&Network, &Network) -> SummaryRow| row(input, designed));
    rows.into_iter().filter(|row| row.chosen + row.changed > 0).collect()
}

/// Counts settings, each of which is stated in the input or not, and differs from it or not.
fn row(
    what: &'static str,
    settings: impl Iterator<Item = (bool, bool)>,
    detail: String,
) -> SummaryRow {
    let mut row = SummaryRow { what, chosen: 0, changed: 0, detail };
    for (is_stated, differs) in settings {
        row.chosen += usize::from(!is_stated);
        row.changed += usize::from(is_stated && differs);
    }
    row
}

fn priorities(input: &Network, designed: &Network) -> SummaryRow {
    let mut counts = BTreeMap::new();
    for stream in &designed.streams {
        let mut selections =
            stream.hops.iter().rev().map(|hop| designed[hop.queue()].selection.value);
        let kind = match selections.find(|&it| it != Selection::StrictPriority) {
            _ if stream.time_aware.is_some() => "tt",
            Some(Selection::CreditBased) => "cbs",
            Some(Selection::Asynchronous) => "ats",
            _ => "sp",
        };
        *counts.entry((stream.priority.value, kind)).or_insert(0) += 1;
    }
    let counts =
        counts.iter().rev().map(|((priority, kind), count)| format!("{priority}: {count} {kind}"));
    let streams = input.streams.iter().zip(&designed.streams);
    let settings = streams
        .map(|(old, new)| (old.priority.span.is_some(), old.priority.value != new.priority.value));
    row("priorities", settings, counts.collect::<Vec<_>>().join(", "))
}

fn routes(input: &Network, designed: &Network) -> SummaryRow {
    let differs = |id: StreamId| input.paths(id) != designed.paths(id);
    let (copied, single): (Vec<_>, Vec<_>) =
        input.stream_ids().partition(|&id| designed[id].is_replicated());
    let moved: Vec<_> = single.into_iter().filter(|&id| differs(id)).collect();
    let names = list_up_to(3, moved.iter().map(|&id| format!("`{}`", designed[id].label())));
    let detail = match (moved.len(), copied.len()) {
        (0, 0) => "each is a shortest one".into(),
        (_, 0) => format!("{names} went another way"),
        (0, count) => format!("{count} with several copies"),
        (_, count) => format!("{count} with several copies, and {names} went another way"),
    };
    let routed = input.stream_ids().filter(|&id| !designed[id].hops.is_empty());
    row("routes", routed.map(|id| (input[id].route_fixed, differs(id))), detail)
}

fn recoveries(_input: &Network, designed: &Network) -> SummaryRow {
    let all = designed.nodes.iter().flat_map(|node| &node.relay.replication.recoveries);
    let new = all.filter(|recovery| recovery.span.is_none());
    let longest = new.clone().map(|recovery| recovery.history_length.value).max().unwrap_or(0);
    row("recovery functions", new.map(|_| (false, true)), format!("a history of up to {longest}"))
}

fn used_ports(network: &Network) -> BTreeSet<PortId> {
    network.streams.iter().flat_map(|stream| &stream.hops).map(|hop| hop.port).collect()
}

fn class_tables(input: &Network, designed: &Network) -> SummaryRow {
    let mut ports = used_ports(designed);
    ports.retain(|&port| input[port].priority_map.span.is_none());
    let tables: BTreeSet<_> = ports.iter().map(|&port| designed[port].priority_map.value).collect();
    let detail = match tables.first() {
        Some(table) if tables.len() == 1 => {
            format!("{} at every port", table.map(|it| it.to_string()).join(" "))
        }
        _ => format!("{} different ones", tables.len()),
    };
    row("class tables", ports.iter().map(|_| (false, true)), detail)
}

fn slopes(input: &Network, designed: &Network) -> SummaryRow {
    let shaped = |port: PortId| {
        let queues = Class::ALL.map(|class| QueueId { port, class }).into_iter();
        queues.filter(|&queue| designed[queue].selection.value == Selection::CreditBased)
    };
    let percent = |port: PortId| {
        let reserved: u128 =
            shaped(port).map(|queue| u128::from(designed[queue].idle_slope.value.0)).sum();
        let speed = u128::from(designed[port].speed.value.0);
        ((100 * reserved + speed / 2) / speed).max(1)
    };
    let busiest = designed.port_ids().max_by_key(|&port| percent(port));
    let detail = busiest.map(|port| {
        format!("up to {}% of a link, at `{}`", percent(port), designed.port_name(port))
    });
    let settings = designed.port_ids().flat_map(shaped).map(|queue| {
        (
            input[queue].idle_slope.span.is_some(),
            input[queue].idle_slope.value != designed[queue].idle_slope.value,
        )
    });
    row("idle slopes", settings, detail.unwrap_or_default())
}

fn schedulers(input: &Network, designed: &Network) -> SummaryRow {
    let new = &designed.schedulers[input.schedulers.len()..];
    let groups = new.iter().map(|it| (it.node, it.group.value)).collect::<BTreeSet<_>>().len();
    let detail = format!("in {groups} {}", plural(groups, "group", "groups"));
    row("ATS schedulers", new.iter().map(|_| (false, true)), detail)
}

fn offsets(input: &Network, designed: &Network) -> SummaryRow {
    let offsets = input.streams.iter().zip(&designed.streams).filter_map(|(old, new)| {
        let (old, new) = (old.time_aware?.offset(), new.time_aware?.offset()?);
        Some((old.is_some(), old.is_some_and(|old| old.value != new.value)))
    });
    row("offsets", offsets, String::new())
}

fn gate_lists(input: &Network, designed: &Network) -> SummaryRow {
    let lists =
        || designed.port_ids().filter_map(|port| Some((port, designed[port].gates_in_force()?)));
    let longest = lists().map(|(_, list)| list.entries.len()).max().unwrap_or(0);
    let settings =
        lists().map(|(port, list)| (input[port].gates_in_force().is_some(), list.span.is_none()));
    row("gate lists", settings, format!("up to {longest} {}", plural(longest, "entry", "entries")))
}

fn meters(_input: &Network, designed: &Network) -> SummaryRow {
    let filters = designed.nodes.iter().flat_map(|node| &node.relay.filters);
    let new = filters.filter(|filter| filter.meter.is_some_and(|meter| meter.span.is_none()));
    row("meters", new.map(|_| (false, true)), "at each stream's first bridge".into())
}

fn stream_gates(_input: &Network, designed: &Network) -> SummaryRow {
    // An entry that no file states has no span.
    let settings = designed
        .stream_gates
        .iter()
        .map(|gate| (gate.span.is_some(), gate.entries.iter().any(|entry| entry.span.is_none())));
    row("stream gates", settings, "open while their TT streams pass".into())
}
