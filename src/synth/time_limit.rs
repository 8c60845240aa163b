//! The time limit of a synthesis, and its reports of progress.

use std::time::{Duration, Instant};

use crate::progress::{Progress, SILENT};

/// Elapsed time can end a search, but decides nothing in it, so that results repeat.
#[derive(Clone, Copy)]
pub(super) struct TimeLimit<'a> {
    end: Option<Instant>,
    progress: Progress<'a>,
}

impl<'a> TimeLimit<'a> {
    pub fn start(allowed: Option<Duration>, progress: Progress<'a>) -> Self {
        Self { end: allowed.and_then(|time| Instant::now().checked_add(time)), progress }
    }

    /// For a part of the work whose own progress would hide that of the whole.
    pub fn quiet(self) -> Self {
        Self { progress: SILENT, ..self }
    }

    pub fn end(&self) -> Option<Instant> {
        self.end
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.end.map(|end| end.saturating_duration_since(Instant::now()))
    }

    pub fn expired(&self) -> bool {
        self.remaining().is_some_and(|time| time.is_zero())
    }

    pub fn report(&self, what: &str, done: usize, total: usize) {
        (self.progress)(what, done as u64, total as u64);
    }
}
