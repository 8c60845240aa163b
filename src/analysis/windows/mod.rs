//! A gated queue, window by window.
//!
//! A service curve gives up a guard band in every window, and takes the worst instant of the
//! cycle. Following the windows one by one gains on both counts. It rests on one fact: if all the
//! work that is left fits in a window, no frame finds too little time, so all of it is sent.

mod cleared;
mod completion;
mod inflow;
mod walk;

pub(super) use self::completion::Completion;
pub(super) use self::inflow::{Inflow, WindowBounds};
pub(super) use self::walk::Finish;
use crate::curve::{Curve, Slope, Work};
use crate::model::{Rate, Time};

/// A gate with more windows than this in a cycle is left to the service curves.
pub(crate) const MOST_WINDOWS: usize = 96;

/// How a queue with a backlog is served in each window of its gate.
pub(crate) struct WindowService {
    pub cycle: Time,
    /// At least one, in order.
    pub windows: Vec<ServiceWindow>,
    pub line_rate: Slope,
    /// The slot of the largest frame, and so the longest guard band.
    pub guard: Time,
    /// Present if a shaper spaces the frames.
    pub pace: Option<Pace>,
    /// Whether a higher class can take some of the windows.
    pub is_shared: bool,
}

pub(crate) struct ServiceWindow {
    pub opens: Time,
    pub closes: Time,
    /// How long a lower frame can last past the opening.
    pub blocked: Time,
    /// The link time, in bits, that other classes leave from the opening on.
    pub leftover: Curve,
    /// The most time that other classes take from a busy period which begins inside the window.
    pub taken_inside: Time,
}

/// A shaper lets a frame start once the work ahead of it has been earned at `rate`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    /// Above zero, and at most the line rate.
    pub rate: Rate,
    /// How much more than that may be earned before the frame starts.
    pub surplus: Work,
    /// How much may still be owed when a window opens.
    pub debt: Work,
}

impl WindowService {
    /// The window at `position`, counting on through the cycles, and how far it is moved.
    fn window(&self, position: i64) -> (&ServiceWindow, Time) {
        let count = self.windows.len() as i64;
        (
            &self.windows[position.rem_euclid(count) as usize],
            self.cycle * position.div_euclid(count),
        )
    }

    fn closes(&self, position: i64) -> Time {
        let (window, shift) = self.window(position);
        window.closes + shift
    }

    /// The position of the first window that closes at `time` or later.
    fn first_closing(&self, time: Time) -> i64 {
        let cycles = (time - self.windows[0].closes).0.div_euclid(self.cycle.0);
        let within = time - self.cycle * cycles;
        let index = self.windows.partition_point(|window| window.closes < within);
        cycles * self.windows.len() as i64 + index as i64
    }

    /// The link time, in bits, that so much `work` takes at the shaper's pace.
    fn paced(&self, work: Work) -> Work {
        let line_rate = self.line_rate.ceil_rate().0.into();
        self.pace.map_or(work, |pace| work.scaled_up(line_rate, pace.rate.0.into()))
    }

    /// The same for each value of a curve.
    pub fn paced_curve(&self, curve: Curve) -> Curve {
        let line_rate = self.line_rate.ceil_rate().0.into();
        match self.pace {
            Some(pace) => curve.scaled_up(line_rate, pace.rate.0.into()),
            None => curve,
        }
    }

    /// The link time until the end of a frame of at least `last`, if it ends the work `all`. The
    /// frame itself leaves at line rate.
    pub fn cost(&self, all: Curve, last: Work) -> Curve {
        match self.pace {
            Some(pace) => self.paced_curve(all.raised(pace.surplus - last)).raised(last),
            None => all,
        }
    }
}
