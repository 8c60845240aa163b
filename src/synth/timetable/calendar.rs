//! The periodic reservations of one link or one queue.
//!
//! Reservations with periods P and Q meet exactly if they do modulo gcd(P, Q), so nothing is unrolled
//! over a hyperperiod.

use num_integer::Integer;

use crate::synth::problem::flow::FlowId;
use crate::synth::problem::route::TimedHop;
use crate::synth::problem::time_base::Units;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::synth) struct Reservation {
    pub start: Units,
    pub end: Units,
    pub owner: FlowId,
}

impl Reservation {
    fn shifted(self, by: Units) -> Self {
        Self { start: self.start + by, end: self.end + by, ..self }
    }
}

#[derive(Debug, Clone, Default)]
pub(in crate::synth) struct Calendar {
    groups: Vec<Group>,
}

/// The reservations of one period.
#[derive(Debug, Clone)]
struct Group {
    period: Units,
    /// The length of the longest reservation, or zero if there is none.
    longest: Units,
    /// The first is modulo `period`. The others are made when a search first needs them.
    views: Vec<View>,
    /// The view that serves each period that was searched with.
    view_by_period: Vec<(Units, usize)>,
}

/// Reservations in the order of their starts, which lie in `0..modulus`.
#[derive(Debug, Clone)]
struct View {
    modulus: Units,
    reservations: Vec<Reservation>,
}

impl View {
    fn insert(&mut self, reservation: Reservation) {
        let reservation =
            reservation.shifted(reservation.start.rem_euclid(self.modulus) - reservation.start);
        self.reservations
            .insert(self.reservations.partition_point(|other| *other < reservation), reservation);
    }

    /// Visits the repetitions that start in `from..to`, which is no longer than the modulus.
    fn starting_in(&self, from: Units, to: Units, mut visit: impl FnMut(Reservation)) {
        let phase = from.rem_euclid(self.modulus);
        let (before, after) = self
            .reservations
            .split_at(self.reservations.partition_point(|other| other.start < phase));
        for (reservations, shift) in [(after, from - phase), (before, from - phase + self.modulus)]
        {
            for reservation in reservations {
                if reservation.start + shift >= to {
                    return;
                }
                visit(reservation.shifted(shift));
            }
        }
    }
}

impl Group {
    /// The index of the view in which these reservations meet those of `period`.
    fn view_for(&mut self, period: Units) -> usize {
        if let Some(&(_, view)) = self.view_by_period.iter().find(|known| known.0 == period) {
            return view;
        }
        let modulus = self.period.gcd(&period);
        let index =
            self.views.iter().position(|view| view.modulus == modulus).unwrap_or_else(|| {
                let mut view = View { modulus, reservations: Vec::new() };
                self.views[0].reservations.iter().for_each(|&reservation| view.insert(reservation));
                self.views.push(view);
                self.views.len() - 1
            });
        self.view_by_period.push((period, index));
        index
    }
}

impl Calendar {
    pub fn reserve(&mut self, reservation: Reservation, period: Units) {
        let known = self.groups.iter().position(|group| group.period == period);
        let index = known.unwrap_or_else(|| {
            let views = vec![View { modulus: period, reservations: Vec::new() }];
            self.groups.push(Group { period, longest: 0, views, view_by_period: Vec::new() });
            self.groups.len() - 1
        });
        let group = &mut self.groups[index];
        group.longest = group.longest.max(reservation.end - reservation.start);
        group.views.iter_mut().for_each(|view| view.insert(reservation));
    }

    pub fn cancel(&mut self, owner: FlowId, period: Units) {
        for group in self.groups.iter_mut().filter(|group| group.period == period) {
            for view in &mut group.views {
                view.reservations.retain(|reservation| reservation.owner != owner);
            }
            let lengths = group.views[0]
                .reservations
                .iter()
                .map(|reservation| reservation.end - reservation.start);
            group.longest = lengths.max().unwrap_or(0);
        }
    }

    /// Visits each reservation that meets `from..to` repeated with `period`, at its last meeting.
    pub fn meetings(
        &mut self,
        from: Units,
        to: Units,
        period: Units,
        mut visit: impl FnMut(Reservation),
    ) {
        for group in self.groups.iter_mut().filter(|group| group.longest > 0) {
            let view = group.view_for(period);
            let view = &group.views[view];
            // Nothing that starts earlier is long enough to reach `from`, and one modulus shows
            // every reservation once.
            let first = (from - group.longest + 1).max(to - view.modulus);
            view.starting_in(first, to, |reservation| {
                if reservation.end > from {
                    visit(reservation);
                }
            });
        }
    }

