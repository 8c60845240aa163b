//! Runs that aim at no worst case: all streams together, and one stream alone.

use rand::RngExt;

use super::{Search, Target};
use crate::model::{Bytes, Time};
use crate::sim::cycle::NEVER;
use crate::sim::engine::Visit;
use crate::sim::observations::journey;
use crate::sim::scenario::{Lag, Sizes, Talker};

/// How often the best case is moved past its waits.
const BEST_CASE_RUNS: u64 = 4;

impl Search<'_, '_> {
    /// Lets every stream send for a few of the longest intervals.
    pub(super) fn sweep(&mut self) {
        let testbed = self.testbed;
        let longest = testbed.streams().map(|stream| testbed.interval(stream)).max();
        while self.has_budget() {
            let mut scenario = self.empty_scenario();
            let start = self.any_instant();
            scenario.until = start + longest.unwrap_or_default() * self.pick(&[1, 1, 2, 6]);
            scenario.undeclared.fill_with(|| self.any_undeclared());
            let (together, irregular) = (self.random.random_ratio(1, 3), self.random.random());
            for stream in testbed.streams() {
                let phase =
                    if together { Time::ZERO } else { self.up_to(testbed.interval(stream)) };
                let mut talker = Talker::new(stream, start + phase);
                self.vary_timing(&mut talker);
                if irregular && self.random.random() {
                    self.vary_sizes(&mut talker);
                    talker.pauses = self.random.random();
                }
                scenario.talkers.push(talker);
            }
            self.add_any_faults(&mut scenario, start);
            self.play(&scenario);
        }
    }

    /// Sends the target's stream alone and fast, later each time by as long as it had to wait.
    pub(super) fn best_case(&mut self, target: Target) {
        let stream = self.testbed.stream_of(target.hop);
        let mut talker = Talker::new(stream, self.any_instant());
        if self.options.vary_timing {
            (talker.bridge_delay, talker.jitter) = (Lag::Shortest, Lag::Shortest);
        }
        if self.options.vary_frames && self.testbed.network[stream].min_frame.is_some() {
            talker.sizes = Sizes::All(Bytes::ZERO);
        }
        for _ in 0..BEST_CASE_RUNS {
            let mut scenario = self.empty_scenario();
            scenario.talkers.push(talker);
            // These runs cost next to nothing, so they are not counted.
            self.left.runs += 1;
            self.play(&scenario);
            let visits = &self.engine.visits;
            let through = |visit: &&Visit| visit.hop == target.hop && visit.last_bit < NEVER;
            let Some(first) = visits.iter().find(through) else { return };
            let waited = journey(visits, first).map(|visit| visit.started - visit.queued).sum();
            talker.anchor += waited;
        }
    }
}
