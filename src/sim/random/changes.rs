//! Ways to change one value of a [`Net`] and leave the rest. Times are in ns and sizes in octets.
//!
//! A change to something that is not there does nothing, so that any line of a random network can
//! be left out.

use super::settings::ns;
use crate::model::{
    Bytes, ClassSet, CycleTime, GateList, GuardBand, Period, Rate, TimeAware, Traffic,
};
use crate::source::Spanned;
use crate::testing::Net;

fn seconds((numerator, denominator): (u32, u32)) -> Period {
    Period::from_seconds(numerator, denominator).expect("a positive period")
}

impl Net {
    fn edit_list(&mut self, from: &str, to: &str, edit: impl FnOnce(&mut GateList)) {
        self.edit_port(from, to).gates.as_mut().map(edit);
    }

    fn edit_timing(&mut self, name: &str, edit: impl FnOnce(&mut TimeAware)) {
        self.edit_stream(name, |stream| _ = stream.time_aware.as_mut().map(edit));
    }

    pub fn link_rate(&mut self, a: &str, b: &str, bits_per_second: u64) {
        self.edit_port(a, b).speed.value = Rate(bits_per_second);
        self.edit_port(b, a).speed.value = Rate(bits_per_second);
    }

    /// The smallest frame and a leaky bucket's burst follow, as the input demands.
    pub fn max_frame(&mut self, name: &str, payload: u64) {
        let slot = self.0.conventions.framing.wire(Bytes(payload));
        self.edit_stream(name, |stream| {
            stream.max_frame.value = Bytes(payload);
            stream.min_frame = stream.min_frame.map(|min| min.map(|it| it.min(Bytes(payload))));
            if let Traffic::LeakyBucket { burst, .. } = &mut stream.traffic.value {
                *burst = slot.max(*burst);
            }
        });
    }

    pub fn frames(&mut self, name: &str, count: u32) {
        self.edit_stream(name, |stream| {
            if let Traffic::Periodic { frames, .. } = &mut stream.traffic.value {
                *frames = count;
            }
        });
    }

    /// `fraction` is in seconds.
    pub fn interval(&mut self, name: &str, fraction: (u32, u32)) {
        self.edit_stream(name, |stream| {
            if let Traffic::Periodic { interval, .. } = &mut stream.traffic.value {
                *interval = seconds(fraction);
            }
        });
    }

    pub fn offset(&mut self, name: &str, offset: i64) {
        self.edit_timing(name, |timing| timing.assigned = Some(ns(offset)));
    }

    pub fn talker_jitter(&mut self, name: &str, jitter: i64) {
        self.edit_timing(name, |timing| timing.jitter = ns(jitter));
    }

    /// `fraction` is in seconds.
    pub fn cycle(&mut self, from: &str, to: &str, fraction: (u32, u32)) {
        self.edit_list(from, to, |list| list.cycle.value = CycleTime::Valid(seconds(fraction)));
    }

    /// A guard band of the largest frame if it `is_fixed`, and else none.
    pub fn other_guard_band(&mut self, from: &str, to: &str, is_fixed: bool) {
        let kind = if is_fixed { GuardBand::MaxSdu } else { GuardBand::None };
        self.edit_port(from, to).guard_band.value = kind;
    }

    pub fn base_time(&mut self, from: &str, to: &str, base: u128) {
        self.edit_list(from, to, |list| list.base_time.value = base);
    }

    pub fn entry(&mut self, from: &str, to: &str, index: usize, open: u8, interval: i64) {
        self.edit_list(from, to, |list| {
            if let Some(entry) = list.entries.get_mut(index) {
                (entry.open.value, entry.interval) = (ClassSet(open), ns(interval));
            }
        });
    }

    /// Empties a list, which leaves the gates in their initial states.
    pub fn no_entries(&mut self, from: &str, to: &str, open: u8) {
        self.edit_list(from, to, |list| {
            list.entries.clear();
            list.initial_states = Some(Spanned::bare(ClassSet(open)));
        });
    }

    pub fn scheduler_burst(&mut self, index: usize, bits: u64) {
        if let Some(scheduler) = self.0.schedulers.get_mut(index) {
            scheduler.burst_bits.value = bits;
        }
    }

    pub fn scheduler_rate(&mut self, index: usize, bits_per_second: u64) {
        if let Some(scheduler) = self.0.schedulers.get_mut(index) {
            scheduler.rate.value = Rate(bits_per_second);
        }
    }
}
