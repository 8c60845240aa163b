//! The token bucket of an ATS scheduler (802.1Q, 8.6.11.3).

use num_integer::Integer;

use crate::model::{Bytes, PS_PER_SECOND, Rate, Time};

#[derive(Debug, Clone, Copy)]
pub(super) struct Bucket {
    rate: i128,
    burst_bits: i128,
}

/// The standard's `BucketEmptyTime`, in picoseconds times the rate so that nothing is rounded.
/// `None` is a bucket that has always been full.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Level(Option<i128>);

impl Bucket {
    pub fn new(burst_bits: i128, rate: Rate) -> Self {
        Self { rate: rate.0.clamp(1, 1 << 60).into(), burst_bits }
    }

    /// When a frame that may not go before `earliest` is eligible, and the level that it leaves.
    pub fn take(&self, level: Level, earliest: Time, size: Bytes) -> (Time, Level) {
        let empty_to_full = self.burst_bits * PS_PER_SECOND;
        let earliest_scaled = earliest.ps() * self.rate;
        let empty = level.0.unwrap_or(-(1 << 125));
        let enough = empty + size.bits() * PS_PER_SECOND;
        let eligible = if enough <= earliest_scaled {
            earliest
        } else {
            Time::saturating_from_ps(Integer::div_ceil(&enough, &self.rate))
        };
        let overflow = (enough.max(earliest_scaled) - (empty + empty_to_full)).max(0);
        (eligible, Level(Some(enough + overflow)))
    }
}
