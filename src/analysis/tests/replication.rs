//! Copies that part and meet again.

use super::*;
use crate::analysis::{RecoveryFault, Reordered};

fn one_size(net: &mut Net, stream: StreamId) {
    net.0[stream].min_frame = Some(net.0[stream].max_frame);
}

fn bridge_delay(net: &mut Net, from: &str, to: &str, least: i64, most: i64) {
    let port = net.port(from, to);
    net.0[port].bridge_delay_min.value = Time::from_us(least);
    net.0[port].bridge_delay.value = Time::from_us(most);
}

/// A frame every 125 µs reaches `s3` in 20 to 50 µs through `s1`, and in 200 to 320 µs through `s2`.
/// With its tag it is 125 B, and takes 1 µs on each of the two links.
fn two_paths(net: &mut Net, talker: &str, history: u32) -> StreamId {
    let stream = net.stream(&format!("{talker} s1 s3 b, {talker} s2 s3 b"), 5, 119, 125);
    one_size(net, stream);
    net.replicate(stream, talker, &["s1", "s2"]);
    net.eliminate(stream, "s3", Some("b"), history);
    net.0.ports.iter_mut().for_each(|port| port.speed.value = Rate::from_mbps(1000));
    bridge_delay(net, "s1", "s3", 18, 48);
    bridge_delay(net, "s2", "s3", 198, 318);
    stream
}

fn recovery_faults(net: &Net) -> Vec<RecoveryFault> {
    let fault = |finding| match finding {
        Finding::Recovery { fault, .. } => Some(fault),
        _ => None,
    };
    findings(net).into_iter().filter_map(fault).collect()
}

fn recovery(net: &mut Net) -> &mut SequenceRecovery {
    let node = net.node("s3");
    &mut net.0[node].relay.replication.recoveries[0]
}

#[test]
fn the_history_must_be_one_more_than_the_frames_within_the_spread() {
    let mut net = Net::new();
    two_paths(&mut net, "a", 3);
    let junction = analyse(&net.0, Method::Best).junctions[0];
    assert_eq!((junction.spread, junction.frames), (Time::from_us(300), 3));
    assert_eq!(recovery_faults(&net), [RecoveryFault::HistoryTooShort]);
    recovery(&mut net).history_length.value = 4;
    assert_eq!(findings(&net), []);
    recovery(&mut net).algorithm.value = RecoveryAlgorithm::Match;
    assert_eq!(recovery_faults(&net), [RecoveryFault::MatchTooWeak]);
}

#[test]
fn the_reset_must_wait_for_the_slowest_copy() {
    let mut net = Net::new();
    two_paths(&mut net, "a", 4);
    for (timeout, faults) in [(299, &[RecoveryFault::EarlyReset][..]), (301, &[])] {
        recovery(&mut net).reset_timeout = Some(Spanned::bare(Time::from_us(timeout)));
        assert_eq!(recovery_faults(&net), faults);
    }
}

#[test]
fn the_queue_after_an_elimination_meets_the_burst() {
    // Two frames can leave the elimination at once, three within 5 µs, four within 95 and five within
    // 200. At 10 Mbit/s each takes 95.2 µs without its tag, so the fourth waits longest: 285.8 µs.
    let mut net = Net::new();
    let stream = two_paths(&mut net, "a", 4);
    let last = net.port("s3", "b");
    net.0[last].speed.value = Rate::from_mbps(10);
    assert_rounds_up(latency(&net, Method::Best, stream), 320.0 + 285.8);
    assert_eq!(at_listener(&net, Method::Best, stream).latency_min, us(20.0 + 95.2));
}

#[test]
fn each_copy_counts_with_its_tag_until_they_meet() {
    let mut net = Net::new();
    let stream = two_paths(&mut net, "a", 4);
    let analysis = analyse(&net.0, Method::Best);
    let queues = [net.queue("s1", "s3", 5), net.queue("s2", "s3", 5), net.queue("s3", "b", 5)];
    let loads = queues.map(|queue| analysis.queue(queue).unwrap().load);
    assert_eq!(loads, [Rate(8_000_000), Rate(8_000_000), Rate(7_616_000)]);
    let slowest = analysis.streams[stream.0].slowest_path(&net.0[stream], 0);
    assert_eq!(net.0[stream].hops[slowest[1]].queue(), queues[1]);
}

#[test]
fn a_regulator_of_its_own_adds_the_spread_and_a_shared_one_has_no_bound() {
    let mut net = Net::new();
    let stream = two_paths(&mut net, "a", 4);
    net.regulate("s3", "b", 5);
    // D + Δ, and the last link.
    assert_rounds_up(latency(&net, Method::Best, stream), 320.0 + 300.0 + 0.952);
    assert!(matches!(
        findings(&net)[..],
        [Finding::RegulatorAfterElimination { verdict: Reordered::Alone, .. }]
    ));
    let other = two_paths(&mut net, "c", 4);
    assert_eq!([stream, other].map(|it| latency(&net, Method::Best, it)), [None, None]);
}

#[test]
fn copies_that_nothing_merges_share_the_last_link() {
    // Both take 10 µs a link, with room for a tag. One may wait for the other at `s3`.
    let mut net = Net::new();
    let stream = net.stream("a s1 s3 b, a s2 s3 b", 5, 119, 1000);
    assert_eq!(latency(&net, Method::Best, stream), Some(40.0));
}

#[test]
fn a_scheduled_stream_needs_one_window_after_its_slowest_copy() {
    // The copies are queued at `s2` at 20 and 30 µs, less the 0.48 µs that the first link saves by
    // having no tag. The frame then takes 9.52 µs.
    let mut net = Net::new();
    let stream = net.stream("a s1 s2 b, a s1 s3 s2 b", 7, 119, 1000);
    one_size(&mut net, stream);
    net.release_at(stream, Time::ZERO);
    net.replicate(stream, "s1", &["s2", "s3"]);
    net.eliminate(stream, "s2", Some("b"), 2);
    net.gates("s2", "b", &[(0, 30), (128, 10), (0, 960)]);
    assert_eq!((latency(&net, Method::Best, stream), findings(&net)), (Some(39.52), vec![]));
    net.gates("s2", "b", &[(0, 20), (128, 10), (0, 970)]);
    assert!(matches!(findings(&net)[..], [Finding::MissedWindow { .. }]));
}

#[test]
fn a_ladder_of_eliminations_takes_no_exponential_time() {
    // Each of 40 rungs has a direct link and a way round, which takes two links of 10 µs.
    let mut net = Net::new();
    let direct: Vec<_> = (0..=40).map(|rung| format!("s{rung}")).collect();
    let round: Vec<_> = (0..40).map(|rung| format!("s{rung} sx{rung}")).collect();
    let routes = format!("a {} b, a {} s40 b", direct.join(" "), round.join(" "));
    let stream = net.stream(&routes, 5, 119, 100_000);
    for rung in 0..40 {
        net.replicate(stream, &direct[rung], &[&direct[rung + 1], &format!("sx{rung}")]);
        let toward = if rung == 39 {
            vec!["b".to_owned()]
        } else {
            vec![direct[rung + 2].clone(), format!("sx{}", rung + 1)]
        };
        toward.iter().for_each(|next| net.eliminate(stream, &direct[rung + 1], Some(next), 2));
    }
    assert_rounds_up(latency(&net, Method::Best, stream), 40.0 * 20.0 + 2.0 * 9.52);
}
