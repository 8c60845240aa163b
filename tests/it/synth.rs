//! `tsnlint synth` from files to files. The figures are derived in the fixture's `network.xml`.

use serde_json::Value;

use crate::common::{Run, check, corpus, entries, tsnlint};
use crate::scratch::Scratch;

const ENGINES: [&str; 2] = ["auto", "smt"];

fn clash() -> Scratch {
    Scratch::new().with("fixtures/synth/clash", "net")
}

fn accumulated_latencies(run: &Run) -> Vec<Value> {
    let report = run.json();
    let rows = report["streams"].as_array().unwrap();
    rows.iter().map(|row| row["accumulated_latency_ns"].clone()).collect()
}

/// The text of each line of `file` that the first error marks.
fn marked_lines(scratch: &Scratch, run: &Run, file: &str) -> Vec<String> {
    let (report, text) = (run.json(), scratch.read(file));
    let findings = report["diagnostics"].as_array().unwrap();
    let error = findings.iter().find(|finding| finding["severity"] == "error").unwrap();
    let line = |label: &Value| text.lines().nth(label["line"].as_u64().unwrap() as usize - 1);
    error["labels"]
        .as_array()
        .unwrap()
        .iter()
        .map(|label| line(label).unwrap().trim().into())
        .collect()
}

#[test]
fn a_clash_marks_its_streams_and_their_deadlines() {
    let scratch = clash();
    for engine in ENGINES {
        let run = scratch.tsnlint(&format!("synth net --out out --format json --engine {engine}"));
        assert_eq!((run.code, run.rules("error")), (1, vec!["schedule-infeasible".into()]));
        let lines = [
            "<stream-id>02-00-00-00-00-01:00-01</stream-id>",
            "<stream-id>02-00-00-00-00-02:00-01</stream-id>",
            "<max-latency>20000</max-latency>",
            "<max-latency>21000</max-latency>",
        ];
        assert_eq!(marked_lines(&scratch, &run, "net/streams.xml"), lines);
    }
}

#[test]
fn each_remedy_gives_a_schedule_that_passes() {
    let priorities = "<tt-priority>6</tt-priority><tt-priority>7</tt-priority><defaults>";
    let remedies = [("streams.xml", "21000", "22960"), ("network.xml", "<defaults>", priorities)];
    for ((file, from, to), engine) in remedies.into_iter().flat_map(|r| ENGINES.map(|e| (r, e))) {
        let scratch = clash();
        scratch.edit(&format!("net/{file}"), from, to);
        let run = scratch.tsnlint(&format!("synth net --out out --engine {engine}"));
        assert_eq!(run.code, 0, "{run:?}");
        assert_eq!(scratch.tsnlint("check out").code, 0);
    }
}

#[test]
fn keep_leaves_a_schedule_alone_or_names_the_stream_in_the_way() {
    let scratch = clash();
    scratch.edit("net/streams.xml", "21000", "90001");
    let first = scratch.tsnlint("synth net --out out --format json");
    assert_eq!(accumulated_latencies(&first), [9_680, 22_960, 36_240]);

    // Without `--keep`, another deadline for the first stream could give another order.
    scratch.edit("out/streams.xml", ">20000<", ">90002<");
    let kept = scratch.tsnlint("synth out --out kept --keep --format json");
    assert_eq!(accumulated_latencies(&kept), accumulated_latencies(&first));

    // The third stream now has to go first, where the first stream is.
    scratch.edit("out/streams.xml", ">90000<", ">10000<");
    let run = scratch.tsnlint("synth out --out moved --keep --format json");
    assert_eq!(run.code, 1);
    assert!(
        run.stdout
            .contains("`buttons` cannot fit around what is kept: `left-axis` would have to move"),
        "{run:?}"
    );
    assert_eq!(scratch.tsnlint("synth out --out moved").code, 0);
}

#[test]
fn running_out_of_time_is_exit_2_and_writes_nothing() {
    let scratch = clash();
    let run = scratch.tsnlint("synth net --out out --timeout 0.000000001");
    assert_eq!(run.code, 2);
    assert!(
        run.stderr.contains("0 of 3 TT streams placed") && run.stderr.contains("sw:p4"),
        "{run:?}"
    );
    assert!(!scratch.path("out").exists());
}

