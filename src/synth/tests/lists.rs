//! The lists that come out.

use super::{ENGINES, allow_priorities, limits, scheduled, tt, us, with_engine};
use crate::model::{ClassSet, GateEntry, Period, Preemption, Time, TimeAware, Traffic};
use crate::source::Spanned;
use crate::synth::Options;
use crate::testing::Net;

/// A port's gate states with their intervals in µs, and its base time in µs.
fn list(net: &mut Net, from: &str, to: &str) -> (Vec<(u8, f64)>, u128) {
    let port = net.port(from, to);
    let list = net.0[port].gates.as_ref().unwrap();
    let entry = |entry: &GateEntry| (entry.open.value.0, entry.interval.value.0 as f64 / 1e6);
    (list.entries.iter().map(entry).collect(), list.base_time.value / 1000)
}

#[test]
fn a_hop_starts_after_slot_propagation_bridge_delay_and_precision() {
    let mut net = Net::new();
    tt(&mut net, "a sw b", 10, 100);
    let (first, second) = (net.port("a", "sw"), net.port("sw", "b"));
    *net.0[first].propagation_delay = us(1);
    *net.0[second].bridge_delay = us(4);
    *net.0.conventions.clock_precision = us(2);
    let mut net = scheduled(&net, Options::default());
    assert_eq!(list(&mut net, "a", "sw").0, [(0x80, 10.0), (0x7f, 90.0)]);
    // 10 + 1 + 4 + 2 = 17.
    assert_eq!(list(&mut net, "sw", "b").0, [(0x7f, 17.0), (0x80, 10.0), (0x7f, 73.0)]);
}

#[test]
fn windows_that_touch_share_an_entry_and_each_port_has_its_own_cycle() {
    let mut net = Net::new();
    tt(&mut net, "a sw b", 10, 100);
    tt(&mut net, "a sw c", 20, 200);
    let mut net = scheduled(&net, Options::default());
    assert_eq!(
        list(&mut net, "a", "sw").0,
        [(0x80, 30.0), (0x7f, 70.0), (0x80, 10.0), (0x7f, 90.0)]
    );
    assert_eq!(list(&mut net, "sw", "b").0, [(0x7f, 10.0), (0x80, 10.0), (0x7f, 80.0)]);
}

#[test]
fn every_branch_of_a_multicast_burst_gets_a_window() {
    let mut net = Net::new();
    let id = tt(&mut net, "a sw b, a sw c", 10, 100);
    let interval = Period::from_seconds(1, 10_000).unwrap();
    net.0[id].traffic.value = Traffic::Periodic { interval, frames: 3 };
    let mut net = scheduled(&net, Options::default());
    for listener in ["b", "c"] {
        assert_eq!(list(&mut net, "sw", listener).0, [(0x7f, 30.0), (0x80, 30.0), (0x7f, 40.0)]);
    }
}

#[test]
fn a_window_wraps_the_cycle_and_the_base_time_moves_only_to_save_an_entry() {
    let mut net = Net::new();
    let id = tt(&mut net, "a b", 10, 100);
    net.release_at(id, Time::from_us(96));
    let wrapped = vec![(0x80, 6.0), (0x7f, 90.0), (0x80, 4.0)];
    assert_eq!(list(&mut scheduled(&net, Options::default()), "a", "b"), (wrapped, 0));
    limits(&mut net, "a", "b").max_entries = Some(Spanned::bare(2));
    let turned = vec![(0x80, 10.0), (0x7f, 90.0)];
    assert_eq!(list(&mut scheduled(&net, Options::default()), "a", "b"), (turned, 96));
}

#[test]
fn entries_keep_to_the_tick_and_the_longest_interval() {
    let mut net = Net::new();
    tt(&mut net, "a b", 10, 100);
    let device = limits(&mut net, "a", "b");
    (device.tick, device.max_interval) = (Some(us(4)), Some(us(41)));
    // The window grows to 3 ticks. The other 22 take three entries of at most 10: 8, 7 and 7.
    let entries = [(0x80, 12.0), (0x7f, 32.0), (0x7f, 28.0), (0x7f, 28.0)];
    assert_eq!(list(&mut scheduled(&net, Options::default()), "a", "b").0, entries);
}

