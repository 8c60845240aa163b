//! Time, size and rate. All are integers, so that rounding is always a choice.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use num_integer::Integer;

pub(crate) const PS_PER_SECOND: i128 = 1_000_000_000_000;

/// An instant or a duration in picoseconds, which keeps a bit exact at every common link speed.
/// Arithmetic saturates, at about 106 days.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(crate) struct Time(pub i64);

impl Time {
    pub const ZERO: Self = Self(0);
    pub const MAX: Self = Self(i64::MAX);

    pub const fn from_ns(ns: i64) -> Self {
        Self(ns.saturating_mul(1000))
    }

    #[cfg(test)]
    pub const fn from_us(us: i64) -> Self {
        Self::from_ns(us * 1000)
    }

    pub fn saturating_from_ps(ps: i128) -> Self {
        Self(ps.clamp(-i128::from(i64::MAX), i64::MAX.into()) as i64)
    }

    pub const fn ps(self) -> i128 {
        self.0 as i128
    }

    pub fn floor_ns(self) -> i64 {
        self.0.div_euclid(1000)
    }

    pub fn ceil_ns(self) -> i64 {
        Integer::div_ceil(&self.0, &1000)
    }
}

/// A positive duration held as an exact fraction, for cycles and intervals such as 1/3000 s.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Period {
    /// Picoseconds over `denominator`, in lowest terms.
    numerator: i128,
    denominator: i128,
}

impl Period {
    /// `numerator / denominator` seconds; `None` if either is zero.
    pub fn from_seconds(numerator: u32, denominator: u32) -> Option<Self> {
        Self::from_ps_ratio(i128::from(numerator) * PS_PER_SECOND, denominator.into())
    }

    /// `None` unless `time` is positive.
    pub fn from_time(time: Time) -> Option<Self> {
        Self::from_ps_ratio(time.ps(), 1)
    }

    fn from_ps_ratio(numerator: i128, denominator: i128) -> Option<Self> {
        // Nearly every period is a whole number, and arithmetic in 128 bits is slow.
        if denominator == 1 {
            return (numerator > 0).then_some(Self { numerator, denominator });
        }
        let common = numerator.gcd(&denominator);
        (numerator > 0 && denominator > 0)
            .then(|| Self { numerator: numerator / common, denominator: denominator / common })
    }

    /// Picoseconds as a numerator and a denominator, in lowest terms.
    pub fn ps_ratio(self) -> (i128, i128) {
        (self.numerator, self.denominator)
    }

    /// Seconds as a numerator and a denominator, in lowest terms.
    pub fn seconds_ratio(self) -> (i128, i128) {
        let common = self.numerator.gcd(&PS_PER_SECOND);
        (self.numerator / common, self.denominator * (PS_PER_SECOND / common))
    }

    pub fn floor(self) -> Time {
        self.exact().unwrap_or_else(|| Time::saturating_from_ps(self.numerator / self.denominator))
    }

    pub fn ceil(self) -> Time {
        Time::saturating_from_ps(Integer::div_ceil(&self.numerator, &self.denominator))
    }

    /// The period, if it is a whole number of picoseconds.
    pub fn exact(self) -> Option<Time> {
        i64::try_from(self.numerator).ok().filter(|_| self.denominator == 1).map(Time)
    }

    /// `count` periods; `None` if that is none, or on overflow.
    pub fn times(self, count: i128) -> Option<Self> {
        Self::from_ps_ratio(self.numerator.checked_mul(count)?, self.denominator)
    }

    /// How far `instant` is into a period, if one starts `base_ns` after the epoch.
    pub fn phase(self, instant: Time, base_ns: u128) -> Time {
        if let (Some(period), 0) = (self.exact(), base_ns) {
            return Time(instant.0.rem_euclid(period.0));
        }
        // Reducing at each step keeps the products in range.
        let base = (base_ns % self.numerator as u128) as i128 * 1000 % self.numerator;
        let since = (instant.ps() - base).rem_euclid(self.numerator);
        Time::saturating_from_ps(since * self.denominator % self.numerator / self.denominator)
    }

    /// The least common multiple; `None` on overflow.
    pub fn lcm(self, other: Self) -> Option<Self> {
        if let (Some(own), Some(theirs)) = (self.exact(), other.exact())
            && theirs.0 % own.0 == 0
        {
            return Some(other);
        }
        let factor = other.numerator / self.numerator.gcd(&other.numerator);
        let numerator = self.numerator.checked_mul(factor)?;
        Self::from_ps_ratio(numerator, self.denominator.gcd(&other.denominator))
    }

    /// How many times `part` goes into this period, if it does so evenly.
    pub fn multiple_of(self, part: Self) -> Option<i128> {
        let even = self.numerator % part.numerator == 0 && part.denominator % self.denominator == 0;
        even.then_some(self.numerator / part.numerator)?
            .checked_mul(part.denominator / self.denominator)
    }
}

