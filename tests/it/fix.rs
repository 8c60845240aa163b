//! `check --fix` and `check --diff`, and the fixes in reports.

use crate::common::{Run, check};
use crate::rules::case::{Case, Side};
use crate::scratch::{Scratch, line};

fn mistake(name: &str) -> Scratch {
    Scratch::new().with(&format!("fixtures/mistakes/{name}"), "net")
}

/// Fixes `net`, and holds that it then passes without a warning and that nothing is left to do.
fn fix_for_good(scratch: &Scratch) {
    let first = scratch.tsnlint("check net --fix --deny warnings");
    assert_eq!(first.code, 0, "{first:?}");
    scratch.commit();
    let second = scratch.tsnlint("check net --fix --deny warnings");
    assert_eq!((second.code, second.stderr.as_str()), (0, "There is no fix to apply.\n"));
    assert_eq!(Run::of(&mut scratch.shell("git diff --exit-code", &[])).code, 0);
}

/// [`line`] with a device file for `s1`, whose port `p2` carries `brake` at 1 Mbit/s in class 5.
fn line_with(name: &str, text: &str) -> Scratch {
    let scratch = line();
    scratch.edit("net/streams.xml", "<max-latency>50000</max-latency>", "");
    scratch.write(&format!("net/{name}"), text);
    scratch
}

fn shaped_port(slope: &str, more: &str) -> String {
    format!(
        r#"<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>p2</name>
    <bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
      <cbsa xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-cbsa-bridge">
        <cbsa-parameter-table>
          <traffic-class>5</traffic-class>
          <admin-idle-slope>{slope}</admin-idle-slope> <!-- brake -->
        </cbsa-parameter-table>{more}
      </cbsa>
    </bridge-port>
  </interface>
</interfaces>
"#
    )
}

#[test]
fn common_mistakes_are_fixed_for_good() {
    for name in ["slope-from-payload", "padding-entry", "max-sdu-of-ten"] {
        fix_for_good(&mistake(name));
    }
}

#[test]
fn each_rule_with_a_fix_is_fixed_for_good() {
    let rules = [
        "ats-burst-too-small",
        "ats-rate-too-low",
        "ats-residence-too-short",
        "frame-exceeds-sdu",
        "gcl-length-mismatch",
        "gcl-zero-interval",
        "idle-slope-clock-drift",
        "idle-slope-too-low",
        "policer-drops-stream",
        "policer-drops-stream.burst",
        "policer-drops-stream.size",
    ];
    for rule in rules {
        println!("{rule}");
        let scratch = Scratch::new();
        Case::load(rule).write(Side::Fail, &scratch.path("net"));
        fix_for_good(&scratch);
    }
}

#[test]
fn a_slope_changes_in_place_and_nothing_else_does() {
    // 1 Mbit/s and 200 ppm for drift are 1000.2 kbit/s, which is rounded up. 1500 is meant as kbit/s.
    for (wrong, right) in [("900000", "1001000"), ("1500", "1500000"), ("1500000000", "1500000")] {
        let scratch = line_with("s1.xml", &shaped_port(wrong, ""));
        fix_for_good(&scratch);
        assert_eq!(scratch.read("net/s1.xml"), shaped_port(right, ""));
    }
}

#[test]
fn a_slope_is_written_in_the_unit_of_its_dialect() {
    let shaper = "/ietf-interfaces:interfaces/interface[name='p2']/mchp-velocitysp-port:eth-qos/config/traffic-class-shapers";
    let entry = |kilobits| {
        format!(
            "# shapers\n- \"{shaper}\":\n    traffic-class: 5\n    credit-based:\n      idle-slope: {kilobits} # brake\n"
        )
    };
    let leaf = |kilobits| {
        format!("- \"{shaper}[traffic-class='5']/credit-based/idle-slope\": {kilobits}\n")
    };
    for (wrong, right) in [(entry(900), entry(1001)), (leaf(900), leaf(1001))] {
        let scratch = line_with("s1.yaml", &wrong);
        scratch.tsnlint("check net --fix");
        assert_eq!(scratch.read("net/s1.yaml"), right);
    }
}

#[test]
fn an_entry_of_no_length_goes_and_its_comment_stays() {
    let yaml = |entries: &str| {
        format!(
            "ietf-interfaces:interfaces:\n  interface:\n  - name: p2\n    ieee802-dot1q-bridge:bridge-port:\n      \
             ieee802-dot1q-sched-bridge:gate-parameter-table:\n        gate-enabled: true\n        \
             admin-cycle-time: {{numerator: 1, denominator: 1000}}\n        admin-control-list:\n          \
             gate-control-entry:{entries}\n"
        )
    };
    let entry = |index: u32, ns: u32| {
        format!(
            r#"{{"index": {index}, "operation-name": "ieee802-dot1q-sched:set-gate-states", "gate-states-value": 255, "time-interval-value": {ns}}}"#
        )
    };
    let (dash, half) = ("\n          - ", 500_000);
    let block = [
        format!("{dash}{} # spare{dash}{}", entry(0, 0), entry(1, 2 * half)),
        format!("\n          # spare{dash}{}", entry(0, 2 * half)),
    ];
    let flow = [
        format!(
            " [{}]",
            [entry(0, 0), entry(1, half), entry(2, 0), entry(3, half), entry(4, 0)].join(", ")
        ),
        format!(" [{}, {}]", entry(0, half), entry(1, half)),
    ];
    for [padded, plain] in [block, flow] {
        let scratch = Scratch::new();
        scratch.write("net/s1.yaml", &yaml(&padded));
        fix_for_good(&scratch);
        assert_eq!(scratch.read("net/s1.yaml"), yaml(&plain));
    }
}

