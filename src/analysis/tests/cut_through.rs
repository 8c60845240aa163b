//! Bridges that forward a frame after its header.

use super::*;

const LINE: [&str; 7] = ["a", "s1", "s2", "s3", "s4", "s5", "b"];

/// At 1 Gbit/s a frame of 1530 B takes 12.24 µs to its last bit, and its first 72 B 0.576 µs.
fn five_bridges() -> (Net, StreamId) {
    let mut net = Net::new();
    net.0.conventions.framing = Framing::Ethernet;
    let stream = net.stream(&LINE.join(" "), 7, 1500, 1000);
    net.0.ports.iter_mut().for_each(|port| port.speed.value = Rate::from_mbps(1000));
    LINE[1..].windows(2).for_each(|pair| net.cut_through(pair[0], pair[1], 72));
    (net, stream)
}

#[test]
fn a_frame_that_may_cut_through_has_the_jitter_of_both_ways() {
    let (net, stream) = five_bridges();
    let bounds = at_listener(&net, Method::Best, stream);
    assert_eq!((bounds.latency_min, bounds.latency_max), (us(15.12), us(73.44)));
}

#[test]
fn a_scheduled_frame_that_finds_every_port_idle_is_sure_to_cut_through() {
    let (mut net, stream) = five_bridges();
    net.release_at(stream, Time::from_us(100));
    assert_eq!(latency(&net, Method::Best, stream), Some(15.12));
    let port = net.port("s3", "s4");
    net.0[port].cut_through.as_mut().unwrap().value.is_assured = false;
    assert_eq!(latency(&net, Method::Best, stream), Some(26.784));
}

#[test]
fn a_frame_is_stored_where_the_port_may_be_busy_closed_or_faster() {
    // A stored frame is ready 12.24 − 0.576 = 11.664 µs later.
    let scheduled = || {
        let (mut net, stream) = five_bridges();
        net.0.offset_point.value = OffsetPoint::SlotStart;
        net.release_at(stream, Time::from_us(100));
        (net, stream)
    };
    // A lower frame of 84 B takes 0.672 µs more.
    let (mut net, stream) = scheduled();
    net.best_effort("s3", "s4", 42);
    assert_eq!(latency(&net, Method::Best, stream), Some(27.456));

    // The header reaches `s3` at 101.728 µs.
    let (mut net, stream) = scheduled();
    net.gates("s3", "s4", &[(0, 101), (128, 50), (0, 849)]);
    assert_eq!(latency(&net, Method::Best, stream), Some(15.12));
    net.gates("s3", "s4", &[(0, 102), (128, 50), (0, 848)]);
    assert_eq!(latency(&net, Method::Best, stream), Some(26.784));

    // The last link takes 1.224 µs at 10 Gbit/s, after 12.24 + 4 × 0.576.
    let (mut net, stream) = scheduled();
    let last = net.port("s5", "b");
    net.0[last].speed.value = Rate::from_mbps(10_000);
    assert_eq!(latency(&net, Method::Best, stream), Some(15.768));
}

#[test]
fn bursts_that_meet_are_stored_and_those_back_to_back_are_not() {
    // Slots are 10 µs and headers 2 µs.
    for (second, bound) in [(10, 12.0), (5, 25.0)] {
        let mut net = Net::new();
        let streams = ["a sw c", "b sw c"].map(|route| net.stream(route, 7, 125, 1000));
        net.cut_through("sw", "c", 25);
        net.release_at(streams[0], Time::ZERO);
        net.release_at(streams[1], Time::from_us(second));
        assert_eq!(latency(&net, Method::Best, streams[1]), Some(bound));
    }
}
