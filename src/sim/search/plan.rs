//! Shares the effort out among jobs.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};

use super::{Budget, Goal, Job, Target, Task};
use crate::model::QueueId;
use crate::sim::testbed::Testbed;
use crate::sim::{Options, Random};

/// The transmissions that a simulation spends by default: a few seconds of one core.
const DEFAULT_WORK: u64 = 16_000_000;

/// By default, the runs for each target lie in this range. The least is enough for a critical instant.
const LEAST_RUNS: u64 = 4;
const MOST_RUNS: u64 = 4000;

/// A run may on average take this many times the work of one burst from each interfering stream.
const SLACK: u64 = 6;

/// The transmissions that the search behind regulators spends by default, and the least and the
/// most for one listener. With `--runs`, each run is worth that many of a plain search.
const PRIMED_WORK: u64 = 40_000_000;
const LEAST_PRIMED_WORK: u64 = 200_000;
const MOST_PRIMED_WORK: u64 = 2_000_000;
const PRIMED_RUN: u64 = 16;

/// Sweeps are split so that they too can run in parallel.
const SWEEPS: u64 = 4;

/// The search for a latency is cut into this many passes, if each gets that many runs.
const PASSES: usize = 4;
const LEAST_RUNS_IN_PASS: u64 = 100;

/// The jobs of each pass.
pub(in crate::sim) fn plan(testbed: &Testbed, options: &Options) -> Vec<Vec<Job>> {
    let mut tasks = tasks(testbed, options);
    limit_work(&mut tasks, options.most_work);
    let mut random = Random::seed_from_u64(options.seed);
    let mut passes = vec![Vec::new(); PASSES];
    for (task, budget) in tasks {
        let mut job = |task, budget| Job { task, seed: random.random(), budget };
        let share = budget.part(PASSES);
        match task {
            Task::Maximise(target)
                if target.goal == Goal::Latency && share.runs >= LEAST_RUNS_IN_PASS =>
            {
                passes[0].push(job(task, share));
                for pass in &mut passes[1..] {
                    pass.push(job(Task::Continue(target), share));
                }
            }
            _ => passes[0].push(job(task, budget)),
        }
    }
    passes
}

fn tasks(testbed: &Testbed, options: &Options) -> Vec<(Task, Budget)> {
    if testbed.hops.is_empty() {
        return Vec::new();
    }
    let costs = link_costs(testbed);
    let cost = |target: &Target| {
        let path = testbed.path_to(target.hop);
        path.iter().map(|&hop| costs[testbed.hops[hop].link]).sum::<u64>().max(1)
    };
    let mut targets = targets(testbed);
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
    let sweep = budget(testbed.hops.len() as u64 * 2);
    let searches = targets.iter().map(|target| (Task::Maximise(*target), budget(cost(target))));
    let primed = primed_targets(testbed, options).map(|(target, share)| {
        let work = options.runs.map_or(share, |_| cost(&target).saturating_mul(runs * PRIMED_RUN));
        (Task::Maximise(target), Budget { runs, work })
    });
    searches.chain((0..SWEEPS).map(|_| (Task::Sweep, sweep))).chain(primed).collect()
}

/// Takes the same share from every task, so that they come to no more than `most`.
fn limit_work(tasks: &mut [(Task, Budget)], most: u64) {
    let planned: u128 = tasks.iter().map(|(_, budget)| u128::from(budget.work)).sum();
    if planned > most.into() {
        for (_, budget) in tasks {
            budget.work = (u128::from(budget.work) * u128::from(most) / planned) as u64;
        }
    }
}

/// The listeners behind regulators, each with its share of the default work. Where that would be
/// too little for a search, only some of them are taken.
fn primed_targets(testbed: &Testbed, options: &Options) -> impl Iterator<Item = (Target, u64)> {
    let is_behind_regulator = |&last: &usize| {
        !testbed.hops[last].listeners.is_empty()
            && testbed.path_to(last).iter().any(|&hop| testbed.hops[hop].is_regulated())
    };
    let ends: Vec<_> = (0..testbed.hops.len()).filter(is_behind_regulator).collect();
    let count = ends.len().max(1) as u64;
    let share = (PRIMED_WORK / count).clamp(LEAST_PRIMED_WORK, MOST_PRIMED_WORK);
    let stride = if options.runs.is_some() { 1 } else { (share * count).div_ceil(PRIMED_WORK) };
    let targets = ends.into_iter().map(|hop| Target { hop, goal: Goal::Latency, is_primed: true });
    targets.step_by(stride as usize).map(move |target| (target, share))
}

/// For each link, the work of one burst from each stream that joins others there.
fn link_costs(testbed: &Testbed) -> Vec<u64> {
    let cost = |&hop: &usize| {
        let stream = &testbed.network[testbed.stream_of(hop)];
        let burst = stream.token_bucket(testbed.network.conventions.framing).map(|it| it.0);
        let frames = burst.unwrap_or_default().0 / testbed.largest_slot(hop).0.max(1);
        // A stream is met at about half of the hops of another whose path it shares.
        frames.clamp(1, 64) * stream.hops.len().min(2) as u64
    };
    testbed.members.iter().map(|hops| hops.iter().map(cost).sum()).collect()
}

fn targets(testbed: &Testbed) -> Vec<Target> {
    let mut targets = Vec::new();
    let mut queues = BTreeMap::new();
    for (index, hop) in testbed.hops.iter().enumerate() {
        let listeners = &testbed.network[hop.id.stream].listeners;
        if !hop.listeners.is_empty() {
            targets.push(Target { hop: index, goal: Goal::Latency, is_primed: false });
        }
        if hop.listeners.iter().any(|&listener| listeners[listener].deadline.is_some()) {
            targets.push(Target { hop: index, goal: Goal::Accumulated, is_primed: false });
        }
        // A talker's queue is at its fullest in the searches for latency.
        if hop.parent.is_some() {
            queues.entry(QueueId { port: hop.port, class: hop.class }).or_insert(index);
        }
    }
    targets.extend(queues.into_values().map(|hop| Target {
        hop,
        goal: Goal::Backlog,
        is_primed: false,
    }));
    targets
}
