//! The ports that a spanning tree blocks (802.1Q, clause 13).

use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::caveat::Reach;
use crate::draft::leaf::{Read, Vlans};
use crate::draft::{Device, Draft, Interface};
use crate::model::PortId;
use crate::source::{Element, Span};

/// The tree of every VLAN that is not given to another, the CIST.
pub(crate) const COMMON_TREE: u32 = 0;

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let Interface { device, port, .. } = interface;
    if let Some(leaf) =
        interface.at("rstp/admin-bridge-port-enabled").filter(|it| it.text == "false")
    {
        draft.network[port].disabled = Some(leaf.span);
    }
    let common = interface.at("rstp").map(|state| (COMMON_TREE, state));
    let others =
        interface.all("port-mstp/msti").into_iter().filter_map(|it| Some((it.value("mstid")?, it)));
    for (tree, state) in common.into_iter().chain(others) {
        // A port whose link is down discards too, until the link comes up.
        let is_idle = interface.is_down() || state.word("port-role") == Some("disabled-port");
        if let Some(leaf) = blocking_leaf(state).filter(|_| !is_idle) {
            block(device, draft, port, tree, leaf.span);
        }
    }
}

/// A port that is learning, or is designated and has not begun to, is about to forward.
fn blocking_leaf(state: &Element) -> Option<&Element> {
    match state.leaf("port-role") {
        Some(role) => matches!(&*role.text, "alternate-port" | "backup-port").then_some(role),
        None => state.leaf("port-state").filter(|leaf| leaf.text == "discarding"),
    }
}

/// Keeps the frames of a tree's VLANs from crossing a port.
pub(crate) fn block(device: &Device, draft: &mut Draft, port: PortId, tree: u32, span: Span) {
    let trees = trees_of_vlans(device);
    if trees.iter().all(|&(_, own)| own == tree) {
        draft.network[port].disabled = Some(span);
        return;
    }
    let vlans: Vlans =
        trees.into_iter().filter(|&(_, own)| own == tree).map(|(vlan, _)| vlan).collect();
    let name = draft.network.port_name(port);
    let message = format!("the spanning tree blocks `{name}` for some VLANs");
    let diagnostic = Diagnostic::new(Rule::NoRoute, message).label(span, "does not forward").help(
        "state a `route` in network.xml that follows the tree, or use a VLAN of another tree",
    );
    draft.caveat(
        Reach::LinkInVlans(port, vlans),
        diagnostic.port(port).detail(format!("tree {tree}")),
    );
}

/// Each VLAN with its tree. A VLAN belongs to a filtering database, and that to a tree (8.9).
fn trees_of_vlans(device: &Device) -> Vec<(u16, u32)> {
    let table = |single: &str, ranged: &str, [one, many, value]: [&str; 3]| {
        let all = |path| device.all(&format!("bridges/bridge/component/{path}"));
        let singles = all(single)
            .into_iter()
            .filter_map(|it| Some((it.value::<Vlans>(one)?, it.value::<u32>(value)?)));
        let ranges =
            all(ranged).into_iter().filter_map(|it| Some((it.value(many)?, it.value(value)?)));
        singles.chain(ranges).collect::<Vec<_>>()
    };
    let databases = table(
        "bridge-vlan/vid-to-fid",
        "bridge-vlan/vid-to-fid-allocation",
        ["vid", "vids", "fid"],
    );
    let trees = table(
        "bridge-mst/fid-to-mstid",
        "bridge-mst/fid-to-mstid-allocation",
        ["fid", "fids", "mstid"],
    );
    let look_up = |table: &[(Vlans, u32)], id: u16| {
        table.iter().find(|(ids, _)| ids.contains(id)).map(|it| it.1)
    };
    let tree_of = |vlan: u16| {
        let database = look_up(&databases, vlan).map_or(Some(vlan), |id| u16::try_from(id).ok());
        database.and_then(|id| look_up(&trees, id)).unwrap_or(COMMON_TREE)
    };
    Vlans::EVERY.map(|vlan| (vlan, tree_of(vlan))).collect()
}
