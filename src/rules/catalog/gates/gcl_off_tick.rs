//! `gcl-off-tick`.

use crate::diagnostic::{Basis, Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::{PortId, TickMargin};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "gcl-off-tick",
    severity: Severity::Note,
    summary: "A device rounds a gate list to the tick of its clock.",
    explanation: "A device reports the period of the clock that runs its lists as \
        `tick-granularity`. It accepts any interval, and may round each one up or down, so the \
        errors can add up along the list. A cycle that does not begin on a tick can start one \
        tick off. The bounds allow for all this: each window counts as that much shorter at both \
        ends. If your device refuses such a list instead of rounding it, state its tick as \
        `gcl-tick` in `network.xml`.",
    example: "The tick is 6 ns. A cycle of 1 ms has entries of 100 and 900 µs, of which the first \
        may run for 99.996 or 100.002 µs. A gate can then change 10 ns early or 8 ns late.",
    fix: "None is needed unless a window has no room to spare. Intervals, a cycle and a base time \
        that are multiples of the tick run exactly.",
    traits: Traits { bounds: Bounds::Kept, rests_on: Basis::Text, ..Traits::DEFAULT },
    check: Some(check),
};

/// One note for all ports, since a network of such devices has the same cause at each.
fn check(scope: &Scope) -> Vec<Diagnostic> {
    let network = scope.network;
    let margins = network.port_ids().map(|port| (port, network[port].tick_margin()));
    let rounded: Vec<_> = margins.filter(|(_, margin)| !margin.is_zero()).collect();
    let widest = rounded.iter().rev().max_by_key(|(_, margin)| margin.early + margin.late);
    let finding =
        widest.and_then(|&(port, margin)| diagnostic(scope, port, margin, rounded.len() - 1));
    let ports = rounded.iter().map(|&(port, _)| port);
    Vec::from_iter(finding.map(|finding| finding.affects_ports(ports)))
}

fn diagnostic(
    scope: &Scope,
    port: PortId,
    margin: TickMargin,
    others: usize,
) -> Option<Diagnostic> {
    let tick = scope.network[port].gate_limits.tick_granularity?;
    let likewise = match others {
        0 => String::new(),
        1 => "; one more port rounds, by no more".into(),
        _ => format!("; {others} more ports round, by no more"),
    };
    let message = format!(
        "{} rounds its gate list to ticks of {}, so a gate can change {} early or {} late{likewise}",
        scope.port(port),
        tick.value,
        margin.early,
        margin.late
    );
    let finding = Diagnostic::new(Rule::GclOffTick, message)
        .label(tick.span, format!("the tick is {}", tick.value))
        .help("the bounds allow for this, and count each window as shorter by both amounts");
    Some(finding.port(port))
}
