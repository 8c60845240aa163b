//! How long-running work tells its caller how far it is, and learns that it is to stop.

use std::ops::Deref;

/// Called with what is being done, how much of it is done and how much there is.
type Report<'a> = dyn Fn(&str, u64, u64) + Sync + 'a;

/// The caller of some work. It is called like the function that takes its reports.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    report: &'a Report<'a>,
    /// `None` for the command, which is stopped by ending its process.
    is_cancelled: Option<&'a (dyn Fn() -> bool + Sync + 'a)>,
}

/// Progress that nobody watches.
pub(crate) const SILENT: Progress<'static> = Progress::new(&|_, _, _| {});

impl<'a> Progress<'a> {
    pub const fn new(report: &'a Report<'a>) -> Self {
        Self { report, is_cancelled: None }
    }

    /// For a caller of the library. Once `is_cancelled` has said so, it must go on saying so.
    pub fn cancelled_by(self, is_cancelled: &'a (dyn Fn() -> bool + Sync + 'a)) -> Self {
        Self { is_cancelled: Some(is_cancelled), ..self }
    }

    /// The same caller, who hears nothing of this part of the work and can still cancel it.
    pub fn muted(self) -> Self {
        Self { report: SILENT.report, ..self }
    }

    pub fn is_cancelled(self) -> bool {
        self.is_cancelled.is_some_and(|is_cancelled| is_cancelled())
    }

    /// Whether the process goes on after the work, so that no thread may be left behind.
    pub fn outlives_the_work(self) -> bool {
        self.is_cancelled.is_some()
    }
}

impl<'a> Deref for Progress<'a> {
    type Target = Report<'a>;

    fn deref(&self) -> &Self::Target {
        self.report
    }
}
