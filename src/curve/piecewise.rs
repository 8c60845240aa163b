//! Piecewise linear curves and their pointwise operations.

use super::{Bucket, END_OF_TIME, Slope, Work};
use crate::model::Time;

/// A line that holds from `start` until the next piece does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Piece {
    pub start: Time,
    pub value: Work,
    pub slope: Slope,
}

impl Piece {
    pub fn at(&self, time: Time) -> Work {
        self.value + self.slope * (time - self.start)
    }

    fn starting(&self, start: Time) -> Self {
        Self { start, value: self.at(start), slope: self.slope }
    }
}

/// A function of time from zero on. At a jump it takes the value after the jump, so an arrival
/// curve bounds what arrives in a closed interval.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Curve {
    /// The first starts at zero, and the last never ends.
    pub(super) pieces: Vec<Piece>,
    /// Past this, the curve only bounds the one that it stands for.
    pub(super) exact_until: Time,
}

impl From<Bucket> for Curve {
    fn from(bucket: Bucket) -> Self {
        let piece = Piece { start: Time::ZERO, value: bucket.burst, slope: bucket.rate };
        Self { pieces: vec![piece], exact_until: Time::MAX }
    }
}

impl Curve {
    pub fn zero() -> Self {
        Bucket::default().into()
    }

    pub fn line(rate: Slope) -> Self {
        Bucket { burst: Work::ZERO, rate }.into()
    }

    /// A curve to which pieces are yet to be added.
    pub(super) fn empty(exact_until: Time) -> Self {
        Self { pieces: Vec::new(), exact_until }
    }

    /// Adds a piece that starts no earlier than the last one.
    pub(super) fn push(&mut self, piece: Piece) {
        if self.pieces.last().is_some_and(|last| last.start == piece.start) {
            self.pieces.pop();
        }
        if self.pieces.last().is_none_or(|last| last.starting(piece.start) != piece) {
            self.pieces.push(piece);
        }
    }

    pub fn exact_until(&self) -> Time {
        self.exact_until
    }

    fn index_at(&self, time: Time) -> usize {
        self.pieces.partition_point(|piece| piece.start <= time).saturating_sub(1)
    }

    pub fn at(&self, time: Time) -> Work {
        self.pieces[self.index_at(time)].at(time)
    }

    /// The value just before `time`, which bounds what arrives in an interval open at one end.
    pub fn before(&self, time: Time) -> Work {
        let count = self.pieces.partition_point(|piece| piece.start < time);
        count.checked_sub(1).map_or(Work::ZERO, |index| self.pieces[index].at(time))
    }

    /// The slope in the long run.
    pub fn rate(&self) -> Slope {
        self.pieces[self.pieces.len() - 1].slope
    }

    /// Whether the curve does nothing but wait, and then rise at `rate`.
    pub fn is_rate_latency(&self, rate: Slope) -> bool {
        self.pieces.len() <= 2 && self.rate() == rate
    }

    /// Each piece with its end; the last one ends at [`Time::MAX`].
    pub(super) fn spans(&self) -> impl Iterator<Item = (Piece, Time)> {
        let ends = self.pieces[1..].iter().map(|piece| piece.start).chain([Time::MAX]);
        self.pieces.iter().copied().zip(ends)
    }

    /// The stretches in which both curves are lines: the two lines from its start, and its end.
    pub(super) fn beside<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (Piece, Piece, Time)> {
        let end_of =
            |curve: &Self, index: usize| curve.pieces.get(index + 1).map_or(Time::MAX, |p| p.start);
        let (mut mine, mut theirs, mut start) = (0, 0, Time::ZERO);
        std::iter::from_fn(move || {
            if start == Time::MAX {
                return None;
            }
            let (my_end, their_end) = (end_of(self, mine), end_of(other, theirs));
            let end = my_end.min(their_end);
            let item =
                (self.pieces[mine].starting(start), other.pieces[theirs].starting(start), end);
            mine += usize::from(my_end == end);
            theirs += usize::from(their_end == end);
            start = end;
            Some(item)
        })
    }

    fn combined(&self, other: &Self, mut add: impl FnMut(&mut Self, Piece, Piece, Time)) -> Self {
        let mut result = Self::empty(self.exact_until.min(other.exact_until));
        result.pieces.reserve(self.pieces.len() + other.pieces.len());
        for (mine, theirs, end) in self.beside(other) {
            add(&mut result, mine, theirs, end);
        }
        result
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.combined(other, |sum, a, b, _| {
            sum.push(Piece { start: a.start, value: a.value + b.value, slope: a.slope + b.slope });
        })
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.combined(other, |rest, a, b, _| {
            rest.push(Piece { start: a.start, value: a.value - b.value, slope: a.slope - b.slope });
        })
    }

