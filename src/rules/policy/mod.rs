//! `tsnlint.toml`: severities, ignores and where the YANG modules are.

mod ignore;
mod parse;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use ignore::{Ignore, Ignores};

use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::error::Error;
use crate::ingest::Project;
use crate::model::Network;
use crate::source::{FileId, InputFile, Span};

/// The contents of `tsnlint.toml`. The default changes nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Policy {
    yang_dirs: Vec<PathBuf>,
    /// `None` turns a rule off.
    severities: BTreeMap<Rule, Option<Severity>>,
    ignores: Vec<Ignore>,
    faults: Vec<Fault>,
}

/// A finding about the policy itself. The policy is read before its file has an id.
#[derive(Debug, Clone)]
struct Fault {
    diagnostic: Diagnostic,
    place: Range<usize>,
    label: String,
}

impl Policy {
    /// The relative path under which a project's sources hold the policy.
    pub const FILE_NAME: &str = "tsnlint.toml";

    /// Fails only if the file is not TOML. Other faults are findings of the check.
    pub fn parse(file: &InputFile) -> Result<Self, Error> {
        parse::policy(file)
    }

    /// As written: a relative path starts at the policy's folder.
    pub fn yang_dirs(&self) -> &[PathBuf] {
        &self.yang_dirs
    }

    pub(super) fn sieve<'a>(&'a self, project: &'a Project) -> Sieve<'a> {
        self.sieve_for(project, &project.network)
    }

    /// For findings about a changed copy of the project's network.
    pub(super) fn sieve_for<'a>(&'a self, project: &'a Project, network: &'a Network) -> Sieve<'a> {
        Sieve { policy: self, project, ignores: Ignores::new(&self.ignores, network) }
    }

    /// Whether the policy makes every finding of the rule an error.
    pub fn makes_error(&self, rule: Rule) -> bool {
        self.severities.get(&rule) == Some(&Some(Severity::Error))
    }

    /// Sets severities and drops what is ignored, among findings that are not those of a check.
    pub fn filter(&self, project: &Project, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        self.sieve(project).pass(diagnostics)
    }

    /// False if the policy sets a lower severity for the rule.
    pub(super) fn may_be_error(&self, rule: Rule) -> bool {
        self.severities.get(&rule).is_none_or(|&severity| severity == Some(Severity::Error))
    }

    /// `None` if the finding's rule is off.
    fn with_severity(&self, diagnostic: Diagnostic) -> Option<Diagnostic> {
        match self.severities.get(&diagnostic.rule) {
            Some(&severity) => Some(diagnostic.severity(severity?)),
            None => Some(diagnostic),
        }
    }
}

/// A policy at work on one project. It keeps track of the ignores that have been of use.
pub(super) struct Sieve<'a> {
    policy: &'a Policy,
    project: &'a Project,
    ignores: Ignores<'a>,
}

impl Sieve<'_> {
    pub fn pass(&mut self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let kept = diagnostics.into_iter().filter(|found| !self.ignores.cover(found));
        kept.filter_map(|found| self.policy.with_severity(found)).collect()
    }

    /// What is wrong with the policy itself, now that every finding has passed.
    pub fn faults(self) -> Vec<Diagnostic> {
        let located = |fault: Fault| fault.located(self.project);
        let unused = self.ignores.unused().map(located);
        let unused = unused.filter_map(|found| self.policy.with_severity(found));
        self.policy.faults.iter().cloned().map(located).chain(unused).collect()
    }
}

impl Fault {
    fn located(self, project: &Project) -> Diagnostic {
        let files = &project.sources.files;
        let file = files.iter().position(|file| file.input.relative == Policy::FILE_NAME);
        let span =
            file.filter(|&file| files[file].text.get(self.place.clone()).is_some()).map(|file| {
                Span {
                    file: FileId(file as u32),
                    start: self.place.start as u32,
                    end: self.place.end as u32,
                }
            });
        self.diagnostic.label(span, self.label)
    }
}
