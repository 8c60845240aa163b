//! The published modules of 802.1Q, 802.1CB and 802.3. The other dialects are variations on them,
//! and use these readers and writers for all that they have in common.

pub(crate) mod classes;
pub(super) mod delays;
pub(super) mod ethernet;
mod gates;
mod not_applied;
pub(crate) mod preemption;
pub(super) mod relay;
pub(super) mod shapers;
pub(super) mod spanning_tree;
pub(crate) mod write;

use super::dialect::{Dialect, GateTable, PortSettings, Written};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft, Interface};
use crate::model::{NodeId, Port, Rate};
use crate::source::Element;
use crate::source::data::{BRIDGE, CBS_BRIDGE, Data, SCHED_BRIDGE};

pub(crate) struct Published;

impl Dialect for Published {
    fn name(&self) -> &'static str {
        "published"
    }

    fn description(&self) -> &'static [&'static str] {
        &[
            include_str!("modules.txt"),
            include_str!("interfaces.txt"),
            include_str!("bridges.txt"),
            include_str!("streams.txt"),
            include_str!("topology.txt"),
        ]
    }

    fn read_link_and_classes(&self, interface: Interface, draft: &mut Draft) {
        ethernet::read(interface, draft);
        spanning_tree::read(interface, draft);
        classes::read(interface, draft);
    }

    fn read_queues(&self, interface: Interface, draft: &mut Draft) {
        shapers::read(interface, draft);
        preemption::read(interface, draft);
        gates::read(interface, draft);
    }

    fn read_device(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        ethernet::report_aggregates(device, draft, node);
        relay::read(device, draft, node);
    }

    fn read_last(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        delays::read_scheduler_timing(device, draft, node);
    }

    fn gate_table(&self) -> Option<&'static GateTable> {
        Some(&GateTable {
            path: &[("bridge-port", BRIDGE), ("gate-parameter-table", SCHED_BRIDGE)],
            settings: write::gate_settings,
            holder: "admin-control-list",
        })
    }

    fn write_classes(&self, port: &Port) -> Option<Written> {
        let count = Data::number("number-of-traffic-classes", 8u8);
        let table = Data::container(
            "traffic-class-table",
            [vec![count], write::priority_leaves(port)].concat(),
        );
        let classes = Data::container("traffic-class", [table]);
        Some(Ok(PortSettings::in_interface([Data::container("bridge-port", [classes]).of(BRIDGE)])))
    }

    fn write_shapers(&self, port: &Port) -> Option<Written> {
        Some(write::selection_table(port).map(|selection| {
            let slopes = write::idle_slopes(port).map(|slopes| slopes.of(CBS_BRIDGE));
            let settings = Vec::from_iter([selection].into_iter().chain(slopes));
            PortSettings::in_interface([Data::container("bridge-port", settings).of(BRIDGE)])
        }))
    }

    /// A dump also has the operational slope, which would go on overriding the new one.
    fn write_slope(&self, entry: &Element, slope: Rate) -> Option<Vec<Data>> {
        let running = entry.leaf("oper-idle-slope").map(|_| Data::text("oper-idle-slope", slope.0));
        Some([Data::text("admin-idle-slope", slope.0)].into_iter().chain(running).collect())
    }
}
