//! NXP's additions, in OpenIL and Real-time Edge.

use super::dialect::Dialect;
use super::published::relay::identity;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::NodeId;

pub(super) struct Nxp;

impl Dialect for Nxp {
    fn name(&self) -> &'static str {
        "NXP"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    /// The filters look their streams up by these identities, so they come before the relay is read.
    fn prepare(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        for component in device.all("bridges/bridge/component") {
            let own_port = component.string("name").and_then(|name| draft.port(node, name));
            let entries = component.all("streams/stream-identity-table").into_iter();
            for entry in entries.filter(|entry| !entry.is_false("stream-id-enabled")) {
                identity::add(draft, node, entry, own_port.into_iter().collect());
            }
        }
    }

    /// A `tc flower` rule polices, retags or drops the frames of a port.
    fn read_device(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        let filters = device.all("bridges/bridge/component/traffic-control/tc-flower-table/filter");
        let name = draft.network[node].name.clone();
        for filter in filters.into_iter().filter(|it| it.word("action") != Some("delete")) {
            let port = filter.string("interface").and_then(|name| draft.port(node, name));
            let instead = "remove the rule where streams pass, or use a stream filter";
            let diagnostic =
                unsupported(filter.span, &format!("`{name}` has a `tc flower` rule"), instead);
            let reach = port.map_or(Reach::Node(node), Reach::Link);
            draft.caveat(reach, diagnostic.detail(format!("{name} tc flower")));
        }
    }
}
