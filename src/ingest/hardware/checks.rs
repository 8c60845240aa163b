//! Holds the configuration that was read against the profiles, and makes of it what the device would.

use std::collections::HashSet;

use num_integer::Integer;

use super::Hardware;
use super::profile::{Profile, holds};
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{
    Bytes, Class, ClassSet, GuardBand, Openings, Port, PortId, Rate, Selection, Time, Timeline,
};
use crate::source::{Span, Spanned};

pub(in crate::ingest) fn check(draft: &mut Draft, hardware: &Hardware) {
    for (id, profile, span) in &hardware.ports {
        let port = &mut draft.network[*id];
        round_slopes(port, profile);
        // A list that a timer runs is not held to the limits of the hardware.
        let timeline = port
            .gates_in_force()
            .and_then(Timeline::of)
            .filter(|_| port.linux.software_gates.is_none());
        let mut faults = Vec::from_iter(too_many_classes(port, profile));
        if let Some(timeline) = &timeline {
            limit_sizes(port, profile, timeline);
            faults.extend(unfit_list(port, profile, timeline));
        }
        for fault in faults {
            report(draft, *id, fault, *span);
        }
    }
    report_simultaneous_changes(draft, hardware);
    report_unmodelled_guard_bands(draft);
}

/// Something that the device refuses.
struct Fault {
    place: Option<Span>,
    what: String,
    help: &'static str,
    source: String,
    detail: &'static str,
}

fn report(draft: &mut Draft, id: PortId, fault: Fault, profile: Span) {
    let diagnostic = Diagnostic::new(
        Rule::GclExceedsDevice,
        format!("`{}` {}", draft.network.port_name(id), fault.what),
    )
    .label(fault.place, "the device refuses this")
    .label(profile, format!("from {}", fault.source))
    .help(fault.help);
    draft.findings.push(diagnostic.port(id).detail(fault.detail));
}

/// The bounds must hold for the slope that the device really uses.
fn round_slopes(port: &mut Port, profile: &Profile) {
    let percent = (port.speed.value.0 / 100).max(1);
    for slope in port.classes.iter_mut().map(|class| &mut class.idle_slope.value) {
        if let Some(step) = &profile.slope_step {
            *slope = Rate(slope.0.div_ceil(step.value.0.0).saturating_mul(step.value.0.0));
        } else if holds(&profile.slope_in_whole_percent).is_some() {
            *slope = Rate(slope.0 / percent * percent);
        }
    }
}

fn used_classes(port: &Port) -> ClassSet {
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

/// Such a device discards a frame that its class's shortest window cannot hold.
fn limit_sizes(port: &mut Port, profile: &Profile, timeline: &Timeline) {
    /// The preamble and the gap, and the header, the tag and the FCS.
    const OVERHEAD: u64 = 20 + 22;
    let Some(needed) = &profile.shortest_window_limits_size else { return };
    let octet = port.speed.value.time_for(Bytes(1));
    for class in Class::ALL {
        let Openings::Windows(windows) = timeline.openings(class) else { continue };
        let Some(shortest) = windows.into_iter().min_by_key(|window| window.length()) else {
            continue;
        };
        let payload = Bytes(
            ((shortest.length() - needed.value.0).0.max(0) / octet.0.max(1))
                .unsigned_abs()
                .saturating_sub(OVERHEAD),
        );
        let span =
            port.gates.as_ref().and_then(|list| list.entries.get(shortest.entry)?.interval.span);
        if payload < port.largest_allowed_payload(class) {
            port.classes[class.index()].max_sdu = Some(Spanned { value: payload, span });
        }
    }
}

fn unfit_list(port: &Port, profile: &Profile, timeline: &Timeline) -> Option<Fault> {
    let list = port.gates_in_force().filter(|list| !list.entries.is_empty())?;
    if let Some(fact) = profile.runs_gates.as_ref().filter(|it| !it.value) {
        let what = "has a gate list, and its hardware has no gates".into();
        let help =
            "let a timer run the list, with `clockid CLOCK_TAI` in a script, or use launch times";
        return Some(Fault {
            place: list.span,
            what,
            help,
            source: fact.source.clone(),
            detail: "gates",
        });
    }
    let source = holds(&profile.one_window_per_cycle)?.into();
    // The device has a start and an end for each queue, so a window cannot go on into the next cycle.
    let second_opening = |class: Class| {
        let runs =
            timeline.slices.chunk_by(|a, b| a.open.contains(class) == b.open.contains(class));
        Some((class, runs.filter(|run| run[0].open.contains(class)).nth(1)?[0].window.entry))
    };
    let (class, entry) = used_classes(port).iter().find_map(second_opening)?;
    Some(Fault {
        place: list.entries.get(entry).and_then(|it| it.span),
        what: format!(
            "opens the gate of class {class} twice in a cycle, and its hardware has one window for each queue"
        ),
        help: "join the windows, or move the base time so that none spans the end of the cycle",
        source,
        detail: "windows",
    })
}

/// Two cycles meet at every multiple of their greatest common divisor.
fn report_simultaneous_changes(draft: &mut Draft, hardware: &Hardware) {
    let changes = |id: PortId| {
        let list = draft.network[id].gates_in_force().filter(|list| !list.entries.is_empty())?;
        let timeline = Timeline::of(list)?;
        let origin = timeline.period.phase(Time::ZERO, list.base_time.value);
        Some((
            timeline.cycle.0,
            timeline.slices.iter().map(|it| (it.window.start - origin).0).collect::<Vec<_>>(),
        ))
    };
    let apart = hardware.ports.iter().filter_map(|(id, profile, span)| {
        Some((*id, holds(&profile.ports_switch_apart)?, *span, changes(*id)?))
    });
    let (apart, mut faults): (Vec<_>, _) = (apart.collect(), Vec::new());
    for (at, (id, source, span, (cycle, instants))) in apart.iter().enumerate() {
        let meets = |(other, _, _, (other_cycle, others)): &&(PortId, _, _, (i64, Vec<i64>))| {
            let step = cycle.gcd(other_cycle);
            draft.network[*other].node == draft.network[*id].node && {
                let taken: HashSet<_> = others.iter().map(|it| it.rem_euclid(step)).collect();
                instants.iter().any(|it| taken.contains(&it.rem_euclid(step)))
            }
        };
        if let Some((other, ..)) = apart[..at].iter().find(meets) {
            let what = format!(
                "changes its gates at the same instant as `{}`, which its hardware cannot do",
                draft.network.port_name(*other)
            );
            let place = draft.network[*id]
                .gates
                .as_ref()
                .and_then(|list| list.base_time.span.or(list.span));
            let help = "move one port's base time by a tick";
            faults.push((
                *id,
                Fault { place, what, help, source: (*source).into(), detail: "same instant" },
                *span,
            ));
        }
    }
    faults.into_iter().for_each(|(id, fault, span)| report(draft, id, fault, span));
}

/// No source says what a shaper's credit, or a preempted frame, does in another kind of guard band.
fn report_unmodelled_guard_bands(draft: &mut Draft) {
    for id in draft.network.port_ids() {
        let port = &draft.network[id];
        let is_shaped = port.classes.iter().any(|it| it.selection.value == Selection::CreditBased);
        let departs =
            port.guard_band.value != GuardBand::FrameLength && port.gates_in_force().is_some();
        if let Some(span) =
            port.guard_band.span.filter(|_| departs && (is_shaped || port.preemption.is_some()))
        {
            let feature =
                "a guard band other than 802.1Q's together with credit-based shaping or preemption";
            draft.port_uses(id, feature, span, Reach::Egress(id));
        }
    }
}
