//! `gcl-overruns-cycle`.

use crate::diagnostic::words::plural;
use crate::diagnostic::{Basis, Diagnostic, Doubt, Rule, Severity, Traits};
use crate::model::{Class, ClassSet, Period, Time, Timeline};
use crate::rules::gate_list::{Gcl, RESOLUTION, as_fraction, check_each_list};
use crate::rules::scope::classes;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gcl-overruns-cycle",
    severity: Severity::Error,
    summary: "The entries of a gate list add up to more than its cycle.",
    explanation: "At the end of each cycle a device starts the list again, so the entries past \
        that point never run. Some devices refuse such a list. Mind the units: each entry's \
        interval is in nanoseconds, and the cycle is a fraction of a second.",
    example: "Two entries of 600 µs stand in a cycle of 1 ms. The second is cut off after 400 \
        µs.",
    fix: "Shorten the entries, or set `admin-cycle-time` to their sum.",
    traits: Traits { rests_on: Basis::Text, puts_in_doubt: Doubt::Port, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    check_each_list(scope, overruns_cycle)
}

fn overruns_cycle(gcl: &Gcl) -> Option<Diagnostic> {
    let (cycle, total) = (gcl.stated_cycle()?, gcl.list.total());
    if total < cycle.ceil() + RESOLUTION {
        return None;
    }
    let mut end = Time::ZERO;
    let cut = gcl.list.entries.iter().position(|entry| {
        end += entry.interval.value;
        end > cycle.ceil()
    })?;
    let entry = &gcl.list.entries[cut];
    let left = cycle.ceil() - (end - entry.interval.value);
    let later = gcl.list.entries.len() - cut - 1;
    let fate = match (left == Time::ZERO, later) {
        (true, 0) => "this entry never runs".into(),
        (true, _) => format!("this entry and the {later} after it never run"),
        (false, 0) => format!("cut off after {left}"),
        (false, _) => format!(
            "cut off after {left}; the {later} after it never {}",
            plural(later, "runs", "run")
        ),
    };
    let message = format!("the entries of {} add up to {total}, in a cycle of {cycle}", gcl.name);
    let help = format!(
        "shorten the entries by {} in all, or set `admin-cycle-time` to {}{}",
        total - cycle.floor(),
        as_fraction(Period::from_time(total)?),
        lost_classes(gcl)
    );
    let diagnostic = Diagnostic::new(Rule::GclOverrunsCycle, message)
        .label(gcl.entries_span(), format!("{} with a total of {total}", gcl.entry_count()))
        .label(entry.interval.span.or(entry.span), fate)
        .label(gcl.list.cycle.span, format!("the cycle is {cycle}"));
    Some(diagnostic.help(help))
}

/// A remark on the classes that only entries past the cycle's end open.
fn lost_classes(gcl: &Gcl) -> String {
    let Some(timeline) = Timeline::of(gcl.list) else { return String::new() };
    let named = |&class: &Class| gcl.list.entries.iter().any(|e| e.open.value.contains(class));
    let lost = ClassSet::ALL.iter().filter(named).filter(|&c| timeline.openings(c).never());
    match lost.collect() {
        ClassSet::NONE => String::new(),
        lost => format!("\nas it is, the gate never opens for {}", classes(lost)),
    }
}
