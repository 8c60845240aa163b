//! Shrunk networks with the further mechanisms that are easy to get wrong.

use super::regressions::assert_sound;
use crate::analysis::{Finding, Method, analyse};
use crate::model::{Bytes, Junction, StreamId, Time};
use crate::testing::Net;

#[test]
fn the_preemptable_class_of_a_cyclic_pair_is_blocked_by_a_whole_frame() {
    // 25 µs to the bridge, a phase of 400 µs, 120 µs of blocking, and 25 µs to the listener.
    let mut net = Net::new();
    net.flow("f0", "a s b", 3, (1, 312), (2_000_000, 1));
    net.undeclared("s", "b", 1500, 1);
    net.preemptable("s", "b", 0x3f, 3);
    net.alternate_classes("s", 3, [6, 5], 400_000, 0);
    net.gate_list("s", "b", (800_000, 1), 0, [(0xbf, 400_000), (0xdf, 400_000)]);
    assert!(assert_sound(net).streams[0].listeners[0].latency_max() > Some(Time::from_us(540)));
}

#[test]
fn a_phase_that_overflows_takes_the_backlog_bound_of_the_next_bridge() {
    // An undeclared frame of 120 µs leaves no room in a phase for one of 45 µs.
    let mut net = Net::new();
    net.flow("f0", "a s0 s1 b", 3, (1, 558), (559_000, 1));
    net.undeclared("s0", "s1", 1500, 1);
    for (bridge, next) in [("s0", "s1"), ("s1", "b")] {
        net.alternate_classes(bridge, 3, [6, 5], 164_550, 0);
        net.gate_list(bridge, next, (329_100, 1), 0, [(0xbf, 164_550), (0xdf, 164_550)]);
    }
    assert!(assert_sound(net).streams[0].hops[2].backlog_max > Some(Bytes(558)));
}

#[test]
fn a_stream_that_alternates_with_an_ets_class_still_goes_before_lower_classes() {
    let mut net = Net::new();
    net.flow("f0", "a s b", 2, (2, 64), (1_000_000, 1));
    net.flow("f1", "c s b", 3, (1, 186), (609_000, 1));
    net.flow("f2", "d s b", 3, (1, 114), (500_000, 1));
    net.alternate_classes("s", 3, [6, 5], 143_172, 0);
    net.enhanced("s", "b", 6);
    assert_sound(net);
}

/// `s0` tags the frames of `f0` on their way by `s1`, and `s2` eliminates.
fn tagged_on_one_path(burst: (u32, u64), interval: i64) -> Net {
    let mut net = Net::new();
    net.flow("f0", "a s0 s1 s2 b, a s0 s2 b", 4, burst, (interval, 1));
    net.undeclared("a", "s0", 1500, 1);
    net.number_frames("f0", "s0");
    net.tag("f0", "s0", "s1");
    net
}

#[test]
fn a_regulators_wait_is_reckoned_with_the_frames_as_they_came() {
    let mut net = tagged_on_one_path((1, 291), 500_000);
    net.min_frame("f0", 291);
    net.regulate("s0", "s1", 4);
    assert_sound(net);
}

#[test]
fn a_scheduler_lets_more_through_than_its_bucket_if_its_bridge_then_adds_the_tag() {
    let mut net = tagged_on_one_path((1, 64), 35_000);
    for (bridge, next) in [("s0", "s1"), ("s1", "s2")] {
        net.asynchronous(bridge, next, 4);
        net.ats_scheduler(bridge, "f0", (896, 25_856_001), 1);
    }
    assert_sound(net);
}

#[test]
fn a_scheduler_needs_room_for_a_tag_that_its_bridge_removes() {
    // 125 B fill the bucket, and come as 131 B.
    let mut net = tagged_on_one_path((1, 125), 100_000);
    net.untag("f0", "s1", ["s0"]);
    net.asynchronous("s1", "s2", 4);
    net.ats_scheduler("s1", "f0", (1000, 10_100_000), 1);
    let findings = analyse(&net.finish(), Method::Best).findings;
    let asks_for_it =
        |it: &Finding| matches!(it, Finding::AtsBurstTooSmall { needed_bits: 1048, .. });
    assert!(findings.iter().any(asks_for_it), "{findings:?}");
}

#[test]
fn best_is_not_above_tfa_through_phases_after_a_link_that_rounds() {
    let mut net = Net::new();
    net.link_speed("a", "s0", 70);
    net.flow("f0", "a s0 s1 b", 3, (2, 300), (1_000_000, 1));
    net.undeclared("a", "s0", 100, 1);
    for (bridge, next) in [("s0", "s1"), ("s1", "b")] {
        net.alternate_classes(bridge, 3, [6, 5], 244_215, 0);
        net.gate_list(bridge, next, (488_430, 1), 0, [(0xbf, 244_215), (0xdf, 244_215)]);
    }
    assert_sound(net);
}

#[test]
fn a_ring_whose_phases_fail_keeps_no_least_latency_from_them() {
    let mut net = Net::new();
    net.precision(100);
    net.flow("f0", "b s1 s2 s3 s4 s0 a", 3, (1, 285), (900_000, 1));
    net.flow("f1", "d s3 s4 s0 s1 s2 c", 3, (2, 478), (4_000_000, 1));
    for (bridge, next) in [("s2", "s3"), ("s3", "s4")] {
        net.alternate_classes(bridge, 3, [6, 5], 143_565, 0);
        net.gate_list(bridge, next, (287_130, 1), 0, [(0xbf, 143_565), (0xdf, 143_565)]);
    }
    // This bridge has no gate list to go with its stream gate.
    net.alternate_classes("s4", 3, [6, 5], 143_565, 0);
    // Six links of 22.8 µs.
    let least = analyse(&net.finish(), Method::Best).streams[0].listeners[0].latency_min;
    assert_eq!(least, Some(Time::from_ns(136_800)));
}

#[test]
fn a_deadline_runs_from_the_faster_port_of_a_dual_homed_talker() {
    // The slower copy leaves by the faster port, whose preamble ends 0.576 µs sooner.
    let mut net = Net::new();
    net.ethernet();
    net.link_speed("a", "s1", 1000);
    net.flow("f0", "a s0 b, a s1 s2 s3 b", 7, (1, 1500), (1_000_000, 1));
    let seen = assert_sound(net).streams[0].listeners[0];
    assert_eq!(seen.accumulated_latency, Some(Time::from_ns(258_624)));
}

#[test]
fn a_tag_that_is_added_again_has_no_number() {
    let mut net = Net::new();
    net.flow("f0", "a s0 s1 s2 b, a s0 b", 4, (1, 100), (1_000_000, 1));
    net.number_frames("f0", "s0");
    for (bridge, next) in [("s0", "b"), ("s0", "s1"), ("s2", "b")] {
        net.tag("f0", bridge, next);
    }
    net.untag("f0", "s1", ["s0"]);
    net.recover_from("f0", "b", ["s2", "s0"]);
    let bare = net.port("s1", "s2");
    let (network, stream) = (net.clone().finish(), StreamId(0));
    let found = network.hop_without_number(stream, Junction::Listener(0));
    assert_eq!(found.map(|hop| network[stream].hops[hop].port), Some(bare));
    assert!(assert_sound(net).streams[0].listeners[0].lost > 0);
}
