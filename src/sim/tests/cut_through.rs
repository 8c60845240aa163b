use super::search::{assert_near, first_listener, quick};
use super::{play, play_against};
use crate::model::StreamId;
use crate::sim::port::Undeclared;
use crate::testing::Net;

/// Frames of 100 µs, which the bridge may forward after 10 µs.
fn cutting() -> (Net, StreamId) {
    let mut net = Net::new();
    let stream = net.stream("a s b", 5, 1250, 1000);
    net.cut_through("s", "b", 125);
    (net, stream)
}

#[test]
fn a_frame_starts_after_its_header_the_cable_and_the_bridge_delay() {
    let (mut net, stream) = cutting();
    assert_eq!(play(&net, &[(stream, 0., 1250)]), [110.]);
    net.link_delay("a", "s", 500);
    net.bridge_delays("s", "b", 2000, 2000);
    assert_eq!(play(&net, &[(stream, 0., 1250)]), [112.5]);
    // The whole frame is there before this delay is over, and it still gains.
    net.bridge_delays("s", "b", 200_000, 200_000);
    assert_eq!(play(&net, &[(stream, 0., 1250)]), [310.5]);
}

#[test]
fn a_frame_shorter_than_the_header_is_stored() {
    let (net, stream) = cutting();
    assert_eq!(play(&net, &[(stream, 0., 75)]), [12.]);
}

#[test]
fn a_burst_cuts_through_back_to_back() {
    let (net, stream) = cutting();
    assert_eq!(play(&net, &[(stream, 0., 1250), (stream, 0.5, 1250)]), [110., 210.]);
}

#[test]
fn a_busy_port_stores_the_frame_even_if_it_is_free_before_the_last_bit() {
    // The other frame is on the wire from 10 to 20 µs.
    let (mut net, stream) = cutting();
    let other = net.stream("c s b", 2, 125, 1000);
    assert_eq!(play(&net, &[(other, 0., 125), (stream, 9.999, 1250)]), [20., 209.999]);
    assert_eq!(play(&net, &[(other, 0., 125), (stream, 10., 1250)]), [20., 120.]);
}

#[test]
fn it_passes_a_lower_frame_that_waits_but_not_a_higher_one() {
    // Two short frames come at 10 µs, and the second is due at 20 µs, as the header is.
    for (priority, expected) in [(2, [20., 130., 120.]), (6, [20., 30., 210.])] {
        let (mut net, stream) = cutting();
        let others = ["c s b", "d s b"].map(|route| net.stream(route, priority, 125, 1000));
        let frames = [(others[0], 0., 125), (others[1], 0., 125), (stream, 10., 1250)];
        assert_eq!(play(&net, &frames), expected);
    }
}

#[test]
fn a_frame_is_stored_wherever_the_bridge_cannot_start_it_early() {
    let stored_at = |expected: f64, change: fn(&mut Net, StreamId)| {
        let (mut net, stream) = cutting();
        change(&mut net, stream);
        assert_eq!(play(&net, &[(stream, 0., 1250)]), [expected]);
    };
    stored_at(200., |net, _| net.gates("s", "b", &[(0, 11), (0xff, 989)]));
    stored_at(110., |net, _| net.link_speed("s", "b", 1000));
    stored_at(200., |net, _| net.preemptable("a", "s", 0x20, 0));
    stored_at(200., |net, _| net.regulate("s", "b", 5));
    // The tag adds 0.48 µs.
    stored_at(200.48, |net, stream| net.replicate(stream, "s", &["b"]));
}

#[test]
fn a_frame_without_credit_is_stored() {
    // At half the link's rate, the first frame's credit is back at 210 µs.
    let (mut net, stream) = cutting();
    net.idle_slope("s", "b", 5, 50);
    assert_eq!(play(&net, &[(stream, 0., 1250), (stream, 199., 1250)]), [110., 399.]);
    assert_eq!(play(&net, &[(stream, 0., 1250), (stream, 200., 1250)]), [110., 310.]);
}

#[test]
fn undeclared_traffic_makes_the_bridge_store_a_frame_and_then_blocks_it() {
    let (mut net, stream) = cutting();
    net.best_effort("s", "b", 1500);
    assert_eq!(play_against(Undeclared::Blocking, &net, &[(stream, 0., 1250)]), [320.]);
}

#[test]
fn a_bridge_that_is_not_sure_to_cut_through_does_both() {
    let (mut net, _) = cutting();
    let port = net.port("s", "b");
    net.0[port].cut_through.as_mut().unwrap().value.is_assured = false;
    let seen = first_listener(net, quick());
    assert_near(seen.latency_min, 110.);
    assert_near(seen.latency_max(), 200.);
}

#[test]
fn five_bridges_add_only_their_headers() {
    // At 1 Gbit/s: 12.24 µs for 1530 B, and 0.576 µs for the 72 B that each bridge waits for.
    let mut net = Net::new();
    net.ethernet();
    let route = "a s1 s2 s3 s4 s5 b";
    net.stream(route, 5, 1500, 1000);
    let nodes: Vec<_> = route.split(' ').collect();
    nodes.windows(2).for_each(|link| net.link_speed(link[0], link[1], 1000));
    assert_near(first_listener(net.clone(), quick()).latency_min, 73.44);
    nodes[1..].windows(2).for_each(|link| net.cut_through(link[0], link[1], 72));
    let seen = first_listener(net, quick());
    assert_near(seen.latency_min, 15.12);
    assert_near(seen.latency_max(), 15.12);
}
