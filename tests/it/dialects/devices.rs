//! What an interface configures: gates, classes, shapers, preemption, the link.

use super::*;

/// A frame just fails to fit (40 µs), waits out the closed 700 µs, and is sent (40 µs).
/// The first hop adds 40 µs.
const GATED: u64 = 820_000;

fn selection(algorithm: &str) -> String {
    let entry = nested("traffic-class", 5) + &nested("transmission-selection-algorithm", algorithm);
    nested("transmission-selection-algorithm-table/transmission-selection-algorithm-map", entry)
}

fn cbsa(module: &str, slope: u64) -> String {
    let entry = nested("traffic-class", 5) + &nested("admin-idle-slope", slope);
    ieee("cbsa", module, &nested("cbsa-parameter-table", entry))
}

#[test]
fn every_dialect_of_gate_list_gives_the_same_bound() {
    for file in fixtures_in("gates") {
        println!("{file}");
        Lab::with_switch(&file).check().has(&[]).takes(GATED);
    }
}

#[test]
fn fragments_merge_in_name_order() {
    let lab = Lab::new();
    let list = std::fs::read_to_string(fixture("dialects/gates/published.xml")).unwrap();
    lab.write("net/sw/10.xml", &list);
    // Open for 400 µs: the wait is 100 µs shorter.
    lab.write("net/sw/20.xml", &list.replace("300000", "400000").replace("700000", "600000"));
    lab.check().has(&[]).takes(GATED - 100_000);
}

#[test]
fn an_edit_is_not_blamed_for_what_it_leaves_out() {
    let lab = Lab::with_switch("gates/published.xml")
        .edited("sw.xml", "<gate-enabled>true</gate-enabled>", "")
        .edited("sw.xml", "<gate-states-value>32</gate-states-value>", "");
    lab.check().fails("schema-violation");
    lab.write("net/sw.xml", &nested("config", lab.read("net/sw.xml")));
    lab.check().fails("schema-violation").says("`s` has no bound");
    lab.without("network.xml").without("streams.xml").check().has(&[]);
}

#[test]
fn an_operational_list_that_differs_is_reported() {
    let lab = || Lab::with_switch("gates/published.xml");
    let text = lab().read("net/sw.xml");
    let (start, end) = (text.find("<admin-control-list>").unwrap(), "</gate-parameter-table>");
    let running = text[start..text.find(end).unwrap()].replace("admin-", "oper-");
    let dump = |from, to| lab().added("sw.xml", end, &running.replace(from, to)).check();
    dump("<seconds>0", "<seconds>1700000000").has(&[]);
    dump(">32<", ">64<").has(&["gcl-not-applied"]).says("gate states 64").takes(GATED);
    dump(">1000<", ">500<").has(&["gcl-not-applied"]).says("its cycle is 2 ms");
    dump("<nanoseconds>0", "<nanoseconds>5000").has(&["gcl-not-applied"]);
}

#[test]
fn the_tick_is_in_tenths_of_nanoseconds() {
    let with = |tenths: u32| {
        let tick = nested("tick-granularity", tenths);
        Lab::with_switch("gates/published.xml").added("sw.xml", "<gate-enabled>", &tick).check()
    };
    // 100 µs divides both entries. The device rounds them to 6 ns, which is no error.
    assert!(!with(1_000_000).has(&[]).mentions("ticks"));
    assert!(with(60).has(&[]).mentions("ticks of 6 ns"));
}

#[test]
fn each_table_of_priorities_moves_the_stream() {
    let row = |pcp, priority| nested("priority-code-point", pcp) + &nested("priority", priority);
    let decoding = nested("pcp", "8P0D") + &nested("priority-map", row(5, 2));
    let column = nested("num-traffic-class", 8) + &nested("traffic-class", 4);
    let old_map = nested("priority", 5) + &nested("available-traffic-class", column);
    let cases = [
        ("2", nested("traffic-class/traffic-class-table/priority5", 3), 3),
        // Table 8-5 of 802.1Q has priority 5 in the third of four classes.
        ("2", nested("traffic-class/traffic-class-table/number-of-traffic-classes", 4), 2),
        ("2", nested("traffic-class/traffic-class-map", old_map), 4),
        ("1", nested("priority-regeneration/priority5", 6), 6),
        ("1", nested("pcp-decoding-table/pcp-decoding-map", decoding), 2),
        // Table 6-3 decodes 5 as priority 4 where one pair of code points marks drop eligibility.
        ("1", nested("pcp-selection", "7P1D"), 4),
        // Regeneration acts on reception only.
        ("2", nested("priority-regeneration/priority5", 6), 5),
    ];
    for (port, table, class) in cases {
        let verdict = Lab::with_interface(port, &bridge_port(&table)).check().has(&[]);
        assert_eq!(verdict.queue().0, class, "{table}");
    }
    let table = nested("number-of-traffic-classes", 4) + &nested("priority5", 4);
    let lab = Lab::with_port(&bridge_port(&nested("traffic-class/traffic-class-table", table)));
    lab.check().fails("schema-violation").says("from 0 to 3");
}

