//! The search for the scenarios that hurt most.
//!
//! For each listener and each queue, an [`ambush`] lines up the competitors of one frame hop by
//! hop, and [`mutate`] climbs on from there. [`sweep`]s let all streams run together for longer.

mod ambush;
mod draw;
mod mutate;
mod plan;
mod sweep;

pub(super) use plan::plan;
use rand::SeedableRng;

use super::cycle::NEVER;
use super::engine::{Engine, Visit};
use super::layout::Layout;
use super::observations::ListenerSeen;
use super::scenario::Scenario;
use super::{Options, Random};
use crate::model::*;

/// A climb ends after this many runs in a row, for each talker, that gain nothing.
const SHORT_PATIENCE: usize = 4;
const LONG_PATIENCE: usize = 400;

/// A run has no more frames than this, nor than lets a job have that many runs.
const MOST_FRAMES: u64 = 40_000;
const LEAST_FULL_RUNS: u64 = 8;

/// A part of the search that depends on no other.
#[derive(Debug, Clone, Copy)]
pub(super) struct Job {
    /// `None` is a sweep.
    target: Option<Target>,
    seed: u64,
    budget: Budget,
}

#[derive(Debug, Clone, Copy)]
struct Target {
    leg: usize,
    goal: Goal,
}

/// What to make as large as possible.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// The time until the leg's last bit.
    Latency,
    /// The figure that the deadline is held against.
    Accumulated,
    /// The memory of the leg's queue.
    Backlog,
}

/// A job ends when either is used up.
#[derive(Debug, Clone, Copy)]
struct Budget {
    runs: u64,
    /// Transmissions, as [`Engine::work`] counts them.
    work: u64,
}

/// A scenario, and what came of it.
#[derive(Debug)]
struct Outcome {
    scenario: Scenario,
    visits: Vec<Visit>,
    /// The visit that scored most.
    focus: usize,
    score: i64,
}

struct Search<'s, 'a> {
    layout: &'a Layout<'a>,
    options: &'s Options,
    engine: &'s mut Engine<'a>,
    observe: &'s mut dyn FnMut(&Scenario, &[Visit]),
    random: Random,
    left: Budget,
    frames_per_run: usize,
}

impl Job {
    /// Does the job, and shows each run to `observe`.
    pub fn run<'a>(
        &self,
        layout: &'a Layout<'a>,
        options: &Options,
        engine: &mut Engine<'a>,
        observe: &mut dyn FnMut(&Scenario, &[Visit]),
    ) {
        let random = Random::seed_from_u64(self.seed);
        let frames_per_run = (self.budget.work / LEAST_FULL_RUNS).min(MOST_FRAMES) as usize;
        let mut search =
            Search { layout, options, engine, observe, random, left: self.budget, frames_per_run };
        match self.target {
            Some(target) => search.pursue(target),
            None => search.sweep(),
        }
    }
}

impl Search<'_, '_> {
    fn has_budget(&self) -> bool {
        self.left.runs > 0 && self.left.work > 0
    }

    fn play(&mut self, scenario: &Scenario) {
        self.engine.run(scenario);
        (self.observe)(scenario, &self.engine.visits);
        self.left.runs = self.left.runs.saturating_sub(1);
        self.left.work = self.left.work.saturating_sub(self.engine.work());
    }

    /// Plays a scenario; `None` if no frame gets through the target.
    fn score(&mut self, scenario: &Scenario, target: Target) -> Option<(i64, usize)> {
        self.play(scenario);
        let (layout, visits) = (self.layout, &self.engine.visits);
        let score = |visit: &Visit| match target.goal {
            Goal::Latency => (visit.last_bit - visit.origin).0,
            Goal::Accumulated => {
                ListenerSeen::of(layout, visits, visit).accumulated_latency.map_or(0, |it| it.0)
            }
            Goal::Backlog => i64::try_from(visit.backlog.0).unwrap_or(i64::MAX),
        };
        let through =
            |(_, visit): &(usize, &Visit)| visit.leg == target.leg && visit.last_bit < NEVER;
        // Of equals the first is taken, which keeps scenarios short.
        let scores =
            visits.iter().enumerate().filter(through).map(|(at, visit)| (score(visit), at));
        scores.min_by_key(|&(score, at)| (std::cmp::Reverse(score), at))
    }

    /// Keeps the run that was just scored, and ends its traffic soon after its focus.
    fn keep(&mut self, mut scenario: Scenario, (score, focus): (i64, usize)) -> Outcome {
        let visits = self.engine.visits.clone();
        let Visit { origin, last_bit, .. } = visits[focus];
        scenario.until = last_bit + Time((last_bit - origin).0.max(0) / 4);
        Outcome { scenario, visits, focus, score }
    }

    fn evaluate(&mut self, scenario: Scenario, target: Target) -> Option<Outcome> {
        let scored = self.score(&scenario, target)?;
        Some(self.keep(scenario, scored))
    }

    fn pursue(&mut self, target: Target) {
        if target.goal == Goal::Latency {
            self.best_case(target);
        }
        // Short climbs from fresh starts get half of the budget, and the best of them the rest.
        let half = Budget { runs: self.left.runs / 2, work: self.left.work / 2 };
        let mut best: Option<Outcome> = None;
        loop {
            let found = self.ambush(target).map(|start| self.climb(start, target, SHORT_PATIENCE));
            best = best.into_iter().chain(found).max_by_key(|outcome| outcome.score);
            if self.left.runs <= half.runs || self.left.work <= half.work {
                break;
            }
        }
        if let Some(best) = best {
            self.climb(best, target, LONG_PATIENCE);
        }
    }

    /// Takes each change that is no worse, so that it can cross a plateau.
    fn climb(&mut self, mut current: Outcome, target: Target, patience: usize) -> Outcome {
        let mut idle = 0;
        while self.has_budget() && idle < patience * current.scenario.talkers.len() {
            idle += 1;
            let scenario = self.mutate(&current);
            if let Some(scored) = self.score(&scenario, target).filter(|it| it.0 >= current.score) {
                if scored.0 > current.score {
                    idle = 0;
                }
                current = self.keep(scenario, scored);
            }
        }
        current
    }
}
