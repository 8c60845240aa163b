//! The draft of November 2020, which SoC-e's switches use.

use super::dialect::{Dialect, GateTable, Written};
use super::published::{classes, write};
use crate::draft::leaf::Read;
use crate::draft::{Draft, Interface};
use crate::model::Port;
use crate::source::data::{BRIDGE, SCHED};

pub(super) struct Draft2020;

impl Dialect for Draft2020 {
    fn name(&self) -> &'static str {
        "2020 draft"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    fn read_link_and_classes(&self, interface: Interface, draft: &mut Draft) {
        let map = &mut draft.network[interface.port].priority_map;
        for entry in interface.all("traffic-class-v2/traffic-class-table") {
            for member in entry.parts("priority") {
                classes::set(map, member.value("priority"), entry.get("traffic-class"));
            }
        }
    }

    fn gate_table(&self) -> Option<&'static GateTable> {
        Some(&GateTable {
            path: &[("bridge-port", BRIDGE), ("gate-parameter-table", SCHED)],
            settings: write::gate_settings,
            holder: "admin-control-list",
        })
    }

    fn write_classes(&self, port: &Port) -> Option<Written> {
        Some(Ok(write::class_map(port)))
    }

    fn write_shapers(&self, port: &Port) -> Option<Written> {
        Some(write::only_strict_priority(port, "the draft of 2020 has no module for shapers"))
    }
}
