//! From a request for a stream to the stream in the model, as its files would be read.

use std::collections::BTreeSet;
use std::path::Path;

use super::Session;
use super::proof::without_places;
use crate::api::Diagnostic;
use crate::api::synthesis::as_input;
use crate::diagnostic::{self, Rule, Severity};
use crate::draft::Draft;
use crate::draft::leaf::{Value, stream_id};
use crate::emit::typed::{self, Declaration};
use crate::error::{Error, ErrorKind};
use crate::ingest;
use crate::model::{MacAddress, Network, Priority, Selection, Stream, StreamId};
use crate::source::limits;
use crate::spec::{self, Kind, Names, invalid, split_end};

/// The errors for which a stream is refused.
pub(super) type Reasons = Vec<Diagnostic>;

/// What a stream that is not TT may be given if no other has it. 802.1Q puts 0 and 1 lowest, and 7
/// is left for TT streams.
const SPARE_PRIORITIES: [u8; 5] = [6, 5, 4, 3, 2];

impl Names for Draft {
    fn has_node(&self, node: &str) -> bool {
        self.node(node).is_some()
    }

    fn has_port(&self, node: &str, port: &str) -> bool {
        let port = self.node(node).and_then(|node| self.port(node, port));
        port.is_some_and(|port| self.network[port].peer.is_some())
    }

    fn nodes(&self) -> Vec<&str> {
        self.node_names().collect()
    }
}

