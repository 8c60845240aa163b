//! What every command needs from the process: its input, its output and its progress bar.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use anstream::{AutoStream, ColorChoice};
use serde::Serialize;

use super::args::Input;
use crate::analysis::Method;
use crate::api::{Checked, Loaded};
use crate::error::{Error, ErrorKind};
use crate::progress::{Progress, SILENT};
use crate::report::Layout;
use crate::report::text::safe_lines;

/// Held while output files are written, and taken by the signal handler before it exits.
static WRITING: Mutex<()> = Mutex::new(());

/// What a shell reports for a command that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// The column at which text wraps on a terminal.
pub(super) const WIDTH: usize = 100;

#[derive(Debug)]
pub struct Context {
    pub(super) color: ColorChoice,
    pub(super) quiet: bool,
}

impl Context {
    /// Reads a network and its policy.
    pub fn load(&self, input: &Input) -> Result<Loaded, Error> {
        super::input::load(&input.paths, &input.reading)
    }

    /// Reads a network, bounds it and applies the rules.
    pub fn check(&self, input: &Input, method: Method) -> Result<Checked, Error> {
        Ok(self.load(input)?.check(method))
    }

    /// Runs `work`, and shows its progress on standard error if it takes a while.
    pub fn with_progress<T>(&self, work: impl FnOnce(Progress) -> T) -> T {
        if self.quiet { work(SILENT) } else { super::progress::show_during(work) }
    }

    /// Runs `write`, which creates files. Ctrl-C takes effect only once it is done.
    pub fn uninterrupted<T>(&self, write: impl FnOnce() -> T) -> T {
        let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
        // Only the first call installs a handler; that one serves the later calls too.
        let _ = ctrlc::set_handler(|| {
            let _done = WRITING.lock();
            std::process::exit(INTERRUPTED);
        });
        write()
    }

    pub fn layout(&self) -> Layout {
        Layout { width: io::stdout().is_terminal().then_some(WIDTH) }
    }

    /// Writes a result to standard output. Styles are stripped unless colour is on.
    pub fn print(&self, text: &str) -> Result<(), Error> {
        finish(AutoStream::new(io::stdout().lock(), self.color), text)
    }

    /// Writes text for another program to standard output, byte for byte.
    pub fn print_verbatim(&self, text: &str) -> Result<(), Error> {
        finish(io::stdout().lock(), text)
    }

    pub fn print_json(&self, value: &impl Serialize) -> Result<(), Error> {
        self.print_verbatim(&crate::report::to_json(value))
    }

    /// Says on standard error what was done, such as which file was written.
    pub fn status(&self, message: &str) {
        if !self.quiet {
            self.print_stderr(&format!("{}\n", safe_lines(message)));
        }
    }

    pub(super) fn print_stderr(&self, text: &str) {
        // There is nowhere left to report a failure to.
        let _ = AutoStream::new(io::stderr().lock(), self.color).write_all(text.as_bytes());
    }
}

/// A reader that has gone, as `head` does, is no failure: the verdict still sets the exit code.
fn finish(mut output: impl Write, text: &str) -> Result<(), Error> {
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Io, format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
