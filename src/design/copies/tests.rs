//! The routes and functions of replicated streams, on fixed and on random topologies.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::design::{Options, design};
use crate::model::{Hop, Junction, Network, NodeId, NodeKind, PortId, SequenceTag, StreamId, Time};
use crate::progress::SILENT;
use crate::testing::Net;

/// Adds a link between each two neighbours in every word list.
fn link(net: &mut Net, chains: &str) {
    for chain in chains.split(',') {
        let names: Vec<_> = chain.split_whitespace().collect();
        names.windows(2).for_each(|pair| _ = net.port(pair[0], pair[1]));
    }
}

fn copied(net: &mut Net, routes: &str, copies: u8) -> StreamId {
    let id = net.stream(routes, 3, 119, 100);
    (net.0[id].copies.value, net.0[id].route_fixed) = (copies, false);
    id
}

fn designed(net: &Net) -> Network {
    design(&net.0, &Options::default(), SILENT).unwrap().schedule.network
}

/// Each link that a stream takes, as `from>to`.
fn links(network: &Network, id: StreamId) -> String {
    let name = |port: PortId| {
        let next = network.neighbour(port).unwrap();
        format!("{}>{}", network[network[port].node].name, network[next].name)
    };
    let names: BTreeSet<_> = network[id].hops.iter().map(|hop| name(hop.port)).collect();
    assert_eq!(names.len(), network[id].hops.len(), "a link carries each frame twice");
    Vec::from_iter(names).join(" ")
}

#[test]
fn the_shortest_path_is_given_up_if_it_leaves_no_second() {
    let mut net = Net::new();
    let id = copied(&mut net, "a s1 s2 s3 s4 z", 2);
    link(&mut net, "s1 s5 s6 s3, s2 s7 s8 s4");
    let expected = "a>s1 s1>s2 s1>s5 s2>s7 s3>s4 s4>z s5>s6 s6>s3 s7>s8 s8>s4";
    assert_eq!(links(&designed(&net), id), expected);
}

#[test]
fn copies_are_eliminated_before_a_link_that_they_must_share() {
    let mut net = Net::new();
    let id = copied(&mut net, "a s0 s1 s2 s4 s5 s7 z", 2);
    link(&mut net, "s1 s3 s2, s4 s6 s5");
    let network = designed(&net);
    let stream = &network[id];
    assert_eq!(links(&network, id).split(' ').count(), 11);
    assert_eq!(stream.junctions().len(), 2);
    // The frames are numbered at `s1`, and keep their number until `s5`.
    let tagged = |hop: &&Hop| hop.tag == SequenceTag::Present;
    let plain: Vec<_> = stream.hops.iter().filter(|hop| !tagged(hop)).map(|hop| hop.port).collect();
    let expected =
        [("a", "s0"), ("s0", "s1"), ("s5", "s7"), ("s7", "z")].map(|(a, b)| net.port(a, b));
    assert_eq!(plain, expected);
}

#[test]
fn three_copies_take_three_ways_and_a_tree_gets_no_functions() {
    let mut net = Net::new();
    let three = copied(&mut net, "a s1 s2 z", 3);
    let alone = copied(&mut net, "a s1 y", 2);
    link(&mut net, "s1 s3 s2, s1 s4 s2, s1 s5 s6 s2");
    let network = designed(&net);
    assert_eq!(links(&network, three), "a>s1 s1>s2 s1>s3 s1>s4 s2>z s3>s2 s4>s2");
    assert_eq!(links(&network, alone), "a>s1 s1>y");
    assert_eq!(network[net.node("s1")].relay.replication.generators.len(), 1);
}

#[test]
fn a_stated_route_stays_and_gets_a_second() {
    let mut net = Net::new();
    let id = copied(&mut net, "a s1 s3 s4 s2 z", 2);
    net.0[id].route_fixed = true;
    link(&mut net, "s1 s2, s1 s5 s2");
    assert_eq!(links(&designed(&net), id), "a>s1 s1>s2 s1>s3 s2>z s3>s4 s4>s2");
}

