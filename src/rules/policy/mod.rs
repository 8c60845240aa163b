//! `tsnlint.toml`: severities, ignores and where the YANG modules are.

mod ignore;
mod parse;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

use ignore::Ignore;

use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::error::Error;
use crate::ingest::Project;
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

    /// Fails only if the file is not TOML. Other faults are findings of [`Policy::apply`].
    pub fn parse(file: &InputFile) -> Result<Self, Error> {
        parse::policy(file)
    }

    /// As written: a relative path starts at the policy's folder.
    pub fn yang_dirs(&self) -> &[PathBuf] {
        &self.yang_dirs
    }

    /// Sets severities, drops what is ignored, and adds the policy's own faults.
    pub fn apply(&self, project: &Project, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let (mut kept, unused) = ignore::apply(&self.ignores, &project.network, diagnostics);
        kept.extend(unused.into_iter().map(|fault| fault.located(project)));
        let mut kept = without_effects(self.with_severities(kept));
        kept.extend(self.faults.iter().map(|fault| fault.clone().located(project)));
        super::sort(&mut kept);
        kept
    }

    /// As [`Policy::apply`], for findings that come after a check: it adds nothing.
    pub fn filter(&self, project: &Project, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        self.with_severities(ignore::apply(&self.ignores, &project.network, diagnostics).0)
    }

    fn with_severities(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let set = |diagnostic: Diagnostic| match self.severities.get(&diagnostic.rule) {
            Some(&severity) => Some(diagnostic.severity(severity?)),
            None => Some(diagnostic),
        };
        diagnostics.into_iter().filter_map(set).collect()
    }
}

/// Drops the timing findings of streams whose schedule is at fault: their bounds are a fallback,
/// which the fix replaces. This has to follow the policy, since whoever accepts the fault relies
/// on those bounds.
fn without_effects(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    use Rule::*;
    let is_cause = |d: &&Diagnostic| {
        d.is_error()
            && matches!(
                d.rule,
                UnscheduledStream | CyclePeriodMismatch | MissedWindow | IsolationViolation
            )
    };
    let broken: BTreeSet<_> =
        diagnostics.iter().filter(is_cause).flat_map(Diagnostic::streams).collect();
    diagnostics.retain(|d| {
        !(matches!(d.rule, DeadlineMiss | JitterExceeded)
            && d.streams().any(|s| broken.contains(&s)))
    });
    diagnostics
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
