//! On random networks, the scripts give the bounds that were proved, or there are none and a reason.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::scripts;
use crate::analysis::{Method, analyse};
use crate::dialects::linux::write::with_written_slopes;
use crate::emit::{OutputFile, network_files};
use crate::ingest;
use crate::model::{
    Bytes, FlowMeter, FrameIdentity, Network, NodeKind, Priority, Rate, Selection, StreamFilter,
    StreamGate, StreamId, StreamIdentity, Time,
};
use crate::sim::random::Recipe;
use crate::source::{InputFile, Spanned};
use crate::testing::Net;

fn read(files: impl IntoIterator<Item = OutputFile>) -> Option<Network> {
    let input = |OutputFile { relative, bytes }| InputFile {
        name: relative.clone(),
        relative,
        bytes,
        explicit: false,
        skipped: None,
    };
    Some(ingest::load(files.into_iter().map(input).collect(), &[]).ok()?.network)
}

/// Each listener's least and greatest latency.
fn bounds(network: &Network) -> Vec<(Option<Time>, Option<Time>)> {
    let analysis = analyse(network, Method::Best);
    let listeners = analysis.streams.iter().flat_map(|stream| &stream.listeners);
    listeners.map(|listener| (listener.latency_min, listener.latency_max)).collect()
}

/// What each stream meets at each hop: its class, and the size limit and the bucket of its filter.
fn treatment(network: &Network) -> Vec<String> {
    let at = |hop| {
        let filter = network.filter_at(hop).cloned().unwrap_or_default();
        if filter.gate.value == StreamGate::Closed {
            return "discarded".into();
        }
        // A policer in software always has some limit.
        let size = filter.max_sdu.map(|size| size.value).filter(|&size| size < Bytes(60_000));
        let bucket = filter.meter.map(|it| (it.committed_rate.value, it.committed_burst.value));
        format!("{} {size:?} {bucket:?}", network[hop].class)
    };
    network.stream_ids().flat_map(|stream| network.hop_ids(stream)).map(at).collect()
}

/// Gives the ports what [`network_files`] leaves out.
fn complete(network: &mut Network, drawn: &Network) {
    for id in drawn.port_ids() {
        let same = network.port_ids().find(|&it| network.port_name(it) == drawn.port_name(id));
        let Some(same) = same else { continue };
        network[same].preemption = drawn[id].preemption;
        for (class, own) in network[same].classes.iter_mut().zip(&drawn[id].classes) {
            class.max_sdu = own.max_sdu;
            if own.selection.value != Selection::CreditBased {
                class.selection = own.selection;
            }
        }
    }
}

/// Filters whose identities and priorities overlap, so that their order matters.
fn add_filters(network: &mut Network, random: &mut ChaCha8Rng) {
    let frames: Vec<_> = network.streams.iter().map(|stream| stream.identity).collect();
    let priorities: Vec<_> = network.streams.iter().map(|stream| stream.priority.value).collect();
    for node in network.nodes.iter_mut().filter(|node| node.kind == NodeKind::Bridge) {
        for handle in 0..random.random_range(0..4) {
            let frame = frames[random.random_range(0..frames.len())];
            let pattern = FrameIdentity {
                destination: frame.destination.filter(|_| random.random_bool(0.7)),
                source: frame.source.filter(|_| random.random_bool(0.3)),
                vlan: frame.vlan.filter(|it| it.value != 0 && random.random_bool(0.5)),
            };
            let ports = node.ports.iter().copied().filter(|_| random.random_bool(0.6)).collect();
            node.relay.identities.push(StreamIdentity { handle, pattern, ports });
        }
        for instance in 0..random.random_range(0..5) {
            let internal_priority =
                random.random_bool(0.3).then(|| Priority(random.random_range(2..8)));
            let gate = match random.random_bool(0.1) {
                true => StreamGate::Closed,
                false => StreamGate::Open { internal_priority },
            };
            let meter = FlowMeter {
                instance,
                committed_rate: Spanned::bare(Rate::from_mbps(random.random_range(1..100))),
                committed_burst: Spanned::bare(Bytes(random.random_range(100..9000))),
                ..FlowMeter::default()
            };
            let priority = priorities[random.random_range(0..priorities.len())];
            node.relay.filters.push(StreamFilter {
                handle: random.random_bool(0.7).then(|| random.random_range(0..3)),
                priority: random.random_bool(0.5).then_some(priority),
                max_sdu: random
                    .random_bool(0.5)
                    .then(|| Spanned::bare(Bytes(random.random_range(50..1600)))),
                gate: Spanned::bare(gate),
                meter: random.random_bool(0.6).then_some(meter),
                ..StreamFilter::default()
            });
        }
    }
    network.stream_ids().for_each(|stream| network.refresh_route(stream));
}

