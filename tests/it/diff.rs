//! `tsnlint diff`.

use serde_json::{Value, json};

use crate::common::{Run, command, corpus, entries};
use crate::formats::assert_follows_schema;
use crate::scratch::{Scratch, add_stream, line};

const BRAKE: &str = "02-00-00-00-00-0A:00-01";

/// The exit code and the JSON of a diff from the last commit.
fn diff(scratch: &Scratch) -> (i32, Value) {
    let run = scratch.tsnlint("diff --base HEAD net --format json");
    assert_follows_schema("tsnlint-diff-report.schema.json", &run.json());
    (run.code, run.json())
}

fn rules(findings: &Value) -> Vec<&str> {
    let errors = findings.as_array().unwrap().iter().filter(|found| found["severity"] == "error");
    errors.map(|found| found["rule"].as_str().unwrap()).collect()
}

/// The port and the words of each cause of a stream's move.
fn causes<'a>(report: &'a Value, stream: &str) -> Vec<(&'a str, &'a str)> {
    let moved = report["moved"].as_array().unwrap().iter().find(|moved| moved["name"] == stream);
    let causes = moved.expect("the bound moved")["causes"].as_array().unwrap().iter();
    causes.map(|c| (c["port"].as_str().unwrap_or(""), c["change"].as_str().unwrap())).collect()
}

fn committed_line() -> Scratch {
    let scratch = line();
    scratch.commit();
    scratch
}

#[test]
fn a_commit_that_breaks_another_stream_fails_and_names_both() {
    let scratch = committed_line();
    // One frame of 1500 B ahead of `brake` takes 120 µs, which is past its deadline of 50 µs.
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    scratch.commit();
    for format in ["human", "markdown"] {
        let run = scratch.tsnlint(&format!("diff --base HEAD~1 net --format {format}"));
        assert_eq!(run.code, 1, "{run:?}");
        for part in ["deadline-miss", "brake", "stream video was added", "net/streams.xml"] {
            assert!(run.stdout.contains(part), "{format} lacks {part}: {}", run.stdout);
        }
    }
    assert_eq!(Run::of(&mut scratch.shell("git status --porcelain", &[])).stdout, "");
}

#[test]
fn a_commit_that_only_reformats_passes_even_with_old_errors() {
    let scratch = line();
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    scratch.commit();
    scratch.write("net/flows.xml", &scratch.read("net/streams.xml").replace('\n', " "));
    std::fs::remove_file(scratch.path("net/streams.xml")).unwrap();
    scratch.edit("net/network.xml", "100 Mbit/s", "0.1 Gbit/s");
    assert_eq!(scratch.tsnlint("check net").code, 1);
    let nothing = json!({
        "version": 1, "new": [], "fixed": [], "added_streams": [], "removed_streams": [], "moved": [],
    });
    assert_eq!(diff(&scratch), (0, nothing));
}

#[test]
fn two_folders_are_compared_and_a_fix_passes() {
    let scratch = line().with("fixtures/commands/line", "fixed");
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    let run = scratch.tsnlint("diff net fixed --format json");
    let report = run.json();
    assert_eq!((run.code, rules(&report["fixed"])), (0, vec!["deadline-miss"]));
    assert_eq!(report["removed_streams"][0]["name"], "video");
    assert_eq!(causes(&report, "brake")[0].1, "stream video was removed");
}

/// Gives `brake` the station `D` as a second listener, as far away as `C`.
fn add_listener(scratch: &Scratch) {
    let listener = "<listener><index>1</index><end-station-interfaces>\
        <mac-address>02-00-00-00-00-0D</mac-address><interface-name>eth0</interface-name>\
        </end-station-interfaces></listener>";
    scratch.edit("net/streams.xml", "</listener>", &format!("</listener>{listener}"));
}

#[test]
fn a_listener_that_joins_a_miss_fails_and_one_that_leaves_it_passes() {
    let limits = [
        ("deadline-miss", "50000", ""),
        ("jitter-exceeded", "900000", "<max-jitter>9 us</max-jitter>"),
    ];
    for (rule, deadline, jitter) in limits {
        // A frame of 1500 B holds `brake` up for 120 µs, on its last link alone.
        let scratch = line();
        scratch.edit("net/streams.xml", ">50000<", &format!(">{deadline}<"));
        scratch.edit("net/network.xml", "brake</name>", &format!("brake</name>{jitter}"));
        add_listener(&scratch);
        add_stream(&scratch, "to-c", ['D', 'C'], 6, 1500);
        scratch.commit();
        add_stream(&scratch, "to-d", ['C', 'D'], 6, 1500);
        let (code, report) = diff(&scratch);
        assert_eq!((code, rules(&report["new"])), (1, vec![rule]));
        assert!(report["new"][0]["message"].as_str().unwrap().ends_with("new for `d`"));
        // A frame of 64 B holds it up for 5.12 µs, which mends one listener or the other.
        for talker in ["0D", "0C"] {
            scratch.commit();
            let streams = scratch.read("net/streams.xml");
            let (head, tail) = streams.split_once(&format!("{talker}:00-0")).unwrap();
            scratch.write(
                "net/streams.xml",
                &format!("{head}{talker}:00-0{}", tail.replacen(">1500<", ">64<", 1)),
            );
            assert_eq!(diff(&scratch).0, 0);
            scratch.write("net/streams.xml", &streams);
        }
    }
}

