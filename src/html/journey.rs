//! A time-triggered frame from hop to hop: a row for each port, on one axis of time, with the
//! windows of the frame's class behind it.

use super::markup::{Short, Tag, tag};
use super::widgets::{legend, ratio, shortened, tick_step};
use crate::api::Checked;
use crate::model::{
    DeadlineOrigin, HopId, Listener, Network, Openings, StreamId, Time, Timeline, Traffic,
};

const WIDTH: f64 = 780.0;
const ROW: f64 = 26.0;
/// Room for the ports' names on the left, the times on the right, and the axis below.
const LEFT: f64 = 140.0;
const RIGHT: f64 = 200.0;
const BELOW: f64 = 24.0;
/// More windows than this in one row could not be told apart.
const MOST_WINDOWS: usize = 1000;

/// Draws the frames of one network.
pub(super) struct Journeys<'a> {
    checked: &'a Checked,
    /// For each port, the list that it runs.
    timelines: Vec<Option<Timeline>>,
}

/// The part of the interval that is drawn.
#[derive(Clone, Copy)]
struct View {
    from: Time,
    to: Time,
}

impl View {
    fn x(self, time: Time) -> f64 {
        WIDTH * ratio(time.clamp(self.from, self.to) - self.from, self.to - self.from)
    }

    /// A stretch of time in a row, as a part of a path.
    fn bar(self, row: usize, inset: f64, (start, end): (Time, Time)) -> String {
        let (left, right) = (Short(self.x(start)), Short(self.x(end)));
        format!("M{left} {}H{right}v{}H{left}z", row as f64 * ROW + inset, ROW - 2.0 * inset)
    }

    fn axis(self, height: f64) -> impl Iterator<Item = Tag> {
        let step = tick_step((self.to - self.from).0 as u64, 7).max(1000) as i64;
        let ticks = (self.from.0.div_euclid(step) + 1..=self.to.0.div_euclid(step))
            .map(move |index| Time(index * step));
        ticks.flat_map(move |time| {
            let rule = tag("path.grid").attr("d", format!("M{} 0V{height}", Short(self.x(time))));
            [rule, tag("text").at([("x", self.x(time)), ("y", height + 13.0)]).text(time)]
        })
    }
}

impl<'a> Journeys<'a> {
    pub fn new(checked: &'a Checked) -> Self {
        let ports = checked.project.network.ports.iter();
        let timelines = ports.map(|port| port.gates_in_force().and_then(Timeline::of)).collect();
        Self { checked, timelines }
    }

