//! `vlan-not-member`.

use std::collections::BTreeMap;

use crate::diagnostic::words::list;
use crate::diagnostic::{Bounds, Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{PortId, StreamId};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "vlan-not-member",
    severity: Severity::Error,
    summary: "A port on a stream's route is not in the stream's VLAN.",
    explanation: "A bridge sends a frame only through the members of its VLAN. The rule \
        applies to bridges whose files have VLAN registration entries. An edit that does not \
        mention the VLAN is not blamed.",
    example: "A stream is in VLAN 10, whose registration entry lists the port toward the talker \
        but not the one toward the listener.",
    fix: "Add the port to the VLAN's registration entry, or change the stream's \
        VLAN or route.",
    traits: Traits {
        bounds: Bounds::Kept,
        marks_streams: true,
        failure_code: Some(FailureCode::VlanBlocked),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

/// The VLAN of frames that are tagged only for their priority.
const NULL_VLAN: u16 = 0;
/// The VLAN that has every port unless it is configured.
const DEFAULT_VLAN: u16 = 1;

fn check(scope: &Scope) -> Vec<Diagnostic> {
    scope.network.port_ids().flat_map(|port| vlans(scope, port)).collect()
}

fn vlans(scope: &Scope, port: PortId) -> Vec<Diagnostic> {
    if scope.network[scope.network[port].node].relay.vlans.is_empty() {
        return Vec::new();
    }
    let mut users: BTreeMap<u16, Vec<StreamId>> = BTreeMap::new();
    for hop in scope.queues_of(port).iter().flat_map(|queue| &queue.members) {
        let is_relayed = scope.network[*hop].parent.is_some();
        let vlan = scope.network[hop.stream].identity_at(hop.index).vlan.map(|vlan| vlan.value);
        if let Some(vlan) = vlan.filter(|&vlan| is_relayed && vlan != NULL_VLAN) {
            users.entry(vlan).or_default().push(hop.stream);
        }
    }
    users.into_iter().filter_map(|(vlan, streams)| not_member(scope, port, vlan, streams)).collect()
}

fn not_member(scope: &Scope, id: PortId, vlan: u16, streams: Vec<StreamId>) -> Option<Diagnostic> {
    let port = &scope.network[id];
    let table = &scope.network[port.node].relay.vlans;
    let entries: Vec<_> =
        table.iter().filter(|entry| entry.vlans.iter().any(|ids| ids.contains(&vlan))).collect();
    let members: Vec<_> = entries.iter().flat_map(|entry| &entry.ports).collect();
    let is_unknown = entries.is_empty()
        && (vlan == DEFAULT_VLAN || table.iter().all(|entry| scope.in_edit(entry.span)));
    if members.contains(&&id) || is_unknown {
        return None;
    }
    let (place, words) = match entries.first() {
        None => (table.first()?.span, format!("the bridge lists VLANs, but not VLAN {vlan}")),
        Some(entry) if members.is_empty() => (entry.span, format!("VLAN {vlan} has no member")),
        Some(entry) => {
            let names = members.iter().map(|&&port| format!("`{}`", scope.network[port].name));
            (entry.span, format!("VLAN {vlan} has only {}", list(names)))
        }
    };
    let message = format!(
        "{} is not a member of VLAN {vlan}, so it does not send {}",
        scope.port(id),
        scope.streams(&streams)
    );
    let tags = streams.iter().map(|&stream| {
        let tag = scope.network[stream].identity.vlan.and_then(|vlan| vlan.span);
        (tag, format!("{} is in VLAN {vlan}", scope.stream(stream)))
    });
    let number = port.number.map(|number| format!(" (`port-ref` {number})")).unwrap_or_default();
    let diagnostic = Diagnostic::new(Rule::VlanNotMember, message)
        .label(place, words)
        .some_labels(tags)
        .help(format!(
            "register `{}`{number} in a `vlan-registration-entry` for VLAN {vlan}",
            port.name
        ));
    Some(diagnostic.port(id).detail(format!("VLAN {vlan}")).affects(streams))
}
