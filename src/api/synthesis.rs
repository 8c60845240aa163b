//! A synthesis from files to files: schedule, write in memory, read that back, and check it.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{Checked, Loaded};
use crate::analysis::{self, Method};
use crate::diagnostic::Diagnostic;
use crate::dialects::linux;
use crate::emit::configuration::Configuration;
use crate::emit::{self, Failures, Latencies, OutputFile};
use crate::error::{Error, ErrorKind};
use crate::model::Network;
use crate::progress::Progress;
use crate::source::{InputFile, SourceFile};
use crate::synth::{self, Outcome, Schedule};
use crate::trace::timed;

/// A schedule that was found just in time is not thrown away for the moment it takes to write it.
const GRACE: Duration = Duration::from_secs(2);

/// What a synthesis is to do.
#[derive(Debug, Default)]
pub(crate) struct Request {
    pub options: synth::Options,
    pub method: Method,
    pub extras: emit::Extras,
}

#[derive(Debug)]
pub(crate) enum Written<T> {
    Files(Box<T>),
    /// The proofs that there is no schedule, and what reading the input found.
    Infeasible(Vec<Diagnostic>),
}

/// A scheduled folder that is yet to be checked. It needs nothing of the input any more, which can
/// therefore be freed first.
#[derive(Debug)]
pub(crate) struct Unchecked {
    files: Vec<OutputFile>,
    /// The files that the input did not have.
    new_files: BTreeSet<String>,
    /// Without its gate lists.
    schedule: Schedule,
    /// What the streams' statuses say.
    latencies: Latencies,
    yang_dirs: Vec<PathBuf>,
    method: Method,
    end: Option<Instant>,
}

/// A scheduled folder, with its check.
#[derive(Debug)]
pub(crate) struct Output {
    /// Its sources are the files of the network, which are not held a second time.
    pub checked: Checked,
    pub(super) extras: Vec<OutputFile>,
}

impl Loaded {
    /// Schedules the network, writes it in memory, and checks that as if it lay in `folder`.
    pub fn synthesize(
        &self,
        request: &Request,
        folder: &Path,
        progress: Progress,
    ) -> Result<Written<Output>, Error> {
        Ok(match self.write_schedule(request, |_| (), progress)? {
            Written::Files(unchecked) => {
                Written::Files(Box::new(unchecked.check(folder, progress)?))
            }
            Written::Infeasible(proofs) => Written::Infeasible(proofs),
        })
    }

    /// The first half of [`Loaded::synthesize`]. `adapt` can change the files for their new place.
    pub fn write_schedule(
        &self,
        request: &Request,
        adapt: impl FnOnce(&mut [OutputFile]),
        progress: Progress,
    ) -> Result<Written<Unchecked>, Error> {
        let project = &self.project;
        let end = request.options.timeout.and_then(|time| Instant::now().checked_add(time));
        emit::check_input(project)?;
        self.refuse_table_errors()?;
        let network = self.network_for(request);
        let schedule = match synth::synthesize(&network, &request.options, progress)? {
            Outcome::Scheduled(schedule) => schedule,
            // No policy applies to the proofs: without a schedule there is nothing to pass.
            Outcome::Infeasible(mut proofs) => {
                proofs.extend(self.policy.filter(project, project.diagnostics.clone()));
                project.tables.name_cells(&mut proofs);
                return Ok(Written::Infeasible(proofs));
            }
        };
        begin("writing the files", end, progress)?;
        let unchecked = if project.tables.is_empty() {
            self.write_files(schedule, request, adapt, end)?
        } else {
            let (staged, schedule) = self.stage(schedule, &Configuration::default())?;
            staged.write_files(schedule, request, adapt, end)?
        };
        Ok(Written::Files(Box::new(unchecked)))
    }

