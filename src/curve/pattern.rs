//! Service that comes in slots, the same in every cycle.

use super::piecewise::Piece;
use super::{Curve, END_OF_TIME, Slope, Work};
use crate::model::Time;

/// An exact curve looks at no more pairs of slots than this, and no further than this many slots.
const MOST_PAIRS: usize = 1 << 16;
const MOST_SLOTS: usize = 1 << 11;
/// An upper curve is exact across about so many gaps. It caps other curves, in many places at once.
const MOST_GAPS: i64 = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Slot {
    pub start: Time,
    /// What a busy period gets that began before the slot.
    pub length: Time,
    /// A busy period that begins inside the slot is served only until this instant.
    pub cut: Time,
}

impl Slot {
    pub fn new(start: Time, end: Time) -> Self {
        Self { start, length: end - start, cut: end }
    }
}

/// Slots in order, that span no more than one cycle and do not overlap.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub cycle: Time,
    pub slots: Vec<Slot>,
}

/// Once `from` is passed, `lost` time may have gone without service.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Loss {
    pub from: Time,
    pub lost: Time,
}

impl Pattern {
    /// Service all the time.
    pub fn unbroken(cycle: Time) -> Self {
        Self { cycle, slots: vec![Slot::new(Time::ZERO, cycle)] }
    }

    /// The service time per cycle.
    pub fn total(&self) -> Time {
        self.slots.iter().map(|slot| slot.length).sum()
    }

    fn is_unbroken(&self) -> bool {
        self.total() == self.cycle
            && self.slots.iter().all(|slot| slot.cut == slot.start + slot.length)
    }

    /// The time between the slots.
    pub fn complement(&self) -> Self {
        let gap = |(index, slot): (usize, &Slot)| {
            Slot::new(
                slot.start + slot.length,
                self.after(index).next().map_or(slot.start, |next| next.start),
            )
        };
        match self.slots.as_slice() {
            [] => Self::unbroken(self.cycle),
            slots => Self { cycle: self.cycle, slots: slots.iter().enumerate().map(gap).collect() },
        }
    }

    /// The slots that follow the one at `index`, without end.
    fn after(&self, mut index: usize) -> impl Iterator<Item = Slot> {
        let mut shift = Time::ZERO;
        std::iter::repeat_with(move || {
            index += 1;
            if index == self.slots.len() {
                index = 0;
                shift += self.cycle;
            }
            let slot = self.slots[index];
            Slot { start: slot.start + shift, length: slot.length, cut: slot.cut + shift }
        })
    }

    /// The mean of `rate` over a cycle, rounded down.
    pub fn mean(&self, rate: Slope) -> Slope {
        rate.scaled_down(self.total().ps(), self.cycle.ps())
    }

    /// The least `lag` such that any time `t` holds `(t − lag) · total / cycle` of service.
    /// The pattern has some service.
    pub fn lag(&self) -> Time {
        // How far behind the mean an instant is, times `total`.
        let (total, cycle) = (self.total().ps(), self.cycle.ps());
        let (mut served, mut most, mut least) = (0, i128::MIN, i128::MAX);
        for slot in &self.slots {
            most = most.max(slot.start.ps() * total - served * cycle);
            served += slot.length.ps();
            least = least.min(slot.cut.ps() * total - served * cycle);
        }
        Time::saturating_from_ps(num_integer::div_ceil(most.saturating_sub(least).max(0), total))
    }

    /// How much service an exact curve may cover.
    fn reach(&self, horizon: Time) -> Time {
        let slots = (MOST_PAIRS / self.slots.len()).clamp(16, MOST_SLOTS);
        let mean_slot = Time(self.total().0 / self.slots.len() as i64);
        horizon.min(mean_slot * slots as i64).min(END_OF_TIME)
    }

    /// The worst losses over every start of a busy period, while it has had up to `reach` of
    /// service. `place` turns the service so far and the end of the last slot into a loss's `from`.
    fn losses(&self, reach: Time, place: impl Fn(Time, Time) -> Time) -> Vec<Loss> {
        let (mut worst, mut merged): (Vec<Loss>, Vec<Loss>) = (Vec::new(), Vec::new());
        for (index, first) in self.slots.iter().enumerate() {
            let (mut served, mut ended) = (Time::ZERO, Time::ZERO);
            let mut known = worst.iter().copied().peekable();
            let mut keep = |loss: Loss| match merged.last_mut() {
                Some(last) if last.lost >= loss.lost => {}
                Some(last) if last.from == loss.from => *last = loss,
                _ => merged.push(loss),
            };
            for slot in self.after(index) {
                let from = place(served, ended);
                if from > reach || ended > END_OF_TIME {
                    break;
                }
                while let Some(loss) = known.next_if(|loss| loss.from <= from) {
                    keep(loss);
                }
                keep(Loss { from, lost: slot.start - first.cut - served });
                served += slot.length;
                ended = slot.start + slot.length - first.cut;
            }
            known.for_each(keep);
            std::mem::swap(&mut worst, &mut merged);
            merged.clear();
        }
        worst
    }

