//! The search for the scenarios that hurt most.
//!
//! For each listener and each queue, [`critical`] lines up the interfering streams of one frame hop by
//! hop, and [`climb`] goes on from there. [`sweep`]s let all streams run together for longer.
//! Behind regulators the worst case needs a history, which [`primed`] gives it. The search goes in
//! passes, and between them the listeners [`exchange`] their worst cases. It also chooses what is left
//! to the [`devices`], and the [`faults`] that replicated streams suffer.

mod climb;
mod critical;
mod devices;
mod draw;
mod exchange;
mod faults;
mod mutate;
mod plan;
mod primed;
mod sweep;

pub(super) use plan::plan;
use rand::SeedableRng;

pub(super) use self::exchange::WorstCase;
use self::primed::Feeder;
use super::cycle::NEVER;
use super::engine::{Engine, Visit};
use super::observations::ListenerSeen;
use super::scenario::Scenario;
use super::testbed::Testbed;
use super::{Options, Random};
use crate::model::Time;

/// A run has no more frames than this, nor than lets a job have that many runs.
const MOST_FRAMES: u64 = 40_000;
const LEAST_FULL_RUNS: u64 = 8;

/// A part of the search that depends on no other of its pass.
#[derive(Debug, Clone, Copy)]
pub(super) struct Job {
    task: Task,
    seed: u64,
    budget: Budget,
}

#[derive(Debug, Clone, Copy)]
enum Task {
    Maximise(Target),
    /// Goes on from the worst cases of the pass before.
    Continue(Target),
    Sweep,
}

#[derive(Debug, Clone, Copy)]
struct Target {
    hop: usize,
    goal: Goal,
    /// Its scenarios have rounds of traffic before the frames that count.
    is_primed: bool,
}

/// What to make as large as possible.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// The time until the hop's last bit.
    Latency,
    /// The figure that the deadline is held against.
    Accumulated,
    /// The memory of the hop's queue.
    Backlog,
}

/// A job ends when either is used up.
#[derive(Debug, Clone, Copy)]
struct Budget {
    runs: u64,
    /// Transmissions, as [`Engine::work`] counts them.
    work: u64,
}

impl Budget {
    /// One of so many equal parts.
    fn part(self, parts: usize) -> Self {
        Self { runs: self.runs / parts as u64, work: self.work / parts as u64 }
    }

    fn less(self, spent: Self) -> Self {
        Self {
            runs: self.runs.saturating_sub(spent.runs),
            work: self.work.saturating_sub(spent.work),
        }
    }

    fn exceeds(self, other: Self) -> bool {
        self.runs > other.runs && self.work > other.work
    }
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
    testbed: &'a Testbed<'a>,
    options: &'s Options<'s>,
    engine: &'s mut Engine<'a>,
    observe: &'s mut dyn FnMut(&Scenario, &[Visit]),
    random: Random,
    left: Budget,
    frames_per_run: usize,
    /// How the streams of a primed search come to meet.
    feeders: Vec<Feeder>,
}

impl Job {
    /// Does the job, and shows each run to `observe`. `known` is what the pass before gave.
    pub fn run<'a>(
        &self,
        testbed: &'a Testbed<'a>,
        options: &Options,
        known: &[WorstCase],
        engine: &mut Engine<'a>,
        observe: &mut dyn FnMut(&Scenario, &[Visit]),
    ) -> Option<WorstCase> {
        let mut search = Search {
            testbed,
            options,
            engine,
            observe,
            random: Random::seed_from_u64(self.seed),
            left: self.budget,
            frames_per_run: (self.budget.work / LEAST_FULL_RUNS).min(MOST_FRAMES) as usize,
            feeders: Vec::new(),
        };
        let (target, starts) = match self.task {
            Task::Maximise(target) if target.is_primed => (target, search.primed_starts(target)),
            Task::Maximise(target) => (target, search.starts(target)),
            Task::Continue(target) => (target, search.borrowed_starts(target, known)),
            Task::Sweep => {
                search.sweep();
                return None;
            }
        };
        let for_faults = search.set_aside_for_faults(target);
        let worst = search.maximise(target, starts)?;
        search.provoke_recovery(&worst, for_faults);
        (target.goal == Goal::Latency).then(|| WorstCase::new(target, worst))
    }
}

/// Does the whole search on one thread, and shows each run to `observe`.
#[cfg(test)]
pub(super) fn for_each_run(
    testbed: &Testbed,
    options: &Options,
    observe: &mut dyn FnMut(&Scenario, &[Visit]),
) {
    let (mut engine, mut known) = (Engine::new(testbed), Vec::new());
    for jobs in plan(testbed, options) {
        let run = |job: &Job| job.run(testbed, options, &known, &mut engine, observe);
        known = jobs.iter().filter_map(run).collect();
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
        self.left.work = self.left.work.saturating_sub(self.engine.work().max(1));
    }

    /// Plays a scenario; `None` if no frame gets through the target.
    fn score(&mut self, scenario: &Scenario, target: Target) -> Option<(i64, usize)> {
        self.play(scenario);
        let (testbed, visits) = (self.testbed, &self.engine.visits);
        let score = |visit: &Visit| match target.goal {
            Goal::Latency => (visit.last_bit - visit.origin).0,
            Goal::Accumulated => {
                ListenerSeen::of(testbed, visits, visit).accumulated_latency.map_or(0, |it| it.0)
            }
            Goal::Backlog => i64::try_from(visit.backlog.0).unwrap_or(i64::MAX),
        };
        // A copy that the listener eliminates has no latency.
        let needs_delivery =
            target.goal != Goal::Backlog && !testbed.hops[target.hop].listeners.is_empty();
        let through = |(_, visit): &(usize, &Visit)| {
            visit.hop == target.hop
                && visit.last_bit < NEVER
                && (visit.is_delivered || !needs_delivery)
        };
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
}
