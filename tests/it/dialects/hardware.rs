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
