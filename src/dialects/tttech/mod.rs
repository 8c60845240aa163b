//! TTTech's switch, which ST's and B&R's devices contain.

mod delays;
mod fqtss;
mod mstp;

use super::dialect::{Dialect, GateTable, PortSettings, Written};
use super::draft2018::Draft2018;
use super::published::{classes, write};
use crate::draft::leaf::{PRIORITY_LEAVES, Read};
use crate::draft::{Device, Draft, Interface, PayloadLimit};
use crate::model::*;
use crate::source::data::{BRIDGE, Data};
use crate::source::{Element, Spanned};

pub(super) struct TtTech;

impl Dialect for TtTech {
    fn name(&self) -> &'static str {
        "TTTech"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    fn other_ports<'a>(&self, device: &'a Device) -> Vec<&'a Element> {
        fqtss::shaped_ports(device)
    }

    fn read_link_and_classes(&self, interface: Interface, draft: &mut Draft) {
        // The defaults of TTTech's module, which has priority 3 in class 4.
        const DEFAULT_CLASSES: [u8; 8] = [0, 1, 2, 4, 4, 5, 6, 7];
        let count = interface.at("num-traffic-class").and_then(Read::parsed);
        let is_flat = |table: &&Element| PRIORITY_LEAVES.iter().any(|it| table.leaf(it).is_some());
        if let Some(table) = interface.at("traffic-class").filter(is_flat) {
            *draft.network[interface.port].priority_map =
                Spanned::new(DEFAULT_CLASSES.map(Class), table.span);
            classes::read_table(table, count, draft, interface.port);
        } else if let Some(count) = count {
            classes::keep_within(count, count.span, &mut draft.network[interface.port]);
        }
        // These devices report their MTU here, however large it is.
        if let Some(payload) =
            interface.at("ethernet/max-frame-length").and_then(Read::parsed::<Bytes>)
        {
            let limit = PayloadLimit { payload, is_for_reception_only: false };
            draft.facts_of(interface.port).payload_limit =
                Some(limit).filter(|_| payload.value > Bytes::ZERO);
        }
    }

    fn read_device(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        fqtss::read(device, draft, node);
        mstp::read(device, draft, node);
    }

    fn read_last(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        delays::read(device, draft, node);
    }

    fn gate_table(&self) -> Option<&'static GateTable> {
        Draft2018.gate_table()
    }

    fn write_classes(&self, port: &Port) -> Option<Written> {
        let table = Data::container("traffic-class", write::priority_leaves(port));
        Some(Ok(PortSettings::in_interface([Data::container("bridge-port", [table]).of(BRIDGE)])))
    }

    fn write_shapers(&self, port: &Port) -> Option<Written> {
        Some(fqtss::write(port))
    }

    fn write_slope(&self, entry: &Element, slope: Rate) -> Option<Vec<Data>> {
        Some(fqtss::rewrite_slope(entry, slope))
    }
}
