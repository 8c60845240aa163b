//! taprio's gate list, and what the kernel asks of its mode and its clock.

use super::classes::Classes;
use super::commands::Qdisc;
use super::limits::{self, Request};
use super::options::{Entry, Options};
use super::port::doubt;
use super::words::{Parsed, refused, refused_at};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{CycleTime, GateEntry, GateList, Period, Port, PortId, Time, Timeline};
use crate::source::{Element, Spanned};

/// The values of `flags`.
pub(super) const SOFTWARE: i64 = 0;
pub(super) const TXTIME_ASSIST: i64 = 1;
pub(super) const OFFLOAD: i64 = 2;

pub(super) const CLOCKS: [&str; 4] = ["TAI", "REALTIME", "MONOTONIC", "BOOTTIME"];

pub(super) fn mode(options: &Options) -> i64 {
    options.flags.map_or(SOFTWARE, |flags| flags.value)
}

pub(super) fn clock_name(word: &Element) -> String {
    let name = word.text.to_uppercase();
    name.strip_prefix("CLOCK_").unwrap_or(&name).into()
}

/// What `taprio_change` refuses, or else what made tc leave out a part of the command.
pub(super) fn check(kind: &Element, options: &Options) -> Parsed<()> {
    let result = check_request(kind, options);
    let Some(time) = options.cut_at.filter(|_| result.is_err()) else { return result };
    let why =
        format!("tc drops `{}` and the rest of the line, as it is no decimal number", time.text);
    Err(refused(time, &why, "write the time in whole nanoseconds, without a unit"))
}

fn check_request(kind: &Element, options: &Options) -> Parsed<()> {
    let mode = mode(options);
    let preempts = options.preemption.iter().find(|word| word.text == "P");
    let is_negative = |entry: &Entry| entry.interval.value < 0 || entry.mask.value < 0;
    let (place, why, help) = match options.clock {
        _ if options.schedule.entries.is_empty() => {
            (kind, "it has no `sched-entry`", "add the gate list")
        }
        _ if options.schedule.entries.iter().any(is_negative) => {
            (kind, "an entry has a negative value", "remove the sign")
        }
        _ if options.schedule.entries.iter().any(|entry| entry.interval.value == 0) => {
            (kind, "an entry lasts 0 ns", "remove that entry")
        }
        _ if options.schedule.cycle.is_some_and(|cycle| cycle.value < 0) => {
            (kind, "`cycle-time` is negative", "remove the sign")
        }
        _ if !(SOFTWARE..=OFFLOAD).contains(&mode) => {
            (kind, "`flags` must be 0, 1 or 2", "2 runs the list in hardware")
        }
        Some(clock) if mode == OFFLOAD => {
            (clock, "with `flags 2` the card's own clock runs the list", "remove `clockid`")
        }
        Some(clock) if !CLOCKS.contains(&&*clock_name(clock)) => {
            (clock, "there is no such clock", "write `CLOCK_TAI`")
        }
        None if mode != OFFLOAD => (
            kind,
            "it has no `clockid`",
            "add `clockid CLOCK_TAI`, or `flags 2` to run the list in hardware",
        ),
        _ if options.txtime_delay.is_some_and(|it| it.value != 0) && mode != TXTIME_ASSIST => {
            (kind, "`txtime-delay` needs `flags 1`", "remove it")
        }
        _ if mode != OFFLOAD && preempts.is_some() => {
            (kind, "preemption needs `flags 2`", "run the list in hardware, or remove `fp`")
        }
        _ => return Ok(()),
    };
    Err(refused(place, why, help))
}

