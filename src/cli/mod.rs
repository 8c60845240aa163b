//! Arguments and exit codes.

mod args;
mod base;
mod check;
mod compare;
mod completions;
mod context;
mod design;
mod diff;
mod explain;
mod fix;
mod git;
mod import;
mod init;
mod input;
mod logger;
mod networks;
mod progress;
mod report;
mod simulate;
mod synth;

use std::process::ExitCode;

use anstream::ColorChoice;
use clap::{Parser, Subcommand};

use crate::report::text::{BAD, paint, safe_lines};
use context::Context;

const NO_VERDICT: u8 = 2;

/// Checks TSN configurations, synthesizes gate control lists, and proves latency, jitter and
/// buffer bounds
#[derive(Debug, Parser)]
#[command(name = "tsnlint", version, max_term_width = context::WIDTH)]
#[command(after_help = "Exit code: 0 without an error, 1 with one, 2 if there is no verdict.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// When to use colour; `auto` heeds NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    #[arg(help_heading = "Global options")]
    color: clap::ColorChoice,
    /// Show no progress or status on standard error
    #[arg(long, short, global = true, help_heading = "Global options")]
    quiet: bool,
    /// Trace what is read, assumed and tried, and for how long; twice for more detail
    #[arg(long, short, global = true, action = clap::ArgAction::Count)]
    #[arg(help_heading = "Global options")]
    verbose: u8,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Lint a network, and bound the latency, jitter and backlog of its streams
    Check(check::Args),
    /// Schedule the time-triggered streams, write the network with its gate lists, and check it
    Synth(synth::Args),
    /// Choose all that is left open, write the complete configuration, and check it
    Design(design::Args),
    /// Show the findings that a change adds and fixes, and the bounds that it moves
    Diff(diff::Args),
    /// Run the same traffic under each shaper architecture, side by side
    Compare(compare::Args),
    /// Simulate frame by frame, and show the worst latency seen beside each bound
    Simulate(simulate::Args),
    /// Write one self-contained HTML page with the findings and pictures
    Report(report::Args),
    /// Write a commented network.xml for the files in a folder, or starter tables in an empty one
    Init(init::Args),
    /// Convert another tool's files to a network folder
    Import(import::Args),
    /// Say what a rule means and how to fix it
    Explain(explain::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

/// Runs the command line of this process.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    logger::install(cli.verbose);
    let color = match cli.color {
        clap::ColorChoice::Auto => ColorChoice::Auto,
        clap::ColorChoice::Always => ColorChoice::Always,
        clap::ColorChoice::Never => ColorChoice::Never,
    };
    let context = Context { color, quiet: cli.quiet };
    let outcome = match cli.command {
        Command::Check(args) => check::run(args, &context),
        Command::Synth(args) => synth::run(args, &context),
        Command::Design(args) => design::run(args, &context),
        Command::Diff(args) => diff::run(args, &context),
        Command::Explain(args) => explain::run(args, &context),
        Command::Completions(args) => completions::run(args, &context),
        Command::Compare(args) => compare::run(args, &context),
        Command::Simulate(args) => simulate::run(args, &context),
        Command::Report(args) => report::run(args, &context),
        Command::Init(args) => init::run(args, &context),
        Command::Import(args) => import::run(args, &context),
    };
    outcome.unwrap_or_else(|error| {
        let message = safe_lines(&error.to_string());
        context.print_stderr(&format!("{}: {message}\n", paint(BAD, "error")));
        ExitCode::from(NO_VERDICT)
    })
}

/// Exit 0 for a pass, and 1 for at least one error.
fn verdict(passed: bool) -> ExitCode {
    if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The end of a message about a name that is not known.
fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let nearest = crate::diagnostic::words::nearest(name, known);
    nearest.map(|nearest| format!("; did you mean `{nearest}`?")).unwrap_or_default()
}
