//! Holds the configuration that was read against the profiles, and makes of it what the device would.

use super::profile::Profile;
use super::{Hardware, lists, shapers};
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{ClassSet, GuardBand, GuardBandCredit, Port, PortId, Selection, Timeline};
use crate::source::Span;

pub(in crate::ingest) fn check(draft: &mut Draft, hardware: &Hardware) {
    for (id, profile, span) in &hardware.ports {
        let port = &mut draft.network[*id];
        shapers::round_slopes(port);
        // A list that a timer runs is not held to the limits of the hardware.
        let timeline = port
            .gates_in_force()
            .and_then(Timeline::of)
            .filter(|_| port.linux.software_gates.is_none());
        let mut faults = Vec::from_iter(too_many_classes(port, profile));
        faults.extend(shapers::missing_shaper(port, profile));
        if let Some(timeline) = &timeline {
            lists::limit_sizes(port, profile, timeline);
            faults.extend(lists::unfit_list(port, profile, timeline));
        }
        for fault in faults {
            report(draft, *id, fault, *span);
        }
    }
    lists::report_simultaneous_changes(draft, hardware);
    report_unmodelled_guard_bands(draft);
}

/// Something that the device refuses.
pub(super) struct Fault {
    pub place: Option<Span>,
    pub what: String,
    pub help: &'static str,
    pub source: String,
    pub detail: &'static str,
}

pub(super) fn report(draft: &mut Draft, id: PortId, fault: Fault, profile: Span) {
    let diagnostic = Diagnostic::new(
        Rule::GclExceedsDevice,
        format!("`{}` {}", draft.network.port_name(id), fault.what),
    )
    .label(fault.place, "the device refuses this")
    .label(profile, format!("from {}", fault.source))
    .help(fault.help);
    draft.findings.push(diagnostic.port(id).detail(fault.detail));
}

pub(super) fn used_classes(port: &Port) -> ClassSet {
    port.priority_map.value.into_iter().collect()
}

fn too_many_classes(port: &Port, profile: &Profile) -> Option<Fault> {
    let (queues, count) = (profile.queues.as_ref()?, used_classes(port).iter().count());
    (count > queues.value.into()).then(|| Fault {
        place: port.priority_map.span,
        what: format!("has {count} classes, and its hardware has {} queues", queues.value),
        help: "map the priorities to fewer classes",
        source: queues.source.clone(),
        detail: "queues",
    })
}

/// No source says what a preempted frame does in another kind of guard band, or when credit freezes.
fn report_unmodelled_guard_bands(draft: &mut Draft) {
    for id in draft.network.port_ids() {
        let port = &draft.network[id];
        let departs =
            port.guard_band.value != GuardBand::FrameLength && port.gates_in_force().is_some();
        let Some(span) = port.guard_band.span.filter(|_| departs) else { continue };
        let is_shaped = port.classes.iter().any(|it| it.selection.value == Selection::CreditBased);
        let other = if port.preemption.is_some() {
            "preemption"
        } else if is_shaped && port.guard_band_credit.value == GuardBandCredit::Frozen {
            "frozen credit"
        } else {
            continue;
        };
        let feature = format!("a guard band other than 802.1Q's together with {other}");
        draft.port_uses(id, &feature, span, Reach::Egress(id));
    }
}