#[test]
fn the_history_covers_the_frames_by_which_one_copy_can_lead() {
    // The long way takes 2 × 10 µs and a cable of 340 µs, and the short way at least 5.6 µs. So 4
    // frames, 100 µs apart, can pass the split in between.
    let mut net = Net::new();
    let id = copied(&mut net, "a s1 s2 z", 2);
    link(&mut net, "s1 s3 s2");
    let slow = net.port("s3", "s2");
    net.0[slow].propagation_delay.value = Time::from_us(340);
    let network = designed(&net);
    let recovery = network.recovery_at(id, network[id].junctions()[0]).unwrap();
    assert_eq!(recovery.history_length.value, 5);
    assert_eq!(recovery.reset_timeout.unwrap().value, Time::from_us(1000));
}

/// Whether frames get from `talker` to `listener` by the ports that `is_usable`.
fn connects(network: &Network, ends: [NodeId; 2], is_usable: impl Fn(PortId) -> bool) -> bool {
    let (mut reached, mut pending) = (BTreeSet::from([ends[0]]), vec![ends[0]]);
    while let Some(node) = pending.pop() {
        for &port in network[node].ports.iter().filter(|&&port| is_usable(port)) {
            let next = network.neighbour(port).unwrap();
            if reached.insert(next) && network[next].kind == NodeKind::Bridge {
                pending.push(next);
            }
        }
    }
    reached.contains(&ends[1])
}

/// A line of bridges with random further links, and a stream to up to five listeners.
fn random_mesh(seed: u64) -> (Net, StreamId) {
    let (mut net, mut random) = (Net::new(), ChaCha8Rng::seed_from_u64(seed));
    let bridges = random.random_range(3..10_u32);
    let route = |listener| {
        let line: String =
            (0..=random.random_range(0..bridges)).map(|n| format!("s{n} ")).collect();
        format!("a {line}z{listener}")
    };
    let routes: Vec<_> = (0..=seed % 5).map(route).collect();
    let id = copied(&mut net, &routes.join(","), 2);
    for _ in 0..random.random_range(1..2 * bridges) {
        let station = ["a", "z0"].get(random.random_range(0..12_u32) as usize);
        let [from, to] = [(); 2].map(|()| format!("s{}", random.random_range(0..bridges)));
        if from != to {
            net.port(station.copied().unwrap_or(&from), &to);
        }
    }
    (net, id)
}

#[test]
fn no_single_fault_stops_a_stream_that_the_topology_could_route_round_it() {
    let cases = std::env::var("TSNLINT_SYNTH_CASES").map_or(300, |count| count.parse().unwrap());
    for seed in 0..cases {
        let (mut net, id) = random_mesh(seed);
        super::replicate(&mut net.0, &Options::default());
        let (network, stream) = (&net.0, &net.0[id]);
        links(network, id);
        for (index, listener) in stream.listeners.iter().enumerate() {
            let ends = [stream.talker.unwrap(), listener.node.unwrap()];
            let last = stream.inputs(Junction::Listener(index));
            assert!(last.clone().all(|hop| stream.hops[hop].tag != SequenceTag::Unknown));
            let survives = |is_down: &dyn Fn(PortId) -> bool| {
                let mut is_fed: Vec<bool> = Vec::new();
                for (index, hop) in stream.hops.iter().enumerate() {
                    let has_frames = hop.parent.is_none()
                        || stream.inputs(Junction::Hop(index)).any(|input| is_fed[input]);
                    is_fed.push(has_frames && !is_down(hop.port));
                }
                last.clone().any(|hop| is_fed[hop]) || !connects(network, ends, |it| !is_down(it))
            };
            for port in network.port_ids() {
                let cable = |it: PortId| it == port || network[it].peer == Some(port);
                let node = |it: PortId| network[it].node == network[port].node;
                assert!(
                    survives(&cable) && survives(&node),
                    "seed {seed}: {}",
                    network.port_name(port)
                );
            }
        }
    }
}
