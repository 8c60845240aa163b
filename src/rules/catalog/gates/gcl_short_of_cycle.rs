//! `gcl-short-of-cycle`.

use crate::diagnostic::{Basis, Diagnostic, Rule, Severity, Traits};
use crate::model::Period;
use crate::rules::gate_list::{Gcl, RESOLUTION, as_fraction, check_each_list, is_partial};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gcl-short-of-cycle",
    severity: Severity::Warning,
    summary: "The entries of a gate list add up to less than its cycle.",
    explanation: "The gates stay as the last entry sets them until the cycle ends. The classes \
        that it opens get all of the remaining time, and the others get none of it. tsnlint \
        analyses the list that way. A file that only edits one entry is not expected to fill the \
        cycle.",
    example: "Two entries of 400 µs stand in a cycle of 1 ms. The second lasts 600 µs.",
    fix: "Add entries for the rest of the cycle, or set `admin-cycle-time` to \
        their sum.",
    traits: Traits { rests_on: Basis::Text, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    check_each_list(scope, short_of_cycle)
}

fn short_of_cycle(gcl: &Gcl) -> Option<Diagnostic> {
    let (cycle, total, last) = (gcl.stated_cycle()?, gcl.list.total(), gcl.list.entries.last()?);
    let rest = cycle.floor() - total;
    if rest < RESOLUTION || is_partial(gcl.list) {
        return None;
    }
    let message = format!("the entries of {} add up to {total}, in a cycle of {cycle}", gcl.name);
    let shorter = Period::from_time(total)
        .map(|total| format!(", or set `admin-cycle-time` to {}", as_fraction(total)));
    let diagnostic = Diagnostic::new(Rule::GclShortOfCycle, message)
        .label(gcl.entries_span(), format!("{} with a total of {total}", gcl.entry_count()))
        .label(last.open.span.or(last.span), format!("this state holds for {rest} more"))
        .label(gcl.list.cycle.span, format!("the cycle is {cycle}"))
        .help(format!("add entries for the other {rest}{}", shorter.unwrap_or_default()));
    Some(diagnostic)
}
