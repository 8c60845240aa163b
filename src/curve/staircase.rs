//! Sums of periodic staircases.

use super::piecewise::Piece;
use super::{Bucket, Curve, END_OF_TIME, Slope, Work};
use crate::model::Time;

/// A staircase turns into its bounding line after this many steps, however far the horizon is.
const MOST_STEPS: usize = 64;

/// `height · (⌊(t + jitter) / period⌋ + 1)`: so much in every period, delayed by up to `jitter`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Steps {
    /// The height, and at least the height over the period.
    pub bucket: Bucket,
    /// Above zero.
    pub period: Time,
    pub jitter: Time,
}

impl Steps {
    pub fn at(&self, time: Time) -> Work {
        self.bucket.burst.times(((time + self.jitter).0 / self.period.0).saturating_add(1))
    }
}

impl Curve {
    /// `base` plus the staircases. Each follows its bounding line from its first step past `horizon`.
    pub fn staircases(base: Bucket, staircases: &[Steps], horizon: Time) -> Self {
        let mut piece = Piece { start: Time::ZERO, value: base.burst, slope: base.rate };
        let mut changes: Vec<(Time, &Bucket, bool)> = Vec::with_capacity(staircases.len());
        let mut exact_until = Time::MAX;
        for steps in staircases {
            let mut time = steps.period - Time(steps.jitter.0 % steps.period.0);
            piece.value += steps.at(Time::ZERO);
            for count in 1.. {
                let is_last = time > horizon || count == MOST_STEPS;
                changes.push((time.min(END_OF_TIME), &steps.bucket, is_last));
                if time > horizon {
                    exact_until = exact_until.min(time);
                }
                if is_last {
                    break;
                }
                time += steps.period;
            }
        }
        changes.sort_unstable_by_key(|change| change.0);
        let mut curve = Self::empty(exact_until);
        curve.pieces.reserve(changes.len() + 1);
        curve.push(piece);
        for (start, bucket, is_last) in changes {
            let slope = piece.slope + if is_last { bucket.rate } else { Slope::ZERO };
            piece = Piece { start, value: piece.at(start) + bucket.burst, slope };
            curve.push(piece);
        }
        curve
    }
}

#[cfg(test)]
mod tests {
    use super::super::piecewise::tests::{bits, bucket, us};
    use super::*;

    #[test]
    fn a_staircase_is_exact_up_to_the_horizon_and_a_bound_after() {
        // 100 bits every 50 µs with 70 µs of jitter: two at once, then one at 30, 80, 130...
        let steps = Steps { bucket: bucket(100, 2).envelope(), period: us(50), jitter: us(70) };
        let curve = Curve::staircases(Bucket::default(), &[steps], us(100));
        let values = [0, 29, 30, 129, 130, 155].map(|time| curve.at(us(time)));
        assert_eq!(values, [200, 200, 300, 400, 500, 550].map(bits));
        assert!((0..400).all(|time| curve.at(us(time)) >= steps.at(us(time))));
        assert_eq!(curve.exact_until(), us(130));
    }
}
