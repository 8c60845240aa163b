//! The steps that the library and the command share: load, analyse, apply the rules.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Report, StreamReport};
use crate::analysis::{self, Analysis, Method};
use crate::diagnostic::{Diagnostic, Rule};
use crate::error::Error;
use crate::fix;
use crate::ingest::{self, Project};
use crate::model::StreamId;
use crate::rules::{self, Policy};
use crate::source::{InputFile, Sources};
use crate::trace::timed;

/// The input, and the policy that goes with it.
#[derive(Debug)]
pub(crate) struct Loaded {
    pub project: Project,
    pub policy: Policy,
    pub yang_dirs: Vec<PathBuf>,
}

/// The input with its bounds and its findings, after the policy.
#[derive(Debug, Default)]
pub(crate) struct Checked {
    pub project: Project,
    pub policy: Policy,
    pub analysis: Analysis,
    pub diagnostics: Vec<Diagnostic>,
}

impl Loaded {
    /// The policy is the file whose relative path is [`Policy::FILE_NAME`], if there is one.
    pub fn new(files: Vec<InputFile>, yang_dirs: Vec<PathBuf>) -> Result<Self, Error> {
        Self::read_by(ingest::load, files, yang_dirs)
    }

    /// As [`Loaded::new`], for a folder in which synthesis has made the files at these paths.
    pub(super) fn read_back(
        files: Vec<InputFile>,
        yang_dirs: Vec<PathBuf>,
        new_files: &BTreeSet<String>,
    ) -> Result<Self, Error> {
        Self::read_by(
            |files, folders| ingest::load_packing(files, folders, new_files),
            files,
            yang_dirs,
        )
    }

    pub(super) fn read_by(
        load: impl FnOnce(Vec<InputFile>, &[PathBuf]) -> Result<Project, Error>,
        files: Vec<InputFile>,
        yang_dirs: Vec<PathBuf>,
    ) -> Result<Self, Error> {
        let policy = files.iter().find(|file| file.relative == Policy::FILE_NAME);
        let policy = policy.map(Policy::parse).transpose()?.unwrap_or_default();
        for file in &files {
            log::info!("reading {} ({} B)", file.name, file.bytes.len());
        }
        let project = timed("reading", || load(files, &yang_dirs))?;
        trace_input(&project);
        Ok(Self { project, policy, yang_dirs })
    }

    pub fn assess(&self, method: Method) -> (Analysis, Vec<Diagnostic>) {
        let (analysis, mut diagnostics) = self.apply_rules(method);
        let sources = &self.project.sources;
        fix::spell_out(sources, &mut diagnostics);
        rules::blame_misspellings(&mut diagnostics, &self.policy, |fixes| {
            let corrected = Self::new(fix::files_with(sources, fixes), self.yang_dirs.clone());
            Some(corrected.ok()?.apply_rules(method).1)
        });
        self.project.tables.name_cells(&mut diagnostics);
        (analysis, diagnostics)
    }

    fn apply_rules(&self, method: Method) -> (Analysis, Vec<Diagnostic>) {
        let analysis = timed("the analysis", || analysis::analyse(&self.project.network, method));
        let diagnostics =
            timed("applying the rules", || rules::check(&self.project, &analysis, &self.policy));
        (analysis, diagnostics)
    }

    pub fn check(mut self, method: Method) -> Checked {
        self.project.release_trees();
        let (analysis, diagnostics) = self.assess(method);
        self.conclude(analysis, diagnostics)
    }

    pub fn into_sources(self) -> Sources {
        self.project.sources
    }

    pub fn conclude(self, analysis: Analysis, diagnostics: Vec<Diagnostic>) -> Checked {
        Checked { project: self.project, policy: self.policy, analysis, diagnostics }
    }
}

fn trace_input(project: &Project) {
    let network = &project.network;
    let (nodes, ports, streams) = (network.nodes.len(), network.ports.len(), network.streams.len());
    log::info!("read {nodes} nodes, {ports} ports and {streams} streams");
    for found in project.diagnostics.iter().filter(|found| found.rule == Rule::AssumedValue) {
        log::info!("{}", found.message);
    }
}

impl Checked {
    pub fn passed(&self) -> bool {
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn report(&self) -> Report {
        Report::new(&self.project, &self.analysis, &self.diagnostics)
    }

    /// One stream's rows, with the budget of each hop.
    pub fn budgets(&self, id: StreamId) -> Vec<StreamReport> {
        StreamReport::with_budgets(&self.project.network, &self.analysis, id)
    }
}
