//! What a device cannot do with a gate list.

use std::collections::HashSet;

use num_integer::Integer;

use super::Hardware;
use super::checks::{Fault, report, used_classes};
use super::profile::{Profile, holds};
use crate::draft::Draft;
use crate::model::{Bytes, Class, GateList, GateOperation, Openings, Port, PortId, Time, Timeline};
use crate::source::Spanned;

/// Such a device discards a frame that its class's shortest window cannot hold.
pub(super) fn limit_sizes(port: &mut Port, profile: &Profile, timeline: &Timeline) {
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

pub(super) fn unfit_list(port: &Port, profile: &Profile, timeline: &Timeline) -> Option<Fault> {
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
    unwanted_hold(list, profile)
        .or_else(|| too_many_commands(port, list, profile))
        .or_else(|| second_window(port, list, profile, timeline))
}

fn unwanted_hold(list: &GateList, profile: &Profile) -> Option<Fault> {
    let fact = profile.runs_holds.as_ref().filter(|it| !it.value)?;
    let entry = list.entries.iter().find(|entry| entry.operation != GateOperation::SetGates)?;
    Some(Fault {
        place: entry.span,
        what: "holds or releases its MAC in the gate list, and its hardware only sets gates".into(),
        help: "make every entry one that only sets the gates",
        source: fact.source.clone(),
        detail: "holds",
    })
}

fn too_many_commands(port: &Port, list: &GateList, profile: &Profile) -> Option<Fault> {
    let (clocks, most) = (profile.clocks_per_entry.as_ref()?, profile.max_entries.as_ref()?.value);
    // Without a speed there is no telling, and a list that is too long as it is has its own finding.
    if port.peer.is_none() && port.speed.span.is_none() || list.entries.len() > most as usize {
        return None;
    }
    let longest = port.longest_device_entry()?.0;
    let commands = |length: Time| Integer::div_ceil(&length.0, &longest.max(1)).max(1);
    let count = list.entries.iter().map(|entry| commands(entry.interval.value));
    let count = count.fold(0, i64::saturating_add);
    (count > most.into()).then(|| Fault {
        place: list.entries_span.or(list.span),
        what: format!(
            "needs {count} entries in its hardware, which has {most} of up to {} each",
            Time(longest)
        ),
        help: "shorten the cycle",
        source: clocks.source.clone(),
        detail: "commands",
    })
}

fn second_window(
    port: &Port,
    list: &GateList,
    profile: &Profile,
    timeline: &Timeline,
) -> Option<Fault> {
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

/// Two cycles meet at every multiple of their greatest common divisor. The driver does not work
/// that out, and refuses any two of which neither is a multiple of the other.
pub(super) fn report_simultaneous_changes(draft: &mut Draft, hardware: &Hardware) {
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
                step < *cycle.min(other_cycle)
                    || instants.iter().any(|it| taken.contains(&it.rem_euclid(step)))
            }
        };
        if let Some((other, _, _, (other_cycle, _))) = apart[..at].iter().find(meets) {
            let other = draft.network.port_name(*other);
            let (what, help) = if cycle.gcd(other_cycle) < *cycle.min(other_cycle) {
                let what = format!(
                    "has a gate cycle that is neither a multiple nor a part of that of `{other}`, which its driver refuses"
                );
                (what, "give both ports the same cycle")
            } else {
                let what = format!(
                    "changes its gates at the same instant as `{other}`, which its hardware cannot do"
                );
                (what, "move one port's base time by a tick")
            };
            let place = draft.network[*id]
                .gates
                .as_ref()
                .and_then(|list| list.base_time.span.or(list.span));
            faults.push((
                *id,
                Fault { place, what, help, source: (*source).into(), detail: "same instant" },
                *span,
            ));
        }
    }
    faults.into_iter().for_each(|(id, fault, span)| report(draft, id, fault, span));
}
