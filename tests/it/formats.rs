//! The output formats of `check`.

use std::fs;

use quick_xml::events::Event;
use serde_json::{Value, json};

use crate::common::Run;
use crate::scratch::{Scratch, add_stream, line, repository};

const FORMATS: [&str; 6] = ["human", "json", "sarif", "github", "gitlab", "junit"];

/// Also fails on a field that the schema does not describe.
pub fn assert_follows_schema(name: &str, report: &Value) {
    const REPORT: &str = "tsnlint-report.schema.json";
    let read = |name| {
        let text = fs::read_to_string(repository().join("schemas").join(name)).unwrap();
        let closed = r#""additionalProperties": false, "properties""#;
        let text = text.replace(REPORT, "").replace(r#""properties""#, closed);
        serde_json::from_str::<Value>(&text).unwrap()
    };
    let mut schema = read(name);
    let shared = read(REPORT)["$defs"].as_object().unwrap().clone();
    schema["$defs"].as_object_mut().unwrap().extend(shared);
    let validator = jsonschema::validator_for(&schema).unwrap();
    let errors: Vec<_> = validator.iter_errors(report).map(|error| error.to_string()).collect();
    assert!(errors.is_empty(), "{errors:#?}");
}

/// `brake` misses its deadline, which is stated at line 29, column 13 of `net/streams.xml`.
fn late() -> Scratch {
    let scratch = line();
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    scratch
}

fn check(scratch: &Scratch, format: &str) -> Run {
    scratch.tsnlint(&format!("check ./net --format {format}"))
}

fn with_rule(list: &Value, key: &str, rule: &str) -> Value {
    list.as_array().unwrap().iter().find(|item| item[key] == rule).expect(rule).clone()
}

/// The name and the attributes of each element. Fails if the XML is not well-formed.
fn elements(xml: &str) -> Vec<(String, Value)> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut found = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let attributes = tag.attributes().map(Result::unwrap).map(|attribute| {
                    let value = quick_xml::escape::unescape(&attribute.value).unwrap().into_owned();
                    (attribute.key.as_ref().to_owned(), Value::from(value))
                });
                found.push((tag.name().as_ref().to_owned(), attributes.collect()));
            }
            Event::Eof => return found,
            _ => {}
        }
    }
}

#[test]
fn json_has_the_bounds_and_follows_its_schema() {
    let report = check(&line(), "json").json();
    assert_follows_schema("tsnlint-report.schema.json", &report);
    let hop = |port| json!({"port": port, "class": 5, "delay_max_ns": 10_000});
    // The first bit arrives one transmission, 10 µs, before the last.
    let brake = json!({
        "id": "02-00-00-00-00-0A:00-01", "name": "brake", "listener": "c",
        "latency_max_ns": 30_000, "latency_min_ns": 30_000, "jitter_ns": 0,
        "accumulated_latency_ns": 20_000, "deadline_ns": 50_000,
        "hops": [hop("a:eth0"), hop("s1:p2"), hop("s2:p1")],
    });
    assert_eq!(report["streams"], json!([brake]));
    assert_follows_schema("tsnlint-report.schema.json", &check(&late(), "json").json());
    let budget = late().tsnlint("check net --format json --stream brake").json();
    assert_follows_schema("tsnlint-report.schema.json", &budget);
    assert_eq!(budget["streams"][0]["hops"][0]["budget"]["wire_ns"], 10_000);
}

#[test]
fn json_rounds_outward() {
    let scratch = line();
    // Three hops of 1000 bits at 70 Mbit/s take 42,857.14 ns.
    scratch.edit("net/network.xml", "100 Mbit/s", "70 Mbit/s");
    let brake = &check(&scratch, "json").json()["streams"][0];
    assert_eq!([&brake["latency_min_ns"], &brake["latency_max_ns"]], [42_857, 42_858]);
}

#[test]
fn human_marks_places_in_several_files() {
    let text = check(&late(), "human").stdout;
    for part in [
        "error[deadline-miss]",
        "net/streams.xml:29:13]",
        "<max-latency>50000</max-latency>",
        "net/network.xml:",
        "Failed: 1 error",
    ] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
}

#[test]
fn human_crops_a_file_of_one_line() {
    let scratch = Scratch::new().with("examples/switch.xml", "net/sw.xml");
    scratch.write("net/sw.xml", &scratch.read("net/sw.xml").replace('\n', &" ".repeat(500)));
    let text = check(&scratch, "human").stdout;
    assert!(text.contains("<admin-cycle-time>"), "{text}");
    assert!(text.lines().all(|line| line.chars().count() < 300), "{text}");
}

#[test]
fn sarif_has_rule_help_and_related_locations() {
    let log = check(&late(), "sarif").json();
    assert_eq!(log["version"], "2.1.0");
    let run = &log["runs"][0];
    let result = with_rule(&run["results"], "ruleId", "deadline-miss");
    assert_eq!(result["level"], "error");
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "net/streams.xml");
    let region = json!({"startLine": 29, "startColumn": 13, "endLine": 29, "endColumn": 45});
    assert_eq!(place["region"], region);
    assert_eq!(result["relatedLocations"][0]["id"], 1);
    let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(rule["id"], "deadline-miss");
    assert!(rule["help"]["text"].as_str().unwrap().contains("max-latency"));
    assert!(run["results"].as_array().unwrap().iter().all(|r| r["locations"][0].is_object()));
}

