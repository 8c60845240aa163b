//! TT streams under a given list.

use super::*;

/// A stream of one 10 µs frame per millisecond through `sw`, whose gate is open as given.
fn scheduled(opens: i64, length: i64) -> (Net, StreamId) {
    let mut net = Net::new();
    let stream = add(&mut net, "a sw b", 7, 0);
    net.gates("sw", "b", &[(0x7f, opens), (0x80, length), (0x7f, 1000 - opens - length)]);
    (net, stream)
}

fn add(net: &mut Net, route: &str, priority: u8, offset_us: i64) -> StreamId {
    let stream = net.stream(route, priority, 125, 1000);
    net.release_at(stream, Time::from_us(offset_us));
    stream
}

#[test]
fn a_frame_leaves_when_its_window_opens() {
    let (mut net, stream) = scheduled(150, 10);
    net.release_at(stream, Time::from_us(100));
    net.best_effort("sw", "b", 1500);
    let bounds = at_listener(&net, Method::Tfa, stream);
    assert_eq!((bounds.latency_max, bounds.jitter(), findings(&net)), (us(60.0), us(0.0), vec![]));
    // The first bit, from the start of the interval.
    assert_eq!(bounds.accumulated_latency, us(150.0));
}

#[test]
fn clock_precision_and_talker_jitter_must_fit_before_the_window() {
    let (mut net, stream) = scheduled(13, 10);
    net.0.conventions.clock_precision.value = Time::from_us(1);
    net.0[stream].time_aware.as_mut().unwrap().jitter.value = Time::from_us(2);
    let bounds = at_listener(&net, Method::Best, stream);
    assert_eq!(
        (bounds.latency_max, bounds.latency_min, findings(&net)),
        (us(24.0), us(22.0), vec![])
    );
    net.0.conventions.clock_precision.value = Time::from_ns(1001);
    assert!(matches!(findings(&net)[..], [Finding::MissedWindow { burst: 0, .. }]));
    // It then takes the next cycle's window.
    assert!(latency(&net, Method::Best, stream) >= Some(1024.001));
}

#[test]
fn the_base_time_shifts_the_windows() {
    let (mut net, stream) = scheduled(50, 10);
    let port = net.port("sw", "b");
    net.0[port].gates.as_mut().unwrap().base_time.value = 1_700_000_000_000_007_000;
    assert_eq!(latency(&net, Method::Best, stream), Some(67.0));
}

#[test]
fn a_queue_holds_a_whole_burst() {
    let (mut net, stream) = scheduled(50, 30);
    set_frames(&mut net, stream, 3);
    let analysis = analyse(&net.0, Method::Tfa);
    assert_eq!(analysis.streams[0].listeners[0].latency_max, us(80.0));
    assert_eq!(analysis.queue(net.queue("sw", "b", 7)).unwrap().backlog_max, Some(Bytes(375)));
}

#[test]
fn streams_in_one_queue_are_not_isolated_and_leave_in_any_order_that_they_can_come_in() {
    let (mut net, first) = scheduled(50, 20);
    let second = add(&mut net, "c sw b", 7, 20);
    // The second stream's shortest frame, of 64 B, has arrived 5.12 µs after its offset.
    let (hops, instant) = ([hop(first, 1), hop(second, 1)], Time::from_ns(25_120));
    assert_eq!(findings(&net), [Finding::IsolationViolation { hops, bursts: [0, 0], instant }]);
    let latencies = |net: &Net| [first, second].map(|stream| latency(net, Method::Best, stream));
    // The window's two slots end at 60 and 70 µs.
    assert_eq!(latencies(&net), [Some(60.0), Some(50.0)]);
    net.release_at(second, Time::ZERO);
    assert_eq!(latencies(&net), [Some(70.0), Some(70.0)]);
}

#[test]
fn a_stream_may_take_the_queue_as_the_other_leaves() {
    let (mut net, _) = scheduled(50, 40);
    add(&mut net, "c sw b", 7, 60);
    assert_eq!(findings(&net), []);
}