#[test]
fn windows_touch_where_the_entries_allow_nothing_else() {
    let mut net = Net::new();
    allow_priorities(&mut net, &[5, 6, 7]);
    for (talker, at) in [("a", 0), ("b", 25), ("c", 50)] {
        let id = tt(&mut net, &format!("{talker} sw d"), 10, 100);
        net.release_at(id, Time::from_us(at));
    }
    // Three windows and a single gap: the first two bursts have to wait for the third.
    limits(&mut net, "sw", "d").max_entries = Some(Spanned::bare(4));
    for engine in ENGINES {
        assert_eq!(list(&mut scheduled(&net, with_engine(engine)), "sw", "d").0.len(), 4);
    }
}

#[test]
fn a_window_that_would_stand_alone_is_moved_up_to_the_next() {
    // Sent at once, the frames would be on the last link from 10 to 20 and from 30 to 60 µs.
    let mut net = Net::new();
    allow_priorities(&mut net, &[6, 7]);
    tt(&mut net, "a sw c", 10, 200);
    tt(&mut net, "b sw c", 30, 200);
    let entries = [(0x3f, 20.0), (0x40, 10.0), (0x80, 30.0), (0x3f, 140.0)];
    assert_eq!(list(&mut scheduled(&net, Options::default()), "sw", "c").0, entries);
}

#[test]
fn a_window_allows_for_a_preempted_frame_that_ends_late() {
    let mut net = Net::new();
    tt(&mut net, "a b", 10, 1000);
    let port = net.port("a", "b");
    net.0[port].preemption = Some(Preemption { preemptable: ClassSet(1), ..Preemption::default() });
    net.best_effort("a", "b", 1000);
    assert_eq!(list(&mut scheduled(&net, Options::default()), "a", "b").0[0], (0x80, 10.0));
    // Express traffic can now delay the end of a frame, of which 143 B cannot be preempted.
    net.stream("a b", 5, 100, 1000);
    assert_eq!(list(&mut scheduled(&net, Options::default()), "a", "b").0[0], (0x80, 21.44));
}

#[test]
fn a_cycle_that_the_device_cannot_run_is_folded() {
    let mut net = Net::new();
    tt(&mut net, "a sw c", 10, 100);
    tt(&mut net, "b sw c", 10, 100_000);
    // Unfolded, 1001 windows take 2002 entries. Eight entries hold four windows: three of the fast
    // stream and one of the slow, but 300 µs does not divide 100 ms, so two and one.
    limits(&mut net, "sw", "c").max_entries = Some(Spanned::bare(8));
    let (entries, _) = list(&mut scheduled(&net, Options::default()), "sw", "c");
    assert_eq!(entries.iter().map(|entry| entry.1).sum::<f64>(), 200.0);
}

#[test]
fn an_interval_of_no_whole_nanoseconds_gets_a_cycle_of_several() {
    let mut net = Net::new();
    let id = tt(&mut net, "a b", 10, 100);
    let interval = Period::from_seconds(1, 3000).unwrap();
    net.0[id].traffic.value = Traffic::Periodic { interval, frames: 1 };
    // Windows open at 0, 333 334 and 666 667 ns.
    let gaps = [323.334, 323.333, 323.333].map(|gap| [(0x80, 10.0), (0x7f, gap)]);
    assert_eq!(list(&mut scheduled(&net, Options::default()), "a", "b").0, gaps.concat());
}

#[test]
fn a_pattern_that_repeats_is_listed_once() {
    let mut net = Net::new();
    for at in [0, 50] {
        let id = tt(&mut net, "a b", 10, 100);
        net.release_at(id, Time::from_us(at));
    }
    assert_eq!(
        list(&mut scheduled(&net, Options::default()), "a", "b").0,
        [(0x80, 10.0), (0x7f, 40.0)]
    );
}

#[test]
fn a_gap_is_left_that_holds_an_undeclared_frame() {
    // Sent at 0 and 100 µs, the windows would leave gaps of 70 and 120 µs. The frame takes 128.
    let mut net = Net::new();
    tt(&mut net, "a sw c", 30, 250);
    let late = tt(&mut net, "b sw c", 30, 250);
    net.0[late].time_aware =
        Some(TimeAware { earliest: us(100), latest: us(200), ..TimeAware::default() });
    net.best_effort("sw", "c", 1600);
    let (entries, _) = list(&mut scheduled(&net, Options::default()), "sw", "c");
    let around_the_end = entries[0].1 + entries[entries.len() - 1].1;
    assert!(entries.iter().any(|entry| entry.1 >= 128.0) || around_the_end >= 128.0, "{entries:?}");
}
