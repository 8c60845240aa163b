//! Whether the ports on a stream's route accept its frames: by their size, and by the VLAN that a
//! port gives to a frame without one (802.1Q, 6.9).

use std::collections::BTreeMap;

use crate::diagnostic::words::list_up_to;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{Bytes, Framing, Hop, Network, PortId, Stream, StreamId};
use crate::source::Span;

/// Why a port discards a stream's frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Discard {
    TooLong(Bytes),
    NoVlanId,
    /// The port is no member of the VLAN that the frames were given.
    NotMember(u16),
}

/// A port, why it discards, and the setting that says so.
type Obstacle = (PortId, Discard, Option<Span>);

pub(super) fn check(draft: &mut Draft) {
    let mut discarded = BTreeMap::<Obstacle, Vec<StreamId>>::new();
    for id in draft.network.stream_ids().filter(|_| !draft.facts.is_empty()) {
        let stream = &draft.network[id];
        let mut obstacles = too_long(draft, stream);
        obstacles.extend(without_vlan_id(draft, stream));
        obstacles.sort();
        obstacles.dedup();
        obstacles.into_iter().for_each(|it| discarded.entry(it).or_default().push(id));
    }
    for ((port, discard, span), streams) in discarded {
        let diagnostic = describe(&draft.network.port_name(port), discard, span);
        draft.caveat(Reach::Streams(streams), diagnostic.port(port));
    }
    report_jumbo_frames(draft);
}

fn describe(port: &str, discard: Discard, span: Option<Span>) -> Diagnostic {
    match discard {
        Discard::TooLong(limit) => Diagnostic::new(
            Rule::FrameExceedsSdu,
            format!("`{port}` discards payloads of over {limit}"),
        )
        .label(span, "the longest frame")
        .help("raise the interface's MTU, or send smaller frames")
        .detail("max-frame-length"),
        Discard::NoVlanId => Diagnostic::new(
            Rule::VlanNotMember,
            format!("`{port}` discards frames without a VLAN id"),
        )
        .label(span, "applies on reception")
        .help("give the stream an `ieee802-vlan-tag` with a `vlan-id` above 0, or admit all frames")
        .detail("acceptable-frame"),
        Discard::NotMember(vlan) => {
            let message = format!(
                "frames without a VLAN id are put in VLAN {vlan}, of which `{port}` is no member"
            );
            Diagnostic::new(Rule::VlanNotMember, message)
                .label(span, "gives them their VLAN")
                .help(format!("add the port to VLAN {vlan}, change `pvid`, or tag the stream"))
                .detail("pvid")
        }
    }
}

fn too_long(draft: &Draft, stream: &Stream) -> Vec<Obstacle> {
    let ends = stream.hops.iter().enumerate().flat_map(|(index, hop)| {
        let payload = stream.payload_at(index);
        [(Some(hop.port), true, payload), (draft.network[hop.port].peer, false, payload)]
    });
    let obstacle = |(port, sends, payload): (Option<PortId>, bool, Bytes)| {
        let limit = draft.facts.get(&port?)?.payload_limit?;
        let applies = !(sends && limit.is_for_reception_only) && payload > limit.payload.value;
        applies.then_some((port?, Discard::TooLong(limit.payload.value), limit.payload.span))
    };
    ends.filter_map(obstacle).collect()
}

/// What a frame's tag says of its VLAN as it leaves a port.
#[derive(Clone, Copy)]
enum Tag {
    /// It has no tag, or one with only a priority.
    NoVlanId,
    /// A bridge has given it this VLAN, by the `pvid` at this place.
    Given(u16, Option<Span>),
    /// No file tells.
    Unknown,
}

