//! How far `--method best` is below the paper's bound, and above what really happens.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::harness::*;

/// One listener's bound over the paper's, and over the worst latency that the simulator finds.
type Ratios = [f64; 2];

pub fn ratios(bench: &Bench) -> Result<String> {
    let Some(corpus) = path_from("TSNLINT_CORPUS") else { return Ok(NO_CORPUS.into()) };
    let (mut rows, mut all) = (Vec::new(), Vec::new());
    for folder in entries(&corpus.join("networks"))? {
        let Ok(text) = fs::read(folder.join("expected.json")) else { continue };
        let expected: Value = serde_json::from_slice(&text)?;
        let published: Vec<_> =
            items(&expected).iter().filter(|row| row["paper_ns"].is_number()).collect();
        if published.is_empty() {
            continue;
        }
        let checked = bench.tsnlint("check --format json", &[&folder])?.report()?;
        let simulated = bench.tsnlint("simulate --format json", &[&folder])?.report()?;
        let mut ratios = Vec::new();
        for row in published {
            let bound = figure(&checked, row, "latency_max_ns")?;
            let paper = row["paper_ns"].as_f64().unwrap_or(f64::NAN);
            ratios.push([bound / paper, bound / figure(&simulated, row, "simulated_ns")?]);
        }
        rows.push(cells(format!("`{}`", file_name(&folder)), shapers(&checked), &ratios));
        all.extend(ratios);
    }
    rows.push(cells("All".into(), String::new(), &all));
    Ok(table(
        "Network | Shapers | Streams | `best` / paper | Highest | `best` / simulated | Highest",
        &rows,
    ))
}

/// A field of the report's row for the same stream and listener as `like`.
fn figure(report: &Value, like: &Value, field: &str) -> Result<f64> {
    let is_same = |row: &&Value| ["name", "listener"].iter().all(|key| row[key] == like[key]);
    let row = items(&report["streams"]).iter().find(is_same);
    row.and_then(|row| row[field].as_f64())
        .ok_or_else(|| format!("{} has no {field}", like["name"]).into())
}

fn shapers(report: &Value) -> String {
    let shapers: BTreeSet<_> =
        items(&report["queues"]).iter().filter_map(|queue| queue["shaper"].as_str()).collect();
    Vec::from_iter(shapers).join(", ").to_uppercase()
}

fn cells(name: String, shapers: String, ratios: &[Ratios]) -> Vec<String> {
    let mut cells = vec![name, shapers, ratios.len().to_string()];
    for column in 0..2 {
        let values = || ratios.iter().map(|ratios| ratios[column]);
        let mean = values().sum::<f64>() / ratios.len() as f64;
        cells.extend([mean, values().fold(0.0, f64::max)].map(|ratio| format!("{ratio:.3}")));
    }
    cells
}
