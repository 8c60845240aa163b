//! What a device reports of itself in the standard modules: delays, limits and the state of links.

use super::*;

fn iec(name: &str, module: &str, content: &str) -> String {
    format!(r#"<{name} xmlns="urn:ieee:std:60802:yang:iecieee60802-{module}">{content}</{name}>"#)
}

fn ethernet(path: &str, value: impl ToString) -> Verdict {
    Lab::with_port(&ieee("ethernet", "ethernet-interface", &nested(path, value))).check()
}

#[test]
fn a_reported_delay_is_added_to_the_bound() {
    let range = leaves(&[("independent-delay-min", &1000), ("independent-delay-max", &200_000)]);
    let industrial = component(&iec("independent-delays", "bridge", &range));
    Lab::new().and("sw.xml", &industrial).check().has(&[]).takes(280_000);

    let timing = leaves(&[
        ("reception-port", &1),
        ("transmission-port", &2),
        ("arrival-recognition-delay-max", &3000),
        ("processing-delay-min", &1000),
        ("processing-delay-max", &7000),
    ]);
    let table =
        nested("scheduler-timing-characteristics/scheduler-timing-characteristics-table", timing);
    let asynchronous = component(&ieee("scheduler-groups", "dot1q-ats-bridge", &table));
    Lab::new().and("sw.xml", &asynchronous).check().has(&[]).takes(90_000);
}

#[test]
fn the_least_gate_time_at_the_ports_speed_is_a_limit() {
    let with = |least: u32| {
        let entry = |speed: u32, least: u32| {
            iec(
                "min-gating-times",
                "sched-bridge",
                &leaves(&[("speed", &speed), ("min-interval-time", &least)]),
            )
        };
        let limits = entry(10, 900_000) + &entry(100, least);
        Lab::with_switch("gates/published.xml").added("sw.xml", "<gate-enabled>", &limits).check()
    };
    with(300_000).has(&[]);
    with(300_001).has(&["gcl-exceeds-device"]);
}

#[test]
fn the_operational_idle_slope_is_the_one_in_force() {
    // The stream sends 400 kbit/s.
    let with = |running: u32| {
        let slopes = leaves(&[
            ("traffic-class", &5),
            ("admin-idle-slope", &10_000_000),
            ("oper-idle-slope", &running),
        ]);
        Lab::with_port(&bridge_port(&ieee(
            "cbsa",
            "dot1q-cbsa-bridge",
            &nested("cbsa-parameter-table", slopes),
        )))
        .check()
    };
    with(300_000).fails("idle-slope-too-low");
    with(0).has(&[]);
}

#[test]
fn what_changes_a_links_timing_takes_the_bound() {
    ethernet("ethernet-pause/control-and-status/pause-oper-status", "bi-directional")
        .fails("unsupported-feature")
        .says("PAUSE");
    ethernet("ethernet-pause/control-and-status/pause-oper-status", "disabled").has(&[]);
    let overhead =
        |bytes| Lab::with_port(&bridge_port(&nested("media-dependent-overhead", bytes))).check();
    overhead(20).has(&[]).takes(80_000);
    overhead(21).fails("unsupported-feature");
    let members = nested("lower-layer-if", "2a") + &nested("lower-layer-if", "2b");
    Lab::with_port(&members).check().fails("unsupported-feature").says("link aggregation");
}

#[test]
fn the_phy_gives_the_speed() {
    // 500 B take 400 µs at 10 Mbit/s. The gap after the last bit is 9.6 µs.
    let latency = ethernet("phy-type", "phy:phy-type-10BASE-T1L").has(&[]).latency();
    assert_eq!(latency, Some(39_040 + 390_400));
}

#[test]
fn a_link_that_is_down_or_blocked_is_reported() {
    Lab::with_port(&nested("oper-status", "down")).check().has(&["no-route"]).takes(80_000);
    let role = |role| {
        Lab::with_port(&bridge_port(&ieee("rstp", "dot1q-rstp-bridge", &nested("port-role", role))))
            .check()
    };
    role("alternate-port").fails("no-route");
    role("designated-port").has(&[]);
}

#[test]
fn without_a_list_the_gates_keep_their_administrative_states() {
    let with = |states: u8| {
        let table = leaves(&[("gate-enabled", &false), ("admin-gate-states", &states)]);
        Lab::with_port(&bridge_port(&ieee("gate-parameter-table", "dot1q-sched-bridge", &table)))
            .check()
    };
    with(0b1101_1111).fails("gate-never-opens");
    with(0b0010_0000).has(&[]).takes(80_000);
}
