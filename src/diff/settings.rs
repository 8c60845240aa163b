//! The values that bounds depend on, in a form that can be compared and put into words.

use std::fmt::{Debug, Display};

use crate::model::*;
use crate::source::{Span, Spanned};

/// The classes whose bounds a setting of a port can move.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// Every class, through the time in its queue.
    Queues,
    ClassAndBelow(Class),
    Only(Class),
    /// Every stream that crosses the port, even if its time in the queue stays.
    Path,
}

#[derive(Debug)]
pub(super) struct Setting {
    name: String,
    shown: String,
    /// What `shown` leaves out.
    rest: String,
    pub span: Option<Span>,
    pub reach: Reach,
}

impl Setting {
    fn new(name: impl Into<String>, shown: impl Display, span: Option<Span>) -> Self {
        let (name, shown) = (name.into(), shown.to_string());
        Self { name, shown, rest: String::new(), span, reach: Reach::Queues }
    }

    fn of(name: impl Into<String>, value: Spanned<impl Display>) -> Self {
        Self::new(name, value.value, value.span)
    }

    fn optional(name: impl Into<String>, value: Option<Spanned<impl Display>>) -> Self {
        let value = value.map(|value| value.map(|value| value.to_string()));
        Self::of(name, value.unwrap_or_else(|| Spanned::bare("none".into())))
    }

    /// A setting whose value is too long to show.
    fn opaque(name: impl Into<String>, value: impl Debug, span: Option<Span>) -> Self {
        Self::new(name, "", span).with_rest(value)
    }

    fn with_rest(self, rest: impl Debug) -> Self {
        Self { rest: format!("{rest:?}"), ..self }
    }

    fn reach(self, reach: Reach) -> Self {
        Self { reach, ..self }
    }
}

/// The settings of `new` that differ from those of `old`, each with the change in words.
/// Both come from the same function of this file, so they pair up in order.
pub(super) fn changes(old: Vec<Setting>, new: Vec<Setting>) -> Vec<(Setting, String)> {
    let compare = |(old, new): (Setting, Setting)| {
        let change = if old.shown != new.shown {
            format!("{} changed from {} to {}", new.name, old.shown, new.shown)
        } else if old.rest != new.rest {
            format!("{} changed", new.name)
        } else {
            return None;
        };
        Some((new, change))
    };
    old.into_iter().zip(new).filter_map(compare).collect()
}

pub(super) fn of_network(network: &Network) -> Vec<Setting> {
    let conventions = &network.conventions;
    vec![
        Setting::opaque("framing", conventions.framing, None),
        Setting::of("clock-precision", *conventions.clock_precision),
        Setting::opaque("deadline-point", conventions.deadline_point, None),
        Setting::opaque("deadline-origin", conventions.deadline_origin, None),
        Setting::opaque("talker-queueing", conventions.talker_queueing, None),
    ]
}

pub(super) fn of_port(port: &Port, is_in_bridge: bool) -> Vec<Setting> {
    let timeline = port.gates_in_force().and_then(Timeline::of);
    let preemption = port.preemption.map(|p| Preemption { span: None, ..p });
    let undeclared = &port.best_effort_priorities;
    // A station forwards nothing, so the delays that it takes from the defaults have no effect.
    let forwarding = |delay| if is_in_bridge { delay } else { Spanned::bare(Time::ZERO) };
    let mut settings = vec![
        Setting::of("speed", *port.speed),
        Setting::of("propagation-delay", *port.propagation_delay).reach(Reach::Path),
        Setting::of("bridge-delay", forwarding(*port.bridge_delay)).reach(Reach::Path),
        Setting::of("bridge-delay-min", forwarding(*port.bridge_delay_min)).reach(Reach::Path),
        Setting::of("best-effort-frame", *port.best_effort_frame),
        Setting::opaque("best-effort-priority", port.best_effort_classes(), undeclared.span),
        Setting::opaque("the priority map", port.priority_map.value, port.priority_map.span),
        Setting::opaque("guard-band-credit", port.guard_band_credit.value, None),
        Setting::opaque("idle-slope-scaling", port.idle_slope_scaling.value, None),
        Setting::opaque("frame preemption", preemption, port.preemption.and_then(|p| p.span)),
        Setting::opaque("guard-band", port.guard_band.value, port.guard_band.span),
        Setting::optional("gate-lateness", port.gate_lateness),
        Setting::optional(
            "cut-through",
            port.cut_through.filter(|_| is_in_bridge).map(|it| it.map(|it| it.after)),
        )
        .reach(Reach::Path),
        gate_list(port, timeline.as_ref()),
    ];
    settings.extend(Class::ALL.into_iter().flat_map(|c| of_class(port, timeline.as_ref(), c)));
    settings
}

