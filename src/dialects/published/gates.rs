//! Gate control lists in every dialect, with the device's limits and each queue's largest frame.

use super::not_applied;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::Interface;
use crate::draft::caveat::{Caveat, Effect, Reach, unsupported};
use crate::draft::findings::{duplicate, violation};
use crate::draft::leaf::Read;
use crate::model::*;
use crate::source::{Element, PackedEntry, Spanned};

/// The names of the administrative or the operational half of a table.
struct Half {
    list: &'static str,
    length: &'static str,
    cycle: &'static str,
    base_time: &'static str,
}

const ADMIN: Half = Half {
    list: "admin-control-list",
    length: "admin-control-list-length",
    cycle: "admin-cycle-time",
    base_time: "admin-base-time",
};

const OPER: Half = Half {
    list: "oper-control-list",
    length: "oper-control-list-length",
    cycle: "oper-cycle-time",
    base_time: "oper-base-time",
};

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let id = interface.port;
    read_max_sdu(interface, &mut draft.network[id]);
    let mut tables = interface.all("gate-parameter-table");
    // A device that has two of the modules dumps the defaults of the one that is not in use.
    tables.sort_by_key(|table| {
        (!table.is_true("gate-enabled"), entries(table, ADMIN.list).is_empty())
    });
    let Some(&table) = tables.first() else { return };
    if let Some(second) = tables.get(1).filter(|table| table.is_true("gate-enabled")) {
        let message = format!("`{}` has two gate lists", draft.network.port_name(id));
        let diagnostic = duplicate(second.span, Some(table.span), message).help("remove one");
        draft.findings.reject(diagnostic.port(id));
    }
    read_limits(table, &mut draft.network[id].gate_limits);
    report_states_without_a_list(interface, table, draft);
    let speaks = ["gate-enabled", ADMIN.list, ADMIN.cycle, OPER.list];
    if !speaks.iter().any(|name| table.part(name).is_some()) || !is_whole(interface, table, draft) {
        return;
    }
    // A dump of state alone has only the list that runs.
    let is_state = table.part(ADMIN.list).is_none() && !entries(table, OPER.list).is_empty();
    let list = gate_list(interface, table, if is_state { &OPER } else { &ADMIN });
    if !is_state && list.enabled.value {
        let running = gate_list(interface, table, &OPER);
        let pending = table.is_true("config-pending");
        let name = draft.network.port_name(id);
        let found = not_applied::check(&name, &list, &running, pending);
        draft.findings.diagnostics.extend(found.map(|diagnostic| diagnostic.port(id)));
    }
    let is_too_long = |cycle: Period| cycle.ceil() > Timeline::LONGEST_CYCLE;
    if list.enabled.value
        && list.running_cycle().or(Period::from_time(list.total())).is_some_and(is_too_long)
    {
        let name = draft.network.port_name(id);
        let what = format!("the gate cycle of `{name}` is longer than {}", Timeline::LONGEST_CYCLE);
        let place = list.cycle.span.unwrap_or(table.span);
        let diagnostic =
            unsupported(place, &what, "check the cycle, which is a fraction of seconds");
        draft.caveat(Reach::Egress(id), diagnostic.port(id).detail("cycle"));
    }
    let intervals = list.entries.iter().map(|entry| entry.interval.span);
    let limit = draft.network[id].gate_limits.max_interval.map_or(Time::MAX, |it| it.value);
    let too_long = intervals.zip(&list.entries).filter(|(_, entry)| entry.interval.value > limit);
    let denominator = table.at("admin-cycle-time/denominator").map(|leaf| leaf.span);
    for span in too_long.map(|it| it.0).chain([list.entries_span, list.cycle.span, denominator]) {
        draft.findings.leave_to_rules(span);
    }
    draft.network[id].gates = Some(list);
}

/// The entries of a list, in the order in which they run. In 2018 the list was its own entry.
pub(super) fn entries<'a>(table: &'a Element, list: &str) -> Vec<&'a Element> {
    let lists = || table.parts(list);
    let nested = lists().flat_map(|list| list.parts("gate-control-entry"));
    let mut all: Vec<_> = lists().filter(|it| it.part("index").is_some()).chain(nested).collect();
    all.sort_by_cached_key(|entry| entry.value::<u32>("index"));
    all
}

/// The element that holds an entry's values: in 2018, a container named after its operation.
pub(super) fn parameters(entry: &Element) -> &Element {
    entry.part("parameters").unwrap_or(entry)
}

/// Whether every entry is known. An edit may leave values out, but then no stream has a bound.
fn is_whole(interface: Interface, table: &Element, draft: &mut Draft) -> bool {
    let (id, before) = (interface.port, draft.findings.is_damaged(table));
    let is_edit = interface.is_fragment(table);
    let lacks = |entry: &Element, name| parameters(entry).leaf(name).is_none();
    let mut is_known = true;
    for entry in entries(table, ADMIN.list) {
        let needed = ["gate-states-value", "time-interval-value"];
        let Some(missing) = needed.into_iter().find(|name| lacks(entry, name)) else { continue };
        let (port, index) = (draft.network.port_name(id), entry.string("index").unwrap_or("?"));
        let message = format!("entry {index} of the gate list of `{port}` has no `{missing}`");
        let diagnostic = violation(entry.span, message)
            .help(format!("add `{missing}`"))
            .port(id)
            .detail(format!("entry {index}"));
        if !is_edit {
            draft.findings.reject(diagnostic);
        } else if is_known {
            draft.caveat(Reach::Egress(id), diagnostic);
        }
        is_known = false;
    }
    is_known && !before
}

