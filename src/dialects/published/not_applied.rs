//! Compares the gate list that a dump shows running with the one that is configured.

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Span;

/// Says how the list that a dump shows running differs from the one that is configured.
pub(super) fn check(
    port: &str,
    admin: &GateList,
    oper: &GateList,
    pending: bool,
) -> Option<Diagnostic> {
    let (how, [configured, running]) = difference(admin, oper)?;
    let help = if pending {
        "a change is pending until its base time: dump the device again after that"
    } else {
        "set `config-change` to true to apply the administrative list, which is the one checked here"
    };
    let message =
        format!("the operational gate list of `{port}` is not the administrative one: {how}");
    let diagnostic = Diagnostic::new(Rule::GclNotApplied, message)
        .label(running, "what runs")
        .label(configured, "what is configured");
    Some(diagnostic.help(help))
}

fn difference(admin: &GateList, oper: &GateList) -> Option<(String, [Option<Span>; 2])> {
    let (stated, running) = (admin.entries.len(), oper.entries.len());
    if oper.entries_span.is_some() && stated != running {
        let how = format!("it has {running} entries, not {stated}");
        return Some((how, [admin.entries_span, oper.entries_span]));
    }
    let values = |entry: &GateEntry| (entry.open.value, entry.interval.value, entry.operation);
    if let Some((a, b)) =
        admin.entries.iter().zip(&oper.entries).find(|(a, b)| values(a) != values(b))
    {
        let words = |entry: &GateEntry| {
            let operation = match entry.operation {
                GateOperation::SetGates => "",
                GateOperation::Hold => " with a hold",
                GateOperation::Release => " with a release",
            };
            format!("gate states {} for {}{operation}", entry.open.value.0, entry.interval.value)
        };
        return Some((format!("an entry has {}, not {}", words(b), words(a)), [a.span, b.span]));
    }
    let (CycleTime::Valid(cycle), CycleTime::Valid(other)) = (admin.cycle.value, oper.cycle.value)
    else {
        return None;
    };
    if cycle != other {
        return Some((
            format!("its cycle is {other}, not {cycle}"),
            [admin.cycle.span, oper.cycle.span],
        ));
    }
    // A device may move the base time on by whole cycles.
    let phase = |list: &GateList| cycle.phase(Time::ZERO, list.base_time.value).floor_ns();
    let spans = [admin.base_time.span, oper.base_time.span];
    let is_shifted = !spans.contains(&None) && phase(admin).abs_diff(phase(oper)) > 1;
    is_shifted.then(|| ("its cycles start at other times".into(), spans))
}
