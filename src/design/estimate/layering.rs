//! Priorities from the bottom up, after Audsley.
//!
//! A stream delays its own class and those below it, so the lowest priority at which it meets its
//! limits is the best one for all the others. Moving one flow at a time often fails to find that,
//! because a low class is slow until many flows have come down to it together.

use super::Estimate;
use crate::design::choices::Placement;
use crate::model::Priority;

/// In one step, those flows rise that are nearly as late as the latest. The others may be late only
/// by the jitter of these.
const NEARLY: f64 = 0.93;

/// More steps than this are taken only by a network that is far from meeting its limits.
const MOST_STEPS: usize = 100;

impl Estimate<'_> {
    /// Puts every flow at its lowest priority, and raises those that take more than `goal` of a limit.
    /// Says whether that has brought them all within it.
    pub fn layer(&mut self, goal: f64, should_stop: impl Fn() -> bool) -> bool {
        let problem = self.problem;
        for (flow, placement) in problem.flows.iter().zip(&mut self.placements) {
            let lowest = self.levels.open_to(problem, flow).first().copied();
            placement.priority =
                lowest.filter(|_| flow.priority_is_open).unwrap_or(placement.priority);
        }
        self.settle();
        for _ in (0..MOST_STEPS).take_while(|_| !should_stop()) {
            let open =
                (0..self.placements.len()).filter(|&flow| problem.flows[flow].priority_is_open);
            let shares = open.map(|flow| (flow, self.share_at(flow, self.placements[flow])));
            let late: Vec<_> = shares.filter(|&(_, share)| share > goal).collect();
            let rising: Vec<_> = (late.iter())
                .filter_map(|&(flow, share)| Some((flow, share, self.next_priority(flow)?)))
                .collect();
            // Once the highest class is overcrowded, raising more flows only makes it worse.
            let latest = rising.iter().map(|&(_, share, _)| share).reduce(f64::max);
            let Some(latest) = latest.filter(|_| late.len() - rising.len() <= rising.len()) else {
                return late.is_empty();
            };
            // Far from the goal, there is no doubt that all of those have to rise.
            let least = (latest * NEARLY).min(goal + (latest - goal) / 2.0);
            for (flow, _, priority) in rising.into_iter().filter(|&(_, share, _)| share >= least) {
                self.placements[flow].priority = priority;
            }
            self.refresh();
        }
        false
    }

    /// The largest share of a limit that a flow would take, with the queues' delays as they are.
    pub(super) fn share_at(&self, flow: usize, placement: Placement) -> f64 {
        let targets = self.targets[self.targets_of(flow)].iter().enumerate();
        targets
            .map(|(listener, it)| self.latency(flow, placement, listener) / it.limit)
            .fold(0.0, f64::max)
    }

    /// The next priority above a flow's own, among those that it may take.
    fn next_priority(&self, index: usize) -> Option<Priority> {
        let open = self.levels.open_to(self.problem, &self.problem.flows[index]);
        open.into_iter().skip_while(|&it| it != self.placements[index].priority).nth(1)
    }
}
