//! From many bad cases to the worst: each is changed step by step, and the weaker ones drop out.

use std::cmp::Reverse;

use super::{Budget, Goal, Outcome, Search, Target};
use crate::model::Time;
use crate::sim::engine::Visit;
use crate::sim::observations::journey;
use crate::sim::scenario::Scenario;

/// A climb ends after this many runs in a row, for each talker, that gain nothing.
const PATIENCE: usize = 100;

/// How many scenarios a search follows at most.
const MOST_STARTS: usize = 16;

/// It follows one more for each so many runs that it has.
const RUNS_PER_START: u64 = 40;

impl Search<'_, '_> {
    /// The phase against the gates decides most, and shows only after some climbing. So many
    /// starts get a short climb, and ever fewer of them a longer one.
    pub(super) fn maximise(&mut self, target: Target, mut starts: Vec<Outcome>) -> Option<Outcome> {
        loop {
            starts.sort_by_key(|outcome| Reverse(outcome.score));
            // A start is worth keeping only if it can get a climb of some length.
            let cost = starts.first()?.visits.len().max(1) as u64;
            let runs = self.left.runs.min(self.left.work / cost);
            starts.truncate((runs / RUNS_PER_START).clamp(1, MOST_STARTS as u64) as usize);
            let rounds_left = starts.len().ilog2() as usize + 1;
            let share = self.left.part(rounds_left * starts.len());
            starts = starts.into_iter().map(|start| self.climb(start, target, share)).collect();
            if starts.len() == 1 {
                return starts.pop();
            }
            starts.sort_by_key(|outcome| Reverse(outcome.score));
            starts.truncate(starts.len() / 2);
        }
    }

    /// The best of the critical instants that a part of the budget pays for.
    pub(super) fn starts(&mut self, target: Target) -> Vec<Outcome> {
        if target.goal == Goal::Latency {
            self.best_case(target);
        }
        self.best_starts(4, |search| search.critical_instant(target))
    }

    /// Spends one of so many `parts` of the budget on drawing starts, and keeps the best.
    pub(super) fn best_starts(
        &mut self,
        parts: usize,
        mut draw: impl FnMut(&mut Self) -> Option<Outcome>,
    ) -> Vec<Outcome> {
        let reserve = self.left.less(self.left.part(parts));
        let mut starts = Vec::new();
        loop {
            starts.extend(draw(self));
            starts.sort_by_key(|outcome| Reverse(outcome.score));
            starts.truncate(MOST_STARTS);
            if !self.left.exceeds(reserve) {
                return starts;
            }
        }
    }

    /// Takes each change that is no worse, so that it can cross a plateau.
    fn climb(&mut self, mut current: Outcome, target: Target, share: Budget) -> Outcome {
        let (reserve, mut idle) = (self.left.less(share), 0);
        while self.left.exceeds(reserve) && idle < PATIENCE * current.scenario.talkers.len() {
            idle += 1;
            if let Some(next) = self.try_change(&current, target) {
                if next.score > current.score {
                    idle = 0;
                }
                current = next;
            }
        }
        current
    }

    /// Makes one change, and gives its outcome unless that is worse.
    fn try_change(&mut self, current: &Outcome, target: Target) -> Option<Outcome> {
        let mut scenario =
            if target.is_primed { self.mutate_primed(current) } else { self.mutate(current) };
        let mut scored = self.score(&scenario, target)?;
        if scored.0 <= current.score && self.follow(&mut scenario, current, scored.1) {
            scored = self.score(&scenario, target)?;
        }
        (scored.0 >= current.score).then(|| self.keep(scenario, scored))
    }

    /// A frame that is held up for longer early on misses the streams that lay in wait further on.
    /// This moves each of them by as much as the last run's `focus` came later to where they join
    /// it, and says whether any moved.
    fn follow(&self, scenario: &mut Scenario, before: &Outcome, focus: usize) -> bool {
        let testbed = self.testbed;
        let lateness = |visit: &Visit| visit.eligible - visit.origin;
        let now = journey(&self.engine.visits, &self.engine.visits[focus]);
        let stops = now.zip(journey(&before.visits, &before.visits[before.focus]));
        let delays: Vec<_> = stops
            .map(|(now, before)| (testbed.hops[now.hop].port, lateness(now) - lateness(before)))
            .collect();
        if delays.iter().all(|&(_, later)| later <= Time::ZERO) {
            return false;
        }
        let mut has_moved = false;
        for talker in &mut scenario.talkers {
            let hops = &testbed.network[talker.stream].hops;
            let joins = delays.iter().rfind(|(port, _)| hops.iter().any(|hop| hop.port == *port));
            let later = joins.map_or(Time::ZERO, |&(_, later)| later);
            talker.anchor += later;
            has_moved |= later != Time::ZERO;
        }
        has_moved
    }
}
