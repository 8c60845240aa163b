//! The gates, shapers and preemption of typed ports, in the published modules.

use crate::dialects::published::write::gate_settings;
use crate::draft::leaf::PRIORITY_LEAVES;
use crate::emit::gates::interface;
use crate::model::{self, ClassSet, CycleTime, GateEntry};
use crate::source::data::{
    BRIDGE, BRIDGE_TYPES, CBS_BRIDGE, CBS_STATION, Data, ETHERNET, GENERAL_QOS, INTERFACES,
    MAC_MERGE, PREEMPTION_BRIDGE, PREEMPTION_STATION, SCHED_BRIDGE, SCHED_STATION,
};
use crate::spec::{GateList, Node, NodeKind, Port};

/// `None` for a node that needs no file.
pub(super) fn interfaces(node: &Node) -> Option<Data> {
    let all: Vec<_> = node.ports.iter().filter_map(|it| port(it, node.kind)).collect();
    (!all.is_empty()).then(|| Data::container("interfaces", all).of(INTERFACES))
}

fn port(port: &Port, kind: NodeKind) -> Option<Data> {
    let modules = match kind {
        NodeKind::Bridge => [SCHED_BRIDGE, CBS_BRIDGE, PREEMPTION_BRIDGE],
        NodeKind::Station => [SCHED_STATION, CBS_STATION, PREEMPTION_STATION],
    };
    let parts = [port.gates.as_ref().map(gate_table), idle_slopes(port), preemption(port)];
    let parts = parts.into_iter().zip(modules);
    let mut settings: Vec<_> = parts.filter_map(|(part, module)| Some(part?.of(module))).collect();
    settings.extend(selection_table(port).map(|table| match kind {
        NodeKind::Bridge => table,
        NodeKind::Station => Data::container("gfqos-ifc", [table]).of(GENERAL_QOS),
    }));
    if settings.is_empty() {
        return None;
    }
    if kind == NodeKind::Bridge {
        settings = vec![Data::container("bridge-port", settings).of(BRIDGE)];
    }
    settings.extend(mac_merge(port));
    Some(interface(&port.name, settings))
}

fn gate_table(gates: &GateList) -> Data {
    let entries = gates.entries.iter().map(|entry| {
        let interval = model::Time::saturating_from_ps(entry.interval.as_ps().into());
        GateEntry::new(ClassSet(entry.gate_states), interval)
    });
    let mut list = model::GateList::from_entries(entries.collect());
    list.cycle.value =
        gates.running_cycle().to_model().map_or(CycleTime::Invalid, CycleTime::Valid);
    list.base_time.value = gates.base_time_ns.into();
    Data::container("gate-parameter-table", gate_settings(&list, 0))
}

fn idle_slopes(port: &Port) -> Option<Data> {
    let entries = port.queues.iter().filter_map(|queue| {
        let slope = Data::text("admin-idle-slope", queue.idle_slope?.as_bps());
        Some(Data::entry(
            "cbsa-parameter-table",
            [Data::number("traffic-class", queue.class), slope],
        ))
    });
    let entries: Vec<_> = entries.collect();
    (!entries.is_empty()).then(|| Data::container("cbsa", entries))
}

/// Only ETS needs the table. A class with an idle slope is credit-based without it.
fn selection_table(port: &Port) -> Option<Data> {
    let entries = port.queues.iter().filter(|queue| queue.is_enhanced()).map(|queue| {
        let leaves = [
            Data::number("traffic-class", queue.class),
            Data::identity(
                "transmission-selection-algorithm",
                BRIDGE_TYPES,
                "enhanced-transmission-selection",
            ),
        ];
        Data::entry("transmission-selection-algorithm-map", leaves)
    });
    let entries: Vec<_> = entries.collect();
    (!entries.is_empty())
        .then(|| Data::container("transmission-selection-algorithm-table", entries))
}

fn preemption(port: &Port) -> Option<Data> {
    let preemptable = Some(&port.preemptable_priorities).filter(|list| !list.is_empty())?;
    let status = |(leaf, priority)| {
        Data::text(leaf, if preemptable.contains(&priority) { "preemptable" } else { "express" })
    };
    let leaves: Vec<_> = PRIORITY_LEAVES.into_iter().zip(0..).map(status).collect();
    let table = Data::container("frame-preemption-status-table", leaves);
    Some(Data::container("frame-preemption-parameters", [table]))
}

fn mac_merge(port: &Port) -> Option<Data> {
    let mut leaves = vec![Data::text("merge-enable-tx", "Enabled")];
    leaves.extend(port.frag_size.map(|size| Data::number("frag-size", size)));
    let merge = Data::container("mac-merge", [Data::container("admin-control", leaves)]);
    let preempts = !port.preemptable_priorities.is_empty();
    preempts.then(|| Data::container("ethernet", [merge.of(MAC_MERGE)]).of(ETHERNET))
}