/// A taprio that runs takes a new list, but no other classes, mode or clock.
pub(super) fn check_change(kind: &Element, options: &Options, running: &Options) -> Parsed<()> {
    let classes = |it: &Options| {
        let class = |priority: usize| it.map.get(priority).map_or(0, |class| class.value);
        let count = it.class_count.map_or(0, |count| count.value);
        let queues = it.queues.iter().take(count as usize).map(|it| (it.offset, it.count));
        (count, std::array::from_fn::<_, 16, _>(class), queues.collect::<Vec<_>>())
    };
    let what = if mode(options) != mode(running) {
        "`flags`"
    } else if classes(options) != classes(running) {
        "classes"
    } else if options.clock.map(clock_name) != running.clock.map(clock_name) {
        "`clockid`"
    } else {
        return Ok(());
    };
    let why = format!("it changes the {what} of a taprio that is running");
    Err(refused(kind, &why, "delete the root qdisc first"))
}

/// The kernel holds `cycle-time` against the shortest entry, even where the entries overrun it.
pub(super) fn check_cycle(options: &Options, port: &Port) -> Parsed<()> {
    let Some(Spanned { value: cycle, span: Some(span) }) = options.schedule.cycle else {
        return Ok(());
    };
    let count = options.schedule.entries.len() as i64;
    let least = limits::shortest_entry(port).floor_ns().saturating_mul(count);
    if cycle >= least || port.speed.span.is_none() && port.peer.is_none() {
        return Ok(());
    }
    let why = format!("`cycle-time` is below {least} ns, the time of 60 B for each of its entries");
    Err(refused_at(span, &why, "write the cycle in nanoseconds"))
}

pub(super) fn read(
    qdisc: &Qdisc,
    options: &Options,
    classes: &Classes,
    draft: &mut Draft,
    id: PortId,
) {
    let (span, schedule) = (qdisc.kind.span, &options.schedule);
    let entry = |entry: &Entry| GateEntry {
        span: Some(entry.span),
        operation: entry.operation,
        open: entry.mask.map(|mask| classes.of_mask(mask)),
        interval: entry.interval.map(Time::from_ns),
    };
    let mut list = GateList::from_entries(schedule.entries.iter().map(entry).collect());
    (list.span, list.entries_span, list.enabled.span) = (Some(span), Some(span), Some(span));
    let total = list.total();
    if let Some(cycle) = schedule.cycle {
        let period = |ns: i64| {
            Period::from_time(
                Time::saturating_from_ps(i128::from(ns) * 1000).min(Timeline::LONGEST_CYCLE),
            )
        };
        list.cycle = cycle.map(|ns| period(ns).map_or(CycleTime::Invalid, CycleTime::Valid));
    }
    let base_time = schedule.base_time.unwrap_or(Spanned::new(0, span));
    list.base_time = base_time.map(|ns| ns.max(0).unsigned_abs().into());
    let restarts_early = list.running_cycle().is_some_and(|cycle| cycle.floor() > total);
    let port = &mut draft.network[id];
    port.gates = Some(list).filter(|list| list.total() <= Timeline::LONGEST_CYCLE);
    // Other programs than tc can send a longer list, and a dump does not say who sent it.
    limits::apply(port, (!qdisc.is_shown).then(|| request(options).most_entries()), Some(span));
    port.linux.software_gates = (mode(options) == SOFTWARE).then_some(span);
    port.linux.is_offloaded = mode(options) == OFFLOAD;
    // A profile says whether the card has shapers too.
    port.linux.offloads_shapers |= port.linux.is_offloaded && !port.linux.knows_order;

    if mode(options) == TXTIME_ASSIST {
        draft.port_uses(id, "launch times in place of gates (`flags 1`)", span, Reach::Egress(id));
    } else if mode(options) == SOFTWARE && restarts_early {
        draft.port_uses(
            id,
            "a software list that is shorter than its cycle",
            span,
            Reach::Egress(id),
        );
    }
    report_dropped_words(options, draft, id);
    report_unknown_phase(options, draft, id);
    report_pending(qdisc, options, draft, id);
    if !qdisc.is_shown {
        schedule.entries.iter().for_each(|entry| report_spelling(entry, draft, id));
    }
}

