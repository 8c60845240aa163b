//! The library's public interface.

pub(crate) mod coverage;
mod design;
mod diagnostic;
mod network;
mod origin;
mod pipeline;
mod report;
mod schedule;
mod synthesis;

pub use diagnostic::{Diagnostic, Edit, Fix, Label, Subject};
pub use network::{File, Network};
pub use report::{HopReport, QueueReport, Report, StreamReport};
pub use schedule::{GateEntry, GateList, Release, Schedule, Synthesis, SynthesisOptions};

pub(crate) use design::Designed;
pub(crate) use diagnostic::stream_ids;
pub(crate) use pipeline::{Checked, Loaded};
pub(crate) use report::JSON_VERSION;
pub(crate) use synthesis::{Request, Written};
