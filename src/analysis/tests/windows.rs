//! Gates whose windows are little longer than their frames, and lines of them.

use super::*;

fn fix_size(net: &mut Net, stream: StreamId) {
    net.0[stream].min_frame = Some(net.0[stream].max_frame);
}

fn set_base_time(net: &mut Net, from: &str, to: &str, us: u128) {
    let port = net.port(from, to);
    net.0[port].gates.as_mut().unwrap().base_time.value = us * 1000;
}

/// So many `streams` of one 40 µs frame a millisecond, over a line of 21 bridges. Each bridge opens
/// a window of `window_us` in each millisecond, `stagger_us` after the one before.
fn gated_line(streams: usize, window_us: i64, stagger_us: u128) -> (Net, StreamId) {
    let mut net = Net::new();
    let mut nodes: Vec<_> = (0..21).map(|index| format!("s{index}")).collect();
    nodes.push("b".into());
    for _ in 0..streams {
        net.stream(&format!("a {}", nodes.join(" ")), 5, 500, 1000);
    }
    for (index, link) in nodes.windows(2).enumerate() {
        net.gates(&link[0], &link[1], &[(0x20, window_us), (0, 1000 - window_us)]);
        set_base_time(&mut net, &link[0], &link[1], stagger_us * index as u128);
    }
    (net, StreamId(0))
}

/// The search over releases stops within 1/256 of the worst case.
#[track_caller]
fn assert_near(latency: Option<f64>, worst: f64) {
    assert!(latency.is_some_and(|it| (worst..worst * 1.005).contains(&it)), "{latency:?}");
}

#[test]
fn a_frame_that_has_caught_one_staggered_window_catches_them_all() {
    // 40 at the talker, 990 after just missing the first window, and 40 at each bridge.
    let (mut net, stream) = gated_line(1, 50, 40);
    assert_near(latency(&net, Method::Best, stream), 40.0 + 990.0 + 21.0 * 40.0);
    fix_size(&mut net, stream);
    assert_near(latency(&net, Method::Best, stream), 40.0 + 990.0 + 21.0 * 40.0);
    // So a bridge after the first holds no more than one window of 50 µs has brought.
    let queue = net.queue("s20", "b", 5);
    assert_eq!(analyse(&net.0, Method::Best).queue(queue).unwrap().backlog_max, Some(Bytes(625)));
}

#[test]
fn a_window_passes_all_that_an_equal_one_has_sent_a_frame_earlier() {
    // Two frames that are released at 50 µs both miss the window of 130 µs. The second leaves the
    // first bridge at 1080 µs, and the last one 800 µs later. The bound also lets the talker's
    // jitter of up to 80 µs bring the next two frames into that window, and not find room.
    let (net, stream) = gated_line(2, 130, 40);
    let bound = latency(&net, Method::Best, stream).unwrap();
    assert!((1830.0..=1830.0 + 2.0 * 80.0).contains(&bound), "{bound}");
}

#[test]
fn windows_that_open_together_cost_a_cycle_each() {
    // Each frame comes 40 µs into a window that takes none after 10 µs.
    let (net, stream) = gated_line(1, 50, 0);
    assert_near(latency(&net, Method::Best, stream), 40.0 + 990.0 + 20.0 * 1000.0 + 40.0);
}

#[test]
fn the_window_in_which_the_work_ends_has_no_guard_band() {
    let mut net = Net::new();
    net.stream("a b", 5, 1250, 100_000);
    let small = net.stream("a b", 5, 500, 100_000);
    net.gates("a", "b", &[(0x20, 150), (0, 100)]);
    // 100 guard band + 100 closed + 100 + 40.
    assert_eq!(latency(&net, Method::Best, small), Some(340.0));
}

#[test]
fn each_guard_band_needs_a_frame_of_its_own() {
    let mut net = Net::new();
    net.stream("a b", 5, 1500, 100_000);
    let small = net.stream("a b", 5, 250, 100_000);
    set_frames(&mut net, small, 12);
    net.gates("a", "b", &[(0x20, 150), (0, 100)]);
    // 360 µs of work, four closed times, and guard bands of 120, 20, 20 and 20 µs.
    assert_eq!(latency(&net, Method::Best, small), Some(940.0));
}

#[test]
fn a_window_that_higher_classes_cover_keeps_its_phase() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 2, 125, 1000);
    net.stream("a sw c", 6, 125, 1000);
    net.stream("a sw c", 5, 125, 1000);
    // Class 2 is open from 100 to 150 µs, class 6 from 80 to 125, and class 5 from 115 to 170.
    let entries = [(0, 80), (0x40, 20), (0x44, 15), (0x64, 10), (0x24, 25), (0x20, 20), (0, 830)];
    net.gates("a", "sw", &entries);
    net.gates("sw", "b", &[(0, 300), (0x04, 50), (0, 650)]);
    // A frame that is queued by 100 µs waits for one of class 6, and starts before class 5 opens.
    // A later one may go a cycle on, and leaves the bridge by 1320 µs with one frame ahead.
    let bound = latency(&net, Method::Best, stream).unwrap();
    assert!((1180.0..1225.0).contains(&bound), "{bound}");
}

#[test]
fn the_phase_passes_through_a_regulator_if_frames_have_one_size() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 5, 125, 10_000);
    net.gates("a", "sw", &[(0x80, 300), (0x7f, 700)]);
    net.gates("sw", "b", &[(0x80, 300), (0x7f, 700)]);
    net.regulate("sw", "b", 5);
    // A short frame has its tokens at any phase, so each hop can take 10 + 300 + 10.
    assert_near(latency(&net, Method::Best, stream), 640.0);
    // Otherwise the regulator holds a frame for whole cycles, and only one gate is met closed.
    fix_size(&mut net, stream);
    let bound = latency(&net, Method::Best, stream).unwrap();
    assert!((330.0..345.0).contains(&bound), "{bound}");
}
