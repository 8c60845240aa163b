//! Progress on standard error: a bar on a terminal, and a line now and then in a log.
//!
//! A thread of its own draws it, so that time is seen to pass during one long call to the solver.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::progress::Progress;
use crate::report::text::safe;

/// Work that ends sooner than one interval shows nothing.
const BAR_INTERVAL: Duration = Duration::from_millis(200);
const LOG_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Clone, Default)]
struct State {
    what: String,
    done: u64,
    total: u64,
}

pub(super) fn show_during<T>(work: impl FnOnce(Progress) -> T) -> T {
    let latest = Mutex::new(State { what: "working".into(), ..State::default() });
    let lock = || latest.lock().unwrap_or_else(PoisonError::into_inner);
    std::thread::scope(|scope| {
        // Dropping the sender ends the drawing.
        let (_working, ended) = mpsc::channel();
        scope.spawn(move || draw(&ended, || lock().clone()));
        work(Progress::new(&|what, done, total| {
            *lock() = State { what: safe(what).into(), done, total };
        }))
    })
}

fn draw(ended: &Receiver<()>, latest: impl Fn() -> State) {
    let started = Instant::now();
    let bar = io::stderr().is_terminal().then(|| {
        let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len} {elapsed}");
        ProgressBar::new(0).with_style(style.expect("the template is valid").progress_chars("=> "))
    });
    let interval = if bar.is_some() { BAR_INTERVAL } else { LOG_INTERVAL };
    while ended.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
        let State { what, done, total } = latest();
        if let Some(bar) = &bar {
            bar.set_length(total);
            bar.set_position(done);
            bar.set_message(what);
        } else {
            let seconds = started.elapsed().as_secs();
            // Progress that cannot be shown must not stop the work.
            let count = if total == 0 { String::new() } else { format!(", {done}/{total}") };
            let _ = writeln!(io::stderr(), "progress: {what}{count} after {seconds} s");
        }
    }
    if let Some(bar) = bar {
        bar.finish_and_clear();
    }
}
