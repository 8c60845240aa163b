//! The time and memory of `check` and `synth`.

use crate::files::Network;
use crate::harness::{Bench, NO_CORPUS, Result, Run, items, path_from, table};
use crate::networks;

const CHECK: &str = "check --format json";
const MEASURES: &str = "Stream-hops | Finite bounds | Time | Memory";

pub fn ring2000(bench: &Bench) -> Result<String> {
    let Some(corpus) = path_from("TSNLINT_CORPUS") else { return Ok(NO_CORPUS.into()) };
    let folder = corpus.join("networks/ring2000");
    let mut rows = Vec::new();
    for command in ["check", CHECK, "check --format json --method tfa"] {
        let run = bench.median(command, &[&folder])?;
        if run.code > 1 {
            return Err(run.stderr.into());
        }
        rows.push(vec![format!("`{command}`"), run.time(), run.memory()]);
    }
    Ok(table("Command | Time | Memory", &rows))
}

pub fn scale(bench: &Bench) -> Result<String> {
    let architectures = [
        ("SP", networks::strict_priority as fn(_) -> _),
        ("TAS+ATS+CBS", networks::gated_and_shaped),
    ];
    let mut rows = Vec::new();
    for (name, generate) in architectures {
        for count in [2_000, 20_000] {
            let network = generate(count);
            let folder = bench.path(&format!("{name}-{count}"));
            let size = network.write(&folder)?;
            let run = bench.median(CHECK, &[&folder])?;
            let entries: usize = network.gates.values().map(Vec::len).sum();
            let mut row = vec![
                name.into(),
                count.to_string(),
                entries.to_string(),
                format!("{:.1} MB", size as f64 / 1e6),
            ];
            row.extend(measures(&network, &run)?);
            row.push(format!(
                "{:.1} µs",
                run.wall.as_secs_f64() * 1e6 / stream_hops(&network) as f64
            ));
            rows.push(row);
        }
    }
    Ok(table(
        &format!("Shapers | Streams | Gate entries | Input | {MEASURES} | Per stream-hop"),
        &rows,
    ))
}

pub fn hard_cases(bench: &Bench) -> Result<String> {
    let cases = [
        ("Periods of 1 ms, 1.001 ms and 33.333 ms", networks::coprime_periods()),
        ("The same, with another gate cycle at each port", networks::different_cycles()),
        ("The same, with 30 streams time-triggered", networks::coprime_time_triggered()),
        ("Those periods in a queue that is nearly full", networks::nearly_full()),
    ];
    let mut rows = Vec::new();
    for (number, (name, network)) in cases.into_iter().enumerate() {
        let folder = bench.path(&format!("hard-{number}"));
        network.write(&folder)?;
        let run = bench.median(CHECK, &[&folder])?;
        rows.push([vec![name.into(), peak_load(&network)], measures(&network, &run)?].concat());
    }
    Ok(table(&format!("Case | Busiest link | {MEASURES}"), &rows))
}

pub fn synthesis(bench: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for count in [10_000, 50_000] {
        let network = networks::unscheduled(count);
        let [folder, out] =
            ["unscheduled", "scheduled"].map(|name| bench.path(&format!("{name}-{count}")));
        network.write(&folder)?;
        let run = bench.median("synth --format json --timeout 60 --out", &[&out, &folder])?;
        let mut row =
            vec![count.to_string(), network.parents.len().to_string(), peak_load(&network)];
        row.extend(measures(&network, &run)?);
        row.push(if run.code == 0 { "passes" } else { "fails" }.into());
        rows.push(row);
    }
    Ok(table(&format!("Streams | Bridges | Busiest link | {MEASURES} | Verification"), &rows))
}

/// The cells of [`MEASURES`]. A run that bounds nothing would be quick, so the bounds are counted.
fn measures(network: &Network, run: &Run) -> Result<Vec<String>> {
    let report = run.report()?;
    let finite =
        items(&report["streams"]).iter().filter(|row| row["latency_max_ns"].is_u64()).count();
    let finite = format!("{finite} of {}", network.streams.len());
    Ok(vec![stream_hops(network).to_string(), finite, run.time(), run.memory()])
}

fn stream_hops(network: &Network) -> usize {
    network.streams.iter().map(|stream| network.route(stream).len()).sum()
}

fn peak_load(network: &Network) -> String {
    format!("{:.1}%", network.peak_load() * 100.0)
}
