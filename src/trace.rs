//! Timed steps, for `-v` and for any logger of the `log` crate that a caller installs.

use std::fmt::Display;
use std::time::Instant;

/// Runs `work`, and logs how long it took.
pub(crate) fn timed<T>(step: impl Display, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    log::info!("{step} took {:.1?}", started.elapsed());
    result
}
