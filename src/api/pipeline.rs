//! The steps that the library and the command share: load, analyse, apply the rules.

use crate::analysis::{Analysis, Method};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ingest::Project;

/// The input and the policy that goes with it.
#[derive(Debug)]
pub(crate) struct Loaded {
    pub project: Project,
}

/// The input with its bounds and its findings, after the policy.
#[derive(Debug)]
pub(crate) struct Checked {
    pub project: Project,
    pub analysis: Analysis,
    pub diagnostics: Vec<Diagnostic>,
}

impl Loaded {
    pub fn check(self, _method: Method) -> Checked {
        unimplemented!()
    }
}

impl Checked {
    pub fn passed(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.severity < Severity::Error)
    }
}
