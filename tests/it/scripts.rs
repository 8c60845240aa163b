//! `--taprio` on whole networks: beside `network.xml` and the streams, the scripts give the bounds
//! that were proved.

use serde_json::Value;

use crate::common::{check, corpus, entries};
use crate::scratch::Scratch;

/// Runs `command` on the folder `net`, and puts its scripts with the shared files in `linux`.
fn deployed(scratch: Scratch, command: &str) -> Scratch {
    let run = scratch.tsnlint(&format!("{command} net --out out --taprio --format json"));
    assert_eq!(run.code, 0, "{run:?}");
    scratch.write("proved.json", &run.stdout);
    for (node, script) in written(&scratch) {
        scratch.write(&format!("linux/{node}.sh"), &script);
    }
    copy_shared_files(&scratch, "linux");
    scratch
}

/// Each node's name and script.
pub fn written(scratch: &Scratch) -> Vec<(String, String)> {
    let script = |path: &std::path::PathBuf| {
        (path.file_stem().unwrap().display().to_string(), std::fs::read_to_string(path).unwrap())
    };
    entries(&scratch.path("out/deploy/taprio")).iter().map(script).collect()
}

pub fn copy_shared_files(scratch: &Scratch, folder: &str) {
    for name in ["network.xml", "streams.xml"] {
        scratch.write(&format!("{folder}/{name}"), &scratch.read(&format!("out/{name}")));
    }
}

/// Networks with gates, shapers and filters, each with its scripts.
pub fn own_networks() -> Vec<Scratch> {
    let vehicle = Scratch::new().with("examples/vehicle", "net");
    for _ in 0..2 {
        vehicle.edit("net/network.xml", "<regulated-class>3</regulated-class>", "");
    }
    let policed = Scratch::new().with("examples/starter", "net");
    policed.edit("net/streams.csv", "ats", "sp");
    vec![deployed(vehicle, "synth"), deployed(policed, "design --police")]
}

pub fn corpus_networks() -> Vec<Scratch> {
    let folders = entries(&corpus("field/inputs"));
    let is_for_taprio = |path: &&std::path::PathBuf| {
        path.file_name().unwrap().display().to_string().starts_with("taprio-")
    };
    let copy = |path: &std::path::PathBuf| Scratch::new().with(path.to_str().unwrap(), "net");
    folders.iter().filter(is_for_taprio).map(|path| deployed(copy(path), "synth")).collect()
}

/// The bounds are the same, unless the run has said that it rounded a slope. That changes one by
/// less than a thousandth here, as every slope is above 1000 kbit/s.
fn assert_same_bounds(scratch: &Scratch) {
    let proved: Value = serde_json::from_str(&scratch.read("proved.json")).unwrap();
    let run = check(scratch.path("linux"), &[]);
    assert_eq!(run.code, 0, "{run:?}");
    let latencies = |report: &Value| -> Vec<_> {
        let rows = report["streams"].as_array().unwrap().iter();
        rows.map(|row| row["latency_max_ns"].as_u64().unwrap()).collect()
    };
    let (before, after) = (latencies(&proved), latencies(&run.json()));
    let has_rounded = proved["diagnostics"].to_string().contains("round idle slopes");
    let is_close = |(before, after): (&u64, &u64)| before.abs_diff(*after) * 1000 < *before;
    let are_close = before.len() == after.len() && before.iter().zip(&after).all(is_close);
    assert!(before == after || has_rounded && are_close, "{before:?} {after:?}");
}

#[test]
fn the_examples_give_the_same_bounds_as_scripts() {
    let networks = own_networks();
    networks.iter().for_each(assert_same_bounds);
    let policed: String = written(&networks[1]).into_iter().map(|(_, script)| script).collect();
    assert!(policed.contains("action police rate") && policed.contains("action drop"), "{policed}");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn the_corpus_gives_the_same_bounds_as_scripts() {
    let networks = corpus_networks();
    assert!(networks.len() >= 3);
    networks.iter().for_each(assert_same_bounds);
}

#[test]
fn the_vehicle_has_no_scripts_as_it_is_because_of_its_regulators() {
    let scratch = Scratch::new().with("examples/vehicle", "net");
    let run = scratch.tsnlint("synth net --out out --taprio");
    let reason = "`front:swp3` gives class 3 an asynchronous shaper (ATS), which Linux lacks";
    assert!(
        run.code == 2 && run.stderr.contains(reason) && !scratch.path("out").exists(),
        "{run:?}"
    );
}
