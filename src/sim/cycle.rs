//! Something that repeats: a gate cycle, or the interval of a TT stream.

use crate::model::{Period, Time};

/// What would happen at this instant or later, about 26 days in, never happens.
pub(super) const NEVER: Time = Time(1 << 61);

/// The smallest step of time.
pub(super) const INSTANT: Time = Time(1);

/// The simulator rounds each slot and each wait up to a picosecond, which adds up to less than this.
pub(super) const ROUNDING: Time = Time(500);

/// Numbered repetitions of a period. Each starts at its exact instant rounded down, so a period
/// such as 1/3000 s does not drift, and rounding never swaps two instants.
#[derive(Debug, Clone, Copy)]
pub(super) enum Cycle {
    /// The usual case, which needs no wide arithmetic. `phase` is the start of repetition 0.
    Whole { length: i64, phase: i64 },
    /// In picoseconds times `scale`.
    Fraction { length: i128, phase: i128, scale: i128 },
}

impl Cycle {
    /// Some repetition starts `base_ns` after the epoch.
    pub fn new(period: Period, base_ns: u128) -> Self {
        let (length, scale) = period.ps_ratio();
        let base_ps = (base_ns % length as u128) as i128 * 1000 % length;
        match period.exact() {
            Some(Time(length)) => Self::Whole { length, phase: base_ps as i64 },
            None => Self::Fraction { length, phase: base_ps * scale % length, scale },
        }
    }

    pub fn start(&self, number: i64) -> Time {
        match *self {
            Self::Whole { length, phase } => {
                Time(length.saturating_mul(number).saturating_add(phase))
            }
            Self::Fraction { length, phase, scale } => {
                Time::saturating_from_ps((phase + i128::from(number) * length).div_euclid(scale))
            }
        }
    }

    /// The repetition that `time` falls in.
    pub fn number_at(&self, time: Time) -> i64 {
        match *self {
            Self::Whole { length, phase } => time.0.saturating_sub(phase).div_euclid(length),
            Self::Fraction { length, phase, scale } => {
                ((time.ps() + 1) * scale - 1 - phase).div_euclid(length) as i64
            }
        }
    }

    /// The length of `count` repetitions, rounded down.
    pub fn span(&self, count: i64) -> Time {
        match *self {
            Self::Whole { length, .. } => Time(length) * count,
            Self::Fraction { length, scale, .. } => {
                Time::saturating_from_ps(i128::from(count) * length / scale)
            }
        }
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
