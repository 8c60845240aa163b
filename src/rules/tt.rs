//! Time-triggered streams: their offsets, and what the replay of their schedule shows.

use super::Scope;
use super::scope::Place;
use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::*;

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let found = |id| Some(offset_out_of_range(scope, id)?.stream(id));
    scope.network.stream_ids().filter_map(found).collect()
}

/// Whether the rule's streams are bounded by their windows alone, in place of their schedule.
pub(super) fn leaves_fallback(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, UnscheduledStream | CyclePeriodMismatch | MissedWindow | IsolationViolation)
}

fn interval(stream: &Stream) -> Option<Period> {
    match stream.traffic.value {
        Traffic::Periodic { interval, .. } => Some(interval),
        _ => None,
    }
}

fn frames(stream: &Stream) -> u32 {
    match stream.traffic.value {
        Traffic::Periodic { frames, .. } => frames,
        _ => 1,
    }
}

fn offset_out_of_range(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let (stream, name) = (&scope.network[id], scope.stream(id));
    let timing = stream.time_aware?;
    let TimeAware { earliest, latest, .. } = timing;
    let (from, to) = (earliest.value, latest.value);
    // A latest offset that no file states sets no limit.
    let is_late = |time| latest.span.is_some() && time > to;
    if is_late(from) {
        let message = format!("{name} may be sent from {from} to {to}, which is never");
        let diagnostic = Diagnostic::new(Rule::OffsetOutOfRange, message)
            .label(latest.span, "before the earliest offset")
            .label(earliest.span, "the earliest offset");
        return Some(diagnostic.help(format!("raise `latest-transmit-offset` to {from} or more")));
    }
    let offset = timing.offset()?;
    let at = offset.value;
    if at < from || is_late(at) {
        let (limit, leaf) = if at < from { (earliest, "earliest") } else { (latest, "latest") };
        let message = format!("{name} has an offset of {at}, outside its range of {from} to {to}");
        let diagnostic = Diagnostic::new(Rule::OffsetOutOfRange, message)
            .label(offset.span, format!("sent at {at}"))
            .label(limit.span, format!("the talker's {leaf} is {}", limit.value));
        return Some(diagnostic.help(format!(
            "move the offset into the range, or set `{leaf}-transmit-offset` to {} if the talker \
             can send then",
            at.ceil_ns()
        )));
    }
    let interval = interval(stream).filter(|interval| at >= interval.ceil())?;
    let message = format!("{name} has an offset of {at}, past its interval of {interval}");
    let diagnostic = Diagnostic::new(Rule::OffsetOutOfRange, message)
        .label(offset.span, format!("sent at {at}"))
        .label(stream.traffic.span, format!("the interval is {interval}"))
        .help("give the offset in nanoseconds from the start of the interval in which it is sent");
    Some(diagnostic.severity(Severity::Warning))
}

pub(super) fn unscheduled(scope: &Scope, streams: &[StreamId]) -> Diagnostic {
    let places = streams.iter().filter_map(|&id| {
        let stream = &scope.network[id];
        let timing = stream.time_aware?;
        let (name, from, to) = (scope.stream(id), timing.earliest.value, timing.latest.value);
        Some((timing.span.or(stream.span), format!("{name} may start from {from} to {to}")))
    });
    let verb = plural(streams.len(), "has", "have");
    let message = format!("time-triggered {} {verb} no offset", scope.streams(streams));
    Diagnostic::new(Rule::UnscheduledStream, message).some_labels(places).help(
        "run `tsnlint synth` for offsets and gate lists, or set `time-aware-offset` under the \
         talker's `interface-configuration`",
    )
}

pub(super) fn cycle_period_mismatch(
    scope: &Scope,
    hop: HopId,
    hyperperiod: Option<Period>,
    streams: &[StreamId],
) -> Diagnostic {
    let (port, stream) = (scope.network[hop].port, &scope.network[hop.stream]);
    let list = scope.network[port].gates_in_force();
    let shown = |period: Option<Period>| period.map_or("unknown".into(), |p| p.to_string());
    let (cycle, interval) = (list.and_then(GateList::running_cycle), interval(stream));
    let against = match cycle {
        Some(cycle) => format!("the {cycle} cycle of {}", scope.port(port)),
        None => format!("the other schedules at {}", scope.port(port)),
    };
    let outcome = match hyperperiod {
        Some(both) => format!("they line up only every {both}"),
        None => "they line up too seldom to be replayed".into(),
    };
    let message = format!(
        "the {} interval of {} drifts against {against}: {outcome}{}",
        shown(interval),
        scope.stream(hop.stream),
        scope.likewise(&[hop.stream], streams)
    );
    Diagnostic::new(Rule::CyclePeriodMismatch, message)
        .label(list.and_then(|list| list.cycle.span), format!("the cycle is {}", shown(cycle)))
        .label(stream.traffic.span, format!("the interval is {}", shown(interval)))
        .help(format!(
            "make the cycle a multiple of {}, with a window for each interval in it, or run \
             `tsnlint synth`",
            shown(interval)
        ))
        .port(port)
}

