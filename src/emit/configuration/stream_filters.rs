//! A bridge's new stream identities, filters, gates, meters and schedulers, in the published modules.
//!
//! The modules for policing and for ATS each have a table of filters. A filter with both a meter and
//! a scheduler stands in both, under one id.

use super::bridge::{elements, next_index};
use super::replication;
use crate::dialects::published::write::nanoseconds;
use crate::draft::leaf::NUMBER_WORDS;
use crate::emit::stream_gates;
use crate::ingest::Project;
use crate::model::{
    FlowMeter, Network, NodeId, PortId, Scheduler, StreamFilter, StreamGate, StreamGateId,
    StreamIdentity,
};
use crate::source::data::{ATS_BRIDGE, Data, Module, PSFP_BRIDGE, STREAM_IDENTIFICATION};

/// The first match applies, so the filters that discard all else come last, and leave room before
/// them for the streams of a later design.
const FIRST_CATCH_ALL: u32 = 65_000;

pub(super) struct StreamFilters<'a> {
    project: &'a Project,
    network: &'a Network,
    node: NodeId,
    /// The filters that no file has, with their ids.
    filters: Vec<(u32, &'a StreamFilter)>,
    /// The id of the gate that is always open. The closed one has the next, and those with a list
    /// come after that.
    open_gate: u32,
}

/// The stream identities of a node that no file has.
pub(super) fn identities(project: &Project, network: &Network, node: NodeId) -> Vec<Data> {
    let (known, relay) = (project.network[node].relay.identities.len(), &network[node].relay);
    let names = |leaf, ports: &[PortId]| -> Vec<_> {
        ports.iter().map(|&port| Data::text(leaf, &network[port].name).listed()).collect()
    };
    let entry = |(identity, index): (&StreamIdentity, u64)| {
        let outputs = replication::output_ports(&relay.replication, identity.handle);
        let ports = [names("input-port", &identity.ports), names("output-port", &outputs)].concat();
        let mut method = Vec::from_iter(
            identity.pattern.destination.map(|it| Data::text("destination-mac", it)),
        );
        method.extend(match identity.pattern.vlan.map(|vlan| vlan.value) {
            Some(0) => [Data::text("tagged", "priority"), Data::number("vlan", 0_u8)],
            Some(vlan) => [Data::text("tagged", "tagged"), Data::number("vlan", vlan)],
            None => [Data::text("tagged", "all"), Data::number("vlan", 0_u8)],
        });
        let fields = [
            Data::number("index", index),
            Data::number("handle", identity.handle),
            Data::container("out-facing", ports),
            Data::container("null-stream-identification", method),
        ];
        Data::entry("stream-identity", fields).of(STREAM_IDENTIFICATION)
    };
    let first = next_index(project, node, "stream-identity");
    relay.identities[known..].iter().zip(first..).map(entry).collect()
}

