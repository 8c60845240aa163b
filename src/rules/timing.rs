//! Deadlines and jitter limits, held against the bounds.

use super::Scope;
use super::scope::Place;
use crate::analysis::{Budget, ListenerBounds};
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Spanned;

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let found = |id| [deadline_miss(scope, id), jitter_exceeded(scope, id)];
    scope.network.stream_ids().flat_map(found).flatten().collect()
}

/// A figure over its limit, at the listener where it is furthest over.
struct Excess<'a> {
    stream: StreamId,
    listener: &'a Listener,
    bounds: &'a ListenerBounds,
    figure: Time,
    limit: Spanned<Time>,
    /// The other listeners that are over.
    others: Vec<&'a str>,
}

impl<'a> Excess<'a> {
    fn find(
        scope: &Scope<'a>,
        stream: StreamId,
        measure: impl Fn(&Listener, &ListenerBounds) -> Option<(Time, Spanned<Time>)>,
    ) -> Option<Self> {
        let bounds = &scope.analysis.streams.get(stream.0)?.listeners;
        let listeners = scope.network[stream].listeners.iter().zip(bounds);
        let mut over: Vec<_> = listeners
            .filter_map(|(listener, bounds)| {
                let (figure, limit) = measure(listener, bounds)?;
                let others = Vec::new();
                (figure > limit.value).then_some(Self {
                    stream,
                    listener,
                    bounds,
                    figure,
                    limit,
                    others,
                })
            })
            .collect();
        over.sort_by_key(|excess| -excess.by());
        let mut over = over.into_iter();
        let mut worst = over.next()?;
        worst.others = over.map(|excess| excess.listener.name.as_str()).collect();
        Some(worst)
    }

    /// The finding, which ends by naming the other listeners.
    fn diagnostic(&self, rule: Rule, mut message: String) -> Diagnostic {
        if !self.others.is_empty() {
            let others = list(self.others.iter().map(|name| format!("`{name}`")));
            message += &format!(" (likewise at {others})");
        }
        Diagnostic::new(rule, message)
            .at_listeners([&self.listener.name])
            .at_listeners(self.others.iter().copied())
    }

    fn by(&self) -> Time {
        self.figure - self.limit.value
    }

    /// The hops to the listener, with their delays.
    fn hops(&self, scope: &Scope) -> Vec<(HopId, Time)> {
        let path = scope.network[self.stream].path_to(self.listener);
        let hops = path.into_iter().map(|index| HopId { stream: self.stream, index });
        hops.filter_map(|hop| Some((hop, scope.analysis.hop(hop).delay_max?))).collect()
    }
}

fn deadline_miss(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let excess = Excess::find(scope, id, |listener, bounds| {
        bounds.accumulated_latency.zip(listener.deadline)
    })?;
    let Excess { figure, limit, .. } = excess;
    let message = format!(
        "{} may take {figure} to reach `{}`, {} over its deadline of {}",
        scope.stream(id),
        excess.listener.name,
        excess.by(),
        limit.value
    );
    let hops = excess.hops(scope);
    let offset = counted_offset(scope, id);
    let mut diagnostic = excess
        .diagnostic(Rule::DeadlineMiss, message)
        .label(limit.span, format!("the deadline is {}", limit.value));
    let mut help = vec!["the bound is made of".into(), breakdown(scope, &excess, &hops, offset)];
    if let Some(&(hop, delay)) = counted(scope, &hops).iter().rev().max_by_key(|(_, delay)| delay) {
        let (span, words) = hop_place(scope, hop, format!("costs the most, {delay}"));
        diagnostic = diagnostic.label(span, words);
        help.push(advice(scope, hop));
    }
    if let Some(offset) = offset.filter(|offset| offset.value >= excess.by()) {
        diagnostic = diagnostic.label(offset.span, "the deadline runs from the interval's start");
        help.push(format!("an offset {} earlier, with its windows, would do", excess.by()));
    }
    help.push("`tsnlint simulate` shows how much of the bound a frame really takes".into());
    Some(diagnostic.help(help.join("\n")).stream(id))
}