#[test]
fn an_added_listener_that_misses_fails() {
    let scratch = line();
    // The first bit takes 20 µs to either listener.
    scratch.edit("net/streams.xml", ">50000<", ">19000<");
    scratch.commit();
    add_listener(&scratch);
    let run = scratch.tsnlint("diff --base HEAD net --format markdown");
    assert!(run.code == 1 && run.stdout.contains("new for <code>d</code>"), "{run:?}");
}

#[test]
fn a_bridge_delay_is_not_blamed_on_a_station() {
    let scratch = committed_line();
    scratch.edit("net/network.xml", "<bridge-delay>0 ns", "<bridge-delay>1 us");
    let report = diff(&scratch).1;
    let mut ports: Vec<_> = causes(&report, "brake").into_iter().map(|cause| cause.0).collect();
    ports.dedup();
    assert_eq!(ports, ["s1:p2", "s2:p1"]);
}

#[test]
fn a_backtick_in_a_name_ends_no_code_span() {
    for (name, shown) in [("a`b", r"a\`b"), ("`a` b", r"\`a\` b"), ("`", r"\`")] {
        let scratch = line();
        scratch.edit("net/network.xml", "brake", name);
        scratch.commit();
        add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
        let text = scratch.tsnlint("diff --base HEAD net --format markdown").stdout;
        for part in [&format!("<code>{shown}</code> may take"), "reach <code>c</code>,"] {
            assert!(text.contains(part), "{text}");
        }
    }
}

#[test]
fn a_setting_is_named_with_its_port() {
    let scratch = committed_line();
    scratch.edit("net/network.xml", "<b>s2:p0</b>", "<b>s2:p0</b><speed>1 Gbit/s</speed>");
    let (code, report) = diff(&scratch);
    assert_eq!(code, 0);
    assert_eq!(causes(&report, "brake"), [("s1:p2", "speed changed from 100 Mbit/s to 1 Gbit/s")]);
}

#[test]
fn a_delay_outside_the_queues_is_named() {
    let scratch = committed_line();
    let delay = "<b>s2:p1</b><propagation-delay>1 us</propagation-delay>";
    scratch.edit("net/network.xml", "<b>s2:p1</b>", delay);
    let report = diff(&scratch).1;
    assert_eq!(
        causes(&report, "brake"),
        [("s2:p1", "propagation-delay changed from 0 ns to 1 µs")]
    );
    assert_eq!(report["moved"][0]["new"]["latency_max_ns"], 31_000);
}

#[test]
fn a_cause_off_the_route_is_traced_upstream() {
    let scratch = line();
    // `sensor` meets `video` at s2:p1 only. `bulk` never meets `sensor`, but makes `video` burstier.
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    add_stream(&scratch, "sensor", ['D', 'C'], 2, 100);
    scratch.commit();
    add_stream(&scratch, "bulk", ['B', 'A'], 7, 1500);
    let run = scratch.tsnlint("diff --base HEAD net --format json --method tfa");
    let report = run.json();
    assert_eq!(
        causes(&report, "sensor"),
        [("b:eth0", "stream bulk was added (1500 B every 1 ms in class 7)")]
    );
}

#[test]
fn a_stated_zero_forbids_growth_and_an_absent_limit_does_not() {
    for (limit, expected) in [("<max-latency>0</max-latency>", vec!["latency-grew"]), ("", vec![])]
    {
        let scratch = line();
        scratch.edit("net/streams.xml", "<max-latency>50000</max-latency>", limit);
        scratch.commit();
        add_stream(&scratch, "video", ['B', 'C'], 6, 100);
        let (code, report) = diff(&scratch);
        assert_eq!((code, rules(&report["new"])), (expected.len() as i32, expected));
        assert_eq!(scratch.tsnlint("check net").code, 0);
    }
}

#[test]
fn a_stream_that_joins_an_old_fault_fails() {
    let scratch = line();
    // 20 frames of 1500 B a millisecond are 240 Mbit/s, on links of 100 Mbit/s.
    add_stream(&scratch, "flood", ['B', 'D'], 6, 1500);
    let streams = scratch.read("net/streams.xml");
    let (head, tail) = streams.rsplit_once("interval>1<").unwrap();
    scratch.write("net/streams.xml", &format!("{head}interval>20<{tail}"));
    scratch.edit("net/streams.xml", ">5<", ">7<");
    scratch.edit("net/streams.xml", ">50000<", ">5000000<");
    scratch.commit();
    scratch.edit("net/streams.xml", ">7<", ">5<");
    let (code, report) = diff(&scratch);
    assert_eq!((code, rules(&report["new"])), (1, vec!["unbounded-delay"]), "{report:#}");
    assert_eq!(report["new"][0]["subject"]["stream"], BRAKE);
}

