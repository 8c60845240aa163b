//! One device's relay, while it is read.

use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::NodeId;
use crate::source::Element;

pub(super) struct Bridge<'a> {
    pub device: &'a Device<'a>,
    pub node: NodeId,
    /// The elements that hold the tables: each component (802.1Q), or the system (802.1DC).
    pub holders: Vec<&'a Element>,
}

impl<'a> Bridge<'a> {
    pub fn all(&self, path: &str) -> Vec<&'a Element> {
        self.holders.iter().flat_map(|holder| holder.all(path)).collect()
    }

    pub fn name(&self, draft: &Draft) -> String {
        draft.network[self.node].name.clone()
    }
}
