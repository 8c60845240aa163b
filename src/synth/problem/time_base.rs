//! The integer time in which schedules are computed.

use num_integer::Integer;

use crate::model::{Period, Time};

/// An instant or a duration in the steps of a [`TimeBase`].
pub(in crate::synth) type Units = i64;

/// Beyond any time of a schedule, and small enough to add up along a route.
pub(in crate::synth) const INFINITE: Units = 1 << 50;

/// The finest division of a nanosecond. It covers intervals such as 1/3000 s and 1/44100 s.
const FINEST: i64 = 10_000;

/// Counts in nanoseconds, or in the fraction of one that makes every interval a whole number.
#[derive(Debug, Clone, Copy)]
pub(in crate::synth) struct TimeBase {
    pub nanosecond: Units,
}

impl Default for TimeBase {
    fn default() -> Self {
        Self { nanosecond: 1 }
    }
}

impl TimeBase {
    /// A time base on which `period` is whole too; `None` if it would be too fine.
    pub fn refined_for(self, period: Period) -> Option<Self> {
        let (ps, over) = period.ps_ratio();
        let parts = over * 1000 / ps.gcd(&1000);
        let nanosecond = i64::try_from(parts.lcm(&self.nanosecond.into())).ok()?;
        (nanosecond <= FINEST).then_some(Self { nanosecond })
    }

    pub fn floor(self, time: Time) -> Units {
        clamp((time.ps() * i128::from(self.nanosecond)).div_euclid(1000))
    }

    pub fn ceil(self, time: Time) -> Units {
        -self.floor(-time)
    }

    /// Rounded down, and exact for the periods that the time base was refined for.
    pub fn period(self, period: Period) -> Units {
        let (ps, over) = period.ps_ratio();
        clamp(ps.saturating_mul(self.nanosecond.into()) / (over * 1000))
    }

    /// Rounded down to the picosecond.
    pub fn time(self, units: Units) -> Time {
        Time::saturating_from_ps(i128::from(units) * 1000 / i128::from(self.nanosecond))
    }
}

fn clamp(units: i128) -> Units {
    units.clamp((-INFINITE).into(), INFINITE.into()) as Units
}

pub(in crate::synth) fn round_up(value: Units, step: Units) -> Units {
    if step == 1 { value } else { Integer::next_multiple_of(&value, &step) }
}

pub(in crate::synth) fn round_down(value: Units, step: Units) -> Units {
    -round_up(-value, step)
}

/// The least common multiple, or [`INFINITE`] if it is larger.
pub(in crate::synth) fn common_multiple(a: Units, b: Units) -> Units {
    (a / a.gcd(&b)).saturating_mul(b).min(INFINITE)
}
