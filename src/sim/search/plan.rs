//! Shares the effort out among jobs.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};

use super::{Budget, Goal, Job, Target};
use crate::model::*;
use crate::sim::layout::Layout;
use crate::sim::{Options, Random};

/// The transmissions that a simulation spends by default: a few seconds of one core.
const DEFAULT_WORK: u64 = 16_000_000;

/// By default, the runs for each target lie in this range. The least is enough for an ambush.
const LEAST_RUNS: u64 = 4;
const MOST_RUNS: u64 = 4000;

/// A run may on average take this many times the work of one burst from each competitor.
const SLACK: u64 = 6;

/// Sweeps are split so that they too can run in parallel.
const SWEEPS: u64 = 4;

pub(in crate::sim) fn plan(layout: &Layout, options: &Options) -> Vec<Job> {
    if layout.legs.is_empty() {
        return Vec::new();
    }
    let costs = link_costs(layout);
    let cost = |target: &Target| {
        let path = layout.path_to(target.leg);
        path.iter().map(|&leg| costs[layout.legs[leg].link]).sum::<u64>().max(1)
    };
    let mut targets = targets(layout);
    let total = targets.iter().map(cost).sum::<u64>().max(1);
    let runs = options.runs.map_or((DEFAULT_WORK / total).clamp(LEAST_RUNS, MOST_RUNS), u64::from);
    let mut work_per_run = SLACK;
    if options.runs.is_none() {
        work_per_run = (DEFAULT_WORK / (total * runs)).clamp(1, SLACK);
        // Where even the least is too much, only some get a search of their own.
        let stride = (total * runs / (4 * DEFAULT_WORK)).max(1);
        targets = targets.into_iter().step_by(stride as usize).collect();
    }
    let budget = |cost: u64| Budget { runs, work: cost.saturating_mul(runs * work_per_run) };
    let sweep = budget(layout.legs.len() as u64 * 2);
    let searches = targets.iter().map(|target| (Some(*target), budget(cost(target))));
    let mut random = Random::seed_from_u64(options.seed);
    searches
        .chain((0..SWEEPS).map(|_| (None, sweep)))
        .map(|(target, budget)| Job { target, seed: random.random(), budget })
        .collect()
}

/// For each link, the work of one burst from each stream that joins others there.
fn link_costs(layout: &Layout) -> Vec<u64> {
    let cost = |&leg: &usize| {
        let stream = &layout.network[layout.stream_of(leg)];
        let burst = stream.token_bucket(layout.network.conventions.framing).map(|it| it.0);
        let frames = burst.unwrap_or_default().0 / layout.largest_slot(leg).0.max(1);
        // A stream is met at about half of the hops of another whose path it shares.
        frames.clamp(1, 64) * stream.hops.len().min(2) as u64
    };
    layout.members.iter().map(|legs| legs.iter().map(cost).sum()).collect()
}

fn targets(layout: &Layout) -> Vec<Target> {
    let mut targets = Vec::new();
    let mut queues = BTreeMap::new();
    for (index, leg) in layout.legs.iter().enumerate() {
        let listeners = &layout.network[leg.id.stream].listeners;
        if !leg.listeners.is_empty() {
            targets.push(Target { leg: index, goal: Goal::Latency });
        }
        if leg.listeners.iter().any(|&listener| listeners[listener].deadline.is_some()) {
            targets.push(Target { leg: index, goal: Goal::Accumulated });
        }
        // A talker's queue is at its fullest in the searches for latency.
        if leg.parent.is_some() {
            queues.entry(QueueId { port: leg.port, class: leg.class }).or_insert(index);
        }
    }
    targets.extend(queues.into_values().map(|leg| Target { leg, goal: Goal::Backlog }));
    targets
}