/// The list as it runs, so that splitting an entry in two changes nothing.
fn gate_list(port: &Port, timeline: Option<&Timeline>) -> Setting {
    let list = port.gates_in_force();
    let runs = timeline.map(|timeline| {
        let mut changes: Vec<_> = timeline
            .slices
            .iter()
            .map(|slice| (slice.window.start, slice.open, slice.held))
            .collect();
        changes.dedup_by_key(|&mut (_, open, held)| (open, held));
        (timeline.period, changes)
    });
    let span = port.gates.as_ref().and_then(|list| list.entries_span.or(list.span));
    Setting::opaque("the gate list", (runs, list.map(|list| list.base_time.value)), span)
}

fn of_class(port: &Port, timeline: Option<&Timeline>, class: Class) -> [Setting; 6] {
    let config = &port.classes[class.index()];
    let name = |what: &str| format!("the {what} of class {class}");
    let open = timeline.map_or("all the time".into(), |timeline| {
        format!("{} in {}", timeline.openings(class).total(timeline.cycle), timeline.period)
    });
    let selection = config.selection.map(|selection| match selection {
        Selection::StrictPriority => "strict priority",
        Selection::CreditBased => "CBS",
        Selection::Asynchronous => "ATS",
        Selection::Enhanced => "ETS",
        Selection::Unsupported(name) => name,
    });
    let gates = port.gates.as_ref().and_then(|list| list.entries_span.or(list.span));
    let below = Reach::ClassAndBelow(class);
    [
        Setting::new(name("open time"), open, gates).reach(Reach::Only(class)),
        Setting::of(name("shaper"), selection).reach(below),
        Setting::of(name("idle slope"), config.idle_slope).reach(below),
        Setting::opaque(name("regulator"), config.regulated.value, config.regulated.span)
            .reach(below),
        Setting::optional(name("queue-max-sdu"), config.max_sdu),
        Setting::optional(name("turn"), config.turn.map(|turn| turn.map(describe_turn))),
    ]
}

fn describe_turn(turn: Turn) -> String {
    match turn {
        Turn::Frames(weight) => format!("a weight of {weight}"),
        Turn::Quantum(quantum) => format!("a quantum of {quantum}"),
    }
}

/// The list of the stream gate before a hop, as it runs.
fn stream_gate(network: &Network, id: HopId) -> Setting {
    let filter = (!network.stream_gates.is_empty()).then(|| network.filter_at(id)).flatten();
    let list = match filter.map(|filter| filter.gate.value) {
        Some(StreamGate::Cyclic(list)) => Some(&network[list]),
        _ => None,
    };
    let runs = list.map(|list| {
        let slices = list.slices().into_iter();
        let states = slices.map(|it| (it.start, it.entry.is_open, it.entry.internal_priority));
        (list.cycle, list.base_time.value, states.collect::<Vec<_>>())
    });
    Setting::opaque("the stream gate", runs, list.and_then(|list| list.span))
}

/// What a stream brings to one of its queues.
pub(super) fn of_hop(network: &Network, id: HopId) -> Vec<Setting> {
    let (stream, hop) = (&network[id.stream], network[id]);
    let timing = stream.time_aware;
    let scheduler = match hop.regulator {
        Some(Regulator::Scheduler(scheduler)) => Some(network[scheduler]),
        _ => None,
    };
    // The frame size has its own place in the file, and is the likelier edit.
    let traffic = match stream.traffic.value {
        Traffic::Periodic { interval, frames } => format!("{frames} in {interval}"),
        _ => describe_traffic(stream),
    };
    vec![
        Setting::of("max-frame-size", stream.max_frame),
        Setting::new("frames", traffic, stream.traffic.span),
        Setting::optional("min-frame-size", stream.min_frame),
        Setting::new("class", hop.class, stream.priority.span),
        Setting::optional("offset", timing.and_then(|timing| timing.offset())),
        Setting::optional("talker jitter", timing.map(|timing| timing.jitter)),
        Setting::optional("ATS rate", scheduler.map(|scheduler| scheduler.rate)),
        Setting::optional("ATS burst in bits", scheduler.map(|scheduler| scheduler.burst_bits)),
        Setting::optional("ATS group", scheduler.map(|scheduler| scheduler.group)),
        Setting::optional("ATS residence time", scheduler.and_then(|s| s.max_residence)),
        stream_gate(network, id),
        Setting::new("copies", stream.inputs(Junction::Hop(id.index)).count().max(1), stream.span),
        Setting::new("sequence tag", hop.tag.most(), stream.span),
        Setting::opaque("an unsupported feature", stream.unmodelled, stream.span),
    ]
}

/// `2 × 200 B every 1 ms`.
pub(crate) fn describe_traffic(stream: &Stream) -> String {
    let size = stream.max_frame.value;
    match stream.traffic.value {
        Traffic::Periodic { interval, frames: 1 } => format!("{size} every {interval}"),
        Traffic::Periodic { interval, frames } => format!("{frames} × {size} every {interval}"),
        Traffic::LeakyBucket { burst, rate } => format!("{rate} with a burst of {burst}"),
        Traffic::Unspecified => "unspecified traffic".into(),
    }
}
