//! The search, with the analysis as judge.
//!
//! In each round the estimate is improved, and the analysis bounds the result. That is kept if it is
//! the best so far, and corrects the estimate for the next round. Effort is counted in steps and not
//! in time, so a seed always gives the same design.

use super::estimate::{Estimate, HIGHEST_CEILING};
use super::problem::Problem;
use super::propose::Proposer;
use super::score::Score;
use super::{Clock, advice};
use crate::analysis::{Analysis, Incremental, Method};
use crate::model::{Network, PortId};

const MEETING_MOST: &str = "meeting as many limits as can be met";

/// Less than this share is no gain.
const LEAST_GAIN: f64 = 0.003;

/// After this many rounds with a miss, the search takes to rarer means: slopes above 75% of a
/// link, class tables that differ from port to port, and shapers that no stream asked for.
const PLAIN_ROUNDS: usize = 3;

/// After so many rounds without a gain, a stream that takes so many times its limit ends the hope of
/// meeting them all.
const HOPELESS_ROUNDS: usize = 5;
const HOPELESS_SHARE: f64 = 1.5;

/// A lower slope may cost a stream slack until it takes this share of its limit.
const THRIFTY_SHARE: f64 = 0.8;

/// What the analysis takes for a hop, and for each gate entry there, in the estimate's steps.
const STEPS_PER_HOP: u64 = 1000;
const STEPS_PER_ENTRY: u64 = 3000;

/// A repair aims this far below the share of their limits that the streams are to take.
const REPAIR_MARGIN: f64 = 0.96;

/// The least and the most steps of the estimate in one round.
const ROUND_STEPS: (u64, u64) = (2_000_000, 60_000_000);

/// The steps that go into more slack once every limit is met, and as many into lower slopes.
const POLISH_STEPS: u64 = 100_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Full,
    /// Enough to tell whether some freedom would help.
    Trial,
}

/// A network, and what the analysis says of it.
pub(super) struct Candidate {
    pub network: Network,
    pub analysis: Analysis,
    pub score: Score,
}

struct Search<'a> {
    problem: &'a Problem,
    estimate: Estimate<'a>,
    proposer: Proposer<'a>,
    judge: Incremental,
    clock: Clock<'a>,
    /// The best so far, and the estimate that proposed it.
    best: Candidate,
    best_estimate: Estimate<'a>,
    /// What one analysis costs.
    judging_steps: u64,
    /// The last proposal was to be a gain, and the analysis found it worse than was estimated.
    needs_repair: bool,
}

pub(super) fn run(problem: &Problem, effort: Effort, seed: u64, clock: Clock) -> Candidate {
    let mut search = Search::start(problem, seed, clock);
    if !problem.flows.is_empty() {
        search.meet_limits(if effort == Effort::Full { 20 } else { 3 });
        if effort == Effort::Full {
            search.meet_most_limits();
            search.widen_slack();
            search.reserve_less();
        }
    }
    log::info!("design: the analysis bounded {} queues", search.judge.queues_bounded);
    search.best
}

fn judge(problem: &Problem, estimate: &mut Estimate, analysis: &mut Incremental) -> Candidate {
    let network = estimate.choices().apply(problem);
    let analysis = analysis.analyse(&network);
    let (score, expected) = (Score::of(&network, &analysis), estimate.worst_share());
    estimate.calibrate(&network, &analysis);
    log::info!(
        "design: {} misses; the tightest stream takes {:.3} of its limit, and {expected:.3} was estimated",
        score.misses,
        score.worst
    );
    Candidate { network, analysis, score }
}

fn judging_steps(network: &Network) -> u64 {
    let entries =
        |port: PortId| network[port].gates_in_force().map_or(0, |list| list.entries.len());
    let hops = network.streams.iter().flat_map(|stream| &stream.hops);
    hops.map(|hop| STEPS_PER_HOP + STEPS_PER_ENTRY * entries(hop.port) as u64).sum()
}

/// The estimate gets as much effort as the analysis, since a better proposal saves a round.
fn round_steps(judging_steps: u64) -> u64 {
    (judging_steps * 4).clamp(ROUND_STEPS.0, ROUND_STEPS.1)
}

impl<'a> Search<'a> {
    fn start(problem: &'a Problem, seed: u64, clock: Clock<'a>) -> Self {
        (clock.progress)("meeting the limits", 0, problem.network.streams.len() as u64);
        let (mut estimate, mut analysis) = (Estimate::new(problem), Incremental::new(Method::Best));
        for (index, flow) in problem.flows.iter().enumerate() {
            if advice::too_far(&problem.network, flow.stream, flow.routes.len() > 1).is_some() {
                estimate.give_up(index);
            }
        }
        let (mut proposer, judging_steps) =
            (Proposer::new(problem, seed, clock), judging_steps(&problem.network));
        // Where the analysis is quick, it corrects the estimate before the first move.
        if judging_steps > ROUND_STEPS.1 {
            proposer.improve(&mut estimate, 2 * ROUND_STEPS.1);
        }
        let is_promising = estimate.worst_share() <= 1.0;
        let best = judge(problem, &mut estimate, &mut analysis);
        let needs_repair = is_promising && best.score.misses > 0;
        let best_estimate = estimate.clone();
        Self {
            problem,
            estimate,
            proposer,
            judge: analysis,
            clock,
            best,
            best_estimate,
            judging_steps,
            needs_repair,
        }
    }

