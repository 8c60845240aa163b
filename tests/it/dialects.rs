//! Every dialect and source of topology, on one small network: the stream `s` goes from `a` through
//! `sw` to `b`. Its frame is 500 B on the wire, which takes 40 µs at 100 Mbit/s.

mod account;
mod admission;
mod devices;
mod faults;
mod hardware;
mod linux;
mod linux_filters;
mod microchip;
mod properties;
mod relays;
mod reported;
mod routes;
mod tttech;
mod undeclared;
mod wrappers;

use std::ops::Deref;

use serde_json::Value;

use crate::common::{Run, check, entries, fixture};
use crate::scratch::Scratch;

const BRIDGE: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge";

/// A copy of the small network.
struct Lab(Scratch);

/// What `check` says of it.
struct Verdict {
    run: Run,
    report: Value,
}

impl Deref for Lab {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Lab {
    fn new() -> Self {
        Self(Scratch::new().with("fixtures/dialects/base", "net"))
    }

    /// With a fixture as the file `name`.
    fn with(self, fixture: &str, name: &str) -> Self {
        Self(self.0.with(&format!("fixtures/dialects/{fixture}"), &format!("net/{name}")))
    }

    /// With a fixture as the file of `sw`.
    fn with_switch(fixture: &str) -> Self {
        Self::new().with(fixture, &format!("sw.{}", fixture.rsplit('.').next().unwrap()))
    }

    /// With this inside the interface of `sw` that leads to `b`.
    fn with_port(content: &str) -> Self {
        Self::with_interface("2", content)
    }

    fn with_interface(name: &str, content: &str) -> Self {
        let lab = Self::new();
        let root = r#"<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">"#;
        let interface = format!("<interface><name>{name}</name>{content}</interface>");
        lab.write("net/sw.xml", &format!("{root}{interface}</interfaces>"));
        lab
    }

    /// With `text` as the file `name`.
    fn and(self, name: &str, text: &str) -> Self {
        self.write(&format!("net/{name}"), text);
        self
    }

    fn without(self, name: &str) -> Self {
        std::fs::remove_file(self.path(&format!("net/{name}"))).unwrap();
        self
    }

    fn edited(self, name: &str, from: &str, to: &str) -> Self {
        self.edit(&format!("net/{name}"), from, to);
        self
    }

    /// With `text` put before the first `anchor`.
    fn added(self, name: &str, anchor: &str, text: &str) -> Self {
        self.edited(name, anchor, &format!("{text}{anchor}"))
    }

    fn check(&self) -> Verdict {
        let run = check(self.path("net"), &[]);
        Verdict { report: run.json(), run }
    }
}

impl Verdict {
    fn findings(&self) -> impl Iterator<Item = &Value> {
        self.report["diagnostics"].as_array().unwrap().iter()
    }

    /// Asserts the rules of all errors and then all warnings.
    #[track_caller]
    fn has(self, rules: &[&str]) -> Self {
        let found = [self.run.rules("error"), self.run.rules("warning")].concat();
        assert_eq!(found, rules, "{:#}", self.report["diagnostics"]);
        self
    }

    /// Whether the message or the help of some finding has these words.
    fn mentions(&self, words: &str) -> bool {
        let texts = self.findings().flat_map(|found| [&found["message"], &found["help"]]);
        texts.filter_map(Value::as_str).any(|text| text.contains(words))
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.mentions(words), "no `{words}` in {:#}", self.report["diagnostics"]);
        self
    }

    fn latency(&self) -> Option<u64> {
        self.report["streams"][0]["latency_max_ns"].as_u64()
    }

    /// Asserts the latency to the end of the frame's slot. On each hop the last bit may be put
    /// before the gap of 12 B, which is 960 ns at 100 Mbit/s.
    #[track_caller]
    fn takes(self, nanoseconds: u64) -> Self {
        let latency = self.latency().unwrap_or_else(|| panic!("no bound: {:#}", self.report));
        let gaps = 960 * self.ports(0).len() as u64;
        assert!((nanoseconds - gaps..=nanoseconds).contains(&latency), "{latency} ns");
        self
    }

    /// Asserts that the one error is of this rule, and that it leaves the stream without a bound.
    #[track_caller]
    fn fails(self, rule: &str) -> Self {
        assert_eq!((self.run.code, self.latency()), (1, None), "{:#}", self.report);
        self.has(&[rule])
    }

    fn ports(&self, listener: usize) -> Vec<&str> {
        let hops = self.report["streams"][listener]["hops"].as_array().unwrap();
        hops.iter().map(|hop| hop["port"].as_str().unwrap()).collect()
    }

    /// The class and the shaper of the stream's queue in `sw`.
    fn queue(&self) -> (u64, &str) {
        let mut queues = self.report["queues"].as_array().unwrap().iter();
        let queue = queues.find(|queue| queue["port"] == "sw:2").unwrap();
        (queue["class"].as_u64().unwrap(), queue["shaper"].as_str().unwrap())
    }
}