#[test]
fn fingerprints_survive_moved_lines_and_changed_figures() {
    let scratch = late();
    let fingerprint = || {
        let results = &check(&scratch, "sarif").json()["runs"][0]["results"];
        with_rule(results, "ruleId", "deadline-miss")["partialFingerprints"].clone()
    };
    let before = fingerprint();
    scratch.edit("net/streams.xml", "<domain>", "\n\n<domain>");
    scratch.edit("net/streams.xml", ">1500<", ">1400<");
    assert!(before["ruleAndSubject/v1"].is_string());
    assert_eq!(fingerprint(), before);
}

#[test]
fn github_has_one_escaped_command_for_each_finding() {
    let scratch = Scratch::new().with("examples/switch.xml", "net/a,b:100%.xml");
    let text = check(&scratch, "github").stdout;
    let head = "::error title=tsnlint (gcl-overruns-cycle),file=net/a%2Cb%3A100%25.xml,line=";
    assert!(text.starts_with(head) && text.contains("%0Ahelp: "), "{text}");
    assert_eq!(text.lines().count(), 1);
}

#[test]
fn gitlab_has_the_required_fields() {
    let issue = with_rule(&check(&late(), "gitlab").json(), "check_name", "deadline-miss");
    assert_eq!(issue["severity"], "major");
    assert_eq!(
        issue["location"],
        json!({"path": "net/streams.xml", "lines": {"begin": 29, "end": 29}})
    );
    assert!(issue["description"].as_str().unwrap().contains("brake"));
    assert_eq!(issue["fingerprint"].as_str().unwrap().len(), 32);
}

#[test]
fn junit_counts_its_cases() {
    let found = elements(&check(&late(), "junit").stdout);
    let named = |name: &str| found.iter().filter(|(tag, _)| tag == name).collect::<Vec<_>>();
    let suite = &named("testsuite")[0].1;
    assert_eq!(suite["tests"], named("testcase").len().to_string());
    assert_eq!((&suite["failures"], named("failure").len()), (&json!("1"), 1));
    assert_eq!(named("failure")[0].1["type"], "deadline-miss");
    assert!(named("testcase").iter().any(|(_, case)| case["name"] == "video to c"));
}

#[test]
fn text_from_the_files_stays_text() {
    let scratch = late();
    let name = "&lt;b>&quot;&amp;&#10;::error::x&#x9b;2J&#x202e;";
    scratch.edit("net/network.xml", "brake", name);
    scratch.edit("net/streams.xml", "<max-latency>", "\t<max-latency \u{9b}='\u{202e}'>");
    for format in ["human", "github", "junit"] {
        let run = check(&scratch, format);
        assert_eq!(run.code, 1, "{run:?}");
        assert!(!run.stdout.contains(['\u{9b}', '\u{202e}']), "{format}: {}", run.stdout);
        let starts_command = |line: &str| line.trim_start().starts_with("::error::x");
        assert!(!run.stdout.lines().any(starts_command), "{format}: {}", run.stdout);
    }
    assert!(elements(&check(&scratch, "junit").stdout).iter().all(|(tag, _)| tag != "b"));
}

#[test]
fn a_private_key_beside_a_fault_appears_in_no_format() {
    let key = r#"<private-key xmlns="urn:example:keys">SECRET</private-key>"#;
    let device = fs::read_to_string(repository().join("examples/switch.xml")).unwrap();
    let device = ["<admin-control-list>", "<admin-cycle-time>", "</admin-cycle-time>", "</name>"]
        .iter()
        .fold(device, |text, tag| match tag.starts_with("</") {
            true => text.replace(tag, &format!("{tag}{key}<!-- SECRET -->")),
            false => text.replace(tag, &format!("<!-- SECRET -->{key}{tag}")),
        });
    let keystore = format!(r#"<keystore xmlns="urn:example:keys">{key}</keystore>"#);
    let dump = format!("<config>{keystore}{device}{keystore}</config>");
    for text in [dump.clone(), dump.replace('\n', "").replace("  ", "")] {
        let scratch = line().with("fixtures/commands/line", "old");
        scratch.write("net/s1.xml", &text.replace("swp0", "p1"));
        let checks = FORMATS.map(|format| format!("check net --format {format}"));
        let diffs = ["human", "json", "markdown"].map(|f| format!("diff old net --format {f}"));
        for args in checks.iter().chain(&diffs) {
            let run = scratch.tsnlint(args);
            assert!(run.code == 1 && run.stdout.contains("gcl-overruns-cycle"), "{args}: {run:?}");
            assert!(!format!("{run:?}").contains("SECRET"), "{args}: {}", run.stdout);
        }
    }
}

#[test]
fn the_order_of_files_and_the_thread_count_change_no_byte() {
    let scratch = late();
    for format in FORMATS {
        let run = |files: &str, threads: &str| {
            let mut command = scratch.command(&format!("check {files} --format {format}"));
            Run::of(command.env("RAYON_NUM_THREADS", threads)).stdout
        };
        assert_eq!(run("net", "1"), run("net/streams.xml net/network.xml", "4"), "{format}");
    }
}
