//! The lines against the full analysis, which they must never be below.

use super::{Difference, Lines, Step};
use crate::analysis::{Analysis, Finding, Method, analyse};
use crate::model::{Network, StreamId, Time};
use crate::sim::random::Recipe;
use crate::testing::Net;

/// The coarse bounds of `network`, which is `earlier` after a step.
fn coarse(earlier: &Network, network: &Network, step: Step) -> Option<Analysis> {
    let before = analyse(earlier, Method::Best);
    Lines::of(earlier).bound(network, &before, Difference { step, ports: &[] }, Analysis::default())
}

#[test]
fn two_bursts_wait_for_each_other_and_come_over_their_links_one_by_one() {
    let mut net = Net::new();
    net.stream("a s b", 5, 125, 1000);
    let earlier = net.0.clone();
    net.stream("c s b", 5, 125, 1000);
    let analysis = coarse(&earlier, &net.0, Step::Added { alone: None }).unwrap();
    // A frame takes 10 µs. Each link brings one at once and goes on at its own speed, for the 0.1 µs
    // that the burst has grown by: 1 Mbit/s for the 10.3 µs that are assumed for the talker.
    let latency = analysis.streams[1].listeners[0].latency_max.unwrap();
    assert!((Time::from_ns(30_100)..Time::from_ns(30_110)).contains(&latency), "{latency}");
}

/// Whether `coarse` promises nothing that `exact` does not. No bound promises nothing.
fn is_no_lower<T: Ord>(coarse: Option<T>, exact: Option<T>) -> bool {
    coarse.is_none() || exact.is_some() && coarse >= exact
}

fn assert_no_lower(coarse: &Analysis, network: &Network, place: &str) {
    let exact = analyse(network, Method::Best);
    let is_harmless = |found: &Finding| matches!(found, Finding::Cycle { bounded: true, .. });
    assert!(exact.findings.iter().all(is_harmless), "{place}: {:?}", exact.findings);
    assert_eq!(coarse.queues.len(), exact.queues.len(), "{place}");
    for (own, other) in coarse.queues.iter().zip(&exact.queues) {
        assert_eq!((own.id, &own.members), (other.id, &other.members), "{place}");
        assert!(is_no_lower(own.backlog_max, other.backlog_max), "{place}: {own:?} {other:?}");
    }
    for (own, other) in coarse.streams.iter().zip(&exact.streams) {
        for (own, other) in own.hops.iter().zip(&other.hops) {
            assert!(
                is_no_lower(own.arrival_jitter, other.arrival_jitter),
                "{place}: {own:?} {other:?}"
            );
        }
        for (own, other) in own.listeners.iter().zip(&other.listeners) {
            let holds = is_no_lower(own.latency_max, other.latency_max)
                && is_no_lower(own.accumulated_latency, other.accumulated_latency)
                && is_no_lower(own.jitter(), other.jitter());
            assert!(holds, "{place}: {own:?} {other:?}");
        }
    }
}

/// `TSNLINT_NETWORKS` asks for a longer run.
#[test]
fn the_lines_are_never_below_the_full_analysis() {
    let count = std::env::var("TSNLINT_NETWORKS").map_or(400, |count| count.parse().unwrap());
    let mut compared = 0;
    for seed in 0..count {
        let with = Recipe::draw(seed).network();
        let mut without = with.clone();
        // A TT stream comes and goes with its windows, which the tests of a session cover.
        let Some(last) = without.streams.pop().filter(|it| it.time_aware.is_none()) else {
            continue;
        };
        if super::Traffic::of(&with).is_none() {
            continue;
        }
        let removal = Step::Removed(StreamId(without.streams.len()), &last);
        for (earlier, network, step) in
            [(&without, &with, Step::Added { alone: None }), (&with, &without, removal)]
        {
            if let Some(coarse) = coarse(earlier, network, step) {
                assert_no_lower(
                    &coarse,
                    network,
                    &format!("seed {seed}, {} streams", network.streams.len()),
                );
                compared += 1;
            }
        }
    }
    println!("{compared} comparisons");
    assert!(compared > count / 20, "{compared}");
}
