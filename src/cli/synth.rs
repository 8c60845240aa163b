//! `tsnlint synth`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::ValueEnum;
use toml::de::DeTable;

use super::Context;
use super::args::Input;
use super::check::Reporting;
use super::input::relative_to;
use crate::analysis::Analysis;
use crate::api::{Loaded, Request, Written};
use crate::emit::{self, Extras, OutputFile};
use crate::error::Error;
use crate::report::text::count;
use crate::rules::Policy;
use crate::synth::{self, Engine};

const EXTRAS: &str = "Files for other tools, under DIR/deploy";

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The folder to write the scheduled network to
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// How the schedule is searched for
    #[arg(long, value_enum, default_value_t = EngineName::Auto)]
    engine: EngineName,
    /// Give up after this long, with exit code 2
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Do not move streams that already have a valid schedule
    #[arg(long)]
    keep: bool,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    deployment: Deployment,
    /// The scheduling problem in SMT-LIB
    #[arg(long, help_heading = EXTRAS)]
    smt_lib: bool,
}

/// The files that put a result on the devices.
#[derive(Debug, clap::Args)]
pub(super) struct Deployment {
    /// A NETCONF edit-config for each device
    #[arg(long, visible_alias = "edit-config", help_heading = EXTRAS)]
    netconf: bool,
    /// A Linux script for each node, with its classes, gates, shapers and preemption
    #[arg(long, help_heading = EXTRAS)]
    taprio: bool,
}

impl Deployment {
    pub fn extras(&self) -> Extras {
        Extras { edit_config: self.netconf, taprio: self.taprio, ..Extras::default() }
    }
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum EngineName {
    /// Place streams one by one, and give Z3 those that do not fit
    Auto,
    /// Give Z3 the whole model at once
    Smt,
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let is_sane =
        |duration: &Duration| !duration.is_zero() && duration.as_secs() <= u32::MAX.into();
    duration.filter(is_sane).ok_or("give a number of seconds above zero, such as 60 or 0.5")
}

impl Args {
    fn request(&self) -> Request {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Smt => Engine::Smt,
        };
        Request {
            options: synth::Options { engine, timeout: Some(self.timeout), keep: self.keep },
            method: self.reporting.method.get(),
            extras: Extras { smt_lib: self.smt_lib, ..self.deployment.extras() },
        }
    }
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let loaded = context.load(&args.input)?;
    args.reporting.focus(&loaded.project.network)?;
    emit::check_destination(&args.out, &args.input.paths)?;
    let request = args.request();
    let adapt = |files: &mut [OutputFile]| {
        relocate_policy(&loaded, files, &args.out);
    };
    let written =
        context.with_progress(|progress| loaded.write_schedule(&request, adapt, progress))?;
    let unchecked = match written {
        Written::Files(unchecked) => unchecked,
        Written::Infeasible(proofs) => {
            context.status("There is no schedule, so nothing was written.");
            return args.reporting.show(loaded.conclude(Analysis::default(), proofs), context);
        }
    };
    // Only the input's text is still needed. The rest makes room for the check of the output.
    let input = loaded.into_sources();
    let output = context.with_progress(|progress| unchecked.check(&args.out, progress))?;
    let files = output.files();
    context.uninterrupted(|| emit::write_folder(&args.out, &files, &args.input.paths))?;
    context.status(&format!("Wrote {} to {}.", count(files.len(), "file"), args.out.display()));
    let mut checked = output.checked;
    checked.point_at_input(input);
    args.reporting.show(checked, context)
}

/// A relative `yang-dir` starts at the policy's folder, so the copy in `out` needs another.
pub(super) fn relocate_policy(loaded: &Loaded, files: &mut [OutputFile], out: &Path) -> Option<()> {
    let sources = &loaded.project.sources.files;
    let policy = sources.iter().find(|file| file.input.relative == Policy::FILE_NAME)?;
    let copy = files.iter_mut().find(|file| file.relative == Policy::FILE_NAME)?;
    let (home, out) = (Path::new(&policy.input.name).parent()?, emit::resolve(out).ok()?);
    let table = DeTable::parse(&policy.text).ok()?;
    let value = table.get_ref().get("yang-dir")?;
    let items = value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items);
    let edits = items.iter().filter_map(|item| {
        let folder = Path::new(item.get_ref().as_str()?);
        let target = emit::resolve(&home.join(folder)).ok().filter(|_| folder.is_relative())?;
        let way = relative_to(&target, &out);
        Some((item.span(), toml::Value::from(way.to_str()?).to_string()))
    });
    copy.bytes = policy.rewrite(edits.collect());
    Some(())
}
