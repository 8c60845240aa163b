//! A staircase over an arrival curve.

use super::deviation::Served;
use super::piecewise::Piece;
use super::{Curve, END_OF_TIME, Slope, Work};
use crate::model::{Bytes, Time};

/// The staircase turns into its bounding curve after this many steps.
const MOST_STEPS: usize = 64;

impl Curve {
    /// `height · (⌊(f(t) + lead) / unit⌋ + 1)`, for an upper bound `f` that never falls. It is exact
    /// up to `horizon`, and a bound after that. `lead` is no lower than `−unit`.
    pub fn in_rounds(&self, unit: Bytes, lead: Work, height: Bytes, horizon: Time) -> Self {
        let (to, from) = (height.bits(), unit.bits());
        let steps_at = |level: Work| level.scaled_up(to, from) + height.into();
        let flat = |start, level| Piece { start, value: steps_at(level), slope: Slope::ZERO };
        let mut level = (self.at(Time::ZERO) + lead).rounded_down(unit.into());
        let (mut curve, mut last, mut index) = (Self::empty(self.exact_until), Time::ZERO, 0);
        curve.push(flat(last, level));
        for count in 1.. {
            level += unit.into();
            let Some(reached) = self.time_of(level - lead, Served::Reached, &mut index) else {
                return curve;
            };
            // On a slope that time is rounded up, and the step must not come late.
            let is_past = self.before(reached) > level - lead;
            last = (reached - Time(is_past.into())).clamp(last, END_OF_TIME);
            if last > horizon || count == MOST_STEPS {
                break;
            }
            curve.push(flat(last, level));
        }
        let bound = self.clone().raised(lead + unit.into()).scaled_up(to, from);
        for (piece, _) in bound.spans().filter(|&(_, end)| end > last) {
            let start = piece.start.max(last);
            curve.push(Piece { start, value: piece.at(start), ..piece });
        }
        curve.exact_until = curve.exact_until.min(last);
        curve
    }
}

#[cfg(test)]
mod tests {
    use super::super::piecewise::tests::{bits, bucket, us};
    use super::*;

    #[test]
    fn each_unit_of_the_curve_costs_a_step() {
        // 80 + 8t bits against units of 80 bits, with a lead of 40: steps of 800 at t = 5, 15, 25.
        let curve = bucket(80, 8).in_rounds(Bytes(10), bits(40), Bytes(100), us(20));
        let values = [0, 4, 5, 14, 15, 24].map(|time| curve.at(us(time)));
        assert_eq!(values, [1600, 1600, 2400, 2400, 3200, 3200].map(bits));
        let exact = |time: i64| bits(800 * ((120 + 8 * i128::from(time)) / 80 + 1));
        assert!((0..300).all(|time| curve.at(us(time)) >= exact(time)));
    }
}
