//! Frame preemption.

use super::*;

fn preempting(preemptable: u8, frag_size: u8) -> Net {
    let mut net = Net::new();
    net.best_effort("a", "b", 1500);
    let port = net.port("a", "b");
    net.0[port].preemption =
        Some(Preemption { preemptable: ClassSet(preemptable), frag_size, ..Default::default() });
    net
}

#[test]
fn an_express_class_waits_for_one_fragment() {
    for (preemptable, frag_size, expected) in [(1, 0, 21.44), (1, 2, 31.68), (0, 0, 130.0)] {
        let mut net = preempting(preemptable, frag_size);
        let stream = net.stream("a b", 5, 125, 1000);
        // 143 B, 143 + 128 B or the whole frame, and then 10 µs.
        assert_eq!(latency(&net, Method::Best, stream), Some(expected));
    }
}

#[test]
fn a_preemptable_class_yields_to_a_lower_express_one_and_pays_for_it() {
    let mut net = preempting(0x20, 0);
    net.best_effort("a", "b", 0);
    net.stream("a b", 2, 125, 100_000);
    let stream = net.stream("a b", 5, 1250, 100_000);
    // Its own 100, the express frame's 10, and 24 B for that frame and for one before it.
    assert_eq!(latency(&net, Method::Best, stream), Some(113.84));
}

#[test]
fn a_hold_clears_the_link_for_a_window() {
    let mut net = preempting(1, 0);
    let stream = net.stream("a b", 7, 125, 1000);
    net.release_at(stream, Time::ZERO);
    net.gates("a", "b", &[(0x81, 30), (0x01, 970)]);
    assert_eq!(latency(&net, Method::Best, stream), Some(21.44));
    let port = net.port("a", "b");
    let entries = &mut net.0[port].gates.as_mut().unwrap().entries;
    (entries[0].operation, entries[1].operation) = (GateOperation::Hold, GateOperation::Release);
    // Requested 8 µs ahead, the hold leaves 3.44 µs of the fragment.
    net.0[port].preemption.as_mut().unwrap().hold_advance = Time::from_us(8);
    assert_eq!(latency(&net, Method::Best, stream), Some(13.44));
}

/// A preemptable frame of 100 µs in each 10 ms with a window of `window_us` in each millisecond,
/// below an express frame of 10 µs in each 100 ms whose gate never closes.
fn one_frame_window(window_us: i64) -> Option<f64> {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 1250, 10_000);
    net.stream("a b", 6, 125, 100_000);
    net.gates("a", "b", &[(0x60, window_us), (0x40, 1000 - window_us)]);
    let port = net.port("a", "b");
    net.0[port].preemption = Some(Preemption { preemptable: ClassSet(0x20), ..Default::default() });
    latency(&net, Method::Best, stream)
}

#[test]
fn a_preemptable_class_can_count_on_a_window_of_one_frame() {
    // The express frame costs 10 µs and two preemptions of 1.92 µs, before the start or after it.
    // The frame just misses an opening, and the next window has room for both.
    assert_eq!(one_frame_window(115), Some(1000.0 + 13.84 + 100.0 + 13.84));
    // Without that room the express frame can spoil one window, so it takes the one after.
    assert_eq!(one_frame_window(100), Some(2000.0 + 100.0 + 13.84));
}
