//! What is due in a run, in order.

use super::cycle::NEVER;
use crate::model::Time;

/// Events of one instant happen in the order of this list, then in the order they were added.
/// So a port chooses among all that is there, and no frame passes one that waited in a regulator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    /// The last bit of a visit leaves its port.
    Sent,
    /// It reaches the next node.
    Received,
    /// Enough of a visit's frame has reached its bridge for it to cut through.
    HeaderReceived,
    /// A visit takes memory in its queue, before the bridge's delay is over.
    Stored,
    /// A visit leaves its regulator.
    Eligible,
    /// A visit reaches its port.
    Queued,
    /// A visit reaches its port before its last bit, and starts now or is stored.
    CutThrough,
    /// A link selects a frame.
    Wake,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    time: Time,
    event: Event,
    subject: usize,
}

/// Only frames under way have events, and most are added for the near future. So a sorted list
/// beats a heap.
#[derive(Debug, Default)]
pub(super) struct Agenda {
    /// The next event is the last.
    entries: Vec<Entry>,
}

impl Agenda {
    /// `subject` is the number of the visit or the link.
    pub fn add(&mut self, time: Time, event: Event, subject: usize) {
        if time < NEVER {
            let place = self.entries.partition_point(|it| {
                it.time.0 > time.0 || (it.time.0 == time.0 && it.event as u8 > event as u8)
            });
            self.entries.insert(place, Entry { time, event, subject });
        }
    }

    pub fn cancel(&mut self, event: Event, subject: usize) {
        self.entries.retain(|it| it.event != event || it.subject != subject);
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    pub fn next_time(&self) -> Time {
        self.entries.last().map_or(Time::MAX, |next| next.time)
    }

    pub fn pop(&mut self) -> Option<(Time, Event, usize)> {
        self.entries.pop().map(|next| (next.time, next.event, next.subject))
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
