//! The choices that synthesis makes, and its limits.

use std::time::Duration;

use super::properties::is_undisturbed;
use super::{
    BYTES_IN_10_US, ENGINES, allow_priorities, on_line, refusal, scheduled, set_deadline, tt, us,
    with_engine,
};
use crate::analysis;
use crate::analysis::Method;
use crate::error::ErrorKind;
use crate::model::{Bytes, ControlTraffic, Period, Priority, Time, Timeline};
use crate::progress::SILENT;
use crate::source::Spanned;
use crate::synth::problem::detour;
use crate::synth::problem::flow::Detours;
use crate::synth::{Options, smt_lib, synthesize};
use crate::testing::Net;

#[test]
fn a_link_is_filled_to_the_last_nanosecond() {
    // The first stream leaves four gaps of 40 µs in 200 µs. They are filled by 30 + 10 twice,
    // by 20 + 20 and by 24 + 16.
    let mut net = Net::new();
    for (slot, interval) in
        [(10, 50), (30, 100), (10, 100), (20, 200), (20, 200), (24, 200), (16, 200)]
    {
        tt(&mut net, "a b", slot, interval);
    }
    for engine in ENGINES {
        scheduled(&net, with_engine(engine));
    }
}

#[test]
fn a_second_queue_is_used_where_one_cannot_isolate() {
    // A frame of 64 B is queued 5.12 µs after it is sent, and a whole one has left after 60 µs. So
    // each stream holds the bridge's queue for 54.88 of 100 µs.
    let mut net = Net::new();
    let streams = ["a sw c", "b sw c"].map(|route| tt(&mut net, route, 30, 100));
    assert!(refusal(&net, Options::default()).message.contains("109.8% of one queue's time"));
    allow_priorities(&mut net, &[6, 7]);
    for engine in ENGINES {
        let net = scheduled(&net, with_engine(engine));
        assert_ne!(net.0[streams[0]].priority, net.0[streams[1]].priority);
    }
}

#[test]
fn frames_of_one_size_fill_a_link_through_one_queue() {
    // Each frame is queued just as the one before has left, so no queue is held while it arrives.
    let mut net = Net::new();
    for talker in ["a", "b", "c", "d"] {
        let id = tt(&mut net, &format!("{talker} sw z"), 25, 100);
        net.0[id].min_frame = Some(net.0[id].max_frame);
    }
    for engine in ENGINES {
        is_undisturbed(&scheduled(&net, with_engine(engine)).0).unwrap();
    }
}

#[test]
fn lists_that_no_folder_could_hold_are_refused_before_the_search() {
    // Each of 51 bridges has 80,000 windows for the quick stream and one for the slow.
    let mut net = Net::new();
    let bridges: String = (0..51).map(|number| format!("s{number} ")).collect();
    for interval in [100, 8_000_000] {
        tt(&mut net, &format!("a {bridges}b"), 10, interval);
    }
    let error = synthesize(&net.0, &Options::default(), SILENT).unwrap_err();
    assert_eq!(error.kind, ErrorKind::Limit);
    assert!(error.message.contains("would have at least 4080051 entries"), "{error}");
}

#[test]
fn a_priority_with_other_traffic_is_passed_over() {
    let mut net = Net::new();
    let id = tt(&mut net, "a sw c", 10, 100);
    net.stream("b sw c", 7, 100, 1000);
    net.idle_slope("a", "sw", 6, 10);
    allow_priorities(&mut net, &[5, 6, 7]);
    assert_eq!(scheduled(&net, Options::default()).0[id].priority.value, Priority(5));
}

#[test]
fn a_priority_whose_queue_refuses_the_frame_is_passed_over() {
    let mut net = Net::new();
    let id = tt(&mut net, "a sw b", 10, 100);
    let queue = net.queue("sw", "b", 7);
    net.0[queue].max_sdu = Some(Spanned::bare(Bytes(BYTES_IN_10_US - 1)));
    allow_priorities(&mut net, &[6, 7]);
    assert_eq!(scheduled(&net, Options::default()).0[id].priority.value, Priority(6));
}

#[test]
fn another_route_is_taken_unless_it_is_fixed() {
    let mut net = Net::new();
    let streams = ["a s1 s2 c", "b s1 s2 d"].map(|route| tt(&mut net, route, 30, 100));
    net.port("s1", "s3");
    net.port("s3", "s2");
    refusal(&net, Options::default());
    net.0[streams[1]].route_fixed = false;
    for engine in ENGINES {
        let net = scheduled(&net, with_engine(engine));
        assert_eq!(streams.map(|id| net.0[id].hops.len()), [3, 4]);
    }
    let far_end = net.port("s2", "s3");
    net.0[far_end].disabled = on_line((), 1).span;
    refusal(&net, Options::default());
}

