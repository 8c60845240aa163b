//! Devices that depart from 802.1Q, and the profiles that say so.

use super::*;

/// The switch has the gates of `gates/published.xml`, and this setting.
fn with(setting: &str, value: &str) -> Lab {
    Lab::with_switch("gates/published.xml").added(
        "network.xml",
        "<kind>bridge",
        &nested(setting, value),
    )
}

#[test]
fn a_fixed_guard_band_makes_a_frame_miss_its_window_sooner() {
    // A frame that comes 123.36 µs before the close, the time of 1542 B, waits for those and for
    // the closed 700 µs. With both links, that can happen and so is the least sound bound.
    let worst = 39_040 + 123_360 + 700_000 + 39_040;
    let latency = with("guard-band", "max-sdu").check().has(&[]).latency().unwrap();
    // The proof allows for the shortest frame, of 84 B, in place of the stream's 500 B.
    assert_eq!(latency, worst + 80 * (500 - 84));
    // The LAN966x's guard band can be 64 B longer.
    with("hardware", "microchip-lan966x").check().has(&[]).takes(latency + 80 * 64);
}

#[test]
fn without_a_guard_band_a_frame_runs_into_the_next_window() {
    let latency = |kind| {
        let lab = with("guard-band", kind).edited("network.xml", ">0 B<", ">1500 B<");
        lab.check().has(&[]).latency().unwrap()
    };
    assert!(latency("none") >= latency("frame-length") + 123_360);
}

#[test]
fn a_profile_brings_the_devices_rules() {
    with("hardware", "intel-i210").check().has(&["gcl-exceeds-device"]).says("no gates");
    // At 100 Mbit/s, (40 µs - 35 ns) / 80 ns - 42 B leaves a payload of 457 B, and the stream has 458 B.
    let narrow = |open: &str, closed: &str| {
        with("hardware", "nxp-ls1028a-switch")
            .edited("sw.xml", "300000", open)
            .edited("sw.xml", "700000", closed)
            .check()
    };
    assert!(narrow("40000", "960000").run.rules("error").contains(&"frame-exceeds-sdu".into()));
    narrow("300000", "700000").has(&[]);
    with("hardware", "intel-i229").check().fails("unknown-reference").says("did you mean");
}

#[test]
fn users_add_profiles_of_their_own() {
    let with_profile =
        |text: &str| with("hardware", "boards/ours.toml").and("boards/ours.toml", text);
    let limit = |entries: u8| {
        with_profile(&format!("max-entries = {{ value = {entries}, source = \"the manual\" }}"))
            .check()
    };
    limit(2).has(&[]);
    limit(1).has(&["gcl-exceeds-device"]);
    let run = with_profile("max-entrys = 1").tsnlint("check net");
    assert!(run.code == 2 && run.stderr.contains("ours.toml:1:1: unknown field"), "{run:?}");
}

#[test]
fn synthesis_makes_room_for_a_fixed_guard_band() {
    let lab =
        Lab::new().added("network.xml", "<kind>bridge", "<hardware>nxp-ls1028a-switch</hardware>");
    let lab = lab.added("streams.xml", "</traffic-specification>", "<time-aware/>");
    let run = lab.tsnlint("synth net --out out");
    assert_eq!(run.code, 0, "{run:?}");
}

/// `sw:2` has the profile, and a script with `classes` classes and these further commands.
fn scripted(profile: &str, classes: &str, more: &str) -> Lab {
    let root = format!("tc qdisc add dev 2 root handle 1: {classes}\n{more}");
    Lab::new().and("sw.sh", &root).added(
        "network.xml",
        "<kind>bridge",
        &nested("hardware", profile),
    )
}

const FOUR_QUEUES: &str = "mqprio num_tc 4 map 3 3 3 3 3 1 0 2 queues 1@0 1@1 1@2 1@3 hw 0";

fn shaper(queue: u8, offload: u8) -> String {
    format!(
        "tc qdisc add dev 2 parent 1:{} cbs idleslope 1000 sendslope -99000 hicredit 99 locredit -1600 offload {offload}\n",
        queue + 1
    )
}

#[test]
fn a_card_shapes_only_some_of_its_queues() {
    let with = |profile, shapers: &str| scripted(profile, FOUR_QUEUES, shapers).check();
    with("intel-i210", &shaper(1, 1)).has(&[]);
    with("intel-i210", &shaper(2, 1)).has(&["gcl-exceeds-device"]).says("2 highest classes");
    with("intel-i210", &shaper(2, 0)).has(&[]);
    with("intel-i226", &shaper(1, 1)).has(&["gcl-exceeds-device"]).says("above it is shaped too");
    with("intel-i226", &(shaper(0, 1) + &shaper(1, 1))).has(&[]);
    with("intel-i226", &shaper(4, 1)).fails("schema-violation").says("only 4 queues");
}

#[test]
fn a_slope_that_the_card_has_rounded_is_written_as_it_was() {
    // 1000 kbit/s are 62 steps, or 1015.8 kbit/s. 1016 would be 63.
    let lab = scripted("intel-i210", FOUR_QUEUES, &shaper(1, 1));
    assert_eq!(lab.tsnlint("synth net --out out --taprio").code, 0);
    let script = lab.read("out/deploy/taprio/sw.sh");
    assert!(script.contains("idleslope 1015 ") && script.contains(" offload 1\n"), "{script}");
}

#[test]
fn a_switch_queues_forwarded_frames_by_their_priority_whatever_the_map() {
    let gates = "taprio num_tc 2 map 0 0 0 0 0 1 queues 1@0 1@1 \
        sched-entry S 02 300000 sched-entry S 01 700000 flags 2";
    scripted("nxp-ls1028a-switch", gates, "").check().fails("gate-never-opens").says("class 5");
    scripted("nxp-ls1028a-switch", &gates.replace("S 02", "S 20"), "").check().has(&[]);
}

#[test]
fn a_long_entry_takes_several_of_the_hardware() {
    // 16383 clocks of 40 ns are 655.32 µs, so 41.285 ms take 63 of the 64.
    let closed = |ns: &str| {
        with("hardware", "ti-cpsw").edited("sw.xml", "700000", ns).edited(
            "sw.xml",
            "denominator>1000<",
            "denominator>20<",
        )
    };
    let exceeds = |ns| closed(ns).check().run.rules("error").contains(&"gcl-exceeds-device".into());
    assert!(!exceeds("41285160") && exceeds("41285161"));
}

#[test]
fn a_shaper_beside_a_fixed_guard_band_has_a_bound_unless_its_credit_freezes() {
    let gates = "taprio num_tc 8 map 0 1 2 3 4 5 6 7 queues 1@0 1@1 1@2 1@3 1@4 1@5 1@6 1@7 \
        sched-entry S 80 300000 sched-entry S 7f 700000 flags 2";
    let lab = || scripted("nxp-ls1028a-switch", gates, &shaper(5, 1));
    // A frame can come as the guard band of 123.36 µs begins, and wait for that and the closed time.
    assert!(lab().check().has(&[]).latency().unwrap() >= 39_040 + 123_360 + 300_000 + 39_040);
    let frozen = lab().added("network.xml", "</defaults>", &nested("guard-band-credit", "frozen"));
    frozen.check().fails("unsupported-feature").says("frozen credit");
}
