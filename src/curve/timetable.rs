//! Slotted service seen from a known instant, where a curve takes the worst one.

use super::{Curve, Pattern, Slope};
use crate::model::Time;

/// A FIFO queue that is served in the slots of a pattern.
#[derive(Debug, Clone)]
pub(crate) struct Timetable {
    cycle: Time,
    /// Each slot's start and end, and the service time before it.
    slots: Vec<(Time, Time, Time)>,
    total: Time,
    rate: Slope,
    /// A busy period gets no service for this long.
    lag: Time,
    /// What can be ahead of an arrival that comes so long into a busy period.
    ahead: Curve,
    busy_period: Time,
}

impl Timetable {
    /// `None` if the pattern gives no service.
    pub fn new(
        pattern: &Pattern,
        rate: Slope,
        lag: Time,
        ahead: &Curve,
        busy_period: Time,
    ) -> Option<Self> {
        let (mut slots, mut total) = (Vec::new(), Time::ZERO);
        for slot in pattern.slots.iter().filter(|slot| slot.cut > slot.start) {
            slots.push((slot.start, slot.cut, total));
            total += slot.cut - slot.start;
        }
        let ahead = ahead.cut_at(busy_period);
        (total > Time::ZERO).then_some(Self {
            cycle: pattern.cycle,
            slots,
            total,
            rate,
            lag,
            ahead,
            busy_period,
        })
    }

    /// How many corners one look-up visits.
    pub fn cost(&self) -> usize {
        let cycles = usize::try_from(self.busy_period.0 / self.cycle.0).unwrap_or(usize::MAX);
        self.slots
            .len()
            .saturating_mul(cycles.saturating_add(1))
            .saturating_add(self.ahead.pieces.len())
    }

    /// The cycle that `time` falls in, and the last slot to have started by then.
    fn locate(&self, time: Time) -> (i64, usize) {
        let cycles = (time - self.slots[0].0).0.div_euclid(self.cycle.0);
        let within = time - self.cycle * cycles;
        (cycles, self.slots.partition_point(|slot| slot.0 <= within) - 1)
    }

    /// The service time from the first slot up to `time`.
    fn served(&self, time: Time) -> Time {
        let (cycles, index) = self.locate(time);
        let (start, end, before) = self.slots[index];
        self.total * cycles + before + end.min(time - self.cycle * cycles) - start
    }

    /// When the service time passes `level`.
    fn passes(&self, level: Time) -> Time {
        let cycles = level.0.div_euclid(self.total.0);
        let rest = level - self.total * cycles;
        let (start, _, before) = self.slots[self.slots.partition_point(|slot| slot.2 <= rest) - 1];
        self.cycle * cycles + start + rest - before
    }

    /// When the service of an arrival at `arrival` begins at the latest. It never falls as
    /// `arrival` grows.
    ///
    /// Whenever its busy period began, it is served once the service since then has passed what
    /// has arrived since then. That peaks at a corner of the curve, or at the end of a slot.
    pub fn latest_start(&self, arrival: Time) -> Time {
        let level = |began: Time| {
            self.rate * self.served(began + self.lag) + self.ahead.at(arrival - began)
        };
        let earliest = arrival - self.busy_period;
        let (cycles, first) = self.locate(earliest + self.lag);
        let slot_ends = (cycles..).flat_map(|cycle| {
            self.slots.iter().map(move |slot| slot.1 + self.cycle * cycle - self.lag)
        });
        let slot_ends = slot_ends
            .skip(first)
            .take_while(|&began| began <= arrival)
            .filter(|&began| began >= earliest);
        let corners = self.ahead.pieces.iter().map(|piece| arrival - piece.start);
        let worst = slot_ends.chain(corners).map(level).fold(level(earliest), Ord::max);
        self.passes(worst.time_up(self.rate))
    }
}

#[cfg(test)]
mod tests {
    use super::super::Slot;
    use super::super::piecewise::tests::{bucket, us};
    use super::*;

    #[test]
    fn the_wait_depends_on_where_in_the_cycle_a_frame_arrives() {
        // 30 µs of work can be ahead, and only the first 60 µs of each 100 are served.
        let pattern = Pattern { cycle: us(100), slots: vec![Slot::new(us(0), us(60))] };
        let table =
            Timetable::new(&pattern, bucket(0, 1).rate(), us(0), &bucket(30, 0), us(70)).unwrap();
        let starts = [10, 29, 30, 80, 110, -90].map(|arrival| table.latest_start(us(arrival)));
        assert_eq!(starts, [40, 59, 100, 130, 140, -60].map(us));
    }
}