    /// The network with the limits that the files asked for put on its gate lists.
    pub(super) fn network_for(&self, request: &Request) -> Cow<'_, Network> {
        let mut network = Cow::Borrowed(&self.project.network);
        if request.extras.taprio {
            linux::keep_within_tc(network.to_mut());
        }
        network
    }

    /// Writes a schedule into the input, which has no tables. The check is to be done by `end`.
    pub(super) fn write_files(
        &self,
        mut schedule: Schedule,
        request: &Request,
        adapt: impl FnOnce(&mut [OutputFile]),
        end: Option<Instant>,
    ) -> Result<Unchecked, Error> {
        let project = &self.project;
        // Where every stream is TT, the schedule itself has the latencies, which saves an analysis.
        let latencies = Latencies::of_schedule(&schedule).unwrap_or_else(|| {
            Latencies::of(&analysis::analyse(&schedule.network, request.method))
        });
        let mut files = timed("writing the files in memory", || {
            emit::folder(project, &schedule, &latencies, &request.extras)
        })?;
        adapt(&mut files);
        let mut new_files: BTreeSet<_> = files.iter().map(|file| file.relative.clone()).collect();
        for file in &project.sources.files {
            new_files.remove(&file.input.relative);
        }
        schedule.network.ports.iter_mut().for_each(|port| port.gates = None);
        let (yang_dirs, method) = (self.yang_dirs.clone(), request.method);
        Ok(Unchecked { files, new_files, schedule, latencies, yang_dirs, method, end })
    }
}

impl Unchecked {
    /// Reads the files back, from their bytes alone, and checks them as if they lay in `folder`.
    pub fn check(self, folder: &Path, progress: Progress) -> Result<Output, Error> {
        let Self { files, new_files, schedule, latencies, yang_dirs, method, end } = self;
        let read = |files| {
            begin("reading the files back", end, progress)?;
            Loaded::read_back(files, yang_dirs.clone(), &new_files)
        };
        let check = |loaded: Loaded| {
            begin("checking the schedule", end, progress).map(|()| loaded.check(method))
        };
        let (extras, files): (Vec<_>, Vec<_>) = files.into_iter().partition(OutputFile::is_extra);
        let loaded = read(files.into_iter().map(|file| as_input(file, folder)).collect())?;
        let Schedule { network: scheduled, moved, .. } = schedule;
        emit::confirm_routes(&scheduled, &loaded.project.network)?;
        drop(scheduled);
        let mut checked = check(loaded)?;

        // A stream's status has to agree with the check, which only the written files can have.
        let failures = Failures::of(&checked.project.network, &checked.diagnostics);
        let proved = Latencies::of(&checked.analysis);
        if !failures.is_empty() || proved != latencies {
            log::info!("the streams' statuses are written again, to agree with the check");
            // The check has freed the element trees, which an edit needs.
            let project = read(into_inputs(checked))?.project;
            let rewritten = emit::restate(&project, &proved, &failures)?;
            let mut files: Vec<_> =
                project.sources.files.into_iter().map(SourceFile::into_input).collect();
            rewritten.into_iter().for_each(|(file, bytes)| files[file.0 as usize].bytes = bytes);
            checked = check(read(files)?)?;
        }

        if extras.iter().any(|file| file.relative.starts_with("deploy/taprio/")) {
            checked.confirm_scripts(method)?;
        }
        let moved = moved.iter().map(|moved| moved.finding(&checked.project.network));
        checked.diagnostics.extend(checked.policy.filter(&checked.project, moved.collect()));
        // The sort is stable, so the order within a severity stays.
        checked.diagnostics.sort_by_key(|found| Reverse(found.severity));
        Ok(Output { checked, extras })
    }
}

impl Output {
    /// Each file's path inside the folder and its bytes, in the order of the paths.
    pub fn files(&self) -> Vec<(&str, &[u8])> {
        let network = self.checked.project.sources.files.iter();
        let network = network.map(|file| (file.input.relative.as_str(), file.bytes()));
        let extras = self.extras.iter().map(|file| (file.relative.as_str(), &file.bytes[..]));
        let mut files: Vec<_> = network.chain(extras).collect();
        files.sort_by_key(|&(path, _)| path);
        files
    }
}

/// Reports the next step, unless the time is up.
fn begin(step: &str, end: Option<Instant>, progress: Progress) -> Result<(), Error> {
    super::monitor::unless_cancelled(progress)?;
    if end.is_some_and(|end| end.elapsed() > GRACE) {
        let message =
            format!("a schedule was found, but the time ran out before {step}; allow more time");
        return Err(Error::new(ErrorKind::Timeout, message));
    }
    progress(step, 0, 0);
    Ok(())
}

pub(super) fn as_input(OutputFile { relative, bytes }: OutputFile, folder: &Path) -> InputFile {
    let name = folder.join(&relative).display().to_string();
    InputFile { name, relative, bytes, explicit: false, skipped: None }
}

fn into_inputs(checked: Checked) -> Vec<InputFile> {
    checked.project.sources.files.into_iter().map(SourceFile::into_input).collect()
}
