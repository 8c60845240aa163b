//! Stream identification and frame replication (802.1CB), as published and in NXP's older form.

use super::Bridge;
use crate::ingest::caveats::{Reach, unsupported};
use crate::ingest::draft::Draft;
use crate::ingest::findings::unknown_name;
use crate::ingest::leaf::Read;
use crate::model::*;
use crate::source::{Element, Span, Spanned};

/// An entry of the identity table.
pub(super) struct Identity {
    span: Span,
    handle: u32,
    pattern: FrameIdentity,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The pattern says all.
    Exact,
    /// It reads fields that the pattern lacks, so it matches only some of the frames that fit.
    Deeper,
    /// It changes the address, the VLAN or the priority.
    Rewrites,
}

/// Gives the relay the identities that the model can hold, and returns all.
pub(super) fn read(bridge: &Bridge, draft: &mut Draft) -> Vec<Identity> {
    let published = bridge.device.all("stream-identity").into_iter().map(|it| (it, None));
    let in_components = bridge.holders.iter().flat_map(|holder| {
        let entries = holder.all("streams/stream-identity-table").into_iter();
        entries.filter(|it| !it.is_false("stream-id-enabled")).map(|it| (it, holder.string("name")))
    });
    let mut entries: Vec<_> = published.chain(in_components).collect();
    entries.sort_by_cached_key(|(entry, _)| entry.value::<u32>("index"));
    let mut identities = Vec::new();
    for (entry, component) in entries {
        let Some(handle) = entry.value("handle").or(entry.value("stream-handle")) else { continue };
        let Some((pattern, kind)) = method(entry) else { continue };
        // NXP names a component after its port.
        let own_port = component.and_then(|name| draft.port(bridge.node, name));
        let Some(mut ports) = ports(bridge, draft, entry) else { continue };
        ports.extend(own_port);
        if kind != Kind::Deeper {
            draft.network[bridge.node].relay.identities.push(StreamIdentity {
                handle,
                pattern,
                ports,
            });
        }
        identities.push(Identity { span: entry.span, handle, pattern, kind });
    }
    identities
}

fn method(entry: &Element) -> Option<(FrameIdentity, Kind)> {
    let parent = entry.child("parameters").unwrap_or(entry);
    let is_method = |it: &&Element| it.name.contains("identification") && !it.children.is_empty();
    let Some(method) = parent.children.iter().find(is_method) else {
        return entry
            .child("organization-specific")
            .map(|_| (FrameIdentity::default(), Kind::Deeper));
    };
    let fields = |names: &[&str]| names.iter().any(|name| method.child(name).is_some());
    Some(match method.name.trim_end_matches("-params") {
        "null-stream-identification"
        | "smac-vlan-stream-identification"
        | "source-mac-and-vlan-identification" => (pattern(method), Kind::Exact),
        "dmac-vlan-stream-identification" => {
            let (down, up) = (method.child("down"), method.child("up"));
            let differs = |name: &&str| {
                let [old, new] = [down, up]
                    .map(|side| side?.string(name).map(|it| it.replace(':', "-").to_uppercase()));
                new.is_some() && new != old
            };
            let rewrites = ["destination-mac", "vlan", "priority"].iter().any(differs);
            let kind = if rewrites { Kind::Rewrites } else { Kind::Exact };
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
            (pattern(method), if fields(&deeper) { Kind::Deeper } else { Kind::Exact })
        }
        _ => (FrameIdentity::default(), Kind::Deeper),
    })
}

fn pattern(method: &Element) -> FrameIdentity {
    FrameIdentity {
        destination: method.value("destination-mac").or(method.value("dest-address")),
        source: method.value("source-mac").or(method.value("source-address")),
        vlan: match method.leaf("tagged").filter(|leaf| leaf.text == "priority") {
            Some(leaf) => Some(Spanned::new(0, leaf.span)),
            // Zero stands for any VLAN (802.1CB, 9.1.2.3).
            None => method.get("vlan").or(method.get("vlan-id")).filter(|vlan| vlan.value != 0),
        },
    }
}

/// The ports on which received frames are identified: all if empty, and `None` for none.
fn ports(bridge: &Bridge, draft: &mut Draft, entry: &Element) -> Option<Vec<PortId>> {
    // An in-facing function sends toward the relay, so its output port is one that receives.
    let paths = ["out-facing/input-port", "in-facing/input-port", "in-facing/output-port"];
    let names = paths.map(|path| entry.all(path)).concat();
    let mut ports = Vec::new();
    for name in &names {
        if let Some(port) = draft.port(bridge.node, &name.text) {
            ports.push(port);
        } else if !bridge.device.interfaces().is_empty() && !bridge.device.is_edit(name.span) {
            let message = format!("`{}` has no interface `{}`", bridge.name(draft), name.text);
            let (known, otherwise) = (draft.port_names(bridge.node), "name one of its interfaces");
            let diagnostic = unknown_name((&name.text, name.span), message, known, otherwise);
            draft.findings.push(diagnostic.detail(format!("{}:{}", bridge.name(draft), name.text)));
            draft.distrust(Reach::Node(bridge.node));
        }
    }
    (names.is_empty() || !ports.is_empty()).then_some(ports)
}

/// To be called once the filters are read, since a handle that nothing uses changes nothing.
pub(super) fn report_unsupported(bridge: &Bridge, draft: &mut Draft, identities: &[Identity]) {
    let (node, name) = (bridge.node, bridge.name(draft));
    for identity in identities {
        let filters = &draft.network[node].relay.filters;
        let is_used = filters.iter().any(|filter| filter.handle == Some(identity.handle));
        let how = match identity.kind {
            Kind::Rewrites => "rewrites the frames of a stream",
            Kind::Deeper if is_used => "knows a stream by more than its addresses and VLAN",
            _ => continue,
        };
        let instead = "use `null-stream-identification` or `smac-vlan-stream-identification`";
        let diagnostic = unsupported(identity.span, &format!("`{name}` {how}"), instead);
        let detail = format!("{name} handle {}", identity.handle);
        draft.caveat(Reach::Frames(node, vec![identity.pattern]), diagnostic.detail(detail));
    }
    let uses = ["sequence-generation/stream", "sequence-recovery/stream", "stream-split/input-id"];
    let uses = uses.map(|path| bridge.device.all(&format!("frer/{path}"))).concat();
    let patterns = |leaf: &&Element| {
        let named = identities
            .iter()
            .filter(|it| leaf.parsed::<u32>().is_some_and(|n| it.handle == n.value));
        let patterns: Vec<_> = named.map(|identity| identity.pattern).collect();
        // A handle that no file defines may be any stream's.
        if patterns.is_empty() { vec![FrameIdentity::default()] } else { patterns }
    };
    if let Some(first) = uses.first() {
        let what = format!("`{name}` uses frame replication and elimination (802.1CB)");
        let instead = "to bound each path, check a copy with the member streams and without `frer`";
        let diagnostic = unsupported(first.span, &what, instead).detail(format!("{name} frer"));
        draft.caveat(Reach::Frames(node, uses.iter().flat_map(patterns).collect()), diagnostic);
    }
}
