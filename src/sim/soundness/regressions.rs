//! Shrunk networks that are easy to get wrong.

use super::{Trial, effort};
use crate::model::{Bytes, Time};
use crate::progress::SILENT;
use crate::sim::{Observations, simulate};
use crate::testing::Net;

/// Returns what was seen, so that a test can make sure that the search met its case.
pub(super) fn assert_sound(net: Net) -> Observations {
    let network = net.finish();
    let trial = Trial::of(&network, &effort(0, 100));
    let violations = trial.violations(&network);
    assert!(violations.is_empty(), "{violations:#?}");
    trial.seen
}

#[test]
fn a_frame_larger_than_its_schedulers_burst_passes_whole() {
    let mut net = Net::new();
    net.flow("f0", "b s1 s0 a", 4, (1, 1414), (4_000_000, 1));
    net.asynchronous("s1", "s0", 4);
    net.ats_scheduler("s1", "f0", (7918, 5_712_560), 1);
    assert_eq!(assert_sound(net).streams[0].hops[2].backlog_max, Some(Bytes(1414)));
}

#[test]
fn a_scheduler_discards_frames_of_a_class_that_does_not_wait_for_it() {
    let mut net = Net::new();
    net.flow("f0", "b s0 a", 7, (1, 1211), (250_000, 1));
    net.gates("b", "s0", &[(0xff, 800), (0, 200)]);
    net.ats_scheduler("s0", "f0", (10_024, 40_096_000), 1);
    net.max_residence("s0", 20_000);
    assert!(assert_sound(net).streams[0].hops[1].timed_out);
}

#[test]
fn a_stream_held_up_without_limit_by_its_group_floods_the_next_scheduler() {
    let mut net = Net::new();
    net.flow("f1", "b s1 s2 s3 c", 2, (2, 1500), (4_935_000, 1));
    net.flow("f2", "b s1 s2 d", 2, (2, 64), (340_000, 1));
    net.leaky("f2", 232, 5_000_000);
    net.asynchronous("s2", "d", 2);
    net.asynchronous("s2", "s3", 2);
    net.asynchronous("s3", "c", 2);
    net.ats_scheduler("s2", "f2", (1299, 4_590_000), 1);
    net.ats_scheduler("s2", "f1", (37_008, 10_198_760), 1);
    net.ats_scheduler("s3", "f1", (24_672, 5_149_374), 1);
    assert_sound(net);
}

#[test]
fn a_slope_equal_to_the_load_suffices_where_an_octet_is_no_whole_picoseconds() {
    let mut net = Net::new();
    net.link_speed("a", "b", 70);
    net.flow("f0", "a b", 5, (1, 80), (250_000, 1));
    net.credit_based("a", "b", 5, 2_560_000);
    // 640 bits at 70 Mbit/s.
    assert_eq!(
        assert_sound(net).streams[0].listeners[0].latency_max().map(Time::ceil_ns),
        Some(9143)
    );
}

#[test]
fn a_gate_reopens_late_for_a_talker_whose_clock_is_ahead() {
    let mut net = Net::new();
    net.ethernet();
    net.precision(5000);
    net.offsets_at_slot_start();
    net.flow("f0", "c s0 a", 3, (1, 69), (250_000, 1));
    net.time_aware("f0", 10_000, 10_000, 20_000);
    net.flow("f1", "d s1 s0 a", 2, (1, 215), (412_000, 1));
    let list = [(127, 101_588), (128, 21_600), (127, 228_400), (128, 21_600), (127, 126_812)];
    net.gate_list("s0", "a", (500_000, 1), 209_312, list);
    net.regulate("s0", "a", 3);
    // The gate reopens 82.5 µs into the interval, or 5 µs later, and the frame takes 7.92 µs.
    assert_eq!(
        assert_sound(net).streams[0].listeners[0].latency_max(),
        Some(Time::from_ns(85_420))
    );
}

#[test]
fn short_frames_earn_credit_where_a_long_one_would_freeze_it() {
    let mut net = Net::new();
    net.ethernet();
    net.flow("small", "a s0 c", 5, (100, 100), (1_000_000_000, 1));
    net.min_frame("small", 100);
    net.flow("big", "a s0 d", 5, (1, 1500), (100_000_000, 1));
    net.flow("tagged", "b s0 c", 4, (1, 100), (1_000_000, 1));
    net.link_speed("s0", "c", 30);
    net.gates("a", "s0", &[(0x20, 880), (0x60, 110), (0, 10)]);
    net.credit_based("a", "s0", 5, 25_000_000);
    net.frozen_credit("a", "s0");
    net.undeclared("a", "s0", 1200, 0x40);
    // Credit that took no account of the last 110 µs would allow the tagged 345 µs.
    let seen = assert_sound(net).streams[2].listeners[0].latency_max();
    assert!(seen > Some(Time::from_us(345)), "{seen:?}");
}

