//! The ports that a spanning tree blocks, as the MSTP MIB states them (802.1Q, 17.7.6).

use crate::dialects::published::spanning_tree::{self, COMMON_TREE};
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::NodeId;
use crate::source::Element;

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    for entry in device.all("ieee8021-mstp/ieee8021MstpCistPortTable/ieee8021MstpCistPortEntry") {
        let (role, number) =
            (entry.leaf("ieee8021MstpCistPortRole"), entry.value("ieee8021MstpCistPortNum"));
        read_role(device, draft, node, (COMMON_TREE, number), role);
    }
    for entry in device.all("ieee8021-mstp/ieee8021MstpPortTable/ieee8021MstpPortEntry") {
        let Some(tree) = entry.value("ieee8021MstpPortMstId") else { continue };
        let (role, number) =
            (entry.leaf("ieee8021MstpPortRole"), entry.value("ieee8021MstpPortNum"));
        read_role(device, draft, node, (tree, number), role);
    }
}

fn read_role(
    device: &Device,
    draft: &mut Draft,
    node: NodeId,
    (tree, number): (u32, Option<u32>),
    role: Option<&Element>,
) {
    let Some(role) = role.filter(|role| matches!(&*role.text, "alternate" | "backup")) else {
        return;
    };
    let ports = &draft.network[node].ports;
    if let Some(&port) =
        ports.iter().find(|&&port| number.is_some() && draft.network[port].number == number)
    {
        return spanning_tree::block(device, draft, port, tree, role.span);
    }
    // The blocked port may be any that has no number.
    if draft.linked_ports(node).any(|port| draft.network[port].number.is_none()) {
        let name = &draft.network[node].name;
        let what = format!("the spanning tree of `{name}` blocks a port whose name no file gives");
        let instead = "give each of the node's ports its `port-number` in network.xml";
        let diagnostic =
            unsupported(role.span, &what, instead).detail(format!("{name} spanning tree"));
        draft.caveat(Reach::Node(node), diagnostic);
    }
}
