//! Event-triggered streams behind gates.

use super::*;

#[test]
fn the_guard_band_is_the_frame_that_waits() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 1500, 10_000);
    net.gates("a", "b", &[(0x80, 100), (0x7f, 900)]);
    // It just misses the window: 120 guard band + 100 closed + 120 on the wire. The paper's
    // guard band, of a lower class, would be empty here.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(340.0));
    assert_eq!(latency(&net, Method::Best, stream), Some(340.0));
}

#[test]
fn the_guard_band_is_also_that_of_a_higher_class() {
    let mut net = Net::new();
    net.stream("a b", 6, 1250, 100_000);
    let stream = net.stream("a b", 5, 125, 100_000);
    net.gates("a", "b", &[(0x80, 100), (0x7f, 900)]);
    // 100 guard band + 100 closed + 100 higher frame + 10.
    assert_eq!(latency(&net, Method::Best, stream), Some(310.0));
}

#[test]
fn a_gap_shorter_than_the_guard_band_is_lost_whole() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 1250, 100_000);
    net.gates("a", "b", &[(0x80, 50), (0x7f, 30), (0x80, 50), (0x7f, 870)]);
    // 100 guard band + 50 + 30 + 50 + 100.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(330.0));
}

#[test]
fn a_lower_class_that_is_already_open_blocks_at_each_opening() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 125, 100_000);
    set_frames(&mut net, stream, 6);
    net.best_effort("a", "b", 250);
    net.gates("a", "b", &[(0x21, 50), (0x01, 50)]);
    // Each window loses 20 to blocking and sends three frames. From 20 before the guard band:
    // 20 blocked + 10 guard band + 50 closed + 100 for the first window + 20 + 30.
    assert_eq!(latency(&net, Method::Best, stream), Some(230.0));
}

#[test]
fn a_window_of_one_frame_still_sends_one() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 125, 1000);
    net.gates("a", "b", &[(0x20, 10), (0x01, 490)]);
    // A whole cycle after just missing the opening, and the frame.
    assert_eq!(latency(&net, Method::Best, stream), Some(510.0));
    assert!(latency(&net, Method::Tfa, stream) >= Some(510.0));
}

#[test]
fn a_higher_class_with_other_windows_brings_its_backlog() {
    let mut net = Net::new();
    net.stream("a b", 6, 125, 100);
    let stream = net.stream("a b", 5, 125, 100_000);
    net.gates("a", "b", &[(0x20, 500), (0x60, 500)]);
    // The higher class stays up to 540: blocked, guard band, closed, blocked again, and sent.
    // So six of its frames can leave at once, and a seventh 60 µs later: 70 + 10. Its input curve
    // would give one.
    assert_eq!(latency(&net, Method::Best, stream), Some(80.0));
}

#[test]
fn gates_protect_a_class_from_undeclared_traffic_above_it() {
    let mut net = Net::new();
    let stream = net.stream("a b", 1, 125, 100_000);
    net.best_effort("a", "b", 1500);
    let port = net.port("a", "b");
    net.0[port].best_effort_priorities.value = vec![Priority(3)];
    net.gates("a", "b", &[(0x0a, 300), (0x02, 700)]);
    // Class 3 takes all of its 300 µs.
    assert_eq!(latency(&net, Method::Best, stream), Some(310.0));
}

#[test]
fn gates_that_cannot_serve_a_stream_are_named() {
    let mut net = Net::new();
    let short = net.stream("a b", 5, 1250, 1000);
    net.stream("a b", 4, 125, 1000);
    net.stream("a b", 3, 125, 20);
    net.gates("a", "b", &[(0x20, 99), (0x08, 101), (0x01, 800)]);
    let longest = Window { start: Time::ZERO, end: Time::from_us(99), entry: 0 };
    // Class 3 gets ten frames of 1000 bit in each millisecond.
    let (load, service) = (Rate::from_mbps(50), Rate::from_mbps(10));
    let expected = [
        Finding::ServiceTooSlow { queue: net.queue("a", "b", 3), load, service },
        Finding::GateNeverOpens { queue: net.queue("a", "b", 4) },
        Finding::WindowTooShort { hop: hop(short, 0), needed: Time::from_us(100), longest },
    ];
    assert_eq!(findings(&net), expected);
}

#[test]
fn periods_without_a_common_factor_at_nearly_full_load_have_a_bound() {
    let mut net = Net::new();
    // 40 + 39.96 + 0.24 Mbit/s against 80.3 that the gate leaves after its guard band.
    let stream = net.stream("a sw b", 5, 100, 33_333);
    set_frames(&mut net, stream, 10);
    for interval in [1000, 1001] {
        let heavy = net.stream("c sw b", 5, 100, interval);
        set_frames(&mut net, heavy, 50);
    }
    net.gates("sw", "b", &[(0x80, 189), (0x7f, 811)]);
    let (best, tfa) = (latency(&net, Method::Best, stream), latency(&net, Method::Tfa, stream));
    assert!(best.is_some() && best <= tfa, "{best:?} {tfa:?}");
}

#[test]
fn no_frame_meets_the_worst_of_two_lists_that_close_together() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 5, 125, 100_000);
    net.gates("a", "sw", &[(0x80, 300), (0x7f, 700)]);
    net.gates("sw", "b", &[(0x80, 300), (0x7f, 700)]);
    // Either hop can take 10 guard band + 300 closed + 10.
    assert_eq!(latency(&net, Method::Tfa, stream).map(f64::floor), Some(640.0));
    // A frame that waits for one gate finds the other open, so it is 330 at most. The search over
    // releases stops within a few percent of that.
    let best = latency(&net, Method::Best, stream).unwrap();
    assert!((330.0..345.0).contains(&best), "{best}");
    // If the second gate closes as the first frame gets there, it meets both.
    let port = net.port("sw", "b");
    net.0[port].gates.as_mut().unwrap().base_time.value = 319_999;
    assert!(latency(&net, Method::Best, stream) >= Some(639.999));
}

#[test]
fn a_window_of_one_frame_in_each_interval_is_enough() {
    // A frame that just misses its 10 µs window waits a cycle of 300 µs, and then takes 10 µs.
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 125, 300);
    net.gates("a", "b", &[(0x20, 10), (0, 290)]);
    assert_eq!(findings(&net), vec![]);
    assert_eq!(latency(&net, Method::Best, stream), Some(310.0));
}

#[test]
fn a_window_that_holds_the_largest_frame_sends_one_of_any_size() {
    // The window of 101 µs in each 500 µs holds either frame, and not both. Two frames that come
    // 1 µs into a window can count on the next two, and the second is sent from 1000 to 1100 µs.
    let mut net = Net::new();
    let large = net.stream("a b", 5, 1250, 10_000);
    net.stream("a b", 5, 125, 1000);
    net.gates("a", "b", &[(0x20, 101), (0, 399)]);
    assert_eq!(findings(&net), vec![]);
    assert_eq!(latency(&net, Method::Best, large), Some(1099.0));
}

#[test]
fn a_gate_that_is_rounded_to_ticks_is_shut_for_longer() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 1500, 10_000);
    net.gates("a", "b", &[(0x80, 100), (0x7f, 900)]);
    let port = net.port("a", "b");
    net.0[port].gate_limits.tick_granularity = Some(Spanned::bare(Time::from_us(3)));
    // A cycle starts up to 3 µs off, and its first entry runs for 99 or 102 µs. So a gate can close
    // 4 µs early and open 5 µs late, on top of the 340 µs of an exact list.
    assert_eq!(latency(&net, Method::Best, stream), Some(349.0));
}
