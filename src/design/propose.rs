//! Iterated local search on the estimate, which gives the analysis something to judge.
//!
//! Each try starts from the best choices so far, changes something that no single move would, and
//! then moves flows and slopes one at a time.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Clock;
use super::estimate::Estimate;
use super::levels::{self, Levels, SHAPERS};
use super::problem::Problem;
use crate::model::{Priority, Selection};

/// The search aims this far below the share of their limits that the tightest streams take.
const AMBITION: f64 = 0.97;

/// A try ends after this many passes without a gain.
const IDLE_PASSES: usize = 4;
const MOST_PASSES: usize = 30;

/// How often the goal of a layering is halved in on.
const BISECTIONS: usize = 5;

pub(super) struct Proposer<'a> {
    problem: &'a Problem,
    random: ChaCha8Rng,
    clock: Clock<'a>,
    /// The priorities whose shaper is to be chosen, from the lowest up.
    open_levels: Vec<Priority>,
    /// Class tables may differ from port to port, and streams may get shapers unasked.
    pub uses_rare_means: bool,
    /// How much of the estimate's work has been done in all.
    work: u64,
    tries: usize,
}

impl<'a> Proposer<'a> {
    pub fn new(problem: &'a Problem, seed: u64, clock: Clock<'a>) -> Self {
        let mut open_levels = problem.priorities.clone();
        open_levels.retain(|&priority| levels::pinned_shaper(problem, priority).is_none());
        let random = ChaCha8Rng::seed_from_u64(seed);
        Self { problem, random, clock, open_levels, uses_rare_means: false, work: 0, tries: 0 }
    }

    /// Improves `best` until `effort` is spent.
    pub fn improve(&mut self, best: &mut Estimate<'a>, effort: u64) {
        let end = self.work + effort;
        while self.work < end && !self.clock.has_run_out() {
            let (mut trial, record) = (self.next_start(best), best.worst_share());
            self.descend(&mut trial, |estimate, worst| {
                estimate.aim_at(worst.min(record).min(1.0) * AMBITION)
            });
            if trial.standing() < best.standing() {
                *best = trial;
            } else if trial.levels == best.levels {
                best.take_weights(&trial);
            }
        }
    }

    /// Changes only what brings the streams within `goal` of their limits. The estimate is most
    /// exact near the choices that it was last corrected for.
    pub fn repair(&mut self, estimate: &mut Estimate<'a>, goal: f64) {
        self.descend(estimate, |estimate, _| estimate.aim_at_repair(goal));
    }

    /// Where the next try starts: in turn at `best`, at new priorities, and at other shapers.
    fn next_start(&mut self, best: &Estimate<'a>) -> Estimate<'a> {
        let others = self.neighbouring_levels(best.levels);
        let turn = self.tries % if others.is_empty() { 3 } else { 6 };
        self.tries += 1;
        if turn == 1 && self.problem.flows.iter().any(|flow| flow.priority_is_open) {
            return self.layered(best);
        }
        let mut start = best.clone();
        let levels = others.choose(&mut self.random).filter(|_| turn >= 2);
        if levels.is_none_or(|&levels| start.adopt_levels(levels)) { start } else { best.clone() }
    }

    /// The best of some layerings, each for a goal between one that was reached and one that was not.
    fn layered(&mut self, from: &Estimate<'a>) -> Estimate<'a> {
        let (clock, worst) = (self.clock, from.worst_share());
        let mut reached = worst.min(1.5) * self.random.random_range(1.0..1.2);
        let mut missed = worst.min(1.0) * 0.8;
        let mut best: Option<Estimate> = None;
        for _ in 0..BISECTIONS {
            let (mut trial, goal) = (from.clone(), reached.midpoint(missed));
            let is_reached = trial.layer(goal, || clock.has_run_out());
            *if is_reached { &mut reached } else { &mut missed } = goal;
            self.work += std::mem::take(&mut trial.work);
            best = best.filter(|best| best.standing() < trial.standing()).or(Some(trial));
        }
        let mut best = best.unwrap_or_else(|| from.clone());
        best.reset_weights();
        best
    }

    /// Moves flows and slopes, and gives weight to the streams that stay tight. That makes the
    /// search swing, so it ends at the best pass and not at the last.
    /// `aim` sets the aim of a pass, given the least share that the tightest stream has had.
    fn descend(&mut self, estimate: &mut Estimate<'a>, aim: impl Fn(&mut Estimate, f64)) {
        let (clock, mut best, mut idle) = (self.clock, estimate.clone(), 0);
        for _ in (0..MOST_PASSES).take_while(|_| !clock.has_run_out()) {
            aim(estimate, best.worst_share());
            estimate.move_flows(&mut self.random, || clock.has_run_out());
            estimate.tune_slopes(&mut self.random);
            if self.uses_rare_means {
                estimate.reorder_classes();
            }
            estimate.refresh();
            estimate.refresh();
            estimate.reweigh();
            self.work += std::mem::take(&mut estimate.work);
            idle += 1;
            if estimate.standing() < best.standing() {
                (best, idle) = (estimate.clone(), 0);
            } else if idle == IDLE_PASSES {
                break;
            }
        }
        best.take_weights(estimate);
        *estimate = best;
    }

    /// The present levels with one priority's shaper changed, or with two neighbours' exchanged.
    fn neighbouring_levels(&self, present: Levels) -> Vec<Levels> {
        let is_wanted = |shaper: Selection| {
            self.problem.flows.iter().any(|flow| match flow.shaper {
                Some(own) => flow.priority_is_open && own == shaper,
                None => {
                    self.uses_rare_means
                        || flow.priority_is_open && shaper == Selection::StrictPriority
                }
            })
        };
        let shapers: Vec<_> = SHAPERS.into_iter().filter(|&shaper| is_wanted(shaper)).collect();
        let mut found = Vec::new();
        let mut open = self.open_levels.clone();
        open.retain(|&it| self.uses_rare_means || !levels::has_fixed_flows(self.problem, it));
        for (at, priority) in open.iter().enumerate() {
            for &shaper in &shapers {
                let mut changed = present;
                changed.shapers[priority.index()] = shaper;
                found.push(changed);
            }
            if let Some(next) = open.get(at + 1) {
                let mut exchanged = present;
                exchanged.shapers.swap(priority.index(), next.index());
                found.push(exchanged);
            }
        }
        let may_exceed = !present.suit_hardware(self.problem);
        found.retain(|it| *it != present && (may_exceed || it.suit_hardware(self.problem)));
        found
    }
}
