//! `design` and `synth` with replication, stream gates and hardware profiles.

use serde_json::Value;

use crate::common::{Run, corpus, entries};
use crate::scratch::Scratch;

/// Five bridges in a ring, with a station on each. Every stream asks for two copies.
fn ring() -> Scratch {
    Scratch::new().with("fixtures/synth/ring", "net")
}

fn starter() -> Scratch {
    Scratch::new().with("examples/starter", "net")
}

/// The report of a command that has neither an error nor a warning.
#[track_caller]
fn passes(scratch: &Scratch, args: &str) -> Value {
    let run = scratch.tsnlint(&format!("{args} --format json --deny warnings"));
    assert_eq!(run.code, 0, "{args}: {} {}", run.stderr, run.json()["diagnostics"]);
    run.json()
}

/// Puts the NETCONF edits of `out` in place of its device files.
fn deploy(scratch: &Scratch) {
    for edit in entries(&scratch.path("out/deploy/netconf")) {
        std::fs::rename(&edit, scratch.path("out").join(edit.file_name().unwrap())).unwrap();
    }
}

#[track_caller]
fn delivers_everything_without(scratch: &Scratch, link: &str) {
    let run = scratch.tsnlint(&format!("simulate out --runs 20 --fail {link} --format json"));
    assert_eq!(run.code, 0, "{link}: {}", run.stderr);
    for row in run.json()["streams"].as_array().unwrap() {
        let seen = row["simulated_ns"].as_i64().unwrap_or_else(|| panic!("{link}: {row}"));
        assert!(seen <= row["latency_max_ns"].as_i64().unwrap(), "{link}: {row}");
        assert!(row["lost_frames"] == 0 && row["duplicated_frames"] == 0, "{link}: {row}");
    }
}

#[test]
fn a_designed_ring_delivers_every_stream_whichever_link_fails() {
    let scratch = ring();
    let report = passes(&scratch, "design net --out out");
    assert_eq!(report["streams"].as_array().unwrap().len(), 9);
    for bridge in 1..=5 {
        delivers_everything_without(&scratch, &format!("sw{bridge}:to-sw{}", bridge % 5 + 1));
    }
}

#[test]
fn stations_with_two_links_replicate_and_eliminate_themselves() {
    let scratch = ring();
    scratch.edit("net/links.csv", "plc,sw1", "plc,sw2,100 Mbit/s,50 ns\nplc,sw1");
    let station = "<node><name>plc</name><kind>station</kind></node></network>";
    scratch.edit("net/network.xml", "</network>", station);
    scratch.write(
        "net/streams.csv",
        "name,talker,listeners,size,period,kind,copies\n\
         out,plc,scanner,128,1 ms,tt,2\nback,scanner,plc,128,1 ms,,2\n",
    );
    passes(&scratch, "design net --out out --police");
    let station = scratch.read("out/plc.xml");
    assert!(station.contains("<sequence-generation>") && station.contains("<sequence-recovery>"));
    for link in ["plc:to-sw1", "plc:to-sw2", "sw4:to-sw5"] {
        delivers_everything_without(&scratch, link);
    }
}

#[test]
fn the_netconf_edits_of_a_policed_ring_carry_all_that_the_device_files_do() {
    let scratch = ring();
    let report = passes(&scratch, "design net --out out --netconf --police");
    deploy(&scratch);
    assert_eq!(passes(&scratch, "check out")["streams"], report["streams"]);
}

