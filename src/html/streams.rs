//! Each stream's bound against its deadline, hop by hop.

use super::hops;
use super::journey::Journeys;
use super::markup::{Tag, tag};
use super::replication;
use super::table::Column::{Figure, Text};
use super::table::{self, cell};
use super::widgets::{self, Allowance, choices, legend, note, placed, ratio, segment};
use crate::analysis::ListenerBounds;
use crate::api::Checked;
use crate::model::{HopId, Listener, Network, StreamId, Time};
use crate::report::text::optional;

/// Where a deadline stands in its bar, unless the bound needs more room.
const DEADLINE_AT: f64 = 0.75;
/// A stream that uses more of its deadline than this is tight.
const TIGHT: f64 = 0.8;

/// One listener of one stream.
pub(super) struct Row<'a> {
    pub stream: StreamId,
    pub listener: &'a Listener,
    pub bounds: &'a ListenerBounds,
    pub jitter_limit: Option<Time>,
    /// The ways from the talker to the listener, the slowest first. There is none without a route.
    pub paths: Vec<Vec<HopId>>,
}

impl Row<'_> {
    /// The figure that the deadline is held against, to the nanosecond.
    fn held(&self) -> Option<Time> {
        self.bounds.accumulated_latency.map(|latency| Time::from_ns(latency.ceil_ns()))
    }

    pub fn slack(&self) -> Option<Time> {
        Some(self.listener.deadline?.value - self.held()?)
    }

    fn share_of_deadline(&self) -> Option<f64> {
        Some(ratio(self.held()?, self.listener.deadline?.value))
    }

    fn misses_deadline(&self) -> bool {
        self.slack().is_some_and(|slack| slack < Time::ZERO)
    }

    fn misses_jitter_limit(&self) -> bool {
        self.jitter_limit.is_some_and(|limit| self.bounds.jitter() > Some(limit))
    }

    fn state(&self) -> &'static str {
        match self.slack() {
            _ if self.bounds.latency_max.is_none() => "unbounded",
            _ if self.misses_deadline() || self.misses_jitter_limit() => "missed",
            Some(_) if self.share_of_deadline() > Some(TIGHT) => "tight",
            Some(_) => "met",
            None => "free",
        }
    }
}

/// Those without a bound first, then by the share of the deadline that they use, then by latency.
pub(super) fn rows(checked: &Checked) -> Vec<Row<'_>> {
    let network = &checked.project.network;
    let mut rows = Vec::new();
    for (stream, bounds) in network.stream_ids().zip(&checked.analysis.streams) {
        let listeners = network[stream].listeners.iter().zip(&bounds.listeners);
        let jitter_limit = network[stream].max_jitter.map(|limit| limit.value);
        rows.extend(listeners.enumerate().map(|(index, (listener, bounds))| {
            let paths = paths(checked, stream, index);
            Row { stream, listener, bounds, jitter_limit, paths }
        }));
    }
    let urgency = |row: &Row| match row.bounds.latency_max {
        None => f64::INFINITY,
        Some(_) => row.share_of_deadline().unwrap_or(-1.0),
    };
    rows.sort_by(|a, b| urgency(b).total_cmp(&urgency(a)).then(b.held().cmp(&a.held())));
    rows
}

fn paths(checked: &Checked, id: StreamId, listener: usize) -> Vec<Vec<HopId>> {
    let stream = &checked.project.network[id];
    let slowest = checked.analysis.streams[id.0].slowest_path(stream, listener);
    let mut paths = replication::paths(stream, listener);
    paths.retain(|path| *path != slowest);
    let paths = [slowest].into_iter().chain(paths).filter(|path| !path.is_empty());
    paths.map(|path| path.into_iter().map(|index| HopId { stream: id, index }).collect()).collect()
}

