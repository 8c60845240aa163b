//! A network, loaded from memory.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{Loaded, Report, Request, Schedule, Synthesis, SynthesisOptions, Written};
use crate::analysis::{Analysis, Method};
use crate::error::{Error, ErrorKind};
use crate::progress::SILENT;
use crate::source::InputFile;

/// One file of a network's folder, in memory.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// The path inside the folder, with `/`. A device takes its name from it: `NODE.xml`, or
    /// `NODE/FRAGMENT.xml`. The policy is `tsnlint.toml`.
    pub path: String,
    /// The bytes, in any encoding that the command reads.
    pub contents: Vec<u8>,
}

impl File {
    /// A file from its path inside the network's folder, and its text or bytes.
    pub fn new(path: impl Into<String>, contents: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), contents: contents.into() }
    }
}

/// A network that has been read, ready to be checked or scheduled any number of times.
pub struct Network(Loaded);

impl Network {
    /// Reads a network from the files of its folder, in any order. Files of no known kind are
    /// skipped. Nothing is read from disk, so the policy's `yang-dir` has no effect.
    ///
    /// # Errors
    ///
    /// Where the command would exit with 2: a file is not well-formed, there is nothing to check,
    /// or a limit is passed. A mistake in the configuration is no error here, but a finding of
    /// [`Network::check`].
    ///
    /// ```
    /// use tsnlint::{ErrorKind, File, Network};
    ///
    /// let error = Network::load([File::new("sw.xml", "<interfaces>\n</interface>")]).unwrap_err();
    /// assert_eq!(error.kind, ErrorKind::Malformed);
    /// assert_eq!((error.file.as_deref(), error.position), (Some("sw.xml"), Some((2, 1))));
    /// ```
    pub fn load(files: impl IntoIterator<Item = File>) -> Result<Self, Error> {
        Self::load_with_yang(files, &[])
    }

    /// As [`Network::load`], and validates the files against the YANG modules in these folders,
    /// as `--yang-dir` does. They are read from disk, here and by [`Network::synthesize`].
    pub fn load_with_yang(
        files: impl IntoIterator<Item = File>,
        yang_dirs: &[PathBuf],
    ) -> Result<Self, Error> {
        let input = |File { path, contents }| InputFile {
            name: path.clone(),
            relative: path,
            bytes: contents,
            explicit: false,
            skipped: None,
        };
        let mut files: Vec<_> = files.into_iter().map(input).collect();
        files.sort_by(|a, b| a.relative.cmp(&b.relative));
        check_paths(&files)?;
        Loaded::new(files, yang_dirs.into()).map(Self)
    }

    /// Applies the rules and bounds every stream, as `tsnlint check` does.
    ///
    /// ```
    /// use tsnlint::{File, Method, Network};
    ///
    /// # let dump = include_str!("../../examples/switch.xml");
    /// let report = Network::load([File::new("switch.xml", dump)])?.check(Method::Best);
    /// assert!(!report.passed());
    /// assert_eq!(report.diagnostics[0].rule, "gcl-overruns-cycle");
    /// # Ok::<(), tsnlint::Error>(())
    /// ```
    #[must_use]
    pub fn check(&self, method: Method) -> Report {
        let (analysis, diagnostics) = self.0.assess(method);
        Report::new(&self.0.project, &analysis, &diagnostics)
    }

    /// Schedules the time-triggered streams, as `tsnlint synth` does, and checks the files that
    /// result. The crate's documentation has an example.
    ///
    /// # Errors
    ///
    /// The time ran out, or a limit is passed. A proof that there is no schedule is no error here,
    /// but [`Synthesis::Infeasible`].
    pub fn synthesize(&self, options: &SynthesisOptions) -> Result<Synthesis, Error> {
        let SynthesisOptions { engine, timeout, keep, method } = *options;
        let options = crate::synth::Options { engine, timeout, keep };
        let request = Request { options, method, ..Request::default() };
        Ok(match self.0.synthesize(&request, Path::new(""), SILENT)? {
            Written::Files(output) => {
                let files = output.files().into_iter().map(|(path, bytes)| File::new(path, bytes));
                Synthesis::Scheduled(Schedule::new(files.collect(), &output.checked))
            }
            Written::Infeasible(proofs) => {
                Synthesis::Infeasible(Report::new(&self.0.project, &Analysis::default(), &proofs))
            }
        })
    }
}

/// A file deeper than a device's fragments, or given twice, would be misread without a word.
fn check_paths(sorted: &[InputFile]) -> Result<(), Error> {
    let is_stray = |file: &&InputFile| {
        let mut parts = file.relative.split('/');
        parts.clone().count() > 2 || parts.any(|part| matches!(part, "" | "." | ".."))
    };
    let fault =
        |file: &InputFile, message| Err(Error::new(ErrorKind::Usage, message).in_file(&file.name));
    if let Some(file) = sorted.iter().find(is_stray) {
        return fault(file, "a path inside the network's folder is FILE or NODE/FILE");
    }
    match sorted.windows(2).find(|pair| pair[0].relative == pair[1].relative) {
        Some(pair) => fault(&pair[0], "two files have this path"),
        None => Ok(()),
    }
}

/// Leaves out the contents: a device's dump holds keys, and this may end up in a log.
impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("File").field("path", &self.path).finish_non_exhaustive()
    }
}

/// Leaves out the contents of the files, as [`File`] does.
impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.0.project.sources.files.iter().map(|f| &f.input.name).collect();
        f.debug_struct("Network").field("files", &files).finish_non_exhaustive()
    }
}
