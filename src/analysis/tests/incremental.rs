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

/// Each of the `changes` must alter some bound, and alter it as an analysis that starts afresh does.
fn assert_each_is_noticed(mut net: Net, changes: &[&dyn Fn(&mut Net)]) {
    let mut judge = Incremental::new(Method::Best);
    let mut before = format!("{:?}", judge.analyse(&net.0));
    for (step, change) in changes.iter().enumerate() {
        change(&mut net);
        let afresh = format!("{:?}", Incremental::new(Method::Best).analyse(&net.0));
        assert_ne!(afresh, before, "step {step}");
        assert_eq!(format!("{:?}", judge.analyse(&net.0)), afresh, "step {step}");
        before = afresh;
    }
}

#[test]
fn cut_through_and_the_turns_of_another_class_are_noticed() {
    let mut net = Net::new();
    net.stream("a s1 s2 b", 5, 125, 1000);
    net.stream("c s1 s2 b", 4, 125, 1000);
    net.best_effort("s1", "s2", 250);
    let turns =
        |net: &mut Net, class, frames| net.ets("s1", "s2", class, Some(Turn::Frames(frames)));
    assert_each_is_noticed(
        net,
        &[
            &|net| net.cut_through("s2", "b", 64),
            &|net| net.cut_through("s2", "b", 32),
            &|net| [0, 4, 5].into_iter().for_each(|class| turns(net, class, 1)),
            &|net| turns(net, 0, 3),
        ],
    );
}

#[test]
fn a_change_to_either_copy_of_a_stream_is_noticed() {
    let mut net = Net::new();
    let routes = ["a s1 s2 s4 b", "a s1 s3 s4 b"];
    let [copied, other] = routes.map(|route| net.stream(route, 5, 125, 1000));
    let paths = [copied, other].map(|id| net.0[id].hops.iter().map(|hop| hop.port).collect());
    let slow_down = |net: &mut Net, bridge, us| {
        let port = net.port(bridge, "s4");
        net.0[port].bridge_delay.value = Time::from_us(us);
    };
    assert_each_is_noticed(
        net,
        &[
            &|net| {
                net.replicate(copied, "s1", &["s2", "s3"]);
                net.eliminate(copied, "s4", Some("b"), 8);
                net.0.set_route(copied, &paths);
                assert!(net.0[copied].is_replicated());
            },
            &|net| slow_down(net, "s2", 700),
            &|net| slow_down(net, "s3", 1500),
        ],
    );
}

#[test]
fn the_phases_of_cyclic_queuing_are_noticed() {
    let mut net = Net::new();
    let stream = net.stream("a s1 s2 b", 5, 125, 1000);
    let in_phases = |net: &mut Net, bridge, next| {
        net.stream_gate(bridge, &[stream], &[(true, Some(7), 100), (true, Some(6), 100)]);
        net.gates(bridge, next, &[(0x40, 100), (0x80, 100)]);
    };
    assert_each_is_noticed(
        net,
        &[
            &|net| in_phases(net, "s1", "s2"),
            &|net| in_phases(net, "s2", "b"),
            // The frames of a phase now reach the second bridge after the next one has ended.
            &|net| {
                let port = net.port("s2", "b");
                net.0[port].bridge_delay.value = Time::from_us(95);
            },
            &|net| net.0.stream_gates[0].base_time.value += 50_000,
        ],
    );
}