fn request(options: &Options) -> Request {
    let schedule = &options.schedule;
    let is_set = |value: Option<Spanned<i64>>| usize::from(value.is_some_and(|it| it.value != 0));
    Request {
        words: usize::from(options.clock.is_some())
            + is_set(options.flags)
            + is_set(options.txtime_delay),
        times: is_set(schedule.base_time)
            + usize::from(schedule.unknown_base_time.is_some())
            + is_set(schedule.cycle)
            + is_set(schedule.extension),
        by_class: [options.max_sdu.len(), options.preemption.len()],
    }
}

fn report_dropped_words(options: &Options, draft: &mut Draft, id: PortId) {
    let Some(time) = options.cut_at else { return };
    let message =
        format!("tc drops `{}` and the rest of the line, as it is no decimal number", time.text);
    let diagnostic = Diagnostic::new(Rule::TcMisreads, message)
        .label(time.span, "has no effect")
        .help("write the time in whole nanoseconds, without a unit");
    draft.findings.push(diagnostic.port(id).detail(&*time.text));
}

/// Every bound behind a gate may rest on when its cycle starts.
fn report_unknown_phase(options: &Options, draft: &mut Draft, id: PortId) {
    let name = draft.network.port_name(id);
    let (word, why, help) = match (options.schedule.unknown_base_time, options.clock) {
        (Some(word), _) => (
            word,
            "the script computes its base time",
            "state a fixed `base-time`, such as 0, or check what `tc qdisc show` prints",
        ),
        (_, Some(clock)) if clock_name(clock) != "TAI" => {
            (clock, "its clock does not follow PTP time", "use `CLOCK_TAI`")
        }
        _ => return,
    };
    let message = format!("it is not known when the gate cycle of `{name}` starts, as {why}");
    let diagnostic =
        Diagnostic::new(Rule::UnreadInput, message).label(word.span, "sets the phase").help(help);
    doubt(draft, id, Reach::Egress(id), diagnostic.detail("base-time"), Severity::Note);
}

fn report_pending(qdisc: &Qdisc, options: &Options, draft: &mut Draft, id: PortId) {
    if options.running.is_some() {
        let message = format!(
            "the gate list of `{}` waits for its base time, and does not run yet",
            draft.network.port_name(id)
        );
        let diagnostic = Diagnostic::new(Rule::GclNotApplied, message)
            .label(
                options.schedule.base_time.and_then(|it| it.span).or(Some(qdisc.kind.span)),
                "the list that is checked",
            )
            .help("dump the device again after that time");
        draft.findings.push(diagnostic.port(id));
    }
}

/// Numbers that tc takes, and reads otherwise than people mean them.
fn report_spelling(entry: &Entry, draft: &mut Draft, id: PortId) {
    let [mask, interval] = entry.spelt else { return };
    let is_octal = interval.text.starts_with('0')
        && interval.text.parse() != Ok(entry.interval.value)
        && !interval.text.starts_with("0x");
    let is_binary = mask.text.len() > 2 && mask.text.starts_with("0b");
    let (word, message, help) = if is_octal {
        (
            interval,
            format!("tc reads `{}` as octal, which is {} ns", interval.text, entry.interval.value),
            "remove the leading zero",
        )
    } else if is_binary
        || entry.mask.value > 0xff && !mask.text.starts_with("0x") && mask.text.len() != 4
    {
        (
            mask,
            format!(
                "tc reads the mask `{}` as hexadecimal, which is {:#b}",
                mask.text, entry.mask.value
            ),
            "write the mask in hexadecimal, with a bit for each class",
        )
    } else {
        return;
    };
    let diagnostic = Diagnostic::new(Rule::TcMisreads, message)
        .label(word.span, "probably not what is meant")
        .help(help);
    draft.findings.push(diagnostic.port(id).detail(&*word.text));
}
