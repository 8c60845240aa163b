//! Control frames, such as those of gPTP, and the instants that offsets and deadlines name.

use super::{at_listener, findings, latency, us};
use crate::analysis::{Finding, Method, analyse};
use crate::model::{Assumed, Bytes, Framing, OffsetPoint, StreamId, Time};
use crate::testing::Net;

/// A TT frame of 10 µs reaches the bridge at 10 µs, where its window opens at 50 µs.
fn scheduled(window_us: i64) -> (Net, StreamId) {
    let mut net = Net::new();
    let stream = net.stream("a s b", 7, 125, 1000);
    net.release_at(stream, Time::ZERO);
    net.gates("s", "b", &[(0x7f, 50), (0x80, window_us), (0x7f, 950 - window_us)]);
    (net, stream)
}

#[test]
fn a_control_frame_goes_first_in_a_window_that_has_room_for_it() {
    let (mut net, stream) = scheduled(18);
    assert_eq!(latency(&net, Method::Best, stream), Some(60.));
    net.control("s", "b", 7, (1, 100), 125_000_000);
    assert_eq!(latency(&net, Method::Best, stream), Some(68.));
    let analysis = analyse(&net.0, Method::Best);
    assert_eq!((analysis.streams.len(), &analysis.findings[..]), (1, &[][..]));
    assert_eq!(analysis.queues[1].backlog_max, Some(Bytes(225)));
}

#[test]
fn a_control_frame_takes_a_window_of_one_frame_for_good() {
    let (mut net, stream) = scheduled(10);
    net.control("s", "b", 7, (1, 100), 125_000_000);
    assert_eq!(latency(&net, Method::Best, stream), None);
    assert!(matches!(findings(&net)[..], [Finding::ServiceTooSlow { .. }]));
}

#[test]
fn control_frames_of_a_higher_class_delay_a_stream_on_their_own_link_only() {
    let mut net = Net::new();
    let stream = net.stream("a s b", 5, 125, 1000);
    net.control("a", "s", 7, (2, 100), 125_000_000);
    assert_eq!(latency(&net, Method::Best, stream), Some(16. + 10. + 10.));
}

#[test]
fn a_control_frame_that_fits_in_no_window_is_named() {
    let (mut net, _) = scheduled(10);
    net.control("s", "b", 7, (1, 126), 125_000_000);
    let queue = net.queue("s", "b", 7);
    assert!(findings(&net).contains(&Finding::ControlTrafficStuck { queue }));
}

#[test]
fn a_deadline_runs_between_timestamp_points() {
    // The last bit of 500 B is at the bridge after 488 B at 1 Gbit/s. The preamble of 8 B takes
    // 0.064 µs on the first link and 6.4 µs on the last.
    let mut net = Net::new();
    net.0.conventions.framing = Framing::Ethernet;
    let stream = net.stream("a s b", 5, 458, 10_000);
    net.link_speed("a", "s", 1000);
    net.link_speed("s", "b", 10);
    assert_eq!(
        at_listener(&net, Method::Best, stream).accumulated_latency,
        us(3.904 - 0.064 + 6.4)
    );
}

#[test]
fn an_offset_names_the_end_of_the_preamble() {
    // The slot starts 0.64 µs before the offset of 100 µs, and the last bit is at the bridge
    // 39.04 µs later. The next preamble ends 0.64 µs after that.
    let mut net = Net::new();
    net.0.conventions.framing = Framing::Ethernet;
    let stream = net.stream("a s b", 5, 458, 10_000);
    net.release_at(stream, Time::from_us(100));
    assert_eq!(at_listener(&net, Method::Best, stream).accumulated_latency, us(139.04));
    net.0.offset_point.value = OffsetPoint::SlotStart;
    assert_eq!(at_listener(&net, Method::Best, stream).accumulated_latency, us(139.68));
}

#[test]
fn the_clock_precision_is_reported_once_a_bound_rests_on_the_phase_of_two_gates() {
    let mut net = Net::new();
    net.stream("a s1 s2 b", 5, 125, 1000);
    let uses_clocks = |net: &Net, method| {
        analyse(&net.0, method).defaults_used.contains(&(Assumed::ClockPrecision, None))
    };
    assert!(!uses_clocks(&net, Method::Best));
    net.gates("s1", "s2", &[(0x20, 20), (0, 980)]);
    net.gates("s2", "b", &[(0, 10), (0x20, 20), (0, 970)]);
    assert!(uses_clocks(&net, Method::Best));
    assert!(!uses_clocks(&net, Method::Tfa));
}

#[test]
fn a_frame_takes_memory_during_the_bridge_delay() {
    // One frame comes every 100 µs. Each is held for 250 µs and then sent in 10.
    let mut net = Net::new();
    let stream = net.stream("a s b", 5, 125, 100);
    net.min_frame("f0", 125);
    net.bridge_delays("s", "b", 250_000, 250_000);
    let backlog = |net: &Net| analyse(&net.0, Method::Best).queues[1].backlog_max;
    assert_eq!(backlog(&net), Some(Bytes(375)));
    net.release_at(stream, Time::ZERO);
    assert_eq!(backlog(&net), Some(Bytes(375)));
}
