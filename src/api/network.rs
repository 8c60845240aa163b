//! A network, loaded from memory.

use std::fmt;
use std::path::{Path, PathBuf};

use super::monitor::monitored;
use super::{
    Configuration, Design, DesignOptions, File, Loaded, Monitor, Report, Request, Schedule,
    StreamReport, Synthesis, SynthesisOptions, Written,
};
use crate::analysis::{Analysis, Method};
use crate::error::{Error, ErrorKind};
use crate::source::InputFile;
use crate::{emit, spec};

/// A network that has been read, ready to be checked or scheduled any number of times.
pub struct Network(pub(super) Loaded);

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

    /// Reads a network from typed values. It gets the defaults and the notes that the same values
    /// would get in files. Labels point into [`spec::Network::to_files`].
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`], where a value is out of its range or a name refers to nothing.
    pub fn from_spec(network: &spec::Network) -> Result<Self, Error> {
        let Self(mut loaded) = Self::load(network.to_files()?)?;
        let project = &mut loaded.project;
        spec::refuse_faults(&project.diagnostics)?;
        // 802.1Qcc has no way to ask for strict priority.
        for (stream, wanted) in project.network.streams.iter_mut().zip(&network.streams) {
            stream.shaper = wanted.selection().map(|value| stream.max_frame.map(|_| value));
        }
        Ok(Self(loaded))
    }

    /// What the devices and the talkers are set to, and the route of each stream.
    #[must_use]
    pub fn configuration(&self) -> Configuration {
        Configuration::of(&self.0.project.network)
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

    /// As [`Network::check`], with the [`Budget`](super::Budget) of each hop that has a bound.
    #[must_use]
    pub fn explain(&self, method: Method) -> Report {
        let (analysis, diagnostics) = self.0.assess(method);
        let network = &self.0.project.network;
        let rows = |id| StreamReport::with_budgets(network, &analysis, id);
        let mut report = Report::new(&self.0.project, &analysis, &diagnostics);
        report.streams = network.stream_ids().flat_map(rows).collect();
        report
    }

    /// Schedules the time-triggered streams, as `tsnlint synth` does, and checks the files that
    /// result. The crate's documentation has an example.
    ///
    /// # Errors
    ///
    /// The time ran out, or a limit is passed. A proof that there is no schedule is no error here,
    /// but [`Synthesis::Infeasible`].
    pub fn synthesize(&self, options: &SynthesisOptions) -> Result<Synthesis, Error> {
        self.synthesize_with(options, &())
    }

    /// As [`Network::synthesize`], with a `monitor` that hears of the progress and can cancel.
    pub fn synthesize_with(
        &self,
        options: &SynthesisOptions,
        monitor: &dyn Monitor,
    ) -> Result<Synthesis, Error> {
        let SynthesisOptions { engine, timeout, keep, method } = *options;
        let options = crate::synth::Options { engine, timeout, keep };
        let request = Request { options, method, ..Request::default() };
        let written =
            monitored(monitor, |progress| self.0.synthesize(&request, Path::new(""), progress))?;
        Ok(match written {
            Written::Files(output) => {
                Synthesis::Scheduled(Schedule::new(File::all_of(&output), &output.checked))
            }
            Written::Infeasible(proofs) => {
                Synthesis::Infeasible(Report::new(&self.0.project, &Analysis::default(), &proofs))
            }
        })
    }

    /// Chooses all that the network leaves open, as `tsnlint design` does, and checks the files that
    /// result.
    ///
    /// # Errors
    ///
    /// There are no streams or no links, a table has an error, a limit is passed, or the time ran
    /// out before the time-triggered streams had a schedule. A design that misses a deadline is no
    /// error: see [`Design::passed`].
    pub fn design(&self, options: &DesignOptions) -> Result<Design, Error> {
        self.design_with(options, &())
    }

    /// As [`Network::design`], with a `monitor` that hears of the progress and can cancel.
    pub fn design_with(
        &self,
        options: &DesignOptions,
        monitor: &dyn Monitor,
    ) -> Result<Design, Error> {
        self.0.refuse_table_errors()?;
        let network = &self.0.project.network;
        if network.streams.is_empty() || network.ports.iter().all(|port| port.peer.is_none()) {
            let missing = if network.streams.is_empty() { "streams" } else { "links" };
            let message = format!("nothing to design: the network has no {missing}");
            return Err(Error::new(ErrorKind::NothingToCheck, message));
        }
        let request = Request { method: options.method, ..Request::default() };
        let designed = monitored(monitor, |progress| {
            self.0.design(&options.for_search(), &request, Path::new(""), |_| (), progress)
        })?;
        Ok(Design::new(designed, &self.0.project))
    }
}

impl spec::Network {
    /// The folder that says the same: `network.xml`, `streams.xml`, and a file for each node with
    /// gates, shapers or preemption. Add a policy or the dumps of devices, and [`Network::load`] it.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`], where a value is out of its range or a name refers to nothing.
    pub fn to_files(&self) -> Result<Vec<File>, Error> {
        self.validate()?;
        let files = emit::typed::files(self)?.into_iter();
        Ok(files.map(|file| File::new(file.relative, file.bytes)).collect())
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

/// Leaves out the contents of the files, as [`File`] does.
impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.0.project.sources.files.iter().map(|f| &f.input.name).collect();
        f.debug_struct("Network").field("files", &files).finish_non_exhaustive()
    }
}
