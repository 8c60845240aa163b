//! taprio's gate list, and what the kernel asks of its mode and its clock.

use super::classes::Classes;
use super::commands::Qdisc;
use super::limits::{self, Request};
use super::options::{Entry, Options};
use super::port::doubt;
use super::words::{Parsed, refused};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{CycleTime, GateEntry, GateList, Period, PortId, Time, Timeline};
use crate::source::{Element, Spanned};

/// The values of `flags`.
pub(super) const SOFTWARE: i64 = 0;
pub(super) const TXTIME_ASSIST: i64 = 1;
pub(super) const OFFLOAD: i64 = 2;

const CLOCKS: [&str; 4] = ["TAI", "REALTIME", "MONOTONIC", "BOOTTIME"];

pub(super) fn mode(options: &Options) -> i64 {
    options.flags.map_or(SOFTWARE, |flags| flags.value)
}

pub(super) fn clock_name(word: &Element) -> String {
    word.text.to_uppercase().trim_start_matches("CLOCK_").into()
}

/// What `taprio_change` refuses.
pub(super) fn check(kind: &Element, options: &Options) -> Parsed<()> {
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
