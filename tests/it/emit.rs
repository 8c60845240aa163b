//! The folder that `synth` writes.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::common::{Run, check, corpus, entries};
use crate::scratch::Scratch;

/// One stream over two hops of 10 µs and a bridge delay of 2 µs. Its deadline of 12 µs, to the
/// first bit, leaves one schedule: it is sent at 0 and forwarded at 12 µs.
fn line() -> Scratch {
    Scratch::new().with("fixtures/emit/line", "net")
}

fn synthesize(scratch: &Scratch, args: &str) {
    let run = scratch.tsnlint(&format!("synth {args}"));
    assert_eq!(run.code, 0, "{run:?}");
}

/// Every file under a folder, by its path.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in entries(folder) {
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        if path.is_dir() {
            files.extend(
                contents(&path)
                    .into_iter()
                    .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

fn without_space(text: &str) -> String {
    text.split_whitespace().collect()
}

fn assert_refused(scratch: &Scratch, args: &str, cause: &str) {
    let before = contents(&scratch.path(""));
    let run = scratch.tsnlint(&format!("synth {args}"));
    assert!(run.code == 2 && run.stderr.contains(cause), "{run:?}");
    assert!(contents(&scratch.path("")) == before);
}

#[test]
fn the_folder_has_the_input_with_gates_offsets_status_and_routes() {
    let scratch = line();
    let input = contents(&scratch.path("net"));
    synthesize(&scratch, "net --out out");
    assert!(contents(&scratch.path("net")) == input);
    let names: Vec<_> = contents(&scratch.path("out")).into_keys().collect();
    assert_eq!(names, [".tsnlint-output", "a.xml", "network.xml", "streams.xml", "sw.xml"]);
    for (name, expected) in [
        ("a.xml", "ieee802-dot1dc-sched-if"),
        ("sw.xml", "ieee802-dot1q-sched-bridge"),
        ("network.xml", "<route>a sw b</route>"),
        ("streams.xml", "<time-aware-offset>0</time-aware-offset>"),
        ("streams.xml", "<accumulated-latency>12000</accumulated-latency></listener>"),
        ("streams.xml", "<listener-status>ready</listener-status><failure-code>0</failure-code>"),
    ] {
        let text = scratch.read(&format!("out/{name}"));
        assert!(without_space(&text).contains(&without_space(expected)), "{text}");
        assert!(!text.contains("supported-"), "{text}");
    }
    for name in ["network.xml", "streams.xml"] {
        let written = scratch.read(&format!("out/{name}"));
        let mut lines = written.lines();
        assert!(
            scratch.read(&format!("net/{name}")).lines().all(|old| lines.any(|new| new == old))
        );
    }
}

#[test]
fn a_stream_that_misses_its_deadline_has_failed() {
    let scratch = line();
    let streams = scratch.read("net/streams.xml");
    let timing =
        &streams[streams.find("<time-aware>").unwrap()..streams.find("</traffic-spec").unwrap()];
    scratch.edit("net/streams.xml", timing, "");
    assert_eq!(scratch.tsnlint("synth net --out out").code, 1);
    let status = "<listener-status>failed</listener-status><failure-code>21</failure-code>";
    assert!(without_space(&scratch.read("out/streams.xml")).contains(status));
}

/// A file for `sw` whose port `p1` discards frames of over 100 B in every class.
fn small_frames_only() -> String {
    let limit = |class| {
        format!(
            "<queue-max-sdu-table><traffic-class>{class}</traffic-class>\
             <queue-max-sdu>100</queue-max-sdu></queue-max-sdu-table>"
        )
    };
    format!(
        "<interfaces xmlns='urn:ietf:params:xml:ns:yang:ietf-interfaces'><interface><name>p1</name>\
         <bridge-port xmlns='urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge'><gate-parameter-table \
         xmlns='urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched-bridge'>{}</gate-parameter-table>\
         </bridge-port></interface></interfaces>",
        (0..8).map(limit).collect::<String>()
    )
}

#[test]
fn a_stream_that_the_check_fails_is_not_ready() {
    let limit_jitter = |scratch: &Scratch| {
        let streams = scratch.read("net/streams.xml");
        let id = streams.split("stream-id>").nth(1).unwrap().trim_end_matches("</");
        let entry =
            format!("<stream><id>{id}</id><max-jitter>1 us</max-jitter></stream></network>");
        scratch.edit("net/network.xml", "</network>", &entry);
        scratch.edit("net/streams.xml", "per-interval>1<", "per-interval>2<");
        scratch.edit("net/streams.xml", ">12000<", ">90000<");
    };
    let small_buffer = "<queue-buffer>100 B</queue-buffer></defaults>";
    type Spoil<'a> = &'a dyn Fn(&Scratch);
    let cases: [(Spoil, _, _); 3] = [
        (&|it| it.write("net/sw.xml", &small_frames_only()), "frame-exceeds-sdu", 14),
        (&|it| it.edit("net/network.xml", "</defaults>", small_buffer), "buffer-overflow", 2),
        (&limit_jitter, "no schedule takes away 10 µs from the burst", 21),
    ];
    for (spoil, complaint, code) in cases {
        let scratch = line();
        spoil(&scratch);
        let run = scratch.tsnlint("synth net --out out --format json");
        assert!(run.code == 1 && run.stdout.contains(complaint), "{run:?}");
        let status = format!("<listener-status>failed</listener-status><failure-code>{code}<");
        assert!(without_space(&scratch.read("out/streams.xml")).contains(&status), "{complaint}");
    }
}

#[test]
fn a_fault_on_one_branch_fails_one_listener() {
    let scratch = line();
    let station = "<node><name>c</name><mac-address>02-00-00-00-00-0C</mac-address></node>\
        <link><a>sw:p2</a><b>c:eth0</b></link></network>";
    let listener = "</listener><listener><index>1</index><end-station-interfaces>\
        <mac-address>02-00-00-00-00-0C</mac-address><interface-name>eth0</interface-name>\
        </end-station-interfaces></listener>";
    scratch.edit("net/network.xml", "</network>", station);
    scratch.edit("net/streams.xml", "</listener>", listener);
    scratch.write("net/sw.xml", &small_frames_only());
    assert_eq!(scratch.tsnlint("synth net --out out").code, 1);
    let status = "partial-failed</listener-status><failure-code>14<";
    assert!(without_space(&scratch.read("out/streams.xml")).contains(status));
}

/// [`line`] with a second way from `sw` to `b`, through a bridge of this name. The first way
/// discards the stream.
fn with_bypass(name: &str) -> Scratch {
    let scratch = line();
    let links = format!(
        "<node><name>{name}</name><kind>bridge</kind></node>\
         <node><name>edge</name><kind>bridge</kind></node>\
         <link><a>sw:p1</a><b>edge:p0</b></link><link><a>sw:p2</a><b>{name}:p0</b></link>\
         <link><a>{name}:p1</a><b>edge:p1</b></link><link><a>edge:p2</a>"
    );
    scratch.edit("net/network.xml", "<link><a>sw:p1</a>", &links);
    scratch.edit("net/streams.xml", ">12000<", ">90000<");
    scratch.write("net/sw.xml", &small_frames_only());
    scratch
}

#[test]
fn a_detour_through_a_name_with_spaces_is_stated() {
    let scratch = with_bypass("sw 2");
    synthesize(&scratch, "net --out out");
    assert!(scratch.read("out/network.xml").contains("<route>a sw sw 2 edge b</route>"));
    assert_eq!(check(scratch.path("out"), &[]).code, 0);
    synthesize(&scratch, "out --out again");
    assert_eq!(scratch.read("again/network.xml"), scratch.read("out/network.xml"));
}

#[test]
fn a_route_that_would_be_read_as_another_is_not_written() {
    assert_refused(&with_bypass("a b"), "net --out out", "cannot be stated");
}

#[test]
fn a_detour_takes_no_parallel_link_that_a_route_cannot_name() {
    let scratch = with_bypass("bypass");
    let twin = "<link><a>sw:p3</a><b>edge:p3</b></link></network>";
    scratch.edit("net/network.xml", "</network>", twin);
    synthesize(&scratch, "net --out out");
    assert!(scratch.read("out/network.xml").contains("<route>a sw bypass edge b</route>"));
}

#[test]
fn a_synthesized_folder_is_synthesized_to_the_same_bytes() {
    let scratch = Scratch::new().with("examples/vehicle", "net");
    synthesize(&scratch, "net --out first");
    synthesize(&scratch, "first --out second");
    synthesize(&scratch, "first --out kept --keep");
    let first = contents(&scratch.path("first"));
    assert!(contents(&scratch.path("second")) == first);
    assert!(contents(&scratch.path("kept")) == first);
}

#[test]
fn a_device_named_like_another_file_gets_a_folder() {
    let scratch = line();
    scratch.write("net/network.xml", &scratch.read("net/network.xml").replace(">sw", ">streams"));
    synthesize(&scratch, "net --out out");
    assert!(scratch.read("out/streams/gates.xml").contains("<name>p1</name>"));
}

#[test]
fn the_input_is_never_the_output() {
    let scratch = line();
    assert_refused(&scratch, "net --out net", "is the input");
    assert_refused(&scratch, "net --out new/../net/out", "is inside the input");
    assert_refused(&scratch, "net --out .", "holds the input");
    assert_refused(&scratch, "net/network.xml net/streams.xml --out net", "holds the input");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("net", scratch.path("link")).unwrap();
        assert_refused(&scratch, "net --out link/out", "is inside the input");
    }
}

#[test]
fn only_an_earlier_output_is_replaced() {
    let scratch = line();
    scratch.write("other/sw.xml", "precious");
    assert_refused(&scratch, "net --out other", "did not write");
    assert_refused(&scratch, "net --out other/sw.xml", "is a file");

    fs::create_dir(scratch.path("out")).unwrap();
    synthesize(&scratch, "net --out out --taprio");
    scratch.write("out/notes.txt", "mine");
    synthesize(&scratch, "net --out out");
    assert_eq!(scratch.read("out/notes.txt"), "mine");
    assert!(!scratch.path("out/deploy").exists());

    scratch.write("out/deploy/taprio/sw.sh", "mine too");
    assert_refused(&scratch, "net --out out --taprio", "sw.sh: tsnlint did not write");
    scratch.edit("out/sw.xml", "true", "false");
    assert_refused(&scratch, "net --out out", "sw.xml: was changed");
}

#[test]
fn a_write_that_fails_leaves_the_earlier_output() {
    let scratch = line();
    synthesize(&scratch, "net --out out");
    scratch.write("out/deploy", "a file where the extras need a folder");
    assert_refused(&scratch, "net --out out --taprio", "cannot be written");
}

#[test]
fn an_edit_config_sets_the_same_gates_on_a_longer_list() {
    let scratch = line().with("fixtures/emit/devices/prefixed.xml", "net/sw.xml");
    scratch.edit("net/sw.xml", "<sb:index>2<", "<sb:index>12<");
    synthesize(&scratch, "net --out out --netconf --taprio");
    let expected = check(scratch.path("out"), &[]).json()["streams"].clone();
    fs::copy(scratch.path("net/sw.xml"), scratch.path("out/sw.xml")).unwrap();
    scratch.write("out/sw/edit.xml", &scratch.read("out/deploy/netconf/sw.xml"));
    let applied = check(scratch.path("out"), &[]);
    assert_eq!((applied.code, &applied.json()["streams"]), (0, &expected));
}

#[test]
fn a_taprio_script_passes_the_port_name_as_one_word() {
    let scratch = line();
    scratch.edit("net/network.xml", "sw:p1", "sw:it's $(p1)");
    synthesize(&scratch, "net --out out --taprio");
    let run = Run::of(
        &mut scratch.shell("tc() { printf '%s,' \"$@\"; }; . out/deploy/taprio/sw.sh", &[]),
    );
    let expected = "qdisc,del,dev,it's $(p1),root,\
        qdisc,replace,dev,it's $(p1),parent,root,handle,100,stab,overhead,24,taprio,num_tc,8,\
        map,1,0,2,3,4,5,6,7,1,1,1,1,1,1,1,1,queues,1@0,1@1,1@2,1@3,1@4,1@5,1@6,1@7,base-time,0,\
        sched-entry,S,7f,12000,sched-entry,S,80,10000,sched-entry,S,7f,978000,clockid,CLOCK_TAI,";
    assert_eq!(run.stdout, expected);
}

/// Synthesizes `net`, and returns what validation against folders of modules finds in `paths`.
fn schema_findings(scratch: &Scratch, paths: &[&str], modules: &[&str]) -> Vec<serde_json::Value> {
    assert!(scratch.tsnlint("synth net --out out --netconf --timeout 600").code < 2);
    let mut command = scratch.command("check --format json");
    for folder in modules {
        command.arg("--yang-dir").arg(corpus(folder));
    }
    let report = Run::of(command.args(paths)).json();
    let is_about_schema = |found: &&serde_json::Value| {
        ["schema-violation", "unknown-element"].iter().any(|rule| found["rule"] == *rule)
    };
    report["diagnostics"].as_array().unwrap().iter().filter(is_about_schema).cloned().collect()
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn written_files_validate_against_the_published_modules() {
    for network in ["networks/thales", "networks/plant-unscheduled"] {
        let scratch = Scratch::new().with(corpus(network).to_str().unwrap(), "net");
        for paths in ["out", "out/deploy/netconf"] {
            let findings = schema_findings(&scratch, &[paths], &["yang/published"]);
            assert!(findings.is_empty(), "{network}: {findings:#?}");
        }
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn written_files_validate_against_the_draft_they_came_in() {
    for (device, draft) in [
        ("draft-2018.xml", Some("yang/ieee-draft-2018-09")),
        ("empty-list.json", Some("yang/ieee-draft-2018-09")),
        ("draft-2020.xml", Some("yang/ieee-draft-2020-11")),
        ("prefixed.xml", None),
        ("one-line.xml", None),
        ("tree.yaml", None),
        ("paths.yaml", None),
    ] {
        let name = format!("sw.{}", device.rsplit('.').next().unwrap());
        let scratch =
            line().with(&format!("fixtures/emit/devices/{device}"), &format!("net/{name}"));
        let modules: Vec<_> = draft.into_iter().chain(["yang/published"]).collect();
        for path in [&format!("out/{name}"), "out/deploy/netconf/sw.xml"] {
            let findings = schema_findings(&scratch, &[path], &modules);
            assert!(findings.is_empty(), "{device}: {findings:#?}");
        }
    }
}

/// A bridge whose second port is not of the usual type.
const FAST_ETHERNET: &str = r#"<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>p1</name>
    <type xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">t:fastEther</type>
  </interface>
</interfaces>
"#;

#[test]
fn an_edit_leaves_the_type_of_an_interface_alone() {
    let scratch = line();
    scratch.write("net/sw.xml", FAST_ETHERNET);
    synthesize(&scratch, "net --out out --netconf");
    let edit = scratch.read("out/deploy/netconf/sw.xml");
    assert!(edit.contains("<name>p1</name>") && !edit.contains("<type"), "{edit}");
    assert!(scratch.read("out/sw.xml").contains("t:fastEther"));
    // Nothing is known of the talker's interface, and it cannot be created without a type.
    assert!(scratch.read("out/deploy/netconf/a.xml").contains("ethernetCsmacd"));
}

#[test]
fn files_that_have_no_bearing_on_the_network_stay_behind() {
    let scratch = line();
    scratch.write("net/README.md", "# The line");
    scratch.write("net/deploy-key", "not for copying");
    scratch.write("net/package.json", r#"{"name": "line"}"#);
    scratch.write("net/sw.xml", FAST_ETHERNET);
    // This may hold settings of the bridge, so the output has to be warned of it too.
    scratch.write("net/sw.cfg", "interface p1");
    let run = scratch.tsnlint("synth net --out out --format json");
    assert_eq!(run.rules("warning"), ["unread-input"], "{run:?}");
    let names: Vec<_> = contents(&scratch.path("out")).into_keys().collect();
    assert_eq!(
        names,
        [".tsnlint-output", "a.xml", "network.xml", "streams.xml", "sw.cfg", "sw.xml"]
    );
}

#[cfg(unix)]
#[test]
fn the_copy_of_a_private_file_is_private() {
    use std::os::unix::fs::PermissionsExt;
    let cases = [
        ("net/sw.xml", 0o600, "net", 0o644),
        ("net/sw.xml", 0o640, "net/sw.xml net/streams.xml net/network.xml", 0o644),
        ("net", 0o700, "net", 0o600),
    ];
    for (private, mode, paths, mode_of_streams) in cases {
        let scratch = line();
        scratch.write("net/sw.xml", FAST_ETHERNET);
        let set = |name: &str, mode| {
            fs::set_permissions(scratch.path(name), fs::Permissions::from_mode(mode)).unwrap();
        };
        set("net", 0o755);
        set("net/streams.xml", 0o644);
        set(private, mode);
        let run = Run::of(
            &mut scratch.shell(&format!("umask 022; tsnlint synth {paths} --out out"), &[]),
        );
        assert_eq!(run.code, 0, "{run:?}");
        let mode = |name| fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o777;
        assert_eq!(["out/sw.xml", "out/streams.xml"].map(mode), [0o600, mode_of_streams]);
    }
}
