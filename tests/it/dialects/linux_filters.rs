//! `tc filter` as per-stream filtering and policing. The stream comes in by `sw:1` at priority 5 in
//! VLAN 10, and its frame of 480 B, from the address to the FCS, makes 384 kbit/s.

use super::*;

const STREAM: &str = "dst_mac 91:e0:f0:00:00:01 vlan_id 10";
const DROPS: &[&str] = &["policer-drops-stream"];

/// With a flower filter for each of `lines`, which begin with any words that go before `flower`.
fn lab(lines: &[&str]) -> Lab {
    let command = |line: &&str| {
        let line =
            if line.contains("flower") { line.to_string() } else { format!("flower {line}") };
        format!("tc filter add dev 1 ingress protocol 802.1Q {line}\n")
    };
    let commands: String = lines.iter().map(command).collect();
    Lab::new().and("sw.sh", &format!("tc qdisc add dev 1 clsact\n{commands}"))
}

fn filters(lines: &[&str]) -> Verdict {
    lab(lines).check()
}

fn policed(options: &str) -> Verdict {
    filters(&[&format!("{STREAM} action police {options}")])
}

#[test]
fn a_policer_is_held_against_its_stream() {
    policed("rate 384kbit burst 500 conform-exceed drop/ok").has(&[]).takes(80_000);
    policed("rate 383kbit burst 500").has(DROPS).says("is the `rate` of `police`");
    policed("rate 1mbit burst 479 drop").has(DROPS);
    // To tc, `kbps` is kilobytes.
    policed("rate 48kbps burst 1k").has(&[]);
    policed("rate 1kbit burst 1k conform-exceed ok/ok").has(&[]);
    policed("rate 1mbit burst 1k peakrate 2mbit mtu 1k").fails("unsupported-feature");
    policed("rate 1mbit").fails("schema-violation").says("needs a `burst`");
}

#[test]
fn mtu_counts_the_header_in_software_and_the_whole_frame_in_hardware() {
    let with =
        |flag: &str, mtu: u32| filters(&[&format!("{flag} {STREAM} action police mtu {mtu}")]);
    for (flag, least) in [("skip_hw", 458 + 14), ("skip_sw", 458 + 22)] {
        with(flag, least).has(&[]);
        with(flag, least - 1).has(DROPS);
    }
}

#[test]
fn a_filter_takes_only_the_frames_that_fit_it() {
    for others in ["vlan_id 11", "vlan_prio 4", "dst_mac 91:e0:f0:00:00:02"] {
        filters(&[&format!("{others} action drop")]).has(&[]).takes(80_000);
    }
    filters(&["vlan_prio 5 action drop"]).has(DROPS);
    lab(&["vlan_prio 5 action drop"])
        .edited("sw.sh", "filter add dev 1", "filter add dev 3")
        .check()
        .has(&[]);
    filters(&["vlan_id 10 vlan_ethtype ipv4 action drop"]).fails("unsupported-feature");
    filters(&["vlan_id 11 vlan_ethtype ipv4 action drop"]).has(&[]);
}

#[test]
fn the_lowest_preference_wins_and_without_one_the_last_filter() {
    // Neither pattern includes the other.
    let (pass, drop) = ("dst_mac 91:e0:f0:00:00:01 action pass", "vlan_id 10 action drop");
    filters(&[drop, pass]).has(&[]);
    filters(&[pass, drop]).has(DROPS);
    filters(&[&format!("pref 1 flower {pass}"), &format!("pref 2 flower {drop}")]).has(&[]);
    filters(&[&format!("pref 2 flower {pass}"), &format!("pref 1 flower {drop}")]).has(DROPS);
    filters(&[drop, &pass.replace("pass", "continue")]).has(DROPS);
}

#[test]
fn a_filter_that_is_deleted_does_nothing() {
    for deletion in
        ["filter del dev 1 ingress pref 7", "filter del dev 1 ingress", "qdisc del dev 1 clsact"]
    {
        let lab = lab(&["pref 7 flower vlan_id 10 action drop"]);
        let script = format!("{}tc {deletion}\n", lab.read("net/sw.sh"));
        lab.and("sw.sh", &script).check().has(&[]);
    }
}