#[test]
fn two_bursts_of_a_shared_scheduler_meet_after_paths_of_different_lengths() {
    let mut net = Net::new();
    net.ethernet();
    net.flow("near", "a s1 s2 s4 s5 c", 5, (1, 1500), (1_000_000, 1));
    net.flow("far", "a s1 s3 s4 s5 c", 5, (1, 1500), (1_000_000, 1));
    net.flow("tagged", "b s5 c", 5, (1, 100), (10_000_000, 1));
    for link in ["a s1", "s1 s2", "s1 s3", "s2 s4", "s3 s4", "s4 s5", "b s5"] {
        let (from, to) = link.split_once(' ').unwrap();
        net.link_speed(from, to, 1000);
    }
    net.gates("a", "s1", &[(0x20, 70), (0, 1930)]);
    net.asynchronous("s1", "s2", 5);
    net.asynchronous("s1", "s3", 5);
    net.ats_scheduler("s1", "near far", (24_672, 25_000_000), 1);
    net.bridge_delays("s3", "s4", 2_000_000, 2_000_000);
    // One bucket for both streams would allow the tagged 266 µs.
    let seen = assert_sound(net).streams[2].listeners[0].latency_max();
    assert!(seen > Some(Time::from_us(266)), "{seen:?}");
}

#[test]
fn a_hold_of_no_length_still_comes_early_by_its_advance() {
    let mut net = Net::new();
    net.flow("f0", "c s0 a", 4, (3, 122), (1_465_000, 1));
    net.preemptable("c", "s0", 63, 0);
    net.gate_list("c", "s0", (250_000, 1), 128_000, [(103, 0), (8, 125_000), (16, 125_000)]);
    net.hold("c", "s0", 0, 1);
    net.advances("c", "s0", 30_000, 0);
    // The hold takes the last 30 µs of the window. Without it the bound would be 174 µs.
    assert!(assert_sound(net).streams[0].listeners[0].latency_max() > Some(Time::from_us(174)));
}

#[test]
fn a_shaper_keeps_its_slope_on_the_fastest_link() {
    let mut net = Net::new();
    net.flow("f0", "a b", 3, (2, 125), (64_000_000, 1));
    net.min_frame("f0", 125);
    net.credit_based("a", "b", 3, 1_000_000);
    net.link_rate("a", "b", 100_000_000_000_000);
    // The second frame waits for the 1000 bits of the first to be earned back.
    let seen = assert_sound(net).streams[0].listeners[0].latency_max();
    assert_eq!(seen.map(Time::floor_ns), Some(1_000_000));
}

#[test]
fn a_stream_that_has_no_offset_yet_is_not_released_before_one() {
    let mut net = Net::new();
    net.ethernet();
    net.deadlines_at_last_bit();
    net.flow("f0", "b a", 7, (1, 64), (250_000, 1));
    net.time_aware("f0", 0, 250_000, 0);
    // 94 B up to the last bit.
    let seen = assert_sound(net).streams[0].listeners[0].accumulated_latency;
    assert_eq!(seen, Some(Time::from_ns(7520)));
}

#[test]
fn a_shaper_behind_a_cycle_too_long_to_analyse_does_not_cap_the_next_queue() {
    let mut net = Net::new();
    net.flow("f0", "a s b", 0, (1, 36), (125_000, 1));
    net.gate_list("a", "s", (250_000, 1), 0, [(1, 130_000), (0, 120_000)]);
    net.cycle("a", "s", (3000, 1));
    net.credit_based("a", "s", 0, 2_534_400);
    net.credit_based("s", "b", 0, 17_000_000);
    // The first shaper's slope is scaled to the link's speed, so frames queue up at the second.
    assert!(assert_sound(net).streams[0].hops[1].backlog_max > Some(Bytes(72)));
}

#[test]
fn a_window_of_one_frame_starts_no_second_where_an_octet_is_no_whole_picoseconds() {
    let mut net = Net::new();
    net.link_speed("a", "b", 70);
    net.flow("f0", "a b", 3, (2, 1423), (2_679_000, 1));
    net.flow("f1", "a b", 5, (1, 663), (1_000_000, 1));
    net.gates("a", "b", &[(32, 10), (0, 540), (8, 160), (40, 160), (32, 130)]);
    // Two frames of 162.6 µs do not fit in 320 µs, so a burst that just misses needs two cycles.
    let seen = assert_sound(net).streams[0].listeners[0].latency_max();
    assert!(seen > Some(Time::from_us(2000)), "{seen:?}");
}

#[test]
fn the_replay_ends_where_one_blocking_frame_takes_years() {
    let mut net = Net::new();
    net.flow("f0", "a s b", 7, (3, 64), (1_500_000, 1));
    net.time_aware("f0", 83_000, 83_000, 0);
    net.gates("a", "s", &[(0x7f, 83), (0x80, 16), (0x7f, 401)]);
    net.link_rate("s", "b", 1);
    net.undeclared("s", "b", 288_211_567, 1);
    assert_eq!(
        Trial::of(&net.finish(), &effort(0, 4)).best.streams[0].listeners[0].latency_max,
        None
    );
}

#[test]
fn a_run_ends_where_a_frame_is_preempted_without_end() {
    // The control frame would take 90 minutes, and each millisecond has a hold.
    let mut net = Net::new();
    net.flow("f0", "a b", 7, (1, 500), (1_000_000, 1));
    net.preemptable("a", "b", 0x3f, 0);
    net.gates("a", "b", &[(0xff, 100), (0xff, 900)]);
    net.hold("a", "b", 0, 1);
    net.control("a", "b", 2, (1, 1 << 36), 3_600_000_000_000);
    let seen = simulate(&net.finish(), &effort(0, 1), SILENT);
    assert_eq!(seen.streams[0].listeners[0].latency_min, Some(Time::from_us(40)));
}
