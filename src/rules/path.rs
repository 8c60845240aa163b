//! What stops a stream on its route: a full link, a size limit, a VLAN.

use std::collections::BTreeMap;

use super::Scope;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Spanned;

/// The VLAN of frames that are tagged only for their priority.
const NULL_VLAN: u16 = 0;
/// The VLAN that has every port unless it is configured.
const DEFAULT_VLAN: u16 = 1;

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let oversized = scope.analysis.queues.iter().filter_map(|queue| exceeds_sdu(scope, queue.id));
    oversized.chain(scope.network.port_ids().flat_map(|port| vlans(scope, port))).collect()
}

pub(super) fn link_overload(scope: &Scope, port: PortId, load: Rate) -> Diagnostic {
    let speed = scope.network[port].speed;
    let streams = scope.heaviest_first(scope.streams_at(port));
    let message = format!(
        "{} has {}, and it takes {load} to carry {}",
        scope.port(port),
        speed.value,
        scope.streams(&streams)
    );
    let percent = (load.0 as f64 / speed.value.0 as f64 * 1000.0).ceil() / 10.0;
    Diagnostic::new(Rule::LinkOverload, message)
        .label(scope.network[port].span, format!("loaded to {percent:.1}%"))
        .label(speed.span, format!("the link has {}", speed.value))
        .some_labels(scope.rate_places(&streams))
        .help(format!(
            "take at least {} off the link, by other routes, longer intervals or smaller frames; \
             or use a faster link",
            load - speed.value
        ))
        .port(port)
}

fn exceeds_sdu(scope: &Scope, queue: QueueId) -> Option<Diagnostic> {
    let limit = SizeLimit { value: scope.network[queue].max_sdu?, leaf: "queue-max-sdu" };
    let found =
        limit.check(scope, Rule::FrameExceedsSdu, &scope.queue(queue), scope.streams_in(queue));
    Some(found?.queue(queue))
}

/// The largest payload that a queue or a filter accepts, and the leaf that sets it.
pub(super) struct SizeLimit {
    pub value: Spanned<Bytes>,
    pub leaf: &'static str,
}

impl SizeLimit {
    pub fn check(
        &self,
        scope: &Scope,
        rule: Rule,
        holder: &str,
        mut streams: Vec<StreamId>,
    ) -> Option<Diagnostic> {
        let (limit, size) = (self.value.value, |id: StreamId| scope.network[id].max_frame);
        streams.retain(|&id| size(id).value > limit);
        let largest = streams.iter().map(|&id| size(id).value).max()?;
        let message = format!(
            "{holder} discards frames of over {limit}, and {} {} up to {largest}",
            scope.streams(&streams),
            plural(streams.len(), "sends", "send")
        );
        let sizes = streams
            .iter()
            .map(|&id| (size(id).span, format!("{} sends {}", scope.stream(id), size(id).value)));
        let diagnostic = Diagnostic::new(rule, message)
            .label(self.value.span, format!("at most {limit} of payload"))
            .some_labels(sizes)
            .help(format!("raise `{}` to {}, or set it to 0 for no limit", self.leaf, largest.0));
        Some(diagnostic.affects(streams))
    }
}

fn vlans(scope: &Scope, port: PortId) -> Vec<Diagnostic> {
    if scope.network[scope.network[port].node].relay.vlans.is_empty() {
        return Vec::new();
    }
    let mut users: BTreeMap<u16, Vec<StreamId>> = BTreeMap::new();
    for hop in scope.queues_of(port).iter().flat_map(|queue| &queue.members) {
        let is_relayed = scope.network[*hop].parent.is_some();
        let vlan = scope.network[hop.stream].identity.vlan.map(|vlan| vlan.value);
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