/// Follows a stream whose talker sends no VLAN id. A rule judges those that have one.
fn without_vlan_id(draft: &Draft, stream: &Stream) -> Vec<Obstacle> {
    // A stream that states its priority and no VLAN has a tag, whose id is not known.
    let lacks_id = stream.identity.vlan.map_or(stream.priority.span.is_none(), |it| it.value == 0);
    let (mut tags, mut obstacles) = (Vec::new(), Vec::new());
    for hop in stream.hops.iter().filter(|_| lacks_id) {
        let arrival = hop
            .parent
            .and_then(|parent| Some((draft.network[stream.hops[parent].port].peer?, tags[parent])));
        let relayed =
            arrival.map_or(Ok(Tag::NoVlanId), |(ingress, tag)| relay(draft, ingress, tag, hop));
        tags.push(relayed.unwrap_or(Tag::Unknown));
        obstacles.extend(relayed.err());
    }
    obstacles
}

/// The tag with which a bridge sends a frame on, or what keeps it from doing so.
fn relay(draft: &Draft, ingress: PortId, tag: Tag, hop: &Hop) -> Result<Tag, Obstacle> {
    let facts = draft.facts.get(&ingress);
    let (vlan, span) = match (tag, facts) {
        (Tag::Given(vlan, span), _) => (vlan, span),
        (Tag::NoVlanId, Some(facts)) if facts.needs_vlan_id.is_some() => {
            return Err((ingress, Discard::NoVlanId, facts.needs_vlan_id));
        }
        (Tag::NoVlanId, _) => match facts.and_then(|facts| facts.pvid) {
            Some(pvid) => (pvid.value, pvid.span),
            None => return Ok(Tag::Unknown),
        },
        (Tag::Unknown, _) => return Ok(Tag::Unknown),
    };
    let filtering = facts.and_then(|facts| facts.filters_on_ingress).map(|_| ingress);
    let is_member = |port| membership(&draft.network, port, vlan);
    if let Some(port) =
        filtering.into_iter().chain([hop.port]).find(|&it| is_member(it) == Some(false))
    {
        return Err((port, Discard::NotMember(vlan), span));
    }
    let strips = draft
        .facts
        .get(&hop.port)
        .is_some_and(|it| it.untagged.iter().any(|(vlans, _)| vlans.contains(vlan)));
    Ok(match is_member(hop.port) {
        _ if strips => Tag::NoVlanId,
        Some(_) => Tag::Given(vlan, span),
        None => Tag::Unknown,
    })
}

/// `None` if no file lists the members of the VLAN.
fn membership(network: &Network, port: PortId, vlan: u16) -> Option<bool> {
    let table = &network[network[port].node].relay.vlans;
    let mut entries =
        table.iter().filter(|it| it.vlans.iter().any(|ids| ids.contains(&vlan))).peekable();
    entries.peek()?;
    Some(entries.any(|entry| entry.ports.contains(&port)))
}

/// A port passes a payload of over 1500 B only if it is built and set for that.
fn report_jumbo_frames(draft: &mut Draft) {
    let network = &draft.network;
    let is_open = |stream: &Stream, hop: &Hop| {
        let has_limit =
            draft.facts.get(&hop.port).is_some_and(|facts| facts.payload_limit.is_some());
        !has_limit && network[hop.port].best_effort_frame.value < stream.max_frame.value
    };
    let is_assumed = |stream: &Stream| {
        stream.max_frame.value > Framing::BASIC_PAYLOAD
            && stream.hops.iter().any(|hop| is_open(stream, hop))
    };
    let streams: Vec<_> = network.stream_ids().filter(|&id| is_assumed(&network[id])).collect();
    let Some(&first) = streams.first().filter(|_| network.conventions.framing == Framing::Ethernet)
    else {
        return;
    };
    let names = list_up_to(2, streams.iter().map(|&id| format!("`{}`", network[id].label())));
    let message = format!(
        "assumed for {names}: ports that pass jumbo frames, with payloads of over {}",
        Framing::BASIC_PAYLOAD
    );
    let note = Diagnostic::new(Rule::AssumedValue, message)
        .label(network[first].max_frame.span, "more than 802.3 asks a port to pass")
        .help("add each port's `max-frame-length` to its device file, or send the data as several frames");
    draft.findings.push(note.affects(streams).detail("max-frame-length"));
}