pub(super) fn section(checked: &Checked) -> Option<Tag> {
    let rows = rows(checked);
    rows.first()?;
    let longest = rows.iter().filter(|row| row.state() == "free").filter_map(Row::held).max();
    let (mut allowance, journeys) = (Allowance::default(), Journeys::new(checked));
    let mut anchored = vec![false; checked.analysis.streams.len()];
    let items = rows.iter().enumerate().map(|(index, row)| {
        let is_first = !std::mem::replace(&mut anchored[row.stream.0], true);
        let detail = allowance.grant(|| hops::detail(checked, row, &journeys));
        let detail = detail.unwrap_or(tag("div"));
        // A link to the inside of a closed row opens the row.
        let detail =
            if is_first { detail.attr("id", format!("stream-{}", row.stream.0)) } else { detail };
        let item = item(&checked.project.network, row).flag("open", index == 0);
        item.child(summary(checked, row, longest.unwrap_or_default())).child(detail)
    });
    let columns = [
        Text("Stream"),
        Text("Listener"),
        Text("Shaper"),
        Text("By hop"),
        Figure("Bound"),
        Figure("Deadline"),
        Figure("Slack"),
        Figure("Jitter"),
    ];
    let list = table::list(&columns, items);
    let lead = "One row for each listener, the nearest to its deadline first. The bound is the \
                figure that the deadline is held against. Open a row to see where the time goes.";
    let key = [("offset", "wait for the offset"), ("met", "hops"), ("limit", "deadline")];
    let list = table::browser("streams", [filters(&rows), legend(&key)], list);
    let cut = (allowance.refused > 0).then(|| {
        note(format_args!(
            "`tsnlint check --stream` shows the hops of the last {}.",
            allowance.refused
        ))
    });
    Some(widgets::section("streams", "Streams", lead).child(list).children(cut))
}

fn filters(rows: &[Row]) -> Tag {
    let mut options = vec![("all", format!("All {}", rows.len()))];
    for (state, name) in [
        ("unbounded", "No bound"),
        ("missed", "Missed"),
        ("tight", "Over 80% of the deadline"),
        ("met", "Room to spare"),
        ("free", "No deadline"),
    ] {
        let count = rows.iter().filter(|row| row.state() == state).count();
        options.extend((count > 0).then(|| (state, format!("{name} {count}"))));
    }
    choices("streams", &options)
}

/// A row's element, with what the script needs: its routes as the numbers of their ports, and the
/// names by which a search finds it.
fn item(network: &Network, row: &Row) -> Tag {
    let numbers = |path: &Vec<HopId>| {
        path.iter().map(|&hop| network[hop].port.0.to_string()).collect::<Vec<_>>().join(" ")
    };
    let routes: Vec<_> = row.paths.iter().map(numbers).collect();
    let mut words = network[row.stream].id.clone();
    for port in row.paths.iter().flatten().map(|&hop| network[hop].port) {
        words += &format!(" {} {}", network[network[port].node].name, network.port_name(port));
    }
    table::searchable(tag("details").attr("class", row.state()), &words)
        .attr("data-stream", row.stream.0)
        .attr("data-routes", routes.join(";"))
}

/// `longest` is the longest bound of any stream that has no deadline, which fills its bar.
fn summary(checked: &Checked, row: &Row, longest: Time) -> Tag {
    let slowest = row.paths.first().map_or(&[][..], Vec::as_slice);
    let totals: Vec<_> = slowest.iter().filter_map(|&hop| hops::total(checked, hop)).collect();
    let deadline = row.listener.deadline.map(|deadline| deadline.value);
    let mut bar = tag("span.bar");
    if let Some(held) = row.held() {
        let full = deadline
            .map_or(longest, |deadline| held.max(Time((deadline.0 as f64 / DEADLINE_AT) as i64)));
        // What the hops do not account for is a TT stream's wait for its offset. The bound of a
        // whole path can be below the sum of its hops, which are then drawn in proportion.
        let travel = held.min(row.bounds.latency_max.unwrap_or(held));
        let sum: Time = totals.iter().copied().sum();
        let part = |total| segment("", ratio(total, sum) * ratio(travel, full));
        bar = bar
            .children((held > travel).then(|| segment("offset", ratio(held - travel, full))))
            .children(totals.iter().copied().map(part))
            .children(deadline.map(|deadline| placed(tag("b"), ratio(deadline, full))));
    }
    let label = checked.project.network[row.stream].label();
    let shaper = slowest.last().map_or("", |&hop| hops::shaper(checked, hop));
    let is_unbounded = row.bounds.latency_max.is_none();
    // A deadline without a bound is missed by more than any other.
    let slack = row.slack().map(|slack| slack.ceil_ns() as f64);
    let slack = slack.or((is_unbounded && deadline.is_some()).then_some(f64::NEG_INFINITY));
    let share = if is_unbounded { Some(f64::INFINITY) } else { row.share_of_deadline() };
    table::summary([
        cell(label),
        cell(&row.listener.name),
        cell(shaper),
        table::sorted_by(bar, share.map(|share| (share * 1e6).round())),
        table::bound(row.held()).flag("data-fails", is_unbounded || row.misses_deadline()),
        table::optional(deadline),
        table::number(optional(row.slack()), slack),
        table::bound(row.bounds.jitter()).flag("data-fails", row.misses_jitter_limit()),
    ])
}
