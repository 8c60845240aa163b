//! What is due in a run, in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cycle::NEVER;
use crate::model::Time;

/// Events of one instant happen in the order of this list, then in the order they were added.
/// So a port chooses among all that is there, and no frame passes one that waited in a regulator.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Event {
    /// The last bit of a visit leaves its port.
    Sent,
    /// It reaches the next node.
    Received,
    /// A visit leaves its regulator.
    Eligible,
    /// A visit reaches its port.
    Queued,
    /// A link selects a frame.
    Wake,
}

#[derive(Debug, Default)]
pub(super) struct Agenda {
    heap: BinaryHeap<Reverse<(Time, Event, u32, u32)>>,
    added: u32,
}

impl Agenda {
    /// `subject` is the number of the visit or the link.
    pub fn add(&mut self, time: Time, event: Event, subject: usize) {
        if time < NEVER {
            self.added = self.added.wrapping_add(1);
            self.heap.push(Reverse((time, event, self.added, subject as u32)));
        }
    }

    pub fn clear(&mut self) {
        self.heap.clear();
        self.added = 0;
    }

    pub fn next_time(&self) -> Time {
        self.heap.peek().map_or(Time::MAX, |next| next.0.0)
    }

    pub fn pop(&mut self) -> Option<(Time, Event, usize)> {
        self.heap.pop().map(|Reverse((time, event, _, subject))| (time, event, subject as usize))
    }
}

/// Numbered values that go back to their default after a run, at the cost of those it touched.
#[derive(Debug, Default)]
pub(super) struct Scratch<T> {
    values: Vec<Option<T>>,
    touched: Vec<usize>,
}

impl<T: Default + Clone> Scratch<T> {
    pub fn at(&mut self, number: usize) -> &mut T {
        if number >= self.values.len() {
            self.values.resize(number + 1, None);
        }
        self.values[number].get_or_insert_with(|| {
            self.touched.push(number);
            T::default()
        })
    }

    pub fn clear(&mut self) {
        self.touched.drain(..).for_each(|number| self.values[number] = None);
    }
}
