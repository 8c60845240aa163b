//! `tsnlint design`.

use serde_json::Value;

use crate::common::{Run, corpus, entries};
use crate::scratch::Scratch;

/// The starter has a stream of each kind.
fn starter() -> Scratch {
    Scratch::new().with("examples/starter", "net")
}

fn design(scratch: &Scratch, args: &str) -> Value {
    let run = scratch.tsnlint(&format!("design {args} --format json --deny warnings"));
    assert_eq!(run.code, 0, "{run:?}");
    run.json()
}

/// Each listener's ports, classes and bounds.
fn bounds(scratch: &Scratch, folder: &str) -> Value {
    let run = scratch.tsnlint(&format!("check {folder} --format json --deny warnings"));
    assert_eq!(run.code, 0, "{run:?}");
    run.json()["streams"].clone()
}

fn remove_routes(scratch: &Scratch, file: &str) {
    let text = scratch.read(file);
    let kept: Vec<_> = text.lines().filter(|line| !line.contains("<route>")).collect();
    assert!(kept.len() < text.lines().count());
    scratch.write(file, &kept.join("\n"));
}

/// Two streams of 62 Mbit/s, of which one has to go round by `s3`.
fn triangle() -> Scratch {
    let scratch = starter();
    let links = ["a,s1", "b,s1", "y,s2", "z,s2", "s1,s2", "s1,s3", "s3,s2"]
        .map(|it| format!("{it},100 Mbit/s\n"));
    scratch.write("net/links.csv", &format!("a,b,speed\n{}", links.concat()));
    scratch.write(
        "net/streams.csv",
        "name,talker,listeners,size,period\nf,a,y,1500,200 us\ng,b,z,1500,200 us\n",
    );
    scratch
}

#[test]
fn the_device_files_alone_give_the_same_bounds() {
    for scratch in [starter(), triangle()] {
        let report = design(&scratch, "net --out out");
        remove_routes(&scratch, "out/network.xml");
        assert_eq!(bounds(&scratch, "out"), report["streams"]);
    }
}

#[test]
fn the_netconf_edits_carry_all_that_the_device_files_do() {
    let scratch = starter();
    let report = design(&scratch, "net --out out --netconf --police");
    for edit in entries(&scratch.path("out/deploy/netconf")) {
        std::fs::rename(&edit, scratch.path("out").join(edit.file_name().unwrap())).unwrap();
    }
    remove_routes(&scratch, "out/network.xml");
    assert_eq!(bounds(&scratch, "out"), report["streams"]);
    assert_eq!(scratch.read("out/sw2.xml").matches("<flow-meter-instance-table>").count(), 3);
}

#[test]
fn a_meter_stops_a_talker_that_sends_more_than_it_said() {
    let scratch = starter();
    design(&scratch, "net --out out --police");
    // The camera's 250 µs become 200 µs.
    scratch.edit("out/streams.xml", "<denominator>4000<", "<denominator>5000<");
    let errors = scratch.tsnlint("check out --format json").rules("error");
    assert!(errors.iter().any(|rule| rule.starts_with("policer")), "{errors:?}");
}

#[test]
fn a_second_run_gives_the_same_bytes() {
    let scratch = starter();
    design(&scratch, "net --out one");
    design(&scratch, "net --out two");
    for file in ["network.xml", "streams.xml", "sw1.xml", "sw2.xml"] {
        assert_eq!(scratch.read(&format!("one/{file}")), scratch.read(&format!("two/{file}")));
    }
}

#[test]
fn a_stream_is_added_to_a_design_and_the_others_stay() {
    let scratch = starter();
    let before = design(&scratch, "net --out one --police");
    scratch.write(
        "more.csv",
        "name,talker,listeners,size,period,deadline,kind\nlog,drive,panel,500,10 ms,5 ms,ats\n",
    );
    let after = design(&scratch, "one more.csv --out two --keep --police");
    let places = |report: &Value| -> Vec<_> {
        let streams = report["streams"].as_array().unwrap().iter();
        let hops = streams.flat_map(|stream| stream["hops"].as_array().unwrap());
        hops.map(|hop| (hop["port"].clone(), hop["class"].clone())).collect()
    };
    assert!(places(&after).starts_with(&places(&before)));
    assert_eq!(after["streams"].as_array().unwrap().last().unwrap()["name"], "log");
    remove_routes(&scratch, "two/network.xml");
    assert_eq!(bounds(&scratch, "two"), after["streams"]);
}

