//! One report for several networks.

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::text::safe;
use super::{Focus, Format, Layout, csv, fallback_file, render, render_for_services, to_json};
use crate::api::{Checked, Report};

/// `networks` are the folder and the check of each.
pub(crate) fn checks(
    networks: &[(String, Checked)],
    format: Format,
    focus: Focus,
    layout: Layout,
) -> String {
    let each = || {
        networks
            .iter()
            .map(|(name, checked)| (name.as_str(), render(checked, format, focus, layout)))
    };
    let reports = || networks.iter().map(|(name, checked)| (name.as_str(), checked.report()));
    match format {
        Format::Human => {
            let failed = networks.iter().filter(|(_, checked)| !checked.passed());
            under_headings(each()) + &verdict(failed.map(|(name, _)| name.as_str()))
        }
        Format::Json => joined_json(each()),
        Format::Csv => csv::render_several(&reports().collect::<Vec<_>>()),
        Format::Concise | Format::Github => each().map(|(_, text)| text).collect(),
        Format::Sarif | Format::Gitlab | Format::Junit => {
            let whole = reports().map(told_apart).reduce(joined).zip(networks.first());
            whole.map_or(String::new(), |(report, (_, first))| {
                render_for_services(&report, format, fallback_file(first))
            })
        }
    }
}

pub(crate) fn under_headings<'a>(texts: impl Iterator<Item = (&'a str, String)>) -> String {
    texts.map(|(name, text)| format!("== {} ==\n{text}\n", safe(name))).collect()
}

/// The last line, which would otherwise be the verdict of the last network alone.
pub(crate) fn verdict<'a>(failed: impl Iterator<Item = &'a str>) -> String {
    match failed.map(safe).collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => "Every network passed.\n".into(),
        names => format!("Failed in: {names}\n"),
    }
}

/// Joins the lists of JSON reports, and gives each row the field `network`.
pub(crate) fn joined_json<'a>(reports: impl Iterator<Item = (&'a str, String)>) -> String {
    let mut whole = serde_json::Map::new();
    for (name, text) in reports {
        let Ok(Value::Object(fields)) = serde_json::from_str(&text) else { continue };
        for (key, mut value) in fields {
            for row in value.as_array_mut().into_iter().flatten() {
                row["network"] = name.into();
                if let Some(Value::String(fingerprint)) = row.get_mut("fingerprint") {
                    *fingerprint = in_network(name, fingerprint);
                }
            }
            match (whole.get_mut(&key), value) {
                (Some(Value::Array(rows)), Value::Array(more)) => rows.extend(more),
                (_, value) => drop(whole.insert(key, value)),
            }
        }
    }
    to_json(&whole)
}

/// Two networks may have the same names, and services drop what they take for a repeat.
fn told_apart((name, mut report): (&str, Report)) -> Report {
    for found in &mut report.diagnostics {
        found.fingerprint = in_network(name, &found.fingerprint);
        found.streams.iter_mut().for_each(|id| *id = format!("{name}: {id}"));
    }
    for row in &mut report.streams {
        row.name = Some(format!("{name}: {}", row.label()));
        row.id = format!("{name}: {}", row.id);
    }
    report
}

fn in_network(name: &str, fingerprint: &str) -> String {
    let hash = Sha256::digest(format!("{}\0{fingerprint}", super::repository_path(name)));
    hash[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn joined(mut whole: Report, part: Report) -> Report {
    whole.diagnostics.extend(part.diagnostics);
    whole.streams.extend(part.streams);
    whole
}
