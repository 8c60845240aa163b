//! Design problems that are known to have a solution, and Thales's network.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Bench, NO_CORPUS, Result, entries, file_name, items, path_from, table};

pub fn problems(bench: &Bench) -> Result<String> {
    let Some(corpus) = path_from("TSNLINT_CORPUS") else { return Ok(NO_CORPUS.into()) };
    let mut rows = Vec::new();
    for folder in entries(&corpus.join("planted"))? {
        rows.push(row(bench, &format!("`{}`", file_name(&folder)), &folder, "")?);
    }
    let thales = corpus.join("networks/thales");
    let shaped = with_credit_based_classes(bench, &thales)?;
    rows.push(row(bench, "Thales, `--free priorities`", &thales, "--free priorities ")?);
    rows.push(row(bench, "Thales, 2 to 6 credit-based", &shaped, "")?);
    rows.push(row(bench, "The same, `--free priorities`", &shaped, "--free priorities ")?);
    Ok(table("Problem | Deadlines | Missed | Time | Memory", &rows))
}

fn row(bench: &Bench, name: &str, folder: &Path, flags: &str) -> Result<Vec<String>> {
    let out = bench.path("designed");
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    let run = bench.tsnlint(&format!("design {flags}--format json --out"), &[&out, folder])?;
    let report = run.report()?;
    let limited = || items(&report["streams"]).iter().filter(|row| !row["deadline_ns"].is_null());
    let missed = limited().filter(|row| {
        let latency = row["accumulated_latency_ns"].as_i64();
        latency.is_none() || latency > row["deadline_ns"].as_i64()
    });
    let counts = [limited().count(), missed.count()].map(|count| count.to_string());
    Ok([name.into()].into_iter().chain(counts).chain([run.time(), run.memory()]).collect())
}

/// A copy in which the talkers of priorities 2 to 6 ask for the credit-based shaper.
fn with_credit_based_classes(bench: &Bench, original: &Path) -> Result<PathBuf> {
    let copy = bench.path("thales-cbs");
    fs::create_dir_all(&copy)?;
    let ask = |stream: &str| {
        let is_shaped = (2..=6).any(|it| stream.contains(&format!("<priority-code-point>{it}<")));
        if is_shaped { stream.replace("selection>0<", "selection>1<") } else { stream.into() }
    };
    for file in entries(original)? {
        let text: String =
            fs::read_to_string(&file)?.split_inclusive("</stream>").map(ask).collect();
        fs::write(copy.join(file_name(&file)), text)?;
    }
    Ok(copy)
}
