//! Gate control lists in every dialect, with the device's limits and each queue's largest frame.

use super::interface::Interface;
use crate::diagnostic::{Diagnostic, Rule};
use crate::ingest::caveats::{Reach, unsupported};
use crate::ingest::draft::Draft;
use crate::ingest::findings::{duplicate, violation};
use crate::ingest::leaf::Read;
use crate::model::*;
use crate::source::{Element, Span, Spanned};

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
    let mut tables =
        [interface.all("gate-parameter-table"), interface.all("gate-parameters")].concat();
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
    let speaks = ["gate-enabled", ADMIN.list, ADMIN.cycle, OPER.list];
    if !speaks.iter().any(|name| table.child(name).is_some()) || !is_whole(interface, table, draft)
    {
        return;
    }
    // A dump of state alone has only the list that runs.
    let is_state = table.child(ADMIN.list).is_none() && !entries(table, OPER.list).is_empty();
    let list = gate_list(interface, table, if is_state { &OPER } else { &ADMIN });
    if !is_state && list.enabled.value {
        let running = gate_list(interface, table, &OPER);
        let pending = table.is_true("config-pending");
        let name = draft.network.port_name(id);
        let found = not_applied(&name, &list, &running, pending);
        draft.findings.diagnostics.extend(found.map(|diagnostic| diagnostic.port(id)));
    }
    let is_too_long = |cycle: Period| cycle.ceil() > Timeline::LONGEST_CYCLE;
    if list.enabled.value && list.running_cycle().is_some_and(is_too_long) {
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
pub(in crate::ingest) fn entries<'a>(table: &'a Element, list: &'a str) -> Vec<&'a Element> {
    let lists = || table.children_named(list);
    let nested = lists().flat_map(|list| list.children_named("gate-control-entry"));
    let mut all: Vec<_> = lists().filter(|it| it.child("index").is_some()).chain(nested).collect();
    all.sort_by_cached_key(|entry| entry.value::<u32>("index"));
    all
}

/// The element that holds an entry's values: in 2018, a container named after its operation.
pub(in crate::ingest) fn parameters(entry: &Element) -> &Element {
    let holds = |it: &&Element| it.name.ends_with("-params") || it.name == "parameters";
    entry.children.iter().find(holds).unwrap_or(entry)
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
    let entries: Vec<_> = entries(table, half.list).into_iter().map(gate_entry).collect();
    // Neither an edit nor a dump of state need repeat that the list is in force.
    let is_on = !entries.is_empty() && (is_fragment || table.child(ADMIN.list).is_none());
    GateList {
        span: Some(table.span),
        dialect: dialect(interface, table),
        enabled: table.get("gate-enabled").unwrap_or(Spanned::bare(is_on)),
        initial_states: table.get("admin-gate-states"),
        entries_span: table.child(half.list).map(|list| list.span),
        entries,
        stated_length: table.get(half.length),
        cycle: table.child(half.cycle).map(cycle).unwrap_or_default(),
        base_time: table.child(half.base_time).map(base_time).unwrap_or_default(),
        is_fragment,
    }
}

fn dialect(interface: Interface, table: &Element) -> GateDialect {
    if table.name == "gate-parameters" {
        GateDialect::Draft2018
    } else if interface.element.children.iter().any(|child| std::ptr::eq(child, table)) {
        GateDialect::Dot1dc
    } else if table.module() == "ieee802-dot1q-sched" {
        GateDialect::Draft2020
    } else {
        GateDialect::Published
    }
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

/// Devices of the 2018 draft take `fractional-seconds` as nanoseconds.
fn base_time(container: &Element) -> Spanned<u128> {
    let part = |name| container.value::<u64>(name).map(u128::from);
    let nanoseconds = part("nanoseconds").or(part("fractional-seconds")).unwrap_or(0);
    Spanned::new(part("seconds").unwrap_or(0) * 1_000_000_000 + nanoseconds, container.span)
}

fn read_limits(table: &Element, limits: &mut GateLimits) {
    let tenths = table.get::<u32>("tick-granularity").filter(|tenths| tenths.value > 0);
    let tick = tenths.map(|it| it.map(|tenths_of_ns| Time(i64::from(tenths_of_ns) * 100)));
    limits.tick = tick.or(limits.tick);
    limits.max_entries = table.get("supported-list-max").or(limits.max_entries);
    limits.max_interval = table.get("supported-interval-max").or(limits.max_interval);
    limits.max_cycle = table.period("supported-cycle-max").or(limits.max_cycle);
}

fn read_max_sdu(interface: Interface, port: &mut Port) {
    let paths = ["gate-parameter-table/queue-max-sdu-table", "max-sdu-table"];
    for entry in paths.into_iter().flat_map(|path| interface.all(path)) {
        // Zero stands for the largest that the MAC supports.
        let size = entry.get::<Bytes>("queue-max-sdu").filter(|size| size.value > Bytes::ZERO);
        if let (Some(class), Some(size)) = (entry.value::<Class>("traffic-class"), size) {
            port.classes[class.index()].max_sdu = Some(size);
        }
    }
}

/// Says how the list that a dump shows running differs from the one that is configured.
fn not_applied(port: &str, admin: &GateList, oper: &GateList, pending: bool) -> Option<Diagnostic> {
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
