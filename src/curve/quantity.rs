//! Amounts and rates, fine enough that a rate times a time is exact.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

use num_integer::Integer;

use crate::model::{Bytes, PS_PER_SECOND, Period, Rate, Time};

const MICRO: i128 = 1_000_000;
const WORK_PER_BIT: i128 = MICRO * PS_PER_SECOND;

/// An amount of data, in 10⁻¹⁸ bit. Arithmetic saturates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Hash)]
pub(crate) struct Work(pub(super) i128);

/// A rate in µbit/s. Arithmetic saturates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Hash)]
pub(crate) struct Slope(pub(super) i128);

/// A token bucket: at most `burst + rate · t` in any time `t`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Hash)]
pub(crate) struct Bucket {
    pub burst: Work,
    pub rate: Slope,
}

/// `value · numerator / denominator`, rounded down, without forming the whole product.
fn scale_down(value: i128, numerator: i128, denominator: i128) -> i128 {
    let (whole, rest) = value.div_mod_floor(&denominator);
    whole.saturating_mul(numerator).saturating_add(rest.saturating_mul(numerator) / denominator)
}

macro_rules! quantity {
    ($($unit:ident),*) => {$(
        impl $unit {
            pub const ZERO: Self = Self(0);

            /// Times `numerator / denominator`, which are not negative, rounded up.
            pub fn scaled_up(self, numerator: i128, denominator: i128) -> Self {
                Self(scale_down(self.0.saturating_neg(), numerator, denominator).saturating_neg())
            }
        }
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
        impl Sum for $unit {
            fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
                items.fold(Self::ZERO, Add::add)
            }
        }
    )*};
}
quantity!(Work, Slope);

impl Work {
    pub fn from_bits(bits: i128) -> Self {
        Self(bits.saturating_mul(WORK_PER_BIT))
    }

    pub fn ceil_bytes(self) -> Bytes {
        Bytes(Integer::div_ceil(&self.0, &(8 * WORK_PER_BIT)).clamp(0, u64::MAX.into()) as u64)
    }

    pub fn times(self, count: i64) -> Self {
        Self(self.0.saturating_mul(count.into()))
    }

    /// The largest multiple of `grain`, which is positive, that is not above this.
    pub fn rounded_down(self, grain: Self) -> Self {
        Self(self.0 - self.0.mod_floor(&grain.0))
    }

    /// The largest multiple of `grain`, which is positive, that is below this.
    pub fn next_below(self, grain: Self) -> Self {
        (self - Self(1)).rounded_down(grain)
    }

    /// How long this takes at `slope`, which is positive, rounded up.
    pub fn time_up(self, slope: Slope) -> Time {
        Time::saturating_from_ps(Integer::div_ceil(&self.0, &slope.0))
    }

    /// How long this takes at `slope`, which is positive, rounded down.
    pub fn time_down(self, slope: Slope) -> Time {
        Time::saturating_from_ps(Integer::div_floor(&self.0, &slope.0))
    }

    /// This much in every `period`, rounded up.
    pub fn per(self, period: Period) -> Slope {
        let (picoseconds, over) = period.ps_ratio();
        Slope(self.0).scaled_up(over, picoseconds)
    }
}

impl Slope {
    /// The least step, by which a rate that was rounded up can be too high.
    pub const STEP: Self = Self(1);

    /// Whether this rate is above `other` by more than rounding explains. A third of a bit per
    /// second has no exact value here, and three of them must still fit in one.
    pub fn outgrows(self, other: Self) -> bool {
        /// Under 9 bits a day: far less than the drift of any clock makes of a rate.
        const ROUNDING: Slope = Slope(100);
        self > other + ROUNDING
    }

    /// Times `numerator / denominator`, which are not negative, rounded down.
    pub fn scaled_down(self, numerator: i128, denominator: i128) -> Self {
        Self(scale_down(self.0, numerator, denominator))
    }

    pub fn ceil_rate(self) -> Rate {
        Rate(Integer::div_ceil(&self.0, &MICRO).clamp(0, u64::MAX.into()) as u64)
    }

    pub fn floor_rate(self) -> Rate {
        Rate((self.0 / MICRO).clamp(0, u64::MAX.into()) as u64)
    }
}

impl From<Bytes> for Work {
    fn from(size: Bytes) -> Self {
        Self::from_bits(size.bits())
    }
}

impl From<Rate> for Slope {
    fn from(rate: Rate) -> Self {
        Self(i128::from(rate.0) * MICRO)
    }
}

impl Mul<Time> for Slope {
    type Output = Work;
    fn mul(self, time: Time) -> Work {
        // The product of two 64-bit numbers always fits, and is much faster to form.
        match i64::try_from(self.0) {
            Ok(slope) => Work(i128::from(slope) * time.ps()),
            Err(_) => Work(self.0.saturating_mul(time.ps())),
        }
    }
}

impl Bucket {
    /// The bucket that holds after a system whose delay varies by `jitter`.
    pub fn after(self, jitter: Time) -> Self {
        Self { burst: self.burst + self.rate * jitter, ..self }
    }

    /// Whether everything that conforms to this bucket conforms to `other`.
    pub fn fits_in(self, other: Self) -> bool {
        self.burst <= other.burst && self.rate <= other.rate
    }
}

impl Add for Bucket {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { burst: self.burst + other.burst, rate: self.rate + other.rate }
    }
}

impl Sum for Bucket {
    fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
        items.fold(Self::default(), Add::add)
    }
}
