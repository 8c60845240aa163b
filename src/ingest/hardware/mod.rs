//! The `hardware` of a port: where a real device departs from 802.1Q, and what it cannot run.

mod checks;
mod lists;
mod profile;
mod shapers;

use std::collections::HashMap;

pub(super) use self::checks::check;
use self::profile::{BUILT_IN, Duration, Fact, Profile};
use crate::dialects::published::classes;
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::draft::findings::unknown_name;
use crate::error::{Error, ErrorKind};
use crate::model::{Bytes, Class, DeviceRules, Period, Port, PortId};
use crate::source::{FileId, Sources, Span, Spanned};

#[derive(Default)]
pub(super) struct Hardware {
    /// Each port that has a profile, with the place that names it.
    ports: Vec<(PortId, Profile, Span)>,
    /// The user's own profiles among the input.
    pub files: Vec<FileId>,
}

/// Finds each port's profile, and takes from it what `network.xml` leaves open.
pub(super) fn apply(draft: &mut Draft, sources: &Sources) -> Result<Hardware, Error> {
    let (mut hardware, mut known) = (Hardware::default(), HashMap::new());
    for id in draft.network.port_ids() {
        let Some((name, span)) = draft.facts.get(&id).and_then(|facts| facts.hardware.clone())
        else {
            continue;
        };
        if !known.contains_key(&name) {
            known.insert(name.clone(), find(&name, sources, &mut hardware.files)?);
        }
        let Some(profile) = known[&name].clone() else {
            let message = format!("there is no hardware profile `{name}`");
            let otherwise = "name a built-in profile, or a TOML file in the network's folder";
            draft.findings.reject(unknown_name(
                (&name, span),
                message,
                BUILT_IN.map(|it| it.0),
                otherwise,
            ));
            draft.distrust(Reach::Egress(id));
            continue;
        };
        take_defaults(&mut draft.network[id], &profile, span);
        hardware.ports.push((id, profile, span));
    }
    Ok(hardware)
}

fn find(name: &str, sources: &Sources, files: &mut Vec<FileId>) -> Result<Option<Profile>, Error> {
    if let Some((_, text)) = BUILT_IN.iter().find(|(own, _)| *own == name) {
        return Ok(toml::from_str(text).ok());
    }
    let Some((file, id)) = sources
        .files
        .iter()
        .zip(0..)
        .find(|(file, _)| file.input.relative == name && name.ends_with(".toml"))
    else {
        return Ok(None);
    };
    files.push(FileId(id));
    toml::from_str(&file.text).map(Some).map_err(|fault| {
        let (line, column) = file.position(fault.span().map_or(0, |range| range.start));
        Error::new(ErrorKind::Malformed, fault.message()).in_file(&file.input.name).at(line, column)
    })
}

fn take_defaults(port: &mut Port, profile: &Profile, span: Span) {
    let time = |fact: &Fact<Duration>| fact.as_ref().map(|it| Spanned::new(it.value.0, span));
    let runs_gates = profile.runs_gates.as_ref().is_none_or(|it| it.value);
    let limits = &mut port.gate_limits;
    limits.max_entries =
        limits.max_entries.or(profile.max_entries.as_ref().map(|it| Spanned::new(it.value, span)));
    limits.max_interval = time(&profile.max_interval);
    limits.min_interval = limits.min_interval.or(time(&profile.min_interval));
    limits.max_cycle = time(&profile.max_cycle)
        .and_then(|it| Some(Spanned::new(Period::from_time(it.value)?, span)));
    limits.tick = limits.tick.or(time(&profile.tick));
    if let Some(fact) = profile.guard_band.as_ref().filter(|_| port.guard_band.span.is_none()) {
        port.guard_band = Spanned::new(fact.value.0, span);
    }
    if let Some(queues) = profile.queues.as_ref().filter(|_| port.priority_map.span.is_none()) {
        classes::keep_within(Spanned::new(queues.value, span), Some(span), port);
    }
    port.linux.class_is_priority = profile::holds(&profile.class_is_priority).is_some();
    if port.linux.class_is_priority && port.priority_map.span.is_none() {
        *port.priority_map = Spanned::new(Class::ALL, span);
    }
    port.linux.queues = profile.queues.as_ref().map(|it| it.value);
    port.linux.filter_chain = profile.filter_chain.as_ref().map_or(0, |it| it.value);
    port.linux.slope_rounding = profile.slope_rounding();
    port.linux.offloads_shapers = profile.shaped_classes.as_ref().is_none_or(|it| it.value > 0);
    port.linux.is_reversed = profile::holds(&profile.first_queue_wins).is_some();
    port.linux.knows_order = true;
    port.linux.is_offloaded = runs_gates;
    port.device_rules = DeviceRules {
        span: Some(span),
        lacks_gates: !runs_gates,
        guard_band_excess: Bytes(
            profile.guard_band_excess.as_ref().map_or(0, |it| it.value.into()),
        ),
        one_window_per_cycle: profile::holds(&profile.one_window_per_cycle).is_some(),
        ports_switch_apart: profile::holds(&profile.ports_switch_apart).is_some(),
        clocks_per_entry: profile.clocks_per_entry.as_ref().map(|it| it.value.get()),
        window_overhead: time(&profile.shortest_window_limits_size).map(|it| it.value),
        // A device without any such shaper leaves them to software, which has one for every class.
        shaped_classes: profile.shaped_classes.as_ref().map(|it| it.value).filter(|&it| it > 0),
        shapes_from_the_top: profile::holds(&profile.shapes_from_the_top).is_some(),
    };
}
