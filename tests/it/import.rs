//! `tsnlint import tsnkit`.

use std::fs;

use serde_json::Value;

use crate::common::{corpus, entries, tsnlint};
use crate::scratch::Scratch;

const IMPORT: &str = "import tsnkit streams.csv topology.csv --out net";

fn problem() -> Scratch {
    Scratch::new()
        .with("fixtures/import/streams.csv", "streams.csv")
        .with("fixtures/import/topology.csv", "topology.csv")
}

fn imported(scratch: &Scratch, more: &str) -> String {
    let run = scratch.tsnlint(&format!("{IMPORT} {more}"));
    assert_eq!(run.code, 0, "{run:?}");
    scratch.read("net/network.xml") + &scratch.read("net/streams.xml")
}

#[test]
fn the_model_is_tsnkits() {
    let scratch = problem();
    // 125 B take 1 µs at 1 Gbit/s and 10 µs at 100 Mbit/s. The way from 2 to 4 is two fast links
    // and a slow one, with 2 µs and 3 µs in the bridges and 50 ns on the last wire.
    let least = 1000 + 2000 + 1000 + 3000 + 10_000 + 50;
    scratch.edit("streams.csv", "50000,", &format!("{least},"));
    let text = imported(&scratch, "");
    assert_eq!((text.matches("<tt-priority>").count(), text.matches("<route>").count()), (8, 0));
    let run = scratch.tsnlint("synth net --out scheduled --format json");
    assert_eq!(run.code, 0, "{run:?}");
    let report = run.json();
    assert_eq!(report["diagnostics"], Value::Array(Vec::new()));
    let rows = report["streams"].as_array().unwrap();
    let ends: Vec<_> = rows
        .iter()
        .map(|row| format!("{} {}", row["name"], row["listener"]).replace('"', ""))
        .collect();
    assert_eq!(ends, ["s0 es4", "s1 es2", "s1 es4"]);
    assert_eq!(rows[0]["accumulated_latency_ns"], least);

    scratch.edit("streams.csv", &least.to_string(), &(least - 1).to_string());
    imported(&scratch, "");
    assert_eq!(
        scratch.tsnlint("synth net --out scheduled --format json").rules("error"),
        ["schedule-infeasible"]
    );
}

#[test]
fn a_rate_of_ten_has_two_meanings() {
    let scratch = problem();
    let expected = imported(&scratch, "");
    scratch.write("topology.csv", &scratch.read("topology.csv").replace("0.1", "10"));
    assert!(scratch.tsnlint(IMPORT).stderr.contains("was read as 10 Gbit/s"));
    assert!(scratch.read("net/network.xml").contains("<speed>10 Gbit/s</speed>"));
    assert_eq!(imported(&scratch, "--rate-unit ns-per-bit"), expected);
}

#[test]
fn the_port_with_the_fewest_queues_limits_the_priorities() {
    let scratch = problem();
    scratch.edit("topology.csv", ",8,", ",2,");
    assert_eq!(imported(&scratch, "").matches("<tt-priority>").count(), 2);
}

#[test]
fn a_spreadsheets_file_gives_the_same_network() {
    let scratch = problem();
    let expected = imported(&scratch, "");
    let streams = "\u{feff}Test bench, May\r\n\r\nID;SRC;dst;period;size;deadline;jitter;remark\r\n\
        1; 3;[2, 4];5E+05;250,0;100000;0;caméra\r\n;;;;;;;\r\n0;2;4;1000000;125;50000;0;\r\n";
    fs::write(
        scratch.path("streams.csv"),
        streams.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    )
    .unwrap();
    assert_eq!(imported(&scratch, ""), expected);
}

#[test]
fn a_fault_is_named_with_its_file_and_line() {
    for (file, from, to, cause) in [
        ("streams.csv", "period", "cycle", "the header lacks period"),
        ("streams.csv", ",125,", ",big,", "line 2: size \"big\" must be a whole number"),
        ("streams.csv", ",125,", ",1.250,", "line 2: size \"1.250\""),
        ("streams.csv", ",1000000,", ",0,", "line 2: period \"0\""),
        ("streams.csv", ",1000000,", ",1e999999999,", "line 2: period"),
        ("streams.csv", "\n1,3", "\n\n0,3", "line 4: stream \"0\" is also on line 2"),
        ("streams.csv", "\n0,", "\n#REF!,", "line 2: stream \"#REF!\""),
        ("streams.csv", "[4]", "[9]", "names node 9, which no link"),
        ("streams.csv", "[4]", "[2]", "the stream's own source"),
        ("streams.csv", "[4]", "[]", "must be a list of nodes"),
        ("streams.csv", "[4]", "[3, 4]", "line 2 has 8 values"),
        ("streams.csv", ",50000,0", "", "line 2 has 5 values"),
        ("topology.csv", "(1, 0)", "(1, 3)", "has no way back"),
        ("topology.csv", "(1, 0)", "(0, 1)", "is also on line 2"),
        ("topology.csv", "(1, 0)", "(1, 1)", "two different nodes"),
        ("topology.csv", ",0.1,", ",0,", "line 8: rate \"0\" must be a number above zero"),
    ] {
        let scratch = problem();
        scratch.edit(file, from, to);
        let run = scratch.tsnlint(IMPORT);
        assert!(
            run.code == 2 && run.stderr.contains(file) && run.stderr.contains(cause),
            "{run:?}"
        );
        assert!(!scratch.path("net").exists());
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn every_published_problem_is_imported_whole() {
    let scratch = Scratch::new();
    let files: Vec<_> =
        entries(&corpus("tsnkit")).iter().map(|path| path.display().to_string()).collect();
    let problems: Vec<_> = files.iter().filter(|path| path.ends_with("_task.csv")).collect();
    assert_eq!(problems.len(), 30);
    for streams in problems {
        let (topology, out) = (streams.replace("_task", "_topo"), scratch.path("net"));
        let run = tsnlint(["import", "tsnkit", streams, &topology, "--out", out.to_str().unwrap()]);
        assert_eq!(run.code, 0, "{run:?}");
        let rows = fs::read_to_string(streams).unwrap().lines().count() - 1;
        assert_eq!(scratch.read("net/streams.xml").matches("<stream>").count(), rows);
    }
}