    /// Searches until every limit is met, or `patience` rounds have brought nothing.
    fn meet_limits(&mut self, patience: usize) {
        let (mut rounds, mut idle) = (0, 0);
        while self.best.score.misses > 0 && idle < patience && !self.clock.has_run_out() {
            if rounds >= PLAIN_ROUNDS && !self.needs_repair && !self.proposer.uses_rare_means {
                self.proposer.uses_rare_means = true;
                self.estimate.levels.shapes_unasked = true;
                self.estimate.ceiling = HIGHEST_CEILING;
                self.estimate.settle();
            }
            idle = if self.round("meeting the limits") { 0 } else { idle + 1 };
            rounds += 1;
            if idle >= HOPELESS_ROUNDS && self.estimate.worst_share() > HOPELESS_SHARE {
                break;
            }
        }
        self.proposer.uses_rare_means &= self.best.score.misses > 0;
    }

    /// Lowers the number of misses, from where the search stands and again after giving some up.
    fn meet_most_limits(&mut self) {
        let start = self.estimate.clone();
        self.count_down();
        self.estimate = start;
        self.give_up_stubborn_flows();
        self.count_down();
    }

    fn count_down(&mut self) {
        self.estimate.aim_at_fewest_misses();
        let mut idle = 0;
        while self.best.score.misses > 0 && idle < 3 && !self.clock.has_run_out() {
            let misses = self.best.score.misses;
            self.needs_repair = false;
            self.round(MEETING_MOST);
            idle = if self.best.score.misses < misses { 0 } else { idle + 1 };
        }
    }

    /// Gives up a few flows at a time, for the sake of the others.
    fn give_up_stubborn_flows(&mut self) {
        while self.best.score.misses > 0 && !self.clock.has_run_out() {
            let missing = self.estimate.missing_flows();
            if missing.is_empty() {
                return;
            }
            for &flow in &missing[..missing.len().div_ceil(6)] {
                self.estimate.give_up(flow);
            }
            self.round(MEETING_MOST);
        }
    }

    fn widen_slack(&mut self) {
        let rounds = POLISH_STEPS / (self.judging_steps + round_steps(self.judging_steps));
        self.estimate = self.best_estimate.clone();
        self.estimate.stop_counting_misses();
        let mut idle = 0;
        for _ in 0..rounds.min(16) {
            let Score { misses, worst, .. } = self.best.score;
            if misses > 0 || worst == 0.0 || idle == 4 || self.clock.has_run_out() {
                return;
            }
            idle = if self.round("widening the slack") { 0 } else { idle + 1 };
        }
    }

    /// Lowers the slopes for as long as the misses and the least slack stay what they are.
    fn reserve_less(&mut self) {
        let worst = (self.best.score.worst * (1.0 + LEAST_GAIN)).max(f64::EPSILON);
        let rounds = (POLISH_STEPS / self.judging_steps.max(1)).min(12);
        self.estimate = self.best_estimate.clone();
        let mut is_accepted = true;
        for round in 0..rounds {
            (self.clock.progress)("lowering the idle slopes", round, rounds);
            let has_changed = match is_accepted {
                true => self.estimate.trim_slopes(worst.min(THRIFTY_SHARE)),
                false => self.estimate.untrim_slopes(&self.best_estimate, worst.min(1.0)),
            };
            if !has_changed || self.clock.has_run_out() {
                return;
            }
            let candidate = judge(self.problem, &mut self.estimate, &mut self.judge);
            is_accepted = candidate.score.beats(&Score { worst, ..self.best.score });
            if is_accepted {
                (self.best, self.best_estimate) = (candidate, self.estimate.clone());
            }
        }
    }

    /// Says whether the round gained anything worth another.
    fn round(&mut self, what: &str) -> bool {
        let (before, streams) = (self.best.score, self.problem.network.streams.len());
        (self.clock.progress)(what, streams.saturating_sub(before.misses) as u64, streams as u64);
        let record = if before.misses > 0 { 1.0 } else { before.worst };
        if self.needs_repair {
            self.proposer.repair(&mut self.estimate, record * REPAIR_MARGIN);
        }
        if !self.needs_repair || self.estimate.worst_share() > record {
            self.proposer.improve(&mut self.estimate, round_steps(self.judging_steps));
        }
        let is_promising = self.estimate.worst_share() < record;
        let candidate = judge(self.problem, &mut self.estimate, &mut self.judge);
        let after = candidate.score;
        self.needs_repair = is_promising && (after.misses > 0 || after.worst > record);
        if after.beats(&before) {
            (self.best, self.best_estimate) = (candidate, self.estimate.clone());
        }
        after.beats(&Score { worst: before.worst * (1.0 - LEAST_GAIN), ..before })
    }
}
