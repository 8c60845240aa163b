//! `missed-window`.

use crate::analysis::{Finding, longest_unsplit};
use crate::diagnostic::{Diagnostic, Remedy, Rule, Severity};
use crate::model::{
    Bytes, Class, ClassSet, HopId, QueueId, Rate, StreamId, Time, Timeline, Window,
};
use crate::rules::gate_remedies::{align_base_times, lengthen, shut_during, windows};
use crate::rules::groups::{Group, Groups};
use crate::rules::scope::classes;
use crate::rules::time_triggered::{ON_TIMETABLE, burst_name, frames, offset_place};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "missed-window",
    severity: Severity::Error,
    summary: "A time-triggered frame does not leave in the window that is meant for it.",
    explanation: "tsnlint follows each time-triggered frame from port to port, and allows for the \
        difference between clocks, the talker's jitter and the range of the bridge delay. At each \
        port, the frame must be sent in full in the first window of its class that it can reach. \
        Common causes are a window that was sized for the payload alone, a lower class that is \
        open during the window, and base times that disagree. Frames are counted from 1, and times \
        from the instant at which all cycles and intervals start together.",
    example: "A frame that takes 10 µs reaches its queue at 15 µs, and its window is open from 10 \
        to 20 µs. It has to wait for the next cycle.",
    fix: "Lengthen or move the window, or move the offset. `tsnlint synth` does \
        both.",
    traits: ON_TIMETABLE,
    check: Some(check),
};

/// The fields of [`Finding::MissedWindow`].
#[derive(Clone, Copy)]
struct Miss {
    hop: HopId,
    burst: u64,
    earliest: Time,
    latest: Time,
    done: Time,
    window: Window,
}

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::MissedWindow { hop, burst, earliest, latest, done, window } = *finding {
            let miss = Miss { hop, burst, earliest, latest, done, window };
            groups.add_hop(scope.network[hop].queue(), hop, miss);
        }
    }
    let mut found = groups.report(|group| diagnostic(scope, group));
    for finding in &scope.analysis.findings {
        if let Finding::ServiceTooSlow { queue, load, .. } = *finding {
            found.extend(covered_window(scope, queue, load));
        }
    }
    found
}

fn diagnostic(scope: &Scope, group: &Group<Miss>) -> Diagnostic {
    let streams = &group.streams;
    let Miss { hop, burst, earliest, latest, done, window } = group.first();
    let (queue, stream) = (scope.network[hop].queue(), &scope.network[hop.stream]);
    let arrival = if earliest == latest {
        format!("at {latest}")
    } else {
        format!("between {earliest} and {latest}")
    };
    let wire = scope.network.conventions.framing.wire(stream.payload_at(hop.index));
    let takes = scope.network[queue.port].speed.value.time_for(wire);
    // When the burst would be done with the link to itself and the gate left open.
    let alone = (latest + takes).max(earliest.max(window.start) + takes * frames(stream).into());
    let intruders = Intruders::of(scope, queue);
    let (need, fix) = match &intruders {
        _ if alone > window.end => {
            (format!("needs until {alone}"), "keep the gate open longer, or send the frame earlier")
        }
        Some(intruders) => (
            format!(
                "can wait {} for a frame of {}",
                intruders.blocking,
                classes(intruders.classes)
            ),
            "shut the lower classes during the window, or lengthen it",
        ),
        None => (
            "can be held up by the frames ahead of it".into(),
            "lengthen the window to hold those frames too",
        ),
    };
    let mut remedies = align_base_times(scope, hop.stream);
    match &intruders {
        Some(intruders) => {
            remedies.extend(intruders.remedies(scope, queue, (alone - window.end).max(Time::ZERO)));
        }
        None if alone > window.end => {
            let all = windows(scope, queue);
            remedies.extend(lengthen(scope, queue, &[window], alone - window.end));
            remedies
                .extend(lengthen(scope, queue, &all, alone - window.end).filter(|_| all.len() > 1));
        }
        None => remedies.extend(lengthen(scope, queue, &[window], takes * frames(stream).into())),
    }
    // The window of the finding ends where the fixed guard band, if any, stops the device.
    let (port, framing) = (&scope.network[queue.port], scope.network.conventions.framing);
    let closes = window.end + port.guard_band_loss(queue.class, framing);
    let guard_band = match port.fixed_guard_band(queue.class, framing) {
        Time::ZERO => String::new(),
        length => format!(", and the device starts no frame in the {length} before that"),
    };
    let message = format!(
        "{} misses its window in {}: it is queued {arrival} and {need}, but the gate closes at \
         {closes}{guard_band}{}",
        burst_name(scope, hop.stream, burst),
        scope.queue(queue),
        scope.likewise(&[hop.stream], streams)
    );
    let open = format!("open from {} to {closes}", window.start);
    let precision = *scope.network.conventions.clock_precision;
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
        .remedies(remedies)
        .queue(queue)
}

