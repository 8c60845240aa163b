//! `gcl-invalid-cycle`.

use crate::diagnostic::{Basis, Diagnostic, Rule, Severity, Traits};
use crate::model::{CycleTime, Period};
use crate::rules::gate_list::{Gcl, as_fraction, check_each_list};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gcl-invalid-cycle",
    severity: Severity::Error,
    summary: "A gate list has no cycle time, or one of zero.",
    explanation: "A list cannot run without a cycle time, so the streams that cross the port get \
        no bound. Devices that follow the 2018 draft of the YANG module use the sum of the entries \
        instead. For them this is a warning, and that sum is assumed. A file that only edits a \
        list may leave the cycle out, as long as no stream crosses the port.",
    example: "`admin-cycle-time` has the numerator 0. For a cycle of 1 ms, the numerator is 1 and \
        the denominator 1000.",
    fix: "Set `admin-cycle-time`, usually to the sum of the entries.",
    traits: Traits { rests_on: Basis::Text, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    check_each_list(scope, invalid_cycle)
}

fn invalid_cycle(gcl: &Gcl) -> Option<Diagnostic> {
    let list = gcl.list;
    let streams = gcl.scope.streams_at(gcl.port);
    let is_2018 = list.cycle_defaults_to_total;
    let (fault, label) = match list.cycle.value {
        CycleTime::Valid(_) => return None,
        CycleTime::Invalid => {
            ("a cycle time whose numerator or denominator is 0", "not a length of time")
        }
        CycleTime::Unstated if list.entries.is_empty() => return None,
        // The device may hold a cycle already, but no stream can be bounded without knowing it.
        CycleTime::Unstated if list.is_fragment && !is_2018 && streams.is_empty() => {
            return None;
        }
        CycleTime::Unstated => ("no cycle time", "no `admin-cycle-time` in here"),
    };
    let total = Period::from_time(list.total());
    let help = match total {
        Some(total) => format!("set `admin-cycle-time` to {}", as_fraction(total)),
        None => "give `admin-cycle-time` a numerator and a denominator above zero".into(),
    };
    let (outcome, severity) = match list.running_cycle() {
        Some(sum) => (format!("; the sum of its entries, {sum}, is assumed"), Severity::Warning),
        None if list.entries.is_empty() => (String::new(), Severity::Warning),
        None => (", so it cannot run".into(), Severity::Error),
    };
    let diagnostic =
        Diagnostic::new(Rule::GclInvalidCycle, format!("{} has {fault}{outcome}", gcl.name));
    let place = list.cycle.span.or(list.span);
    Some(diagnostic.severity(severity).label(place, label).help(help).affects(streams))
}
