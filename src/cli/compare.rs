//! `tsnlint compare`.

use std::process::ExitCode;
use std::time::Duration;

use clap::ValueEnum;
use indexmap::IndexMap;
use serde_json::json;

use super::Context;
use super::args::{Input, MethodArg, TableFormat};
use crate::compare::{self, Figures, Metric, Options, Row, SlopeSizing};
use crate::diagnostic::words::list;
use crate::error::Error;
use crate::model::{Bytes, Time};
use crate::report::text::{BOLD, count, optional, paint, safe};
use crate::report::{Table, TimeScale};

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
            let method = options.method.id();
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
    let all_figures = || rows.iter().flat_map(|row| &row.figures);
    let worst = all_figures().filter_map(|figures| figures.latency_ns.worst);
    let scale = TimeScale::fitting(worst.map(|ns| Time::from_ns(ns as i64)));
    let time = |ns: u64| scale.rounded_up(Time::from_ns(ns as i64));
    for row in rows {
        let Some(figures) = &row.figures else { continue };
        let name = || std::iter::once(row.name.to_owned());
        latency.row(name().chain(counts(figures)).chain(cells(&figures.latency_ns, time)));
        let backlog = cells(&figures.backlog_bytes, |size| Bytes(size).to_string());
        rest.row(name().chain(cells(&figures.jitter_ns, time)).chain(backlog));
    }
    let mut text = format!("{latency}\n{rest}");
    text += "\n`vs present` takes the change of each listener (for backlog, each port) in percent, and \
             averages those.\n";
    text.extend(opposite_signs(rows));
    if all_figures().any(|figures| figures.bounded < figures.listeners) {
        text += "Means and worst cases leave out what has no bound.\n";
    }
    text + &notes("Notes", rows, true) + &notes("Not compared", rows, false)
}

/// Says why a mean and its percentage can point in opposite directions, if in some row they do.
fn opposite_signs(rows: &[Row]) -> Option<String> {
    let metrics =
        |figures: &Figures| [figures.latency_ns, figures.jitter_ns, figures.backlog_bytes];
    let present = metrics(rows.first()?.figures.as_ref()?);
    let disagrees = |(new, old): (Metric, Metric)| match (new.mean, old.mean, new.difference_ratio)
    {
        (Some(new), Some(old), Some(ratio)) => {
            (new < old && ratio > 0.0) || (new > old && ratio < 0.0)
        }
        _ => false,
    };
    let has_both = |figures: &Figures| metrics(figures).into_iter().zip(present).any(disagrees);
    let odd = rows.iter().filter(|row| row.figures.as_ref().is_some_and(has_both));
    let names: Vec<_> = odd.map(|row| row.name).collect();
    (!names.is_empty()).then(|| {
        format!(
            "In {}, a mean and its percentage point opposite ways.\nThat is because large figures \
             weigh most in a mean, while a small one that doubles counts as +100%.\n",
            list(names)
        )
    })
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
