//! Curves that rise at one rate, or not at all.

use super::piecewise::Piece;
use super::{Curve, Loss, Slope, Work};
use crate::model::Time;

/// At `start` the curve jumps by `jump`, and it then rises until it has gained `total`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ramp {
    pub start: Time,
    pub jump: Work,
    pub total: Work,
}

impl Curve {
    /// An upper bound from `ramps`, which are in order and rise at `rate`. One may start before zero.
    pub fn ramps(ramps: impl IntoIterator<Item = Ramp>, rate: Slope) -> Self {
        let (mut curve, mut reached) = (Self::zero(), Work::ZERO);
        for Ramp { start, jump, total } in ramps {
            let from = start.max(curve.pieces[curve.pieces.len() - 1].start);
            let gained = jump + rate * (from - start);
            let end = from + (total - gained).max(Work::ZERO).time_down(rate);
            curve.push(Piece { start: from, value: reached + gained.min(total), slope: rate });
            reached += total;
            curve.push(Piece { start: end, value: reached, slope: Slope::ZERO });
        }
        curve
    }

    /// Service at `rate` that stands still for the worst of the `losses`. It stops after `reach`.
    pub fn after_losses(mut losses: Vec<Loss>, rate: Slope, reach: Time) -> Self {
        losses.sort_unstable_by_key(|loss| loss.from);
        let (mut curve, mut lost) = (Self::line(rate), Time::ZERO);
        for loss in losses.into_iter().take_while(|loss| loss.from < reach) {
            if loss.lost > lost {
                let value = rate * loss.from;
                curve.push(Piece { start: loss.from + lost, value, slope: Slope::ZERO });
                lost = loss.lost;
                curve.push(Piece { start: loss.from + lost, value, slope: rate });
            }
        }
        curve.push(Piece { start: reach + lost, value: rate * reach, slope: Slope::ZERO });
        curve
    }
}

#[cfg(test)]
mod tests {
    use super::super::piecewise::tests::{bits, bucket, us};
    use super::*;

    #[test]
    fn ramps_jump_and_then_rise_to_their_total() {
        let ramp = |start| Ramp { start: us(start), jump: bits(10), total: bits(50) };
        let curve = Curve::ramps([ramp(-5), ramp(100)], bucket(0, 1).rate());
        let values = [0, 35, 99, 100, 120, 500].map(|time| curve.at(us(time)));
        assert_eq!(values, [15, 50, 50, 60, 80, 100].map(bits));
        assert_eq!(curve.before(us(100)), bits(50));
    }
}
