//! Causes are blamed in place of their effects, and advice sees the likely slip.

use serde_json::Value;

use crate::common::check;
use crate::scratch::{Scratch, add_stream, line};

/// [`line`] with `brake` time-triggered and scheduled, in `out`, and undeclared traffic about.
fn scheduled() -> Scratch {
    let scratch = line();
    let timing = "</max-frame-size><time-aware><earliest-transmit-offset>0</earliest-transmit-offset>\
                  <latest-transmit-offset>0</latest-transmit-offset><jitter>0</jitter></time-aware>";
    scratch.edit("net/streams.xml", "</max-frame-size>", timing);
    scratch.edit("net/network.xml", ">0 B<", ">1500 B<");
    assert_eq!(scratch.tsnlint("synth net --out out").code, 0);
    scratch
}

/// The one error of the network in `folder`.
fn only_error(scratch: &Scratch, folder: &str) -> Value {
    let run = check(scratch.path(folder), &[]);
    assert_eq!(run.rules("error").len(), 1, "{}", run.stdout);
    run.json()["diagnostics"][0].clone()
}

fn help(found: &Value) -> &str {
    found["help"].as_str().unwrap()
}

#[test]
fn a_disabled_list_is_blamed_unless_the_policy_accepts_it() {
    let scratch = scheduled();
    scratch.edit("out/s1.xml", "<gate-enabled>true", "<gate-enabled>false");
    assert_eq!(only_error(&scratch, "out")["rule"], "gate-disabled");
    scratch.write("out/tsnlint.toml", "[rules]\ngate-disabled = \"warning\"\n");
    assert_eq!(only_error(&scratch, "out")["rule"], "missed-window");
}

#[test]
fn a_base_time_that_disagrees_is_named() {
    // The first makes the frame miss its window, and the second makes it wait for a late one.
    for nanoseconds in [995_000, 300_000] {
        let scratch = scheduled();
        scratch.edit("out/s1.xml", "<nanoseconds>0<", &format!("<nanoseconds>{nanoseconds}<"));
        let found = only_error(&scratch, "out");
        assert!(help(&found).starts_with("the base times disagree"), "{found:#}");
        assert!(found["labels"][0]["file"].as_str().unwrap().ends_with("s1.xml"));
    }
}

#[test]
fn a_lower_class_in_the_window_is_named() {
    let scratch = scheduled();
    scratch.edit("out/s2.xml", "value>32<", "value>33<");
    let found = only_error(&scratch, "out");
    assert_eq!(found["rule"], "missed-window");
    assert!(help(&found).starts_with("shut class 0 while class 5 is open"), "{found:#}");
}

#[test]
fn gate_states_in_hexadecimal_are_recognised() {
    let scratch = scheduled();
    scratch.edit("out/s2.xml", "value>32<", "value>20<");
    assert!(help(&only_error(&scratch, "out")).contains("write 32 for 0x20"));
}

#[test]
fn a_missing_link_or_node_is_one_error() {
    for missing in
        ["<link><a>s1:p2</a><b>s2:p0</b></link>", "<node><name>s1</name><kind>bridge</kind></node>"]
    {
        let scratch = line();
        add_stream(&scratch, "back", ['D', 'B'], 5, 125);
        add_stream(&scratch, "routed", ['B', 'D'], 5, 125);
        scratch.edit("net/network.xml", "routed</name>", "routed</name><route>b s1 s2 d</route>");
        scratch.edit("net/network.xml", missing, "");
        assert!(only_error(&scratch, "net").to_string().contains("`s1`"));
    }
}

#[test]
fn a_misspelt_node_does_not_lose_its_settings_in_silence() {
    let scratch = scheduled();
    scratch.edit("out/network.xml", "<name>s1<", "<name>sw1<");
    assert!(help(&only_error(&scratch, "out")).starts_with("did you mean `s1`?"));
}

#[test]
fn a_limit_that_cannot_be_read_hides_no_other_fault() {
    let scratch = line();
    scratch.edit("net/network.xml", "</defaults>", "<queue-buffer>32 kB</queue-buffer></defaults>");
    scratch.edit("net/streams.xml", ">50000<", ">1000<");
    assert_eq!(
        check(scratch.path("net"), &[]).rules("error"),
        ["schema-violation", "deadline-miss"]
    );
}

#[test]
fn the_highest_priority_is_not_told_to_rise() {
    for (priority, can_rise) in [(6, true), (7, false)] {
        let scratch = line();
        scratch.edit("net/streams.xml", "point>5<", &format!("point>{priority}<"));
        add_stream(&scratch, "bulk", ['B', 'C'], priority, 1250);
        assert_eq!(help(&only_error(&scratch, "net")).contains("higher priority"), can_rise);
    }
}

#[test]
fn a_finding_after_synthesis_points_at_the_input() {
    let scratch = scheduled();
    add_stream(&scratch, "late", ['B', 'D'], 3, 1250);
    let deadline = "<user-to-network-requirements>\n            \n";
    scratch.edit(
        "net/streams.xml",
        deadline,
        "<user-to-network-requirements><max-latency>9</max-latency>",
    );
    let report = scratch.tsnlint("synth net --out out --format json").json();
    let label = &report["diagnostics"][0]["labels"][0];
    assert_eq!(label["file"], "net/streams.xml", "{report:#}");
    let line = label["line"].as_u64().unwrap() as usize;
    assert!(scratch.read("net/streams.xml").lines().nth(line - 1).unwrap().contains(">9<"));
}

#[test]
fn a_long_run_of_one_rule_is_cut_short_and_counted() {
    let scratch = line();
    (0..7).for_each(|number| add_stream(&scratch, &format!("s{number}"), ['B', 'D'], 3, 125));
    let requirements = "<user-to-network-requirements>\n            \n";
    let due = "<user-to-network-requirements><max-latency>9</max-latency>";
    scratch.write("net/streams.xml", &scratch.read("net/streams.xml").replace(requirements, due));
    let drawn = |args| scratch.tsnlint(args).stdout.matches("error[deadline-miss]").count();
    assert_eq!(
        ["check net", "check net --all", "check net --format concise"].map(drawn),
        [5, 7, 7]
    );
    let text = scratch.tsnlint("check net").stdout;
    assert!(
        text.contains("and 2 more") && text.contains("deadline-miss  error         7"),
        "{text}"
    );
    let concise = scratch.tsnlint("check net --format concise").stdout;
    assert!(
        concise.starts_with("net/streams.xml:") && concise.contains(": error[deadline-miss] `s0`")
    );
}

#[test]
fn a_trace_goes_to_standard_error_alone() {
    let (plain, traced) = (line().tsnlint("check net"), line().tsnlint("check net -v"));
    assert_eq!(plain.stdout, traced.stdout);
    for step in ["reading net/network.xml", "assumed: ", "the analysis took"] {
        assert!(traced.stderr.contains(step), "{traced:?}");
    }
}
