//! What a bridge's relay configures: filters, meters, gates, schedulers, VLANs.

use super::*;

fn edited(file: &str, from: &str, to: &str) -> Verdict {
    Lab::with_switch(&format!("relay/{file}.xml")).edited("sw.xml", from, to).check()
}

/// The gates, filters and meters of the PSFP fixture, to add to another bridge.
fn psfp_tables() -> String {
    let psfp = std::fs::read_to_string(fixture("dialects/relay/psfp-bridge.xml")).unwrap();
    psfp[psfp.find("<stream-gates").unwrap()..psfp.find("</component>").unwrap()].to_string()
}

#[test]
fn every_relay_passes_as_it_is() {
    for file in fixtures_in("relay") {
        println!("{file}");
        assert!(Lab::with_switch(&file).check().has(&[]).latency().is_some());
    }
}

#[test]
fn a_scheduler_is_held_against_its_stream() {
    // The stream sends 4000 bits at 400 kbit/s.
    for file in ["ats-bridge", "ats-dot1dc"] {
        edited(file, ">500000<", ">399999<").has(&["ats-rate-too-low"]);
        edited(file, ">4000<", ">3999<").has(&["ats-burst-too-small"]);
        edited(file, "enable>true", "enable>false").has(&["ats-no-scheduler"]);
        edited(file, "<vlan>10", "<vlan>11").has(&["ats-no-scheduler"]);
        edited(file, "<input-port>1", "<input-port>2").has(&["ats-no-scheduler"]);
        edited(file, "<scheduler-ref>1", "<scheduler-ref>2").fails("unknown-reference");
    }
}

#[test]
fn a_filter_is_held_against_its_stream_in_every_namespace() {
    for file in ["psfp-bridge", "psfp-dot1dc", "psfp-2018"] {
        edited(file, ">500000<", ">100000<").has(&["policer-drops-stream"]);
        edited(file, ">open<", ">closed<").has(&["policer-drops-stream"]);
        assert_eq!(edited(file, "size>1000<", "size>457<").run.code, 1);
        edited(file, "<stream-gate-ref>1", "<stream-gate-ref>2").fails("unknown-reference");
        let internal =
            edited(file, "<admin-gate-states>", "<admin-ipv>two</admin-ipv><admin-gate-states>");
        assert_eq!(internal.queue().0, 2);
    }
}

#[test]
fn the_tables_of_psfp_and_ats_both_apply() {
    let tables = &psfp_tables();
    let both = |tables: &str| {
        Lab::with_switch("relay/ats-bridge.xml").added("sw.xml", "<stream-gates", tables).check()
    };
    both(tables).has(&[]);
    both(&tables.replace(">500000<", ">100000<")).has(&["policer-drops-stream"]);
}

#[test]
fn a_stream_gate_that_closes_discards_a_stream_without_a_schedule() {
    let with = |second: &str, priority| {
        let entry = |index, state| {
            let values = nested("gate-state-value", state) + &nested("time-interval-value", 1000);
            nested("gate-control-entry", nested("index", index) + &values)
        };
        let list = nested("admin-control-list", entry(0, "open") + &entry(1, second))
            + &nested("admin-cycle-time", leaves(&[("numerator", &1), ("denominator", &500_000)]));
        let lab = Lab::with_switch("relay/psfp-bridge.xml").edited("sw.xml", "five", priority);
        lab.added("sw.xml", "<admin-gate-states>", &(nested("gate-enable", true) + &list)).check()
    };
    with("closed", "five").has(&["policer-drops-stream"]).says("can come at any time");
    with("closed", "four").has(&[]).takes(80_000);
    with("open", "five").has(&[]).takes(80_000);
}

#[test]
fn a_stream_that_is_numbered_has_room_for_the_tag_and_should_have_more_paths() {
    let generation = nested("sequence-generation", nested("index", 1) + &nested("stream", 7));
    let frer = ieee("frer", "dot1cb-frer", &generation);
    let lab = Lab::with_switch("relay/psfp-bridge.xml").added("sw.xml", "<bridges", &frer);
    // The tag takes 480 ns.
    lab.check().has(&["frer-too-few-paths"]).takes(80_480);
    lab.edited("sw.xml", "<vlan>10", "<vlan>11").check().has(&[]).takes(80_000);
}

#[test]
fn identification_by_ip_is_not_taken_for_a_match_or_a_miss() {
    let lab = Lab::with_switch("relay/psfp-bridge.xml")
        .edited(
            "sw.xml",
            "<null-stream-identification>",
            "<ip-stream-identification><dscp>4</dscp>",
        )
        .edited("sw.xml", "</null-", "</ip-");
    lab.check().fails("unsupported-feature");
}

#[test]
fn a_vlan_must_have_the_ports_on_the_route() {
    edited("forwarding", "10-12", "11-12").has(&["vlan-not-member"]);
    let filtering =
        Lab::with_interface("1", &bridge_port(&nested("enable-ingress-filtering", true)));
    let lab = Lab::with_switch("relay/forwarding.xml");
    let lab = lab.added("sw.xml", "<bridges", &filtering.read("net/sw.xml"));
    lab.check().has(&[]);
    lab.edited("sw.xml", "<port-ref>1", "<port-ref>3").check().fails("vlan-not-member");
}

#[test]
fn each_table_applies_its_own_first_match() {
    let tables = psfp_tables().replace("<stream-handle>7</stream-handle>", "<wildcard/>");
    for anchor in ["<stream-gates", "</component>"] {
        let lab = || Lab::with_switch("relay/ats-bridge.xml");
        lab().added("sw.xml", anchor, &tables).check().has(&[]);
        let starved = tables.replace(">500000<", ">100000<");
        lab().added("sw.xml", anchor, &starved).check().has(&["policer-drops-stream"]);
        let slow = lab().edited("sw.xml", ">500000<", ">399999<");
        slow.added("sw.xml", anchor, &tables).check().has(&["ats-rate-too-low"]);
    }
}

#[test]
fn an_identity_of_untagged_frames_misses_a_tagged_stream() {
    let closed =
        || Lab::with_switch("relay/psfp-bridge.xml").edited("sw.xml", ">open<", ">closed<");
    closed().edited("sw.xml", "<tagged>tagged", "<tagged>priority").check().has(&[]);
    let address = nested("destination-mac-address", "91-E0-F0-00-00-01");
    closed().edited("streams.xml", &address, "").check().has(&[]).says("`destination-mac-address`");
}

#[test]
fn an_edit_of_one_case_removes_the_other() {
    let lab = Lab::with_switch("relay/psfp-bridge.xml").edited("sw.xml", ">open<", ">closed<");
    let lab = lab.edited("sw.xml", "<vlan>10", "<vlan>11");
    lab.check().has(&[]);
    let edit = lab.read("net/sw.xml").replace("<stream-handle>7</stream-handle>", "<wildcard/>");
    lab.write("net/sw/edit.xml", &format!("<config>{edit}</config>"));
    lab.check().has(&["policer-drops-stream"]);
}

#[test]
fn a_port_may_admit_only_tagged_frames() {
    let only = bridge_port(&nested("acceptable-frame", "admit-only-VLAN-tagged-frames"));
    let lab = Lab::with_interface("1", &only);
    lab.check().has(&[]);
    let lab = lab.edited("streams.xml", &nested("priority-code-point", 5), "");
    lab.edited("streams.xml", &nested("vlan-id", 10), "").check().fails("vlan-not-member");
}
