//! Each stream's bound against its deadline, hop by hop.

use super::markup::{Tag, tag};
use super::widgets::{self, Allowance, cells, choices, legend, note, placed, ratio, segment};
use crate::analysis::ListenerBounds;
use crate::api::Checked;
use crate::model::{HopId, Listener, StreamId, Time};
use crate::report::budget::figures;
use crate::report::text::{bound, optional};

/// Where a deadline stands in its bar, unless the bound needs more room.
const DEADLINE_AT: f64 = 0.75;
/// A stream that uses more of its deadline than this is tight.
const TIGHT: f64 = 0.8;

/// The parts of a hop's delay, each a CSS class with its name.
const PARTS: [(&str, &str); 6] = [
    ("part0", "blocking"),
    ("part1", "higher classes"),
    ("part2", "closed gates"),
    ("part3", "own class"),
    ("part4", "wire"),
    ("part5", "bridge, link"),
];

/// One listener of one stream.
pub(super) struct Row<'a> {
    pub stream: StreamId,
    pub listener: &'a Listener,
    bounds: &'a ListenerBounds,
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

    fn state(&self) -> &'static str {
        match self.slack() {
            _ if self.bounds.latency_max.is_none() => "unbounded",
            Some(slack) if slack < Time::ZERO => "missed",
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
        rows.extend(listeners.map(|(listener, bounds)| Row { stream, listener, bounds }));
    }
    let urgency = |row: &Row| match row.bounds.latency_max {
        None => f64::INFINITY,
        Some(_) => row.share_of_deadline().unwrap_or(-1.0),
    };
    rows.sort_by(|a, b| urgency(b).total_cmp(&urgency(a)).then(b.held().cmp(&a.held())));
    rows
}

pub(super) fn section(checked: &Checked) -> Option<Tag> {
    let rows = rows(checked);
    rows.first()?;
    let longest = rows.iter().filter(|row| row.state() == "free").filter_map(Row::held).max();
    let mut allowance = Allowance::default();
    let mut anchored = vec![false; checked.analysis.streams.len()];
    let items = rows.iter().enumerate().map(|(index, row)| {
        let is_first = !std::mem::replace(&mut anchored[row.stream.0], true);
        let detail = allowance.grant(|| detail(checked, row)).unwrap_or(tag("div"));
        // A link to the inside of a closed row opens the row.
        let detail =
            if is_first { detail.attr("id", format!("stream-{}", row.stream.0)) } else { detail };
        let item = tag("details").attr("class", row.state()).flag("open", index == 0);
        item.child(summary(checked, row, longest.unwrap_or_default())).child(detail)
    });
    let headings = ["Stream", "Listener", "Shaper", "By hop", "Bound", "Deadline", "Slack"];
    let list = tag("div.card list")
        .child(tag("div.row heading").children(cells("span", headings)))
        .children(items);
    let lead = "One row for each listener, the nearest to its deadline first. The bound is the \
                figure that the deadline is held against. Open a row to see where the time goes.";
    let key = [("offset", "wait for the offset"), ("met", "hops"), ("limit", "deadline")];
    let tools = tag("div.tools").child(filters(&rows)).child(legend(&key));
    let cut = (allowance.refused > 0).then(|| {
        note(format_args!(
            "`tsnlint check --stream` shows the hops of the last {}.",
            allowance.refused
        ))
    });
    Some(widgets::section("streams", "Streams", lead).child(tools).child(list).children(cut))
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

/// Each hop to the listener, with the parts of its delay and their total.
fn hops(checked: &Checked, row: &Row) -> Vec<(HopId, [Option<Time>; 7])> {
    let network = &checked.project.network;
    let path = network[row.stream].path_to(row.listener).into_iter();
    path.map(|index| HopId { stream: row.stream, index })
        .map(|id| (id, figures(network, &checked.analysis, id)))
        .collect()
}

fn shaper(checked: &Checked, hop: HopId) -> &'static str {
    let queue = checked.analysis.queue(checked.project.network[hop].queue());
    queue.map_or("", |queue| queue.shaper.id())
}

/// `longest` is the longest bound of any stream that has no deadline, which fills its bar.
fn summary(checked: &Checked, row: &Row, longest: Time) -> Tag {
    let hops = hops(checked, row);
    let deadline = row.listener.deadline.map(|deadline| deadline.value);
    let mut bar = tag("span.bar");
    if let Some(held) = row.held() {
        let full = deadline
            .map_or(longest, |deadline| held.max(Time((deadline.0 as f64 / DEADLINE_AT) as i64)));
        // What the hops do not account for is a TT stream's wait for its offset. The bound of a
        // whole path can be below the sum of its hops, which are then drawn in proportion.
        let travel = held.min(row.bounds.latency_max.unwrap_or(held));
        let sum: Time = hops.iter().filter_map(|(_, figures)| figures[6]).sum();
        let part = |total| segment("", ratio(total, sum) * ratio(travel, full));
        bar = bar
            .children((held > travel).then(|| segment("offset", ratio(held - travel, full))))
            .children(hops.iter().filter_map(|(_, figures)| figures[6]).map(part))
            .children(deadline.map(|deadline| placed(tag("b"), ratio(deadline, full))));
    }
    let label = checked.project.network[row.stream].label();
    let shaper = hops.last().map_or("", |&(hop, _)| shaper(checked, hop));
    tag("summary.row")
        .children(cells("span", [label, &row.listener.name, shaper]))
        .child(bar)
        .children(cells("span", [bound(row.held()), optional(deadline), optional(row.slack())]))
}

fn detail(checked: &Checked, row: &Row) -> Tag {
    let network = &checked.project.network;
    let (stream, hops) = (&network[row.stream], hops(checked, row));
    let offset = stream.time_aware.and_then(|timing| timing.offset());
    let contract = format!(
        "{}: priority {}, {}{}. From release to last bit: {}; jitter: {}.",
        stream.id,
        stream.priority.value,
        crate::diff::describe_traffic(stream),
        offset.map(|offset| format!(" at offset {}", offset.value)).unwrap_or_default(),
        bound(row.bounds.latency_max),
        bound(row.bounds.jitter()),
    );
    let detail = tag("div.detail").child(tag("p").text(contract));
    if hops.is_empty() {
        return detail.child(note("It has no route."));
    }
    let slowest = hops.iter().filter_map(|(_, figures)| figures[6]).max().unwrap_or_default();
    let line = |&(id, figures): &(HopId, [Option<Time>; 7])| {
        let parts = PARTS.iter().zip(figures).filter_map(|(part, time)| Some((part.0, time?)));
        let parts = parts.filter(|(_, time)| *time > Time::ZERO);
        let bar = tag("span.bar")
            .children(parts.map(|(class, time)| segment(class, ratio(time, slowest))));
        let class = format!("{} {}", network[id].class, shaper(checked, id));
        tag("tr")
            .children(cells("td", [network.port_name(network[id].port), class]))
            .child(tag("td").child(bar))
            .children(cells("td", figures.map(optional)))
    };
    let part =
        |(class, name): &(&str, &str)| tag("th").child(tag("i").attr("class", class)).text(name);
    let headings =
        tag("tr").children(cells("th", ["port", "class", ""])).children(PARTS.iter().map(part));
    let table = tag("table").child(headings.child(tag("th").text("total")));
    let saved = Some(row.bounds.saved_by_phase).filter(|&saved| saved > Time::ZERO).map(|saved| {
        note(format_args!(
            "The latency is {saved} less than the sum of the hops, as no frame meets the worst \
             of every hop."
        ))
    });
    detail.child(table.children(hops.iter().map(line))).children(saved)
}
