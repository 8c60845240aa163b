//! Asynchronous traffic shaping.

use super::*;

/// Two streams of 1000 bit per 100 µs that meet in `s1` and go on through `s2`.
fn merging() -> (Net, StreamId) {
    let mut net = Net::new();
    let stream = net.stream("a s1 s2 c", 5, 125, 100);
    net.stream("b s1 s2 c", 5, 125, 100);
    (net, stream)
}

/// Gives a stream a scheduler in group 1 of the bridge of its hop `index`.
fn schedule(net: &mut Net, stream: StreamId, index: usize, bits: u64, mbps: u64) -> SchedulerId {
    let queue = net.0[hop(stream, index)].queue();
    let (node, id) = (net.0[queue.port].node, SchedulerId(net.0.schedulers.len()));
    let (rate, burst_bits, group) =
        (Spanned::bare(Rate::from_mbps(mbps)), Spanned::bare(bits), Spanned::bare(1));
    net.0.schedulers.push(Scheduler {
        span: None,
        node,
        rate,
        burst_bits,
        group,
        max_residence: None,
    });
    let (handle, pattern) = (id.0 as u32, net.0[stream].identity);
    net.0[node].relay.identities.push(StreamIdentity { handle, pattern, ports: Vec::new() });
    net.0[node].relay.filters.push(StreamFilter {
        handle: Some(handle),
        scheduler: Some(id),
        ..Default::default()
    });
    net.0[queue].selection.value = Selection::Asynchronous;
    net.0.refresh_route(stream);
    id
}

#[test]
fn regulators_keep_bursts_from_growing_and_cost_nothing() {
    let (mut net, stream) = merging();
    net.regulate("s1", "s2", 5);
    net.regulate("s2", "c", 5);
    let analysis = analyse(&net.0, Method::Tfa);
    // 10 at the talker, and 2000 bit in each shared queue.
    assert_eq!(
        (analysis.streams[0].listeners[0].latency_max, &analysis.findings[..]),
        (us(50.0), &[][..])
    );
    // The shaped queue holds a frame for 20 − 5.12 µs, in which the link brings 1000 + 1488 bit.
    assert_eq!(analysis.hop(hop(stream, 2)).regulator_delay_max, us(14.88));
    // That is 311 B, and the shared queue has 250 B and a frame in service.
    assert_eq!(
        analysis.queue(net.queue("s2", "c", 5)).unwrap().backlog_max,
        Some(Bytes(311 + 375))
    );
}

#[test]
fn a_regulator_after_an_unregulated_merge_is_not_free() {
    let (mut net, stream) = merging();
    net.regulate("s2", "c", 5);
    let reason = NotFree::UnregulatedUpstream { queue: net.queue("s1", "s2", 5) };
    assert_eq!(
        findings(&net),
        [Finding::AtsNotFree { hop: hop(stream, 2), reason, bounded: false }]
    );
    assert_eq!(latency(&net, Method::Best, stream), None);
}

#[test]
fn streams_that_come_all_the_way_together_are_still_bounded() {
    let mut net = Net::new();
    let stream = net.stream("a s1 s2 c", 5, 125, 1000);
    net.stream("a s1 s2 c", 5, 125, 1000);
    net.regulate("s2", "c", 5);
    assert!(matches!(findings(&net)[..], [Finding::AtsNotFree { bounded: true, .. }]));
    // 20 at the talker, 10 behind the link, and 20 after the regulator.
    assert_rounds_up(latency(&net, Method::Tfa, stream), 50.0);
}

#[test]
fn a_scheduler_must_hold_the_contract() {
    let found = |bits, mbps| {
        let mut net = Net::new();
        let stream = net.stream("a sw b", 5, 125, 100);
        schedule(&mut net, stream, 1, bits, mbps);
        (findings(&net), latency(&net, Method::Best, stream))
    };
    let (hop, scheduler, rate) = (hop(StreamId(0), 1), SchedulerId(0), Rate::from_mbps(10));
    assert_eq!(found(1000, 11), (vec![], Some(20.0)));
    assert_eq!(
        found(1000, 10),
        (vec![Finding::AtsClockDrift { hop, scheduler, upstream: rate }], Some(20.0))
    );
    assert_eq!(
        found(1000, 9),
        (vec![Finding::AtsRateTooLow { hop, scheduler, needed: rate }], None)
    );
    assert_eq!(
        found(999, 11),
        (vec![Finding::AtsBurstTooSmall { hop, scheduler, needed_bits: 1000 }], None)
    );
}

