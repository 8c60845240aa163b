//! `gcl-zero-interval`.

use crate::diagnostic::words::plural;
use crate::diagnostic::{Basis, Diagnostic, Fix, Repair, Rule, Severity, Traits};
use crate::model::{GateEntry, GateOperation, Time};
use crate::rules::gate_list::{Gcl, check_each_list};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gcl-zero-interval",
    severity: Severity::Warning,
    summary: "An entry of a gate list lasts 0 ns.",
    explanation: "Such entries are often there to fill a list of fixed length. Some devices refuse \
        them. Others set the entry's gate states for one tick of their clock, which cuts a window \
        in two, so that no frame can be sent across that instant. tsnlint assumes the second.",
    example: "A list of two real entries is padded to four with entries whose \
        `time-interval-value` is 0.",
    fix: "Remove the entry. `check --fix` does so, and renumbers the others.",
    traits: Traits { rests_on: Basis::Text, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    check_each_list(scope, zero_intervals)
}

fn zero_intervals(gcl: &Gcl) -> Option<Diagnostic> {
    let empty: Vec<_> = gcl.intervals().filter(|i| i.value == Time::ZERO).collect();
    let (count, entries) = (empty.len(), plural(empty.len(), "entry", "entries"));
    (count > 0).then(|| {
        let message = format!("{} has {count} {entries} of 0 ns", gcl.name);
        Diagnostic::new(Rule::GclZeroInterval, message)
            .some_labels(empty.iter().map(|i| (i.span, "takes no time".into())))
            .help(format!(
                "remove the {entries}: a device may refuse the list, or apply the state for a \
                 tick and so split a window"
            ))
            .fix(removal(gcl))
    })
}

fn removal(gcl: &Gcl) -> Option<Fix> {
    let list = gcl.list;
    let (empty, kept): (Vec<&GateEntry>, Vec<_>) =
        list.entries.iter().partition(|entry| entry.interval.value == Time::ZERO);
    // A hold or a release acts even if it takes no time, and an entry that is taken out of an edit
    // stays on the device.
    let is_padding = empty.iter().all(|entry| entry.operation == GateOperation::SetGates);
    if !is_padding || kept.is_empty() || list.is_fragment {
        return None;
    }
    let places = empty.iter().map(|entry| entry.span).collect::<Option<_>>()?;
    let length = list.stated_length.and_then(|length| length.span);
    let length = length.map(|place| Repair::Value(place, kept.len().to_string()));
    let description = format!("remove the {} of 0 ns", plural(empty.len(), "entry", "entries"));
    Some(Fix::new(description, [Repair::RemoveEntries(places)].into_iter().chain(length)))
}
