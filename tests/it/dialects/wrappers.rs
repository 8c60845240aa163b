//! A device's file is read or reported, and never dropped in silence.

use super::*;

/// The published gate list, with which the stream takes 820 µs, between `before` and `after`.
fn wrapped(before: &str, after: &str) -> Lab {
    let lab = Lab::with_switch("gates/published.xml");
    lab.write("net/sw.xml", &format!("{before}{}{after}", lab.read("net/sw.xml")));
    lab
}

#[test]
fn any_wrapper_around_one_device_is_opened() {
    wrapped("<root>", "</root>").check().has(&[]).takes(820_000);
    let export = r#"<devices xmlns="urn:example:controller"><device><name>sw</name><config>"#;
    wrapped(export, "</config></device></devices>").check().has(&[]).takes(820_000);
    let second = Lab::with_port("").read("net/sw.xml");
    let run =
        wrapped("<all><one>", &format!("</one><two>{second}</two></all>")).tsnlint("check net");
    assert!(run.code == 2 && run.stderr.contains("a second device"), "{run:?}");
}

#[test]
fn json_without_module_names_is_read() {
    let lab = Lab::new();
    let port = r#"{"name": "1", "bridge-port": {"priority-regeneration": {"priority5": 3}}}"#;
    lab.write("net/sw.json", &format!(r#"{{"interfaces": {{"interface": [{port}]}}}}"#));
    assert_eq!(lab.check().queue().0, 3);
}

#[test]
fn a_nodes_file_that_holds_nothing_is_reported() {
    let failed =
        "<rpc-reply><rpc-error><error-tag>access-denied</error-tag></rpc-error></rpc-reply>";
    for (name, text, words) in
        [("sw.json", "", "sw.json:1:1: the file is empty"), ("sw.xml", failed, "`rpc-error`")]
    {
        let lab = Lab::new();
        lab.write("net/sw/other.xml", "<ptp/>");
        lab.write(&format!("net/{name}"), text);
        let run = lab.tsnlint("check net");
        assert!(run.code == 2 && run.stderr.contains(words), "{run:?}");
    }
    let lab = Lab::new();
    lab.write("net/report.json", "");
    lab.write("net/sw.xml", r#"<ptp xmlns="urn:example:ptp"><domain>0</domain></ptp>"#);
    lab.check().has(&[]).says("assumed for `sw`: strict priority without gates or shapers");
}

#[test]
fn an_edit_lacks_what_it_replaces_or_what_the_whole_interface_lacks() {
    let lab = wrapped("<config>", "</config>").edited("sw.xml", &nested("gate-enabled", true), "");
    let edit = lab.read("net/sw.xml");
    lab.check().has(&[]).takes(820_000);
    let replacing =
        edit.replace("<gate-parameter-table", r#"<gate-parameter-table operation="replace""#);
    lab.write("net/sw.xml", &replacing);
    lab.check().has(&["gate-disabled"]).takes(80_000);
    let lab = Lab::with_port("<enabled>true</enabled>");
    lab.write("net/sw/gates.xml", &edit);
    lab.check().has(&["gate-disabled"]).takes(80_000);
}

#[test]
fn a_vendors_element_is_masked_whatever_its_name() {
    let secret = r#"<name xmlns="urn:example:vendor">hunter2</name>"#;
    let lab = Lab::with_switch("gates/published.xml").edited("sw.xml", ">32<", ">0x20<");
    let run = lab.added("sw.xml", "<gate-states-value>0x20", secret).tsnlint("check net");
    assert!(run.stdout.contains("0x20") && !run.stdout.contains("hunter2"), "{run:?}");
}

#[test]
fn lists_of_talkers_and_listeners_are_joined_by_id() {
    let lab = Lab::new();
    let text = lab.read("net/streams.xml");
    let party = |name: &str, number: u8| {
        let (start, end) = (format!("<{name}>"), format!("</{name}>"));
        let inside = text.split_once(&start).unwrap().1.split_once(&end).unwrap().0;
        nested(name, nested("stream-id", format!("02-00-00-00-00-0A:00-0{number}")) + inside)
    };
    let talkers = nested("talkers", party("talker", 1) + &party("talker", 2));
    let listeners = nested("listeners", party("listener", 2) + &party("listener", 1));
    lab.write("net/streams.xml", &nested("requests", talkers + &listeners));
    // The second stream's frame can be ahead at the talker.
    let verdict = lab.check().has(&[]).takes(120_000);
    assert_eq!(verdict.report["streams"].as_array().unwrap().len(), 2);
}
