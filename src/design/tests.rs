//! Unless a test says otherwise, links run at 100 Mbit/s without framing: 125 B take 10 µs.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::score::Score;
use super::{Advice, Design, Free, Options, design};
use crate::analysis::{Method, analyse};
use crate::model::{
    Bytes, DeadlinePoint, Network, Priority, Rate, Selection, StreamId, Time, Turn,
};
use crate::progress::SILENT;
use crate::source::{FileId, Span, Spanned};
use crate::testing::Net;

const STATED: Option<Span> = Some(Span { file: FileId(0), start: 0, end: 1 });

fn net() -> Net {
    let mut net = Net::new();
    net.0.conventions.deadline_point = DeadlinePoint::LastBit;
    net
}

/// A stream with an open priority.
fn stream(
    net: &mut Net,
    route: &str,
    payload: u64,
    interval_us: i64,
    deadline_us: i64,
) -> StreamId {
    let id = net.stream(route, 0, payload, interval_us);
    net.0[id].listeners[0].deadline = Some(Spanned::bare(Time::from_us(deadline_us)));
    id
}

fn designed(network: &Network, free: Free) -> Design {
    design(network, &Options { free, ..Options::default() }, SILENT).unwrap()
}

fn misses(design: &Design) -> usize {
    let network = &design.schedule.network;
    Score::of(network, &analyse(network, Method::Best)).misses
}

/// Four frames of 100 µs and one of 10 µs meet at one port. The short one takes 10 µs to get there,
/// and then at most 110 µs at the highest priority, or 410 µs in one queue with the others.
fn one_urgent_stream() -> (Net, StreamId) {
    let mut net = net();
    for talker in ["a", "b", "c", "d"] {
        stream(&mut net, &format!("{talker} sw z"), 1250, 10_000, 2000);
    }
    let urgent = stream(&mut net, "e sw z", 125, 10_000, 130);
    (net, urgent)
}

#[test]
fn an_urgent_stream_goes_above_the_others_and_nothing_is_shaped() {
    let (net, urgent) = one_urgent_stream();
    let design = designed(&net.0, Free::default());
    let network = &design.schedule.network;
    assert_eq!((misses(&design), &design.advice[..]), (0, &[][..]));
    assert!(
        network.streams[..4].iter().all(|it| it.priority.value < network[urgent].priority.value)
    );
    let mut classes = network.ports.iter().flat_map(|port| &port.classes);
    assert!(classes.all(|class| class.selection.value == Selection::StrictPriority));
}

#[test]
fn stated_priorities_stay_unless_they_are_freed() {
    let (mut net, urgent) = one_urgent_stream();
    net.0.streams.iter_mut().for_each(|stream| stream.priority.span = STATED);
    let bound = designed(&net.0, Free::default());
    assert_eq!(bound.schedule.network[urgent].priority.value, Priority(0));
    assert_eq!(bound.advice[0], Advice::Missed("`f4` misses a limit or has no bound".into()));
    assert!(
        bound
            .advice
            .contains(&Advice::Helps("with `--free priorities`, every limit is met".into()))
    );
    assert!(!bound.advice.iter().any(|advice| matches!(advice, Advice::Impossible(_))));

    let freed = designed(&net.0, Free { priorities: true, ..Free::default() });
    assert_eq!(misses(&freed), 0);
    assert!(freed.schedule.network.streams[..4].iter().all(|it| it.priority.value == Priority(0)));
}

#[test]
fn an_open_class_table_makes_up_for_priorities_in_the_wrong_order() {
    let (mut net, urgent) = one_urgent_stream();
    for id in net.0.stream_ids() {
        net.0[id].priority =
            Spanned { value: Priority(if id == urgent { 2 } else { 5 }), span: STATED };
    }
    let design = designed(&net.0, Free::default());
    let port = &design.schedule.network[net.port("sw", "z")];
    assert_eq!(misses(&design), 0);
    assert!(port.class_of(Priority(2)) > port.class_of(Priority(5)));
}

/// Each stream needs 62.5 Mbit/s, so the link from `s1` to `s2` carries only one.
fn two_heavy_streams() -> Net {
    let mut net = net();
    for route in ["a s1 s2 y", "b s1 s2 z"] {
        let id = stream(&mut net, route, 1250, 160, 5000);
        net.0[id].route_fixed = false;
    }
    net
}

#[test]
fn a_stream_takes_a_detour_around_a_full_link() {
    let mut net = two_heavy_streams();
    net.port("s1", "s3");
    net.port("s3", "s2");
    let design = designed(&net.0, Free::default());
    let hops: usize = design.schedule.network.streams.iter().map(|stream| stream.hops.len()).sum();
    assert_eq!((misses(&design), hops), (0, 3 + 4));
}

