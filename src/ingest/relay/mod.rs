//! What a bridge does between ingress and egress: identify, police, schedule and filter frames.

mod filters;
mod forwarding;
mod identity;
mod schedulers;
mod stream_gates;
mod tables;

use super::caveats::{Reach, unsupported};
use super::device::Device;
use super::draft::Draft;
use super::leaf::Read;
use crate::model::*;
use crate::source::Element;

/// One device's relay, while it is read.
struct Bridge<'a> {
    device: &'a Device<'a>,
    node: NodeId,
    /// The elements that hold the tables: each component (802.1Q), or the system (802.1DC).
    holders: Vec<&'a Element>,
}

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    let holders = [device.all("bridges/bridge/component"), device.all("system")].concat();
    let bridge = Bridge { device, node, holders };
    let relay_roots = ["bridges", "system", "stream-identity", "frer"].map(|it| device.all(it));
    if relay_roots.concat().iter().any(|root| draft.findings.is_damaged(root)) {
        // Half a table would make the rules blame streams for what is only unreadable.
        return draft.distrust(Reach::Node(node));
    }
    let identities = identity::read(&bridge, draft);
    filters::read(&bridge, draft);
    identity::report_unsupported(&bridge, draft, &identities);
    forwarding::read(&bridge, draft);
    bridge.report_traffic_control(draft);
}

impl<'a> Bridge<'a> {
    fn all(&self, path: &str) -> Vec<&'a Element> {
        self.holders.iter().flat_map(|holder| holder.all(path)).collect()
    }

    fn name(&self, draft: &Draft) -> String {
        draft.network[self.node].name.clone()
    }

    /// NXP's `tc flower` rules police, retag or drop the frames of a port.
    fn report_traffic_control(&self, draft: &mut Draft) {
        let tables = self.holders.iter().flat_map(|it| it.children_named("traffic-control"));
        for filter in tables.flat_map(|table| table.all("tc-flower-table/filter")) {
            if filter.word("action") == Some("delete") {
                continue;
            }
            let port = filter.string("interface").and_then(|name| draft.port(self.node, name));
            let what = format!("`{}` has a `tc flower` rule", self.name(draft));
            let instead = "remove the rule where streams pass, or use a stream filter";
            let diagnostic = unsupported(filter.span, &what, instead);
            let reach = port.map_or(Reach::Node(self.node), Reach::Link);
            draft.caveat(reach, diagnostic.detail(format!("{} tc flower", self.name(draft))));
        }
    }
}