#[test]
fn a_slope_makes_a_class_credit_based_unless_the_table_says_otherwise() {
    let slope = |rate| cbsa("dot1q-cbsa-bridge", rate);
    let is_shaped = |content: &str| Lab::with_port(content).check().has(&[]).queue().1 == "cbs";
    assert!(is_shaped(&bridge_port(&slope(1_000_000))));
    assert!(is_shaped(&cbsa("dot1dc-cbsa-if", 1_000_000)));
    assert!(!is_shaped(&bridge_port(&slope(0))));
    assert!(!is_shaped(&bridge_port(&(selection("strict-priority") + &slope(1_000_000)))));
    let ets = Lab::with_port(&bridge_port(&selection("t:enhanced-transmission-selection")));
    assert_eq!(ets.check().has(&[]).says("`round-robin`").queue().1, "ets");
}

#[test]
fn microchip_counts_slopes_in_kilobits() {
    let with = |kilobits: u32| {
        let lab = Lab::new();
        let path = "/ietf-interfaces:interfaces/interface[name='2']\
                    /mchp-velocitysp-port:eth-qos/config/traffic-class-shapers";
        let entry = format!("{{traffic-class: 5, credit-based: {{idle-slope: {kilobits}}}}}");
        lab.write("net/sw.yaml", &format!("- \"{path}\":\n  - {entry}\n"));
        lab.check()
    };
    // 4000 bits in 10 ms are 400 kbit/s.
    assert_eq!(with(401).has(&[]).queue(), (5, "cbs"));
    with(399).has(&["idle-slope-too-low"]);
}

#[test]
fn preemption_shortens_the_blocking_in_every_dialect() {
    let with = |content: &str| {
        let lab = Lab::with_port(content).edited("network.xml", ">0 B<", ">1500 B<");
        lab.check().has(&[])
    };
    let parameters = |module, table: &str, more: &str| {
        let table = nested("frame-preemption-status-table", table);
        ieee("frame-preemption-parameters", module, &(table + more))
    };
    let row = |key, at, status| nested(key, at) + &nested("frame-preemption-status", status);
    let low = nested("priority0", "preemptable");
    let published = |more| bridge_port(&parameters("dot1q-preemption-bridge", &low, more));
    let merge = |leaf: String| {
        let merge = ieee("mac-merge", "ethernet-mac-merge", &nested("admin-control", leaf));
        published("") + &ieee("ethernet", "ethernet-interface", &merge)
    };
    // At 80 ns a byte: the stream's frame twice, a whole frame of 1542 B at the talker, and at
    // the bridge what cannot be cut off.
    let blocked_by = |bytes: u64| 80 * (1000 + 1542 + bytes);
    let dialects = [
        published(""),
        parameters("dot1dc-preemption-if", &low, ""),
        bridge_port(&parameters("dot1q-preemption", &row("priority", 0, "preemptible"), "")),
        // Priority 0 is in class 1.
        parameters("dot1q-preemption", &row("traffic-class", 1, "preemptable"), ""),
    ];
    for dialect in dialects {
        with(&dialect).takes(blocked_by(143)).says("set `frag-size`");
    }
    let enabled = nested("merge-enable-tx", "Enabled");
    with(&merge(enabled + &nested("frag-size", 2))).takes(blocked_by(143 + 128));
    // `merge-enable-tx` is `Disabled` by default.
    with(&merge(nested("frag-size", 2))).takes(blocked_by(1542));
    with(&merge(nested("merge-enable-tx", "Disabled"))).takes(blocked_by(1542));
    with(&published("<preemption-active>false</preemption-active>")).takes(blocked_by(1542));
}

