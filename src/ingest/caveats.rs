//! Turns the readers' caveats into findings, now that the routes are known. A caveat that touches
//! no stream fails nothing.

use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::{Caveat, Effect, Reach};
use crate::draft::leaf::Vlans;
use crate::model::*;
use crate::source::Span;

pub(super) fn apply(draft: &mut Draft) {
    if draft.caveats.is_empty() {
        return;
    }
    let network = &mut draft.network;
    let mut sent = vec![Vec::new(); network.ports.len()];
    for hop in network.stream_ids().flat_map(|stream| network.hop_ids(stream)) {
        sent[network[hop].port.0].push(hop);
    }
    let has_routes = sent.iter().any(|hops| !hops.is_empty());
    for Caveat { reach, effect, diagnostic } in draft.caveats.drain(..) {
        let streams = Traffic { network, sent: &sent }.touched(&reach);
        for &id in &streams {
            network[id].unmodelled |= match effect {
                Effect::NoBound => true,
                Effect::NoBoundUntilScheduled => network[id].time_aware.is_none(),
                Effect::Remark => false,
            };
        }
        let Some(mut diagnostic) = diagnostic else { continue };
        // Every bridge has these settings, and they matter to few streams.
        let is_worth_a_note = !matches!(reach, Reach::Untagged(_) | Reach::Stripped(..));
        if !streams.is_empty() {
            let names = list(streams.iter().map(|&id| format!("`{}`", network[id].label())));
            let verb = plural(streams.len(), "has", "have");
            diagnostic.message += &match effect {
                Effect::NoBound => format!(", so {names} {verb} no bound"),
                Effect::NoBoundUntilScheduled | Effect::Remark => format!("; this affects {names}"),
            };
            draft.findings.push(diagnostic.affects(streams));
        } else if !has_routes && is_worth_a_note && diagnostic.rule == Rule::UnsupportedFeature {
            let help = "a declared stream that it touches will get no bound";
            draft.findings.push(diagnostic.severity(Severity::Note).help(help));
        }
    }
}

struct Traffic<'a> {
    network: &'a Network,
    /// The hops of each port.
    sent: &'a [Vec<HopId>],
}

impl Traffic<'_> {
    fn touched(&self, reach: &Reach) -> Vec<StreamId> {
        let network = self.network;
        let identity = |hop: &HopId| *network[hop.stream].identity_at(hop.index);
        let is_in =
            |hop, vlans: &Vlans| identity(&hop).vlan.is_some_and(|it| vlans.contains(it.value));
        let hops: Vec<_> = match *reach {
            Reach::Stream(stream) => return vec![stream],
            Reach::Streams(ref streams) => return streams.clone(),
            Reach::Egress(port) => self.sent(port).collect(),
            Reach::Link(port) => self.sent(port).chain(self.received(port)).collect(),
            Reach::Classes(port, classes) => {
                self.sent(port).filter(|&hop| classes.contains(network[hop].class)).collect()
            }
            Reach::Received(ref ports, ref pattern) => {
                let all = ports.iter().flat_map(|&port| self.received(port));
                all.filter(|hop| may_fit(pattern, &identity(hop))).collect()
            }
            Reach::LinkInVlans(port, ref vlans) => {
                let vlan = |hop: &HopId| identity(hop).vlan.map_or(1, |it| it.value.max(1));
                let all = self.sent(port).chain(self.received(port));
                all.filter(|hop| vlans.contains(vlan(hop))).collect()
            }
            Reach::Node(node) => self.sent_by(node).collect(),
            Reach::Frames(node, ref patterns) => {
                let all = self.sent_by(node).chain(self.received_by(node));
                let own = |hop: &HopId| [identity(hop), network[hop.stream].identity];
                let fits = |frame: &FrameIdentity| patterns.iter().any(|it| may_fit(it, frame));
                all.filter(|hop| own(hop).iter().any(fits)).collect()
            }
            Reach::Filter(node, span) => {
                self.received_by(node).filter(|&hop| self.meets_filter(hop, span)).collect()
            }
            Reach::Untagged(port) => {
                let is_untagged = |hop: &HopId| network[hop.stream].priority.span.is_none();
                self.received(port).filter(is_untagged).filter(|&hop| self.goes_on(hop)).collect()
            }
            Reach::Stripped(port, ref vlans) => {
                self.sent(port).filter(|&hop| is_in(hop, vlans) && self.goes_on(hop)).collect()
            }
            Reach::Admitted(port, ref vlans) => {
                self.received(port).filter(|&hop| is_in(hop, vlans)).collect()
            }
        };
        let mut streams: Vec<_> = hops.into_iter().map(|hop| hop.stream).collect();
        streams.sort_unstable();
        streams.dedup();
        streams
    }

    fn sent(&self, port: PortId) -> impl Iterator<Item = HopId> {
        self.sent[port.0].iter().copied()
    }

    fn received(&self, port: PortId) -> impl Iterator<Item = HopId> {
        self.network[port].peer.into_iter().flat_map(|peer| self.sent(peer))
    }

    fn sent_by(&self, node: NodeId) -> impl Iterator<Item = HopId> {
        self.network[node].ports.iter().flat_map(|&port| self.sent(port))
    }

    fn received_by(&self, node: NodeId) -> impl Iterator<Item = HopId> {
        self.network[node].ports.iter().flat_map(|&port| self.received(port))
    }

    /// Whether the frames pass the filter at `span` at the far end of a hop.
    fn meets_filter(&self, id: HopId, span: Span) -> bool {
        let filter = self.network.filter_after(id);
        filter.is_some_and(|it| it.span == Some(span) || it.joined.contains(&span))
    }

    fn goes_on(&self, hop: HopId) -> bool {
        let stream = &self.network[hop.stream];
        let mut inputs = (0..stream.hops.len()).flat_map(|next| stream.inputs(Junction::Hop(next)));
        inputs.any(|input| input == hop.index)
    }
}

/// An address that the stream does not state may be any.
fn may_fit(pattern: &FrameIdentity, frame: &FrameIdentity) -> bool {
    let agree = |a: Option<MacAddress>, b| a.zip(b).is_none_or(|(a, b)| a == b);
    agree(pattern.destination, frame.destination)
        && agree(pattern.source, frame.source)
        && pattern.vlan.zip(frame.vlan).is_none_or(|(a, b)| a.value == b.value)
}
