//! The output formats.

pub(crate) mod budget;
pub(crate) mod change;
mod ci;
mod concise;
mod coverage;
mod csv;
mod findings;
mod github;
mod gitlab;
mod human;
mod junit;
mod sarif;
pub(crate) mod several;
mod snippets;
pub(crate) mod summary;
mod table;
pub(crate) mod text;
mod times;

pub(crate) use ci::repository_path;
pub(crate) use human::{Layout, diagnostics as human_diagnostics};
pub(crate) use table::Table;
pub(crate) use times::TimeScale;

use crate::api::{Checked, Report};
use crate::model::StreamId;

/// The forms of a check's report.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, clap::ValueEnum)]
pub(crate) enum Format {
    /// Findings with their lines, and a summary
    #[default]
    Human,
    /// One line for each finding
    Concise,
    /// Findings and all bounds
    Json,
    /// The bounds, with a row for each listener
    Csv,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// GitHub Actions annotations
    Github,
    /// GitLab Code Quality
    Gitlab,
    /// JUnit XML
    Junit,
}

/// Which bounds a report dwells on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Focus {
    Summary,
    /// Every finding, stream and queue.
    All,
    /// One stream's budget, hop by hop.
    Stream(StreamId),
}

pub(crate) fn render(checked: &Checked, format: Format, focus: Focus, layout: Layout) -> String {
    let mut report = checked.report();
    match format {
        Format::Human => {
            let account = report.coverage.as_deref().map(coverage::render).unwrap_or_default();
            account + &human::render(checked, &report, focus, layout)
        }
        Format::Json => {
            if let Focus::Stream(stream) = focus {
                report.streams = checked.budgets(stream);
            }
            to_json(&report)
        }
        _ => render_for_services(&report, format, fallback_file(checked)),
    }
}

/// The formats that need nothing but the report.
fn render_for_services(report: &Report, format: Format, fallback_file: &str) -> String {
    match format {
        Format::Json => to_json(report),
        Format::Human | Format::Concise => concise::render(&report.diagnostics, fallback_file),
        Format::Csv => csv::render(report),
        Format::Sarif => sarif::render(&report.diagnostics, fallback_file),
        Format::Github => github::render(&report.diagnostics),
        Format::Gitlab => gitlab::render(&report.diagnostics, fallback_file),
        Format::Junit => junit::render(report),
    }
}

/// Where a finding without a place is put, in the formats that need one.
fn fallback_file(checked: &Checked) -> &str {
    let files = &checked.project.sources.files;
    let home = files.iter().find(|file| file.input.relative == "network.xml").or(files.first());
    home.map_or("", |file| &file.input.name)
}

/// Indented JSON, with a final newline.
pub(crate) fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("reports have only strings as keys") + "\n"
}
