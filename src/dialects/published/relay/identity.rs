//! Stream identification (802.1CB).

use super::bridge::Bridge;
use super::replication::uses_handle;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::findings::unknown_name;
use crate::draft::leaf::Read;
use crate::draft::{Draft, Identification, IdentityEntry};
use crate::model::*;
use crate::source::{Element, Spanned, Treatment};

pub(super) fn read(bridge: &Bridge, draft: &mut Draft) {
    let mut entries = bridge.device.all("stream-identity");
    entries.sort_by_cached_key(|entry| entry.value::<u32>("index"));
    for entry in entries {
        if let Some(ports) = ports(bridge, draft, entry) {
            add(draft, bridge.node, entry, ports);
        }
        read_renaming(bridge, draft, entry);
    }
}

/// An active identity on the outer side of a port changes the header of the frames that pass it.
fn read_renaming(bridge: &Bridge, draft: &mut Draft, entry: &Element) {
    let parent = entry.part("parameters").unwrap_or(entry);
    let method = parent.part("dmac-vlan-stream-identification");
    let (Some(method), Some(handle)) = (method, entry.value("handle")) else { return };
    let header = |side: &str| {
        let fields = method.part(side);
        let identity = fields.map(pattern).unwrap_or_default();
        Header { identity, priority: fields.and_then(|fields| fields.value("priority")) }
    };
    let ports = |path| {
        let names = entry.all(path).into_iter();
        names.filter_map(|name| draft.port(bridge.node, &name.text)).collect()
    };
    let (inputs, outputs) = (ports("out-facing/input-port"), ports("out-facing/output-port"));
    let renaming = Renaming { handle, down: header("down"), up: header("up"), inputs, outputs };
    draft.network[bridge.node].relay.replication.renamings.push(renaming);
}

/// Adds an entry that identifies the frames which `ports` receive, or all ports if there are none.
pub(crate) fn add(draft: &mut Draft, node: NodeId, entry: &Element, ports: Vec<PortId>) {
    let (Some(handle), Some((pattern, method))) = (entry.value("handle"), method(entry)) else {
        return;
    };
    if method != Identification::Deeper {
        draft.network[node].relay.identities.push(StreamIdentity { handle, pattern, ports });
    }
    draft.identities.entry(node).or_default().push(IdentityEntry {
        span: entry.span,
        handle,
        pattern,
        method,
    });
}

fn method(entry: &Element) -> Option<(FrameIdentity, Identification)> {
    let parent = entry.part("parameters").unwrap_or(entry);
    // A method that the description lacks may match any frame.
    let is_method = |it: &&Element| {
        it.node.choice.is_some()
            || it.node.treatment == Treatment::Unknown && !it.children.is_empty()
    };
    let method = parent.children.iter().find(is_method)?;
    let is_empty = method.children.is_empty();
    Some(match method.role() {
        "null-stream-identification" | "smac-vlan-stream-identification" if is_empty => {
            return None;
        }
        "null-stream-identification" | "smac-vlan-stream-identification" => {
            (pattern(method), Identification::Exact)
        }
        "dmac-vlan-stream-identification" => {
            let (down, up) = (method.part("down"), method.part("up"));
            let differs = |name: &&str| {
                let [old, new] = [down, up]
                    .map(|side| side?.string(name).map(|it| it.replace(':', "-").to_uppercase()));
                new.is_some() && new != old
            };
            let rewrites = ["destination-mac", "vlan", "priority"].iter().any(differs);
            // On the inner side of a port, the new header also decides where the frames go.
            let has_ports = |side| entry.part(side).is_some_and(|it| !it.children.is_empty());
            let is_followed = has_ports("out-facing") && !has_ports("in-facing");
            let kind = match rewrites && !is_followed {
                true => Identification::Rewrites,
                false => Identification::Exact,
            };
            (down.map(pattern).unwrap_or_default(), kind)
        }
        "ip-stream-identification" => {
            let deeper = [
                "ip-source",
                "ip-destination",
                "dscp",
                "next-protocol",
                "source-port",
                "destination-port",
            ];
            let reads_ip = deeper.iter().any(|name| method.leaf(name).is_some());
            (pattern(method), if reads_ip { Identification::Deeper } else { Identification::Exact })
        }
        _ => (FrameIdentity::default(), Identification::Deeper),
    })
}

fn pattern(method: &Element) -> FrameIdentity {
    FrameIdentity {
        destination: method.value("destination-mac"),
        source: method.value("source-mac"),
        vlan: match method.leaf("tagged").filter(|leaf| leaf.text == "priority") {
            Some(leaf) => Some(Spanned::new(0, leaf.span)),
            // Zero stands for any VLAN (802.1CB, 9.1.2.3).
            None => method.get::<u16>("vlan").filter(|vlan| vlan.value != 0),
        },
    }
}

/// The ports on which received frames are identified: all if empty, and `None` for none.
fn ports(bridge: &Bridge, draft: &mut Draft, entry: &Element) -> Option<Vec<PortId>> {
    // An in-facing function sends toward the relay, so its output port is one that receives.
    let paths = ["out-facing/input-port", "in-facing/input-port", "in-facing/output-port"];
    let names = paths.map(|path| entry.all(path)).concat();
    let ports: Vec<_> = names.iter().filter_map(|name| port_named(bridge, draft, name)).collect();
    (names.is_empty() || !ports.is_empty()).then_some(ports)
}

/// The port that a leaf names. One that the device lacks is an error, unless the file is a fragment.
pub(super) fn port_named(bridge: &Bridge, draft: &mut Draft, name: &Element) -> Option<PortId> {
    let port = draft.port(bridge.node, &name.text);
    if port.is_none() && !bridge.device.interfaces().is_empty() && !bridge.device.is_edit(name.span)
    {
        let message = format!("`{}` has no interface `{}`", bridge.name(draft), name.text);
        let (known, otherwise) = (draft.port_names(bridge.node), "name one of its interfaces");
        let diagnostic = unknown_name((&name.text, name.span), message, known, otherwise);
        draft.findings.push(diagnostic.detail(format!("{}:{}", bridge.name(draft), name.text)));
        draft.distrust(Reach::Node(bridge.node));
    }
    port
}

/// To be called once the filters are read, since a handle that nothing uses changes nothing.
pub(super) fn report_unsupported(bridge: &Bridge, draft: &mut Draft) {
    let (node, name) = (bridge.node, bridge.name(draft));
    for identity in draft.identities.get(&node).cloned().unwrap_or_default() {
        let filters = &draft.network[node].relay.filters;
        let is_used = filters.iter().any(|filter| filter.handle == Some(identity.handle))
            || uses_handle(bridge, identity.handle);
        let how = match identity.method {
            Identification::Rewrites => "rewrites the frames of a stream before it forwards them",
            Identification::Deeper if is_used => {
                "knows a stream by more than its addresses and VLAN"
            }
            _ => continue,
        };
        let instead = "use `null-stream-identification` or `smac-vlan-stream-identification`";
        let diagnostic = unsupported(identity.span, &format!("`{name}` {how}"), instead);
        let detail = format!("{name} handle {}", identity.handle);
        draft.caveat(Reach::Frames(node, vec![identity.pattern]), diagnostic.detail(detail));
    }
}
