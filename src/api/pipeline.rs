//! The steps that the library and the command share: load, analyse, apply the rules.

use std::path::{Path, PathBuf};

use super::{Report, StreamReport};
use crate::analysis::{self, Analysis, Method};
use crate::diagnostic::{Diagnostic, Rule};
use crate::emit::{self, Failures, OutputFile};
use crate::error::Error;
use crate::fix;
use crate::ingest::{self, Project};
use crate::model::StreamId;
use crate::progress::Progress;
use crate::rules::{self, Policy};
use crate::source::InputFile;
use crate::synth::{self, Outcome};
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

/// What a synthesis is to do.
#[derive(Debug, Default)]
pub(crate) struct Request {
    pub options: synth::Options,
    pub method: Method,
    pub extras: emit::Extras,
}

#[derive(Debug)]
pub(crate) enum Written {
    /// The files, and their check.
    Files(Vec<OutputFile>, Box<Checked>),
    Infeasible(Vec<Diagnostic>),
}

impl Loaded {
    /// The policy is the file whose relative path is [`Policy::FILE_NAME`], if there is one.
    pub fn new(files: Vec<InputFile>, yang_dirs: Vec<PathBuf>) -> Result<Self, Error> {
        let policy = files.iter().find(|file| file.relative == Policy::FILE_NAME);
        let policy = policy.map(Policy::parse).transpose()?.unwrap_or_default();
        for file in &files {
            log::info!("reading {} ({} B)", file.name, file.bytes.len());
        }
        let project = timed("reading", || ingest::load(files, &yang_dirs))?;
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

    /// Schedules the network, writes it in memory, and checks that as if it lay in `folder`.
    /// `adapt` can change the files for that place.
    pub fn synthesize(
        &self,
        request: &Request,
        folder: &Path,
        adapt: impl Fn(&mut [OutputFile]),
        progress: Progress,
    ) -> Result<Written, Error> {
        let schedule = match synth::synthesize(&self.project.network, &request.options, progress)? {
            Outcome::Scheduled(schedule) => schedule,
            // No policy applies to the proofs: without a schedule there is nothing to pass.
            Outcome::Infeasible(mut proofs) => {
                proofs.extend(self.policy.filter(&self.project, self.project.diagnostics.clone()));
                return Ok(Written::Infeasible(proofs));
            }
        };
        let analysis = analysis::analyse(&schedule.network, request.method);
        let write = |failures: &Failures| {
            let mut files =
                emit::folder(&self.project, &schedule, &analysis, failures, &request.extras)?;
            adapt(&mut files);
            let checked = self.reload(&files, folder)?.check(request.method);
            emit::confirm_routes(&schedule.network, &checked.project.network)?;
            Ok::<_, Error>((files, checked))
        };
        let (mut files, mut checked) = write(&Failures::default())?;
        // A stream's status has to agree with the check, which only the written files can have.
        let failures = Failures::of(&checked.project.network, &checked.diagnostics);
        if !failures.is_empty() {
            drop((files, checked));
            (files, checked) = write(&failures)?;
        }
        let moved = schedule.moved.iter().map(|moved| moved.finding(&checked.project.network));
        checked.diagnostics.extend(checked.policy.filter(&checked.project, moved.collect()));
        // The sort is stable, so the order within a severity stays.
        checked.diagnostics.sort_by_key(|found| std::cmp::Reverse(found.severity));
        Ok(Written::Files(files, Box::new(checked)))
    }

    /// Reads back what synthesis wrote, from the bytes alone, as if it lay in `folder`.
    fn reload(&self, files: &[OutputFile], folder: &Path) -> Result<Self, Error> {
        let input = |file: &OutputFile| InputFile {
            name: folder.join(&file.relative).display().to_string(),
            relative: file.relative.clone(),
            bytes: file.bytes.clone(),
            explicit: false,
            skipped: None,
        };
        let files = files.iter().filter(|file| !file.is_extra());
        Self::new(files.map(input).collect(), self.yang_dirs.clone())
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
        let (network, bounds) = (&self.project.network, &self.analysis.streams[id.0]);
        let row = |(index, listener)| {
            let mut row = StreamReport::new(network, &self.analysis, id, index);
            for (hop, index) in row.hops.iter_mut().zip(network[id].path_to(listener)) {
                hop.budget = bounds.hops[index].budget.map(Into::into);
            }
            row
        };
        network[id].listeners.iter().enumerate().map(row).collect()
    }
}