#[test]
fn filters_share_the_policer_of_one_index() {
    let first = "vlan_id 11 action police index 4 rate 100kbit burst 1k";
    filters(&[first, "vlan_id 10 action police index 4"]).has(DROPS);
    filters(&[first, "vlan_id 10 action police index 4 rate 1mbit burst 1k"]).has(DROPS);
    filters(&[first, "vlan_id 10 action police index 5"]).fails("unsupported-feature");
}

#[test]
fn only_hardware_heeds_the_priority_of_a_gate() {
    let gate = "vlan_id 10 action gate sched-entry open 1ms 2 -1";
    assert_eq!(filters(&[&format!("skip_sw {gate}")]).has(&[]).queue().0, 2);
    filters(&[gate]).fails("unsupported-feature").says("only hardware");
    assert_eq!(filters(&["vlan_id 10 action skbedit priority 3"]).has(&[]).queue().0, 3);
    filters(&["vlan_id 10 action gate sched-entry close 1ms"]).has(DROPS);
}

#[test]
fn the_chain_of_a_driver_is_followed() {
    let link = "chain 0 pref 49152 flower skip_sw action goto chain 30000";
    let policer = format!("chain 30000 flower skip_sw {STREAM} action police rate 1kbit burst 1k");
    filters(&[link, &policer]).has(DROPS);
}

#[test]
fn steering_at_a_listener_is_harmless_and_policing_is_not_modelled() {
    let at_listener = |action: &str| {
        let filter = format!(
            "tc filter add dev eth0 parent ffff: protocol 802.1Q flower vlan_prio 5 {action}"
        );
        Lab::new().and("b.sh", &filter).check()
    };
    at_listener("hw_tc 1").has(&[]).takes(80_000);
    at_listener("action police rate 1mbit burst 1k").fails("unsupported-feature");
}

#[test]
fn a_yang_filter_is_written_as_one_of_tc() {
    let lab = Lab::with_switch("relay/psfp-bridge.xml");
    assert_eq!(lab.tsnlint("synth net --out out --taprio").code, 0);
    let script = lab.read("out/deploy/taprio/sw.sh");
    assert!(script.contains("police rate 504kbit"), "{script}");
    Lab::new().and("sw.sh", &script).check().has(&[]);
    Lab::new().and("sw.sh", &script.replace("504kbit", "300kbit")).check().has(DROPS);
}

#[test]
fn a_gate_with_a_cycle_is_read_and_written_again() {
    let list = "base-time 1000 sched-entry open 9ms -1 4000 sched-entry close 1ms";
    let lab = lab(&[&format!("skip_sw {STREAM} action gate {list}")]);
    // The stream is not time-aware, so it can meet the closed gate.
    assert_eq!(lab.check().run.code, 1);
    lab.tsnlint("synth net --out out --taprio");
    let script = lab.read("out/deploy/taprio/sw.sh");
    let words = script.split_whitespace().filter(|it| *it != "\\").collect::<Vec<_>>().join(" ");
    let written = "base-time 1000 sched-entry open 9000000 -1 4000 sched-entry close 1000000 -1 -1";
    assert!(words.contains(written), "{script}");
}

#[test]
fn cut_through_has_no_script() {
    let lab = Lab::new().added("network.xml", "<kind>bridge", "<cut-through>64 B</cut-through>");
    let run = lab.tsnlint("synth net --out out --taprio");
    assert!(run.code == 2 && run.stderr.contains("`sw` cuts through"), "{run:?}");
}

#[test]
fn a_time_aware_stream_must_come_while_its_gate_is_open() {
    // Its frame is on the link to the bridge in the first 40 µs of each 10 ms.
    let with_base_time = |time: &str| {
        let list = format!("base-time {time} sched-entry open 1ms sched-entry close 9ms");
        let offsets = leaves(&[
            ("earliest-transmit-offset", &0),
            ("latest-transmit-offset", &0),
            ("jitter", &0),
        ]);
        lab(&[&format!("skip_sw {STREAM} action gate {list}")])
            .added("streams.xml", "</traffic-specification>", &nested("time-aware", offsets))
            .check()
    };
    assert_eq!(with_base_time("9500us").run.rules("error"), [""; 0]);
    assert!(with_base_time("500us").says("stream gate").run.code == 1);
    with_base_time("$(date +%s%N)").fails("unsupported-feature").says("not known");
}
