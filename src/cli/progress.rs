//! Progress on standard error: a bar on a terminal, and a line now and then in a log.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::report::text::safe;

/// Work that ends sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(300);
const LOG_INTERVAL: Duration = Duration::from_secs(5);

pub(super) enum Bar {
    Terminal { bar: ProgressBar, started: Instant },
    Log { last_line: Mutex<Instant> },
}

impl Bar {
    pub fn new() -> Self {
        let started = Instant::now();
        if !io::stderr().is_terminal() {
            return Self::Log { last_line: Mutex::new(started) };
        }
        let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len} {elapsed}")
            .expect("the template is valid")
            .progress_chars("=> ");
        Self::Terminal { bar: ProgressBar::no_length().with_style(style), started }
    }

    pub fn update(&self, what: &str, done: u64, total: u64) {
        match self {
            Self::Terminal { bar, started } if started.elapsed() >= BAR_DELAY => {
                bar.set_message(safe(what).into_owned());
                bar.set_length(total);
                bar.set_position(done);
            }
            Self::Terminal { .. } => {}
            Self::Log { last_line } => {
                if let Ok(mut last_line) = last_line.try_lock()
                    && last_line.elapsed() >= LOG_INTERVAL
                {
                    *last_line = Instant::now();
                    // Progress that cannot be shown must not stop the work.
                    let _ = writeln!(io::stderr(), "progress: {}: {done}/{total}", safe(what));
                }
            }
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Self::Terminal { bar, .. } = self {
            bar.finish_and_clear();
        }
    }
}