/// A TT stream's offset, where it counts against the deadline.
fn counted_offset(scope: &Scope, id: StreamId) -> Option<Spanned<Time>> {
    let counts = scope.network.conventions.deadline_origin == DeadlineOrigin::IntervalStart;
    scope.network[id].time_aware?.offset().filter(|offset| counts && offset.value > Time::ZERO)
}

/// The hops whose waiting counts against the deadline.
fn counted<'a>(scope: &Scope, hops: &'a [(HopId, Time)]) -> &'a [(HopId, Time)] {
    let is_excluded = scope.network.conventions.talker_queueing == TalkerQueueing::Excluded;
    match hops {
        [(first, _), rest @ ..]
            if is_excluded
                && !rest.is_empty()
                && scope.network[first.stream].time_aware.is_none() =>
        {
            rest
        }
        _ => hops,
    }
}

/// A table whose rows add up to the figure that misses the deadline.
fn breakdown(
    scope: &Scope,
    excess: &Excess,
    hops: &[(HopId, Time)],
    offset: Option<Spanned<Time>>,
) -> String {
    let offset = offset.map_or(Time::ZERO, |offset| offset.value);
    let latency = excess.bounds.latency_max.unwrap_or(excess.figure);
    let queued: Time = hops.iter().map(|&(_, delay)| delay).sum();
    let uncounted = if counted(scope, hops).len() < hops.len() {
        "what the deadline does not count"
    } else {
        "counted to the first bit, not the last"
    };
    let mut rows = vec![(offset, "its offset in the interval".to_owned())];
    rows.extend(hops.iter().map(|&(hop, delay)| (delay, hop_row(scope, hop))));
    let saved = excess.bounds.saved_by_phase;
    rows.push((latency + saved - queued, "links and bridges".into()));
    rows.push((-saved, "waits that the phases of the gates rule out".into()));
    rows.push((excess.figure - offset - latency, uncounted.into()));
    rows.retain(|(time, _)| time.ceil_ns() != 0);
    let width = rows.iter().map(|(time, _)| time.to_string().chars().count()).max().unwrap_or(0);
    let lines: Vec<_> =
        rows.iter().map(|(time, what)| format!("  {time:>width$}  {what}")).collect();
    lines.join("\n")
}

fn hop_row(scope: &Scope, hop: HopId) -> String {
    let Hop { port, class, .. } = scope.network[hop];
    format!("{}, class {class}", scope.network.port_name(port))
}

/// The parts of a hop's delay.
#[derive(Clone, Copy)]
enum Part {
    Blocking,
    HigherClasses,
    ClosedGates,
    OwnClass,
    Wire,
}

fn largest_part(budget: &Budget) -> (Part, Time) {
    let parts = [
        (Part::Blocking, budget.blocking),
        (Part::HigherClasses, budget.higher_classes),
        (Part::ClosedGates, budget.closed_gates),
        (Part::OwnClass, budget.own_class),
    ];
    parts.into_iter().fold((Part::Wire, budget.wire), |a, b| if b.1 > a.1 { b } else { a })
}

/// The setting that does most to a hop's delay, or else its port.
fn hop_place(scope: &Scope, hop: HopId, words: String) -> Place {
    let queue = scope.network[hop].queue();
    let config = &scope.network[queue];
    let setting = match scope.analysis.hop(hop).budget.as_ref().map(largest_part) {
        Some((Part::ClosedGates, _)) => scope.gates_span(queue.port),
        Some((Part::OwnClass, _)) if config.selection.value == Selection::CreditBased => {
            config.idle_slope.span
        }
        _ => None,
    };
    (setting.or(scope.network[queue.port].span), format!("{} {words}", scope.queue(queue)))
}