#[test]
fn two_classes_may_meet_at_a_talker_without_gates() {
    let mut net = Net::new();
    let streams = [7, 6].map(|priority| add(&mut net, "a sw b", priority, 0));
    net.gates("sw", "b", &[(0x3f, 20), (0x80, 10), (0x40, 10), (0x3f, 960)]);
    assert_eq!(findings(&net), []);
    assert_eq!(streams.map(|stream| latency(&net, Method::Best, stream)), [Some(30.0), Some(40.0)]);
}

#[test]
fn undeclared_traffic_at_the_talker_makes_a_frame_late() {
    let (mut net, stream) = scheduled(50, 10);
    net.best_effort("a", "sw", 500);
    assert_eq!(findings(&net), []);
    net.best_effort("a", "sw", 501);
    assert!(
        matches!(findings(&net)[..], [Finding::MissedWindow { hop: at, .. }] if at == hop(stream, 1))
    );
}

#[test]
fn a_cycle_out_of_step_with_the_interval_is_named() {
    let (mut net, stream) = scheduled(50, 10);
    net.gates("sw", "b", &[(0x7f, 50), (0x80, 10), (0x7f, 640)]);
    let hyperperiod = Period::from_time(Time::from_us(7000));
    assert_eq!(findings(&net), [Finding::CyclePeriodMismatch { hop: hop(stream, 1), hyperperiod }]);
    // Releases fall on every multiple of 100 in the cycle. The one at 100 waits until 750.
    assert_eq!(latency(&net, Method::Best, stream), Some(660.0));
}

#[test]
fn a_cycle_that_is_no_whole_number_of_nanoseconds_is_replayed() {
    let (mut net, stream) = scheduled(50, 10);
    let (third, port) = (Period::from_seconds(1, 3000).unwrap(), net.port("sw", "b"));
    net.0[port].gates.as_mut().unwrap().cycle.value = CycleTime::Valid(third);
    net.0[stream].traffic.value = Traffic::Periodic { interval: third, frames: 1 };
    assert_eq!((latency(&net, Method::Best, stream), findings(&net)), (Some(60.0), vec![]));
}

#[test]
fn one_window_for_two_bursts_is_a_missed_window_and_nothing_else() {
    let (mut net, stream) = scheduled(50, 10);
    net.gates("sw", "b", &[(0x7f, 50), (0x80, 10), (0x7f, 1940)]);
    assert!(matches!(findings(&net)[..], [Finding::MissedWindow { .. }]), "{:?}", findings(&net));
    assert_eq!(latency(&net, Method::Best, stream), None);
}

#[test]
fn bridges_without_gates_add_no_clock_error() {
    // The frame reaches the third bridge after 30 µs, give or take the one precision between the
    // talker's clock and that bridge's. It leaves at 41 µs on a clock that may be 1 µs behind.
    let mut net = Net::new();
    let stream = add(&mut net, "a s1 s2 s3 b", 7, 0);
    net.0.conventions.clock_precision.value = Time::from_us(1);
    net.gates("s3", "b", &[(0x7f, 31), (0x80, 10), (0x7f, 959)]);
    assert_eq!((latency(&net, Method::Best, stream), findings(&net)), (Some(42.0), vec![]));
}

#[test]
fn two_bursts_of_a_stream_keep_their_order_in_one_window() {
    // The bursts of 600 µs and 1100 µs leave the talker at 1100 and 1110 µs, and so reach the
    // bridge just in time for its window of two frames. The first has then taken 520 µs.
    let mut net = Net::new();
    let stream = net.stream("a sw b", 7, 125, 500);
    net.release_at(stream, Time::from_us(100));
    net.gates("a", "sw", &[(0, 100), (0x80, 20), (0, 880)]);
    net.gates("sw", "b", &[(0, 110), (0x80, 20), (0, 870)]);
    assert_eq!((latency(&net, Method::Best, stream), findings(&net)), (Some(520.0), vec![]));
}

