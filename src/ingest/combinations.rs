//! Holds each route against what the analysis of stream gates and replication covers. What it does
//! not cover gets no bound, and what it assumes is noted.

use std::collections::BTreeMap;

use crate::draft::Draft;
use crate::draft::caveat::{Reach, unsupported};
use crate::model::{Assumed, HopId, Junction, Network, SequenceTag, StreamGate, StreamId};
use crate::source::Span;

/// A place, what is not modelled there, and how to do without it.
type Gap = (Option<Span>, String, &'static str);

pub(super) fn check(draft: &mut Draft) {
    let network = &draft.network;
    let has_functions = network.nodes.iter().any(|node| !node.relay.replication.is_empty());
    let matters = |&id: &StreamId| {
        has_functions || !network.stream_gates.is_empty() || network[id].is_replicated()
    };
    let streams: Vec<_> = network.stream_ids().filter(matters).collect();
    let mut gaps = shared_functions(network, &streams);
    for &id in &streams {
        let of_hop =
            |hop| [many_classes(network, hop), unlike_copies(network, hop), crossing(network, hop)];
        gaps.extend(network.hop_ids(id).flat_map(of_hop).flatten().map(|gap| (vec![id], gap)));
        draft.assumptions.streams.extend(assumed(network, id).into_iter().map(|kind| (id, kind)));
    }
    for (streams, (span, what, instead)) in gaps {
        let diagnostic = unsupported(span, &what, instead).stream(streams[0]).detail(what);
        draft.caveat(Reach::Streams(streams), diagnostic);
    }
}

/// The hops that bring frames to `hop`.
fn inputs(network: &Network, hop: HopId) -> impl Iterator<Item = HopId> + Clone {
    network[hop.stream].inputs(Junction::Hop(hop.index)).map(move |index| HopId { index, ..hop })
}

fn many_classes(network: &Network, hop: HopId) -> Option<Gap> {
    network[hop].other_class?;
    let filter = network.filter_at(hop)?;
    let classes = network.classes_after(Some(filter), network[hop].priority, network[hop].port);
    (classes.len() > 2).then(|| {
        let port = network.port_name(network[hop].port);
        let what = format!("a stream gate fills {} classes of `{port}` in turn", classes.len());
        (
            filter.gate.span,
            what,
            "give its entries one internal priority, or two for cyclic queuing",
        )
    })
}

/// Copies that meet must go on alike, as there is one hop for all of them.
fn unlike_copies(network: &Network, hop: HopId) -> Option<Gap> {
    let port = network[hop].port;
    let functions = network.functions_at(hop);
    let renamed = functions.renamings().find(|it| it.outputs.contains(&port));
    let treatment = |input: HopId| {
        let own = network.header_inside_next(input).priority?;
        let priority = renamed.and_then(|renaming| renaming.down.priority).unwrap_or(own);
        let filter = network.filter_after(input);
        let scheduler = filter.and_then(|filter| filter.scheduler);
        Some((priority, network.classes_after(filter, priority, port), scheduler))
    };
    let mut copies = inputs(network, hop);
    let (first, mut others) = (copies.next()?, copies.peekable());
    others.peek()?;
    others.any(|other| treatment(other) != treatment(first)).then(|| {
        let name = network.port_name(port);
        let what = format!("copies meet at `{name}` with different priorities or schedulers");
        let span = network.recovery_at(hop.stream, Junction::Hop(hop.index)).and_then(|it| it.span);
        (span, what, "give the copies one priority and one stream filter in that bridge")
    })
}

/// A bridge cannot tell copies with one header apart, and sends each of them by every exit.
fn crossing(network: &Network, hop: HopId) -> Option<Gap> {
    let (stream, port) = (&network[hop.stream], network[hop].port);
    let own = inputs(network, hop).next().filter(|_| stream.is_replicated())?;
    let header = network.header_inside_next(own).identity;
    let is_sent = |arrival: HopId| {
        let mut exits = network.hop_ids(hop.stream).filter(|&exit| network[exit].port == port);
        exits.any(|exit| inputs(network, exit).any(|input| input == arrival))
    };
    let is_unsent = |&arrival: &HopId| {
        let ingress = network[network[arrival].port].peer;
        ingress
            .is_some_and(|ingress| ingress != port && network[ingress].node == network[port].node)
            && network.header_inside_next(arrival).identity.is_same(&header)
            && !stream.hops_toward(Junction::Hop(arrival.index))[hop.index]
            && !is_sent(arrival)
    };
    network.hop_ids(hop.stream).find(is_unsent).map(|_| {
        let node = &network[network[port].node].name;
        let what = format!("the paths of a stream cross in `{node}` with no elimination");
        (stream.span, what, "add a `sequence-recovery` there, or give each path a VLAN of its own")
    })
}

/// Streams that share a function share its sequence numbers.
fn shared_functions(network: &Network, streams: &[StreamId]) -> Vec<(Vec<StreamId>, Gap)> {
    let mut users = BTreeMap::<_, Vec<_>>::new();
    for &id in streams {
        let generators =
            network.hop_ids(id).filter_map(|hop| network.functions_at(hop).generator());
        let places = network[id].junctions().into_iter();
        let recoveries = places.filter_map(|place| network.recovery_at(id, place)?.span);
        let generators = generators.filter_map(|it| it.span).map(|span| (span, "generation"));
        for function in generators.chain(recoveries.map(|span| (span, "recovery"))) {
            users.entry(function).or_default().push(id);
        }
    }
    let gap = |((span, kind), mut streams): ((Span, &str), Vec<StreamId>)| {
        streams.dedup();
        let first = network[streams[0]].label();
        let what = format!("`{first}` shares a `sequence-{kind}` with other streams");
        let instead = "give each stream a handle and an entry of its own";
        (streams.len() > 1).then_some((streams, (Some(span), what, instead)))
    };
    users.into_iter().filter_map(gap).collect()
}

fn assumed(network: &Network, id: StreamId) -> Vec<Assumed> {
    let (stream, mut kinds) = (&network[id], Vec::new());
    for hop in network.hop_ids(id) {
        let gate = network.filter_after(hop).map(|filter| filter.gate.value);
        if matches!(gate, Some(StreamGate::Cyclic(list)) if network[list].base_time.span.is_none())
        {
            kinds.push(Assumed::StreamGateBaseTime);
        }
        if network[hop].tag == SequenceTag::Unknown {
            kinds.push(Assumed::SequenceTag);
        }
        let before =
            inputs(network, hop).next().and_then(|it| network.header_inside_next(it).priority);
        if before.is_some_and(|priority| priority != network[hop].priority) {
            kinds.push(Assumed::RenamedPriority);
        }
    }
    for place in stream.junctions() {
        let Some(recovery) = network.recovery_at(id, place) else { continue };
        if recovery.reset_timeout.is_none() {
            kinds.push(Assumed::ResetTimeout);
        }
        if matches!(place, Junction::Hop(hop) if !recovery.stands_at(stream.hops[hop].port)) {
            kinds.push(Assumed::RecoveryPort);
        }
    }
    kinds
}