#[test]
fn only_new_warnings_are_denied() {
    let scratch = Scratch::new().with("examples/switch.xml", "old/sw.xml");
    scratch.edit("old/sw.xml", "900000", "800000");
    scratch.write("new/sw.xml", &scratch.read("old/sw.xml").replace("800000", "700000"));
    assert_eq!(scratch.tsnlint("diff old new").code, 0);
    assert_eq!(scratch.tsnlint("diff old new --deny warnings").code, 1);
    assert_eq!(scratch.tsnlint("diff new new --deny warnings").code, 0);
}

#[test]
fn two_lone_files_are_one_device() {
    let scratch = Scratch::new().with("examples/switch.xml", "monday.xml");
    let run =
        scratch.with("examples/switch.xml", "friday.xml").tsnlint("diff monday.xml friday.xml");
    assert!(run.code == 0 && run.stdout.contains("1 error from before"), "{run:?}");
}

#[test]
fn a_network_that_the_base_lacks_is_all_new() {
    let scratch = Scratch::new();
    scratch.commit();
    let scratch = scratch.with("examples/switch.xml", "net/sw.xml");
    let (code, report) = diff(&scratch);
    assert_eq!((code, rules(&report["new"])), (1, vec!["gcl-overruns-cycle"]));
}

#[test]
fn each_side_has_its_own_policy() {
    for policy in ["net/tsnlint.toml", "tsnlint.toml"] {
        let scratch = Scratch::new().with("examples/switch.xml", "net/sw.xml");
        scratch.write(policy, "[rules]\ngcl-overruns-cycle = \"warning\"\n");
        scratch.commit();
        assert_eq!(diff(&scratch).0, 0);
        scratch.write(policy, "");
        assert_eq!(diff(&scratch).0, 1, "{policy}");
    }
}

#[test]
fn the_base_is_found_from_inside_the_network_and_for_one_file() {
    let scratch = Scratch::new().with("examples/switch.xml", "a [b]/sw.xml");
    scratch.commit();
    for path in [".", "sw.xml"] {
        let mut command = scratch.command(&format!("diff --base HEAD {path}"));
        let run = Run::of(command.current_dir(scratch.path("a [b]")));
        assert!(run.code == 0 && run.stdout.contains("1 error from before"), "{run:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_inside_the_base() {
    let scratch = line();
    std::fs::rename(scratch.path("net/streams.xml"), scratch.path("streams.xml")).unwrap();
    std::os::unix::fs::symlink("../streams.xml", scratch.path("net/streams.xml")).unwrap();
    scratch.commit();
    scratch.edit("streams.xml", ">125<", ">100<");
    let report = diff(&scratch).1;
    let expected = "stream brake: max-frame-size changed from 125 B to 100 B";
    assert_eq!(causes(&report, "brake")[0].1, expected);
}

#[test]
fn a_base_that_cannot_be_had_gives_no_verdict() {
    let scratch = committed_line();
    for (args, complaint) in [
        ("diff --base nowhere net", "no revision `nowhere`"),
        ("diff --base=--help net", "no revision `--help`"),
        ("diff --base HEAD missing", "missing"),
        ("diff net", "NEW"),
        ("diff --base HEAD net net", "--base"),
    ] {
        let run = scratch.tsnlint(args);
        assert!(run.code == 2 && run.stderr.contains(complaint), "{args}: {run:?}");
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn each_bound_that_a_larger_frame_moves_is_traced_to_it() {
    for name in ["plant", "ring4", "class-gated", "zhao-tas-ats-cbs"] {
        let (old, new) = (corpus("networks").join(name), Scratch::new());
        for file in entries(&old) {
            let text = std::fs::read_to_string(&file).unwrap();
            new.write(file.file_name().unwrap().to_str().unwrap(), &text);
        }
        let streams = new.read("streams.xml");
        let size = streams.split("<max-frame-size>").nth(1).unwrap().split('<').next().unwrap();
        let larger = size.parse::<u32>().unwrap() + 60;
        new.edit("streams.xml", &format!("size>{size}<"), &format!("size>{larger}<"));
        let run = Run::of(command().args(["diff", "--format", "json"]).arg(old).arg(new.path("")));
        let report = run.json();
        let moves = report["moved"].as_array().unwrap();
        assert!(!moves.is_empty(), "{name}");
        for moved in moves {
            let change = moved["causes"][0]["change"].as_str().expect(name);
            assert!(change.ends_with(&format!("changed from {size} B to {larger} B")), "{change}");
        }
    }
}
