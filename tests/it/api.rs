//! The library, as a controller uses it.

use std::fs;

use tsnlint::{ErrorKind, File, Method, Network, Schedule, Severity, Synthesis, SynthesisOptions};

use crate::common::{Run, command, entries};
use crate::scratch::repository;

#[path = "../../examples/controller.rs"]
#[allow(dead_code)]
mod controller;

/// The files of a folder, with one text replaced by another.
fn files(folder: &str, from: &str, to: &str) -> Vec<File> {
    let read = |path: &std::path::PathBuf| {
        let text = fs::read_to_string(path).unwrap().replace(from, to);
        File::new(path.file_name().unwrap().to_str().unwrap(), text)
    };
    entries(&repository().join(folder)).iter().map(read).collect()
}

fn vehicle() -> Vec<File> {
    files("examples/vehicle", "", "")
}

fn synthesize(files: Vec<File>) -> Synthesis {
    Network::load(files).unwrap().synthesize(&SynthesisOptions::default()).unwrap()
}

fn schedule() -> Schedule {
    match synthesize(vehicle()) {
        Synthesis::Scheduled(schedule) => schedule,
        Synthesis::Infeasible(report) => panic!("{report:#?}"),
    }
}

#[test]
fn the_example_runs() {
    let mut out = Vec::new();
    controller::run(&mut out).unwrap();
    let out = String::from_utf8(out).unwrap();
    let decisions: Vec<_> = out.lines().filter(|line| !line.starts_with(' ')).collect();
    let [trigger, detail, hurried, ..] = decisions[..] else { panic!("{out}") };
    assert!(trigger.starts_with("trigger: admitted with priority 7, at "), "{out}");
    assert!(detail.starts_with("detail: admitted"), "{out}");
    // On each of its three hops the video can wait 123 µs for one undeclared frame.
    assert!(hurried.starts_with("hurried: refused: error[deadline-miss]: `hurried`"), "{out}");
    assert!(out.contains("trigger: removed") && out.contains("right:swp2: no gates"), "{out}");
}

#[test]
fn a_report_is_what_the_command_prints() {
    let report = Network::load(vehicle().into_iter().rev()).unwrap().check(Method::Best);
    let folder = repository().join("examples/vehicle");
    let printed = Run::of(command().current_dir(folder).args(["check", ".", "--format", "json"]));
    assert_eq!(serde_json::to_value(&report).unwrap(), printed.json());
    assert_eq!(report.errors().next().unwrap().rule, "unscheduled-stream");
}

#[test]
fn a_schedule_agrees_with_its_files() {
    let schedule = schedule();
    assert!(schedule.report.passed());
    assert_eq!(Network::load(schedule.files).unwrap().check(Method::Best), schedule.report);
    assert_eq!(schedule.releases.len(), 2);
    // The TT streams leave two talkers, each bridge twice, and `rear` once more for the multicast.
    assert_eq!(schedule.gate_lists.len(), 7);
    for list in &schedule.gate_lists {
        assert_eq!(list.cycle_seconds, (1, 1000));
        assert_eq!(list.entries.iter().map(|entry| entry.interval_ns).sum::<i64>(), 1_000_000);
        assert!(list.entries.iter().any(|entry| entry.gate_states == 0b1000_0000));
    }
}

#[test]
fn an_infeasible_problem_is_a_verdict() {
    let Synthesis::Infeasible(report) =
        synthesize(files("examples/vehicle", ">250000<", ">10000<"))
    else {
        panic!("two hops of 106 B take longer than 10 µs");
    };
    assert_eq!(report.errors().next().unwrap().rule, "schedule-infeasible");
}

#[test]
fn a_policy_in_memory_applies_and_reads_no_folder() {
    let policy = "yang-dir = 'nowhere'\n[rules]\nunscheduled-stream = 'note'";
    let network = vehicle().into_iter().filter(|file| file.path != "tsnlint.toml");
    let files = network.chain([File::new("tsnlint.toml", policy)]);
    let report = Network::load(files).unwrap().check(Method::Tfa);
    let found = report.diagnostics.iter().find(|found| found.rule == "unscheduled-stream");
    assert_eq!(found.unwrap().severity, Severity::Note);
}

#[test]
fn bad_input_is_an_error() {
    let kind = |files: Vec<File>| Network::load(files).unwrap_err().kind;
    assert_eq!(kind(vec![]), ErrorKind::NothingToCheck);
    assert_eq!(kind([vehicle(), vehicle()].concat()), ErrorKind::Usage);
    for path in ["/etc/sw.xml", "../sw.xml", "a/b/sw.xml", ""] {
        assert_eq!(kind(vec![File::new(path, "")]), ErrorKind::Usage, "{path}");
    }
}

#[test]
fn a_network_is_shared_between_threads() {
    let network = Network::load(vehicle()).unwrap();
    let synthesize = || network.synthesize(&SynthesisOptions::default()).unwrap();
    std::thread::scope(|scope| {
        let other = scope.spawn(synthesize);
        assert_eq!(synthesize(), other.join().unwrap());
    });
}

#[test]
fn debug_output_holds_no_contents() {
    let files = files("examples/vehicle", "<interface>", "<!-- SECRET --><interface>");
    let text = format!("{files:?} {:?}", Network::load(files.clone()).unwrap());
    assert!(text.contains("front.xml") && !text.contains("SECRET") && text.len() < 1000, "{text}");
}
