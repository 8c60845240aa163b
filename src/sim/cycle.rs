//! Something that repeats: a gate cycle, or the interval of a TT stream.

use crate::model::*;

/// What would happen at this instant or later, about 26 days in, never happens.
pub(super) const NEVER: Time = Time(1 << 61);

/// The smallest step of time.
pub(super) const INSTANT: Time = Time(1);

/// Numbered repetitions of a period. Each starts at its exact instant rounded down, so a period
/// such as 1/3000 s does not drift, and rounding never swaps two instants.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cycle {
    /// The length and the start of repetition 0, in picoseconds times `scale`.
    length: i128,
    phase: i128,
    scale: i128,
}

impl Cycle {
    /// Some repetition starts `base_ns` after the epoch.
    pub fn new(period: Period, base_ns: u128) -> Self {
        let (length, scale) = period.ps_ratio();
        let base_ps = (base_ns % length as u128) as i128 * 1000 % length;
        Self { length, phase: base_ps * scale % length, scale }
    }

    pub fn start(&self, number: i64) -> Time {
        let scaled = self.phase + i128::from(number) * self.length;
        let ps = if self.scale == 1 { scaled } else { scaled.div_euclid(self.scale) };
        Time::saturating_from_ps(ps)
    }

    /// The repetition that `time` falls in.
    pub fn number_at(&self, time: Time) -> i64 {
        ((time.ps() + 1) * self.scale - 1 - self.phase).div_euclid(self.length) as i64
    }

    /// The length of `count` repetitions, rounded down.
    pub fn span(&self, count: i64) -> Time {
        Time::saturating_from_ps(i128::from(count) * self.length / self.scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fractional_period_does_not_drift() {
        let cycle = Cycle::new(Period::from_seconds(1, 3000).unwrap(), 0);
        assert_eq!(cycle.start(1), Time(333_333_333));
        assert_eq!(cycle.start(3000), Time::from_us(1_000_000));
        assert_eq!(cycle.number_at(Time(333_333_332)), 0);
        assert_eq!(cycle.number_at(Time(333_333_333)), 1);
        assert_eq!(cycle.number_at(Time(-1)), -1);
    }

    #[test]
    fn a_base_time_counts_only_by_its_phase() {
        let base_ns = 1_700_000_000_000_000_000 + 250_000;
        let cycle = Cycle::new(Period::from_seconds(1, 1000).unwrap(), base_ns);
        assert_eq!(cycle.start(0), Time::from_us(250));
    }
}
