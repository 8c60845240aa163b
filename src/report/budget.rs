//! Where one stream's latency goes, hop by hop.

use super::text::{BOLD, bound, optional, paint, safe};
use super::{Table, TimeScale};
use crate::analysis::{Analysis, ListenerBounds};
use crate::api::Checked;
use crate::diagnostic::words::list;
use crate::model::{HopId, Junction, Listener, Network, StreamGate, StreamId, Time};

pub(super) fn render(checked: &Checked, id: StreamId) -> String {
    let network = &checked.project.network;
    let mut text = format!("{}\n\n", contract(network, id));
    let bounds = &checked.analysis.streams[id.0].listeners;
    for (listener, bounds) in network[id].listeners.iter().zip(bounds) {
        text += &format!("To {}:\n", safe(&listener.name));
        if listener.last_hop.is_none() {
            text += "  no route\n\n";
            continue;
        }
        let table = hop_table(checked, id, listener, bounds);
        text += &format!("{table}  {}\n", outcome(listener, bounds));
        text.extend(remarks(checked, id, listener).iter().map(|remark| format!("  {remark}\n")));
        text += "\n";
    }
    text
}

/// What the table does not show of the way to a listener.
fn remarks(checked: &Checked, id: StreamId, listener: &Listener) -> Vec<String> {
    let (network, analysis) = (&checked.project.network, &checked.analysis);
    let (stream, mut remarks) = (&network[id], Vec::new());
    let path = analysis.streams[id.0].path_to(stream, listener);
    let port = |hop: usize| safe(&network.port_name(stream.hops[hop].port)).to_string();
    for junction in analysis.junctions.iter().filter(|junction| junction.stream == id) {
        let place = match junction.place {
            Junction::Hop(hop) if path.contains(&hop) => port(hop),
            Junction::Listener(index) if stream.listeners[index].name == listener.name => {
                safe(&listener.name).to_string()
            }
            _ => continue,
        };
        remarks.push(format!(
            "{} copies meet at {place}, up to {} apart; the table follows the slowest",
            stream.inputs(junction.place).count(),
            junction.spread
        ));
    }
    let relayed = path.iter().copied().filter(|&hop| stream.hops[hop].parent.is_some());
    let cutting =
        relayed.clone().filter(|&hop| network[stream.hops[hop].port].cut_through.is_some());
    let cutting: Vec<_> = cutting.map(port).collect();
    if !cutting.is_empty() {
        remarks.push(format!("may cut through at {}", list(cutting)));
    }
    for hop in relayed {
        let gate = network.filter_at(HopId { stream: id, index: hop }).map(|it| it.gate.value);
        if let Some(StreamGate::Cyclic(gate)) = gate {
            let (number, cycle) = (network[gate].instance, network[gate].cycle);
            remarks.push(format!(
                "passes stream gate {number}, with a cycle of {cycle}, before {}",
                port(hop)
            ));
        }
    }
    remarks
}

fn contract(network: &Network, id: StreamId) -> String {
    let stream = &network[id];
    let mut title = paint(BOLD, safe(stream.label()));
    if stream.name.is_some() {
        title += &format!(" ({})", safe(&stream.id));
    }
    let traffic = crate::diff::describe_traffic(stream);
    let offset = stream.time_aware.and_then(|timing| timing.offset());
    let offset = offset.map(|offset| format!(" at offset {}", offset.value)).unwrap_or_default();
    format!("{title}: priority {}, {traffic}{offset}", stream.priority.value)
}

fn hop_table(
    checked: &Checked,
    stream: StreamId,
    listener: &Listener,
    bounds: &ListenerBounds,
) -> Table {
    let Checked { project, analysis, .. } = checked;
    let network = &project.network;
    let parts = ["blocking", "higher classes", "closed gates", "own class", "wire"];
    let headings = [&["port", "class"], &parts[..], &["bridge, link", "total"]].concat();
    let mut table = Table::new(&headings, 2);
    let scale = TimeScale::fitting(bounds.latency_max);
    let cell = |time: Option<Time>| optional(time.map(|time| scale.rounded_up(time)));
    let mut sums = [Some(Time::ZERO); 7];
    for index in analysis.streams[stream.0].path_to(&network[stream], listener) {
        let id = HopId { stream, index };
        let (hop, figures) = (network[id], figures(network, analysis, id));
        for (sum, figure) in sums.iter_mut().zip(figures) {
            *sum = sum.zip(figure).map(|(sum, figure)| sum + figure);
        }
        let shaper = analysis.queue(hop.queue()).map_or("", |queue| queue.shaper.id());
        let names = [network.port_name(hop.port), format!("{} {shaper}", hop.class)];
        table.row(names.into_iter().chain(figures.map(cell)));
    }
    let title = if bounds.saved_by_phase > Time::ZERO { "sum of hops" } else { "total" };
    table.styled_row(BOLD, [title.into(), String::new()].into_iter().chain(sums.map(cell)));
    table
}

/// The five parts of a hop's budget, the delay of its bridge and link, and the total.
pub(crate) fn figures(network: &Network, analysis: &Analysis, id: HopId) -> [Option<Time>; 7] {
    let (hop, bounds) = (network[id], analysis.hop(id));
    let port = &network[hop.port];
    let bridge = if hop.parent.is_some() { port.bridge_delay.value } else { Time::ZERO };
    let (budget, fixed) = (bounds.budget, bridge + port.propagation_delay.value);
    // A regulator after an elimination holds a frame for the earlier ones of its own stream.
    let reordering = bounds.reordering.unwrap_or_default();
    [
        budget.map(|budget| budget.blocking),
        budget.map(|budget| budget.higher_classes),
        budget.map(|budget| budget.closed_gates),
        budget.map(|budget| budget.own_class + reordering),
        budget.map(|budget| budget.wire),
        Some(fixed),
        bounds.delay_max.map(|delay| delay + reordering + fixed),
    ]
}

fn outcome(listener: &Listener, bounds: &ListenerBounds) -> String {
    let mut text = format!("latency {}", bound(bounds.latency_max));
    if bounds.saved_by_phase > Time::ZERO {
        text +=
            &format!(" ({} less, as no frame meets the worst of every hop)", bounds.saved_by_phase);
    }
    text.extend(bounds.jitter().map(|jitter| format!(", jitter {jitter}")));
    text.extend(bounds.accumulated_latency.map(|latency| format!(", accumulated {latency}")));
    if let Some(deadline) = listener.deadline {
        text += &format!(", deadline {}", deadline.value);
        let slack = bounds.accumulated_latency.map(|l| deadline.value - Time::from_ns(l.ceil_ns()));
        text.extend(slack.map(|slack| format!(", slack {slack}")));
    }
    text
}
