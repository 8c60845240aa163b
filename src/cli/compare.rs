//! `tsnlint compare`.

use std::process::ExitCode;
use std::time::Duration;

use clap::ValueEnum;
use indexmap::IndexMap;
use serde_json::json;

use super::Context;
use super::args::{Input, MethodArg, TableFormat};
use crate::analysis::Method;
use crate::compare::{self, Figures, Metric, Options, Row, SlopeSizing};
use crate::error::Error;
use crate::model::{Bytes, Time};
use crate::report::Table;
use crate::report::text::{BOLD, count, optional, paint, safe};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// How the result is printed
    #[arg(long, value_enum, default_value_t)]
    format: TableFormat,
    #[command(flatten)]
    method: MethodArg,
    /// How idle slopes follow from the bandwidth that each class reserves
    #[arg(long, value_enum, value_name = "SIZING", default_value_t = SizingName::Shared)]
    idle_slope: SizingName,
    /// Give up a search for a schedule after this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = super::synth::seconds)]
    timeout: Duration,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum SizingName {
    /// A port's classes share 75% of it, in proportion to what they reserve
    Shared,
    /// Each class gets what it reserves, and no more
    Reserved,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let project = context.load(&args.input)?.project;
    let slopes = match args.idle_slope {
        SizingName::Shared => SlopeSizing::Shared,
        SizingName::Reserved => SlopeSizing::Reserved,
    };
    let options = Options { method: args.method.get(), slopes, timeout: args.timeout };
    let errors = project.diagnostics.iter().filter(|found| found.is_error()).count();
    if errors > 0 {
        context.status(&format!(
            "warning: the input has {}, which `tsnlint check` shows",
            count(errors, "error")
        ));
    }
    let rows =
        context.with_progress(|progress| compare::compare(&project.network, &options, progress))?;
    match args.format {
        TableFormat::Human => context.print(&human(&rows))?,
        TableFormat::Json => {
            let method = if options.method == Method::Tfa { "tfa" } else { "best" };
            context.print_json(&json!({"version": 1, "method": method, "architectures": rows}))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn human(rows: &[Row]) -> String {
    let mut latency = Table::new(
        &["architecture", "bounded", "deadlines met", "mean latency", "worst", "vs present"],
        1,
    );
    let mut rest = Table::new(
        &[
            "architecture",
            "mean jitter",
            "worst",
            "vs present",
            "mean backlog",
            "worst",
            "vs present",
        ],
        1,
    );
    let time = |ns: u64| Time::from_ns(ns as i64).to_string();
    for row in rows {
        let Some(figures) = &row.figures else { continue };
        let name = || std::iter::once(row.name.to_owned());
        latency.row(name().chain(counts(figures)).chain(cells(&figures.latency_ns, time)));
        let backlog = cells(&figures.backlog_bytes, |size| Bytes(size).to_string());
        rest.row(name().chain(cells(&figures.jitter_ns, time)).chain(backlog));
    }
    let mut text = format!("{latency}\n{rest}");
    if rows.iter().flat_map(|row| &row.figures).any(|figures| figures.bounded < figures.listeners) {
        text += "\nMeans and worst cases leave out what has no bound.\n";
    }
    text + &notes("Notes", rows, true) + &notes("Not compared", rows, false)
}

fn counts(figures: &Figures) -> [String; 2] {
    let met =
        (figures.deadlines > 0).then(|| format!("{}/{}", figures.deadlines_met, figures.deadlines));
    [format!("{}/{}", figures.bounded, figures.listeners), optional(met)]
}

fn cells(metric: &Metric, show: impl Fn(u64) -> String) -> [String; 3] {
    let ratio = metric.difference_ratio.map(|ratio| format!("{:+.1}%", ratio * 100.0));
    [optional(metric.mean.map(&show)), optional(metric.worst.map(&show)), optional(ratio)]
}

/// Each note once, under the architectures that it is about.
fn notes(heading: &str, rows: &[Row], has_figures: bool) -> String {
    let mut names: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for row in rows.iter().filter(|row| row.figures.is_some() == has_figures) {
        row.notes.iter().for_each(|note| names.entry(note).or_default().push(row.name));
    }
    let lines: String = names
        .iter()
        .map(|(note, names)| format!("  {}:\n    {}\n", names.join(", "), safe(note)))
        .collect();
    if lines.is_empty() { lines } else { format!("\n{}\n{lines}", paint(BOLD, heading)) }
}
