use super::search::{assert_near, first_listener, quick};
use super::{last_bits, play, play_with, us};
use crate::model::{Bytes, StreamGateId, StreamId};
use crate::sim::Options;
use crate::sim::stream_gate::Look;
use crate::source::Spanned;
use crate::testing::Net;

const LOST: f64 = f64::INFINITY;

/// Frames of 10 µs meet a gate that is open from 20 to 60 µs of each 100.
fn policed() -> (Net, StreamId, StreamGateId) {
    let mut net = Net::new();
    let stream = net.stream("a s b", 5, 125, 100);
    let gate =
        net.stream_gate("s", &[stream], &[(false, None, 20), (true, None, 40), (false, None, 40)]);
    (net, stream, gate)
}

#[test]
fn a_closed_stream_gate_discards_and_never_delays() {
    let (net, stream, _) = policed();
    let frames = [10., 30., 50., 151.].map(|release| (stream, release, 125));
    assert_eq!(play(&net, &frames), [LOST, 50., 70., LOST]);
}

#[test]
fn a_bridge_looks_at_the_gate_at_one_point_and_on_its_own_clock() {
    // A frame released at t is received until t + 10 µs, and queued at t + 15 µs.
    let (mut net, stream, _) = policed();
    net.bridge_delays("s", "b", 5000, 5000);
    let bridge = net.node("s");
    let passes = |look, clock, release| {
        let visits = play_with(&net, &[(stream, release, 125)], |scenario| {
            scenario.devices.looks = vec![look; 3];
            scenario.clocks[bridge.0] = us(clock);
        });
        last_bits(&visits) != [LOST]
    };
    for (look, earliest) in [(Look::FirstBit, 20.), (Look::LastBit, 10.), (Look::Queued, 5.)] {
        assert!(passes(look, 0., earliest + 0.001) && !passes(look, 0., earliest - 0.001));
        assert!(passes(look, 2., earliest - 1.999) && !passes(look, 2., earliest + 38.001));
    }
}

#[test]
fn an_entry_passes_no_more_than_its_octets() {
    // The third frame would make 375 B. The fourth fits, and the next cycle starts afresh.
    let (mut net, stream, gate) = policed();
    net.0[gate].entries[1].octet_max = Some(Spanned::bare(Bytes(325)));
    let frames = [(11., 125), (21., 125), (31., 125), (41., 75), (111., 125)];
    let frames = frames.map(|(release, payload)| (stream, release, payload));
    assert_eq!(play(&net, &frames), [31., 41., LOST, 53., 131.]);
    net.0[gate].shuts_on_invalid_rx.value = true;
    assert_eq!(play(&net, &frames), [31., 41., LOST, 53., 131.]);
    net.0[gate].shuts_on_excess.value = true;
    assert_eq!(play(&net, &frames), [31., 41., LOST, LOST, LOST]);
}

#[test]
fn a_multicast_frame_counts_once_and_with_its_padding() {
    // 10 B count as 42. Their last bit comes after 5.76 µs.
    let mut net = Net::new();
    net.ethernet();
    let stream = net.stream("a s b, a s c", 5, 10, 100);
    let gate = net.stream_gate("s", &[stream], &[(true, None, 100)]);
    net.0[gate].entries[0].octet_max = Some(Spanned::bare(Bytes(83)));
    assert_eq!(play(&net, &[(stream, 0., 10), (stream, 20., 10)]), [11.52, 11.52, LOST, LOST]);
}

#[test]
fn one_stray_frame_can_shut_a_gate_for_every_stream() {
    let mut net = Net::new();
    let streams = ["a s b", "c s b"].map(|route| net.stream(route, 5, 125, 100));
    let gate = net.stream_gate("s", &streams, &[(true, None, 50), (false, None, 50)]);
    let frames = [(streams[1], 0., 125), (streams[0], 60., 125), (streams[1], 100., 125)];
    assert_eq!(play(&net, &frames), [20., LOST, 120.]);
    net.0[gate].shuts_on_invalid_rx.value = true;
    assert_eq!(play(&net, &frames), [20., LOST, LOST]);
}

#[test]
fn the_search_finds_the_clock_error_at_which_a_tt_frame_is_lost() {
    // A slot of 40 µs sent at 100 µs spans [100, 139.04], and the gate is open in [90, 150].
    let lost_with = |precision| {
        let mut net = Net::new();
        net.ethernet();
        net.precision(precision);
        let stream = net.stream("a s b", 7, 458, 1000);
        net.release_at(stream, us(100.));
        net.offsets_at_slot_start();
        net.stream_gate("s", &[stream], &[(false, None, 90), (true, None, 60), (false, None, 850)]);
        first_listener(net, quick()).lost
    };
    assert_eq!(lost_with(10_000), 0);
    assert!(lost_with(10_001) > 0);
}

/// Two bridges with phases of 250 µs, a frame of 40 µs, and undeclared frames of 123.36 µs.
fn cyclic_queuing() -> (Net, StreamId) {
    let mut net = Net::new();
    net.ethernet();
    let stream = net.stream("a s1 s2 b", 5, 458, 1000);
    net.best_effort("a", "s1", 1500);
    for (bridge, next) in [("s1", "s2"), ("s2", "b")] {
        net.best_effort(bridge, next, 1500);
        net.stream_gate(bridge, &[stream], &[(true, Some(7), 250), (true, Some(6), 250)]);
        net.gates(bridge, next, &[(0x7f, 250), (0xbf, 250)]);
    }
    (net, stream)
}

#[test]
fn cyclic_queuing_sends_a_frame_in_the_phase_after_its_reception() {
    // The first bridge has the frames at 249.04 and 289.04 µs, in two phases.
    let (net, stream) = cyclic_queuing();
    assert_eq!(play(&net, &[(stream, 210., 458), (stream, 250., 458)]), [539.04, 789.04]);
}

#[test]
fn the_search_finds_the_worst_phase_of_cyclic_queuing() {
    // 162.4 µs at the talker and at the last port, and two whole phases between.
    let seen = first_listener(cyclic_queuing().0, Options { runs: Some(200), ..quick() });
    assert_near(seen.latency_max(), 824.8);
}
