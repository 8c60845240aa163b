//! The bounds on the reference networks, against an independent simulator, the paper and xTFA.

use std::path::Path;

use serde_json::Value;

use crate::common::{check, corpus, entries};

/// One stream and listener: its reference figures and our bounds.
struct Row {
    name: String,
    reference: Value,
    tfa: f64,
    best: f64,
}

impl Row {
    fn reference(&self, field: &str) -> Option<f64> {
        self.reference[field].as_f64()
    }
}

fn rows_of(network: &Path) -> Vec<Row> {
    let Ok(text) = std::fs::read_to_string(network.join("expected.json")) else {
        return Vec::new();
    };
    let reports = ["tfa", "best"].map(|method| check(network, &["--method", method]).json());
    let row = |reference: Value| {
        let folder = network.file_name().unwrap().display();
        let name = format!("{folder}: {} to {}", reference["name"], reference["listener"]);
        let [tfa, best] = reports.each_ref().map(|report| {
            let same =
                |row: &&Value| ["name", "listener"].iter().all(|key| row[key] == reference[key]);
            let row = report["streams"].as_array().unwrap().iter().find(same);
            row.and_then(|row| row["latency_max_ns"].as_f64())
                .unwrap_or_else(|| panic!("{name}: no bound"))
        });
        Row { name, reference, tfa, best }
    };
    serde_json::from_str::<Vec<Value>>(&text).unwrap().into_iter().map(row).collect()
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn bounds_meet_the_reference_figures() {
    let rows: Vec<_> = entries(&corpus("networks")).iter().flat_map(|path| rows_of(path)).collect();
    let mut ratios = Vec::new();
    for row in &rows {
        let Row { name, tfa, best, .. } = row;
        assert!(best <= tfa, "{name}: best {best} is above tfa {tfa}");
        if let Some(seen) = row.reference("simulated_ns") {
            assert!(*best >= seen, "{name}: {best} is below the simulated {seen}");
        }
        if let Some(xtfa) = row.reference("xtfa_ns") {
            assert!(*best <= xtfa * 1.001, "{name}: {best} is above xTFA's {xtfa}");
        }
        if let Some(paper) = row.reference("paper_ns") {
            // Where one shaper is above another, the reference lacks the correction for that.
            let tolerance = if name.contains("-over-") { 0.0..=1.15 } else { 0.99..=1.01 };
            assert!(tolerance.contains(&(tfa / paper)), "{name}: tfa {tfa}, paper {paper}");
            ratios.push(best / paper);
        }
    }
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    assert!(mean <= 0.85, "best averages {mean} of the paper's bounds");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn rings_get_a_warning_and_no_error() {
    for ring in ["networks/ring4", "networks/ring6-heavy"] {
        let run = check(corpus(ring), &[]);
        assert_eq!((run.code, run.rules("warning")), (0, vec!["cyclic-dependency".to_owned()]));
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn a_bridges_gate_shows_that_offsets_name_the_start_of_the_slot() {
    let run = check(corpus("field/synthesis/no-wait-schedule-refused-by-check"), &[]);
    assert!(run.stdout.contains("offset-point"), "{run:?}");
    // The window opens after a slot of 12 µs and 2 µs in the bridge, and the frame takes 11.904 µs.
    assert_eq!(run.json()["streams"][0]["latency_max_ns"], 12_000 + 2000 + 11_904);
}
