//! Every file and element is read, known to be harmless, or reported.

use super::*;

const GATES: &str = "gates/published.xml";
const COMMANDS: &str = "interface GigabitEthernet 1/2\n tsn tas gate-enabled\n";
const VENDORS: &str = r#"<queueing xmlns="urn:example:yang:acme"><mode>wfq</mode></queueing>"#;

#[test]
fn a_file_that_is_all_that_describes_a_node_is_an_error() {
    for name in ["sw.cfg", "SW-running.txt", "backup_sw.conf", "sw/qos.txt", "site/sw.cfg", "sw"] {
        Lab::new().and(name, COMMANDS).check().fails("unread-input").says(name);
    }
    Lab::new().and("sw.xml", VENDORS).check().fails("unread-input").says("sw.xml");
}

#[test]
fn beside_a_file_that_is_read_it_is_a_warning() {
    let bound = Lab::with_switch(GATES).check().latency();
    let verdict = Lab::with_switch(GATES).and("sw.cfg", COMMANDS).check().has(&["unread-input"]);
    assert_eq!((verdict.run.code, verdict.latency()), (0, bound));
}

#[test]
fn documents_and_other_tools_files_stay_silent() {
    let lab = Lab::new();
    for name in ["sw.png", "sw.md", "sw/photo.jpg", "sw-notes.txt", "switch.cfg", "Makefile"] {
        lab.write(&format!("net/{name}"), COMMANDS);
    }
    let lab = lab.and("junit.xml", "").and("package.json", r#"{"name": "x"}"#);
    lab.and("ci/jobs.yml", "test:\n  script: make\n").check().has(&[]).takes(80_000);
}

#[test]
fn a_failed_export_of_what_the_network_needs_leaves_no_verdict() {
    let refusal = r#"{"ietf-restconf:errors": {"error": [{"error-tag": "access-denied"}]}}"#;
    for (name, text) in
        [("streams.json", ""), ("streams.json", refusal), ("sw.json", refusal), ("sw.yaml", "a: [")]
    {
        let run = Lab::new().without("streams.xml").and(name, text).tsnlint("check net");
        assert!(run.code == 2 && run.stderr.contains(name), "{run:?}");
    }
    // One part of a device is missing, so the rest proves nothing.
    let verdict = Lab::new().with(GATES, "sw/1.xml").and("sw/2.json", refusal).check();
    assert_eq!(verdict.has(&["unread-input"]).says("error reply").run.code, 1);
}

#[test]
fn a_stray_dump_in_unknown_modules_is_a_warning() {
    Lab::new().and("other.xml", VENDORS).check().has(&["unread-input"]).takes(80_000);
    let dump = Lab::with_switch(GATES).added("sw.xml", "<interfaces", VENDORS);
    assert!(dump.check().has(&["unread-input"]).says("`queueing` of `sw`").latency().is_some());
}

#[test]
fn what_every_port_repeats_is_one_finding() {
    let port = |name| nested("interface", nested("name", name) + &bridge_port(VENDORS));
    let ports: String = ["1", "2", "3"].map(port).concat();
    let lab = Lab::with_interface("4", "").added("sw.xml", "</interfaces>", &ports);
    lab.check().has(&["unread-input"]).takes(80_000);
    // No stream can pass a port without a link.
    Lab::with_interface("4", &bridge_port(VENDORS)).check().has(&[]);
}

#[test]
fn counters_addresses_and_keys_stay_silent_and_unshown() {
    let own = r#"<description>uplink</description>
        <rx-counters xmlns="urn:example:acme"><policer-drops>3</policer-drops></rx-counters>
        <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip"><mtu>1500</mtu></ipv4>"#;
    let keys =
        r#"<keystore xmlns="urn:ietf:params:xml:ns:yang:ietf-keystore"><k>SECRET</k></keystore>"#;
    let lab = Lab::with_port(&(bridge_port("") + own)).added("sw.xml", "<interfaces", keys);
    lab.check().has(&[]);
    let lab = lab.added("sw.xml", "</interface>", &VENDORS.replace("wfq", "SECRET"));
    let run = lab.and("sw.cfg", "password SECRET").tsnlint("check net --coverage");
    assert!(run.stdout.contains("`queueing`") && !run.stdout.contains("SECRET"), "{run:?}");
}

#[test]
fn data_that_is_set_aside_fails_the_check_unless_it_is_a_copy() {
    for name in ["site/hall/sw.xml", "site/hall/switch.xml", "sw.xml.bak", "sw.md"] {
        assert_eq!(
            Lab::new().with(GATES, name).check().has(&["unread-input"]).run.code,
            1,
            "{name}"
        );
    }
    Lab::with_switch(GATES).with(GATES, "sw.xml.bak").check().has(&[]);
    let old = Lab::with_switch(GATES).with(GATES, "old/may/sw.xml").check();
    assert_eq!(old.has(&["unread-input"]).run.code, 0);
}

#[test]
fn what_the_check_did_without_is_said() {
    Lab::new().check().says("assumed for `sw`: strict priority without gates or shapers");
    assert!(!Lab::with_switch(GATES).check().mentions("no file describes"));

    let lab = Lab::new().with(GATES, "../spare/day.xml").with(GATES, "../spare/night.xml");
    let text = lab.tsnlint("check . ./ --format json").stdout;
    for words in [
        "`net` is a network of its own",
        "`spare/day.xml` and `spare/night.xml` are parts of one device",
        "no file gives the speed of `spare:2`",
    ] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn a_restconf_body_is_read_like_a_whole_dump() {
    let whole = Lab::with_switch(GATES);
    let text = whole.read("net/sw.xml");
    let part = |name: &str| {
        let end = format!("</{name}>");
        text[text.find(&format!("<{name}")).unwrap()..text.find(&end).unwrap() + end.len()]
            .to_owned()
    };
    let interface = text
        .replace("<interface>", "")
        .replace("</interface>", "")
        .replace("interfaces ", "interface ")
        .replace("</interfaces>", "</interface>");
    let bodies = [
        ("sw.xml", interface),
        ("sw/2.xml", part("bridge-port")),
        ("sw/2.xml", part("gate-parameter-table")),
    ];
    for (name, body) in bodies {
        assert_eq!(Lab::new().and(name, &body).check().has(&[]).latency(), whole.check().latency());
    }
    Lab::new().and("sw.xml", &part("bridge-port")).check().fails("unread-input").says("which port");
}

#[test]
fn coverage_lists_each_file_and_subtree() {
    let lab =
        Lab::with_port(&(bridge_port(VENDORS) + "<description>x</description>")).and("a.png", "");
    let report = check(lab.path("net"), &["--coverage"]).json();
    let row = |it: &Value, name: &str| {
        format!("{} {}", it["status"].as_str().unwrap(), it[name].as_str().unwrap())
    };
    let files = report["coverage"].as_array().unwrap();
    let statuses: Vec<_> = files.iter().map(|file| &file["status"]).collect();
    assert_eq!(statuses, ["harmless", "read", "read", "read"]);
    let subtrees: Vec<_> =
        files[3]["subtrees"].as_array().unwrap().iter().map(|it| row(it, "path")).collect();
    assert_eq!(
        subtrees,
        [
            "read /ietf-interfaces:interfaces",
            "read /ietf-interfaces:interfaces/interface/ieee802-dot1q-bridge:bridge-port",
            "unread /ietf-interfaces:interfaces/interface/ieee802-dot1q-bridge:bridge-port/acme:queueing",
            "harmless /ietf-interfaces:interfaces/interface/description",
        ]
    );
    let schema = std::fs::read_to_string(fixture("../schemas/tsnlint-report.schema.json")).unwrap();
    jsonschema::validate(&serde_json::from_str(&schema).unwrap(), &report).unwrap();
    assert!(lab.check().report.get("coverage").is_none());
}
