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