#[test]
fn detours_are_all_the_loop_free_routes_and_avoid_stations() {
    // Between two corners of four fully meshed bridges: 1 direct, 2 over one and 2 over both others.
    let mut net = Net::new();
    let id = tt(&mut net, "a s1 s2 b", 10, 100);
    for (a, b) in [
        ("s1", "s3"),
        ("s1", "s4"),
        ("s2", "s3"),
        ("s2", "s4"),
        ("s3", "s4"),
        ("s1", "c"),
        ("c", "s2"),
    ] {
        net.port(a, b);
    }
    let (others, extent) = detour::find(&net.0, id);
    assert_eq!(Vec::from_iter(others.iter().map(|paths| paths[0].len())), [4, 4, 5, 5]);
    assert_eq!(extent, Detours::All);
}

#[test]
fn windows_are_spread_out_when_a_block_of_them_makes_another_stream_late() {
    let mut net = Net::new();
    for _ in 0..8 {
        tt(&mut net, "a b", 50, 1000);
    }
    // Packed, the gate is shut for 400 µs. Spread, a 10 µs frame waits for one guard band and one
    // window: 10 + 50 + 10.
    let other = net.stream("a b", 3, BYTES_IN_10_US, 1000);
    set_deadline(&mut net, other, us(100));
    let net = scheduled(&net, Options::default());
    let bounds = &analysis::analyse(&net.0, Method::Best).streams[other.0].listeners[0];
    assert!(bounds.accumulated_latency.unwrap() <= Time::from_us(100), "{bounds:?}");
}

#[test]
fn a_hyperperiod_past_the_limit_is_refused() {
    // 1001, 1003 and 1007 have no common factor, so the cycle would be 1 ms times their product.
    let mut net = Net::new();
    for interval in [1_001_000, 1_003_000, 1_007_000] {
        tt(&mut net, "a b", 10, interval);
    }
    let error = synthesize(&net.0, &Options::default(), SILENT).unwrap_err();
    assert_eq!(error.kind, ErrorKind::Limit);
    assert!(error.message.contains("`a:to-b` (1.001 s, 1.003 s and 1.007 s)"), "{error}");
}

#[test]
fn running_out_of_time_names_the_bottleneck() {
    let mut net = Net::new();
    tt(&mut net, "a sw c", 10, 100);
    tt(&mut net, "b sw c", 10, 100);
    for engine in ENGINES {
        let options = Options { timeout: Some(Duration::ZERO), ..with_engine(engine) };
        let error = synthesize(&net.0, &options, SILENT).unwrap_err();
        assert_eq!(error.kind, ErrorKind::Timeout);
        assert!(error.message.contains("0 of 2 TT streams placed"), "{error}");
        assert!(
            error.message.contains("from `sw:to-c` to `c`, where TT streams take 20%"),
            "{error}"
        );
    }
}

#[test]
fn the_smt_lib_script_has_the_same_verdict() {
    let verdict = |deadline| {
        let mut net = Net::new();
        for route in ["a sw c", "b sw c"] {
            let id = tt(&mut net, route, 10, 100);
            net.0[id].name = Some("two\nlines".into());
            set_deadline(&mut net, id, us(deadline));
        }
        let script = smt_lib(&net.0).unwrap();
        let solver = z3::Solver::new();
        let commands =
            script.lines().filter(|line| !line.starts_with("(set-") && *line != "(get-model)");
        solver.from_string(commands.collect::<Vec<_>>().join("\n"));
        solver.check()
    };
    // The second stream may be queued once the first has left, at 20 µs. Its shortest frame takes
    // 5.12 µs, so it is sent at 14.88 µs, and its first bit arrives at 24.88 µs.
    assert_eq!([verdict(25), verdict(24)], [z3::SatResult::Sat, z3::SatResult::Unsat]);
}

#[test]
fn a_window_leaves_room_for_control_frames_in_its_class() {
    let mut net = Net::new();
    let id = tt(&mut net, "a b", 10, 1000);
    let port = net.port("a", "b");
    let interval = Period::from_time(Time::from_us(125_000)).unwrap();
    let gptp =
        ControlTraffic { span: None, priority: Priority(7), size: Bytes(100), frames: 2, interval };
    net.0[port].control_traffic.value = vec![gptp];
    let window = |net: &Net| {
        let class = net.0[id].hops[0].class;
        let timeline = Timeline::of(net.0[port].gates.as_ref().unwrap()).unwrap();
        timeline.openings(class).total(timeline.cycle)
    };
    // Two control frames of 8 µs can be ahead of the stream's frame of 10 µs.
    assert_eq!(window(&scheduled(&net, Options::default())), Time::from_us(26));
    allow_priorities(&mut net, &[6, 7]);
    let net = scheduled(&net, Options::default());
    assert_eq!((net.0[id].priority.value, window(&net)), (Priority(6), Time::from_us(10)));
}
