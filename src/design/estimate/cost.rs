//! What the search makes as small as it can.
//!
//! Each listener costs the eighth power of the share that it takes of its limit, so the tightest
//! count most. One that stays above the goal gains weight until the others make way for it.

use super::Estimate;
use super::port::{Figures, NO_BOUND};
use super::units::{bits, micros};
use crate::model::{Listener, PortId, Stream};

/// The limit of a stream that only needs a bound.
const NO_LIMIT: f64 = NO_BOUND / 10.0;

/// The share of a buffer that the search aims to stay within.
const BUFFER_GOAL: f64 = 0.97;

/// The share of a limit from which the cost no longer steepens.
const FAR_PAST: f64 = 1.5;

/// Where misses are counted, only a listener below this share of its limit gains weight, and no more
/// than this much.
const NEAR_MISS: f64 = 1.2;
const NEAR_MISS_WEIGHT: f64 = 3.0;

const WEIGHT_GAIN: f64 = 1.25;
const WEIGHT_DECAY: f64 = 0.97;
const HIGHEST_WEIGHT: f64 = 1e4;

#[derive(Debug, Clone, Copy)]
pub(super) enum Aim {
    /// Every listener is to take at most this share of its limit.
    Slack { goal: f64 },
    /// Likewise, but the listeners that are within it gain nothing, so that little changes.
    Repair { goal: f64 },
    /// As few listeners as possible are to miss, by however much.
    FewestMisses,
    /// Anything will do that keeps every listener within its allowance.
    Thrift,
}

/// A listener, and the latency that it may have.
#[derive(Debug, Clone, Copy)]
pub(super) struct Target {
    pub limit: f64,
    pub latency: f64,
    /// What the analysis's latency was above the estimate's, when they were last compared.
    pub correction: f64,
    pub weight: f64,
    /// The latency that it may grow to for the sake of a lower slope.
    pub allowance: f64,
    /// Its true limit, where the search no longer tries to meet that.
    pub given_up_limit: Option<f64>,
}

impl Target {
    pub fn new(stream: &Stream, listener: &Listener) -> Self {
        let limits = listener.deadline.into_iter().chain(stream.max_jitter);
        let limit = limits.map(|limit| micros(limit.value).max(1e-3)).fold(NO_LIMIT, f64::min);
        Self {
            limit,
            latency: 0.0,
            correction: 0.0,
            weight: 1.0,
            allowance: 0.0,
            given_up_limit: None,
        }
    }

    pub fn cost(&self, latency: f64, aim: Aim) -> f64 {
        match aim {
            Aim::Slack { goal } => self.weight * penalty(latency / (self.limit * goal)),
            Aim::Repair { goal } => self.weight * excess_penalty(latency / (self.limit * goal)),
            Aim::FewestMisses => self.weight * miss_penalty(latency / self.limit),
            Aim::Thrift => (latency - self.allowance).max(0.0),
        }
    }

    pub fn share(&self) -> f64 {
        self.latency / self.limit
    }
}

/// Far past the limit it grows in a straight line, so that one hopeless stream does not ruin the rest.
fn penalty(share: f64) -> f64 {
    let near = share.clamp(0.0, FAR_PAST);
    let square = near * near;
    let power = (square * square) * (square * square);
    power * (1.0 + 8.0 * (share - FAR_PAST).max(0.0) / FAR_PAST)
}

/// A smooth step at the limit. Its gentle half draws a far listener in, its steep half takes a near
/// one over the line, and the straight part keeps a lost one from growing without end.
fn miss_penalty(share: f64) -> f64 {
    let square = share.clamp(0.0, 100.0) * share.clamp(0.0, 100.0);
    let gentle = square * square;
    let steep = (gentle * gentle) * (gentle * gentle);
    gentle / (1.0 + gentle) + steep / (1.0 + steep) + 0.005 * share
}

fn excess_penalty(share: f64) -> f64 {
    10.0 * (penalty(share) - 1.0).max(0.0)
}

fn reweighed(weight: f64, is_over: bool) -> f64 {
    (weight * if is_over { WEIGHT_GAIN } else { WEIGHT_DECAY }).clamp(1.0, HIGHEST_WEIGHT)
}