/// The lower classes that have traffic and are open together with a time-triggered class.
struct Intruders {
    classes: ClassSet,
    /// How long one of their frames can keep the link from the time-triggered class.
    blocking: Time,
    are_preempted: bool,
}

impl Intruders {
    fn of(scope: &Scope, queue: QueueId) -> Option<Self> {
        let port = &scope.network[queue.port];
        let timeline = Timeline::of(port.gates_in_force()?)?;
        let own = timeline.slices.iter().filter(|slice| slice.open.contains(queue.class));
        let preemption = port.preemption.filter(|it| !it.preemptable.contains(queue.class));
        let preemptable = preemption.map_or(ClassSet::NONE, |it| it.preemptable);
        let sending = own.map(|it| it.open.0 & if it.held { !preemptable.0 } else { u8::MAX });
        let open = ClassSet(sending.fold(0, |all, open| all | open));
        let blocking_by = |class: Class| {
            let frame = largest_frame(scope, QueueId { class, ..queue })?;
            Some(match preemption.filter(|_| preemptable.contains(class)) {
                Some(preemption) => (class, frame.min(longest_unsplit(preemption))),
                None => (class, frame),
            })
        };
        let lower: Vec<_> =
            open.iter().filter(|&class| class < queue.class).filter_map(blocking_by).collect();
        Some(Self {
            classes: lower.iter().map(|&(class, _)| class).collect(),
            blocking: port.speed.value.time_for(lower.iter().map(|&(_, size)| size).max()?),
            are_preempted: lower.iter().all(|&(class, _)| preemptable.contains(class)),
        })
    }

    /// `lack` is what the window lacks even without the intruders.
    fn remedies(&self, scope: &Scope, queue: QueueId, lack: Time) -> Vec<Remedy> {
        let shut = shut_during(scope, queue, self.classes);
        let longer = lengthen(scope, queue, &windows(scope, queue), self.blocking + lack);
        // Whoever sets up preemption means the lower classes to stay open.
        let both = if self.are_preempted { [longer, shut] } else { [shut, longer] };
        both.into_iter().flatten().collect()
    }
}

/// The largest frame of a queue on the wire, declared or not.
fn largest_frame(scope: &Scope, queue: QueueId) -> Option<Bytes> {
    let declared = scope.streams_in(queue).into_iter().map(|id| scope.network[id].max_frame.value);
    let payload =
        declared.chain(scope.network[queue.port].best_effort_payload(queue.class)).max()?;
    Some(scope.network.conventions.framing.wire(payload))
}

/// A lower frame that can take the window in every cycle leaves the replay nothing to follow, and
/// the analysis then only sees a class that is served too slowly.
fn covered_window(scope: &Scope, queue: QueueId, load: Rate) -> Option<Diagnostic> {
    let (port, streams) = (&scope.network[queue.port], scope.streams_in(queue));
    let is_scheduled =
        |&id: &StreamId| scope.network[id].time_aware.is_some_and(|it| it.offset().is_some());
    let timeline = Timeline::of(port.gates_in_force()?)?;
    let open = timeline.openings(queue.class).total(timeline.cycle);
    let would_suffice =
        i128::from(port.speed.value.0) * open.ps() >= i128::from(load.0) * timeline.cycle.ps();
    if !would_suffice || !streams.iter().all(is_scheduled) {
        return None;
    }
    let window = windows(scope, queue).into_iter().min_by_key(Window::length)?;
    let intruders = Intruders::of(scope, queue)?;
    let (what, instead) = match intruders.are_preempted {
        true => ("the part of a frame that cannot be preempted", "put them on hold before it"),
        false => ("one frame from there", "shut them during it"),
    };
    let message = format!(
        "{} can miss the {} window of {}: the gate is also open for {}, and {what} can hold the \
         link for {}",
        scope.streams(&streams),
        window.length(),
        scope.queue(queue),
        classes(intruders.classes),
        intruders.blocking,
    );
    let states = port.gates_in_force()?.entries.get(window.entry).and_then(|entry| entry.open.span);
    let diagnostic = Diagnostic::new(Rule::MissedWindow, message)
        .label(states, format!("opens {} with class {}", classes(intruders.classes), queue.class))
        .label(scope.entry_span(queue.port, window), format!("open for {}", window.length()))
        .help(format!("lengthen the window, or keep the lower classes out of it: {instead}"))
        .remedies(intruders.remedies(scope, queue, Time::ZERO));
    Some(diagnostic.queue(queue).affects(streams))
}
