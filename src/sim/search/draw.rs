//! Random choices, within what the options let vary.

use rand::RngExt;

use super::Search;
use crate::model::{Bytes, Time};
use crate::sim::port::Undeclared;
use crate::sim::scenario::{Lag, Scenario, Sizes, Talker};

/// Scenarios are placed within this time of the epoch, which spans many of any cycle in use.
const EPOCH_RANGE: Time = Time::from_ns(100_000_000_000);

impl Search<'_, '_> {
    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    pub(super) fn up_to(&mut self, most: Time) -> Time {
        Time(self.random.random_range(0..=most.0.max(0)))
    }

    /// An instant at any phase of every cycle.
    pub(super) fn any_instant(&mut self) -> Time {
        Time::from_ns(self.up_to(EPOCH_RANGE).floor_ns())
    }

    /// A step either way, as likely to be a thousandth of `most` as a half.
    pub(super) fn step(&mut self, most: Time) -> Time {
        let scale = Time(most.0 >> self.random.random_range(0..11));
        let size = self.up_to(scale);
        if self.random.random() { size } else { -size }
    }

    pub(super) fn any_undeclared(&mut self) -> Undeclared {
        use Undeclared::*;
        self.pick(&[Silent, Blocking, Flooding, Flooding, Ragged])
    }

    pub(super) fn any_clock(&mut self) -> Time {
        if !self.options.vary_timing {
            return Time::ZERO;
        }
        let precision = self.testbed.network.conventions.clock_precision.value;
        let between = self.up_to(precision);
        self.pick(&[Time::ZERO, Time::ZERO, precision, precision, between])
    }

    /// A scenario without traffic, with clocks and devices drawn anew.
    pub(super) fn empty_scenario(&mut self) -> Scenario {
        let mut scenario = Scenario::quiet(self.testbed, self.frames_per_run);
        scenario.seed = self.random.random();
        if self.testbed.network.conventions.clock_precision.value > Time::ZERO {
            scenario.clocks.fill_with(|| self.any_clock());
        }
        scenario.devices = self.any_devices();
        scenario
    }

    pub(super) fn vary_timing(&mut self, talker: &mut Talker) {
        use Lag::*;
        if self.options.vary_timing {
            talker.bridge_delay = self.pick(&[Longest, Shortest, Bunching, Mixed]);
            talker.jitter = self.pick(&[Longest, Shortest, Bunching, Mixed]);
            talker.seed = self.random.random();
        }
    }

    pub(super) fn vary_sizes(&mut self, talker: &mut Talker) {
        use Sizes::*;
        if self.options.vary_frames {
            let largest = self.testbed.network[talker.stream].max_frame.value;
            let between = Bytes(self.random.random_range(0..=largest.0));
            talker.sizes = self.pick(&[Largest, All(Bytes::ZERO), All(between), ShortTail, Mixed]);
            talker.seed = self.random.random();
        }
    }
}
