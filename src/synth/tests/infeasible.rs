//! What is said when there is no schedule.

use super::{
    ENGINES, allow_priorities, limits, on_line, refusal, scheduled, set_deadline, tt, us,
    with_engine,
};
use crate::diagnostic::Diagnostic;
use crate::model::{
    Bytes, DeadlineOrigin, DeadlinePoint, GateLimits, Period, Priority, Time, TimeAware, Traffic,
};
use crate::source::Spanned;
use crate::synth::Options;
use crate::testing::Net;

fn marked_lines(finding: &Diagnostic) -> Vec<u32> {
    finding.labels.iter().map(|label| label.span.start).collect()
}

#[track_caller]
fn assert_says(finding: &Diagnostic, parts: &[&str]) {
    let text = format!("{}\n{}", finding.message, finding.help.as_ref().unwrap());
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn a_deadline_is_met_to_the_nanosecond_by_every_convention() {
    use {DeadlineOrigin::*, DeadlinePoint::*};
    // Released at 5 µs, the frame is on the second link from 15 to 25 µs.
    let cases = [
        (IntervalStart, FirstBit, 15),
        (IntervalStart, LastBit, 25),
        (Offset, FirstBit, 10),
        (Offset, LastBit, 20),
    ];
    for ((origin, point, least), engine) in cases.into_iter().flat_map(|c| ENGINES.map(|e| (c, e)))
    {
        let mut net = Net::new();
        (net.0.conventions.deadline_origin, net.0.conventions.deadline_point) = (origin, point);
        let id = tt(&mut net, "a sw b", 10, 100);
        net.release_at(id, Time::from_us(5));
        set_deadline(&mut net, id, us(least));
        scheduled(&net, with_engine(engine));
        set_deadline(&mut net, id, on_line(Time::from_us(least) - Time::from_ns(1), 7));
        let finding = refusal(&net, with_engine(engine));
        assert_says(&finding, &[&format!("raise `max-latency` to {least} µs")]);
        assert_eq!(marked_lines(&finding), [7]);
    }
}

#[test]
fn a_core_names_only_the_streams_and_requirements_that_clash() {
    let mut net = Net::new();
    for (line, (route, deadline)) in
        (1..).zip([("a sw c", 24), ("d sw c", 90), ("b sw c", 24), ("a sw d", 90)])
    {
        let id = tt(&mut net, route, 10, 100);
        net.0[id].span = on_line((), line).span;
        set_deadline(&mut net, id, on_line(Time::from_us(deadline), 10 + line));
    }
    limits(&mut net, "sw", "c").max_entries = Some(on_line(100, 20));
    for engine in ENGINES {
        let finding = refusal(&net, with_engine(engine));
        // The first frame leaves the queue at 20 µs. A frame of 64 B may be there by then if it is
        // sent at 14.88 µs, so the second first bit comes at 24.88 µs. With two queues it is 20 µs.
        let parts = [
            "`f0` and `f2` cannot",
            "`sw:to-c`",
            "`max-latency` of `f0` to 24.88 µs",
            "`tt-priority`",
        ];
        assert_says(&finding, &parts);
        assert_eq!(marked_lines(&finding), [1, 3, 11, 13]);
    }
}

#[test]
fn fixed_offsets_that_collide_are_marked() {
    let mut net = Net::new();
    for (line, route) in [(1, "a sw b"), (2, "a sw c")] {
        let id = tt(&mut net, route, 10, 100);
        let at = on_line(Time::from_us(5), line);
        net.0[id].time_aware = Some(TimeAware { earliest: at, latest: at, ..TimeAware::default() });
    }
    let finding = refusal(&net, Options::default());
    assert_says(&finding, &["relax the offsets of `f0` or the offsets of `f1`"]);
    assert_eq!(marked_lines(&finding), [1, 1, 2, 2]);
}

#[test]
fn an_overloaded_link_is_one_finding() {
    let mut net = Net::new();
    allow_priorities(&mut net, &[4, 5, 6, 7]);
    for slot in [10, 40, 30, 40] {
        tt(&mut net, "a sw b", slot, 100);
    }
    let parts = ["`f1`, `f2` and `f3` cannot", "110% of the time at `a:to-sw`", "there need 120%"];
    assert_says(&refusal(&net, Options::default()), &parts);
}

#[test]
fn many_streams_with_one_early_deadline_are_counted_rather_than_searched() {
    // First bits at 0, 10, ... 190 µs: 20 streams fit, and a 21st does not.
    let mut net = Net::new();
    let add = |net: &mut Net| {
        let id = tt(net, "a b", 10, 1000);
        set_deadline(net, id, us(190));
    };
    (0..20).for_each(|_| add(&mut net));
    scheduled(&net, Options::default());
    (0..3).for_each(|_| add(&mut net));
    let finding = refusal(&net, Options::default());
    assert_says(&finding, &["200 µs from 0 ns to 200 µs", "need 210 µs", "the rest of them fit"]);
    assert_eq!(finding.streams().collect::<std::collections::BTreeSet<_>>().len(), 21);
}

#[test]
fn intervals_with_a_small_common_divisor_clash() {
    let mut net = Net::new();
    tt(&mut net, "a b", 10, 1000);
    tt(&mut net, "a b", 10, 1010);
    assert_says(&refusal(&net, Options::default()), &["take 20 µs", "intervals, 10 µs"]);
}

#[test]
fn a_device_with_too_few_entries_is_marked() {
    let mut net = Net::new();
    // Each class needs an entry of its own, and so does the other traffic.
    for (talker, priority) in [("a", 7), ("b", 6), ("c", 5), ("d", 4)] {
        let route = format!("{talker} sw e");
        let id = tt(&mut net, &route, 10, 1000);
        net.0[id].priority.value = Priority(priority);
    }
    limits(&mut net, "sw", "e").max_entries = Some(on_line(3, 9));
    let finding = refusal(&net, Options::default());
    assert_says(&finding, &["`f1`, `f2` and `f3` cannot", "at least 4 entries", "holds 3"]);
    assert_says(&finding, &["with one window for each stream", "are not ruled out"]);
    assert_eq!(marked_lines(&finding), [9]);
}

#[test]
fn a_tick_or_an_entry_longer_than_the_interval_is_marked() {
    let mut net = Net::new();
    tt(&mut net, "a b", 10, 1000);
    let long = Some(on_line(Time::from_us(3000), 5));
    let devices = [
        (GateLimits { tick: long, ..GateLimits::default() }, "its tick is 3 ms"),
        (GateLimits { min_interval: long, ..GateLimits::default() }, "its shortest entry is 3 ms"),
    ];
    for (device, cause) in devices {
        *limits(&mut net, "a", "b") = device;
        let finding = refusal(&net, Options::default());
        assert_says(&finding, &["cannot open every 1 ms", cause]);
        assert_eq!(marked_lines(&finding), [5]);
    }
}

#[test]
fn streams_that_must_share_a_class_are_one_finding() {
    let mut net = Net::new();
    tt(&mut net, "a sw c", 10, 100);
    tt(&mut net, "b sw c", 10, 100);
    let other = net.stream("d sw c", 7, 100, 1000);
    net.0[other].priority = on_line(Priority(7), 4);
    let finding = refusal(&net, Options::default());
    assert_says(&finding, &["for `f0` and `f1`", "class 7 of `sw:to-c`, which also holds `f2`"]);
    assert_eq!(marked_lines(&finding), [4]);
}

#[test]
fn values_at_the_ends_of_their_ranges_give_a_verdict() {
    let mut net = Net::new();
    let id = tt(&mut net, "a sw b", 10, 100);
    let interval = Period::from_seconds(1, 10_000).unwrap();
    let changes: [&dyn Fn(&mut Net); 8] = [
        &|net| net.0[id].traffic.value = Traffic::Periodic { interval, frames: u32::MAX },
        &|net| net.0[id].max_frame.value = Bytes(u32::MAX.into()),
        &|net| net.0[id].time_aware.as_mut().unwrap().jitter.value = Time::MAX,
        &|net| net.0[id].time_aware.as_mut().unwrap().earliest.value = Time::MAX,
        &|net| net.0.conventions.clock_precision.value = Time::MAX,
        &|net| limits(net, "sw", "b").min_interval = Some(Spanned::bare(Time::MAX)),
        &|net| limits(net, "sw", "b").max_interval = Some(us(0)),
        &|net| limits(net, "sw", "b").tick = Some(Spanned::bare(Time::MAX)),
    ];
    for (change, engine) in changes.into_iter().flat_map(|c| ENGINES.map(|e| (c, e))) {
        let mut net = net.clone();
        change(&mut net);
        assert!(refusal(&net, with_engine(engine)).message.contains("`f0`"));
    }
}
