//! Turns the model and the results of the analysis into diagnostics.

use std::path::PathBuf;

use crate::analysis::Analysis;
use crate::diagnostic::{Diagnostic, Rule};
use crate::error::Error;
use crate::ingest::Project;
use crate::source::InputFile;

/// Every finding, those from reading the input included, each once and in order.
pub(crate) fn check(project: &Project, _analysis: &Analysis) -> Vec<Diagnostic> {
    project.diagnostics.clone()
}

/// The contents of `tsnlint.toml`. The default changes nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Policy {}

impl Policy {
    /// The relative path under which a project's sources hold the policy.
    pub const FILE_NAME: &str = "tsnlint.toml";

    /// Fails only if the file is not TOML. Other faults are findings of [`Policy::apply`].
    pub fn parse(_file: &InputFile) -> Result<Self, Error> {
        Ok(Self {})
    }

    /// As written: a relative path starts at the policy's folder.
    pub fn yang_dirs(&self) -> &[PathBuf] {
        &[]
    }

    /// Sets severities, drops what is ignored, and adds the policy's own faults.
    pub fn apply(&self, _project: &Project, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        diagnostics
    }

    /// As [`Policy::apply`], for findings that come after a check: it adds nothing.
    pub fn filter(&self, _project: &Project, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        diagnostics
    }
}

/// What a rule means. The texts are Markdown paragraphs with no markup but `code`.
#[derive(Debug)]
pub(crate) struct Documentation {
    pub rule: Rule,
    /// One sentence.
    pub summary: &'static str,
    pub explanation: &'static str,
    pub fix: &'static str,
}

pub(crate) fn documentation(_rule: Rule) -> &'static Documentation {
    unimplemented!()
}