    /// The least service in any time `t`, at `rate` inside the slots and `mean` in the long run.
    pub fn least(&self, rate: Slope, mean: Slope, horizon: Time) -> Curve {
        self.least_by(rate, mean, horizon, |curve, reach| {
            let mut lost = Time::ZERO;
            // Empty slots change nothing here, and a long run of them would be walked from each.
            let slots =
                self.slots.iter().copied().filter(|slot| slot.length > Time::ZERO).collect();
            for loss in (Self { cycle: self.cycle, slots }).losses(reach, |served, _| served) {
                let value = rate * loss.from;
                curve.push(Piece { start: loss.from + lost, value, slope: Slope::ZERO });
                lost = loss.lost;
                curve.push(Piece { start: loss.from + lost, value, slope: rate });
            }
            reach + lost
        })
    }

    /// As [`Pattern::least`], but each gap is lost in full as soon as it begins, as if it were a
    /// packet. The result falls there, so it needs [`Curve::running_max`].
    pub fn least_with_gaps_as_packets(&self, rate: Slope, mean: Slope, horizon: Time) -> Curve {
        self.least_by(rate, mean, horizon, |curve, reach| {
            for loss in self.losses(reach, |_, ended| ended) {
                curve.push(Piece {
                    start: loss.from,
                    value: rate * (loss.from - loss.lost),
                    slope: rate,
                });
            }
            reach
        })
    }

    /// `exact` adds the exact pieces, and says where they end. The bounding line follows.
    fn least_by(
        &self,
        rate: Slope,
        mean: Slope,
        horizon: Time,
        exact: impl FnOnce(&mut Curve, Time) -> Time,
    ) -> Curve {
        if self.is_unbroken() {
            return Curve::line(rate);
        }
        if self.total() == Time::ZERO || mean <= Slope::ZERO {
            return Curve::zero();
        }
        let reach = self.reach(horizon);
        let mut curve = Curve::empty(Time::MAX);
        let end = exact(&mut curve, reach);
        if reach == horizon {
            curve.exact_until = end;
        }
        let (reached, lag) = (curve.at(end).max(Work::ZERO), self.lag());
        curve.push(Piece { start: end, value: reached, slope: Slope::ZERO });
        let start = end.max(lag + reached.time_up(mean));
        if start < END_OF_TIME {
            curve.push(Piece { start, value: mean * (start - lag), slope: mean });
        }
        curve
    }

    /// The most service in any time `t`, at `rate` inside the slots.
    pub fn most(&self, rate: Slope, horizon: Time) -> Curve {
        let gaps = self.complement();
        // The least curve of the gaps has its horizon in their own time, which is only a share of ours.
        let share = num_integer::div_ceil(horizon.ps() * gaps.total().ps(), self.cycle.ps());
        let wanted = horizon.min(Time::saturating_from_ps(2 * share));
        let count = gaps.slots.iter().filter(|gap| gap.length > Time::ZERO).count().max(1);
        let reach = wanted.min(Time(gaps.total().0 / count as i64) * MOST_GAPS);
        let mut most = Curve::line(rate).minus(&gaps.least(rate, gaps.mean(rate), reach));
        if reach < wanted {
            // A wider horizon would give no more.
            most.exact_until = Time::MAX;
        }
        most
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::super::piecewise::tests::{bits, us};
    use super::*;
    use crate::model::Rate;

    /// One bit per µs, so that bits count µs of service.
    fn unit() -> Slope {
        Rate::from_mbps(1).into()
    }

    #[test]
    fn curves_match_a_count_over_every_start() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..100 {
            let open: Vec<bool> =
                (0..random.random_range(2..14)).map(|_| random.random_bool(0.6)).collect();
            let cycle = open.len() as i64;
            let slots =
                (0..cycle).filter(|&t| open[t as usize]).map(|t| Slot::new(us(t), us(t + 1)));
            let pattern = Pattern { cycle: us(cycle), slots: slots.collect() };
            let mean = pattern.mean(unit());
            let least = pattern.least(unit(), mean, us(20));
            let coarse = pattern.least_with_gaps_as_packets(unit(), mean, us(20)).running_max();
            let most = pattern.most(unit(), us(20));
            for time in 0..80 {
                let count = |from| {
                    bits((from..from + time).filter(|t| open[(t % cycle) as usize]).count() as i128)
                };
                let (low, high) =
                    ((0..cycle).map(count).min().unwrap(), (0..cycle).map(count).max().unwrap());
                let time = us(time);
                assert!(
                    least.at(time) <= low && coarse.at(time) <= low && most.at(time) >= high,
                    "{open:?}"
                );
                assert!(
                    time > us(20) || (least.at(time), most.at(time)) == (low, high),
                    "{open:?}"
                );
            }
        }
    }

    #[test]
    fn a_busy_period_that_begins_past_the_cut_waits_for_the_next_slot() {
        // From the cut at 10 to the next slot at 100, which then gives all of its 40.
        let pattern = Pattern {
            cycle: us(100),
            slots: vec![Slot { start: us(0), length: us(40), cut: us(10) }],
        };
        let least = pattern.least(unit(), pattern.mean(unit()), us(200));
        assert_eq!([90, 130, 190, 230].map(|time| least.at(us(time))), [0, 40, 40, 80].map(bits));
        assert_eq!(pattern.lag(), us(90));
    }
}
