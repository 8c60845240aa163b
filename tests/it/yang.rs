//! `--yang-dir`, and the module of `network.xml`.

use std::path::Path;

use crate::common::{Run, check, corpus, entries};
use crate::scratch::{Scratch, line};

/// A stand-in for a device's module, with limits of its own.
const MODULE: &str = r#"module ietf-interfaces {
  namespace "urn:ietf:params:xml:ns:yang:ietf-interfaces"; prefix if;
  container interfaces { list interface { key name;
    leaf name { type string { pattern 'swp[0-9]'; } }
    leaf type { type string; mandatory true; } } }
}"#;

const VENDOR: &str = r#"module vendor {
  namespace "urn:example:vendor"; prefix v; import ietf-interfaces { prefix if; }
  augment "/if:interfaces/if:interface" {
    leaf mtu { type uint16 { range 68..9000; } }
    leaf psk { type string { length 32; } } }
}"#;

const DEVICE: &str = r#"<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface xmlns:v="urn:example:vendor"><name>swp0</name>
    <v:mtu>9001</v:mtu>
    <v:psk>SECRET</v:psk></interface>
  <interface><name>eth1</name>
    <bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge"><pvid>1</pvid></bridge-port>
  </interface>
</interfaces>"#;

fn device() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("yang/ietf-interfaces@2018-02-20.yang", MODULE);
    scratch.write("yang/vendor.yang", VENDOR);
    scratch.write("sw.xml", DEVICE);
    scratch
}

/// The line and message of each finding of a rule.
fn found(run: &Run, rule: &str) -> Vec<(u64, String)> {
    let report = run.json();
    let all = report["diagnostics"].as_array().unwrap().iter();
    let place = |d: &serde_json::Value| {
        (d["labels"][0]["line"].as_u64().unwrap(), d["message"].to_string())
    };
    all.filter(|d| d["rule"] == rule).map(place).collect()
}

#[test]
fn each_error_has_its_line_and_libyang_prints_nothing() {
    let scratch = device();
    let run = scratch.tsnlint("check sw.xml --yang-dir yang --format json");
    let lines: Vec<_> = found(&run, "schema-violation").iter().map(|found| found.0).collect();
    assert!(run.code == 1 && lines.starts_with(&[3, 4, 5]) && run.stderr.is_empty(), "{run:?}");
    assert!(run.stdout.contains("the YANG module ieee802-dot1q-bridge"), "{run:?}");
    let human = scratch.tsnlint("check sw.xml --yang-dir yang");
    assert!(human.stdout.contains("<v:psk>") && !(run.stdout + &human.stdout).contains("SECRET"));
}

#[test]
fn a_bad_folder_or_module_gives_no_verdict() {
    let scratch = device();
    scratch.write("empty/README", "");
    scratch.edit(
        "yang/ietf-interfaces@2018-02-20.yang",
        "prefix if;",
        "prefix if; import absent { prefix a; }",
    );
    for (folder, words) in [
        ("nowhere", ["nowhere", "no such"]),
        ("empty", ["empty", "no .yang file"]),
        ("yang", ["module ietf-interfaces does not load", "absent"]),
    ] {
        let run = scratch.tsnlint(&format!("check sw.xml --yang-dir {folder}"));
        assert!(run.code == 2 && words.iter().all(|word| run.stderr.contains(word)), "{run:?}");
    }
}

#[test]
fn network_xml_is_validated_on_every_run() {
    let scratch = line();
    scratch.edit("net/network.xml", "100 Mbit/s", "100");
    scratch.edit("net/network.xml", "<framing>none</framing>", "<framming>none</framming>");
    let run = scratch.tsnlint("check net --format json");
    assert!(matches!(&found(&run, "schema-violation")[..], [(5, _)]), "{run:?}");
    assert!(matches!(&found(&run, "unknown-element")[..], [(3, _)]), "{run:?}");
}

/// The modules add no finding to those that the readers have without them.
fn assert_valid(input: &Path, modules: &[&str]) {
    let folders: Vec<_> = modules.iter().map(|name| corpus("yang").join(name)).collect();
    let arguments: Vec<_> =
        folders.iter().flat_map(|f| ["--yang-dir", f.to_str().unwrap()]).collect();
    let (plain, validated) = (check(input, &[]), check(input, &arguments));
    assert_eq!((plain.stdout, plain.stderr), (validated.stdout, validated.stderr), "{input:?}");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn nxp_files_fit_nxp_modules() {
    for file in entries(&corpus("vendor/nxp-real-time-edge")) {
        assert_valid(&file, &["nxp-real-time-edge"]);
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn reference_networks_fit_the_published_modules() {
    for name in ["minimal", "plant", "tas-cbs", "ats-over-cbs", "class-gated"] {
        assert_valid(&corpus("networks").join(name), &["published"]);
    }
}
