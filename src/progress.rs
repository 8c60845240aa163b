//! How long-running work tells its caller how far it is.

/// Called with what is being done, how much of it is done and how much there is.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str, u64, u64) + Sync);

/// Progress that nobody watches.
pub(crate) const SILENT: Progress<'static> = &|_, _, _| {};