#[test]
fn a_stream_holds_the_queue_only_once_its_shortest_frame_has_arrived() {
    // The first frame has left at 60 µs. The second is sent from 50 µs on, and takes 10 µs.
    let (mut net, _) = scheduled(50, 20);
    let second = add(&mut net, "c sw b", 7, 50);
    net.0[second].min_frame = Some(net.0[second].max_frame);
    assert_eq!((latency(&net, Method::Best, second), findings(&net)), (Some(20.0), vec![]));
    // One byte less arrives 80 ns sooner, while the first frame can still be there.
    net.0[second].min_frame = Some(Spanned::bare(Bytes(124)));
    let instant = Time::from_ns(59_920);
    assert!(
        matches!(findings(&net)[..], [Finding::IsolationViolation { instant: at, .. }] if at == instant)
    );
}

fn report_tick(net: &mut Net, tick_ns: i64) {
    let port = net.port("sw", "b");
    net.0[port].gate_limits.tick_granularity = Some(Spanned::bare(Time::from_ns(tick_ns)));
}

#[test]
fn a_tick_that_the_device_rounds_to_is_a_margin() {
    // At 6 ns, the entries of 50 and 11 µs each lose 2 ns or gain 4 ns, and a cycle of 1 ms starts
    // up to a tick off. So the gate opens between 10 ns early and 14 ns late.
    let (mut net, stream) = scheduled(50, 11);
    report_tick(&mut net, 6);
    let bounds = at_listener(&net, Method::Best, stream);
    assert_eq!(
        (bounds.latency_min, bounds.latency_max, findings(&net)),
        (us(59.990), us(60.014), vec![])
    );
    // A list that lies on the ticks runs exactly.
    report_tick(&mut net, 8);
    assert_eq!(latency(&net, Method::Best, stream), Some(60.0));
}

#[test]
fn a_window_that_rounding_can_make_too_short_gives_no_bound() {
    // 10 µs can be run as 9.996 µs, which the frame does not fit in.
    let (mut net, stream) = scheduled(50, 10);
    report_tick(&mut net, 6);
    assert_eq!(latency(&net, Method::Best, stream), None);
}

#[test]
fn a_rare_higher_frame_costs_its_own_time_and_not_the_replay() {
    let mut net = Net::new();
    let streams = [0, 100].map(|offset| {
        let stream = net.stream("a sw b", 6, 500, 1000);
        net.release_at(stream, Time::from_us(offset));
        stream
    });
    net.stream("a sw", 7, 125, 125_000);
    net.stream("sw b", 7, 125, 125_000);
    // Each window holds one frame of 40 µs and one of 10 µs, and class 7 is always open.
    net.gates("a", "sw", &[(0xc0, 50), (0x80, 50), (0xc0, 50), (0x80, 850)]);
    net.gates("sw", "b", &[(0x80, 50), (0xc0, 50), (0x80, 50), (0xc0, 50), (0x80, 800)]);
    let analysis = analyse(&net.0, Method::Best);
    assert_eq!(analysis.findings, []);
    for stream in streams {
        assert_eq!(analysis.streams[stream.0].listeners[0].latency_max, us(100.0));
        let budget = analysis.hop(hop(stream, 1)).budget.unwrap();
        assert_eq!(budget.higher_classes, Time::from_us(10));
    }
}

#[test]
fn intervals_that_drift_against_each_other_are_left_to_network_calculus() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 6, 1250, 10_000);
    let other = net.stream("c sw b", 6, 1250, 10_001);
    net.release_at(stream, Time::ZERO);
    net.release_at(other, Time::from_us(5000));
    let analysis = analyse(&net.0, Method::Best);
    // They meet in every phase: 100 at the talker, and two frames at the bridge.
    assert_eq!(analysis.streams[0].listeners[0].latency_max, us(300.0));
    assert_eq!(analysis.hop(hop(stream, 1)).slot, None);
}
