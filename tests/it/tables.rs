//! Stream and link tables, through the commands.

use crate::scratch::{Scratch, line};

/// 125 B are 167 B on the wire, of which the last 12 B are the gap: 12.4 µs to the last bit at
/// 100 Mbit/s. Two hops and no other traffic make 24.8 µs.
fn two_hops() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("net/flows.tsv", "Flow\tFrom\tTo\tSize\tPeriod (ms)\tDeadline\tPCP\tOwner\nbrake\tA\tb\t125\t1\t50 us\t5\tsecret\n");
    scratch
        .write("net/cables.csv", "a;b;speed\na;sw;100 Mbit/s\nsw;a;100 Mbit/s\nb;sw;0,1 Gbit/s\n");
    let settings = "<defaults><best-effort-frame>0 B</best-effort-frame></defaults>";
    scratch.write(
        "net/network.xml",
        &format!("<network xmlns=\"urn:tsnlint:network\">{settings}</network>"),
    );
    scratch
}

#[test]
fn two_tables_are_a_whole_network() {
    let run = two_hops().tsnlint("check net --format json");
    let stream = &run.json()["streams"][0];
    assert_eq!(
        (run.code, &stream["name"], &stream["latency_max_ns"]),
        (0, &"brake".into(), &24_800.into())
    );
}

#[test]
fn every_command_reads_tables() {
    let scratch = two_hops();
    let commands = [
        "synth net --out out",
        "check out",
        "diff net out",
        "simulate net",
        "report net --out net.html",
    ];
    for command in commands {
        let run = scratch.tsnlint(command);
        assert_eq!(run.code, 0, "{command}: {run:?}");
    }
    assert_eq!(
        scratch.tsnlint("check out --format json").json()["streams"][0]["latency_max_ns"],
        24_800
    );
    assert!(scratch.tsnlint("compare net").stdout.contains("CBS"));
}

#[test]
fn a_finding_names_the_cell_and_shows_no_other_column() {
    let scratch = two_hops();
    scratch.edit("net/flows.tsv", "50 us", "5 us");
    for command in ["check net", "design net --out out"] {
        let run = scratch.tsnlint(command);
        assert_eq!(run.code, 1, "{run:?}");
        assert!(run.stdout.contains("deadline-miss") && run.stdout.contains("cell F2:"), "{run:?}");
        assert!(!run.stdout.contains("secret"));
    }
}

#[test]
fn nothing_is_written_from_a_table_with_an_error() {
    let scratch = two_hops();
    scratch.edit("net/flows.tsv", "50 us", "50");
    for (command, code) in [("design net --out out", 1), ("synth net --out out", 2)] {
        let run = scratch.tsnlint(command);
        assert_eq!(run.code, code, "{run:?}");
        assert!((run.stdout + &run.stderr).contains("`deadline` has no unit (cell F2)"));
        assert!(!scratch.path("out").exists());
    }
}

#[test]
fn an_unknown_end_gets_the_nearest_name() {
    let scratch = two_hops();
    scratch.edit("net/flows.tsv", "\tb\t", "\tbb\t");
    let run = scratch.tsnlint("check net");
    assert!(run.code == 1 && run.stdout.contains("did you mean `b`?"), "{run:?}");
}

#[test]
fn beside_yang_streams_a_table_is_read_only_if_it_is_named() {
    let scratch = line();
    let report = scratch.tsnlint("check net --format json").json();
    let hops = report["streams"][0]["hops"].as_array().unwrap();
    let talker = hops[0]["port"].as_str().unwrap().split(':').next().unwrap();
    let listener = report["streams"][0]["listener"].as_str().unwrap();
    scratch.write(
        "net/more.csv",
        &format!("talker,listeners,size,period,pcp\n{listener},{talker},64,1 ms,5\n"),
    );
    let streams = |args| scratch.tsnlint(args).json()["streams"].as_array().unwrap().len();
    assert_eq!(streams("check net --format json"), 1);
    assert!(scratch.tsnlint("check net").stdout.contains("`net/more.csv` is not read"));
    assert_eq!(streams("check net net/more.csv --format json"), 2);
}

#[test]
fn ids_do_not_depend_on_the_order_of_rows() {
    let scratch = two_hops();
    let id = || {
        let report = scratch.tsnlint("check net --format json").json();
        report["streams"].as_array().unwrap().iter().find(|it| it["name"] == "brake").unwrap()["id"]
            .clone()
    };
    let before = id();
    scratch.edit("net/flows.tsv", "brake", "horn\ta\tb\t64\t1\t\t5\t\nbrake");
    assert!(before.is_string() && id() == before);
}
