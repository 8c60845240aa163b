//! `tsnlint simulate`.

mod failures;
mod human;
mod json;
mod rows;

use std::process::ExitCode;

use self::rows::Rows;
use super::args::{Input, MethodArg, TableFormat};
use super::{Context, verdict};
use crate::error::{Error, ErrorKind};
use crate::sim;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: TableFormat,
    #[command(flatten)]
    method: MethodArg,
    /// Seeds the search; the same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Runs to spend on each listener and each queue [default: what takes a few seconds]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,
    /// Send every frame at its largest size
    #[arg(long)]
    full_frames: bool,
    /// Keep clocks and TT talkers exact, and each bridge delay at its longest
    #[arg(long)]
    exact_timing: bool,
    /// Simulate with the link at this port down, in both directions; may be repeated
    #[arg(long, value_name = "NODE:PORT")]
    fail: Vec<String>,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let checked = context.check(&args.input, args.method.get())?;
    let network = &checked.project.network;
    if network.streams.iter().all(|stream| stream.hops.is_empty()) {
        let message =
            "there is no stream with a route to simulate; `tsnlint check` says what is missing";
        return Err(Error::new(ErrorKind::NothingToCheck, message));
    }
    let failed = failures::ports_named(network, &args.fail)?;
    let options = sim::Options {
        seed: args.seed,
        runs: args.runs,
        vary_frames: !args.full_frames,
        vary_timing: !args.exact_timing,
        vary_gate_looks: sim::holds_for_any_look(&checked.analysis),
        failed: &failed,
        ..sim::Options::default()
    };
    let seen = context.with_progress(|progress| sim::simulate(network, &options, progress));
    let rows = Rows::new(network, &checked.analysis, &seen, &options);
    match args.format {
        TableFormat::Human => context.print(&human::render(&checked, &rows))?,
        TableFormat::Json => context.print_json(&json::render(&checked, &rows))?,
    }
    Ok(verdict(checked.passed() && !rows.shows_a_failure()))
}
