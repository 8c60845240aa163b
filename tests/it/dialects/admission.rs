//! What a port discards on reception: by the VLAN of a frame, its size or its colour.

use super::*;

fn priority_tagged(lab: Lab) -> Lab {
    lab.edited("streams.xml", "<vlan-id>10", "<vlan-id>0")
}

/// The port that receives the stream has `settings`, beside the bridge of a fixture.
fn receiving(settings: &str, relay: &str) -> Lab {
    Lab::with_interface("1", &bridge_port(settings)).with(relay, "sw/relay.xml")
}

#[test]
fn a_frame_with_only_a_priority_has_no_vlan_id() {
    let lab = || {
        Lab::with_interface(
            "1",
            &bridge_port(&nested("acceptable-frame", "admit-only-VLAN-tagged-frames")),
        )
    };
    lab().check().has(&[]);
    priority_tagged(lab()).check().fails("vlan-not-member");
}

#[test]
fn a_frame_without_a_vlan_id_takes_that_of_its_port() {
    // VLAN 11 has ports 1 and 2, and the stream needs port 2.
    let lab = || priority_tagged(receiving(&nested("pvid", 11), "relay/forwarding.xml"));
    lab().check().has(&[]).takes(80_000);
    let row = "<port-ref>2</port-ref>\n            <static-vlan";
    let elsewhere = lab().edited("sw/relay.xml", row, &row.replace('2', "3"));
    elsewhere.check().fails("vlan-not-member").says("VLAN 11, of which `sw:2` is no member");
}

#[test]
fn a_colour_aware_meter_drops_what_is_drop_eligible() {
    // Under 7P1D, code points 4 and 5 both decode to priority 4, and only 4 is drop eligible.
    let with = |pcp: u8, mode: &str| {
        receiving(&nested("pcp-selection", "7P1D"), "relay/psfp-bridge.xml")
            .edited("sw/relay.xml", ">five<", ">four<")
            .edited("sw/relay.xml", "color-blind", mode)
            .edited("streams.xml", "point>5", &format!("point>{pcp}"))
            .check()
    };
    with(4, "color-aware").fails("policer-drops-stream");
    with(5, "color-aware").has(&[]);
    with(4, "color-blind").has(&[]);
}

#[test]
fn jumbo_frames_are_an_assumption() {
    let with = |size: u32| Lab::new().edited("streams.xml", ">458<", &format!(">{size}<")).check();
    assert!(with(1501).mentions("jumbo frames") && !with(1500).mentions("jumbo frames"));
}
