//! A gate list as data, in each dialect.

use super::data::*;
use crate::model::*;
use crate::source::Element;

const NS_PER_SECOND: u128 = 1_000_000_000;

/// The children of a gate table that [`settings`] writes.
pub(super) const SETTINGS: [&str; 7] = [
    "gate-enabled",
    "admin-gate-states",
    "admin-control-list-length",
    "admin-control-list",
    "admin-cycle-time",
    "admin-base-time",
    "config-change",
];

/// The containers from an interface down to its gate table.
pub(super) fn table_path(dialect: GateDialect) -> &'static [(&'static str, &'static Module)] {
    match dialect {
        GateDialect::Published => {
            &[("bridge-port", BRIDGE), ("gate-parameter-table", SCHED_BRIDGE)]
        }
        GateDialect::Draft2020 => &[("bridge-port", BRIDGE), ("gate-parameter-table", SCHED)],
        GateDialect::Dot1dc => &[("gate-parameter-table", SCHED_STATION)],
        GateDialect::Draft2018 => &[("gate-parameters", SCHED)],
    }
}

/// The dialect for a node whose files show none.
pub(super) fn published_dialect(kind: NodeKind) -> GateDialect {
    match kind {
        NodeKind::Bridge => GateDialect::Published,
        NodeKind::Station => GateDialect::Dot1dc,
    }
}

/// The dialect of an interface's gate table, if it has one.
pub(super) fn dialect_of(interface: &Element) -> Option<GateDialect> {
    let bridge_port = interface.child("bridge-port");
    match bridge_port.and_then(|port| port.child("gate-parameter-table")) {
        Some(table) if table.module() == SCHED.name => Some(GateDialect::Draft2020),
        Some(_) => Some(GateDialect::Published),
        None if interface.child("gate-parameter-table").is_some() => Some(GateDialect::Dot1dc),
        None => interface.child("gate-parameters").map(|_| GateDialect::Draft2018),
    }
}

/// The dialect that an interface's other settings point to.
pub(super) fn dialect_hinted_by(interface: &Element) -> Option<GateDialect> {
    let has = |name| interface.child(name).is_some();
    if has("max-sdu-table") || interface.children.iter().any(|child| child.module() == SCHED.name) {
        Some(GateDialect::Draft2018)
    } else {
        has("bridge-port").then_some(GateDialect::Published)
    }
}

/// The entries that a gate table holds.
pub(super) fn entries_of(table: &Element) -> impl Iterator<Item = &Element> {
    table.children_named("admin-control-list").flat_map(|list| {
        let itself = list.child("index").map(|_| list);
        itself.into_iter().chain(list.children_named("gate-control-entry"))
    })
}

/// `settings` inside the containers of `path`.
pub(super) fn nested(path: &[(&'static str, &'static Module)], settings: Vec<Data>) -> Vec<Data> {
    let wrap = |inner, &(name, module)| vec![Data::container(name, inner).of(module)];
    path.iter().rev().fold(settings, wrap)
}

/// An entry of `interfaces`, with its mandatory type.
pub(super) fn interface(name: &str, settings: Vec<Data>) -> Data {
    let kind = Data::identity("type", INTERFACE_TYPES, "ethernetCsmacd");
    Data::entry(
        "interface",
        [Data::text("name", name), kind].into_iter().chain(settings).collect::<Vec<_>>(),
    )
}

/// What puts `list` in force, as children of the gate table. Device limits are no part of it.
pub(super) fn settings(list: &GateList, dialect: GateDialect, first_index: u32) -> Vec<Data> {
    let is_2018 = dialect == GateDialect::Draft2018;
    let mut settings = vec![Data::flag("gate-enabled", list.enabled.value)];
    settings
        .extend(list.initial_states.map(|open| Data::number("admin-gate-states", open.value.0)));
    let entries = list.entries.iter().zip(u64::from(first_index)..);
    let entries = entries.map(|(entry, index)| entry_data(entry, index, is_2018));
    if is_2018 {
        settings.push(Data::number("admin-control-list-length", list.entries.len() as u64));
        settings.extend(entries);
    } else {
        settings.push(Data::container("admin-control-list", entries.collect::<Vec<_>>()));
    }
    settings.extend(list.running_cycle().map(|cycle| rational("admin-cycle-time", cycle)));
    let base = list.base_time.value;
    let fraction = (base % NS_PER_SECOND) as u64;
    let fraction = if is_2018 {
        Data::text("fractional-seconds", fraction)
    } else {
        Data::number("nanoseconds", fraction)
    };
    let seconds = Data::text("seconds", base / NS_PER_SECOND);
    settings.push(Data::container("admin-base-time", [seconds, fraction]));
    // Without this a device stores the list and goes on running the old one.
    settings.push(Data::flag("config-change", true));
    settings
}

/// A period as a fraction of seconds.
pub(super) fn rational(name: &'static str, period: Period) -> Data {
    let (numerator, denominator) = period.seconds_ratio();
    let part = |name, value: i128| Data::number(name, u64::try_from(value).unwrap_or(u64::MAX));
    Data::container(name, [part("numerator", numerator), part("denominator", denominator)])
}

/// A time as a leaf of whole nanoseconds, rounded up.
pub(super) fn nanoseconds(name: &'static str, time: Time) -> Data {
    Data::number(name, time.ceil_ns().max(0).unsigned_abs())
}

fn entry_data(entry: &GateEntry, index: u64, is_2018: bool) -> Data {
    let (operation, parameters) = match entry.operation {
        GateOperation::SetGates => ("set-gate-states", "sgs-params"),
        GateOperation::Hold => ("set-and-hold-mac", "shm-params"),
        GateOperation::Release => ("set-and-release-mac", "srm-params"),
    };
    let index = Data::number("index", index);
    let operation = Data::identity("operation-name", SCHED, operation);
    let states = Data::number("gate-states-value", entry.open.value.0);
    let interval = nanoseconds("time-interval-value", entry.interval.value);
    if is_2018 {
        let parameters = Data::container(parameters, [states, interval]);
        Data::entry("admin-control-list", [index, operation, parameters])
    } else {
        Data::entry("gate-control-entry", [index, operation, states, interval])
    }
}
