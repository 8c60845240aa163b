use super::search::{assert_near, first_listener, quick};
use super::us;
use crate::model::{Bytes, RecoveryAlgorithm, SequenceRecovery, StreamId, Time};
use crate::progress::SILENT;
use crate::sim::engine::{Engine, Fate, Visit};
use crate::sim::faults::LostCopies;
use crate::sim::observations::ListenerSeen;
use crate::sim::scenario::{Delays, Release, Scenario};
use crate::sim::testbed::Testbed;
use crate::sim::{Observations, Options, simulate};
use crate::source::Spanned;
use crate::testing::Net;

/// Which copies of a frame arrive. The first route of a stream is its fast one.
#[derive(Clone, Copy)]
enum Via {
    Both,
    Fast,
    Slow,
}

/// Plays frames of their largest size, each with its release in µs.
fn play_copies(net: &Net, frames: &[(StreamId, f64, Via)]) -> (Vec<Visit>, Observations) {
    let network = net.clone().finish();
    let testbed = Testbed::new(&network);
    let release = |&(stream, at, via): &(StreamId, f64, Via)| {
        let copy = |index: usize| testbed.hops[testbed.junctions[stream.0][0][index]].copy;
        let lost_copies = match via {
            Via::Both => LostCopies::NONE,
            Via::Fast => copy(1),
            Via::Slow => copy(0),
        };
        let (time, payload) = (us(at), network[stream].max_frame.value);
        Release { stream, time, origin: time, payload, delays: Delays::LONGEST, lost_copies }
    };
    let mut releases: Vec<_> = frames.iter().map(release).collect();
    releases.sort_by_key(|release| release.time);
    let (mut engine, mut seen) = (Engine::new(&testbed), Observations::new(&network));
    engine.play(&Scenario::quiet(&testbed, 1000), &releases);
    seen.record(&testbed, &engine.visits);
    (engine.visits, seen)
}

/// The frames lost and duplicated, of one every 125 µs.
fn losses(net: &Net, vias: &[Via]) -> (u64, u64) {
    let frame = |(index, &via)| (StreamId(0), 125. * index as f64, via);
    let frames: Vec<_> = vias.iter().enumerate().map(frame).collect();
    let seen = play_copies(net, &frames).1.streams[0].listeners[0];
    (seen.lost, seen.duplicated)
}

/// A frame every 125 µs, whose copies take [20, 50] and [200, 320] µs: 1 µs on each of two links,
/// and the rest in a bridge. The listener eliminates.
fn two_paths(history: u32) -> Net {
    let mut net = Net::new();
    let stream = net.stream("a s1 b, a s2 b", 5, 119, 125);
    net.min_frame("f0", 119);
    for (a, b) in [("a", "s1"), ("s1", "b"), ("a", "s2"), ("s2", "b")] {
        net.link_speed(a, b, 1000);
    }
    net.bridge_delays("s1", "b", 18_000, 48_000);
    net.bridge_delays("s2", "b", 198_000, 318_000);
    net.replicate(stream, "a", &["s1", "s2"]);
    net.eliminate(stream, "b", None, history);
    net
}

fn recovery_of<'a>(net: &'a mut Net, node: &str) -> &'a mut SequenceRecovery {
    let node = net.node(node);
    &mut net.0[node].relay.replication.recoveries[0]
}

fn searched(net: Net) -> ListenerSeen {
    first_listener(net, Options { runs: Some(300), ..quick() })
}

#[test]
fn the_latency_is_that_of_whichever_copy_survives() {
    let seen = searched(two_paths(4));
    assert_near(seen.latency_min, 20.);
    assert_near(seen.latency_max(), 320.);
    assert_eq!((seen.lost, seen.duplicated), (0, 0));
}

#[test]
fn a_number_as_far_from_the_newest_as_the_history_is_long_is_discarded() {
    // Frame 3 comes at 425 µs, when only frame 0 has.
    let vias = [Via::Slow, Via::Slow, Via::Slow, Via::Fast];
    assert_eq!(losses(&two_paths(3), &vias), (1, 0));
    assert_eq!(losses(&two_paths(4), &vias), (0, 0));
    // Frame 0 comes at 320 µs, after frame 2.
    let vias = [Via::Slow, Via::Both, Via::Both];
    assert_eq!(losses(&two_paths(2), &vias), (1, 0));
    assert_eq!(losses(&two_paths(3), &vias), (0, 0));
}

#[test]
fn the_search_loses_frames_with_histories_of_two_and_three() {
    assert!(searched(two_paths(2)).lost > 0);
    assert!(searched(two_paths(3)).lost > 0);
}

#[test]
fn the_search_finds_duplicates_with_a_timeout_below_the_spread() {
    let duplicates = |timeout_us| {
        let mut net = two_paths(4);
        recovery_of(&mut net, "b").reset_timeout = Some(Spanned::bare(Time::from_us(timeout_us)));
        searched(net).duplicated
    };
    assert!(duplicates(299) > 0);
    assert_eq!(duplicates(301), 0);
}

#[test]
fn the_match_algorithm_knows_only_the_last_number() {
    let mut net = two_paths(4);
    recovery_of(&mut net, "b").algorithm.value = RecoveryAlgorithm::Match;
    assert_eq!(losses(&net, &[Via::Both]), (0, 0));
    // The numbers come as 0, 1, 0, 1.
    assert_eq!(losses(&net, &[Via::Both, Via::Both]), (0, 2));
}