#[test]
fn spellings_are_corrected_one_after_another() {
    let right = shaped_port("2000000", "");
    let scratch = line_with("s1.xml", &right.replace("admin-idle-slope", "admin-idle-slop"));
    scratch.edit("net/s1.xml", ">5<", ">0x5<");
    let network = scratch.read("net/network.xml");
    scratch.edit("net/network.xml", "100 Mbit/s", "100 Mbps");
    scratch.edit(
        "net/network.xml",
        "<bridge-delay>0 ns</bridge-delay>",
        "<brige-delay>0 ns</brige-delay>",
    );
    fix_for_good(&scratch);
    assert_eq!((scratch.read("net/s1.xml"), scratch.read("net/network.xml")), (right, network));
}

#[test]
fn a_fix_that_brings_a_new_error_is_not_made() {
    // Class 4 has reserved all but 0.5 Mbit/s of the link, and class 5 needs 1 Mbit/s.
    let other = "<cbsa-parameter-table><traffic-class>4</traffic-class><admin-idle-slope>99500000</admin-idle-slope></cbsa-parameter-table>";
    let text = shaped_port("400000", other);
    let scratch = line_with("s1.xml", &text);
    let run = scratch.tsnlint("check net --fix");
    assert!(run.code == 1 && run.stdout.contains("not enough by itself"), "{run:?}");
    assert_eq!(scratch.read("net/s1.xml"), text);
}

#[test]
fn a_spelling_that_brings_an_error_to_light_is_not_corrected_and_others_are() {
    let scratch = line_with("s2.xml", &shaped_port("2000000", "").replace(">5<", ">0x5<"));
    // At 100 kbit/s the link to `c` is overloaded.
    scratch.edit("net/network.xml", "<b>s2:p1</b>", "<b>s2:p1</b><speed>100 kbps</speed>");
    let run = scratch.tsnlint("check net --fix");
    assert!(run.code == 1 && run.stderr.contains("Not applied: net/network.xml"), "{run:?}");
    assert!(scratch.read("net/network.xml").contains("kbps"));
    assert_eq!(scratch.read("net/s2.xml"), shaped_port("2000000", ""));
}

#[test]
fn the_patch_is_what_the_fix_does_and_changes_nothing() {
    let (patched, fixed) = (mistake("padding-entry"), mistake("padding-entry"));
    let before = patched.read("net/sw.xml");
    patched.write("change.patch", &patched.tsnlint("check net --diff").stdout);
    assert_eq!(patched.read("net/sw.xml"), before);
    let apply = Run::of(&mut patched.shell("git apply change.patch", &[]));
    assert_eq!(apply.code, 0, "{apply:?}");
    fixed.tsnlint("check net --fix");
    assert_ne!(fixed.read("net/sw.xml"), before);
    assert_eq!(patched.read("net/sw.xml"), fixed.read("net/sw.xml"));
}

#[test]
fn a_patch_shows_no_secret() {
    let secret = r#"<key xmlns="urn:example:vendor">hunter2</key>"#;
    let near = shaped_port("900000", &format!("\n{secret}"));
    for (text, has_patch) in [(near.replace('\n', ""), false), (near, true)] {
        let run = line_with("s1.xml", &text).tsnlint("check net --diff");
        assert!(!run.stdout.contains("hunter2") && run.code == 1, "{run:?}");
        assert_eq!(run.stdout.contains("1001000"), has_patch, "{run:?}");
    }
}

#[test]
fn a_read_only_file_stops_all_changes() {
    let scratch = line_with("s1.xml", &shaped_port("900000", ""));
    scratch.write("net/s2.xml", &shaped_port("900000", "").replace("p2", "p1"));
    assert_eq!(Run::of(&mut scratch.shell("chmod a-w net/s2.xml", &[])).code, 0);
    let run = scratch.tsnlint("check net --fix");
    assert!(run.code == 2 && run.stderr.contains("s2.xml"), "{run:?}");
    assert!(scratch.read("net/s1.xml").contains("900000"));
}

#[test]
fn json_and_sarif_carry_the_edit() {
    let scratch = line_with("s1.xml", &shaped_port("900000", ""));
    let report = check(scratch.path("net"), &[]).json();
    let edit = &report["diagnostics"][0]["fix"]["edits"][0];
    // The value stands after 10 spaces and the 18 characters of its tag.
    let place = ["line", "column", "end_line", "end_column"].map(|key| edit[key].as_u64().unwrap());
    assert_eq!((place, edit["replacement"].as_str()), ([8, 29, 8, 35], Some("1001000")));
    let sarif = scratch.tsnlint("check net --format sarif").json();
    let change = &sarif["runs"][0]["results"][0]["fixes"][0]["artifactChanges"][0];
    assert_eq!(change["artifactLocation"]["uri"], "net/s1.xml");
    assert_eq!(change["replacements"][0]["deletedRegion"]["startColumn"], 29);
    assert_eq!(change["replacements"][0]["insertedContent"]["text"], "1001000");
}
