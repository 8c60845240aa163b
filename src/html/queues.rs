//! Buffer use, and the curves behind each queue's bounds.

use super::curves;
use super::markup::{Tag, tag};
use super::table::Column::{Figure, Text};
use super::table::{self, cell};
use super::widgets::{self, Allowance, note, percent, placed, segment};
use crate::analysis::{self, QueueBounds, QueueCurves};
use crate::api::Checked;
use crate::diagnostic::words::list;
use crate::model::{Bytes, PortId};
use crate::report::text::{count, optional};

/// The queues, fullest first, whose curves are computed.
const MOST_CURVES: usize = 1000;

/// A queue, or the memory that a port's queues share.
struct Row<'a> {
    port: PortId,
    queue: Option<&'a QueueBounds>,
    backlog: Option<Bytes>,
    buffer: Option<Bytes>,
}

impl Row<'_> {
    fn fill(&self) -> f64 {
        match (self.backlog, self.buffer) {
            (None, _) => f64::INFINITY,
            (Some(backlog), Some(buffer)) => backlog.0 as f64 / buffer.0.max(1) as f64,
            (Some(_), None) => -1.0,
        }
    }
}

fn rows(checked: &Checked) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    for queues in checked.analysis.queues.chunk_by(|a, b| a.id.port == b.id.port) {
        let port = queues[0].id.port;
        let settings = &checked.project.network[port];
        let buffer = settings.queue_buffer.map(|size| size.value);
        rows.extend(queues.iter().map(|queue| Row {
            port,
            queue: Some(queue),
            backlog: queue.backlog_max,
            buffer,
        }));
        if let Some(shared) = settings.port_buffer {
            let backlog = queues.iter().map(|queue| queue.backlog_max).sum();
            rows.push(Row { port, queue: None, backlog, buffer: Some(shared.value) });
        }
    }
    rows.sort_by(|a, b| b.fill().total_cmp(&a.fill()).then(b.backlog.cmp(&a.backlog)));
    rows
}

pub(super) fn section(checked: &Checked) -> Option<Tag> {
    let rows = rows(checked);
    rows.first()?;
    let bounded = rows.iter().filter(|row| row.backlog.is_some());
    let drawn: Vec<_> = bounded.filter_map(|row| Some(row.queue?.id)).take(MOST_CURVES).collect();
    let curves = analysis::curves_of(&checked.project.network, checked.analysis.method, &drawn);
    let first_drawn =
        drawn.iter().zip(&curves).find_map(|(&id, curves)| curves.as_ref().and(Some(id)));
    let largest = rows.iter().filter_map(|row| row.backlog).max().unwrap_or_default();
    let mut allowance = Allowance::default();
    let items = rows.iter().map(|row| {
        let id = row.queue.map(|queue| queue.id);
        let curves =
            drawn.iter().position(|&drawn| Some(drawn) == id).and_then(|at| curves[at].as_ref());
        let state = match row.buffer {
            _ if row.fill() > 1.0 => "missed",
            Some(_) => "met",
            None => "unlimited",
        };
        let item = table::searchable(tag("details").attr("class", state), "")
            .flag("open", id.is_some() && id == first_drawn);
        item.child(summary(checked, row, largest))
            .children(allowance.grant(|| detail(checked, row, curves)))
    });
    let columns = [
        Text("Port"),
        Text("Class"),
        Text("Load"),
        Text("Buffer use"),
        Figure("Backlog"),
        Figure("Buffer"),
        Figure("Delay"),
    ];
    let list = table::browser("queues", [], table::list(&columns, items));
    let lead = "The most memory that declared frames can take, the fullest buffer first. Open a \
                queue for its arrival and service curves. A grey bar has no stated buffer, and \
                is drawn against the largest backlog.";
    let cut = (drawn.len() == MOST_CURVES)
        .then(|| note(format_args!("Curves are drawn for the first {MOST_CURVES}.")));
    Some(widgets::section("queues", "Queues", lead).child(list).children(cut))
}

/// `largest` is the largest backlog of all, which fills the bar of a queue with no stated buffer.
fn summary(checked: &Checked, row: &Row, largest: Bytes) -> Tag {
    let network = &checked.project.network;
    let mut bar = tag("span.bar");
    if let Some(backlog) = row.backlog {
        let full = row.buffer.map_or(largest, |buffer| buffer.max(backlog)).0.max(1) as f64;
        let limit = row.buffer.map(|buffer| placed(tag("b"), buffer.0 as f64 / full));
        bar = bar.child(segment("", backlog.0 as f64 / full)).children(limit);
    }
    let class = row.queue.map_or("all".into(), |queue| {
        let other = queue.other_class.map(|other| format!("/{other}")).unwrap_or_default();
        format!("{}{other} {}", queue.id.class, queue.shaper.id())
    });
    let load = row.queue.map(|q| q.load.0 as f64 / network[row.port].speed.value.0 as f64);
    table::summary([
        cell(network.port_name(row.port)),
        cell(class),
        table::sorted_by(cell(optional(load.map(percent))), load),
        table::sorted_by(bar, Some(row.fill()).filter(|&fill| fill >= 0.0)),
        table::bound(row.backlog).flag("data-fails", row.fill() > 1.0),
        table::optional(row.buffer),
        row.queue.map_or(table::number("-", None), |queue| table::bound(queue.delay_max)),
    ])
}

fn detail(checked: &Checked, row: &Row, curves: Option<&QueueCurves>) -> Tag {
    let Some(queue) = row.queue else {
        return tag("div.detail").child(note("The sum of the backlogs of the port's queues."));
    };
    let names = queue.members.iter().map(|hop| checked.project.network[hop.stream].label());
    let members =
        format!("{} at {}: {}.", count(queue.members.len(), "stream"), queue.load, list(names));
    let is_replayed = queue.members.iter().all(|&hop| checked.analysis.hop(hop).slot.is_some());
    let replayed = is_replayed
        .then(|| note("Its bounds come from a replay of the schedule, not from curves."));
    tag("div.detail")
        .child(tag("p").text(members))
        .children(curves.map(curves::draw))
        .children(replayed)
}
