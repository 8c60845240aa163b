//! TTTech's switch, and the drafts' names that it shares with OpenIL and SoC-e.

use super::*;

#[test]
fn the_class_table_may_be_flat() {
    let verdict = Lab::with_port(&bridge_port(&nested("traffic-class/priority5", 2))).check();
    assert_eq!(verdict.has(&[]).queue().0, 2);
}

#[test]
fn a_slope_has_two_halves() {
    let with = |upper: u32, lower: u32| {
        let entry = leaves(&[
            ("ieee8021BridgeBasePort", &2),
            ("ieee8021FqtssBAPTrafficClass", &5),
            ("ieee8021FqtssAdminIdleSlopeMs", &upper),
            ("ieee8021FqtssAdminIdleSlopeLs", &lower),
        ]);
        let table = nested("ieee8021FqtssBapTable/ieee8021FqtssBapEntry", entry);
        let root = "ieee802-dot1q-fqtss";
        let text =
            format!(r#"<{root} xmlns="urn:ietf:params:xml:ns:yang:smiv2:{root}">{table}</{root}>"#);
        Lab::new().edited("network.xml", "100 Mbit/s", "10 Gbit/s").and("sw.xml", &text).check()
    };
    // The stream sends 400 kbit/s, and the upper half counts 2^32 bit/s.
    with(0, 399_999).fails("idle-slope-too-low");
    assert_eq!(with(1, 399_999).has(&[]).queue(), (5, "cbs"));
}

#[test]
fn the_delays_of_reception_relay_and_transmission_add_up() {
    let entry = |speed: u32, relay: u32| {
        let delays = leaves(&[
            ("port-speed", &speed),
            ("independentRxDelayMax", &1000),
            ("independentRlyDelayMax", &relay),
            ("independentTxDelayMax", &3000),
        ]);
        ieee("bridge-port-delays", "dot1q-bridge-delays", &delays)
    };
    let ports = bridge_port(&(entry(100, 9000) + &entry(10, 90_000)));
    Lab::with_port(&ports).check().has(&[]).takes(80_000 + 1000 + 9000 + 3000);
}

#[test]
fn the_drafts_identity_finds_its_filter_and_its_replication() {
    let lab = || {
        Lab::with_switch("relay/psfp-bridge.xml")
            .edited("sw.xml", "<stream-identity ", "<stream-identity-list ")
            .edited("sw.xml", "</stream-identity>", "</stream-identity-list>")
    };
    lab().check().has(&[]);
    lab().edited("sw.xml", ">500000<", ">100000<").check().has(&["policer-drops-stream"]);
    let generation =
        nested("sequence-generation-list", leaves(&[("index", &1), ("stream-list", &7)]));
    let replication = ieee("frame-replication-and-elimination", "dot1cb-frer", &generation);
    lab().added("sw.xml", "<bridges", &replication).check().has(&["frer-too-few-paths"]);
}

#[test]
fn the_drafts_mac_merge_can_turn_preemption_off() {
    let with = |state: &str| {
        let row = leaves(&[("traffic-class", &1), ("frame-preemption-status", &"preemptable")]);
        let parameters = ieee(
            "frame-preemption-parameters",
            "dot1q-preemption",
            &nested("frame-preemption-status-table", row),
        );
        let merge =
            ieee("mac-merge", "dot3br-preempt", &nested("admin-control/merge-enable-tx", state));
        Lab::with_port(&(parameters + &merge)).edited("network.xml", ">0 B<", ">1500 B<").check()
    };
    // At 80 ns a byte: the stream's frame twice, a whole frame at the talker, and what blocks here.
    with("Enabled").takes(80 * (1000 + 1542 + 143));
    with("Disabled").takes(80 * (1000 + 1542 + 1542));
}
