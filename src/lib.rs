//! Checks Time-Sensitive Networking configurations, synthesizes gate control lists and proves
//! latency, jitter and buffer bounds.
//!
//! The library is the command's engine, for use inside a network controller. It takes typed values
//! or files from memory, and gives typed results. It writes no file, prints nothing and never ends
//! the process.
//!
//! | To | Use |
//! |---|---|
//! | Describe a network | [`spec`] and [`Network::from_spec`], or [`Network::load`] for its files |
//! | Bound its streams | [`Network::check`], which gives a [`Report`] |
//! | Schedule or design it | [`Network::synthesize`], [`Network::design`] |
//! | Admit and remove streams while it runs | [`Session`] |
//! | Watch or cancel a long call | [`Monitor`] |
//!
//! ```
//! use tsnlint::{File, Network, Synthesis, SynthesisOptions};
//!
//! # let topology = include_str!("../examples/vehicle/network.xml");
//! # let streams = include_str!("../examples/vehicle/streams.xml");
//! let files = [File::new("network.xml", topology), File::new("streams.xml", streams)];
//! let network = Network::load(files)?;
//!
//! let mut options = SynthesisOptions::default();
//! options.timeout = Some(std::time::Duration::from_secs(60));
//! match network.synthesize(&options)? {
//!     Synthesis::Scheduled(schedule) => {
//!         assert!(schedule.report.passed());
//!         for list in &schedule.gate_lists {
//!             println!("{} runs {} entries", list.port, list.entries.len());
//!         }
//!     }
//!     Synthesis::Infeasible(report) => panic!("{}", report.diagnostics[0]),
//! }
//! # Ok::<(), tsnlint::Error>(())
//! ```

// docs/architecture.md has the order in which data flows through these.
mod analysis;
mod api;
mod compare;
mod curve;
mod design;
mod diagnostic;
mod dialects;
mod diff;
mod draft;
mod emit;
mod error;
mod fix;
mod html;
mod import;
mod ingest;
mod model;
mod progress;
mod report;
mod rules;
mod sim;
mod source;
mod synth;
mod tables;
mod trace;

pub mod spec;

#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod testing;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

pub use analysis::Method;
pub use api::{
    Admission, Advice, Budget, Change, ClassTable, Configuration, Design, DesignOptions,
    Diagnostic, Edit, File, Fix, GateEntry, GateList, HopReport, Label, Monitor, Network, Path,
    QueueReport, QueueShaper, Release, Report, Route, Rule, Schedule, Scheduler, Session,
    SessionOptions, Shaper, StreamReport, Subject, Synthesis, SynthesisOptions,
};
pub use diagnostic::Severity;
pub use error::{Error, ErrorKind};
pub use synth::Engine;
