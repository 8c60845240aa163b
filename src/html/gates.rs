//! One cycle of each port's gates, with guard bands and time-triggered frames.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::markup::{Short, Tag, tag};
use super::widgets::{self, Allowance, choices, legend, note, placed, ratio, ticks};
use super::{entries, table};
use crate::api::Checked;
use crate::model::{
    Class, GateList, HopId, Openings, Period, PortId, QueueId, Time, Timeline, Traffic,
};
use crate::report::text::count;

/// The width of a cycle in the drawing's own units, which the page stretches.
const WIDTH: f64 = 10_000.0;
const ROW: f64 = 20.0;
/// How many charts are open at first.
const OPEN: usize = 2;
/// The bursts of one stream that are drawn at one port.
const MOST_BURSTS: i128 = 1024;

pub(super) fn section(checked: &Checked) -> Option<Tag> {
    let network = &checked.project.network;
    let charts = network.port_ids().filter_map(|port| Chart::new(checked, port));
    let mut charts: Vec<_> = charts.collect();
    charts.first()?;
    let faulty: BTreeSet<_> = checked
        .diagnostics
        .iter()
        .filter(|d| d.is_error())
        .filter_map(|d| d.subject.port)
        .collect();
    charts.sort_by_cached_key(|chart| {
        let streams: usize = Class::ALL.iter().map(|&class| chart.members(class).len()).sum();
        (!faulty.contains(&chart.port), Reverse(chart.scheduled().count()), Reverse(streams))
    });
    // Long tables have a budget of their own, so that they crowd out no chart.
    let (mut allowance, mut tables) = (Allowance::default(), Allowance::default());
    let items = charts.iter().enumerate().map(|(index, chart)| {
        let summary = tag("summary.port").child(tag("b").text(network.port_name(chart.port)));
        let item = table::searchable(tag("details"), "").flag("open", index < OPEN);
        item.child(summary.text(chart.describe()))
            .children(allowance.grant(|| chart.draw()))
            .children(tables.grant(|| entries::table(chart.list, chart.timeline.cycle)))
    });
    let list = tag("div.card list").children(items);
    let lead = "One cycle of each list, by traffic class. In a guard band the class's largest frame \
                can no longer start. Frames of later cycles are folded onto the first.";
    let key = [
        ("open", "gate open"),
        ("guard", "guard band"),
        ("frame", "time-triggered frames"),
        ("held", "preemptable traffic held"),
    ];
    let zooms = ["1", "4", "16", "64"].map(|zoom| (zoom, format!("Zoom {zoom}×")));
    let cut = (allowance.refused > 0).then(|| {
        note(format_args!("The last {} are not drawn, to keep the page quick.", allowance.refused))
    });
    let cut_tables = (tables.refused > 0).then(|| {
        note(format_args!("The entries of the last {} are only in their files.", tables.refused))
    });
    let list = table::browser("gate lists", [choices("zoom", &zooms), legend(&key)], list);
    Some(widgets::section("gates", "Gates", lead).child(list).children(cut).children(cut_tables))
}

struct Chart<'a> {
    checked: &'a Checked,
    port: PortId,
    list: &'a GateList,
    timeline: Timeline,
}

impl<'a> Chart<'a> {
    fn new(checked: &'a Checked, port: PortId) -> Option<Self> {
        let list =
            checked.project.network[port].gates.as_ref().filter(|list| !list.entries.is_empty())?;
        Some(Self { checked, port, list, timeline: Timeline::of(list)? })
    }