    /// The end of the last reservation that meets `from..to`; `None` if that time is free.
    pub fn busy_until(&mut self, from: Units, to: Units, period: Units) -> Option<Units> {
        let mut last = None;
        self.meetings(from, to, period, |reservation| last = last.max(Some(reservation.end)));
        last
    }

    /// The first start in `from..=until` at which the link is free, and at which the window either
    /// touches each neighbour or leaves it `clearance`. It gives up when `steps` run out.
    pub fn free_start(
        &mut self,
        hop: &TimedHop,
        clearance: Units,
        (from, until): (Units, Units),
        steps: &mut u64,
    ) -> Option<Units> {
        let mut start = hop.next_start(from);
        while start <= until {
            *steps = steps.checked_sub(1)?;
            let end = start + hop.reserved;
            let mut next = self.busy_until(start, end, hop.period).unwrap_or(start);
            if next == start && clearance > 0 {
                // A gap shorter than the shortest entry cannot be written. One after the window is
                // closed by moving up to the neighbour, and one before it is widened.
                self.meetings(end, end + clearance, hop.period, |after| {
                    next = next.max(after.start - hop.reserved);
                });
                self.meetings(start - clearance, start, hop.period, |before| {
                    next =
                        next.max(if before.end < start { before.end + clearance } else { start });
                });
            }
            if next == start {
                return Some(start);
            }
            start = hop.next_start(next);
        }
        None
    }

    /// Whether something of this length and period meets a reservation wherever it is put.
    pub fn excludes(&mut self, length: Units, period: Units) -> bool {
        self.groups.iter_mut().filter(|group| group.longest > 0).any(|group| {
            let view = group.view_for(period);
            group.longest + length > group.views[view].modulus
        })
    }

    /// Each period in use, with its reservations.
    pub fn by_period(&self) -> impl Iterator<Item = (Units, &[Reservation])> + Clone {
        let groups = self.groups.iter().filter(|group| group.longest > 0);
        groups.map(|group| (group.period, &group.views[0].reservations[..]))
    }
}

#[cfg(test)]
mod tests {
    use super::{Calendar, FlowId, Reservation, TimedHop};

    #[test]
    fn bookings_meet_modulo_the_common_divisor() {
        // 10..20 every 60 and a search every 40 share a modulus of 20: 10..20 of each 20 is taken.
        let mut calendar = Calendar::default();
        calendar.reserve(Reservation { start: 70, end: 80, owner: FlowId(0) }, 60);
        assert_eq!(calendar.busy_until(0, 10, 40), None);
        assert_eq!(calendar.busy_until(25, 31, 40), Some(40));
        assert_eq!(calendar.busy_until(-5, 2, 40), Some(0));
        assert_eq!(calendar.busy_until(25, 31, 60), None);
        assert!(calendar.excludes(11, 40) && !calendar.excludes(10, 40));
        calendar.cancel(FlowId(0), 60);
        assert_eq!(calendar.busy_until(25, 31, 40), None);
    }

    #[test]
    fn touching_one_window_does_not_excuse_a_short_gap_to_another() {
        // A window at 30 of every 100 touches the first reservation, and 100 later is 3 after the second.
        let mut calendar = Calendar::default();
        calendar.reserve(Reservation { start: 20, end: 30, owner: FlowId(0) }, 200);
        calendar.reserve(Reservation { start: 117, end: 127, owner: FlowId(1) }, 200);
        let hop = TimedHop {
            phase: 0,
            port: crate::model::PortId(0),
            parent: None,
            period: 100,
            grid: 1,
            reserved: 10,
            margin: 0,
            window: 10,
            min_lag: 0,
            cut_through: None,
            max_lag: 90,
            queue_lag: 0,
            delivery: 0,
            due: 100,
        };
        assert_eq!(calendar.free_start(&hop, 0, (30, 99), &mut 9), Some(30));
        assert_eq!(calendar.free_start(&hop, 5, (30, 99), &mut 9), Some(35));
    }
}