/// A size in octets. Arithmetic saturates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(crate) struct Bytes(pub u64);

impl Bytes {
    pub const ZERO: Self = Self(0);

    pub const fn bits(self) -> i128 {
        self.0 as i128 * 8
    }
}

/// A rate in bit/s.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(crate) struct Rate(pub u64);

impl Rate {
    pub const ZERO: Self = Self(0);

    #[cfg(test)]
    pub const fn from_mbps(mbps: u64) -> Self {
        Self(mbps * 1_000_000)
    }

    /// The rate with room for clock drift. Ethernet lets each clock be off by 100 ppm, so a sender's
    /// can be 200 ppm faster than the one that meters its frames.
    pub const fn with_drift(self) -> Self {
        Self(self.0.saturating_add(self.0.div_ceil(5000)))
    }

    /// How long `size` takes at this rate, rounded up.
    pub fn time_for(self, size: Bytes) -> Time {
        let rate = i128::from(self.0.max(1));
        Time::saturating_from_ps(Integer::div_ceil(&(size.bits() * PS_PER_SECOND), &rate))
    }

    /// How long `size` takes at this rate, rounded down.
    pub fn time_within(self, size: Bytes) -> Time {
        Time::saturating_from_ps(size.bits() * PS_PER_SECOND / i128::from(self.0.max(1)))
    }

    /// The rate of `size` per `period`, rounded up.
    pub fn of(size: Bytes, period: Period) -> Self {
        let (seconds, over) = period.seconds_ratio();
        let rate = Integer::div_ceil(&size.bits().saturating_mul(over), &seconds);
        Self(u64::try_from(rate).unwrap_or(u64::MAX))
    }
}

macro_rules! saturating_arithmetic {
    ($($unit:ident($raw:ty)),*) => {$(
        impl Add for $unit {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self(self.0.saturating_add(other.0))
            }
        }
        impl AddAssign for $unit {
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }
        impl Sub for $unit {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                Self(self.0.saturating_sub(other.0))
            }
        }
        impl Mul<$raw> for $unit {
            type Output = Self;
            fn mul(self, factor: $raw) -> Self {
                Self(self.0.saturating_mul(factor))
            }
        }
        impl Sum for $unit {
            fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
                items.fold(Self::ZERO, Add::add)
            }
        }
    )*};
}
saturating_arithmetic!(Time(i64), Bytes(u64), Rate(u64));

impl Neg for Time {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

/// Writes `value` exactly, in the largest of `units` that it reaches. Each is 1000 of the one before.
fn write_scaled(f: &mut fmt::Formatter<'_>, value: i128, units: &[&str]) -> fmt::Result {
    let size = value.unsigned_abs();
    let step = (size.checked_ilog10().unwrap_or(0) as usize / 3).min(units.len() - 1);
    let scale = 1000u128.pow(step as u32);
    let fraction = format!(".{:0width$}", size % scale, width = 3 * step);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    let sign = if value < 0 { "-" } else { "" };
    f.pad(&format!("{sign}{}{fraction} {}", size / scale, units[step]))
}

/// Shown to the nanosecond, rounded up: `470.08 µs`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scaled(f, self.ceil_ns().into(), &["ns", "µs", "ms", "s"])
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact() {
            Some(time) if time.0 % 1000 == 0 => time.fmt(f),
            _ => {
                let (numerator, denominator) = self.seconds_ratio();
                f.pad(&format!("{numerator}/{denominator} s"))
            }
        }
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} B", self.0))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scaled(f, self.0.into(), &["bit/s", "kbit/s", "Mbit/s", "Gbit/s"])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_shown_exactly() {
        assert_eq!(Time::from_ns(470_080).to_string(), "470.08 µs");
        assert_eq!(Time::from_us(1000).to_string(), "1 ms");
        assert_eq!(Time::from_ns(-100).to_string(), "-100 ns");
        assert_eq!(Time::ZERO.to_string(), "0 ns");
        assert_eq!(Rate(2_500_000_000).to_string(), "2.5 Gbit/s");
        assert_eq!(Period::from_seconds(2, 6000).unwrap().to_string(), "1/3000 s");
    }

    #[test]
    fn periods_are_exact_fractions() {
        let third = Period::from_seconds(1, 3000).unwrap();
        let half = Period::from_seconds(1, 2000).unwrap();
        let whole = third.lcm(half).unwrap();
        assert_eq!(whole.exact(), Some(Time::from_us(1000)));
        assert_eq!(whole.multiple_of(third), Some(3));
        assert_eq!(half.multiple_of(third), None);
        assert_eq!(Period::from_seconds(1, 0), None);
    }
}
