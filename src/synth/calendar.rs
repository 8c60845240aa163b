//! The periodic bookings of one link or one queue.
//!
//! Bookings with periods P and Q meet exactly if they do modulo gcd(P, Q), so nothing is unrolled
//! over a hyperperiod.

use num_integer::Integer;

use super::clock::Units;
use super::problem::FlowId;
use super::route::Leg;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Booking {
    pub start: Units,
    pub end: Units,
    pub owner: FlowId,
}

impl Booking {
    fn shifted(self, by: Units) -> Self {
        Self { start: self.start + by, end: self.end + by, ..self }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Calendar {
    groups: Vec<Group>,
}

/// The bookings of one period.
#[derive(Debug, Clone)]
struct Group {
    period: Units,
    longest: Units,
    /// The first is modulo `period`. The others are made when a search first needs them.
    views: Vec<View>,
    /// The view that serves each period that was searched with.
    view_by_period: Vec<(Units, usize)>,
}

/// Bookings in the order of their starts, which lie in `0..modulus`.
#[derive(Debug, Clone)]
struct View {
    modulus: Units,
    bookings: Vec<Booking>,
}

impl View {
    fn insert(&mut self, booking: Booking) {
        let booking = booking.shifted(booking.start.rem_euclid(self.modulus) - booking.start);
        self.bookings.insert(self.bookings.partition_point(|other| *other < booking), booking);
    }

    /// Visits the repetitions that start in `from..to`, which is no longer than the modulus.
    fn starting_in(&self, from: Units, to: Units, mut visit: impl FnMut(Booking)) {
        let phase = from.rem_euclid(self.modulus);
        let (before, after) =
            self.bookings.split_at(self.bookings.partition_point(|other| other.start < phase));
        for (bookings, shift) in [(after, from - phase), (before, from - phase + self.modulus)] {
            for booking in bookings {
                if booking.start + shift >= to {
                    return;
                }
                visit(booking.shifted(shift));
            }
        }
    }
}

impl Group {
    /// The index of the view in which these bookings meet those of `period`.
    fn view_for(&mut self, period: Units) -> usize {
        if let Some(&(_, view)) = self.view_by_period.iter().find(|known| known.0 == period) {
            return view;
        }
        let modulus = self.period.gcd(&period);
        let index =
            self.views.iter().position(|view| view.modulus == modulus).unwrap_or_else(|| {
                let mut view = View { modulus, bookings: Vec::new() };
                self.views[0].bookings.iter().for_each(|&booking| view.insert(booking));
                self.views.push(view);
                self.views.len() - 1
            });
        self.view_by_period.push((period, index));
        index
    }
}

impl Calendar {
    pub fn book(&mut self, booking: Booking, period: Units) {
        let known = self.groups.iter().position(|group| group.period == period);
        let index = known.unwrap_or_else(|| {
            let views = vec![View { modulus: period, bookings: Vec::new() }];
            self.groups.push(Group { period, longest: 0, views, view_by_period: Vec::new() });
            self.groups.len() - 1
        });
        let group = &mut self.groups[index];
        group.longest = group.longest.max(booking.end - booking.start);
        group.views.iter_mut().for_each(|view| view.insert(booking));
    }

    pub fn cancel(&mut self, owner: FlowId, period: Units) {
        for group in self.groups.iter_mut().filter(|group| group.period == period) {
            for view in &mut group.views {
                view.bookings.retain(|booking| booking.owner != owner);
            }
            let lengths = group.views[0].bookings.iter().map(|booking| booking.end - booking.start);
            group.longest = lengths.max().unwrap_or(0);
        }
    }

    /// Visits each booking that meets `from..to` repeated with `period`, at its last meeting.
    pub fn meetings(
        &mut self,
        from: Units,
        to: Units,
        period: Units,
        mut visit: impl FnMut(Booking),
    ) {
        for group in self.groups.iter_mut().filter(|group| group.longest > 0) {
            let view = group.view_for(period);
            let view = &group.views[view];
            let first = (from - group.longest + 1).max(to - view.modulus);
            view.starting_in(first, to, |booking| {
                if booking.end > from {
                    visit(booking);
                }
            });
        }
    }

    /// The end of the last booking that meets `from..to`; `None` if that time is free.
    pub fn busy_until(&mut self, from: Units, to: Units, period: Units) -> Option<Units> {
        let mut last = None;
        self.meetings(from, to, period, |booking| last = last.max(Some(booking.end)));
        last
    }

    /// The first start in `from..=until` at which the link is free, and at which the window either
    /// touches each neighbour or leaves it `clearance`. It gives up when `steps` run out.
    pub fn free_start(
        &mut self,
        leg: &Leg,
        clearance: Units,
        (from, until): (Units, Units),
        steps: &mut u64,
    ) -> Option<Units> {
        let mut start = leg.next_start(from);
        while start <= until {
            *steps = steps.checked_sub(1)?;
            let end = start + leg.span;
            let mut next = self.busy_until(start, end, leg.period).unwrap_or(start);
            if next == start && clearance > 0 {
                self.meetings(end, end + clearance, leg.period, |after| {
                    next = next.max(after.start - leg.span);
                });
                self.meetings(start - clearance, start, leg.period, |before| {
                    next =
                        next.max(if before.end < start { before.end + clearance } else { start });
                });
            }
            if next == start {
                return Some(start);
            }
            start = leg.next_start(next);
        }
        None
    }

    /// Whether something of this length and period meets a booking wherever it is put.
    pub fn excludes(&mut self, length: Units, period: Units) -> bool {
        self.groups.iter_mut().filter(|group| group.longest > 0).any(|group| {
            let view = group.view_for(period);
            group.longest + length > group.views[view].modulus
        })
    }

    /// Each period in use, with its bookings.
    pub fn by_period(&self) -> impl Iterator<Item = (Units, &[Booking])> + Clone {
        let groups = self.groups.iter().filter(|group| group.longest > 0);
        groups.map(|group| (group.period, &group.views[0].bookings[..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bookings_meet_modulo_the_common_divisor() {
        // 10..20 every 60 and a search every 40 share a modulus of 20: 10..20 of each 20 is taken.
        let mut calendar = Calendar::default();
        calendar.book(Booking { start: 70, end: 80, owner: 0 }, 60);
        assert_eq!(calendar.busy_until(0, 10, 40), None);
        assert_eq!(calendar.busy_until(25, 31, 40), Some(40));
        assert_eq!(calendar.busy_until(-5, 2, 40), Some(0));
        assert_eq!(calendar.busy_until(25, 31, 60), None);
        assert!(calendar.excludes(11, 40) && !calendar.excludes(10, 40));
        calendar.cancel(0, 60);
        assert_eq!(calendar.busy_until(25, 31, 40), None);
    }

    #[test]
    fn touching_one_window_does_not_excuse_a_short_gap_to_another() {
        // A window at 30 of every 100 touches the first booking, and 100 later is 3 after the second.
        let mut calendar = Calendar::default();
        calendar.book(Booking { start: 20, end: 30, owner: 0 }, 200);
        calendar.book(Booking { start: 117, end: 127, owner: 1 }, 200);
        let leg = Leg {
            phase: 0,
            port: crate::model::PortId(0),
            parent: None,
            period: 100,
            grid: 1,
            span: 10,
            margin: 0,
            window: 10,
            lead: 0,
            lag: 90,
            enter: 0,
            delivery: 0,
            due: 100,
        };
        assert_eq!(calendar.free_start(&leg, 0, (30, 99), &mut 9), Some(30));
        assert_eq!(calendar.free_start(&leg, 5, (30, 99), &mut 9), Some(35));
    }
}
