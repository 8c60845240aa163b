//! Writes gate lists, class tables and shapers as the published modules have them.

use crate::dialects::dialect::{PortSettings, Written};
use crate::draft::leaf::PRIORITY_LEAVES;
use crate::model::*;
use crate::source::data::{BRIDGE, BRIDGE_TYPES, Data, SCHED};

const NS_PER_SECOND: u128 = 1_000_000_000;

/// What puts `list` in force, as children of the gate table. Device limits are no part of it.
pub(crate) fn gate_settings(list: &GateList, first_index: u32) -> Vec<Data> {
    let entry = |(entry, index)| Data::entry("gate-control-entry", entry_leaves(entry, index));
    let entries: Vec<_> = list.entries.iter().zip(u64::from(first_index)..).map(entry).collect();
    let fraction = |nanoseconds| Data::number("nanoseconds", nanoseconds);
    table_settings(list, vec![Data::container("admin-control-list", entries)], fraction)
}

/// The settings of a gate table around its `entries`. `fraction` writes the base time's nanoseconds.
pub(crate) fn table_settings(
    list: &GateList,
    entries: Vec<Data>,
    fraction: impl Fn(u64) -> Data,
) -> Vec<Data> {
    let mut settings = vec![Data::flag("gate-enabled", list.enabled.value)];
    settings
        .extend(list.initial_states.map(|open| Data::number("admin-gate-states", open.value.0)));
    settings.extend(entries);
    settings.extend(list.running_cycle().map(|cycle| rational("admin-cycle-time", cycle)));
    settings.push(base_time(list.base_time.value, fraction));
    // Without this a device stores the list and goes on running the old one.
    settings.push(Data::flag("config-change", true));
    settings
}

/// `admin-base-time`, from nanoseconds. `fraction` writes those that are no whole second.
pub(crate) fn base_time(base: u128, fraction: impl Fn(u64) -> Data) -> Data {
    let seconds = Data::text("seconds", base / NS_PER_SECOND);
    Data::container("admin-base-time", [seconds, fraction((base % NS_PER_SECOND) as u64)])
}

/// An entry's index, operation, gate states and interval.
pub(crate) fn entry_leaves(entry: &GateEntry, index: u64) -> [Data; 4] {
    let operation = match entry.operation {
        GateOperation::SetGates => "set-gate-states",
        GateOperation::Hold => "set-and-hold-mac",
        GateOperation::Release => "set-and-release-mac",
    };
    [
        Data::number("index", index),
        Data::identity("operation-name", SCHED, operation),
        Data::number("gate-states-value", entry.open.value.0),
        nanoseconds("time-interval-value", entry.interval.value),
    ]
}

/// A period as a fraction of seconds.
pub(crate) fn rational(name: &'static str, period: Period) -> Data {
    let (numerator, denominator) = period.seconds_ratio();
    let part = |name, value: i128| Data::number(name, u64::try_from(value).unwrap_or(u64::MAX));
    Data::container(name, [part("numerator", numerator), part("denominator", denominator)])
}

/// A time as a leaf of whole nanoseconds, rounded up.
pub(crate) fn nanoseconds(name: &'static str, time: Time) -> Data {
    Data::number(name, time.ceil_ns().max(0).unsigned_abs())
}

/// `priority0` to `priority7`, each with its class.
pub(crate) fn priority_leaves(port: &Port) -> Vec<Data> {
    let classes = PRIORITY_LEAVES.into_iter().zip(port.priority_map.value);
    classes.map(|(name, class)| Data::number(name, class.0)).collect()
}

/// The class table in its older form, a list by priority, which the drafts have as their only one.
pub(crate) fn class_map(port: &Port) -> PortSettings {
    let row = |priority: Priority| {
        let column = [
            Data::number("num-traffic-class", 8u8),
            Data::number("traffic-class", port.class_of(priority).0),
        ];
        let column = Data::entry("available-traffic-class", column);
        Data::entry("traffic-class-map", [Data::number("priority", priority.0), column])
    };
    let table = Data::container("traffic-class", Priority::ALL.map(row));
    PortSettings::in_interface([Data::container("bridge-port", [table]).of(BRIDGE)])
}

/// The algorithm of every class.
pub(crate) fn selection_table(port: &Port) -> Result<Data, &'static str> {
    let mut entries = Vec::new();
    for (config, class) in port.classes.iter().zip(Class::ALL) {
        let identity = match config.selection.value {
            Selection::StrictPriority => "strict-priority",
            Selection::CreditBased => "credit-based-shaper",
            Selection::Asynchronous => "asynchronous-traffic-shaping",
            Selection::Enhanced => "enhanced-transmission-selection",
            Selection::Unsupported(_) => {
                return Err("one of its classes has an algorithm that is not modelled");
            }
        };
        let algorithm = Data::identity("transmission-selection-algorithm", BRIDGE_TYPES, identity);
        entries.push(Data::entry(
            "transmission-selection-algorithm-map",
            [Data::number("traffic-class", class.0), algorithm],
        ));
    }
    Ok(Data::container("transmission-selection-algorithm-table", entries))
}

/// The `cbsa` container, which is yet to be given its module; `None` if no class is credit-based.
pub(crate) fn idle_slopes(port: &Port) -> Option<Data> {
    let classes = port.classes.iter().zip(Class::ALL);
    let shaped = classes.filter(|(config, _)| config.selection.value == Selection::CreditBased);
    let entry = |(config, class): (&ClassConfig, Class)| {
        let slope = Data::text("admin-idle-slope", config.idle_slope.value.0);
        Data::entry("cbsa-parameter-table", [Data::number("traffic-class", class.0), slope])
    };
    let entries: Vec<_> = shaped.map(entry).collect();
    (!entries.is_empty()).then(|| Data::container("cbsa", entries))
}

/// For a dialect without shapers: nothing to write, or else `why_not`.
pub(crate) fn only_strict_priority(port: &Port, why_not: &'static str) -> Written {
    let is_plain = port.classes.iter().all(|it| it.selection.value == Selection::StrictPriority);
    if is_plain { Ok(PortSettings::default()) } else { Err(why_not) }
}
