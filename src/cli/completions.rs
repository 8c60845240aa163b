//! `tsnlint completions`.

use std::process::ExitCode;

use clap::CommandFactory;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;

use super::{Cli, Context};
use crate::diagnostic::Rule;
use crate::error::Error;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    // Only here are the rules listed as values: `--help` would be swamped by them.
    let rules = PossibleValuesParser::new(Rule::ALL.iter().map(|rule| rule.id()));
    let mut command = Cli::command().mut_subcommand("explain", |explain| {
        explain.mut_arg("rule", |arg| arg.value_parser(rules))
    });
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "tsnlint", &mut script);
    context.print_verbatim(&String::from_utf8_lossy(&script))?;
    Ok(ExitCode::SUCCESS)
}