impl<'a> StreamFilters<'a> {
    pub fn of(project: &'a Project, network: &'a Network, node: NodeId) -> Self {
        let new = network[node].relay.filters.iter().filter(|filter| filter.span.is_none());
        let mut own = Self { project, network, node, filters: Vec::new(), open_gate: 0 };
        let first = own.next_id("stream-filter-instance-id");
        own.open_gate = own.next_id("stream-gate-instance-id");
        let with_id = |(filter, id): (&'a StreamFilter, u32)| match (filter.handle, filter.priority)
        {
            (None, Some(priority)) => (FIRST_CATCH_ALL.max(id) + u32::from(priority.0), filter),
            _ => (id, filter),
        };
        own.filters = new.zip(first..).map(with_id).collect();
        own
    }

    /// The number after those that the device's files have in leaves of this name.
    fn next_id(&self, leaf: &str) -> u32 {
        let used = elements(self.project, self.node, leaf)
            .into_iter()
            .filter_map(|it| it.text.parse().ok());
        used.filter(|&id| id < FIRST_CATCH_ALL).max().unwrap_or(0) + 1
    }

    /// The containers for the bridge's component.
    pub fn tables(&self) -> Vec<Data> {
        let is_policing =
            |filter: &StreamFilter| filter.meter.is_some() || filter.scheduler.is_none();
        // A stream that the table for policing lacks would fall to its catch-all.
        let has_catch_all =
            self.network[self.node].relay.filters.iter().any(|it| it.handle.is_none());
        let first_scheduler = self.next_id("scheduler-instance-id");
        let first_meter = self.next_id("flow-meter-instance-id");
        let (mut policing, mut shaping, mut meters) = (Vec::new(), Vec::new(), Vec::new());
        for &(id, filter) in &self.filters {
            if let Some(scheduler) = filter.scheduler {
                let fields = scheduler_fields(
                    first_scheduler + shaping.len() as u32,
                    &self.network[scheduler],
                );
                shaping.push(self.filter(id, filter, fields));
            }
            if is_policing(filter) || has_catch_all {
                let mut fields = Vec::new();
                if let Some(meter) = filter.meter {
                    let meter_id = first_meter + meters.len() as u32;
                    meters.push(meter_entry(meter_id, &meter));
                    fields = vec![
                        Data::number("flow-meter-ref", meter_id),
                        Data::flag("flow-meter-enable", true),
                    ];
                }
                policing.push(self.filter(id, filter, fields));
            }
        }
        let mut tables = self.module_tables(ATS_BRIDGE, shaping, Vec::new());
        tables.extend(
            (!meters.is_empty()).then(|| Data::container("flow-meters", meters).of(PSFP_BRIDGE)),
        );
        let discards =
            self.filters.iter().any(|(_, filter)| filter.gate.value == StreamGate::Closed);
        let mut gates = Vec::from_iter(discards.then(|| gate(self.open_gate + 1, "closed", [])));
        for (list, id) in self.timed_gates().zip(self.open_gate + 2..) {
            // Until its list runs, the gate lets everything through.
            gates.push(gate(id, "open", stream_gates::settings(&self.network[list], 0)));
        }
        tables.extend(self.module_tables(PSFP_BRIDGE, policing, gates));
        tables
    }

    /// The gates with a list that the new filters have, one for each.
    fn timed_gates(&self) -> impl Iterator<Item = StreamGateId> {
        self.filters.iter().filter_map(|(_, filter)| match filter.gate.value {
            StreamGate::Cyclic(list) => Some(list),
            StreamGate::Open { .. } | StreamGate::Closed => None,
        })
    }

    /// A module's filters, and the gates that they name: the open one, and `other_gates`.
    fn module_tables(
        &self,
        module: &'static Module,
        filters: Vec<Data>,
        other_gates: Vec<Data>,
    ) -> Vec<Data> {
        if filters.is_empty() {
            return Vec::new();
        }
        let gates = [vec![gate(self.open_gate, "open", [])], other_gates].concat();
        vec![
            Data::container("stream-gates", gates).of(module),
            Data::container("stream-filters", filters).of(module),
        ]
    }

    fn filter(&self, id: u32, filter: &StreamFilter, more: Vec<Data>) -> Data {
        let gate = self.open_gate
            + match filter.gate.value {
                StreamGate::Open { .. } => 0,
                StreamGate::Closed => 1,
                StreamGate::Cyclic(own) => {
                    2 + self.timed_gates().take_while(|&other| other != own).count() as u32
                }
            };
        let fields = vec![
            Data::number("stream-filter-instance-id", id),
            filter
                .handle
                .map_or(Data::empty("wildcard"), |handle| Data::number("stream-handle", handle)),
            Data::text(
                "priority-spec",
                filter.priority.map_or("wildcard", |it| NUMBER_WORDS[it.index()]),
            ),
            // Zero is no limit.
            Data::number("max-sdu-size", filter.max_sdu.map_or(0, |size| size.value.0)),
            Data::number("stream-gate-ref", gate),
        ];
        Data::entry("stream-filter-instance-table", [fields, more].concat())
    }
}

fn gate(id: u32, state: &str, list: impl IntoIterator<Item = Data>) -> Data {
    let mut fields = vec![
        Data::number("stream-gate-instance-id", id),
        Data::flag("gate-enable", true),
        Data::text("admin-gate-states", state),
    ];
    fields.extend(list);
    Data::entry("stream-gate-instance-table", fields)
}

/// The published module keeps a scheduler, and a copy of its group, inside the filter.
fn scheduler_fields(id: u32, scheduler: &Scheduler) -> Vec<Data> {
    let instance = [
        Data::number("scheduler-instance-id", id),
        Data::text("committed-information-rate", scheduler.rate.value.0),
        Data::number("committed-burst-size", scheduler.burst_bits.value),
        Data::number("scheduler-group-ref", scheduler.group.value),
    ];
    let mut group = vec![Data::number("scheduler-group-instance-id", scheduler.group.value)];
    group.extend(scheduler.max_residence.map(|time| nanoseconds("max-residence-time", time.value)));
    vec![
        Data::container("schedulers", [Data::entry("scheduler-instance-table", instance)]),
        Data::container("scheduler-groups", [Data::entry("scheduler-group-instance-table", group)]),
        Data::container(
            "scheduler",
            [Data::number("scheduler-ref", id), Data::flag("scheduler-enable", true)],
        ),
    ]
}

/// A meter without an excess rate: what is not green is discarded.
fn meter_entry(id: u32, meter: &FlowMeter) -> Data {
    let fields = [
        Data::number("flow-meter-instance-id", id),
        Data::text("committed-information-rate", meter.committed_rate.value.0),
        Data::number("committed-burst-size", meter.committed_burst.value.0),
        Data::text("excess-information-rate", 0),
        Data::number("excess-burst-size", 0_u8),
        Data::text("coupling-flag", "zero"),
        Data::text("color-mode", "color-blind"),
        Data::flag("drop-on-yellow", meter.drop_on_yellow),
    ];
    Data::entry("flow-meter-instance-table", fields)
}
