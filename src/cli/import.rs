//! `tsnlint import`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Subcommand, ValueEnum};

use super::Context;
use crate::emit;
use crate::error::{Error, ErrorKind};
use crate::import::tsnkit::{self, RateUnit};
use crate::model::{Network, Rate};
use crate::report::text::count;
use crate::source::{self, InputFile};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    tool: Tool,
}

#[derive(Debug, Subcommand)]
enum Tool {
    /// Convert a scheduling problem of TSNKit
    Tsnkit(Tsnkit),
}

#[derive(Debug, clap::Args)]
struct Tsnkit {
    /// Columns: stream,src,dst,size,period,deadline,jitter
    #[arg(value_name = "STREAMS.csv")]
    streams: PathBuf,
    /// Columns: link,q_num,rate,t_proc,t_prop
    #[arg(value_name = "TOPOLOGY.csv")]
    topology: PathBuf,
    /// The folder to write: a new one, an empty one, or an earlier output
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// What the rate column counts [default: bit-per-ns]
    #[arg(long, value_enum, value_name = "UNIT")]
    rate_unit: Option<UnitName>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum UnitName {
    /// 0.1 is 100 Mbit/s
    BitPerNs,
    /// 10 is 100 Mbit/s
    NsPerBit,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let Tool::Tsnkit(args) = args.tool;
    let unit = match args.rate_unit {
        Some(UnitName::NsPerBit) => RateUnit::NanosecondsPerBit,
        Some(UnitName::BitPerNs) | None => RateUnit::BitsPerNanosecond,
    };
    let network = tsnkit::network(&read(&args.streams)?, &read(&args.topology)?, unit)?;
    let files = emit::network_files(&network)?;
    context
        .uninterrupted(|| emit::write_folder(&args.out, &files, &[args.streams, args.topology]))?;
    if let (None, Some(rate)) = (args.rate_unit, ambiguous_rate(&network)) {
        context.status(&format!(
            "note: rate {rate} was read as {rate} Gbit/s; if it means {} Mbit/s, pass --rate-unit ns-per-bit",
            1000 / rate
        ));
    }
    let (streams, nodes) =
        (count(network.streams.len(), "stream"), count(network.nodes.len(), "node"));
    context.status(&format!("Wrote {streams} and {nodes} to {}", args.out.display()));
    Ok(ExitCode::SUCCESS)
}

fn read(path: &Path) -> Result<InputFile, Error> {
    let is_folder = || {
        Error::new(ErrorKind::Usage, "is a folder; name a CSV file").in_file(path.to_string_lossy())
    };
    if path.is_dir() {
        return Err(is_folder());
    }
    source::read_paths(&[path.into()])?.pop().ok_or_else(is_folder)
}

/// A rate that TSNKit accepts, and whose meaning depends on the unit.
fn ambiguous_rate(network: &Network) -> Option<u64> {
    let is_used = |rate: &u64| {
        network.ports.iter().any(|port| port.speed.value == Rate(rate * 1_000_000_000))
    };
    [10, 100, 1000].into_iter().find(is_used)
}
