//! The longest that an amount of work can take, from any instant of the cycle.
//!
//! Two things keep it below what the service curve says. The window in which the work ends has no
//! guard band. And a window that is long enough for any frame sends the one that did not fit in the
//! window before, so each such window is cut short by a frame of its own.

use super::{ServiceWindow, WindowService};
use crate::curve::{Curve, Loss, Served, Work};
use crate::model::Time;

/// The search looks at no more pairs of a first and a last window than this.
const MOST_PAIRS: usize = 2048;

/// Like a service curve, but only for the end of all the work in a busy period.
pub(crate) struct Completion {
    curve: Curve,
    busy_period: Time,
}

impl Completion {
    /// `frames` holds the slots that can be in one busy period, the longest first. If it is cut
    /// short, its last stands for the rest. `None` if `most` work takes too many windows.
    pub fn new(
        service: &WindowService,
        frames: &[Time],
        busy_period: Time,
        most: Work,
    ) -> Option<Self> {
        let reach = most.time_up(service.line_rate);
        let mut losses = Vec::new();
        for first in 0..service.windows.len() as i64 {
            for loss in losses_from(service, frames, first).take_while(|loss| loss.from < reach) {
                if losses.len() == MOST_PAIRS {
                    return None;
                }
                losses.push(loss);
            }
        }
        Some(Self { curve: Curve::after_losses(losses, service.line_rate, reach), busy_period })
    }

    /// The longest time from a frame's arrival to the end of its slot, where `cost` bounds the link
    /// time that it and the work ahead of it take.
    pub fn wait(&self, cost: &Curve) -> Option<Time> {
        Some(cost.wait(&self.curve, self.busy_period, Served::Reached)?.wait)
    }
}

/// For a busy period that begins in the window at `first`, and for each later window: how much
/// work it takes to get that far, and how much time can have been lost by then.
fn losses_from(service: &WindowService, frames: &[Time], first: i64) -> impl Iterator<Item = Loss> {
    let longest = |rank: usize| frames[rank.min(frames.len() - 1)];
    // A frame that waits at the opening has started by then, and has the guard band to end in.
    let needed = service.pace.map_or(Time::ZERO, |pace| {
        service.paced(pace.debt + pace.surplus).time_up(service.line_rate)
    }) + service.guard;
    let (begins, _) = service.window(first);
    let mut lost = begins.taken_inside;
    // The first window takes the shortest of the frames that cut windows short.
    let first_waste = move |rank| longest(rank).min(begins.closes - begins.opens);
    let (mut from, mut served, mut long_windows) = (Time::ZERO, Time::ZERO, 0);
    (first + 1..).map(move |position| {
        let (window, shift) = service.window(position);
        lost += window.opens + shift - service.closes(position - 1) + blocked(window);
        let loss = Loss { from, lost: lost + first_waste(long_windows) };

        let room = window.closes - window.opens - blocked(window);
        let waste = if room >= needed { longest(long_windows) } else { room.min(service.guard) };
        long_windows += usize::from(room >= needed);
        from = from.max(served + room);
        served += room - waste;
        lost += waste;
        loss
    })
}

fn blocked(window: &ServiceWindow) -> Time {
    window.blocked.min(window.closes - window.opens)
}
