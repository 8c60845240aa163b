//! Writes the trace of `-v` to standard error.

use std::io::{self, Write};
use std::sync::LazyLock;
use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use crate::report::text::safe;

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);

struct Logger;

/// `verbosity` is the number of times that `-v` was given.
pub(super) fn install(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => LevelFilter::Info,
        _ => LevelFilter::Debug,
    };
    LazyLock::force(&STARTED);
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(level);
    }
}

impl Log for Logger {
    /// Other crates may log the text that they parse, and a device's dump holds keys.
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().split("::").next() == Some(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let seconds = STARTED.elapsed().as_secs_f64();
            // A trace that cannot be shown must not stop the work.
            let _ =
                writeln!(io::stderr(), "[{seconds:7.3} s] {}", safe(&record.args().to_string()));
        }
    }

    fn flush(&self) {}
}
