//! `gcl-exceeds-device`.

use crate::diagnostic::words::plural;
use crate::diagnostic::{Basis, Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::Time;
use crate::rules::gate_list::{Gcl, check_each_list};
use crate::rules::scope::Place;
use crate::rules::{Definition, Scope};
use crate::source::Spanned;

pub(crate) const RULE: Definition = Definition {
    id: "gcl-exceeds-device",
    severity: Severity::Error,
    summary: "A gate list is beyond what the device can run.",
    explanation: "The list has too many entries or too long a cycle, or an interval is too \
        long, too short or not a multiple of the tick. The limits are the device's \
        `supported-list-max`, `supported-cycle-max` and `supported-interval-max`, and \
        `gcl-max-entries`, `gcl-min-interval` and `gcl-tick` in `network.xml`. A limit that \
        no file states is not checked.",
    example: "A list has 10 entries, and the device's `supported-list-max` is 8.",
    fix: "Join entries that have the same state, split those that are too long, \
        and round to the tick. `tsnlint synth` writes lists that fit.",
    traits: Traits { rests_on: Basis::Text, bounds: Bounds::Kept, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    check_each_list(scope, |gcl| {
        let of_whole = [too_many_entries(gcl), cycle_too_long(gcl)].into_iter().flatten();
        of_whole.chain(unfit_intervals(gcl))
    })
}

fn too_many_entries(gcl: &Gcl) -> Option<Diagnostic> {
    let limit = gcl.limits().max_entries?;
    let excess = gcl.list.entries.len().checked_sub(limit.value as usize)?;
    (excess > 0).then(|| {
        let count = gcl.entry_count();
        let message = format!("{} has {count}, and the device holds {}", gcl.name, limit.value);
        Diagnostic::new(Rule::GclExceedsDevice, message)
            .label(gcl.entries_span(), count)
            .label(limit.span, format!("at most {}", limit.value))
            .help(format!(
                "make the list {excess} {} shorter: join entries that have the same state, close \
                 the gaps between windows, or shorten the cycle",
                plural(excess, "entry", "entries")
            ))
            .detail("entries")
    })
}

fn cycle_too_long(gcl: &Gcl) -> Option<Diagnostic> {
    let (cycle, limit) = (gcl.list.running_cycle()?, gcl.limits().max_cycle?);
    (cycle.ceil() > limit.value.ceil()).then(|| {
        let most = limit.value;
        let message = format!("{} has a cycle of {cycle}, and the device allows {most}", gcl.name);
        Diagnostic::new(Rule::GclExceedsDevice, message)
            .label(gcl.list.cycle.span.or(gcl.list.span), format!("the cycle is {cycle}"))
            .label(limit.span, format!("at most {most}"))
            .help(format!("shorten the cycle to {most} or less"))
            .detail("cycle")
    })
}

/// Intervals that are too long, too short or off the device's tick.
fn unfit_intervals(gcl: &Gcl) -> Vec<Diagnostic> {
    let limits = gcl.limits();
    let long = limits.max_interval.and_then(|most| {
        let found = unfit(gcl, "longer than", most, |time| time > most.value)?;
        Some(found.help("split each into several entries that have the same state"))
    });
    let short = limits.min_interval.and_then(|least| {
        let found = unfit(gcl, "shorter than", least, |time| time < least.value)?;
        Some(found.help("lengthen each at the cost of a neighbour, or join the two"))
    });
    let off_tick = limits.tick.and_then(|tick| {
        let found = unfit(gcl, OFF_TICK, tick, |time| time.0 % tick.value.0 != 0)?;
        Some(found.help(
            "round each entry to a multiple of the tick, so that no window shrinks and the \
             entries still add up to the cycle",
        ))
    });
    [long, short, off_tick].into_iter().flatten().collect()
}

const OFF_TICK: &str = "not a multiple of";

fn unfit(
    gcl: &Gcl,
    relation: &str,
    limit: Spanned<Time>,
    is_unfit: impl Fn(Time) -> bool,
) -> Option<Diagnostic> {
    let unfit = gcl.intervals().filter(|i| i.value > Time::ZERO && is_unfit(i.value));
    let places: Vec<Place> = unfit.map(|i| (i.span, i.value.to_string())).collect();
    let count = places.len();
    (count > 0).then(|| {
        let entries = plural(count, "entry that is", "entries that are");
        let noun = if relation == OFF_TICK { "tick" } else { "limit" };
        let message = format!(
            "{} has {count} {entries} {relation} the device's {noun} of {}",
            gcl.name, limit.value
        );
        Diagnostic::new(Rule::GclExceedsDevice, message)
            .some_labels(places)
            .label(limit.span, "the device's limit")
            .detail(relation)
    })
}
