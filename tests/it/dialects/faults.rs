//! Input that is wrong: each fault is one finding, and never a pass.

use super::*;

/// The range of each leaf's value, with the leaf's name.
fn leaves(text: &str) -> Vec<(&str, std::ops::Range<usize>)> {
    let leaf = |(end, _)| {
        let start = text[..end].rfind('>')? + 1;
        let name = text[end + 2..].split('>').next()?;
        (!text[start..end].trim().is_empty()).then_some((name, start..end))
    };
    text.match_indices("</").filter_map(leaf).collect()
}

#[test]
fn any_unreadable_value_is_one_error_at_its_line() {
    const ANY_TEXT: [&str; 6] =
        ["name", "id", "domain-id", "cuc-id", "interface-name", "input-port"];
    let files = [
        ("gates/published.xml", "network.xml"),
        ("gates/published.xml", "streams.xml"),
        ("gates/published.xml", "sw.xml"),
        ("gates/draft-2018.xml", "sw.xml"),
        ("relay/ats-bridge.xml", "sw.xml"),
    ];
    let mut wrong = Vec::new();
    for (switch, file) in files {
        let (lab, path) = (Lab::with_switch(switch), format!("net/{file}"));
        let text = lab.read(&path);
        for (name, range) in leaves(&text).into_iter().filter(|it| !ANY_TEXT.contains(&it.0)) {
            lab.write(&path, &format!("{}{}", &text[..range.start], &text[range.end..]));
            let verdict = lab.check();
            let line = text[..range.start].lines().count();
            let found = verdict.findings().filter(|found| found["severity"] != "note");
            let found: Vec<_> = found.map(|it| (&it["rule"], &it["labels"][0]["line"])).collect();
            if found != [(&"schema-violation".into(), &line.into())] {
                wrong.push(format!("{switch} {file}:{line} {name}: {found:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_forbidden_form_gets_its_spelling_and_no_bound() {
    let lab = Lab::with_switch("gates/published.xml").edited("sw.xml", ">32<", ">0x20<");
    lab.check().fails("schema-violation").says("write `32`");
}

#[test]
fn values_at_the_ends_of_their_ranges_are_refused_or_handled() {
    let refused = [
        ("network.xml", "100 Mbit/s", "0 Mbit/s"),
        ("network.xml", ">0 ns<", ">99999999999999999999999999999999999999999 s<"),
        (
            "network.xml",
            "<bridge-delay>",
            "<bridge-delay-min>1 ns</bridge-delay-min><bridge-delay>",
        ),
        ("network.xml", "</stream>", "<min-frame-size>459 B</min-frame-size></stream>"),
        ("streams.xml", "<denominator>100", "<denominator>0"),
        ("streams.xml", "interval>1<", "interval>0<"),
        ("streams.xml", ">458<", ">65536<"),
    ];
    for (file, from, to) in refused {
        println!("{to}");
        Lab::new().edited(file, from, to).check().fails("schema-violation");
    }
    let long = Lab::with_switch("gates/published.xml").edited(
        "sw.xml",
        "<numerator>1<",
        "<numerator>4294967295<",
    );
    assert_eq!(
        long.check().says("is longer than 1000 s").run.rules("error"),
        ["unsupported-feature"]
    );
    let late = format!("<seconds>{}", u64::MAX);
    Lab::with_switch("gates/published.xml").edited("sw.xml", "<seconds>0", &late).check().has(&[]);
}

#[test]
fn a_misspelt_name_or_namespace_gets_the_nearest() {
    let respelt = |from: &str, to: &str| {
        let lab = Lab::with_switch("gates/published.xml");
        lab.write("net/sw.xml", &lab.read("net/sw.xml").replace(from, to));
        lab.check().has(&["unknown-element"])
    };
    respelt("admin-base-time", "admin-basetime").says("did you mean `admin-base-time`");
    respelt("admin-base-time", "base-time").says("did you mean `admin-base-time`");
    respelt("gate-parameter-table", "gate-parameters-table").says("`gate-parameter-table`");
    respelt("sched-bridge", "shed-bridge").says("ieee802-dot1q-sched-bridge").takes(820_000);
    respelt("802.1Q:yang:ieee802-dot1q-bridge", "802.1q:yang:ieee802-dot1q-bridge").says(BRIDGE);
    let lab = Lab::new().edited("streams.xml", "max-latency>5000000</max-latency", "max-latancy/");
    lab.check().has(&["unknown-element"]).says("`max-latency`");
}

#[test]
fn an_id_that_stands_twice_is_reported() {
    let list = Lab::with_switch("gates/published.xml").edited("sw.xml", "<index>1", "<index>00");
    list.check().fails("duplicate-id");
    let streams = Lab::new().with("streams/stream-configuration.xml", "more.xml");
    streams.check().fails("duplicate-id");
    Lab::new().edited("network.xml", "sw:3", "sw:2").check().has(&["duplicate-id"]);
    Lab::new().edited("network.xml", "00-0C", "00-0b").check().has(&["duplicate-id"]);
}

#[test]
fn a_name_that_nothing_has_is_reported_once() {
    let cases = [
        ("network.xml", "b:eth0", "bb:eth0", "did you mean `b`"),
        ("streams.xml", "00-0B", "00-0D", "02-00-00-00-00-0D"),
        ("network.xml", "<kind>", "<port><name>4</name></port><kind>", "`sw:4`"),
    ];
    for (file, from, to, words) in cases {
        Lab::new().edited(file, from, to).check().fails("unknown-reference").says(words);
    }
    let lab = Lab::new().edited("network.xml", ":00-01", ":00-02");
    lab.check().has(&["unknown-reference"]).says("did you mean `02-00-00-00-00-0A:00-01`");
}

#[test]
fn input_with_nothing_to_read_has_no_verdict() {
    let lab = Lab::new();
    lab.write("other.xml", r#"<ptp xmlns="urn:example:ptp"><domain>0</domain></ptp>"#);
    let run = lab.tsnlint("check other.xml");
    assert!(run.code == 2 && run.stderr.contains("other.xml: nothing to check"), "{run:?}");
    let run = lab.tsnlint("check other.xml net/streams.xml");
    assert!(run.code == 0 && run.stdout.contains("`other.xml` holds nothing"), "{run:?}");
}

#[test]
fn a_network_in_a_subfolder_is_left_out() {
    let lab = Lab(Lab::new().0.with("fixtures/dialects/base", "net/out"));
    lab.check().has(&[]).takes(80_000);
    std::fs::rename(lab.path("net/out/network.xml"), lab.path("net/out/plan.xml")).unwrap();
    lab.check().has(&[]).takes(80_000).says("a network of its own");
}
