//! A stream's talker and listeners, found by their addresses.

use std::collections::{BTreeMap, HashSet};

use super::records::{Record, interfaces};
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::leaf::{Read, Value};
use crate::model::*;
use crate::source::{Element, Span, Spanned};

/// What routing needs to know of a stream beyond the model.
#[derive(Debug, Default)]
pub(in crate::ingest) struct Journey {
    /// For each listener, the port that it names as its interface.
    pub arrivals: Vec<Option<PortId>>,
    /// The routes that its row in a table states, each with its cell.
    pub routes: Vec<(String, Span)>,
}

/// The places that name an end that no node is, by address.
#[derive(Default)]
pub(super) struct Ends {
    unknown: BTreeMap<Option<MacAddress>, Vec<(StreamId, Span)>>,
}

/// One talker or listener.
#[derive(Default)]
struct Party {
    address: Option<Spanned<MacAddress>>,
    node: Option<NodeId>,
    port: Option<PortId>,
}

impl Ends {
    pub fn find(&mut self, draft: &mut Draft, id: StreamId, records: &[Record]) -> Journey {
        let talker = records[0].talker.or_else(|| records.iter().find_map(|it| it.talker));
        self.find_talker(draft, id, talker, records[0].span());
        let mut journey = Journey::default();
        let mut seen = HashSet::new();
        // A second stream with this id is reported, and its listeners are not this one's.
        let is_own = |(at, record): &(usize, &Record)| {
            record.is_request() && (*at == 0 || record.specification().is_none())
        };
        let own = records.iter().enumerate().filter(is_own);
        for &element in own.flat_map(|(_, record)| &record.listeners) {
            for party in parties(draft, element) {
                let listener = self.listener(draft, id, &party, element, talker);
                let listeners = &mut draft.network[id].listeners;
                if seen.insert(listener.name.clone()) {
                    listeners.push(listener);
                    journey.arrivals.push(party.port);
                } else if let Some(same) = listeners.iter_mut().find(|it| it.name == listener.name)
                {
                    same.deadline = earliest([same.deadline, listener.deadline]);
                }
            }
        }
        // Without a group address, frames for one listener go to its own.
        let mut listeners = records.iter().flat_map(|record| &record.listeners);
        let only = listeners.next().filter(|_| journey.arrivals.len() == 1);
        let own = only.and_then(|it| interfaces(it).first()?.value("mac-address"));
        if draft.network[id].identity.destination.is_none() {
            draft.assumptions.of_stream(id, Assumed::Destination);
        }
        let identity = &mut draft.network[id].identity;
        identity.destination = identity.destination.or(own);
        journey
    }

    fn find_talker(
        &mut self,
        draft: &mut Draft,
        id: StreamId,
        talker: Option<&Element>,
        span: Span,
    ) {
        let mut party = talker.map(|it| parties(draft, it).swap_remove(0)).unwrap_or_default();
        if talker.is_none_or(|talker| interfaces(talker).is_empty()) {
            // A stream's id starts with the address of its talker's system.
            let address = draft.network[id].id.split(':').next().and_then(MacAddress::parse);
            party.address = address.map(|address| Spanned::new(address, span));
            party.node = address.and_then(|address| Some(draft.owner(address)?.node));
        }
        self.note_unknown(draft, id, &party, talker, span);
        let stream = &mut draft.network[id];
        (stream.talker, stream.talker_port) = (party.node, party.port);
        stream.identity.source = stream.identity.source.or(party.address.map(|it| it.value));
    }

    fn listener(
        &mut self,
        draft: &Draft,
        id: StreamId,
        party: &Party,
        element: &Element,
        talker: Option<&Element>,
    ) -> Listener {
        self.note_unknown(draft, id, party, Some(element), element.span);
        let stated = [Some(element), talker]
            .map(|party| party?.at("user-to-network-requirements/max-latency")?.parsed::<Time>());
        let zero = stated.iter().flatten().find(|latency| latency.value == Time::ZERO);
        let name = match (party.node, party.address) {
            (Some(node), _) => draft.network[node].name.clone(),
            (None, Some(address)) => address.value.to_string(),
            (None, None) => format!("listener {}", draft.network[id].listeners.len() + 1),
        };
        Listener {
            name,
            node: party.node,
            span: party.address.and_then(|address| address.span).or(Some(element.span)),
            deadline: earliest(stated),
            zero_latency: zero.and_then(|latency| latency.span),
            last_hop: None,
        }
    }

    fn note_unknown(
        &mut self,
        draft: &Draft,
        id: StreamId,
        party: &Party,
        element: Option<&Element>,
        span: Span,
    ) {
        let is_reported = || {
            let mut entries = element.into_iter().flat_map(interfaces);
            party.address.is_none() && entries.any(|it| draft.findings.is_damaged(it))
        };
        if party.node.is_none() && !is_reported() {
            let span = party.address.and_then(|address| address.span).unwrap_or(span);
            self.unknown.entry(party.address.map(|it| it.value)).or_default().push((id, span));
        }
    }

    /// Without a topology, no address is expected to be known.
    pub fn report(self, draft: &mut Draft) {
        if !draft.has_links() || draft.topology_is_damaged {
            return;
        }
        for (address, places) in self.unknown {
            let names =
                list(places.iter().map(|&(id, _)| format!("`{}`", draft.network[id].label())));
            let (message, help) = match address {
                Some(address) => (
                    format!("no node has the address {address}, which is an end of {names}"),
                    "correct it, or add it as a `mac-address` of its `node` in network.xml",
                ),
                None => (
                    format!("an end of {names} has no address"),
                    "give it `end-station-interfaces` with its `mac-address`",
                ),
            };
            let diagnostic = Diagnostic::new(Rule::UnknownReference, message)
                .some_labels(places.iter().map(|&(_, span)| (Some(span), "an unknown end".into())))
                .help(help)
                .detail(address.map(|address| address.to_string()).unwrap_or_default());
            draft.findings.push(diagnostic.affects(places.iter().map(|&(id, _)| id)));
        }
    }
}

/// The smallest limit above zero.
fn earliest(limits: [Option<Spanned<Time>>; 2]) -> Option<Spanned<Time>> {
    limits.into_iter().flatten().filter(|it| it.value > Time::ZERO).min_by_key(|it| it.value)
}

/// The nodes that an element's interfaces are on; if there are none, one party without a node.
fn parties(draft: &Draft, element: &Element) -> Vec<Party> {
    let assigned = element.at("interface-configuration/interface-list/interface-name");
    let party = |interface: &Element| {
        let address = interface.get("mac-address");
        let Some(owner) = address.and_then(|address| draft.owner(address.value)) else {
            return Party { address, ..Party::default() };
        };
        let name = interface.string("interface-name").or(assigned.map(|leaf| leaf.text.as_str()));
        let ports = [name.and_then(|name| draft.port(owner.node, name)), owner.port];
        let port = ports.into_iter().flatten().find(|&port| draft.network[port].peer.is_some());
        Party { address, node: Some(owner.node), port }
    };
    let mut all: Vec<_> = interfaces(element).into_iter().map(party).collect();
    if all.iter().any(|party| party.node.is_some()) {
        all.retain(|party| party.node.is_some());
    } else {
        all.resize_with(1, Party::default);
    }
    all
}
