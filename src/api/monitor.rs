//! Progress and cancellation, as a caller of the library sees them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::{Error, ErrorKind};
use crate::progress::Progress;

/// Watches a long call, and can end it. Both methods are called often and from any thread, so they
/// should be quick.
///
/// `()` watches nothing, and an [`AtomicBool`] cancels the call once it is set.
pub trait Monitor: Sync {
    /// The call is at `step`, and has `done` so much of its `total`. A `total` of 0 is not known.
    /// The words of a step are for people, and may change between versions.
    fn progress(&self, step: &str, done: u64, total: u64) {
        let _ = (step, done, total);
    }

    /// Once this is true, the call ends with [`ErrorKind::Cancelled`], and leaves no solver running.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Monitor for () {}

impl Monitor for AtomicBool {
    fn is_cancelled(&self) -> bool {
        self.load(Relaxed)
    }
}

/// Runs `work` under a monitor. A search that is cancelled acts as if its time had run out, so
/// whatever it then gives is dropped.
pub(super) fn monitored<T>(
    monitor: &dyn Monitor,
    work: impl FnOnce(Progress) -> Result<T, Error>,
) -> Result<T, Error> {
    let was_cancelled = AtomicBool::new(false);
    let is_cancelled = || {
        if monitor.is_cancelled() {
            was_cancelled.store(true, Relaxed);
        }
        was_cancelled.load(Relaxed)
    };
    let report = |step: &str, done, total| monitor.progress(step, done, total);
    let progress = Progress::new(&report).cancelled_by(&is_cancelled);
    unless_cancelled(progress)?;
    let result = work(progress);
    // The monitor is not asked again: work that has come to its end may have changed a session.
    if was_cancelled.load(Relaxed) { Err(cancellation()) } else { result }
}

pub(super) fn unless_cancelled(progress: Progress) -> Result<(), Error> {
    if progress.is_cancelled() { Err(cancellation()) } else { Ok(()) }
}

fn cancellation() -> Error {
    Error::new(ErrorKind::Cancelled, "the call was cancelled")
}
