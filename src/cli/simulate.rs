//! `tsnlint simulate`.

use std::process::ExitCode;

use super::Context;
use super::args::Input;
use crate::error::Error;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn run(_args: Args, _context: &Context) -> Result<ExitCode, Error> {
    unimplemented!()
}
