//! Chooses the copies that replicated streams lose, and the links that fail.

use rand::RngExt;

use super::{Budget, Goal, Outcome, Search, Target};
use crate::model::{PortId, StreamId, Time};
use crate::sim::cycle::NEVER;
use crate::sim::faults::{LossPattern, Losses, LostCopies, Outage};
use crate::sim::scenario::{Lag, Scenario, Talker};

/// One change in so many to a replicated stream's talker is to its losses.
const CHANGES_PER_LOSS_CHANGE: u32 = 5;

/// One part in so many of a replicated listener's budget goes to its recovery functions.
const BUDGET_PARTS: usize = 3;

impl Search<'_, '_> {
    fn can_lose_copies(&self, stream: StreamId) -> bool {
        self.testbed.features.faults && !self.testbed.junctions[stream.0].is_empty()
    }

    /// The hops from the talker to `last`, by any of the ways that its copies take.
    pub(super) fn any_path_to(&mut self, last: usize) -> Vec<usize> {
        let testbed = self.testbed;
        let before = |&hop: &usize| match testbed.hops[hop].inputs.as_slice() {
            inputs @ [_, _, ..] if self.random.random() => Some(self.pick(inputs)),
            _ => testbed.hops[hop].parent,
        };
        let mut path: Vec<_> = std::iter::successors(Some(last), before).collect();
        path.reverse();
        path
    }

    /// A talker whose frames up to `anchor` survive only on `path`. Later ones may catch up.
    pub(super) fn talker_along(&self, path: &[usize], anchor: Time) -> Talker {
        let mut talker = Talker::new(self.testbed.stream_of(path[0]), anchor);
        if self.can_lose_copies(talker.stream) {
            talker.losses.first = self.testbed.losses_that_force(path);
        }
        talker
    }

    /// As [`Search::talker_along`], for the slowest way to `hop`.
    pub(super) fn talker_to(&self, hop: usize, anchor: Time) -> Talker {
        let stream = self.testbed.stream_of(hop);
        if !self.can_lose_copies(stream) {
            return Talker::new(stream, anchor);
        }
        self.talker_along(&self.testbed.path_to(hop), anchor)
    }

    /// The copies to lose so that a frame takes one of its paths.
    fn any_lost_copies(&mut self, stream: StreamId) -> LostCopies {
        let junctions = &self.testbed.junctions[stream.0];
        let inputs = &junctions[self.random.random_range(0..junctions.len())];
        let last = self.pick(inputs);
        let path = self.any_path_to(last);
        self.testbed.losses_that_force(&path)
    }

    /// Losses that begin with `first`.
    fn any_losses(&mut self, stream: StreamId, first: LostCopies) -> Losses {
        let is_back = self.random.random_ratio(1, 3);
        let second = if is_back { LostCopies::NONE } else { self.any_lost_copies(stream) };
        let switch = LossPattern::Switch(self.pick(&[-2, -1, 0, 0, 0, 1, 1, 2, 3, 5, 9]));
        let pattern =
            self.pick(&[switch, switch, switch, LossPattern::Alternating, LossPattern::Random]);
        Losses { first, second, pattern }
    }

    fn vary_losses(&mut self, talker: &mut Talker) {
        let is_kept = talker.losses.first != LostCopies::NONE && self.random.random_ratio(2, 3);
        let first = if is_kept { talker.losses.first } else { self.any_lost_copies(talker.stream) };
        talker.losses = self.any_losses(talker.stream, first);
        // A recovery function takes any number at first, so it needs frames before those that count.
        talker.lead = self.pick(&[1, 1, 2, 4]);
    }

    /// Now and then changes the losses of the talker at `index`.
    pub(super) fn try_changing_faults(&mut self, scenario: &mut Scenario, index: usize) -> bool {
        let talker = &mut scenario.talkers[index];
        let changes = self.can_lose_copies(talker.stream)
            && self.random.random_ratio(1, CHANGES_PER_LOSS_CHANGE);
        if changes {
            self.vary_losses(talker);
        }
        changes
    }

    /// Has a link fail in traffic that runs from `start` on, or every replicated stream lose copies.
    pub(super) fn add_any_faults(&mut self, scenario: &mut Scenario, start: Time) {
        if !self.testbed.features.faults {
            return;
        }
        if self.random.random() {
            scenario.outage = self.any_outage(start, scenario.until);
            return;
        }
        for talker in &mut scenario.talkers {
            if self.can_lose_copies(talker.stream) {
                self.vary_losses(talker);
            }
        }
    }

    /// A link of some replicated stream is down throughout, or for a while if it can be spared.
    fn any_outage(&mut self, start: Time, end: Time) -> Option<Outage> {
        let testbed = self.testbed;
        let copies = testbed.hops.iter().filter(|hop| self.can_lose_copies(hop.id.stream));
        let ports: Vec<PortId> = copies.map(|hop| hop.port).collect();
        let port = self.pick(&ports);
        let ends = [port, testbed.network[port].peer?];
        if self.random.random_ratio(1, 4) || !testbed.can_spare(ends) {
            return Some(Outage { ends, during: -NEVER..NEVER });
        }
        let fails = start + self.up_to(end - start);
        Some(Outage { ends, during: fails..fails + self.up_to(end - fails) })
    }

    /// Takes the budget of [`Search::provoke_recovery`] out of what is left.
    pub(super) fn set_aside_for_faults(&mut self, target: Target) -> Option<Budget> {
        let stream = self.testbed.stream_of(target.hop);
        let is_due = target.goal == Goal::Latency && self.can_lose_copies(stream);
        let share = is_due.then(|| self.left.part(BUDGET_PARTS))?;
        self.left = self.left.less(share);
        Some(share)
    }

    /// A recovery function errs when the copies of a frame are far apart, as they are in the worst
    /// case of a latency. So that case is played again with other losses, and for longer.
    pub(super) fn provoke_recovery(&mut self, worst: &Outcome, budget: Option<Budget>) {
        let Some(budget) = budget else { return };
        self.left = budget;
        let focus = &worst.visits[worst.focus];
        let (own, latency) = (self.testbed.stream_of(focus.hop), focus.last_bit - focus.origin);
        while self.has_budget() {
            let mut scenario = worst.scenario.clone();
            let is_for_all = self.random.random_ratio(1, 3);
            for talker in &mut scenario.talkers {
                if talker.stream == own || (is_for_all && self.can_lose_copies(talker.stream)) {
                    self.vary_talker(talker);
                }
            }
            // With no frame after it, nothing keeps the reset timer from running out.
            let extension = self.pick(&[-1, 0, 1, 1, 8]);
            scenario.until += latency.max(self.testbed.interval(own)) * extension;
            if self.random.random_ratio(1, 5) {
                scenario.outage = self.any_outage(focus.origin - latency, focus.last_bit);
            }
            self.play(&scenario);
        }
    }

    fn vary_talker(&mut self, talker: &mut Talker) {
        self.vary_losses(talker);
        if self.random.random_ratio(1, 4) {
            talker.losses = Losses::default();
        }
        if self.options.vary_timing {
            talker.bridge_delay = self.pick(&[Lag::Bunching, Lag::Mixed, Lag::Mixed]);
            talker.seed = self.random.random();
        }
        if self.random.random_ratio(1, 4) {
            self.vary_sizes(talker);
        }
    }
}