fn synthesize(input: &std::path::Path, out: &std::path::Path) -> Run {
    let [input, out] = [input, out].map(|path| path.to_str().unwrap());
    tsnlint(["synth", input, "--out", out, "--format", "json", "--timeout", "600"])
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn the_reference_networks_are_scheduled_and_bounded() {
    let scratch = Scratch::new();
    let plant = synthesize(&corpus("networks/plant-unscheduled"), &scratch.path("plant"));
    assert_eq!(plant.code, 0, "{plant:?}");

    let thales = synthesize(&corpus("networks/thales"), &scratch.path("thales"));
    assert!(thales.rules("error").iter().all(|rule| rule == "deadline-miss"));
    let report = thales.json();
    let rows = report["streams"].as_array().unwrap();
    assert_eq!(rows.iter().filter(|row| row["latency_max_ns"].is_u64()).count(), 241);
    let timed: Vec<_> = rows.iter().filter(|row| row["hops"][0]["class"] == 7).collect();
    assert_eq!(timed.len(), 32);
    assert!(timed.iter().all(|row| row["jitter_ns"] == 0));
    assert!(
        timed
            .iter()
            .all(|row| row["accumulated_latency_ns"].as_u64() <= row["deadline_ns"].as_u64())
    );
    assert_eq!(check(scratch.path("thales"), &[]).json()["streams"], report["streams"]);
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn every_tsnkit_problem_gets_a_verdict() {
    let mut refuted = Vec::new();
    for task in entries(&corpus("tsnkit")) {
        let Some(stem) = task.to_str().unwrap().strip_suffix("_task.csv") else { continue };
        let scratch = Scratch::new();
        let (net, topology) = (scratch.path("net"), format!("{stem}_topo.csv"));
        let [task, net_name] = [&task, &net].map(|path| path.to_str().unwrap());
        assert_eq!(tsnlint(["import", "tsnkit", task, &topology, "--out", net_name]).code, 0);
        let run = synthesize(&net, &scratch.path("out"));
        if run.code != 0 {
            assert_eq!(run.code, 1, "{stem}: {}", run.stderr);
            assert!(run.rules("error").iter().all(|rule| rule == "schedule-infeasible"), "{stem}");
            refuted.push(stem.rsplit('/').next().unwrap().to_owned());
        }
    }
    // Some of its streams cross so many bridges that their frames alone outlast their deadlines.
    assert_eq!(refuted, ["pub256_ring78_n220_p4"]);
}

#[cfg(target_os = "linux")]
#[test]
fn too_little_memory_for_z3_is_an_error_and_no_panic() {
    let scratch = clash();
    scratch.edit("net/streams.xml", "21000", "90001");
    let mut refusals = 0;
    for mebibytes in (120..=280).step_by(40) {
        // Each thread and each of the allocator's arenas takes address space, so both are fixed.
        let script = format!(
            "ulimit -v {}; MALLOC_ARENA_MAX=1 RAYON_NUM_THREADS=1 tsnlint synth net --out out --engine smt",
            mebibytes * 1024
        );
        let run = Run::of(&mut scratch.shell(&script, &[]));
        let is_refused = run.code == 2 && run.stderr.contains("too little memory for Z3");
        assert!(run.code == 0 || is_refused, "{mebibytes} MiB: {run:?}");
        refusals += usize::from(is_refused);
    }
    assert!(refusals > 0);
}

#[test]
fn the_statuses_of_a_schedule_are_right_at_the_first_writing() {
    let scratch = clash();
    scratch.edit("net/streams.xml", "21000", "90001");
    let run = scratch.tsnlint("synth net --out out --format json -v");
    assert!(
        run.stderr.contains("every stream has a place") && !run.stderr.contains("written again"),
        "{run:?}"
    );
    for latency in accumulated_latencies(&run) {
        assert!(
            scratch.read("out/streams.xml").contains(&format!("<accumulated-latency>{latency}<"))
        );
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn the_published_problems_with_one_queue_or_cut_through_are_solved() {
    for name in
        ["rostock-mesh9-55-one-queue", "rostock-ring8-45-one-queue", "rostock-mesh9-79-cut-through"]
    {
        let scratch = Scratch::new();
        let run = synthesize(&corpus(&format!("benchmarks/{name}")), &scratch.path("out"));
        assert_eq!(run.code, 0, "{name}: {}", run.stderr);
    }
}
