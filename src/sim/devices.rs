//! What the standards and the files leave to a device. Each choice holds for a whole run.

use super::port::Sharing;
use super::stream_gate::Look;
use crate::model::NodeId;

#[derive(Debug, Clone)]
pub(super) struct Devices {
    /// For each node. It is empty where no stream gate has a cycle.
    pub looks: Vec<Look>,
    /// For each link. It is empty where no class has ETS.
    pub sharing: Vec<Sharing>,
    /// The frames carry a sequence tag where no file says whether they do.
    pub has_unknown_tags: bool,
}

impl Default for Devices {
    fn default() -> Self {
        Self { looks: Vec::new(), sharing: Vec::new(), has_unknown_tags: true }
    }
}

impl Devices {
    pub fn look_of(&self, node: NodeId) -> Look {
        self.looks.get(node.0).copied().unwrap_or_default()
    }

    pub fn sharing_at(&self, link: usize) -> Sharing {
        self.sharing.get(link).copied().unwrap_or_default()
    }
}
