//! `tsnlint simulate`.
//!
//! In `minimal`, at 100 Mbit/s, `first` has a slot of 40 µs whose last bit comes after 39.04 µs,
//! `second` has one of 80 µs, and an undeclared frame one of 123.36 µs. At worst `first` waits for
//! an undeclared frame on both links and for `second` on one: 404.8 µs, or 365.76 µs to its first bit.

use serde_json::Value;

use crate::common::{Run, command, corpus, entries, fixture};
use crate::scratch::Scratch;

fn minimal() -> Scratch {
    Scratch::new().with("fixtures/simulate/minimal", "net")
}

fn with_default(setting: &str) -> Scratch {
    let scratch = minimal();
    scratch.edit("net/network.xml", "</defaults>", &format!("{setting}</defaults>"));
    scratch
}

fn simulate(scratch: &Scratch, more: &str) -> Run {
    scratch.tsnlint(format!("simulate net --runs 100 {more}").trim_end())
}

fn queue_of<'a>(report: &'a Value, port: &str) -> &'a Value {
    report["queues"].as_array().unwrap().iter().find(|queue| queue["port"] == port).unwrap()
}

#[test]
fn finds_the_worst_and_the_best_case() {
    let run = simulate(&minimal(), "--format json");
    assert_eq!(run.code, 0, "{run:?}");
    let report = run.json();
    let first = &report["streams"][0];
    assert_eq!(first["simulated_ns"], 404_800);
    assert_eq!(first["simulated_accumulated_ns"], 365_760);
    assert_eq!(first["simulated_min_ns"], 2 * 39_040);
    assert_eq!(first["simulated_jitter_ns"], 404_800 - 2 * 39_040);
    assert_eq!(first["hops"][0]["simulated_delay_ns"], 123_360 + 39_040);
    assert_eq!(queue_of(&report, "sw:to-c")["simulated_backlog_bytes"], 480 + 980);
}

#[test]
fn finds_the_guard_band_that_the_paper_misses() {
    let scratch = Scratch::new().with("fixtures/simulate/guard-band", "net");
    // 122.4 µs on each link, after 123.36 µs of guard band and 100 µs of closed gate.
    assert_eq!(simulate(&scratch, "--format json").json()["streams"][0]["simulated_ns"], 468_160);
}

#[test]
fn tells_a_missed_deadline_from_one_that_is_not_proven() {
    for (deadline, verdict, words, code) in [
        ("1000000", "met", "met (proved)", 0),
        ("365760", "not-proven", "not proven", 1),
        ("365759", "missed", "missed (seen)", 1),
    ] {
        let scratch = minimal();
        scratch.edit("net/streams.xml", "1000000", deadline);
        let report = simulate(&scratch, "--method tfa --format json").json();
        assert_eq!(report["streams"][0]["deadline_verdict"], verdict);
        assert_eq!(report["streams"][1]["deadline_verdict"], Value::Null);
        let run = simulate(&scratch, "--method tfa");
        assert_eq!(run.code, code);
        assert!(run.stdout.contains(&format!("first to c  deadline  {words}")), "{run:?}");
    }
}

#[test]
fn judges_buffers() {
    for (buffer, verdict) in [("1459 B", "missed"), ("8 KiB", "met")] {
        let scratch = with_default(&format!("<queue-buffer>{buffer}</queue-buffer>"));
        let report = simulate(&scratch, "--format json").json();
        assert_eq!(queue_of(&report, "sw:to-c")["buffer_verdict"], verdict);
    }
}

#[test]
fn a_frame_that_never_leaves_is_reported() {
    let scratch = Scratch::new().with("fixtures/simulate/guard-band", "net");
    scratch.edit("net/sw.xml", ">127<", ">0<");
    let report = simulate(&scratch, "--format json").json();
    assert_eq!(report["streams"][0]["lost_at"], "sw:to-c");
    assert_eq!(report["streams"][0]["simulated_ns"], Value::Null);
    let run = simulate(&scratch, "");
    assert_eq!(run.code, 1);
    assert!(run.stdout.contains("discarded at sw:to-c, or never leaves it"), "{run:?}");
}

#[test]
fn the_json_report_is_that_of_check_with_more_fields() {
    fn extends(more: &Value, less: &Value) -> bool {
        match (more, less) {
            (_, Value::Object(fields)) => fields.iter().all(|(name, it)| extends(&more[name], it)),
            (Value::Array(more), Value::Array(less)) => {
                more.len() == less.len() && more.iter().zip(less).all(|(a, b)| extends(a, b))
            }
            _ => more == less,
        }
    }
    let scratch = minimal();
    let checked = scratch.tsnlint("check net --format json").json();
    assert!(extends(&simulate(&scratch, "--format json").json(), &checked));
}

#[test]
fn the_output_does_not_depend_on_the_thread_count() {
    let on = |threads| {
        let mut command = minimal_command();
        Run::of(command.env("RAYON_NUM_THREADS", threads)).stdout
    };
    assert!(on("1").contains("with seed 7"));
    assert_eq!(on("1"), on("4"));
}

fn minimal_command() -> std::process::Command {
    let mut command = command();
    command.arg("simulate").arg(fixture("simulate/minimal")).args(["--seed", "7", "--runs", "50"]);
    command
}

#[test]
fn without_streams_or_runs_there_is_no_verdict() {
    let run = Run::of(command().arg("simulate").arg(fixture("simulate/guard-band/sw.xml")));
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("no stream with a route"), "{run:?}");
    assert_eq!(minimal().tsnlint("simulate net --runs 0").code, 2);
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn no_bound_of_a_reference_network_is_broken() {
    for folder in entries(&corpus("networks")) {
        let arguments = ["--format", "json", "--runs", "4"];
        let report = Run::of(command().arg("simulate").arg(&folder).args(arguments)).json();
        assert_eq!(report["simulation"]["broken_bounds"], Value::Array(Vec::new()), "{folder:?}");
    }
}
