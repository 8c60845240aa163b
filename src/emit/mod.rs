//! From the model back to files.

pub(crate) mod configuration;
mod devices;
mod edit;
mod failures;
mod gates;
mod latencies;
mod model;
mod netconf;
mod places;
mod privacy;
mod routes;
mod status;
mod stream_gates;
mod syntax;
mod taprio;
mod template;
#[cfg(test)]
mod tests;
pub(crate) mod typed;
mod write;

use rayon::prelude::*;

use crate::diagnostic::{Diagnostic, Rule};
use crate::error::{Error, ErrorKind};
use crate::ingest::{Project, Standing};
use crate::source::{FileId, SourceFile};
use crate::synth::{self, Schedule};
use configuration::Configuration;
use devices::Device;
pub(crate) use edit::Repairer;
use edit::{Edit, Editors};
pub(crate) use failures::Failures;
pub(crate) use latencies::Latencies;
pub(crate) use model::network_files;
pub(crate) use routes::confirm_routes;
pub(crate) use template::{STARTER, network_template};
pub(crate) use write::{check_destination, resolve, write_file, write_folder};

/// A file of a network folder.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct OutputFile {
    /// The path inside the folder, with `/`.
    pub relative: String,
    pub bytes: Vec<u8>,
}

impl OutputFile {
    /// Whether this is one of the [`Extras`]. They lie deeper than a network's folder is read.
    pub fn is_extra(&self) -> bool {
        self.relative.strip_prefix("deploy/").is_some_and(|rest| rest.contains('/'))
    }
}

/// Files for other tools, written on request.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extras {
    /// `deploy/netconf/NODE.xml`.
    pub edit_config: bool,
    /// `deploy/taprio/NODE.sh`.
    pub taprio: bool,
    /// `deploy/smt/schedule.smt2`.
    pub smt_lib: bool,
}

/// The network's files with the schedule written into them, and the files that it adds, in the
/// order of their paths.
pub(crate) fn folder(
    project: &Project,
    schedule: &Schedule,
    latencies: &Latencies,
    extras: &Extras,
) -> Result<Vec<OutputFile>, Error> {
    let network = &schedule.network;
    let devices = Device::all(project, network, &schedule.gated_ports);
    let write_device = |device: &Device| {
        let mut editors = Editors::new(&project.sources);
        let file = device.write(project, network, &mut editors)?;
        Ok((file, editors.finish().collect::<Vec<_>>()))
    };
    let written: Vec<Result<_, Error>> = devices.par_iter().map(write_device).collect();
    let (new_files, device_edits): (Vec<_>, Vec<_>) =
        written.into_iter().collect::<Result<_, _>>()?;
    let mut editors = Editors::new(&project.sources);
    status::write(project, network, latencies, &Failures::default(), &mut editors)?;
    let new_network = routes::write(project, network, &mut editors);
    for &gate in &schedule.moved_gates {
        stream_gates::rewrite(project, network, &network[gate], &mut editors)?;
    }

    let mut edits = vec![Vec::new(); project.sources.files.len()];
    for (file, more) in device_edits.into_iter().flatten().chain(editors.finish()) {
        edits[file.0 as usize].extend(more);
    }
    // A file that has no bearing on timing stays behind, as it may be anything, a key included. One
    // that was not understood is copied, so that the output does not pass where the input would not.
    let belongs = |source: &SourceFile, standing: Standing| {
        source.input.skipped.is_none() && !matches!(standing, Standing::Harmless(_))
    };
    let sources = project.sources.files.par_iter().zip(edits).zip(&project.standings);
    let copied = sources.filter(|((source, _), standing)| belongs(source, **standing));
    let rewritten: Vec<_> = copied.map(|(edited, _)| rewrite(edited)).collect();
    let mut files = rewritten.into_iter().collect::<Result<Vec<_>, _>>()?;
    files.extend(new_files.into_iter().flatten().chain(new_network));
    files.extend(extra_files(project, schedule, extras)?);
    files.sort_by(|a, b| a.relative.cmp(&b.relative));
    if let Some([file, _]) = files.windows(2).find(|pair| pair[0].relative == pair[1].relative) {
        let message = "the output needs a file of this name for something else; rename this one";
        return Err(Error::new(ErrorKind::Usage, message).in_file(&file.relative));
    }
    Ok(files)
}

/// The files that change if the streams' statuses are given these latencies and failures.
pub(crate) fn restate(
    project: &Project,
    latencies: &Latencies,
    failures: &Failures,
) -> Result<Vec<(FileId, Vec<u8>)>, Error> {
    let mut editors = Editors::new(&project.sources);
    status::write(project, &project.network, latencies, failures, &mut editors)?;
    let rewritten = |(file, edits)| Ok((file, rewrite((project.sources.file(file), edits))?.bytes));
    editors.finish().map(rewritten).collect()
}

/// Refuses input that [`folder`] cannot copy. Files that lie too deep are left out, so the output
/// would pass without one that it needs.
pub(crate) fn check_input(project: &Project) -> Result<(), Error> {
    let is_unread = |found: &&Diagnostic| found.rule == Rule::UnreadInput && found.is_error();
    for found in project.diagnostics.iter().filter(is_unread) {
        let mut files =
            found.labels.iter().map(|label| &project.sources.file(label.span.file).input);
        if let Some(file) = files.find(|file| file.skipped.is_some()) {
            let message =
                format!("{}; {}", found.message, found.help.as_deref().unwrap_or_default());
            return Err(Error::new(ErrorKind::Usage, message).in_file(&file.name));
        }
    }
    Ok(())
}

fn rewrite((source, mut edits): (&SourceFile, Vec<Edit>)) -> Result<OutputFile, Error> {
    edits.sort_by_key(|(range, _)| (range.start, range.end));
    if let Some([_, (range, _)]) = edits.windows(2).find(|pair| pair[0].0.end > pair[1].0.start) {
        return Err(shared_text(source, range.start));
    }
    Ok(OutputFile { relative: source.input.relative.clone(), bytes: source.rewrite(edits) })
}

fn shared_text(source: &SourceFile, offset: usize) -> Error {
    let (line, column) = source.position(offset);
    let message =
        "an alias makes several streams share this text, and each needs its own; write it out";
    Error::new(ErrorKind::Usage, message).in_file(&source.input.name).at(line, column)
}

/// A node's name as part of a file's.
fn file_stem(name: &str) -> String {
    name.replace(|c: char| c.is_control() || matches!(c, '/' | '\\'), "_")
}

fn extra_files(
    project: &Project,
    schedule: &Schedule,
    extras: &Extras,
) -> Result<Vec<OutputFile>, Error> {
    let mut files = Vec::new();
    if extras.edit_config {
        let (gated, nothing_else) = (&schedule.gated_ports, &Configuration::default());
        files = configuration::edit_configs(project, schedule, gated, nothing_else)?;
    }
    let mut add =
        |path: String, bytes| files.push(OutputFile { relative: format!("deploy/{path}"), bytes });
    if extras.taprio {
        for (node, script) in taprio::scripts(&schedule.network)? {
            add(format!("taprio/{}.sh", file_stem(&schedule.network[node].name)), script);
        }
    }
    if extras.smt_lib {
        add("smt/schedule.smt2".into(), synth::smt_lib(&schedule.network)?.into_bytes());
    }
    Ok(files)
}