    fn members(&self, class: Class) -> &'a [HopId] {
        self.checked
            .analysis
            .queue(QueueId { port: self.port, class })
            .map_or(&[], |queue| &queue.members)
    }

    /// The hops through the port whose times on the wire are known.
    fn scheduled(&self) -> impl Iterator<Item = (HopId, (Time, Time))> {
        let hops = Class::ALL.into_iter().flat_map(|class| self.members(class));
        hops.filter_map(|&hop| Some((hop, self.checked.analysis.hop(hop).slot?)))
    }

    fn describe(&self) -> String {
        let (entries, cycle) = (self.list.entries.len(), self.timeline.period);
        let noun = if entries == 1 { "entry" } else { "entries" };
        let mut text = format!("{entries} {noun} in a cycle of {cycle}");
        if self.list.total().ceil_ns() != self.timeline.cycle.ceil_ns() {
            text += &format!(", adding up to {}", self.list.total());
        }
        match self.scheduled().count() {
            _ if !self.list.enabled.value => text + "; not in force",
            0 => text,
            streams => format!("{text}; {}", count(streams, "time-triggered stream")),
        }
    }

    /// The instants that get a label at one level of zoom.
    fn marks(&self, zoom: u64) -> impl Iterator<Item = Time> {
        let cycle = self.timeline.cycle;
        let marks = ticks(cycle.0 as u64, 10 * zoom).map(|tick| Time(tick as i64));
        marks.filter(move |&mark| ratio(cycle - mark, cycle) > 0.05 / zoom as f64)
    }

    fn axis(&self, zoom: u64) -> Tag {
        let label = |mark| placed(tag("span").text(mark), ratio(mark, self.timeline.cycle));
        tag("div").attr("class", format!("axis at{zoom}")).children(self.marks(zoom).map(label))
    }

    fn draw(&self) -> Tag {
        let line = |mark: Time| format!("M{} 0v{}", Short(self.x(mark)), 8.0 * ROW);
        let grid = tag("path.grid").attr("d", self.marks(1).map(line).collect::<String>());
        let svg = tag("svg")
            .attr("viewBox", format!("0 0 {WIDTH} {}", 8.0 * ROW))
            .attr("preserveAspectRatio", "none")
            .attr("role", "img")
            .attr("aria-label", "The windows of each class over one cycle")
            .child(grid)
            .children(Class::ALL.into_iter().flat_map(|class| self.row(class)))
            .children(self.scheduled().filter_map(|(hop, slot)| self.frames(hop, slot)));
        let name = |class: Class| {
            let queue = self.checked.analysis.queue(QueueId { port: self.port, class });
            let is_undeclared =
                self.checked.project.network[self.port].best_effort_classes().contains(class);
            let role =
                queue.map_or(if is_undeclared { "be" } else { "" }, |queue| queue.shaper.id());
            tag("span").child(tag("small").text(role)).text(format_args!(" {class}"))
        };
        let classes = tag("div.classes").children(Class::ALL.into_iter().rev().map(name));
        tag("div.detail gantt").child(classes).child(
            tag("div.scroll")
                .child(tag("div").child(svg).children([1, 4, 16].map(|zoom| self.axis(zoom)))),
        )
    }

    fn row(&self, class: Class) -> impl Iterator<Item = Tag> {
        let stretches = |openings| match openings {
            Openings::Always => vec![(Time::ZERO, self.timeline.cycle)],
            Openings::Windows(windows) => windows.iter().map(|w| (w.start, w.end)).collect(),
        };
        let openings = self.timeline.openings(class);
        let guard = self.guard_band(class).filter(|_| openings != Openings::Always);
        let open = stretches(openings);
        let guards = guard
            .iter()
            .flat_map(|&guard| open.iter().map(move |&(start, end)| (start.max(end - guard), end)));
        let guards = guards.collect();
        let preemption = self.checked.project.network[self.port].preemption;
        let can_be_held =
            preemption.is_some_and(|preemption| preemption.preemptable.contains(class));
        let held =
            stretches(self.timeline.stretches(|s| can_be_held && s.held && s.open.contains(class)));
        let layers = [("open", open), ("guard", guards), ("held", held)].into_iter();
        let layers = layers.filter(|(_, stretches)| !stretches.is_empty());
        layers.map(move |(style, stretches)| self.boxes(class, 2.0, stretches).attr("class", style))
    }

    /// How long the largest frame of a class that is not scheduled holds the wire unbroken.
    fn guard_band(&self, class: Class) -> Option<Time> {
        let network = &self.checked.project.network;
        let port = &network[self.port];
        let unscheduled = self
            .members(class)
            .iter()
            .filter(|&&hop| self.checked.analysis.hop(hop).slot.is_none());
        let declared = unscheduled.map(|hop| network[hop.stream].max_frame.value);
        let largest = declared.chain(port.best_effort_payload(class)).max()?;
        Some(port.speed.value.time_for(network.conventions.framing.wire(largest)))
    }

    /// A stream's bursts until they repeat against the cycle.
    fn frames(&self, hop: HopId, (start, end): (Time, Time)) -> Option<Tag> {
        let network = &self.checked.project.network;
        let (stream, period) = (&network[hop.stream], self.timeline.period);
        let Traffic::Periodic { interval, .. } = stream.traffic.value else { return None };
        let bursts = interval.lcm(period).and_then(|both| both.multiple_of(interval));
        let burst = |number| {
            let since = interval.times(number).map_or(Time::ZERO, Period::floor);
            let phase = period.phase(since + start, self.list.base_time.value);
            (phase, phase + (end - start))
        };
        let bursts = (0..bursts.unwrap_or(MOST_BURSTS).min(MOST_BURSTS)).map(burst).collect();
        let tooltip =
            format!("{}: on the wire from {start} to {end} of each {interval}", stream.label());
        Some(self.boxes(network[hop].class, 5.0, bursts).attr("class", "frame").tooltip(tooltip))
    }

    /// Stretches in a class's row, as one shape. What passes the cycle's end goes on at its start.
    fn boxes(&self, class: Class, inset: f64, stretches: Vec<(Time, Time)>) -> Tag {
        let (cycle, top) = (self.timeline.cycle, f64::from(7 - class.0) * ROW + inset);
        let parts = stretches.into_iter().flat_map(|(start, end)| match start >= cycle {
            true => [(start - cycle, end - cycle), (start, start)],
            false => [(start, end.min(cycle)), (Time::ZERO, (end - cycle).min(cycle))],
        });
        let shape = |(start, end)| {
            let (left, right) = (Short(self.x(start)), Short(self.x(end)));
            format!("M{left} {top}H{right}v{}H{left}z", ROW - 2.0 * inset)
        };
        tag("path")
            .attr("d", parts.filter(|(start, end)| start < end).map(shape).collect::<String>())
    }

    fn x(&self, time: Time) -> f64 {
        WIDTH * ratio(time, self.timeline.cycle)
    }
}
