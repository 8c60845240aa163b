//! How far an arrival curve gets ahead of a service curve (Le Boudec and Thiran, 2001, 1.4).
//!
//! Both curves never fall, and run from the start of a busy period.

use super::{Curve, Slope, Work};
use crate::model::Time;

/// When an amount counts as served.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Served {
    /// Once the service reaches it.
    Reached,
    /// Once the service exceeds it: whatever waits behind it has begun.
    Passed,
}

/// The longest wait, and the arrival that suffers it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Deviation {
    pub wait: Time,
    pub arrival: Time,
}

impl Curve {
    /// When `service` first overtakes this arrival curve, which ends a busy period.
    /// [`Time::MAX`] if it never does.
    pub fn busy_period(&self, service: &Self) -> Time {
        let overtaken = self.beside(service).find_map(|(arrived, served, end)| {
            if served.value > arrived.value {
                return Some(arrived.start);
            }
            let gains = served.slope > arrived.slope
                && (end == Time::MAX || served.at(end) > arrived.at(end));
            gains.then(|| {
                arrived.start + (arrived.value - served.value).time_up(served.slope - arrived.slope)
            })
        });
        overtaken.unwrap_or(Time::MAX)
    }

    /// The horizontal deviation over arrivals up to `until`; `None` if it has no bound.
    pub fn wait(&self, service: &Self, until: Time, served: Served) -> Option<Deviation> {
        if until == Time::MAX && self.rate().outgrows(service.rate()) {
            return None;
        }
        let mut worst = Deviation::default();
        let mut consider = |arrival: Time, done: Time| {
            if done - arrival > worst.wait {
                worst = Deviation { wait: done - arrival, arrival };
            }
        };
        // The service piece in which the present level is served.
        let mut index = 0;
        for (piece, end) in self.spans().take_while(|(piece, _)| piece.start <= until) {
            consider(piece.start, service.time_of(piece.value, served, &mut index)?);
            if piece.slope <= Slope::ZERO {
                continue;
            }
            // Between its own corners, the wait can peak only where the service has one.
            let end = end.min(until);
            let top = piece.at(end);
            for corner in
                service.pieces[index..].iter().skip_while(|corner| corner.value < piece.value)
            {
                if corner.value >= top {
                    break;
                }
                let arrival = piece.start + (corner.value - piece.value).time_down(piece.slope);
                consider(arrival, service.time_of(corner.value, Served::Passed, &mut index)?);
            }
            if end != Time::MAX {
                consider(end, service.time_of(top, Served::Reached, &mut index)?);
            }
        }
        Some(worst)
    }

    /// When this service curve passes `level`, if it ever does.
    pub fn passes(&self, level: Work) -> Option<Time> {
        self.time_of(level, Served::Passed, &mut 0)
    }

    /// The most that the curve is above the line `rate·t` from `from` to `until`. Stretches in
    /// which it stays below `least` are left out, and without any other there is no result.
    pub fn peak(&self, rate: Slope, from: Time, until: Time, least: Work) -> Option<Work> {
        let within = self.spans().skip_while(|&(_, end)| end <= from);
        let within = within.take_while(|(piece, _)| piece.start.max(from) <= until);
        let highest = within.filter_map(|(piece, end)| {
            let (start, end) = (piece.start.max(from), end.min(until));
            let above = |time: Time| piece.at(time) - rate * time;
            (piece.at(end) >= least).then(|| above(start).max(above(end)))
        });
        highest.max()
    }

    /// When this service curve has served `level`, searching on from the piece at `index`.
    pub(super) fn time_of(&self, level: Work, served: Served, index: &mut usize) -> Option<Time> {
        let enough = |value: Work| value > level || (value == level && served == Served::Reached);
        loop {
            let piece = self.pieces[*index];
            let end = self.pieces.get(*index + 1).map(|next| next.start);
            if enough(piece.value) {
                return Some(piece.start);
            }
            if piece.slope > Slope::ZERO && end.is_none_or(|end| enough(piece.at(end))) {
                return Some(piece.start + (level - piece.value).time_up(piece.slope));
            }
            end?;
            *index += 1;
        }
    }

    /// The vertical deviation up to `until`, and when it occurs; `None` if it has no bound.
    pub fn excess(&self, service: &Self, until: Time) -> Option<(Work, Time)> {
        if until == Time::MAX && self.rate().outgrows(service.rate()) {
            return None;
        }
        let stretches = self.beside(service).take_while(|(arrived, ..)| arrived.start <= until);
        let corners = stretches.flat_map(|(arrived, served, end)| {
            let end = Some(end.min(until)).filter(|&end| end != Time::MAX).unwrap_or(arrived.start);
            [arrived.start, end].map(|time| (arrived.at(time) - served.at(time), time))
        });
        corners.reduce(|worst, next| if next.0 > worst.0 { next } else { worst })
    }
}

#[cfg(test)]
mod tests {
    use super::super::piecewise::tests::{bits, bucket, us};
    use super::*;

    #[test]
    fn a_bucket_against_a_rate_latency_curve() {
        // Delay T + b/R = 20 + 100; backlog b + rT = 1040; 1000 + 2t = 10(t − 20) at t = 150.
        let (arrival, service) = (bucket(1000, 2), bucket(0, 10).delayed(us(20)));
        let busy = arrival.busy_period(&service);
        assert_eq!(busy, us(150));
        assert_eq!(arrival.wait(&service, busy, Served::Reached).unwrap().wait, us(120));
        assert_eq!(arrival.excess(&service, busy), Some((bits(1040), us(20))));
    }

    #[test]
    fn equal_rates_have_a_bound_and_a_higher_one_has_none() {
        let service = bucket(0, 10);
        assert_eq!(bucket(1000, 10).busy_period(&service), Time::MAX);
        assert_eq!(
            bucket(1000, 10).wait(&service, Time::MAX, Served::Reached).unwrap().wait,
            us(100)
        );
        assert_eq!(bucket(1000, 11).wait(&service, Time::MAX, Served::Reached), None);
        assert_eq!(bucket(1000, 11).excess(&service, Time::MAX), None);
    }

    #[test]
    fn a_fast_start_waits_longest_at_its_knee() {
        // The knee is at t = 50 with 1100 bits, which are served at 110.
        let arrival = bucket(100, 20).min(&bucket(1000, 2));
        let worst = arrival.wait(&bucket(0, 10), Time::MAX, Served::Reached);
        assert_eq!(worst, Some(Deviation { wait: us(60), arrival: us(50) }));
    }
}
