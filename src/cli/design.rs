//! `tsnlint design`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::ValueEnum;

use super::Context;
use super::args::Input;
use super::check::Reporting;
use super::synth::{Deployment, relocate_policy, seconds};
use crate::analysis::Analysis;
use crate::api::{Designed, Request};
use crate::design::{self, Advice, Free, SummaryRow};
use crate::emit::{self, OutputFile};
use crate::error::{Error, ErrorKind};
use crate::report::Table;
use crate::report::text::count;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The folder to write the designed network to
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// Also change these where the input states them
    #[arg(long, value_enum, value_delimiter = ',', value_name = "WHAT")]
    free: Vec<Freedom>,
    /// Add the meters and filters that keep a faulty talker from harming others
    #[arg(long)]
    police: bool,
    /// Stop searching after this long, and write the best so far
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Do not move streams that already meet their limits
    #[arg(long)]
    keep: bool,
    /// The same seed gives the same design
    #[arg(long, value_name = "NUMBER", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    deployment: Deployment,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Freedom {
    Priorities,
    Routes,
    Slopes,
}

impl Args {
    fn options(&self) -> design::Options {
        let free = Free {
            priorities: self.free.contains(&Freedom::Priorities),
            routes: self.free.contains(&Freedom::Routes),
            slopes: self.free.contains(&Freedom::Slopes),
        };
        let Self { keep, police, seed, timeout, .. } = *self;
        design::Options {
            free,
            keep,
            police,
            seed,
            timeout: Some(timeout),
            ..design::Options::default()
        }
    }

    fn request(&self) -> Request {
        let extras = self.deployment.extras();
        Request { method: self.reporting.method.get(), extras, ..Request::default() }
    }
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let loaded = context.load(&args.input)?;
    args.reporting.focus(&loaded.project.network)?;
    emit::check_destination(&args.out, &args.input.paths)?;
    let faults = loaded.table_errors();
    if !faults.is_empty() {
        context.status("The tables have errors, so nothing was written.");
        return args.reporting.show(loaded.conclude(Analysis::default(), faults), context);
    }
    let network = &loaded.project.network;
    if network.streams.is_empty() || network.ports.iter().all(|port| port.peer.is_none()) {
        let missing = if network.streams.is_empty() { "streams" } else { "links" };
        let message = format!(
            "nothing to design: no file gives the {missing}; `tsnlint init` in an empty folder shows what does"
        );
        return Err(Error::new(ErrorKind::NothingToCheck, message));
    }
    let adapt = |files: &mut [OutputFile]| {
        relocate_policy(&loaded, files, &args.out);
    };
    let Designed { output, summary, advice, remarks, input_findings } =
        context.with_progress(|progress| {
            loaded.design(&args.options(), &args.request(), &args.out, adapt, progress)
        })?;
    let files = output.files();
    context.uninterrupted(|| emit::write_folder(&args.out, &files, &args.input.paths))?;
    let (written, mut checked) = (count(files.len(), "file"), output.checked);
    checked.point_at_project(loaded.project, input_findings);
    let passed = checked.passed();
    let code = args.reporting.show(checked, context)?;

    context.status(&format!("\nWrote {written} to {}.", args.out.display()));
    if !context.quiet && !summary.is_empty() {
        context.print_stderr(&table(&summary).to_string());
    }
    remarks.iter().for_each(|remark| context.status(&format!("note: {remark}")));
    // The search judges by a quicker form of the analysis, which may miss a limit that the check proves.
    let is_unmet = |advice: &Advice| matches!(advice, Advice::Contested(_));
    for advice in advice.iter().filter(|advice| !passed || is_unmet(advice)) {
        context.status(&match advice {
            Advice::Missed(text) | Advice::Contested(text) => format!("not met: {text}"),
            Advice::Impossible(proof) => format!("impossible: {proof}"),
            Advice::Helps(change) => format!("help: {change}"),
        });
    }
    Ok(if advice.iter().any(is_unmet) { ExitCode::FAILURE } else { code })
}

fn table(summary: &[SummaryRow]) -> Table {
    let mut table = Table::new(&["setting", "chosen", "changed", "result"], 4);
    for SummaryRow { what, chosen, changed, detail } in summary {
        table.row([what.to_string(), chosen.to_string(), changed.to_string(), detail.clone()]);
    }
    table
}
