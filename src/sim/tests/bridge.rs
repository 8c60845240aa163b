use super::*;

/// Two streams of 125 B every 100 µs from `a` through a bridge to `b`.
fn bridged() -> (Net, StreamId, StreamId) {
    let mut net = Net::new();
    let (first, second) = (net.stream("a s b", 5, 125, 100), net.stream("a s b", 5, 125, 100));
    (net, first, second)
}

#[test]
fn a_frame_holds_memory_while_the_bridge_delays_it() {
    // Each frame is held from 10 µs after its release until 270 µs after.
    let mut net = Net::new();
    let stream = net.stream("a s b", 5, 125, 100);
    net.bridge_delays("s", "b", 250_000, 250_000);
    let frames = [0., 100., 200., 300.].map(|release| (stream, release, 125));
    let held = play_with(&net, &frames, |_| {}).into_iter().map(|visit| visit.backlog.0);
    assert_eq!(Vec::from_iter(held), [125, 250, 375, 375]);
}

#[test]
fn a_frame_is_stored_and_forwarded_to_each_branch() {
    // 10 µs on the wire and 0.5 µs in the cable; then 2 + 10 µs, or 1 µs at 1 Gbit/s.
    let mut net = Net::new();
    let stream = net.stream("a s b, a s c", 5, 125, 100);
    net.link_delay("a", "s", 500);
    net.bridge_delays("s", "b", 1000, 2000);
    net.link_speed("s", "c", 1000);
    assert_eq!(play(&net, &[(stream, 0., 125)]), [22.5, 11.5]);
}

#[test]
fn a_frame_holds_its_memory_until_its_last_bit_has_left() {
    // The first frame is in the bridge from 10 to 20 µs, and the second comes 6 µs after its release.
    let (net, first, second) = bridged();
    let backlog = |at| play_with(&net, &[(first, 0., 125), (second, at, 75)], |_| {})[1].backlog;
    assert_eq!([backlog(13.999), backlog(14.)], [Bytes(200), Bytes(75)]);
}

#[test]
fn a_regulator_holds_a_stream_to_its_contract_and_those_behind_it_wait() {
    // The second frame is eligible 100 µs after the first, at 110 µs.
    let (mut net, first, second) = bridged();
    net.regulate("s", "b", 5);
    let visits =
        play_with(&net, &[(first, 0., 125), (first, 10., 125), (second, 20., 125)], |_| {});
    assert_eq!(last_bits(&visits), [20., 120., 130.]);
    assert_eq!(visits[2].backlog, Bytes(250));
}

#[test]
fn a_scheduler_lets_its_burst_through_and_then_its_rate() {
    // Frames come at 10, 20 and 30 µs. The bucket holds two, and has a third at 10 + 100 µs.
    let (mut net, first, second) = bridged();
    net.asynchronous("s", "b", 5);
    net.ats_scheduler("s", "f0", (2000, 10_000_000), 1);
    let frames = [(first, 0., 125), (first, 10., 125), (first, 20., 125), (second, 30., 125)];
    let with_second_in = |group| {
        let mut net = net.clone();
        net.ats_scheduler("s", "f1", (2000, 10_000_000), group);
        play(&net, &frames)
    };
    assert_eq!(with_second_in(1), [20., 30., 120., 130.]);
    assert_eq!(with_second_in(2), [20., 30., 120., 50.]);
}

#[test]
fn a_frame_that_would_stay_too_long_is_discarded_and_takes_no_tokens() {
    // The bucket is full again at 110 µs: 90 µs after the second frame, 80 µs after the third.
    let (mut net, first, _) = bridged();
    net.asynchronous("s", "b", 5);
    net.ats_scheduler("s", "f0", (1000, 10_000_000), 1);
    net.max_residence("s", 80_000);
    let frames = [(first, 0., 125), (first, 10., 125), (first, 20., 125)];
    assert_eq!(play(&net, &frames), [20., f64::INFINITY, 120.]);
}

#[test]
fn a_frame_that_passes_a_scheduler_keeps_its_place_before_one_that_does_not() {
    // They are received at 10 + 20 and 20 + 20 µs.
    let (mut net, first, second) = bridged();
    net.link_delay("a", "s", 20_000);
    net.ats_scheduler("s", "f0", (1000, 10_000_000), 1);
    assert_eq!(play(&net, &[(first, 0., 125), (second, 1., 125)]), [40., 50.]);
}

#[test]
fn a_multicast_frame_passes_its_scheduler_once_and_only_an_ats_class_waits() {
    let mut net = Net::new();
    let stream = net.stream("a s b, a s c", 5, 125, 100);
    net.asynchronous("s", "b", 5);
    net.ats_scheduler("s", "f0", (1000, 10_000_000), 1);
    assert_eq!(play(&net, &[(stream, 0., 125), (stream, 10., 125)]), [20., 20., 120., 30.]);
}
