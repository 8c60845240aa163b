//! `cycle-period-mismatch`.

use crate::analysis::Finding;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{GateList, HopId, Period};
use crate::rules::groups::{Group, Groups};
use crate::rules::time_triggered::{ON_TIMETABLE, interval};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "cycle-period-mismatch",
    severity: Severity::Error,
    summary: "A stream's interval does not fit the cycle of a gate list on its route.",
    explanation: "The frames arrive at another point of the cycle each time, so a window \
        that serves one does not serve the next.",
    example: "A stream sends every 300 µs through a list with a cycle of 1 ms. A cycle of 3 ms \
        with ten windows would fit it.",
    fix: "Use a cycle that is a multiple of the interval, with a window for each \
        interval in it. `tsnlint synth` finds the shortest.",
    traits: ON_TIMETABLE,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::CyclePeriodMismatch { hop, hyperperiod } = *finding {
            groups.add_hop(scope.network[hop].port, hop, (hop, hyperperiod));
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<(HopId, Option<Period>)>) -> Diagnostic {
    let ((hop, hyperperiod), streams) = (group.first(), &group.streams);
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