fn gate_list(interface: Interface, table: &Element, half: &Half) -> GateList {
    let is_fragment = interface.is_fragment(table);
    let elements = entries(table, half.list);
    let mut entries = Vec::with_capacity(elements.len());
    for element in elements {
        let entry = gate_entry(element);
        entries.push(entry);
        for document in &interface.device.documents {
            entries.extend(
                document.packed_after(element).iter().map(|it| unpack(it, entry.operation)),
            );
        }
    }
    // Neither an edit nor a dump of state need repeat that the list is in force.
    let is_on = !entries.is_empty() && (is_fragment || table.part(ADMIN.list).is_none());
    GateList {
        span: Some(table.span),
        cycle_defaults_to_total: false,
        enabled: table.get("gate-enabled").unwrap_or(Spanned::bare(is_on)),
        initial_states: table.get("admin-gate-states"),
        entries_span: table.part(half.list).map(|list| list.span),
        entries,
        stated_length: table.get(half.length),
        cycle: table.part(half.cycle).map(cycle).unwrap_or_default(),
        base_time: table.part(half.base_time).map(base_time).unwrap_or_default(),
        is_fragment,
    }
}

/// While no list runs, the gates stay in their administrative states (802.1Q, 8.6.9.2). Some
/// devices open them all instead, and nothing in a file tells which kind this is.
fn report_states_without_a_list(interface: Interface, table: &Element, draft: &mut Draft) {
    let is_off =
        table.value::<bool>("gate-enabled").map_or(!interface.is_fragment(table), |on| !on);
    let is_state = table.part(ADMIN.list).is_none()
        && table.part("gate-enabled").is_none()
        && !entries(table, OPER.list).is_empty();
    let states = table.get::<ClassSet>("admin-gate-states").filter(|it| it.value != ClassSet::ALL);
    let Some(states) = states.filter(|_| is_off && !is_state) else { return };
    let (id, shut) = (interface.port, ClassSet(!states.value.0));
    let message = format!(
        "`{}` runs no gate list, and 802.1Q then keeps shut the gates that `admin-gate-states` shuts",
        draft.network.port_name(id)
    );
    let diagnostic = Diagnostic::new(Rule::GateNeverOpens, message)
        .label(states.span, "holds while `gate-enabled` is false")
        .help("set `admin-gate-states` to 255, or enable a list that opens these gates");
    let diagnostic = Some(diagnostic.port(id).detail("admin-gate-states"));
    draft.caveats.push(Caveat {
        reach: Reach::Classes(id, shut),
        effect: Effect::NoBoundUntilScheduled,
        diagnostic,
    });
}

fn gate_entry(entry: &Element) -> GateEntry {
    let values = parameters(entry);
    let operation = match (entry.word("operation-name"), values.name.as_str()) {
        (Some("set-and-hold-mac"), _) | (None, "shm-params") => GateOperation::Hold,
        (Some("set-and-release-mac"), _) | (None, "srm-params") => GateOperation::Release,
        _ => GateOperation::SetGates,
    };
    GateEntry {
        span: Some(entry.span),
        operation,
        open: values.get("gate-states-value").unwrap_or_default(),
        interval: values.get("time-interval-value").unwrap_or_default(),
    }
}

fn unpack(entry: &PackedEntry, operation: GateOperation) -> GateEntry {
    GateEntry {
        span: Some(entry.span),
        operation,
        open: entry.gate_states.map(ClassSet),
        interval: entry.interval_ns.map(|ns| Time::from_ns(ns.into())),
    }
}

fn cycle(container: &Element) -> Spanned<CycleTime> {
    let parts = ["numerator", "denominator"].map(|name| container.value::<u32>(name));
    let cycle =
        match container.fraction().and_then(|(over, under)| Period::from_seconds(over, under)) {
            Some(period) => CycleTime::Valid(period),
            None if parts.contains(&Some(0)) => CycleTime::Invalid,
            None => return Spanned::default(),
        };
    Spanned::new(cycle, container.span)
}

pub(super) fn base_time(container: &Element) -> Spanned<u128> {
    let part = |name| container.value::<u64>(name).map(u128::from);
    let nanoseconds = part("nanoseconds").unwrap_or(0);
    Spanned::new(part("seconds").unwrap_or(0) * 1_000_000_000 + nanoseconds, container.span)
}

pub(super) fn read_limits(table: &Element, limits: &mut GateLimits) {
    let tenths = table.get::<u32>("tick-granularity").filter(|tenths| tenths.value > 0);
    let tick = tenths.map(|it| it.map(|tenths_of_ns| Time(i64::from(tenths_of_ns) * 100)));
    limits.tick_granularity = tick.or(limits.tick_granularity);
    limits.max_entries = table.get("supported-list-max").or(limits.max_entries);
    limits.max_interval = table.get("supported-interval-max").or(limits.max_interval);
    limits.max_cycle = table.period("supported-cycle-max").or(limits.max_cycle);
}

fn read_max_sdu(interface: Interface, port: &mut Port) {
    let paths = ["gate-parameter-table/queue-max-sdu-table", "queue-max-sdu-table"];
    for entry in paths.into_iter().flat_map(|path| interface.all(path)) {
        // Zero stands for the largest that the MAC supports.
        let size = entry.get::<Bytes>("queue-max-sdu").filter(|size| size.value > Bytes::ZERO);
        if let (Some(class), Some(size)) = (entry.value::<Class>("traffic-class"), size) {
            port.classes[class.index()].max_sdu = Some(size);
        }
    }
}
