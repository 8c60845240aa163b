//! The bounds as CSV (RFC 4180), with a row for each listener. An empty cell is no bound, or no
//! requirement.

use super::text::safe;
use crate::api::{Report, StreamReport};

const COLUMNS: [&str; 10] = [
    "stream",
    "id",
    "listener",
    "latency_max_ns",
    "latency_min_ns",
    "jitter_ns",
    "accumulated_latency_ns",
    "deadline_ns",
    "slack_ns",
    "route",
];

pub(super) fn render(report: &Report) -> String {
    table(&COLUMNS, report.streams.iter().map(cells))
}

/// With a last column for the network's folder.
pub(super) fn render_several(reports: &[(&str, Report)]) -> String {
    let rows = reports.iter().flat_map(|(name, report)| {
        report.streams.iter().map(move |row| [cells(row), vec![as_text(name)]].concat())
    });
    table(&[&COLUMNS[..], &["network"]].concat(), rows)
}

fn cells(row: &StreamReport) -> Vec<String> {
    let names = [row.label(), &row.id, &row.listener].map(as_text);
    let times = [
        row.latency_max_ns,
        row.latency_min_ns,
        row.jitter_ns,
        row.accumulated_latency_ns,
        row.deadline_ns,
        row.slack_ns(),
    ];
    let times = times.map(|time| time.map(|ns| ns.to_string()).unwrap_or_default());
    let route: Vec<_> = row.hops.iter().map(|hop| hop.port.as_str()).collect();
    names.into_iter().chain(times).chain([as_text(&route.join(" "))]).collect()
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. One that
/// splits at semicolons starts a cell after each of those too.
fn as_text(name: &str) -> String {
    const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let guard = |part: &str| {
        let is_formula = part
            .trim_start_matches(|c: char| c.is_whitespace() || c == '"')
            .starts_with(FORMULA_SIGNS);
        if is_formula { format!("'{part}") } else { part.to_owned() }
    };
    safe(name).split(';').map(guard).collect::<Vec<_>>().join(";")
}

fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let header = header.iter().map(|&name| name.to_owned()).collect();
    for row in std::iter::once(header).chain(rows) {
        writer.write_record(row).expect("rows of one length, written to memory");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}
