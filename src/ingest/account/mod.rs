//! The account of the input: every file and element is read, known to be harmless, or reported.

mod coverage;
mod elements;
mod files;
mod gaps;
mod names;
mod set_aside;
mod standing;

pub(crate) use coverage::Coverage;
pub(super) use elements::{report_device, report_others};
pub(super) use files::{need_something_to_check, report_files};
pub(super) use gaps::report_gaps;
pub(crate) use standing::Standing;
