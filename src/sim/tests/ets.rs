use super::search::{assert_near, first_listener, quick};
use super::{Frame, last_bits, play, play_with};
use crate::model::{Bytes, Class, StreamId, Turn};
use crate::sim::Options;
use crate::sim::port::Sharing;
use crate::testing::Net;

/// One link with a stream in each of the ETS classes 3 and 4.
fn shared(turns: [Option<Turn>; 2]) -> (Net, [StreamId; 2]) {
    let mut net = Net::new();
    let streams = [3, 4].map(|class| net.stream("a b", class, 1500, 1000));
    net.ets("a", "b", 3, turns[0]);
    net.ets("a", "b", 4, turns[1]);
    (net, streams)
}

/// So many frames of each stream, all at once.
fn bursts(streams: [StreamId; 2], counts: [usize; 2], payloads: [u64; 2]) -> Vec<Frame> {
    (0..2).flat_map(|it| vec![(streams[it], 0., payloads[it]); counts[it]]).collect()
}

fn play_sharing(net: &Net, frames: &[Frame], sharing: Sharing) -> Vec<f64> {
    last_bits(&play_with(net, frames, |scenario| scenario.devices.sharing = vec![sharing]))
}

#[test]
fn ets_classes_yield_to_a_strict_class_with_a_lower_number() {
    let (mut net, streams) = shared([None, None]);
    let strict = net.stream("a b", 1, 125, 1000);
    assert_eq!(play(&net, &[(streams[1], 0., 125), (strict, 0., 125)]), [20., 10.]);
    // An express class goes before any preemptable one, whatever its algorithm.
    net.preemptable("a", "b", 0b10, 0);
    assert_eq!(play(&net, &[(streams[1], 0., 125), (strict, 0., 125)]), [10., 20.]);
}

#[test]
fn without_turns_either_class_can_be_served_last() {
    let (net, streams) = shared([None, None]);
    let frames = bursts(streams, [2, 2], [125, 125]);
    let last = |class| Sharing { last: Some(Class(class)), ..Sharing::default() };
    assert_eq!(play_sharing(&net, &frames, last(3)), [30., 40., 10., 20.]);
    assert_eq!(play_sharing(&net, &frames, last(4)), [10., 20., 30., 40.]);
}

#[test]
fn weighted_round_robin_counts_frames_interleaved_or_not() {
    let (net, streams) = shared([Some(Turn::Frames(3)), Some(Turn::Frames(2))]);
    let frames = bursts(streams, [4, 3], [125, 125]);
    assert_eq!(play(&net, &frames), [10., 20., 30., 60., 40., 50., 70.]);
    let interleaved = Sharing { is_interleaved: true, ..Sharing::default() };
    assert_eq!(play_sharing(&net, &frames, interleaved), [10., 30., 50., 60., 20., 40., 70.]);
}

#[test]
fn deficit_round_robin_carries_what_a_turn_leaves() {
    // With 200 B a turn, frames of 125 B go as one, two, and one.
    let (net, streams) = shared([Some(Turn::Quantum(Bytes(200))), Some(Turn::Quantum(Bytes(250)))]);
    let frames = bursts(streams, [4, 3], [125, 250]);
    assert_eq!(play(&net, &frames), [10., 40., 50., 80., 30., 70., 100.]);
}

#[test]
fn a_quantum_far_below_a_frame_still_shares_by_its_ratio() {
    // Class 4 has saved up for a frame after 125 and 250 rounds, and class 3 after 250.
    let (net, streams) = shared([Some(Turn::Quantum(Bytes(1))), Some(Turn::Quantum(Bytes(2)))]);
    assert_eq!(play(&net, &bursts(streams, [1, 3], [250, 250])), [40., 20., 60., 80.]);
}

#[test]
fn a_class_behind_a_closed_gate_loses_its_turn() {
    let (mut net, streams) = shared([Some(Turn::Frames(3)), Some(Turn::Frames(2))]);
    net.gates("a", "b", &[(0xff, 10), (0x10, 10), (0xff, 980)]);
    assert_eq!(play(&net, &bursts(streams, [2, 3], [125, 125])), [10., 40., 20., 30., 50.]);
}

/// The worst latency of three frames of 1000 B, against endless frames of up to 1500 B.
fn against_a_flood(own: Turn, other: Turn, expected: f64) {
    let mut net = Net::new();
    net.flow("f0", "a b", 3, (3, 1000), (100_000_000, 1));
    net.best_effort("a", "b", 1500);
    net.ets("a", "b", 3, Some(own));
    net.ets("a", "b", 0, Some(other));
    assert_near(
        first_listener(net, Options { runs: Some(200), ..quick() }).latency_max(),
        expected,
    );
}

#[test]
fn the_search_finds_the_worst_case_of_deficit_round_robin() {
    // The other class sends 1499 + 3000 B, and 3000 B more before the third frame: 10,499 B in all.
    against_a_flood(Turn::Quantum(Bytes(2000)), Turn::Quantum(Bytes(3000)), 839.92);
}

#[test]
fn the_search_finds_the_worst_case_of_weighted_round_robin() {
    // Two turns of two frames each: 9000 B in all.
    against_a_flood(Turn::Frames(2), Turn::Frames(2), 720.);
}

#[test]
fn the_search_serves_a_class_last_where_the_algorithm_is_unknown() {
    // Three frames of 40 µs of a lower class go first.
    let mut net = Net::new();
    net.stream("a b", 4, 125, 10_000);
    net.flow("f1", "a b", 3, (3, 500), (10_000_000, 1));
    net.ets("a", "b", 3, None);
    net.ets("a", "b", 4, None);
    assert_near(first_listener(net, quick()).latency_max(), 130.);
}
