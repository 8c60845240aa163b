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

/// `safe` goes from `s1` to `s2` directly and by `s3`. Its frame takes 79.04 µs on the first and
/// the last link, and 79.52 µs on those where it has a tag.
fn replicated() -> Scratch {
    Scratch::new().with("fixtures/simulate/replicated", "net")
}

#[test]
fn a_failed_link_leaves_the_other_copy() {
    for (port, latency) in [("s1:to-s2", 317_120), ("s2:to-s1", 317_120), ("s3:to-s2", 237_600)] {
        let run = simulate(&replicated(), &format!("--fail {port} --format json"));
        assert_eq!(run.code, 0, "{run:?}");
        let report = run.json();
        let stream = &report["streams"][0];
        assert_eq!(report["simulation"]["failed_links"][0], port);
        assert_eq!([&stream["simulated_min_ns"], &stream["simulated_ns"]], [latency, latency]);
        assert_eq!([&stream["lost_frames"], &stream["duplicated_frames"]], [0, 0]);
        assert_eq!(stream["cut_off"], false);
    }
}

#[test]
fn a_listener_that_the_failure_cuts_off_is_reported() {
    let run = simulate(&replicated(), "--fail s1:to-s2 --fail s1:to-s3");
    assert_eq!(run.code, 1);
    assert!(run.stdout.contains("safe to b: cut off"), "{run:?}");
    assert!(run.stdout.contains("the links at s1:to-s2 and s1:to-s3 down"), "{run:?}");

    // A stream with one copy was never meant to survive.
    let run = simulate(&minimal(), "--fail a:to-sw --format json");
    assert_eq!(run.code, 0, "{run:?}");
    let streams = &run.json()["streams"];
    assert_eq!([&streams[0]["cut_off"], &streams[1]["cut_off"]], [true, false]);
    assert_eq!(streams[0]["deadline_verdict"], "missed");
}

#[test]
fn a_history_that_is_too_short_loses_frames() {
    // With 3 ms more on one path, four frames can be under way at once.
    let scratch = replicated();
    let link = "<a>s3:to-s2</a><b>s2:to-s3</b>";
    scratch.edit(
        "net/network.xml",
        link,
        &format!("{link}<propagation-delay>3 ms</propagation-delay>"),
    );
    let report = simulate(&scratch, "--format json").json();
    assert!(report["streams"][0]["lost_frames"].as_u64() > Some(0));
    assert_eq!(report["simulation"]["broken_bounds"], Value::Array(Vec::new()));
    let run = simulate(&scratch, "");
    assert_eq!(run.code, 1);
    assert!(run.stdout.contains("safe to b: sequence recovery discards"), "{run:?}");

    scratch.edit("net/s2.xml", "<history-length>2<", "<history-length>5<");
    let run = simulate(&scratch, "--format json");
    assert_eq!((run.code, &run.json()["streams"][0]["lost_frames"]), (0, &Value::from(0)));
}

#[test]
fn an_unknown_port_cannot_fail() {
    for (name, words) in [
        ("s1:to-s4", "no such port; `s1` is linked at `s1:to-a`, `s1:to-s2` and `s1:to-s3`"),
        ("s1", "as NODE:PORT"),
        ("bridge:to-s2", "there is no node `bridge`"),
    ] {
        let run = simulate(&replicated(), &format!("--fail {name}"));
        assert_eq!(run.code, 2);
        assert!(run.stderr.contains(words), "{run:?}");
    }
}