    /// The lesser of two upper bounds. It changes over up to a picosecond before they cross.
    pub fn min(&self, other: &Self) -> Self {
        self.combined(other, |least, a, b, end| {
            let (low, high) =
                if (a.value, a.slope) <= (b.value, b.slope) { (a, b) } else { (b, a) };
            least.push(low);
            if low.slope > high.slope && (end == Time::MAX || low.at(end) > high.at(end)) {
                let crossing =
                    low.start + (high.value - low.value).time_down(low.slope - high.slope);
                least.push(high.starting(crossing.min(END_OF_TIME).max(low.start)));
            }
        })
    }

    pub fn raised(mut self, amount: Work) -> Self {
        self.pieces.iter_mut().for_each(|piece| piece.value += amount);
        self
    }

    pub fn lowered(self, amount: Work) -> Self {
        self.raised(Work::ZERO - amount)
    }

    /// An upper bound times `numerator / denominator`.
    pub fn scaled_up(mut self, numerator: i128, denominator: i128) -> Self {
        for piece in &mut self.pieces {
            piece.value = piece.value.scaled_up(numerator, denominator);
            piece.slope = piece.slope.scaled_up(numerator, denominator);
        }
        self
    }

    /// `t ↦ f(t + lead)`: an arrival curve after a delay that varies by `lead`.
    pub fn advanced(mut self, lead: Time) -> Self {
        self.pieces.drain(..self.index_at(lead));
        self.pieces[0] = self.pieces[0].starting(lead);
        self.pieces.iter_mut().for_each(|piece| piece.start = piece.start - lead);
        if self.exact_until != Time::MAX {
            self.exact_until = self.exact_until - lead;
        }
        self
    }

    /// `t ↦ f(t − lag)`, and zero before.
    pub fn delayed(mut self, lag: Time) -> Self {
        if lag > Time::ZERO {
            self.pieces.iter_mut().for_each(|piece| piece.start += lag);
            self.pieces.insert(0, Self::zero().pieces[0]);
            self.exact_until += lag;
        }
        self
    }

    /// The curve up to `end`. What it gives past that means nothing.
    pub fn cut_at(&self, end: Time) -> Self {
        Self { pieces: self.pieces[..=self.index_at(end)].to_vec(), exact_until: self.exact_until }
    }

    /// `[f]↑⁺`: the most that a lower bound has reached so far, and at least zero.
    pub fn running_max(&self) -> Self {
        let mut result = Self::empty(self.exact_until);
        let mut reached = Work::ZERO;
        for (piece, end) in self.spans() {
            reached = reached.max(piece.value);
            result.push(Piece { start: piece.start, value: reached, slope: Slope::ZERO });
            if piece.slope > Slope::ZERO && piece.at(end) > reached {
                let rises = piece.start + (reached - piece.value).time_up(piece.slope);
                if rises < end.min(END_OF_TIME) {
                    result.push(piece.starting(rises));
                }
                reached = piece.at(end);
            }
        }
        result
    }

    /// The least token bucket of the same long-run rate that lies above the curve.
    pub fn envelope(&self) -> Bucket {
        let rate = self.rate();
        let above = |piece: Piece, time: Time| piece.at(time) - rate * time;
        let corners = self.spans().flat_map(|(piece, end)| {
            [
                above(piece, piece.start),
                above(piece, if end == Time::MAX { piece.start } else { end }),
            ]
        });
        Bucket { burst: corners.max().unwrap_or_default(), rate }
    }

    /// The corners up to `end`, with two points at each jump.
    pub fn corners(&self, end: Time) -> Vec<(Time, Work)> {
        let mut points = Vec::new();
        for (piece, until) in self.spans().take_while(|(piece, _)| piece.start <= end) {
            points.extend([(piece.start, piece.value), (until.min(end), piece.at(until.min(end)))]);
        }
        points.dedup();
        points
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::model::Rate;

    pub fn us(time: i64) -> Time {
        Time::from_us(time)
    }

    pub fn bits(count: i128) -> Work {
        Work::from_bits(count)
    }

    /// `burst` bits and `rate` bit/µs.
    pub fn bucket(burst: i128, rate: u64) -> Curve {
        Bucket { burst: bits(burst), rate: Rate::from_mbps(rate).into() }.into()
    }

    #[test]
    fn the_lesser_of_two_buckets_changes_over_where_they_cross() {
        // 100 + 10t = 900 + 2t at t = 100.
        let least = bucket(100, 10).min(&bucket(900, 2));
        assert_eq!(
            least.corners(us(200)),
            [(us(0), bits(100)), (us(100), bits(1100)), (us(200), bits(1300))]
        );
        assert_eq!(Curve::from(least.envelope()), bucket(900, 2));
        assert_eq!(least.advanced(us(150)), bucket(1200, 2));
    }

    #[test]
    fn what_is_left_of_a_line_is_a_rate_latency_curve() {
        // 10t − (400 + 2t) is zero at t = 50.
        let left = bucket(0, 10).minus(&bucket(400, 2)).running_max();
        assert_eq!(left, bucket(0, 8).delayed(us(50)));
    }
}
