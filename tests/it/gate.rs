//! tsnlint as the gate of a repository: what must not pass, and what must not be refused.

use std::fs;

use crate::common::Run;
use crate::formats::assert_follows_schema;
use crate::scratch::{Scratch, add_stream, line, repository};

fn sh(scratch: &Scratch, script: &str) {
    let run = Run::of(&mut scratch.shell(script, &[]));
    assert_eq!(run.code, 0, "{script}: {run:?}");
}

/// A committed network with a known fault: one frame of 1500 B makes `brake` miss its deadline.
fn with_old_error() -> Scratch {
    let scratch = line();
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    scratch.commit();
    scratch
}

#[track_caller]
fn assert_passes_with_old_error(scratch: &Scratch, args: &str) {
    let run = scratch.tsnlint(args);
    assert!(run.code == 0 && run.stdout.contains("1 error from before"), "{run:?}");
}

#[test]
fn the_hooks_run_when_a_commit_only_deletes() {
    let hooks = fs::read_to_string(repository().join(".pre-commit-hooks.yaml")).unwrap();
    assert_eq!(hooks.matches("- id:").count(), hooks.matches("always_run: true").count());
}

#[test]
fn each_network_in_a_folder_is_checked() {
    let scratch = line()
        .with("fixtures/commands/line", "sites/east/plant")
        .with("fixtures/commands/line", "sites/west");
    scratch.commit();
    assert!(scratch.tsnlint("check .").stdout.ends_with("Every network passed.\n"));
    for folder in ["sites/east/plant", "sites/west"] {
        scratch.edit(&format!("{folder}/streams.xml"), ">50000<", ">19000<");
    }
    for command in ["check .", "diff --base HEAD ."] {
        let run = scratch.tsnlint(command);
        assert!(
            run.code == 1 && run.stdout.ends_with("Failed in: sites/east/plant, sites/west\n"),
            "{run:?}"
        );
    }
    let report = scratch.tsnlint("check . --format json").json();
    assert_follows_schema("tsnlint-report.schema.json", &report);
    let networks: Vec<_> =
        report["streams"].as_array().unwrap().iter().map(|row| &row["network"]).collect();
    assert_eq!(networks, ["net", "sites/east/plant", "sites/west"]);
    let issues = scratch.tsnlint("check . --format gitlab").json();
    let misses = issues.as_array().unwrap().iter().filter(|it| it["check_name"] == "deadline-miss");
    let fingerprints: Vec<_> = misses.map(|it| &it["fingerprint"]).collect();
    assert!(fingerprints.len() == 2 && fingerprints[0] != fingerprints[1]);
    assert_follows_schema(
        "tsnlint-diff-report.schema.json",
        &scratch.tsnlint("diff --base HEAD . --format json").json(),
    );
}

#[test]
fn a_rename_does_not_hide_that_a_latency_grew() {
    let renames = [
        "sed -i 's/<name>c</<name>ecu</; s/>c:eth0/>ecu:eth0/' net/network.xml",
        "sed -i 's/0A:00-01/0A:00-09/' net/network.xml net/streams.xml",
        "sed -i 's/0A:00-01/0A:00-09/; s/brake/stop/' net/network.xml net/streams.xml",
        "mv net plant",
    ];
    for rename in renames {
        let scratch = line();
        scratch.edit("net/streams.xml", ">50000<", ">0<");
        scratch.commit();
        add_stream(&scratch, "video", ['B', 'C'], 6, 100);
        sh(&scratch, rename);
        let run = scratch.tsnlint("diff --base HEAD .");
        assert!(run.code == 1 && run.stdout.contains("latency-grew"), "{rename}: {run:?}");
    }
}

#[test]
fn the_action_fails_if_it_cannot_write_the_sarif_file() {
    let scratch = line().with("scripts", "scripts");
    let action = |file: &str| {
        let mut step = scratch.shell("scripts/action", &[]);
        Run::of(step.env("INPUT_PATH", "net").env("INPUT_SARIF_FILE", file)).code
    };
    assert_eq!((action("missing/report.sarif"), action("report.sarif")), (2, 0));
    let log: serde_json::Value = serde_json::from_str(&scratch.read("report.sarif")).unwrap();
    let keys = &log["runs"][0]["results"][0]["partialFingerprints"];
    assert_eq!(
        keys["primaryLocationLineHash"],
        format!("{}:1", keys["ruleAndSubject/v1"].as_str().unwrap())
    );
}

#[test]
fn a_first_commit_is_judged_on_its_own() {
    let scratch = line();
    sh(&scratch, "git init -q && git add -A");
    assert_eq!(scratch.tsnlint("diff --base HEAD net").code, 0);
    scratch.commit();
    for base in ["HEAD~1", &"0".repeat(40)] {
        assert_eq!(scratch.tsnlint(&format!("diff --base {base} net")).code, 0);
    }
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    assert_eq!(scratch.tsnlint("diff --base HEAD~1 net").code, 1);
}

#[test]
fn a_repair_is_compared_with_the_last_version_that_could_be_read() {
    for (file, broken) in [("net/streams.xml", "<cnc-config"), ("tsnlint.toml", "[rules")] {
        let scratch = with_old_error();
        let good = fs::read_to_string(scratch.path(file)).unwrap_or_default();
        scratch.write(file, broken);
        scratch.commit();
        scratch.write(file, &good);
        assert_passes_with_old_error(&scratch, "diff --base HEAD net");
        // The broken version is no way in for another error.
        scratch.edit(
            "net/network.xml",
            "brake</name>",
            "brake</name><max-jitter>1 us</max-jitter>",
        );
        assert_eq!(scratch.tsnlint("diff --base HEAD net").code, 1);
    }
}

#[test]
fn a_renamed_folder_or_file_keeps_its_old_errors() {
    let scratch = with_old_error();
    sh(&scratch, "mkdir sites && git mv net sites/plant");
    assert_passes_with_old_error(&scratch, "diff --base HEAD sites/plant");

    let scratch = Scratch::new().with("examples/switch.xml", "monday.xml");
    scratch.commit();
    sh(&scratch, "git mv monday.xml friday.xml");
    assert_passes_with_old_error(&scratch, "diff --base HEAD friday.xml");
}

#[test]
fn a_submodule_is_compared_with_the_commit_that_the_base_has() {
    let (inner, outer) = (with_old_error(), Scratch::new());
    let add = format!(
        "git init -q && git -c protocol.file.allow=always submodule -q add '{}' plant",
        inner.path("").display()
    );
    sh(&outer, &add);
    outer.commit();
    for path in [".", "plant", "plant/net"] {
        assert_passes_with_old_error(&outer, &format!("diff --base HEAD {path}"));
    }
    outer.edit(
        "plant/net/network.xml",
        "brake</name>",
        "brake</name><max-jitter>1 us</max-jitter>",
    );
    sh(&outer, "cd plant && git commit -q -a -m change");
    assert_eq!(outer.tsnlint("diff --base HEAD plant/net").code, 1);
}

#[test]
fn a_name_in_csv_is_no_formula() {
    let scratch = line();
    scratch.edit("net/network.xml", "brake", "=SUM(1,2);@x");
    let run = scratch.tsnlint("check net --format csv");
    // Three hops of 10 µs. The first bit arrives after two of them, against a deadline of 50 µs.
    let row = "\"'=SUM(1,2);'@x\",02-00-00-00-00-0A:00-01,c,30000,30000,0,20000,50000,30000,a:eth0 s1:p2 s2:p1";
    assert_eq!(run.stdout.lines().skip(1).collect::<Vec<_>>(), [row]);
}
