//! `tsnlint compare`.

use std::path::Path;

use serde_json::Value;

use crate::common::{Run, check, command, corpus};
use crate::scratch::{Scratch, add_stream, line};

fn compare(path: &Path, more: &[&str]) -> Value {
    let run = Run::of(command().args(["compare", "--format", "json"]).arg(path).args(more));
    assert_eq!(run.code, 0, "{run:?}");
    run.json()
}

fn row<'a>(report: &'a Value, id: &str) -> &'a Value {
    report["architectures"].as_array().unwrap().iter().find(|row| row["id"] == id).unwrap()
}

fn latency(report: &Value, id: &str, field: &str) -> f64 {
    let row = row(report, id);
    row["figures"]["latency_ns"][field].as_f64().unwrap_or_else(|| panic!("{row}"))
}

fn reason<'a>(report: &'a Value, id: &str) -> &'a str {
    assert!(row(report, id)["figures"].is_null());
    row(report, id)["notes"][0].as_str().unwrap()
}

#[test]
fn one_priority_leaves_nothing_to_combine() {
    let report = compare(&line().path("net"), &[]);
    // A lone frame takes 10 µs on each of three hops.
    assert_eq!(latency(&report, "sp", "worst"), 30_000.0);
    assert_eq!(latency(&report, "tas", "worst"), 30_000.0);
    assert_eq!(latency(&report, "sp", "difference_ratio"), 0.0);
    assert_eq!(row(&report, "tas")["figures"]["deadlines_met"], 1);
    assert!(reason(&report, "ats-over-cbs").contains("two priorities"));
    assert!(reason(&report, "tas-cbs").contains("time-triggered"));
}

#[test]
fn idle_slopes_follow_the_reserved_bandwidth() {
    let scratch = line();
    // Each of three hops serves a burst at the idle slope, and the talker's burst is 1000 bit.
    //
    // At 75 Mbit/s that takes 13.333 µs. After a delay of J µs the burst has grown by J bit, which
    // the link delivers in J/99 µs, so a later hop takes (1000 + 100·J/99)/75 − J/99 µs. That is
    // 13.378 µs for J = 13.333, and 13.423 µs for J = 26.711.
    //
    // At the reserved 1 Mbit/s the first hop takes 1000 µs. A shaper lets out at most a frame and
    // the 990 bit of credit that it costs, so each later hop takes 1990 µs.
    for (sizing, derived) in [("shared", 40_135.0), ("reserved", 4_980_000.0)] {
        let report = compare(&scratch.path("net"), &["--method", "tfa", "--idle-slope", sizing]);
        assert_eq!(latency(&report, "cbs", "worst"), derived, "{sizing}");
    }
}

#[test]
fn a_mean_that_falls_beside_a_ratio_that_rises_is_explained() {
    let scratch = Scratch::new().with("examples/vehicle", "net");
    assert_eq!(scratch.tsnlint("synth net --out out").code, 0);
    let report = compare(&scratch.path("out"), &[]);
    let is_odd = |row: &&Value| {
        let figure = |field| row["figures"]["latency_ns"][field].as_f64();
        figure("mean").is_some_and(|mean| mean < latency(&report, "present", "mean"))
            && figure("difference_ratio") > Some(0.0)
    };
    let odd = report["architectures"].as_array().unwrap().iter().find(is_odd).unwrap();
    let text = scratch.tsnlint("compare out").stdout;
    let remark = text.lines().find(|line| line.contains("point opposite ways")).expect(&text);
    assert!(remark.contains(odd["name"].as_str().unwrap()), "{remark}");
}

#[test]
fn two_priorities_allow_every_architecture() {
    let scratch = line();
    add_stream(&scratch, "video", ['B', 'C'], 3, 1250);
    for sizing in ["shared", "reserved"] {
        let report = compare(&scratch.path("net"), &["--idle-slope", sizing]);
        let rows = report["architectures"].as_array().unwrap();
        assert_eq!(rows.len(), 13);
        assert!(rows.iter().all(|row| row["figures"]["bounded"] == 2), "{report:#}");
        // A video frame blocks the brake stream for 100 µs, unless gates keep it away.
        assert_eq!(row(&report, "sp")["figures"]["deadlines_met"], 0);
        assert_eq!(row(&report, "tas-sp")["figures"]["deadlines_met"], 1);
    }
    insta::assert_snapshot!(
        scratch.tsnlint("compare net").stdout.lines().take(4).collect::<Vec<_>>().join("\n")
    );
}

#[test]
fn a_deadline_that_no_schedule_meets_is_counted_as_missed() {
    let scratch = line();
    scratch.edit("net/streams.xml", ">50000<", ">1000<");
    let report = compare(&scratch.path("net"), &[]);
    assert_eq!(row(&report, "tas")["figures"]["deadlines_met"], 0);
    assert!(row(&report, "tas")["notes"][0].as_str().unwrap().contains("no schedule meets"));
}

#[test]
fn an_overloaded_link_has_no_schedule() {
    let scratch = line();
    add_stream(&scratch, "flood", ['B', 'C'], 5, 12_500);
    assert!(reason(&compare(&scratch.path("net"), &[]), "tas").contains("there is no schedule"));
}

#[test]
fn a_lone_device_has_nothing_to_compare() {
    let run =
        Scratch::new().with("examples/switch.xml", "switch.xml").tsnlint("compare switch.xml");
    assert!(run.code == 2 && run.stderr.contains("nothing to compare"), "{run:?}");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn the_papers_study_is_reproduced() {
    let tfa = ["--method", "tfa"];
    let report = compare(&corpus("networks/zhao-sp"), &tfa);
    assert!(latency(&report, "ats", "difference_ratio") > 0.0);
    assert!(latency(&report, "tas", "difference_ratio") < 0.0);
    // The corpus has the same traffic configured for each of these.
    for (from, id) in [
        ("sp", "ats"),
        ("sp", "cbs"),
        ("ats", "sp"),
        ("tas-cbs", "tas-sp"),
        ("tas-sp", "tas-ats-sp"),
    ] {
        let report = compare(&corpus(&format!("networks/zhao-{from}")), &tfa);
        let checked = check(corpus(&format!("networks/zhao-{id}")), &tfa).json();
        let bounds = checked["streams"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["latency_max_ns"].as_f64().unwrap());
        assert_eq!(latency(&report, id, "worst"), bounds.fold(0.0, f64::max), "{from} as {id}");
    }
}