#[test]
fn the_scripts_of_random_networks_give_the_bounds_that_were_proved() {
    let count = std::env::var("TSNLINT_NETWORKS").map_or(120, |it| it.parse().expect("a number"));
    let (mut compared, mut with_filters, mut rounded) = (0, 0, 0);
    for seed in 0..count {
        let mut drawn = Recipe::draw(seed).network();
        let has_filters = seed % 2 == 0 && !drawn.streams.is_empty();
        // Reading follows undeclared traffic through the filters, and these are added after it.
        for port in drawn.ports.iter_mut().filter(|_| has_filters) {
            port.best_effort_frame.value = Bytes::ZERO;
        }
        let files = network_files(&drawn).unwrap();
        let Some(mut proved) = read(files.clone()) else { continue };
        complete(&mut proved, &drawn);
        if has_filters && !proved.streams.is_empty() {
            add_filters(&mut proved, &mut ChaCha8Rng::seed_from_u64(seed));
        }
        let scripts = match scripts(&proved) {
            Ok(scripts) => scripts,
            Err(refusal) => {
                // The reason begins with the node or the port.
                assert!(refusal.to_string().contains("what was proved: `"), "{refusal}");
                continue;
            }
        };
        // A fault in a device's file takes bounds, and its script has no such fault.
        if proved.streams.iter().any(|stream| stream.unmodelled) {
            continue;
        }
        let text: String = scripts.iter().map(|(_, it)| String::from_utf8_lossy(it)).collect();
        let scripts = (scripts.into_iter()).map(|(node, bytes)| OutputFile {
            relative: format!("{}.sh", proved[node].name),
            bytes,
        });
        let shared =
            files.into_iter().filter(|it| ["network.xml", "streams.xml"].contains(&&*it.relative));
        let deployed = read(shared.chain(scripts)).expect("the scripts can be read");
        let written = with_written_slopes(&proved);
        assert_eq!(treatment(&deployed), treatment(&proved), "seed {seed}\n{text}");
        assert_eq!(
            bounds(&deployed),
            bounds(written.as_ref().unwrap_or(&proved)),
            "seed {seed}\n{text}"
        );
        compared += 1;
        with_filters += u64::from(text.contains("flower"));
        rounded += u64::from(written.is_some());
    }
    println!(
        "of {count}: {compared} compared, {with_filters} with filters, {rounded} with rounded slopes"
    );
    assert!(compared * 5 >= count && with_filters * 20 >= count, "too few networks were written");
}

#[test]
fn what_tc_has_no_command_for_is_refused_by_name() {
    let refusal = |change: &dyn Fn(&mut Net, StreamId)| {
        let mut net = Net::new();
        let stream = net.stream("a sw b", 5, 250, 1000);
        change(&mut net, stream);
        scripts(&net.finish()).err().map(|error| error.to_string()).unwrap_or_default()
    };
    let says = |text: String, words: &str| assert!(text.contains(words), "{text}");
    assert_eq!(refusal(&|_, _| ()), "");
    says(refusal(&|net, _| net.ets("sw", "b", 5, None)), "`sw:to-b` gives class 5 ETS");
    says(refusal(&|net, _| net.cut_through("sw", "b", 64)), "`sw` cuts through");
    says(refusal(&|net, id| net.replicate(id, "sw", &["b"])), "`sw` replicates");
    says(refusal(&|net, id| net.eliminate(id, "b", None, 2)), "`b` replicates or eliminates");
    let alternating = [(true, Some(6), 500), (true, Some(7), 500)];
    says(refusal(&|net, id| _ = net.stream_gate("sw", &[id], &alternating)), "only hardware");
    let latching = |net: &mut Net, id| {
        let gate = net.stream_gate("sw", &[id], &[(true, None, 500), (false, None, 500)]);
        net.0[gate].shuts_on_invalid_rx.value = true;
    };
    says(refusal(&latching), "shut for good");
}