#[test]
fn a_freed_route_is_changed_in_the_plan_and_in_the_bridges() {
    let scratch = triangle();
    scratch.edit("net/streams.csv", "period\n", "period,route\n");
    scratch.edit(
        "net/streams.csv",
        "us\ng,b,z,1500,200 us",
        "us,a s1 s2 y\ng,b,z,1500,200 us,b > s1 > s2 > z",
    );
    let run = scratch.tsnlint("design net --out one");
    assert_eq!(run.code, 1, "{run:?}");
    assert!(run.stderr.contains("help: with `--free routes`, every limit is met"), "{run:?}");
    let report = design(&scratch, "one --out two --free routes,priorities");
    assert_eq!(scratch.read("two/network.xml").matches("s1 s3 s2").count(), 1);
    remove_routes(&scratch, "two/network.xml");
    assert_eq!(bounds(&scratch, "two"), report["streams"]);
}

#[test]
fn two_shapers_at_one_stated_priority_fail() {
    let scratch = starter();
    let rows = "video,camera,panel,1400,1 ms,cbs,4\nalarms,valves,panel,200,10 ms,sp,4\n";
    scratch.write(
        "net/streams.csv",
        &format!("name,talker,listeners,size,period,kind,priority\n{rows}"),
    );
    let run = scratch.tsnlint("design net --out out");
    assert!(run.code == 1 && run.stderr.contains("not met: `alarms` asks for a shaper"), "{run:?}");
}

/// The starter's camera and panel on one bridge, whose file is `device`.
fn with_device(name: &str, device: &str) -> Scratch {
    let scratch = starter();
    scratch.write("net/links.csv", "a,b,speed\ncamera,sw:1,100 Mbit/s\npanel,sw:2,100 Mbit/s\n");
    scratch.write(
        "net/streams.csv",
        "name,talker,listeners,size,period,deadline,kind\nvideo,camera,panel,1400,1 ms,2 ms,cbs\n",
    );
    scratch.write(&format!("net/{name}"), device);
    scratch
}

#[test]
fn a_device_file_keeps_its_format_and_its_other_settings() {
    let interface =
        r#"{"name": "2", "description": "to the panel", "type": "iana-if-type:ethernetCsmacd"}"#;
    let scratch = with_device(
        "sw.json",
        &format!(r#"{{"ietf-interfaces:interfaces": {{"interface": [{interface}]}}}}"#),
    );
    let report = design(&scratch, "net --out out");
    let written: Value = serde_json::from_str(&scratch.read("out/sw.json")).unwrap();
    let interface = &written["ietf-interfaces:interfaces"]["interface"][0];
    assert_eq!(interface["description"], "to the panel");
    assert!(
        interface["ieee802-dot1q-bridge:bridge-port"]["ieee802-dot1q-cbsa-bridge:cbsa"].is_object()
    );
    assert!(report["queues"].as_array().unwrap().iter().all(|queue| queue["shaper"] == "cbs"));
}

#[test]
fn a_microchip_switch_gets_its_own_shaper() {
    let device = "ietf-interfaces:interfaces:\n  interface:\n    - name: \"2\"\n      \
        mchp-velocitysp-port:eth-qos:\n        config:\n          traffic-class-shapers:\n            \
        - traffic-class: 7\n              credit-based:\n                idle-slope: 1000\n";
    let scratch = with_device("sw.yaml", device);
    let report = design(&scratch, "net --out out");
    assert!(report["queues"].as_array().unwrap().iter().all(|queue| queue["shaper"] == "cbs"));
    let written = scratch.read("out/sw.yaml");
    assert!(written.matches("idle-slope").count() == 2 && !written.contains("cbsa"), "{written}");
}

#[test]
fn init_in_an_empty_folder_writes_the_starter() {
    let scratch = starter();
    scratch.write("new/.gitignore", "");
    assert_eq!(scratch.tsnlint("init new").code, 0);
    for file in ["streams.csv", "links.csv", "network.xml"] {
        assert_eq!(scratch.read(&format!("new/{file}")), scratch.read(&format!("net/{file}")));
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn planted_problems_are_solved_and_validate() {
    for name in ["priorities-40", "slopes-30", "mixed-60", "vehicle"] {
        let scratch = Scratch::new();
        let mut command =
            scratch.command("design --out out --police --deny warnings --timeout 600");
        command.arg(corpus("planted").join(name)).arg("--yang-dir").arg(corpus("yang/published"));
        let run = Run::of(&mut command);
        assert_eq!(run.code, 0, "{name}: {run:?}");
    }
}
