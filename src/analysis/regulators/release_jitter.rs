//! What a TT talker's jitter costs in a regulator.
//!
//! Jitter brings bursts closer than their contract, so the real releases do not meet the theorem's
//! condition. It can still be applied from *virtual* releases that keep the contract, come no
//! later than the real ones, and have the same order. The time between the two then counts as
//! delay in the FIFO system.

use num_integer::Integer;

use crate::analysis::graph::{Contract, HopIndex, QueueGraph};
use crate::model::Time;

/// What a regulator can add to the bound of a stream that is alone in it.
///
/// The `k`th burst to be released is within the jitter of the `k`th offset, so that offset serves
/// as its virtual release. But once the jitter reaches half the interval, a burst can be overtaken
/// by later ones, and it then leaves in the turn of the last of those.
pub(super) fn held_when_alone(contract: &Contract) -> Time {
    let spread = contract.release_jitter * 2;
    contract.periodic.map_or(spread, |(interval, _)| {
        let overtakers = spread.0 / interval.floor().0.max(1);
        (interval.ceil() * overtakers).min(spread)
    })
}

/// A stretch of time, repeated without end, in which bursts with jitter can be released.
#[derive(Debug, Clone, Copy)]
struct Cluster {
    start: Time,
    end: Time,
}

/// What a regulator can add to the bound of each of its streams, if all come from one talker's
/// queue, where they have the hops `origins`. `None` if their lateness can build up without end.
///
/// Fold the releases into the greatest common divisor of the intervals, and join the stretches of
/// jitter that overlap. A release inside such a cluster takes the cluster's start as its virtual
/// one. That keeps every order and every contract, provided that the clusters leave a gap.
pub(super) fn held_when_shared(graph: &QueueGraph, origins: &[HopIndex]) -> Option<Vec<Time>> {
    let intervals = origins.iter().map(|&hop| graph.contract(hop).periodic?.0.exact());
    let intervals: Vec<_> = intervals.collect::<Option<_>>()?;
    let common = Time(intervals.iter().fold(0, |common, interval| interval.0.gcd(&common)));
    let mut stretches = Vec::new();
    for &hop in origins {
        let jitter = graph.contract(hop).release_jitter;
        stretches.push(if jitter > Time::ZERO {
            let offset = graph.contract(hop).release_offset?;
            let start = Time((offset - jitter).0.rem_euclid(common.0));
            Some(Cluster { start, end: start + jitter * 2 })
        } else {
            None
        });
    }
    let clusters = clusters(stretches.iter().flatten().copied().collect(), common);
    let longest = clusters.iter().map(|cluster| cluster.end - cluster.start).max()?;
    if longest >= common {
        return None;
    }
    // The stream's bound already runs from the end of its own stretch.
    let held = |own: &Option<Cluster>| {
        let Some(own) = own else { return Some(longest) };
        let cluster = clusters.iter().rfind(|cluster| cluster.start <= own.start + common)?;
        Some(cluster.start + longest - (own.end + common))
    };
    stretches.iter().map(held).collect()
}

/// Joins the `stretches` of three periods, so that each cluster of the middle one is whole.
fn clusters(mut stretches: Vec<Cluster>, period: Time) -> Vec<Cluster> {
    stretches.sort_unstable_by_key(|stretch| stretch.start);
    let mut clusters: Vec<Cluster> = Vec::new();
    for shift in [Time::ZERO, period, period * 2] {
        for stretch in &stretches {
            let (start, end) = (stretch.start + shift, stretch.end + shift);
            match clusters.last_mut() {
                Some(last) if start <= last.end => last.end = last.end.max(end),
                _ => clusters.push(Cluster { start, end }),
            }
        }
    }
    clusters
}
