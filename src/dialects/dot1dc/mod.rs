//! 802.1DC, for end stations. Intel's tools use it. The published readers take all of it.

use super::dialect::{Dialect, GateTable, PortSettings, Written};
use super::published::write;
use crate::model::Port;
use crate::source::data::{CBS_STATION, Data, GENERAL_QOS, SCHED_STATION};

pub(super) struct Dot1dc;

impl Dialect for Dot1dc {
    fn name(&self) -> &'static str {
        "802.1DC"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    fn gate_table(&self) -> Option<&'static GateTable> {
        Some(&GateTable {
            path: &[("gate-parameter-table", SCHED_STATION)],
            settings: write::gate_settings,
            holder: "admin-control-list",
        })
    }

    fn write_classes(&self, _port: &Port) -> Option<Written> {
        Some(Err("802.1DC has no class table"))
    }

    fn write_shapers(&self, port: &Port) -> Option<Written> {
        Some(write::selection_table(port).map(|selection| {
            let selection = Data::container("gfqos-ifc", [selection]).of(GENERAL_QOS);
            let slopes = write::idle_slopes(port).map(|slopes| slopes.of(CBS_STATION));
            PortSettings::in_interface(Vec::from_iter([selection].into_iter().chain(slopes)))
        }))
    }
}
