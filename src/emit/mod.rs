//! From the model back to files.
#![allow(unused_variables)]

use std::path::{Path, PathBuf};

use crate::analysis::Analysis;
use crate::error::Error;
use crate::ingest::Project;
use crate::model::Network;
use crate::synth::Schedule;

/// A file of a network folder.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct OutputFile {
    /// The path inside the folder, with `/`.
    pub relative: String,
    pub bytes: Vec<u8>,
}

impl OutputFile {
    /// Whether this is one of the [`Extras`], which are no part of the network.
    pub fn is_extra(&self) -> bool {
        unimplemented!()
    }
}

/// Files for other tools, written on request.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extras {
    pub edit_config: bool,
    pub taprio: bool,
    pub smt_lib: bool,
}

/// Every input file with the schedule written into it. `analysis` is that of `schedule.network`.
pub(crate) fn folder(
    project: &Project,
    schedule: &Schedule,
    analysis: &Analysis,
    extras: &Extras,
) -> Result<Vec<OutputFile>, Error> {
    unimplemented!()
}

/// A whole network folder from a model.
pub(crate) fn network_files(network: &Network) -> Vec<OutputFile> {
    unimplemented!()
}

/// Fails if [`write_folder`] would refuse `folder`, so that no long search is wasted.
pub(crate) fn check_destination(folder: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
    unimplemented!()
}

/// Writes a folder whole or not at all. `inputs` are the paths that the user named.
pub(crate) fn write_folder(
    folder: &Path,
    files: &[OutputFile],
    inputs: &[PathBuf],
) -> Result<(), Error> {
    unimplemented!()
}

/// Writes a file whole or not at all. `inputs` are the files that were read.
pub(crate) fn write_file(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), Error> {
    unimplemented!()
}