/// What would cut the largest part of a hop's delay.
fn advice(scope: &Scope, hop: HopId) -> String {
    let queue = scope.network[hop].queue();
    let port = scope.port(queue.port);
    let Some((part, time)) = scope.analysis.hop(hop).budget.as_ref().map(largest_part) else {
        return format!("take load off {port}, or give the stream a higher priority");
    };
    let is_shaped = scope.network[queue].selection.value == Selection::CreditBased;
    let (cause, fix) = match part {
        Part::Blocking => (
            "a lower frame on the wire",
            "make the lower classes preemptable, or limit their frames with `queue-max-sdu`",
        ),
        Part::HigherClasses => (
            "higher classes",
            "give the stream a higher priority, or shape or reroute their traffic",
        ),
        Part::ClosedGates => {
            ("its closed gate", "open the gate sooner after the frame arrives, or more often")
        }
        Part::OwnClass if is_shaped => {
            ("its own class", "raise the idle slope, or move streams out of the class")
        }
        Part::OwnClass => {
            ("its own class", "give the stream a higher priority, or move others out of the class")
        }
        Part::Wire => ("its own transmission", "send smaller frames, or use a faster link"),
    };
    format!("at {port}, {time} is due to {cause}: {fix}")
}

fn jitter_exceeded(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let limit = scope.network[id].max_jitter?;
    let excess = Excess::find(scope, id, |_, bounds| Some((bounds.jitter()?, limit)))?;
    let message = format!(
        "the latency of {} at `{}` may vary by {}, {} over its limit of {}",
        scope.stream(id),
        excess.listener.name,
        excess.figure,
        excess.by(),
        limit.value
    );
    let mut diagnostic = excess
        .diagnostic(Rule::JitterExceeded, message)
        .label(limit.span, format!("the limit is {}", limit.value));
    let (least, most) = (excess.bounds.latency_min?, excess.bounds.latency_max?);
    let mut help = vec![format!("the latency lies between {least} and {most}")];
    let waits = excess.hops(scope).into_iter().map(|(hop, delay)| {
        (hop, delay - scope.analysis.hop(hop).budget.map_or(Time::ZERO, |budget| budget.wire))
    });
    if scope.network[id].time_aware.is_some() {
        help.push(scheduled_jitter_advice(scope, &excess));
    } else if let Some((hop, wait)) = waits.rev().max_by_key(|&(_, wait)| wait) {
        let (span, words) = hop_place(scope, hop, format!("holds it longest, up to {wait}"));
        diagnostic = diagnostic.label(span, words);
        help.push(advice(scope, hop));
        help.push("a time-triggered stream with windows of its own has next to no jitter".into());
    }
    Some(diagnostic.help(help.join("\n")).stream(id))
}

/// What a schedule can do about a TT stream's jitter, which is nothing where its frames or the
/// clocks alone are over the limit.
fn scheduled_jitter_advice(scope: &Scope, excess: &Excess) -> String {
    let (stream, conventions) = (&scope.network[excess.stream], &scope.network.conventions);
    let placing = "`tsnlint synth` places windows so that each frame leaves at a fixed time";
    let (Some(last), Traffic::Periodic { frames, interval }) =
        (excess.listener.last_hop.map(|hop| stream.hops[hop]), stream.traffic.value)
    else {
        return placing.into();
    };
    let port = &scope.network[last.port];
    let slot = |payload| port.speed.value.time_for(conventions.framing.wire(payload));
    let largest = slot(stream.max_frame.value);
    let smallest = stream.min_frame.map_or(largest, |size| slot(size.value));
    let clocks = last.parent.map_or(Time::ZERO, |_| conventions.clock_precision.value * 2);
    let parts = [
        (largest * i64::from(frames.saturating_sub(1)), "the burst (send fewer frames)"),
        (largest - smallest, "the frame sizes (pad the frames)"),
        (clocks, "the clocks (improve `clock-precision`)"),
    ];
    let floor: Time = parts.iter().map(|part| part.0).sum();
    if floor > excess.limit.value {
        let parts = parts.iter().filter(|part| part.0 > Time::ZERO);
        let parts = list(parts.map(|(time, what)| format!("{time} from {what}")));
        return format!("no schedule takes away {parts}; or raise `max-jitter`");
    }
    let tick = port.gate_limits.tick.map_or(Time::from_ns(1), |tick| tick.value.max(Time(1)));
    if interval.exact().is_none_or(|interval| interval.0 % tick.0 != 0)
        && excess.figure <= floor + tick
    {
        return format!(
            "windows at {} open on ticks of {tick}: choose an interval that is a multiple of that",
            scope.port(last.port)
        );
    }
    match port.preemption {
        Some(_) => {
            format!("{placing}, but for a preempted frame that ends after its gate has closed")
        }
        None => placing.into(),
    }
}
