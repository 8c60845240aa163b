//! Replication, cut-through and round robin, from the files to the report.

use serde_json::Value;

use crate::common::{Run, check, corpus, entries};
use crate::rules::case::{Case, Side};
use crate::scratch::Scratch;

/// A network of `fixtures/rules`, in the folder `net`.
fn network(case: &str) -> Scratch {
    let scratch = Scratch::new();
    Case::load(case).write(Side::Pass, &scratch.path("net"));
    scratch
}

fn run(scratch: &Scratch) -> Run {
    check(scratch.path("net"), &[])
}

fn problems(run: &Run) -> Vec<String> {
    [run.rules("error"), run.rules("warning")].concat()
}

fn row(run: &Run, name: &str) -> Value {
    run.json()["streams"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap().clone()
}

/// Each port of a stream's slowest path, with the class.
fn hops(run: &Run, name: &str) -> Vec<String> {
    let hop = |hop: &Value| format!("{} {}", hop["port"].as_str().unwrap(), hop["class"]);
    row(run, name)["hops"].as_array().unwrap().iter().map(hop).collect()
}

/// The slow copy is queued at `sw:p3` after 9.52 + 2 + 1330.8 µs. It then waits 123.36 µs for a
/// lower frame and 10 µs for a later frame that came by the fast path. Its last bit takes 9.04 µs.
const THROUGH_FAR_NS: u64 = 1_484_720;

#[test]
fn the_report_follows_the_slowest_copy() {
    let scratch = network("layers/replicated");
    let run = run(&scratch);
    assert_eq!(hops(&run, "brake"), ["a:eth1 6", "far:p2 6", "sw:p3 6"]);
    assert_eq!(row(&run, "brake")["latency_max_ns"], THROUGH_FAR_NS);
    assert_eq!(row(&run, "brake")["latency_min_ns"], 9_520 + 2_000 + 9_040);
    let budget = scratch.tsnlint("check net --stream brake").stdout;
    assert!(budget.contains("2 copies meet at sw:p3, up to 1.3308 ms apart"), "{budget}");
}

#[test]
fn without_routes_the_copies_follow_the_ports_that_tag_them() {
    let scratch = network("layers/replicated");
    scratch.edit("net/network.xml", "<route>a sw c</route>", "");
    scratch.edit("net/network.xml", "<route>a far sw c</route>", "");
    let run = run(&scratch);
    assert_eq!(problems(&run), [""; 0]);
    assert_eq!(row(&run, "brake")["latency_max_ns"], THROUGH_FAR_NS);
}

/// An active identity between VLAN 10 with priority 6, and VLAN 11 with priority 4 on the wire.
fn renaming(side: &str, port: &str) -> String {
    let header = |vlan, priority| {
        format!(
            "<destination-mac>91-E0-F0-00-00-01</destination-mac><tagged>tagged</tagged>\
             <vlan>{vlan}</vlan><priority>{priority}</priority>"
        )
    };
    format!(
        r#"<stream-identity xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1cb-stream-identification">
             <index>2</index><handle>1</handle><out-facing><{side}>{port}</{side}></out-facing>
             <dmac-vlan-stream-identification><down>{}</down><up>{}</up></dmac-vlan-stream-identification>
           </stream-identity><frer "#,
        header(11, 4),
        header(10, 6)
    )
}

#[test]
fn a_member_stream_can_have_its_own_vlan_and_priority() {
    let scratch = network("layers/replicated");
    scratch.edit("net/a.xml", "<frer ", &renaming("output-port", "eth1"));
    // `sw` does not know the copy under its new header, and so passes both.
    assert_eq!(problems(&run(&scratch)), ["frer-no-recovery"]);
    scratch.edit("net/sw.xml", "<frer ", &renaming("input-port", "p4"));
    let run = run(&scratch);
    assert_eq!(problems(&run), [""; 0]);
    assert_eq!(hops(&run, "brake"), ["a:eth1 4", "far:p2 4", "sw:p3 6"]);
}

#[test]
fn the_drafts_name_the_algorithm_and_the_tag_in_leaves() {
    let scratch = network("layers/replicated");
    let published = scratch.read("net/sw.xml");
    let (before, _) = published.split_once("<frer ").unwrap();
    for (algorithm, expected) in [("vector", &[][..]), ("match", &["frer-algorithm-too-weak"])] {
        let draft = format!(
            r#"<frame-replication-and-elimination xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1cb-frer">
                 <sequence-recovery-list>
                   <index>1</index><stream-list>1</stream-list><port-list>p3</port-list>
                   <direction>false</direction><algorithm>{algorithm}</algorithm>
                   <history-length>4</history-length>
                 </sequence-recovery-list>
                 <sequence-identification-list>
                   <port>p1</port><direction>true</direction><stream-list>1</stream-list>
                   <encapsulation>r-tag</encapsulation>
                 </sequence-identification-list>
               </frame-replication-and-elimination>"#
        );
        scratch.write("net/sw.xml", &format!("{before}{draft}"));
        assert_eq!(problems(&run(&scratch)), expected);
    }
}

#[test]
fn the_tag_counts_against_a_size_limit() {
    let scratch = network("policer-drops-stream.octets");
    assert_eq!(problems(&run(&scratch)), [""; 0]);
    let replicated = network("layers/replicated");
    scratch.write("net/a.xml", &replicated.read("net/a.xml"));
    assert!(run(&scratch).stdout.contains("can bring 89 B"));
}

#[test]
fn fix_mends_the_history_and_the_timeout() {
    let scratch = network("layers/replicated");
    scratch.edit("net/sw.xml", "<history-length>4<", "<history-length>2<");
    scratch.edit("net/sw.xml", "<reset-timeout>5<", "<reset-timeout>1<");
    assert_eq!(scratch.tsnlint("check net --fix").code, 0);
    let fixed = scratch.read("net/sw.xml");
    assert!(fixed.contains("<history-length>3<") && fixed.contains("<reset-timeout>2<"));
}

fn with_setting(setting: &str) -> Scratch {
    let scratch = network("layers/policed");
    scratch.edit("net/network.xml", "<!-- p3 -->", setting);
    scratch
}

#[test]
fn cut_through_lowers_the_least_latency_and_can_be_turned_off() {
    // `video` takes 99.04 µs to its last bit, and its first 25 B take 2 µs.
    let least = |scratch: &Scratch| row(&run(scratch), "video")["latency_min_ns"].clone();
    assert_eq!(least(&with_setting("<cut-through>25 B</cut-through>")), 2_000 + 2_000 + 99_040);
    let off = with_setting("<cut-through>off</cut-through>");
    off.edit("net/network.xml", "<defaults>", "<defaults><cut-through>25 B</cut-through>");
    assert_eq!(least(&off), 99_040 + 2_000 + 99_040);
}

#[test]
fn a_round_robin_has_weights_or_quanta_throughout() {
    let entry = |class, turn| {
        format!("<round-robin><traffic-class>{class}</traffic-class>{turn}</round-robin>")
    };
    let (weight, quantum) = ("<weight>2</weight>", "<quantum>2 KiB</quantum>");
    let good = run(&with_setting(&(entry(5, weight) + &entry(6, weight))));
    assert!(good.code == 0 && good.stdout.contains(r#""shaper": "ets""#), "{good:?}");
    // `video` is in class 5, and is served before class 6 only if ETS yields to every other class.
    assert!(!good.stdout.contains("even one with a lower number"));
    assert!(run(&with_setting(&entry(6, weight))).stdout.contains("even one with a lower number"));
    for bad in [quantum, "", "<weight>0</weight>"] {
        let run = run(&with_setting(&(entry(5, weight) + &entry(6, bad))));
        assert_eq!(run.rules("error"), ["schema-violation"], "{bad}");
        assert_eq!(row(&run, "video")["latency_max_ns"], Value::Null);
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn the_cases_of_the_corpus_get_their_verdicts_and_bounds() {
    for folder in entries(&corpus("field/mechanisms")) {
        let case = std::fs::read_to_string(folder.join("case.json")).unwrap();
        let (case, run): (Value, _) = (serde_json::from_str(&case).unwrap(), check(&folder, &[]));
        assert_eq!(case["exit"], run.code, "{}", folder.display());
        let limits = |field: &str| case[field].as_object().cloned().unwrap_or_default();
        let bound = |name: &str| row(&run, name)["latency_max_ns"].as_u64().unwrap();
        assert!(limits("at_least_ns").iter().all(|(name, it)| bound(name) >= it.as_u64().unwrap()));
        assert!(limits("at_most_ns").iter().all(|(name, it)| bound(name) <= it.as_u64().unwrap()));
    }
}
