//! Every file that vendors and other projects publish, checked alone.

use std::path::{Path, PathBuf};

use crate::common::{check, corpus, entries};

/// What each file that is not clean gives, as `rule:severity`, and why that is right.
/// `None` is a file with nothing to check.
fn expected(name: &str) -> Option<Vec<&'static str>> {
    const NO_TOPOLOGY: &str = "assumed-value:note";
    const OFFSET: &str = "offset-out-of-range:error";
    const NO_CYCLE: &str = "gcl-invalid-cycle:warning";
    let (vendor, file) = name.split_once('/').unwrap();
    Some(match (vendor, file.rsplit_once('.').unwrap().0) {
        // Formats of their own, a status without its request, and LLDP's and PTP's timers.
        ("ge-oyster", "rt" | "Stream_Level_ICD_V1") | (_, "lldp" | "ptp") => return None,
        (_, "examples__add_stream_res" | "examples__add_topology" | "test__add_topology") => {
            return None;
        }
        // Four entries of 1 ms in a cycle of 10 ms; offsets of 1 ns and 1 ms in a range of 0 to 0.
        (_, "scenario_1-2TA_1NonTA_1BE") => {
            vec![OFFSET, OFFSET, "gcl-short-of-cycle:warning", NO_TOPOLOGY]
        }
        // Four offsets from 78.6 µs up, each in a range of 0 to 0.
        ("intel-time-confighub", _) => vec![OFFSET, OFFSET, OFFSET, OFFSET, NO_TOPOLOGY],
        ("ge-oyster" | "opencnc-streams", _) => vec![NO_TOPOLOGY],
        // 400, 300 and 300 µs in a cycle of 1/10000 s.
        ("nxp-real-time-edge", "qbv-eno0-enable" | "qbv-eth1-enable" | "qbv-swp0-enable") => {
            vec!["gcl-overruns-cycle:error"]
        }
        // Its gate states are 2 and 4, and it sizes the queue of class 0.
        ("nxp-openil", "qbv-eth1-enable") => vec![NO_CYCLE, "gate-never-opens:warning"],
        // The cycle is left out, or has a numerator of 0.
        ("nxp-openil", "qbv-eno0-enable" | "qbv-swp0-enable" | "qbv-swp2-tc" | "qbv-swp5-tc") => {
            vec![NO_CYCLE]
        }
        // Two entries of 8 µs in a cycle of 8 µs: the stream gate never gets to close.
        (_, "stream-gates-swp0-enable") | ("nxp-real-time-edge", "stream-gates-eno0-enable") => {
            vec!["gcl-overruns-cycle:warning"]
        }
        // These become `tc flower` rules.
        (_, "ietf-br-vlan-cfg" | "ietf-police-rate") => vec!["unsupported-feature:note"],
        _ => Vec::new(),
    })
}

fn findings(path: &Path, more: &[&str]) -> Option<Vec<String>> {
    let run = check(path, more);
    if run.code == 2 {
        assert!(run.stderr.contains("nothing to check"), "{run:?}");
        return None;
    }
    assert_eq!(run.code, i32::from(!run.rules("error").is_empty()));
    let report = run.json();
    // None of the files with a gate list gives its port's speed, and a note says so.
    let found = report["diagnostics"].as_array().unwrap().iter();
    let found = found.filter(|it| it["subject"]["detail"] != "no speed");
    let of = |severity| {
        let own = found.clone().filter(move |it| it["severity"] == severity);
        own.map(move |it| format!("{}:{severity}", it["rule"].as_str().unwrap()))
    };
    Some(["error", "warning", "note"].into_iter().flat_map(of).collect())
}

fn assert_as_expected(files: &[PathBuf], more: &[&str]) {
    for path in files {
        let name = path.strip_prefix(corpus("vendor")).unwrap().to_str().unwrap();
        let found = findings(path, more);
        let found = found.as_ref().map(|found| found.iter().map(String::as_str).collect());
        assert_eq!(found, expected(name), "{name}");
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn every_file_gives_what_it_should() {
    let files: Vec<_> = entries(&corpus("vendor")).iter().flat_map(|it| entries(it)).collect();
    assert_eq!(files.len(), 88);
    assert_as_expected(&files, &[]);
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn the_vendors_own_modules_add_nothing() {
    let modules = corpus("yang/nxp-real-time-edge");
    let files = entries(&corpus("vendor/nxp-real-time-edge"));
    assert_as_expected(&files, &["--yang-dir", modules.to_str().unwrap()]);
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn findings_give_the_figures() {
    let cases = [
        ("intel-time-confighub/scenario_1-2TA_1NonTA_1BE.xml", "4 ms, in a cycle of 10 ms"),
        ("intel-time-confighub/scenario_1-2TA_1NonTA_1BE.xml", "1 ms, outside its range of 0 ns"),
        ("nxp-real-time-edge/qbv-swp0-enable.xml", "1 ms, in a cycle of 100 µs"),
    ];
    for (file, words) in cases {
        let run = check(corpus("vendor").join(file), &[]);
        assert!(run.stdout.contains(words), "{run:?}");
    }
}
