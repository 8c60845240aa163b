//! `tsnlint import`.

use std::process::ExitCode;

use super::Context;
use crate::error::Error;

#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _context: &Context) -> Result<ExitCode, Error> {
    unimplemented!()
}