#[test]
fn what_is_not_modelled_fails_only_the_streams_that_it_touches() {
    let ethernet = |path, value| ieee("ethernet", "ethernet-interface", &nested(path, value));
    let features = [
        ethernet("duplex", "half"),
        ethernet("flow-control/pfc/enable", "true"),
        ethernet("flow-control/pause/direction", "bi-directional"),
        r#"<egress-shaper xmlns="urn:example:qos"><rate>1000</rate></egress-shaper>"#.into(),
    ];
    for feature in features {
        Lab::with_port(&feature).check().fails("unsupported-feature");
        Lab::with_interface("3", &feature).check().has(&[]).takes(80_000);
        Lab::with_port(&feature).without("network.xml").without("streams.xml").check().has(&[]);
    }
}

#[test]
fn a_second_tree_that_the_topology_does_not_have_is_a_warning() {
    let trees = nested("num-seamless-trees", 2);
    let verdict = Lab::new().added("streams.xml", "<max-latency>", &trees).check();
    assert_eq!(verdict.has(&["frer-too-few-paths"]).takes(80_000).run.code, 0);
}

#[test]
fn a_vendors_own_elements_are_reported_and_not_taken_for_their_namesakes() {
    let own = r#"<speed xmlns="urn:example:port">fast</speed>
                 <ethernet xmlns="urn:example:port"><speed>100</speed></ethernet>
                 <bridge-ports xmlns="urn:example:port"/>
                 <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip"><mtu>1500</mtu></ipv4>"#;
    let verdict = Lab::with_port(&(bridge_port("") + own)).check().has(&["unread-input"]);
    verdict.says("`speed`, `ethernet` and `bridge-ports` of `sw`").takes(80_000);
    Lab::with_port(own).check().fails("unread-input").says("nothing else describes the node");
}

#[test]
fn an_ethernet_dump_limits_the_frame_and_raises_no_warning() {
    let with = |length: u32| {
        let state = nested("auto-negotiation/enable", true) + &nested("max-frame-length", length);
        Lab::with_port(&ieee("ethernet", "ethernet-interface", &state)).check()
    };
    // The payload is 458 B. No MAC has a limit below 1518 B, so such a figure counts the payload.
    with(458).has(&[]).takes(80_000);
    with(457).fails("frame-exceeds-sdu");
}

#[test]
fn the_slower_of_two_speeds_holds_for_a_link() {
    let lab = Lab::with_port("<speed>1000000000</speed>");
    let listener = Lab::with_interface("eth0", "<speed>100000000</speed>");
    lab.write("net/b.xml", &listener.read("net/sw.xml"));
    lab.check().has(&[]).takes(80_000).says("at the other end");
}

#[test]
fn what_is_set_at_the_listener_holds_for_its_link() {
    let at_listener = |setting: String| Lab::new().added("network.xml", "<name>b</name>", &setting);
    // At 50 Mbit/s the second hop takes 80 µs, of which the gap is 960 ns more than at 100.
    at_listener(nested("speed", "50 Mbit/s")).check().takes(120_000 - 960);
    at_listener(nested("propagation-delay", "7 us")).check().takes(87_000);
}

#[test]
fn shaping_in_a_module_that_is_not_read_is_not_passed_over() {
    let root =
        r#"<shaper-table xmlns="urn:example:qos"><idle-slope>1000</idle-slope></shaper-table>"#;
    let lab = Lab::new();
    lab.write("net/sw.xml", root);
    lab.check().fails("unsupported-feature").says("`shaper-table`");
    lab.edited("sw.xml", "1000", "0").check().fails("unread-input");
}

#[test]
fn preemption_needs_the_far_end() {
    let low = nested("frame-preemption-status-table/priority0", "preemptable");
    let port = bridge_port(&ieee("frame-preemption-parameters", "dot1q-preemption-bridge", &low));
    let lab = Lab::with_port(&port).edited("network.xml", ">0 B<", ">1500 B<");
    let support = nested("admin-status/merge-support", "NotSupported");
    let merge =
        ieee("ethernet", "ethernet-interface", &ieee("mac-merge", "ethernet-mac-merge", &support));
    lab.write("net/b.xml", &Lab::with_interface("eth0", &merge).read("net/sw.xml"));
    // At 80 ns a byte, each hop has a whole frame of 1542 B before the stream's 500 B.
    lab.check().has(&[]).takes(80 * 2 * 2042);
}
