//! The incremental analysis, against one that starts afresh.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::analysis::Incremental;
use crate::sim::random::Recipe;

#[test]
fn a_move_costs_only_the_queues_that_it_reaches() {
    let mut net = Net::new();
    let moved = net.stream("a s1 s2 b", 5, 125, 1000);
    net.stream("c s2 d", 5, 125, 1000);
    let mut judge = Incremental::new(Method::Best);
    judge.analyse(&net.0);
    assert_eq!(judge.queues_bounded, 5);

    net.0[moved].max_frame.value = Bytes(250);
    // Three hops of 20 µs.
    assert_eq!(judge.analyse(&net.0).streams[0].listeners[0].latency_max, us(60.0));
    assert_eq!(judge.queues_bounded, 5 + 3);

    net.0[moved].max_frame.value = Bytes(125);
    assert_eq!(judge.analyse(&net.0).streams[0].listeners[0].latency_max, us(30.0));
    assert_eq!(judge.queues_bounded, 5 + 3);
}

/// Changes one thing that a design can choose, or that a bound rests on.
fn make_a_move(network: &mut Network, random: &mut ChaCha8Rng) {
    let stream = StreamId(random.random_range(0..network.streams.len()));
    let hops = &network[stream].hops;
    let queue = hops[random.random_range(0..hops.len())].queue();
    match random.random_range(0..8) {
        0 => network[stream].priority.value = Priority(random.random_range(0..8)),
        1 => network[stream].max_frame.value += Bytes(40),
        2 => network[queue].idle_slope.value += Rate::from_mbps(1),
        3 => network[queue].regulated.value ^= true,
        4 => network[queue].selection.value = Selection::StrictPriority,
        5 => network[queue.port].bridge_delay.value += Time::from_us(3),
        6 => network[queue.port].gates.iter_mut().for_each(|list| list.base_time.value += 7000),
        _ => network.conventions.clock_precision.value += Time::from_ns(50),
    }
    network.stream_ids().for_each(|stream| network.refresh_route(stream));
}

#[test]
fn what_is_copied_is_what_would_be_computed() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for seed in 0..16 {
        let mut network = Recipe::draw(seed).network();
        let mut judge = Incremental::new(Method::Best);
        for step in 0..6 {
            let afresh = Incremental::new(Method::Best).analyse(&network);
            let copied = judge.analyse(&network);
            assert_eq!(format!("{copied:?}"), format!("{afresh:?}"), "seed {seed}, step {step}");
            make_a_move(&mut network, &mut random);
        }
        let (copied, whole) =
            (Incremental::new(Method::Tfa).analyse(&network), analyse(&network, Method::Tfa));
        assert_eq!(format!("{:?}", copied.streams), format!("{:?}", whole.streams), "seed {seed}");
    }
}