/// An element of an IEEE 802 module.
fn ieee(name: &str, module: &str, content: &str) -> String {
    let standard = if module.starts_with("ethernet") { "802.3" } else { "802.1Q" };
    format!(r#"<{name} xmlns="urn:ieee:std:{standard}:yang:ieee802-{module}">{content}</{name}>"#)
}

fn bridge_port(content: &str) -> String {
    format!(r#"<bridge-port xmlns="{BRIDGE}">{content}</bridge-port>"#)
}

/// A bridge whose one component holds `content`.
fn component(content: &str) -> String {
    let component = nested("component", nested("name", "c0") + content);
    format!(
        r#"<bridges xmlns="{BRIDGE}">{}</bridges>"#,
        nested("bridge", nested("name", "sw") + &component)
    )
}

/// Leaves, each with its value.
fn leaves(values: &[(&str, &dyn ToString)]) -> String {
    values.iter().map(|(path, value)| nested(path, value.to_string())).collect()
}

/// `text` inside the elements of `path`, which has `/` between their names.
fn nested(path: &str, text: impl ToString) -> String {
    path.rsplit('/').fold(text.to_string(), |inner, name| format!("<{name}>{inner}</{name}>"))
}

/// The fixtures of one folder, as `folder/name`.
fn fixtures_in(folder: &str) -> Vec<String> {
    let paths = entries(&fixture(&format!("dialects/{folder}")));
    paths.iter().map(|path| format!("{folder}/{}", path.file_name().unwrap().display())).collect()
}

#[test]
fn two_hops_take_two_frame_times() {
    Lab::new().check().has(&[]).takes(80_000);
}

#[test]
fn every_wrapper_of_streams_gives_the_same_row() {
    let expected = Lab::new().check().report["streams"].clone();
    for file in fixtures_in("streams") {
        let lab = Lab::new().without("streams.xml").with(&file, &file.replace('/', "-"));
        assert_eq!(lab.check().has(&[]).report["streams"], expected, "{file}");
    }
}

#[test]
fn the_deadline_is_the_smallest_above_zero() {
    for (stated, deadline) in [(0, 5_000_000), (900_000, 900_000), (6_000_000, 5_000_000)] {
        let limit = nested("user-to-network-requirements/max-latency", stated);
        let verdict = Lab::new().added("streams.xml", "</listener>", &limit).check();
        assert_eq!(verdict.report["streams"][0]["deadline_ns"], deadline);
    }
}

#[test]
fn a_leaky_bucket_stands_in_for_frames_per_interval() {
    let with = |text| Lab::new().added("network.xml", "</stream>", text).check();
    // Three frames leave the talker back to back, and the last of them takes one more hop.
    let burst = with("<burst>1500 B</burst><rate>1 Mbit/s</rate>").has(&[]);
    assert!(burst.latency().unwrap() >= 160_000 - 2 * 960);
    with("<burst>499 B</burst><rate>1 Mbit/s</rate>").fails("schema-violation").says("500 B");
    with("<rate>1 Mbit/s</rate>").fails("schema-violation").says("needs both");
}

#[test]
fn the_narrower_setting_wins_and_the_device_over_all() {
    let speed = |mbps: u32| nested("speed", format!("{mbps} Mbit/s"));
    // The second hop takes 4000 bits over the speed of `sw:2`, and the first 40 µs.
    let lab = Lab::new().added("network.xml", "<kind>bridge", &speed(200));
    lab.check().takes(60_000);
    let lab = lab.added("network.xml", "<a>b:eth0", &speed(400));
    lab.check().takes(50_000);
    let port = format!("<port><name>2</name>{}</port>", speed(500));
    let lab = lab.added("network.xml", "<kind>bridge", &port);
    lab.check().takes(48_000);
    lab.write("net/sw.xml", &Lab::with_port("<speed>1000000000</speed>").read("net/sw.xml"));
    lab.check().has(&[]).takes(44_000);
}

#[test]
fn a_value_is_noted_only_where_it_is_missing_and_counts() {
    let stated = Lab::new().check();
    for unneeded in ["speed", "bridge-delay", "clock-precision", "best-effort", "guard-band"] {
        assert!(!stated.mentions(&format!("set `{unneeded}")), "{unneeded}");
    }
    stated.says("set `min-frame-size`").says("8 queues");
    let slow = Lab::new().edited("network.xml", "<bridge-delay>0 ns", "<bridge-delay>5 us");
    slow.check().says("set `bridge-delay-min`");
    Lab::new()
        .edited("network.xml", ">0 B<", ">1500 B<")
        .check()
        .says("set `best-effort-priority`");
    let settings = [
        ("speed", "100 Mbit/s"),
        ("bridge-delay", "0 ns"),
        ("propagation-delay", "0 ns"),
        ("best-effort-frame", "0 B"),
    ];
    for (name, value) in settings {
        let verdict = Lab::new().edited("network.xml", &nested(name, value), "").check().has(&[]);
        let help = format!("set `{name}` in network.xml");
        let notes = verdict.findings().filter(|it| it["help"].as_str().unwrap().contains(&help));
        assert_eq!(notes.count(), 1, "{name}");
    }
    let untagged = Lab::new().edited("streams.xml", &nested("priority-code-point", 5), "");
    untagged.check().says("priority 0").says("set `priority-map`");
}
