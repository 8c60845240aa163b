//! What a bridge does between ingress and egress: identify, police, schedule and filter frames.

mod bridge;
mod entry;
mod filters;
mod forwarding;
pub(crate) mod identity;
mod replication;
mod schedulers;
mod stream_gates;
mod tables;

use self::bridge::Bridge;
use crate::draft::caveat::Reach;
use crate::draft::{Device, Draft};
use crate::model::NodeId;

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    let holders = [device.all("bridges/bridge/component"), device.all("system")].concat();
    let bridge = Bridge { device, node, holders };
    let relay_roots = ["bridges", "system", "stream-identity", "frer"].map(|it| device.all(it));
    if relay_roots.concat().iter().any(|root| draft.findings.is_damaged(root)) {
        // Half a table would make the rules blame streams for what is only unreadable.
        return draft.distrust(Reach::Node(node));
    }
    identity::read(&bridge, draft);
    filters::read(&bridge, draft);
    identity::report_unsupported(&bridge, draft);
    replication::read(&bridge, draft);
    forwarding::read(&bridge, draft);
}