    /// The chart of one path to a listener; `None` unless the times of all its hops are known.
    pub fn draw(&self, path: &[HopId], listener: &Listener) -> Option<Tag> {
        let network = &self.checked.project.network;
        let slots = path.iter().map(|&hop| self.checked.analysis.hop(hop).slot);
        let slots: Vec<(Time, Time)> = slots.collect::<Option<_>>()?;
        let stream = path.first()?.stream;
        let offset = network[stream].time_aware?.offset()?.value;
        let (first, last) = (slots.first()?.0.min(offset), slots.last()?.1.max(offset));
        // A deadline that is far off would squeeze the frames into a corner.
        let span = last - first;
        let deadline = deadline_in_interval(network, listener, offset)
            .filter(|&deadline| first - span <= deadline && deadline <= last + span);
        let (from, to) = deadline.map_or((first, last), |at| (first.min(at), last.max(at)));
        let margin = Time((to - from).0 / 16 + 1000);
        let view = View { from: from - margin, to: to + margin };

        let height = ROW * path.len() as f64;
        let rows = path.iter().zip(&slots).enumerate();
        let rows = rows.flat_map(|(row, (&hop, &slot))| self.row(view, row, hop, slot));
        let steps = slots.windows(2).enumerate().map(|(row, pair)| {
            let (left, reached) = (Short(view.x(pair[0].1)), Short(view.x(pair[1].0)));
            format!("M{left} {}L{reached} {}", (row as f64 + 0.5) * ROW, (row as f64 + 1.5) * ROW)
        });
        let mark = |class: &'static str, name: &str, time: Time| {
            let line = format!("M{} -4V{height}", Short(view.x(time)));
            let label = tag("text").at([("x", view.x(time)), ("y", -12.0)]);
            tag(class).child(tag("path").attr("d", line)).child(label.text(name))
        };
        let frame = format!("{} -22 {} {}", -LEFT, LEFT + WIDTH + RIGHT, height + BELOW + 22.0);
        let svg = tag("svg")
            .attr("viewBox", frame)
            .attr("role", "img")
            .attr("aria-label", "When the frame is on each link of its route")
            .children(view.axis(height))
            .children(rows)
            .child(tag("path.step").attr("d", steps.collect::<String>()))
            .child(mark("g.mark", "offset", offset))
            .children(deadline.map(|deadline| mark("g.mark deadline", "deadline", deadline)));
        let gates = match self.repeats_each_interval(stream, path) {
            true => "the gate of its class is open",
            false => "the gate of its class is open, in the first interval",
        };
        let key =
            [("frame", "on the wire, from the earliest start to the latest end"), ("open", gates)];
        Some(tag("figure.journey").child(svg).child(legend(&key)))
    }

    fn row(&self, view: View, row: usize, hop: HopId, slot: (Time, Time)) -> [Tag; 4] {
        let network = &self.checked.project.network;
        let (name, y) = (network.port_name(network[hop].port), (row as f64 + 0.5) * ROW);
        let windows = self.windows(view, hop).into_iter().map(|window| view.bar(row, 3.0, window));
        let times = format!("{} to {}", Time::from_ns(slot.0.floor_ns()), slot.1);
        [
            tag("text.beside").at([("x", -10.0), ("y", y)]).text(shortened(&name)).tooltip(&name),
            tag("path.open").attr("d", windows.collect::<String>()),
            tag("path.frame").attr("d", view.bar(row, 7.0, slot)),
            tag("text.after").at([("x", WIDTH + 10.0), ("y", y)]).text(times),
        ]
    }

    /// When the gate of a hop's class is open, within the view.
    fn windows(&self, view: View, hop: HopId) -> Vec<(Time, Time)> {
        let network = &self.checked.project.network;
        let hop = network[hop];
        let always = vec![(view.from, view.to)];
        let (Some(list), Some(timeline)) =
            (network[hop.port].gates_in_force(), &self.timelines[hop.port.0])
        else {
            return always;
        };
        let Openings::Windows(windows) = timeline.openings(hop.class) else { return always };
        // A window of the cycle before may reach into the view.
        let phase = timeline.period.phase(view.from, list.base_time.value);
        let first = view.from - phase - timeline.cycle;
        let starts = (0..MOST_WINDOWS as i64).map(|cycles| first + timeline.cycle * cycles);
        let all = starts.take_while(|&start| start < view.to).flat_map(|start| {
            windows.iter().map(move |window| (start + window.start, start + window.end))
        });
        all.filter(|&(start, end)| start < view.to && end > view.from).take(MOST_WINDOWS).collect()
    }

    /// Whether the gates on a path stand the same way in each of the stream's intervals.
    fn repeats_each_interval(&self, stream: StreamId, path: &[HopId]) -> bool {
        let network = &self.checked.project.network;
        let Traffic::Periodic { interval, .. } = network[stream].traffic.value else {
            return false;
        };
        let mut timelines = path.iter().flat_map(|&hop| &self.timelines[network[hop].port.0]);
        timelines.all(|timeline| interval.multiple_of(timeline.period).is_some())
    }
}

fn deadline_in_interval(network: &Network, listener: &Listener, offset: Time) -> Option<Time> {
    let deadline = listener.deadline?.value;
    Some(match network.conventions.deadline_origin {
        DeadlineOrigin::IntervalStart => deadline,
        DeadlineOrigin::Offset => offset + deadline,
    })
}
