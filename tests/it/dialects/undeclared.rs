//! Undeclared traffic passes a bridge's ingress as streams do.

use super::*;

fn with_undeclared(lab: Lab) -> Lab {
    lab.edited("network.xml", ">0 B<", ">1500 B<")
}

/// A relay whose filter takes every frame of `priority`.
fn with_wildcard(file: &str, priority: &str) -> Lab {
    let lab = Lab::with_switch(&format!("relay/{file}.xml"));
    let lab = lab.edited("sw.xml", "<stream-handle>7</stream-handle>", "<wildcard/>");
    let text = lab.read("net/sw.xml").replace(">five<", ">wildcard<");
    lab.write("net/sw.xml", &text.replace(">wildcard<", &format!(">{priority}<")));
    lab
}

#[test]
fn a_bridge_that_lifts_it_above_a_stream_starves_the_stream() {
    for setting in ["priority-regeneration/priority0", "default-priority"] {
        let at =
            |port, priority| Lab::with_interface(port, &bridge_port(&nested(setting, priority)));
        with_undeclared(at("3", 6)).check().fails("unbounded-delay");
        with_undeclared(at("3", 4)).check().has(&[]);
        // It does not leave by the port that it came in on.
        with_undeclared(at("2", 6)).check().has(&[]);
        at("3", 6).check().has(&[]).takes(80_000);
    }
}

#[test]
fn a_lifted_priority_travels_on_to_the_next_bridge() {
    let lab = Lab::with_interface("4", &bridge_port(&nested("priority-regeneration/priority0", 4)));
    let lab = with_undeclared(lab.with("topology/diamond.xml", "network.xml"));
    lab.check().has(&[]);
    let again =
        Lab::with_interface("1", &bridge_port(&nested("priority-regeneration/priority4", 7)));
    lab.write("net/lower.xml", &again.read("net/sw.xml"));
    lab.check().fails("unbounded-delay").says("`lower:2`");
}

#[test]
fn an_internal_priority_applies_to_it() {
    let lab = with_wildcard("psfp-bridge", "zero");
    let lab = lab.added("sw.xml", "<admin-gate-states>", "<admin-ipv>five</admin-ipv>");
    with_undeclared(lab).check().fails("unbounded-delay");
}

#[test]
fn it_uses_up_a_scheduler_or_a_meter_that_it_shares() {
    with_undeclared(with_wildcard("ats-bridge", "wildcard")).check().fails("ats-not-free");
    let metered = with_undeclared(with_wildcard("psfp-bridge", "wildcard")).check();
    assert_eq!(metered.says("undeclared traffic passes flow meter").run.code, 0);
    for file in ["ats-bridge", "psfp-bridge"] {
        assert!(!with_undeclared(with_wildcard(file, "five")).check().mentions("traffic passes"));
        with_wildcard(file, "wildcard").check().has(&[]);
    }
}

#[test]
fn what_a_station_is_said_to_send_leaves_the_bridge() {
    let sends = |priority: u8| {
        let settings = format!(
            "<best-effort-frame>1000 B</best-effort-frame>\
             <best-effort-priority>{priority}</best-effort-priority>"
        );
        Lab::new().added("network.xml", "<mac-address>02-00-00-00-00-0C", &settings)
    };
    sends(6).check().fails("unbounded-delay").says("`sw:2`");
    // A lower frame of 1042 B on the wire takes 83.36 µs.
    sends(2).check().has(&[]).takes(163_360);
    // What is stated for the bridge itself is final.
    let kept_away = "<best-effort-frame>0 B</best-effort-frame>";
    sends(6).added("network.xml", "<kind>bridge", kept_away).check().has(&[]).takes(80_000);
}

#[test]
fn control_traffic_is_read_in_any_order_and_can_be_taken_back() {
    let with = |fields: &str| {
        let entry = format!("<control-traffic><priority>7</priority>{fields}</control-traffic>");
        Lab::new().added("network.xml", "</defaults>", &entry)
    };
    // Each of the two links may first send two frames of 125 B, which take 20 µs.
    let usual = "<size>83 B</size><frames>2</frames><interval>125 ms</interval>";
    with(usual).check().has(&[]).takes(120_000);
    with("<interval>125 ms</interval><size>83 B</size>").check().has(&[]).takes(100_000);
    let none = format!(
        "<control-traffic><priority>7</priority>{}</control-traffic>",
        usual.replace(">2<", ">0<")
    );
    with(usual).added("network.xml", "<kind>bridge", &none).check().has(&[]).takes(100_000);
    for faulty in ["<size>83 B</size><interval>0 ms</interval>", "<size>83 B</size>"] {
        with(faulty).check().fails("schema-violation");
    }
}
