//! Arguments that several commands take.

use std::path::PathBuf;

use clap::ValueEnum;

use crate::analysis::Method;
use crate::diagnostic::{Diagnostic, Severity};

/// A network, and how to read it.
#[derive(Debug, clap::Args)]
pub struct Input {
    /// A network's folder, or its files; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Default, clap::Args)]
pub struct Reading {
    /// Validate against the YANG modules in this folder; may be repeated
    #[arg(long, value_name = "DIR")]
    pub yang_dir: Vec<PathBuf>,
    /// The lint policy [default: the nearest tsnlint.toml]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, clap::Args)]
pub struct MethodArg {
    /// How bounds are computed
    #[arg(long, value_enum, default_value_t = MethodName::Best)]
    method: MethodName,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum MethodName {
    /// The least of all the sound bounds
    Best,
    /// Total flow analysis with leaky buckets
    Tfa,
    /// As best, with a longer search for loaded rings of many streams
    Deep,
}

impl MethodArg {
    pub fn get(self) -> Method {
        match self.method {
            MethodName::Best => Method::Best,
            MethodName::Tfa => Method::Tfa,
            MethodName::Deep => Method::Deep,
        }
    }
}

/// The `--format` of a command whose result is a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum)]
pub enum TableFormat {
    #[default]
    Human,
    Json,
}

#[derive(Debug, Clone, Copy, clap::Args)]
pub struct DenyArg {
    /// Make warnings errors
    #[arg(long, short = 'D', value_enum, value_name = "WHAT")]
    deny: Option<Denied>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Denied {
    Warnings,
}

impl DenyArg {
    pub fn apply(self, diagnostics: &mut [Diagnostic]) {
        let warnings = diagnostics.iter_mut().filter(|found| found.severity == Severity::Warning);
        if let Some(Denied::Warnings) = self.deny {
            warnings.for_each(|found| found.severity = Severity::Error);
        }
    }
}
