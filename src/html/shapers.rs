//! The settings of the shapers: idle slopes, ATS schedulers and the turns of ETS.

use super::markup::{Tag, tag};
use super::table::Column::{Figure, Text};
use super::table::{self, cell, figure, number, optional};
use super::widgets::{self, note, percent};
use crate::api::Checked;
use crate::diagnostic::words::list;
use crate::model::{
    Class, IdleSlopeScaling, Network, QueueId, Rate, Regulator, Selection, Timeline, Turn,
};

pub(super) fn section(checked: &Checked) -> Option<Tag> {
    let parts = [slopes(checked), schedulers(&checked.project.network), turns(checked)];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    parts.first()?;
    let lead = "The shapers as the files configure them.";
    Some(widgets::section("shapers", "Shapers", lead).children(parts.into_iter().flatten()))
}

fn queues_under(network: &Network, selection: Selection) -> impl Iterator<Item = QueueId> {
    let queues =
        network.port_ids().flat_map(|port| Class::ALL.map(|class| QueueId { port, class }));
    queues.filter(move |&id| network[id].selection.value == selection)
}

/// A queue's port and class, how many streams it has, and their load.
fn queue_cells(checked: &Checked, id: QueueId) -> [Tag; 4] {
    let queue = checked.analysis.queue(id);
    let streams = queue.map_or(0, |queue| queue.members.len());
    [
        cell(checked.project.network.port_name(id.port)),
        number(id.class, f64::from(id.class.0)),
        number(streams, streams as f64),
        optional(queue.map(|queue| queue.load)),
    ]
}

fn slopes(checked: &Checked) -> Option<[Tag; 3]> {
    let shaped = queues_under(&checked.project.network, Selection::CreditBased);
    let rows: Vec<_> = shaped.map(|id| slope_row(checked, id)).collect();
    rows.first()?;
    let columns = [
        Text("Port"),
        Figure("Class"),
        Figure("Streams"),
        Figure("Their load"),
        Figure("Idle slope"),
        Figure("Of the link"),
        Figure("Gate open"),
        Figure("Slope in force"),
    ];
    let lead = "Behind a gate, a device that follows 802.1Q raises the idle slope to make up for \
                the time that the gate is closed. That is the slope in force.";
    let rows = table::browser("slopes", [], table::table(&columns, rows));
    Some([tag("h3").text("Credit-based shapers"), note(lead), rows])
}

fn slope_row(checked: &Checked, id: QueueId) -> Tag {
    let network = &checked.project.network;
    let (port, slope) = (&network[id.port], network[id].idle_slope.value);
    let timeline = port.gates_in_force().and_then(Timeline::of);
    let (open, cycle) = timeline.map_or((1, 1), |timeline| {
        (timeline.openings(id.class).total(timeline.cycle).ps(), timeline.cycle.ps())
    });
    let in_force = match port.idle_slope_scaling.value {
        IdleSlopeScaling::OpenTime => (i128::from(slope.0) * cycle).checked_div(open),
        IdleSlopeScaling::None => Some(slope.0.into()),
    };
    // A class cannot send faster than its link.
    let speed = port.speed.value;
    let in_force = in_force.map(|rate| Rate(rate.min(speed.0.into()) as u64));
    let share = |share: f64| number(percent(share), share);
    table::row(queue_cells(checked, id)).children([
        figure(slope),
        share(slope.0 as f64 / speed.0 as f64),
        share(open as f64 / cycle as f64),
        optional(in_force),
    ])
}

fn turns(checked: &Checked) -> Option<[Tag; 3]> {
    let network = &checked.project.network;
    let row = |id: QueueId| {
        let turn = match network[id].turn.map(|turn| turn.value) {
            Some(Turn::Frames(frames)) => format!("weighted round robin, weight {frames}"),
            Some(Turn::Quantum(size)) => format!("deficit round robin, quantum {size}"),
            None => "not stated".into(),
        };
        table::row(queue_cells(checked, id)).child(cell(turn))
    };
    let rows: Vec<_> = queues_under(network, Selection::Enhanced).map(row).collect();
    rows.first()?;
    let columns =
        [Text("Port"), Figure("Class"), Figure("Streams"), Figure("Their load"), Text("Algorithm")];
    let lead = "These classes share what the others leave. Where no algorithm is stated, a bound \
                holds for any that keeps the link busy while a frame waits.";
    let rows = table::browser("classes", [], table::table(&columns, rows));
    Some([tag("h3").text("Enhanced transmission selection"), note(lead), rows])
}

fn schedulers(network: &Network) -> Option<[Tag; 3]> {
    network.schedulers.first()?;
    let mut users = vec![Vec::new(); network.schedulers.len()];
    for stream in &network.streams {
        for hop in &stream.hops {
            if let Some(Regulator::Scheduler(id)) = hop.regulator {
                users[id.0].push(stream.label());
            }
        }
    }
    let rows = network.schedulers.iter().zip(users).map(|(scheduler, mut users)| {
        // A stream that branches passes its scheduler once for all its branches.
        users.dedup();
        let (group, burst) = (scheduler.group.value, scheduler.burst_bits.value);
        table::row([
            cell(&network[scheduler.node].name),
            cell(list(users)),
            number(group, f64::from(group)),
            figure(scheduler.rate.value),
            number(format_args!("{burst} bit"), burst as f64),
            optional(scheduler.max_residence.map(|limit| limit.value)),
        ])
    });
    let columns = [
        Text("Bridge"),
        Text("Streams"),
        Figure("Group"),
        Figure("Committed rate"),
        Figure("Committed burst"),
        Figure("Longest residence"),
    ];
    let lead = "The schedulers of one group release their frames in the order of arrival.";
    let rows = table::browser("schedulers", [], table::table(&columns, rows));
    Some([tag("h3").text("Asynchronous schedulers"), note(lead), rows])
}