#[test]
fn only_a_proof_calls_a_limit_impossible() {
    let overloaded = designed(&two_heavy_streams().0, Free::default());
    let proof =
        "`s1:to-s2` sends 100 Mbit/s, and the streams that have no other way need 125 Mbit/s";
    assert!(
        overloaded.advice.contains(&Advice::Impossible(proof.into())),
        "{:?}",
        overloaded.advice
    );

    let mut net = net();
    stream(&mut net, "a sw z", 1250, 10_000, 199);
    let proof = "with no other traffic, `f0` takes 200 µs to reach `z` on its route, and its deadline is 199 µs";
    assert!(designed(&net.0, Free::default()).advice.contains(&Advice::Impossible(proof.into())));
}

#[test]
fn a_hopeless_stream_costs_no_other_its_deadline() {
    let (mut net, _) = one_urgent_stream();
    // It is alone at the highest priority after 100 + 100 + 100 µs, as it may find a frame on the wire.
    stream(&mut net, "f sw z", 1250, 10_000, 250);
    assert_eq!(misses(&designed(&net.0, Free::default())), 1);
}

#[test]
fn a_slope_covers_the_burst_and_little_more_is_reserved() {
    let (mut net, _) = one_urgent_stream();
    net.0.streams[..4]
        .iter_mut()
        .for_each(|it| it.shaper = Some(Spanned::bare(Selection::CreditBased)));
    let design = designed(&net.0, Free::default());
    let network = &design.schedule.network;
    assert_eq!(misses(&design), 0);
    assert!(network.stream_ids().all(|id| !network.lacks_its_shaper(id)));
    // One frame in 10 ms is 1 Mbit/s, and a talker's single stream never waits for credit.
    let slope = network[network.streams[0].hops[0].queue()].idle_slope.value;
    assert!(Rate::from_mbps(1).with_drift() <= slope && slope < Rate::from_mbps(10), "{slope}");
}

#[test]
fn streams_are_spread_over_classes_to_fit_the_buffers() {
    let (mut net, _) = one_urgent_stream();
    let port = net.port("sw", "z");
    // The four long frames can arrive together, and a queue has room for one of them.
    net.0[port].queue_buffer = Some(Spanned::bare(Bytes(2000)));
    assert_eq!(misses(&designed(&net.0, Free::default())), 0);
}

#[test]
fn the_classes_of_ets_and_of_cyclic_queuing_are_left_alone() {
    let (mut net, _) = one_urgent_stream();
    net.ets("sw", "z", 6, Some(Turn::Frames(2)));
    net.ets("sw", "z", 7, Some(Turn::Frames(1)));
    let cyclic = net.stream("g sw y", 4, 125, 1000);
    net.stream_gate("sw", &[cyclic], &[(true, Some(4), 250), (true, Some(5), 250)]);
    net.gates("sw", "y", &[(0b1110_1111, 250), (0b1101_1111, 250)]);
    let design = designed(&net.0, Free { priorities: true, ..Free::default() });
    let (network, port) = (&design.schedule.network, net.port("sw", "z"));
    assert_eq!(network[port].priority_map.value, net.0[port].priority_map.value);
    assert!(network[port].classes[6..].iter().all(|it| it.selection.value == Selection::Enhanced));
    assert_eq!(network[cyclic].priority.value, Priority(4));
    assert!(network.streams[..cyclic.0].iter().all(|it| it.priority.value < Priority(4)));
}

/// Streams on a line of bridges, whose deadlines are a tenth above the bounds of random priorities.
fn planted(seed: u64) -> Network {
    let (mut net, mut random) = (net(), ChaCha8Rng::seed_from_u64(seed));
    for _ in 0..24 {
        let (from, to): (usize, usize) = (random.random_range(0..3), random.random_range(0..3));
        let mut bridges: Vec<_> =
            (from.min(to)..=from.max(to)).map(|at| format!("s{at}")).collect();
        if from > to {
            bridges.reverse();
        }
        let route = format!("a{from}{} {} z{to}", random.random_range(0..2), bridges.join(" "));
        net.stream(&route, random.random_range(0..8), random.random_range(64..1500), 4000);
    }
    let analysis = analyse(&net.0, Method::Best);
    for (stream, bounds) in net.0.streams.iter_mut().zip(analysis.streams) {
        let bound = bounds.listeners[0].accumulated_latency.unwrap();
        stream.listeners[0].deadline = Some(Spanned::bare(Time(bound.0 + bound.0 / 10)));
        stream.priority.value = Priority(0);
    }
    net.0.ports.iter_mut().for_each(|port| port.priority_map.span = STATED);
    net.0
}

#[test]
fn hidden_priorities_are_found_again() {
    for seed in 0..3 {
        assert_eq!(misses(&designed(&planted(seed), Free::default())), 0, "seed {seed}");
    }
}
