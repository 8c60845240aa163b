//! The drafts of 2018, which NXP's OpenIL and TTTech's switches use.

mod gates;

use super::dialect::{Dialect, GateTable, Written};
use super::published::write;
use crate::draft::{Draft, Interface};
use crate::model::Port;
use crate::source::data::SCHED;

pub(super) struct Draft2018;

impl Dialect for Draft2018 {
    fn name(&self) -> &'static str {
        "2018 draft"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    fn read_queues(&self, interface: Interface, draft: &mut Draft) {
        let table = interface.element.child("gate-parameters").map(|table| table.span);
        let gates = draft.network[interface.port].gates.as_mut();
        if let Some(list) = gates.filter(|list| list.span == table) {
            list.cycle_defaults_to_total = true;
        }
    }

    fn gate_table(&self) -> Option<&'static GateTable> {
        Some(&GateTable {
            path: &[("gate-parameters", SCHED)],
            settings: gates::settings,
            holder: "gate-parameters",
        })
    }

    fn write_classes(&self, port: &Port) -> Option<Written> {
        Some(Ok(write::class_map(port)))
    }

    fn write_shapers(&self, port: &Port) -> Option<Written> {
        Some(write::only_strict_priority(port, "the drafts of 2018 have no module for shapers"))
    }
}
