//! Rounds of traffic before the frames that count, which leave the regulators at their worst.
//!
//! A regulator remembers. After one late frame it holds the stream's later frames just as late, for
//! as long as the talker sends at its full rate, and the rest of the group waits behind them. So if
//! all streams send together for some rounds, in another order each time, every stream comes to be
//! held as long as the unluckiest was. The whole group then leaves in one burst.

use rand::{RngExt, SeedableRng};

use super::Random;
use crate::model::{StreamId, Time};

/// The rounds differ from exact repetition by less than this, in picoseconds. Each has a part of it,
/// after that of the round before, so no talker sends faster than it may. It is below half a
/// nanosecond so that the search can round it away.
const SPREAD: i64 = 490;

#[derive(Debug, Clone, Copy)]
pub(super) struct Priming {
    pub rounds: u32,
    /// From one round to the next: a time after which all streams and gates repeat, if one is short.
    pub length: Time,
    /// The stream that is released last at the anchor.
    pub last: StreamId,
    /// Decides the order of the streams in each round.
    pub seed: u64,
}

impl Priming {
    /// How many bursts a stream sends before its anchor.
    pub fn bursts(&self, interval: Time) -> i64 {
        (self.length * self.rounds.into()).0 / interval.0.max(1)
    }

    /// How much earlier a burst is released that is due `before_anchor`.
    pub fn advance(&self, stream: StreamId, before_anchor: Time) -> Time {
        let round = ((before_anchor + Time(self.length.0 / 2)).0 / self.length.0).max(0);
        if round == 0 {
            return if stream == self.last { Time::ZERO } else { Time(1) };
        }
        let seed = self.seed ^ ((stream.0 as u64) << 32) ^ round as u64;
        let spread = SPREAD / i64::from(self.rounds + 1);
        Time(spread * (round + 1) - Random::seed_from_u64(seed).random_range(0..spread))
    }
}
