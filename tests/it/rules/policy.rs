//! `tsnlint.toml`, and its JSON Schema.

use std::fs;

use serde_json::{Value, json};

use super::case::{Case, Side};
use crate::common::{Run, check, fixture};

/// Checks the failing network of a case under a policy.
fn under(case: &str, policy: impl AsRef<[u8]>) -> Run {
    let folder = tempfile::tempdir().unwrap();
    Case::load(case).write(Side::Fail, folder.path());
    fs::write(folder.path().join("tsnlint.toml"), policy).unwrap();
    check(folder.path(), &[])
}

fn ignore(keys: &str) -> String {
    format!("[[ignore]]\n{keys}\nreason = 'known'\n")
}

fn first(run: &Run, rule: &str) -> Value {
    let report = run.json();
    let found = report["diagnostics"].as_array().unwrap().iter().find(|d| d["rule"] == rule);
    found.unwrap_or_else(|| panic!("no {rule} in {report:#}")).clone()
}

fn schema() -> Value {
    let text = fs::read_to_string(fixture("../schemas/tsnlint-config.schema.json")).unwrap();
    serde_json::from_str(&text).unwrap()
}

#[test]
fn a_severity_decides_the_exit_code() {
    let lowered = under("deadline-miss", "rules.deadline-miss = 'warning'");
    assert_eq!((lowered.code, lowered.rules("warning")), (0, vec!["deadline-miss".into()]));
    let off = under("deadline-miss", "rules.deadline-miss = 'off'");
    assert!(off.code == 0 && !off.stdout.contains("deadline-miss"));
    let raised = under("gate-disabled", "rules.gate-disabled = 'error'");
    assert_eq!((raised.code, raised.rules("error")), (1, vec!["gate-disabled".into()]));
}

#[test]
fn an_ignore_drops_what_agrees_with_all_of_it() {
    for (keys, drops) in [
        ("rule = 'frame-exceeds-sdu'", true),
        ("stream = 'video'", true),
        ("stream = '02:00:00:00:00:02:00:01'", true),
        ("port = 'sw:p3'", true),
        ("port = 'p3'", true),
        ("rule = 'frame-exceeds-sdu'\nstream = 'video'\nport = 'sw:p3'", true),
        ("rule = 'deadline-miss'\nstream = 'video'", false),
        ("stream = 'brake'", false),
        ("stream = 'video'\nport = 'sw:p1'", false),
    ] {
        let run = under("frame-exceeds-sdu", ignore(keys));
        assert_eq!(run.code, i32::from(!drops), "{keys}");
        assert_eq!(run.rules("warning") == ["unused-ignore"], !drops, "{keys}");
    }
}

#[test]
fn a_shared_finding_stays_until_all_its_streams_are_ignored() {
    let video = ignore("stream = 'video'");
    let run = under("link-overload", &video);
    assert_eq!(run.rules("error"), ["link-overload"]);
    assert!(first(&run, "unused-ignore")["help"].as_str().unwrap().contains("`brake`"));
    let run = under("link-overload", video + &ignore("stream = 'brake'"));
    assert_eq!((run.code, run.rules("warning")), (0, vec![]));
}

#[test]
fn accepting_a_schedule_fault_brings_its_missed_deadline_to_light() {
    assert_eq!(under("unscheduled-stream", "").rules("error"), ["unscheduled-stream"]);
    for policy in [&ignore("rule = 'unscheduled-stream'"), "rules.unscheduled-stream = 'note'"] {
        assert_eq!(under("unscheduled-stream", policy).rules("error"), ["deadline-miss"]);
    }
}

#[test]
fn accepting_an_error_does_not_pass_the_streams_that_suffer_from_it() {
    // `brake` has no bound, so neither has `video` in the class below it.
    let accepted = ignore("rule = 'unbounded-delay'\nstream = 'brake'");
    let run = under("unbounded-delay.unspecified", &accepted);
    assert_eq!(run.rules("error"), ["unbounded-delay"]);
    assert_eq!(first(&run, "unbounded-delay")["message"], "stream `video` has no bound");
    let run = under("unbounded-delay.unspecified", accepted + &ignore("stream = 'video'"));
    assert_eq!((run.code, run.rules("warning")), (0, vec![]));
}

#[test]
fn a_misspelt_stream_is_marked_with_the_nearest_name() {
    let policy = format!("\u{feff}# µs\r\n{}", ignore("stream = 'braek'"));
    let found = first(&under("deadline-miss", policy), "unused-ignore");
    assert_eq!(found["help"], "did you mean `brake`?");
    let label = &found["labels"][0];
    assert_eq!((&label["line"], &label["column"]), (&json!(3), &json!(10)));
}

#[test]
fn an_ignore_for_another_command_is_not_unused() {
    let run = under("deadline-miss", ignore("rule = 'latency-grew'\nstream = 'brake'"));
    assert_eq!(run.rules("warning"), [""; 0]);
}

#[test]
fn a_file_that_is_not_toml_leaves_no_verdict() {
    let run = under("deadline-miss", "[rules]\ndeadline-miss = off\n");
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("tsnlint.toml:2:17"), "{}", run.stderr);
}

#[test]
fn the_command_and_the_schema_find_the_same_faults() {
    let schema = jsonschema::validator_for(&schema()).unwrap();
    let is_valid = |policy: &str| schema.is_valid(&toml::from_str(policy).unwrap());
    for (policy, rule) in [
        ("yang-dirs = []", "unknown-element"),
        ("yang-dir = 1", "schema-violation"),
        ("yang-dir = [true]", "schema-violation"),
        ("rules = 'off'", "schema-violation"),
        ("rules.deadline-mis = 'off'", "unknown-reference"),
        ("rules.deadline-miss = 'allow'", "schema-violation"),
        ("rules.deadline-miss = false", "schema-violation"),
        ("ignore = ['deadline-miss']", "schema-violation"),
        ("[ignore]\nrule = 'deadline-miss'\nreason = 'known'", "schema-violation"),
        ("[[ignore]]\nrule = 'deadline-miss'", "schema-violation"),
        ("[[ignore]]\nrule = 'deadline-miss'\nreason = ' '", "schema-violation"),
        (&ignore(""), "schema-violation"),
        (&ignore("rule = 'deadline-miss'\nstraem = 'video'"), "unknown-element"),
        (&ignore("rule = 'deadline'\nstream = 'brake'"), "unknown-reference"),
    ] {
        assert!(!is_valid(policy), "{policy}");
        let run = under("deadline-miss", policy);
        let file = first(&run, rule)["labels"][0]["file"].clone();
        assert!(file.as_str().unwrap().ends_with("tsnlint.toml"), "{policy}");
        assert!(run.rules("error").contains(&"deadline-miss".into()), "{policy} had an effect");
    }
    let sound = format!("yang-dir = []\nrules.no-route = 'note'\n{}", ignore("stream = 'brake'"));
    assert!(is_valid(&sound) && is_valid("yang-dir = 'yang'"));
    let run = under("deadline-miss", sound);
    assert_eq!((run.code, run.rules("warning")), (0, vec![]));
}