#[test]
fn frames_without_a_tag_all_pass_or_none_does() {
    let mut net = two_paths(4);
    for (bridge, stream) in [("s1", StreamId(0)), ("s2", StreamId(0))] {
        // This takes the tag off.
        net.eliminate(stream, bridge, Some("b"), 2);
    }
    assert_eq!(losses(&net, &[Via::Both]), (1, 0));
    recovery_of(&mut net, "b").takes_no_sequence = true;
    assert_eq!(losses(&net, &[Via::Both]), (0, 1));
}

#[test]
fn a_listener_without_a_known_function_makes_no_mistake() {
    let mut net = two_paths(2);
    let listener = net.node("b");
    net.0[listener].relay.replication.recoveries.clear();
    let seen = searched(net);
    assert_eq!((seen.lost, seen.duplicated), (0, 0));
}

/// A bridge splits frames of 80 µs, and another eliminates. One copy crosses a third.
fn triangle() -> (Net, StreamId) {
    let mut net = Net::new();
    net.ethernet();
    let stream = net.stream("a s1 s2 b, a s1 s3 s2 b", 5, 958, 1000);
    net.replicate(stream, "s1", &["s2", "s3"]);
    net.eliminate(stream, "s2", Some("b"), 2);
    (net, stream)
}

#[test]
fn the_tag_counts_on_the_links_that_carry_it() {
    // 79.04 µs without the tag, and 79.52 µs with it.
    let seen = first_listener(triangle().0, quick());
    assert_near(seen.latency_min, 2. * 79.04 + 79.52);
    assert_near(seen.latency_max(), 2. * 79.04 + 2. * 79.52);
}

#[test]
fn a_tag_that_no_file_states_is_tried_both_ways() {
    let mut net = Net::new();
    net.stream("a s1 b, a s2 b", 5, 125, 1000);
    let seen = first_listener(net, quick());
    assert_near(seen.latency_min, 20.);
    assert_near(seen.latency_max(), 20.96);
}

#[test]
fn a_link_that_is_down_leaves_the_other_copy_alone() {
    let with_down = |from, to| {
        let mut net = triangle().0;
        let failed = [net.port(from, to)];
        first_listener(net, Options { failed: &failed, ..quick() })
    };
    assert_near(with_down("s2", "s1").latency_min, 317.12);
    assert_near(with_down("s1", "s3").latency_max(), 237.6);
    assert_eq!(with_down("s2", "b"), ListenerSeen::default());
}

#[test]
fn a_filter_sees_every_copy_only_if_elimination_comes_after_it() {
    // The gate has octets for one copy, of 958 + 6 B.
    let (mut net, stream) = triangle();
    let gate = net.stream_gate("s2", &[stream], &[(true, None, 1000)]);
    net.0[gate].entries[0].octet_max = Some(Spanned::bare(Bytes(964)));
    let is_policed = |net: &Net| {
        let (visits, seen) = play_copies(net, &[(stream, 0., Via::Both)]);
        assert_eq!(seen.streams[0].listeners[0].lost, 0);
        visits.iter().any(|visit| visit.fate == Fate::Policed)
    };
    assert!(is_policed(&net));
    let ports = vec![net.port("s2", "s1"), net.port("s2", "s3")];
    let recovery = recovery_of(&mut net, "s2");
    (recovery.ports, recovery.is_out_facing) = (ports, Some(true));
    assert!(!is_policed(&net));
}

/// Three streams of a frame every 125 µs, whose copies differ by just that, and meet in `s`.
fn three_recovered_streams() -> Net {
    let mut net = Net::new();
    for index in 0..3 {
        let [talker, fast, slow] = ["a", "sf", "ss"].map(|name| format!("{name}{index}"));
        let routes = format!("{talker} {fast} s b, {talker} {slow} s b");
        let stream = net.stream(&routes, 5, 119, 125);
        net.bridge_delays(&slow, "s", 125_000, 125_000);
        net.replicate(stream, &talker, &[&fast, &slow]);
        net.eliminate(stream, "s", Some("b"), 4);
    }
    net
}

#[test]
fn the_search_finds_the_burst_after_elimination() {
    // Each of three streams has two frames at the last port at once, where one copy brings one.
    let network = three_recovered_streams().finish();
    let seen = simulate(&network, &Options { runs: Some(600), ..quick() }, SILENT);
    let last_hops = seen.streams.iter().filter_map(|stream| stream.hops.last());
    assert_eq!(last_hops.filter_map(|hop| hop.backlog_max).max(), Some(Bytes(6 * 119)));
}

#[test]
fn a_shared_regulator_after_elimination_falls_ever_further_behind() {
    // The fast path loses every other frame, so frames come in pairs. A pair holds the group for
    // 125 µs, and three come every 250 µs. The streams are a nanosecond apart.
    let mut net = three_recovered_streams();
    net.regulate("s", "b", 5);
    let longest_wait = |rounds: usize| {
        let frame = |stream: usize, index: usize| {
            let via = if index.is_multiple_of(2) { Via::Slow } else { Via::Both };
            (StreamId(stream), 125. * index as f64 + 0.001 * stream as f64, via)
        };
        let frames = (0..3).flat_map(|stream| (0..2 * rounds).map(move |it| frame(stream, it)));
        let (visits, _) = play_copies(&net, &frames.collect::<Vec<_>>());
        visits.iter().map(|visit| visit.regulated + us(0.002)).max()
    };
    assert_eq!(longest_wait(10), Some(us(1500.)));
    assert_eq!(longest_wait(100), Some(us(12_750.)));
    // The search's runs are shorter, and still far above the 145 + 125 µs of a regulator alone.
    assert!(searched(net).latency_max() > Some(us(1000.)));
}