#[test]
fn a_replicated_stream_joins_a_design_and_the_others_stay() {
    let scratch = ring();
    passes(&scratch, "design net --out first");
    scratch
        .write("more.csv", "name,talker,listeners,size,period,copies\nlog,plc,scanner,64,5 ms,2\n");
    passes(&scratch, "design first more.csv --out out --keep --free slopes");
    delivers_everything_without(&scratch, "sw1:to-sw5");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn a_policed_ring_is_valid_under_the_published_modules() {
    let scratch = ring();
    let mut command = scratch.command("design net --out out --police --deny warnings --yang-dir");
    let run = Run::of(command.arg(corpus("yang/published")));
    assert_eq!(run.code, 0, "{run:?}");
}

/// Makes `plc` send `setpoints` 100 µs into its interval at the earliest.
fn delay_setpoints(scratch: &Scratch) {
    let streams = scratch.read("out/streams.xml");
    let delayed =
        streams.replace("<earliest-transmit-offset>0<", "<earliest-transmit-offset>100000<");
    scratch.write("out/streams.xml", &delayed);
}

#[test]
fn stream_gates_police_the_schedule_and_move_with_it() {
    let scratch = starter();
    passes(&scratch, "design net --out out --police");
    assert!(scratch.read("out/sw1.xml").contains("<interval-octet-max>128</interval-octet-max>"));
    delay_setpoints(&scratch);
    std::fs::remove_dir_all(scratch.path("net")).unwrap();
    std::fs::rename(scratch.path("out"), scratch.path("net")).unwrap();
    let report = passes(&scratch, "synth net --out out --netconf");
    let edit = scratch.read("out/deploy/netconf/sw1.xml");
    assert!(edit.contains("<stream-gate-instance-table>"), "{edit}");

    // The edits on top of the old files give what the new files do.
    for edit in entries(&scratch.path("out/deploy/netconf")) {
        let node = edit.file_stem().unwrap().to_str().unwrap();
        scratch.write(&format!("out/{node}.xml"), &scratch.read(&format!("net/{node}.xml")));
        scratch.write(&format!("out/{node}/edit.xml"), &std::fs::read_to_string(&edit).unwrap());
    }
    assert_eq!(passes(&scratch, "check out")["streams"], report["streams"]);
}

#[test]
fn a_stream_gate_of_the_2018_draft_moves_in_its_own_form() {
    let scratch = starter();
    passes(&scratch, "design net --out policed --police");
    let device = scratch.read("policed/sw1.xml");
    let (start, end) =
        (device.rfind("<stream-gates").unwrap(), device.rfind("</stream-gates>").unwrap());
    // Gate 3 is that of `setpoints`, and here it is open for too short a time.
    let entry = |index, state, ns| {
        format!(
            "<p:admin-control-list><p:index>{index}</p:index><p:parameters>\
             <p:gate-state-value>{state}</p:gate-state-value><p:ipv-value>wildcard</p:ipv-value>\
             <p:time-interval-value>{ns}</p:time-interval-value></p:parameters></p:admin-control-list>"
        )
    };
    let list = entry(0, "open", 10)
        + &entry(1, "closed", 499_990)
        + "<p:admin-cycle-time><p:numerator>1</p:numerator><p:denominator>2000</p:denominator></p:admin-cycle-time>";
    let gate = |id, state, list: &str| {
        format!(
            "<stream-gate-instance-table><stream-gate-instance-id>{id}</stream-gate-instance-id>\
             <gate-enable>true</gate-enable><admin-gate-states>{state}</admin-gate-states>{list}\
             </stream-gate-instance-table>"
        )
    };
    let gates = gate(1, "open", "") + &gate(2, "closed", "") + &gate(3, "open", &list);
    let modules = "urn:ieee:std:802.1Q:yang:ieee802-dot1q";
    let opening = format!(
        r#"<stream-gates xmlns="{modules}-stream-filters-gates" xmlns:p="{modules}-psfp">"#
    );
    scratch
        .write("policed/sw1.xml", &[&device[..start], &opening, &gates, &device[end..]].concat());
    assert_eq!(scratch.tsnlint("check policed --deny warnings").code, 1);

    passes(&scratch, "synth policed --out out");
    let moved = scratch.read("out/sw1.xml");
    assert!(
        moved.contains("<p:admin-base-time>") && moved.contains("<p:admin-control-list-length>2<")
    );
    let run = scratch.tsnlint("synth policed --out other --netconf");
    assert!(run.code == 2 && run.stderr.contains("leave out `--netconf`"), "{run:?}");
}

#[test]
fn compare_opens_the_stream_gates_and_says_so() {
    let scratch = starter();
    passes(&scratch, "design net --out out --police");
    let report = scratch.tsnlint("compare out --format json").json();
    let rows = report["architectures"].as_array().unwrap();
    let plain = rows.iter().find(|row| row["id"] == "sp").unwrap();
    assert_eq!(plain["figures"]["bounded"], plain["figures"]["listeners"]);
    assert!(plain["notes"].to_string().contains("stream gates are always open"), "{plain}");
}

#[test]
fn designs_keep_within_each_hardware_profile() {
    let profiles = [
        ("sw1 sw2", "nxp-sja1105"),
        ("sw1 sw2", "ti-cpsw"),
        ("sw1 sw2", "nxp-ls1028a-switch"),
        ("sw1 sw2", "microchip-lan966x"),
        ("plc drive", "intel-i226"),
    ];
    for (nodes, profile) in profiles {
        let scratch = starter();
        scratch.write(
            "net/streams.csv",
            "name,talker,listeners,size,period,deadline,kind\n\
             setpoints,plc,drive;valves,128,500 us,400 us,tt\n\
             limits,plc,drive,64,1 ms,400 us,tt\n\
             position,drive,plc,96,500 us,400 us,tt\n\
             display,plc,panel,1000,1 ms,5 ms,\n",
        );
        let node = |name| format!("<node><name>{name}</name><hardware>{profile}</hardware></node>");
        let nodes: String = nodes.split(' ').map(node).collect();
        scratch.edit("net/network.xml", "</network>", &format!("{nodes}</network>"));
        passes(&scratch, "design net --out out");
    }
}