#[test]
fn a_group_must_not_mix_input_ports() {
    let (mut net, stream) = merging();
    schedule(&mut net, stream, 1, 1000, 11);
    schedule(&mut net, StreamId(1), 1, 1000, 11);
    // Without undeclared traffic the frames would come evenly enough never to wait.
    net.best_effort("a", "s1", 625);
    let reason = NotFree::MixedGroup { other: hop(StreamId(1), 1) };
    assert_eq!(
        findings(&net),
        [Finding::AtsNotFree { hop: hop(stream, 1), reason, bounded: false }]
    );
    net.0.schedulers[1].group.value = 2;
    assert_eq!(findings(&net), []);
}

#[test]
fn a_group_must_keep_a_frame_for_as_long_as_it_can_wait() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 5, 125, 100);
    net.best_effort("a", "sw", 625);
    let scheduler = schedule(&mut net, stream, 1, 1000, 11);
    net.0[scheduler].max_residence = Some(Spanned::bare(Time::from_us(54)));
    // 50 + 10 in the queue before, less 5.12 for the quickest frame.
    let needed = us(54.88).unwrap();
    assert_eq!(
        findings(&net),
        [Finding::AtsResidenceTooShort { hop: hop(stream, 1), scheduler, needed }]
    );
    // With room for the burst after that jitter, 1000 + 10·54.88 bit, no frame waits.
    net.0[scheduler].burst_bits.value = 1549;
    assert_eq!(findings(&net), []);
}

/// A TT stream of 1000 bit per 100 µs through a regulator in `sw`.
fn jittered(net: &mut Net, offset_us: i64, jitter_us: i64) -> StreamId {
    let stream = net.stream("a sw b", 5, 125, 100);
    net.release_at(stream, Time::from_us(offset_us));
    net.0[stream].time_aware.as_mut().unwrap().jitter.value = Time::from_us(jitter_us);
    net.regulate("sw", "b", 5);
    stream
}

#[test]
fn a_burst_that_is_overtaken_leaves_the_regulator_an_interval_later() {
    let bound = |jitter_us| {
        let mut net = Net::new();
        let stream = jittered(&mut net, 0, jitter_us);
        latency(&net, Method::Best, stream)
    };
    // Released 40 µs late, and two hops of 10 µs.
    assert_eq!(bound(40), Some(60.0));
    // Burst 1 can go at 60 µs, just before burst 0. It reaches the regulator at 70, which holds
    // burst 0 until 170, and that takes until 180. The bound has it wait for burst 1 twice.
    assert_eq!(bound(60), Some(190.0));
}

#[test]
fn streams_with_jitter_can_share_a_regulator_if_their_releases_leave_a_gap() {
    let mut net = Net::new();
    let (first, second) = (jittered(&mut net, 0, 5), jittered(&mut net, 8, 5));
    // Both leave the regulator by 13 µs, when the later is released, and 20 for both frames. Then
    // come 20 in the queue behind it. The second stream's latency runs from 8 µs.
    assert_eq!(latency(&net, Method::Best, first), Some(53.0));
    assert_eq!(latency(&net, Method::Best, second), Some(45.0));

    // Releases from −30 to 30 and from 20 to 80 µs let each stream hold up the other in turn.
    let mut net = Net::new();
    let (first, _) = (jittered(&mut net, 0, 30), jittered(&mut net, 50, 30));
    assert_eq!(latency(&net, Method::Best, first), None);
}

#[test]
fn a_scheduler_with_room_for_all_that_arrives_holds_no_frame() {
    let found = |bits| {
        let (mut net, stream) = merging();
        schedule(&mut net, stream, 2, bits, 11);
        schedule(&mut net, StreamId(1), 2, bits, 11);
        (findings(&net).len(), latency(&net, Method::Best, stream))
    };
    // Each stream comes with 10 + 20 − 2·5.12 = 19.76 µs of jitter. Two frames are then 80.24 µs
    // apart, in which 882.64 bit of tokens come, so the second needs a burst of 1118 bit. The
    // bound is that without schedulers: 10 at the talker, 20 where they meet, and 10 after.
    assert_eq!(found(1118), (0, Some(40.0)));
    assert_eq!(found(1117), (1, None));
}