/// `frame 3`, counted from 1, or `burst 3` where an interval has several.
fn burst_name(scope: &Scope, id: StreamId, burst: u64) -> String {
    let is_burst = frames(&scope.network[id]) > 1;
    format!("{} {} of {}", if is_burst { "burst" } else { "frame" }, burst + 1, scope.stream(id))
}

fn offset_place(scope: &Scope, id: StreamId) -> Place {
    let offset = scope.network[id].time_aware.and_then(|timing| timing.offset());
    let Some(offset) = offset else {
        let stream = &scope.network[id];
        let words = format!("{} may be sent at any time", scope.stream(id));
        return (stream.priority.span.or(stream.span), words);
    };
    (offset.span, format!("{} is released at {}", scope.stream(id), offset.value))
}

/// The fields of [`crate::analysis::Finding::MissedWindow`].
pub(super) struct Miss {
    pub hop: HopId,
    pub burst: u64,
    pub earliest: Time,
    pub latest: Time,
    pub done: Time,
    pub window: Window,
}

pub(super) fn missed_window(scope: &Scope, miss: &Miss, streams: &[StreamId]) -> Diagnostic {
    let &Miss { hop, burst, earliest, latest, done, window } = miss;
    let (queue, stream) = (scope.network[hop].queue(), &scope.network[hop.stream]);
    let arrival = if earliest == latest {
        format!("at {latest}")
    } else {
        format!("between {earliest} and {latest}")
    };
    let wire = scope.network.conventions.framing.wire(stream.max_frame.value);
    let takes = scope.network[queue.port].speed.value.time_for(wire);
    // When the burst would be done with the link to itself and the gate left open.
    let alone = (latest + takes).max(earliest.max(window.start) + takes * frames(stream).into());
    let (need, fix) = if alone > window.end {
        (
            format!("needs until {alone}"),
            format!("keep the gate open {} longer", alone - window.end),
        )
    } else {
        (
            "can be held up by other frames".into(),
            "widen the window to hold the frames ahead of it too, or close any other gate in it"
                .into(),
        )
    };
    let message = format!(
        "{} misses its window in {}: it is queued {arrival} and {need}, but the gate closes at {}{}",
        burst_name(scope, hop.stream, burst),
        scope.queue(queue),
        window.end,
        scope.likewise(&[hop.stream], streams)
    );
    let open = format!("open from {} to {}", window.start, window.end);
    let precision = scope.network.conventions.clock_precision;
    let skew = precision.span.filter(|_| precision.value > Time::ZERO && earliest < latest);
    Diagnostic::new(Rule::MissedWindow, message)
        .label(scope.entry_span(queue.port, window), open)
        .label(stream.max_frame.span, format!("a frame is {wire} on the wire, and takes {takes}"))
        .some_labels([offset_place(scope, hop.stream)])
        .label(skew, format!("clocks may differ by {}", precision.value))
        .help(format!(
            "{fix}, or run `tsnlint synth` for offsets and windows that fit\n\
             as it is, the frame may not have left before {done}"
        ))
        .queue(queue)
}

pub(super) fn isolation_violation(
    scope: &Scope,
    hops: [HopId; 2],
    bursts: [u64; 2],
    instant: Time,
    streams: &[StreamId],
) -> Diagnostic {
    let queue = scope.network[hops[0]].queue();
    let pair = hops.map(|hop| hop.stream);
    let (meeting, fix) = if scope.network[pair[1]].time_aware.is_some() {
        let [first, second] = [0, 1].map(|side| burst_name(scope, pair[side], bursts[side]));
        (
            format!("{first} and {second} can both be in {} at {instant}", scope.queue(queue)),
            "move one offset, and its windows, so that it arrives after the other has left; or give \
             one a priority of its own; or run `tsnlint synth`",
        )
    } else {
        let [timed, other] = pair.map(|stream| scope.stream(stream));
        (
            format!(
                "{timed} shares {} with {other}, which is not time-triggered",
                scope.queue(queue)
            ),
            "keep a class for time-triggered streams alone: give one of the two another priority",
        )
    };
    let message = format!(
        "{meeting}, so one can take the other's place in a window{}",
        scope.likewise(&pair, streams)
    );
    let port = scope.gates_span(queue.port).or(scope.network[queue.port].span);
    Diagnostic::new(Rule::IsolationViolation, message)
        .some_labels(pair.map(|stream| offset_place(scope, stream)))
        .label(port, format!("both wait for the gate of class {}", queue.class))
        .help(fix)
        .queue(queue)
}