impl Estimate<'_> {
    /// The largest share of a buffer that a port needs.
    fn buffer_share(&self, id: PortId, figures: &Figures) -> f64 {
        let port = &self.problem.network[id];
        let backlogs = || figures.iter().map(|queue| queue.backlog);
        let of_queue =
            port.queue_buffer.map(|it| backlogs().fold(0.0, f64::max) / bits(it.value).max(1.0));
        let of_port = port.port_buffer.map(|it| backlogs().sum::<f64>() / bits(it.value).max(1.0));
        of_queue.unwrap_or(0.0).max(of_port.unwrap_or(0.0))
    }

    pub(super) fn buffer_cost(&self, id: PortId, figures: &Figures) -> f64 {
        let share = self.buffer_share(id, figures) / BUFFER_GOAL;
        match self.aim {
            Aim::Slack { .. } => self.buffer_weights[id.0] * penalty(share),
            Aim::Repair { .. } => self.buffer_weights[id.0] * excess_penalty(share),
            Aim::FewestMisses => self.buffer_weights[id.0] * miss_penalty(share),
            Aim::Thrift => (share - 0.9).max(0.0),
        }
    }

    /// The largest share of its limit that a listener takes.
    pub fn worst_share(&self) -> f64 {
        self.targets.iter().map(Target::share).fold(0.0, f64::max)
    }

    /// By how much the limits are exceeded in all, and the largest share of a limit. Less is better.
    pub fn standing(&self) -> (f64, f64) {
        let buffers =
            self.problem.network.port_ids().map(|id| self.buffer_share(id, &self.figures[id.0]));
        let shares = self.targets.iter().map(Target::share).chain(buffers);
        if self.counts_misses() {
            let misses = shares.map(|share| if share > 1.0 { 1.0 + 0.001 * share } else { 0.0 });
            return (misses.sum(), self.worst_share());
        }
        // The root makes one large miss count for less than several small ones of the same sum.
        (shares.map(|share| (share - 1.0).max(0.0).sqrt()).sum(), self.worst_share())
    }

    /// The share of its limit that each listener is aimed to stay within.
    pub(super) fn goal(&self) -> f64 {
        match self.aim {
            Aim::Slack { goal } | Aim::Repair { goal } => goal,
            Aim::FewestMisses | Aim::Thrift => 1.0,
        }
    }

    /// Takes the weights that another state has learnt.
    pub fn take_weights(&mut self, other: &Self) {
        self.targets
            .iter_mut()
            .zip(&other.targets)
            .for_each(|(own, other)| own.weight = other.weight);
        self.buffer_weights.clone_from(&other.buffer_weights);
    }

    pub fn reset_weights(&mut self) {
        self.targets.iter_mut().for_each(|target| target.weight = 1.0);
        self.buffer_weights.fill(1.0);
    }

    pub fn aim_at(&mut self, goal: f64) {
        if !self.counts_misses() {
            self.aim = Aim::Slack { goal: goal.max(1e-9) };
        }
    }

    pub fn stop_counting_misses(&mut self) {
        self.aim = Aim::Slack { goal: 1.0 };
    }

    pub fn counts_misses(&self) -> bool {
        matches!(self.aim, Aim::FewestMisses)
    }

    /// From now on only the number of misses counts, those of the flows that were given up included.
    pub fn aim_at_fewest_misses(&mut self) {
        self.aim = Aim::FewestMisses;
        self.reset_weights();
        for target in &mut self.targets {
            target.limit = target.given_up_limit.take().unwrap_or(target.limit);
        }
    }

    pub fn aim_at_repair(&mut self, goal: f64) {
        self.aim = Aim::Repair { goal: goal.max(1e-9) };
    }

    /// From now on a listener may lose slack, until it takes `share` of its limit.
    pub fn aim_at_thrift(&mut self, share: f64) {
        self.aim = Aim::Thrift;
        for target in &mut self.targets {
            // Without a deadline, an engineer still expects a stream to be about as quick.
            let most =
                if target.limit < NO_LIMIT { target.limit * share } else { 4.0 * target.latency };
            target.allowance = target.latency.max(most);
        }
    }

    pub fn reweigh(&mut self) {
        let (goal, counts_misses) = (self.goal(), self.counts_misses());
        for target in &mut self.targets {
            let share = target.share();
            target.weight = match counts_misses {
                true => reweighed(target.weight, goal < share && share < NEAR_MISS)
                    .min(NEAR_MISS_WEIGHT),
                false => reweighed(target.weight, share > goal),
            };
        }
        for id in self.problem.network.port_ids() {
            let is_over = self.buffer_share(id, &self.figures[id.0]) > BUFFER_GOAL;
            self.buffer_weights[id.0] = reweighed(self.buffer_weights[id.0], is_over);
        }
    }

    /// Asks no more of a flow than a bound.
    pub fn give_up(&mut self, flow: usize) {
        let targets = self.targets_of(flow);
        for target in &mut self.targets[targets] {
            let limit = (8.0 * target.latency.max(target.limit)).min(NO_LIMIT);
            let given_up_limit = target.given_up_limit.or(Some(target.limit));
            *target = Target { limit, weight: 1.0, given_up_limit, ..*target };
        }
    }

    /// The flows that miss a limit and are not given up, the most stubborn first.
    pub fn missing_flows(&self) -> Vec<usize> {
        let stubbornness = |flow: usize| {
            let targets = self.targets[self.targets_of(flow)].iter();
            let missed =
                targets.filter(|target| target.given_up_limit.is_none() && target.share() > 1.0);
            Some((missed.map(|target| target.weight * target.share()).reduce(f64::max)?, flow))
        };
        let mut flows: Vec<_> = (0..self.placements.len()).filter_map(stubbornness).collect();
        flows.sort_by(|a, b| b.0.total_cmp(&a.0));
        flows.into_iter().map(|(_, flow)| flow).collect()
    }
}