impl Session {
    /// The request with its id and its destination, if it is one that a session can take.
    pub(super) fn identify(&self, request: &spec::Stream) -> Result<spec::Stream, Error> {
        request.validate(&self.draft)?;
        let network = &self.draft.network;
        let fault = |what: &str| Err(invalid(format!("stream `{}`: {what}", request.name)));
        let has_id = |id: &str| network.streams.iter().any(|stream| stream.id == id);
        let goes_to =
            |address| network.streams.iter().any(|it| it.identity.destination == Some(address));
        if network.streams.iter().any(|stream| stream.label() == request.name) {
            return fault("the session has a stream of that name");
        }
        if request.id.as_deref().and_then(stream_id).is_some_and(|id| has_id(&id)) {
            return fault("the session has a stream with that `id`");
        }
        if destination(request).is_some_and(|address| address.is_group() && goes_to(address)) {
            return fault(
                "another stream has that group address, so bridges could not tell them apart",
            );
        }
        let reached: BTreeSet<_> = request.routes.iter().map(|route| route.last()).collect();
        if request.copies.is_some_and(|copies| copies > 1) || reached.len() < request.routes.len() {
            return fault(
                "a session does not set up frame replication; add the stream by a design with `keep`",
            );
        }
        if network.streams.len() >= limits::STREAMS {
            let message =
                format!("the session has {} streams, which is tsnlint's limit", limits::STREAMS);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // The devices' files keep the entries of a stream that has been removed.
        let identities = || network.nodes.iter().flat_map(|node| &node.relay.identities);
        let is_in_use = |address| {
            goes_to(address)
                || self.draft.filtering.contains_key(&address)
                || identities().any(|identity| identity.pattern.destination == Some(address))
        };
        typed::identify(request, self.address_of(&request.talker), has_id, is_in_use)
    }

    /// The address of `NODE` or `NODE:PORT`, which exists.
    fn address_of(&self, end: &str) -> MacAddress {
        let (draft, (node, port)) = (&self.draft, split_end(end));
        let node = draft.node(node).expect("the request is valid");
        let of_port = port.and_then(|port| draft.network[draft.port(node, port)?].mac_address);
        // The address of one port would tie the stream to that port.
        let is_of_a_port =
            |address: &MacAddress| draft.owner(*address).is_some_and(|it| it.port.is_some());
        let of_node = draft.network[node].mac_addresses.iter().copied().min_by_key(is_of_a_port);
        of_port.or(of_node).expect("every node has been given an address")
    }

    /// The stream with its route, and what the files will say of it. The session does not change.
    pub(super) fn read(
        &mut self,
        request: &spec::Stream,
    ) -> Result<Result<(Stream, Declaration), Reasons>, Error> {
        let declaration = Declaration::of(request, |end| self.address_of(end));
        let files = Declaration::files(Vec::new(), std::slice::from_ref(&declaration));
        let files = files.into_iter().map(|file| as_input(file, Path::new(""))).collect();
        let (stream, mut found) = ingest::read_stream(&mut self.draft, files)?;
        spec::refuse_faults(&found)?;
        let mut stream =
            stream.ok_or_else(|| invalid(format!("stream `{}` cannot be read", request.name)))?;
        stream.shaper = request.selection().map(|wanted| stream.max_frame.map(|_| wanted));

        found.retain(|it| it.is_error() || self.base.loaded.policy.makes_error(it.rule));
        if found.is_empty() && stream.listeners.iter().any(|listener| listener.last_hop.is_none()) {
            let message = format!("no route leads to every listener of `{}`", request.name);
            found.push(diagnostic::Diagnostic::new(Rule::NoRoute, message).stream(StreamId(0)));
        }
        if found.is_empty() {
            return Ok(Ok((stream, declaration)));
        }
        let others = std::mem::replace(&mut self.draft.network.streams, vec![stream]);
        let errors = found.into_iter().map(|it| it.severity(Severity::Error)).collect();
        let reasons = without_places(&self.draft.network, errors);
        self.draft.network.streams = others;
        Ok(Err(reasons))
    }
}

pub(super) fn destination(request: &spec::Stream) -> Option<MacAddress> {
    MacAddress::parse(request.destination.as_ref()?)
}

/// The request with the priority, the routes and the offset that `stream` has.
pub(super) fn settled(request: &spec::Stream, network: &Network, stream: &Stream) -> spec::Stream {
    let route = |listener| {
        let ports: Vec<_> =
            stream.path_to(listener).into_iter().map(|hop| stream.hops[hop].port).collect();
        let last = ports.last().and_then(|&port| network.neighbour(port));
        let nodes = ports.iter().map(|&port| network[port].node).chain(last);
        nodes.map(|node| network[node].name.clone()).collect()
    };
    let offset = stream.time_aware.and_then(|timing| timing.assigned);
    spec::Stream {
        priority: Some(stream.priority.value.0),
        routes: stream.listeners.iter().map(route).collect(),
        offset: offset.map(|offset| spec::Time::ns(offset.value.floor_ns().unsigned_abs())),
        ..request.clone()
    }
}

/// The priorities to try, in order. There is at least one.
pub(super) fn priorities(network: &Network, request: &spec::Stream) -> Vec<u8> {
    if let Some(stated) = request.priority {
        return vec![stated];
    }
    let of = |is_like: &dyn Fn(&Stream) -> bool| -> BTreeSet<u8> {
        network.streams.iter().filter(|it| is_like(it)).map(|it| it.priority.value.0).collect()
    };
    let reserved: BTreeSet<_> =
        network.conventions.tt_priorities.iter().map(|it| it.value.0).collect();
    let used = of(&|_| true);
    let is_free = |priority: &u8| {
        let is_undeclared = network
            .ports
            .iter()
            .any(|port| port.best_effort_classes().contains(port.class_of(Priority(*priority))));
        !used.contains(priority) && !reserved.contains(priority) && !is_undeclared
    };
    let candidates: Vec<_> = match request.kind {
        Some(Kind::TimeTriggered) if !reserved.is_empty() => {
            reserved.iter().rev().copied().collect()
        }
        Some(Kind::TimeTriggered) => {
            let timed = of(&|stream| stream.time_aware.is_some());
            timed.into_iter().rev().chain((0..8).rev().find(is_free)).collect()
        }
        // The lowest that will do takes the least from the others.
        _ => {
            let is_alike = |stream: &Stream| {
                let wanted = request.selection();
                stream.time_aware.is_none()
                    && wanted.is_none_or(|it| shaper_of(network, stream) == Some(it))
            };
            of(&is_alike).into_iter().chain(SPARE_PRIORITIES.into_iter().find(is_free)).collect()
        }
    };
    if candidates.is_empty() {
        vec![if request.is_time_triggered() { 7 } else { SPARE_PRIORITIES[0] }]
    } else {
        candidates
    }
}

/// What a stream has in its last queue.
fn shaper_of(network: &Network, stream: &Stream) -> Option<Selection> {
    let hop = stream.hops.last()?;
    let selection = network[hop.queue()].selection.value;
    let is_only_regulated = selection == Selection::StrictPriority && hop.regulator.is_some();
    Some(if is_only_regulated { Selection::Asynchronous } else { selection })
}
