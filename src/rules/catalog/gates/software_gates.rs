//! `software-gates`.

use crate::diagnostic::{Basis, Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::PortId;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "software-gates",
    severity: Severity::Warning,
    summary: "A timer, not the hardware, runs a gate list.",
    explanation: "Without `flags 2`, Linux's taprio steps through its list on a timer of the \
        kernel. Nothing limits how late that timer fires, and a gate that acts late takes the time \
        from the next window. The bounds hold only if it is never later than `gate-lateness`, \
        which is 0 unless `network.xml` states it. A stream gate whose filter has no `skip_sw` runs \
        on such a timer too, and discards frames when that is late.",
    example: "A script sets up taprio with `clockid CLOCK_TAI`. Under load the timer fires 40 µs \
        late, and a window of 30 µs is lost.",
    fix: "Run the list in hardware, with `flags 2` in place of `clockid`. Or measure the timer's \
        worst lateness, and state it as `gate-lateness`.",
    traits: Traits { bounds: Bounds::Kept, rests_on: Basis::Text, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let unbounded =
        scope.network.port_ids().filter(|&id| scope.network[id].gate_lateness.is_none());
    let finding = |id: PortId| {
        let span = scope.network[id].linux.software_gates?;
        let message = format!(
            "a timer runs the gate list of {}, and nothing says how late it may be",
            scope.port(id)
        );
        let finding = Diagnostic::new(Rule::SoftwareGates, message)
            .label(span, "has no `flags 2`")
            .help("run the list in hardware, or state `gate-lateness` in network.xml");
        Some(finding.port(id))
    };
    unbounded.filter_map(finding).collect()
}
