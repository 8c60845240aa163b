//! The library's public interface.

mod configuration;
pub(crate) mod coverage;
mod design;
mod design_result;
mod diagnostic;
mod file;
mod keywords;
mod monitor;
mod network;
mod origin;
mod pipeline;
mod report;
mod schedule;
mod scripts;
mod session;
mod synthesis;

pub use configuration::{ClassTable, Configuration, Path, QueueShaper, Route, Scheduler};
pub use design_result::{Advice, Design, DesignOptions};
pub use diagnostic::{Diagnostic, Edit, Fix, Label, Subject};
pub use file::File;
pub use keywords::{Rule, Shaper};
pub use monitor::Monitor;
pub use network::Network;
pub use report::{Budget, HopReport, QueueReport, Report, StreamReport};
pub use schedule::{GateEntry, GateList, Release, Schedule, Synthesis, SynthesisOptions};
pub use session::{Admission, Change, Session, SessionOptions};

pub(crate) use design::Designed;
pub(crate) use diagnostic::stream_ids;
use keywords::{Keyword, keyword_among};
pub(crate) use pipeline::{Checked, Loaded};
pub(crate) use report::JSON_VERSION;
pub(crate) use synthesis::{Request, Written};
