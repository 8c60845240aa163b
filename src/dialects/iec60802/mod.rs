//! IEC/IEEE 60802: the delays and the limits that an industrial bridge reports of itself.

mod delays;
mod limits;

use super::dialect::Dialect;
use crate::draft::{Device, Draft};
use crate::model::NodeId;

pub(super) struct Iec60802;

impl Dialect for Iec60802 {
    fn name(&self) -> &'static str {
        "IEC/IEEE 60802"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    fn read_last(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        delays::read(device, draft, node);
        for interface in draft.interfaces(device, node) {
            limits::read(interface, draft);
        }
    }
}
