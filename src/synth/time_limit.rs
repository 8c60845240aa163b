//! The time limit of a synthesis, and its reports of progress.

use std::fmt::Arguments;
use std::time::{Duration, Instant};

use crate::progress::Progress;

/// Elapsed time can end a search, but decides nothing in it, so that results repeat.
#[derive(Clone, Copy)]
pub(super) struct TimeLimit<'a> {
    end: Option<Instant>,
    progress: Progress<'a>,
    /// The work is a side question, of which there can be thousands.
    is_quiet: bool,
}

impl<'a> TimeLimit<'a> {
    pub fn start(allowed: Option<Duration>, progress: Progress<'a>) -> Self {
        let end = allowed.and_then(|time| Instant::now().checked_add(time));
        Self { end, progress, is_quiet: false }
    }

    /// For a part of the work whose own progress would hide that of the whole.
    pub fn quiet(self) -> Self {
        Self { progress: self.progress.muted(), is_quiet: true, ..self }
    }

    /// For work that only improves on a verdict. It leaves half of the time for writing the result.
    pub fn first_half(self) -> Self {
        Self { end: self.remaining().map(|left| Instant::now() + left / 2), ..self }
    }

    /// Whether a solver has to have ended before the synthesis does, even if that takes longer.
    pub fn waits_for_solver(&self) -> bool {
        self.progress.outlives_the_work()
    }

    /// A search that is cancelled has no time left.
    pub fn remaining(&self) -> Option<Duration> {
        if self.progress.is_cancelled() {
            return Some(Duration::ZERO);
        }
        self.end.map(|end| end.saturating_duration_since(Instant::now()))
    }

    pub fn expired(&self) -> bool {
        self.remaining().is_some_and(|time| time.is_zero())
    }

    /// Tells `-v` of a step. Those of side questions show only at the most detailed level.
    pub fn trace(&self, step: Arguments) {
        let level = if self.is_quiet { log::Level::Trace } else { log::Level::Info };
        log::log!(level, "{step}");
    }

    pub fn report(&self, what: &str, done: usize, total: usize) {
        (self.progress)(what, done as u64, total as u64);
    }
}
