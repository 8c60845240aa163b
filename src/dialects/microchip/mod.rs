//! Microchip's VelocityDRIVE, which is configured in YAML: as a tree, or as a list of `path: value`.

mod policers;
mod port;
mod priorities;
mod shapers;

use super::dialect::{Dialect, Written};
use crate::draft::{Device, Draft, Interface};
use crate::model::{NodeId, Port, Rate};
use crate::source::Element;
use crate::source::data::Data;

pub(super) struct Microchip;

impl Dialect for Microchip {
    fn name(&self) -> &'static str {
        "Microchip"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    fn prepare(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        priorities::prepare(device, draft, node);
    }

    fn read_link_and_classes(&self, interface: Interface, draft: &mut Draft) {
        port::read(interface, draft);
        priorities::read(interface, draft);
    }

    fn read_queues(&self, interface: Interface, draft: &mut Draft) {
        shapers::read(interface, draft);
    }

    fn read_device(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        port::report_mirroring(device, draft, node);
        policers::read(device, draft, node);
    }

    fn write_classes(&self, port: &Port) -> Option<Written> {
        Some(priorities::write(port))
    }

    fn write_shapers(&self, port: &Port) -> Option<Written> {
        Some(shapers::write(port))
    }

    fn write_slope(&self, _entry: &Element, slope: Rate) -> Option<Vec<Data>> {
        Some(vec![shapers::idle_slope(slope)])
    }
}
