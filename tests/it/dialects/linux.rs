//! Linux's traffic control: scripts, dumps, and the scripts that `synth` writes.

use super::*;

/// The gates of `gates/published.xml`: priority 5 is open for 300 µs in each 1 ms.
const TAPRIO: &str = "tc qdisc replace dev 2 parent root handle 100 taprio \\
    num_tc 2 map 0 0 0 0 0 1 queues 1@0 1@1 base-time 0 \\
    sched-entry S 02 300000 sched-entry S 01 700000 flags 0x2\n";

fn script(text: &str) -> Verdict {
    Lab::new().and("sw.sh", text).check()
}

fn gated_latency() -> Option<u64> {
    Lab::with_switch("gates/published.xml").check().latency()
}

#[test]
fn every_form_of_one_list_gives_the_bound_of_its_yang_form() {
    let with_variables = r#"#!/bin/bash
        PORT=$1; [ -z "$PORT" ] && PORT=2
        OPEN=${OPEN:-300}
        ENTRIES="sched-entry S 02 $((OPEN * 1000))"
        ENTRIES+=" sched-entry S 0x1 $(( (1000 - $OPEN) * 1000 ))"
        install() { sudo /sbin/tc qdisc add dev "$1" root taprio num_tc 2 map 0 0 0 0 0 1 \
            queues 1@0 1@1 $ENTRIES flags 2 > /dev/null; }
        for port in $PORT; do tc qdisc del dev $port root 2>/dev/null || true; install ${port}; done
    "#;
    let shown = "qdisc pfifo 0: dev 2 parent 100:2 limit 1000p
qdisc taprio 100: dev 2 root refcnt 9 tc 2 map 0 0 0 0 0 1 0 0 0 0 0 0 0 0 0 0
queues offset 0 count 1 offset 1 count 1
clockid invalid flags 0x2\tbase-time 0 cycle-time 1000000 cycle-time-extension 0
\tindex 0 cmd S gatemask 0x2 interval 300000
\tindex 1 cmd S gatemask 0x1 interval 700000

 Sent 0 bytes 0 pkt (dropped 0, overlimits 0 requeues 0)
qdisc noqueue 0: dev lo root refcnt 2
";
    let json = r#"[{"kind": "taprio", "handle": "100:", "dev": "2", "root": true, "options": {"tc": 2,
        "map": [0, 0, 0, 0, 0, 1], "queues": [{"offset": 0, "count": 1}, {"offset": 1, "count": 1}],
        "flags": "0x2", "base_time": 0, "cycle_time": 1000000, "schedule": [
        {"index": 0, "cmd": "S", "gatemask": "0x2", "interval": 300000},
        {"index": 1, "cmd": "S", "gatemask": "0x1", "interval": 700000}]}}]"#;
    // `jq -S` sorts the members of each object.
    let mut sorted: Value = serde_json::from_str(json).unwrap();
    sorted.sort_all_objects();
    let forms = [
        ("sw.json", &*sorted.to_string()),
        ("sw.txt", &shown.replace('\n', "\r")),
        ("sw.txt", &shown.replace("qdisc taprio", "\u{1b}[31mqdisc\u{1b}[0m taprio")),
        ("sw.sh", TAPRIO),
        ("sw.sh", with_variables),
        ("sw.batch", &TAPRIO[3..]),
        ("sw.txt", shown),
        ("sw/2.txt", &shown.replace(" dev 2", "")),
        ("sw.json", json),
    ];
    for (name, text) in forms {
        assert_eq!(
            Lab::new().and(name, text).check().has(&[]).latency(),
            gated_latency(),
            "{text}"
        );
    }
    let paged = Lab::new().and("sw.txt", &shown.replace("\tindex 1", "--More--\n\tindex 1"));
    assert!(paged.tsnlint("check net/sw.txt").stderr.contains("cuts this gate entry off"));
}

#[test]
fn a_script_is_never_run_and_what_it_computes_is_unknown() {
    let lab = Lab::new().and("sw.sh", &TAPRIO.replace("base-time 0", "base-time $(touch ran)"));
    lab.check().fails("unread-input").says("when the gate cycle");
    lab.tsnlint("check net");
    assert!(!lab.path("ran").exists());
    script(&TAPRIO.replace("300000", "$(cat open)")).fails("unread-input").says("tc qdisc show");
    script(&format!("if [ -e /gated ]; then\n{TAPRIO}fi\n")).fails("unread-input").says("whether");
}

#[test]
fn a_script_shows_only_its_commands() {
    let lab =
        Lab::new().and("sw.sh", &format!("PASSWORD=SECRET\n{}", TAPRIO.replace("flags 0x2", "")));
    let run = lab.tsnlint("check net");
    assert!(run.stdout.contains("no `clockid`") && !run.stdout.contains("SECRET"), "{run:?}");
}

#[test]
fn a_script_without_end_is_refused() {
    let doubling = "f() { f; f; }\nf\ntc qdisc show\n";
    let run = Lab::new().and("sw.sh", doubling).tsnlint("check net/sw.sh");
    assert!(run.code == 2 && run.stderr.contains("tsnlint's limit"), "{run:?}");
}

#[test]
fn a_value_that_keeps_doubling_is_unknown() {
    let doubling = format!("OPEN=3\nfor i in {}; do OPEN+=$OPEN; done\n", "1 ".repeat(20));
    script(&(doubling + &TAPRIO.replace("300000", "$OPEN"))).fails("unread-input");
}

#[test]
fn what_linux_refuses_is_an_error() {
    let faults = [
        ("num_tc 2", "num_tc 1"),
        ("1@0 1@1", "1@0"),
        ("1@0 1@1", "2@0 1@1"),
        ("S 02", "s 02"),
        ("300000", "300us"),
        ("300000", "0"),
        ("flags 0x2", "flags 0x2 clockid CLOCK_TAI"),
        ("flags 0x2", "flags 3"),
        ("base-time 0", "base-time 1.5"),
    ];
    for (from, to) in faults {
        script(&TAPRIO.replace(from, to)).fails("schema-violation").says("Linux refuses");
    }
    let early = "tc qdisc add dev 2 root etf clockid CLOCK_TAI delta -1";
    script(early).fails("schema-violation").says("`delta` is negative");
    // 60 B take 4.8 µs at 100 Mbit/s.
    let with_entry =
        |ns: u32| script(&TAPRIO.replace("flags", &format!("sched-entry S 0 {ns} flags")));
    with_entry(4800).has(&[]);
    with_entry(4799).has(&["gcl-exceeds-device"]);
}

#[test]
fn a_parent_is_a_queue_counted_from_one() {
    let with = |parent: &str, options: &str| {
        script(&format!(
            "tc qdisc add dev 2 root handle 20: mqprio num_tc 2 map 0 0 0 0 0 1 queues 1@0 1@1 hw 0
             tc qdisc replace dev 2 parent {parent} cbs {options}"
        ))
    };
    // The stream sends 400 kbit/s, on a link of 100,000 kbit/s.
    let right = "idle 500 sendslope -99500 hi 8 locredit -498";
    assert_eq!(with("20:2", right).has(&[]).queue(), (1, "cbs"));
    assert_eq!(with("20:1", right).has(&[]).queue(), (1, "sp"));
    with("20:3", right).has(&["tc-misreads"]);
    with("21:2", right).fails("schema-violation");
    with("20:3", "idleslope 20mbit").fails("schema-violation");
    with("20:2", &right.replace("-99500", "-999500"))
        .fails("cbs-parameters-disagree")
        .says("`sendslope -99500`");
}

#[test]
fn priority_zero_in_the_last_class_means_that_the_first_wins() {
    let intel =
        "tc qdisc add dev 2 root mqprio num_tc 3 map 2 2 1 1 1 0 2 2 queues 1@0 1@1 2@2 hw 0";
    assert_eq!(script(intel).has(&[]).says("the first queue wins").queue().0, 2);
}

#[test]
fn a_vlan_maps_linuxs_priority_to_the_tags() {
    let vlan = "ip link add link 2 name v10 type vlan id 10 egress-qos-map 3:5\n";
    let verdict = script(&(vlan.to_owned() + &TAPRIO.replace("map 0 0 0 0 0 1", "map 0 0 0 1")));
    assert_eq!(verdict.has(&[]).latency(), gated_latency());
}

#[test]
fn a_late_timer_delays_the_gate() {
    let lab = || Lab::new().and("sw.sh", &TAPRIO.replace("flags 0x2", "clockid CLOCK_TAI"));
    lab().check().has(&["software-gates"]);
    let late = lab().added("network.xml", "</defaults>", "<gate-lateness>30 us</gate-lateness>");
    assert_eq!(late.check().has(&[]).latency(), gated_latency().map(|ns| ns + 30_000));
}

fn time_triggered(lab: Lab) -> Lab {
    lab.added("streams.xml", "</traffic-specification>", "<time-aware/>")
}

#[test]
fn the_written_scripts_give_the_bounds_that_were_proved() {
    let slope = leaves(&[("traffic-class", &5), ("admin-idle-slope", &500_000)]);
    let shaped =
        bridge_port(&ieee("cbsa", "dot1q-cbsa-bridge", &nested("cbsa-parameter-table", slope)));
    for lab in [time_triggered(Lab::new()), Lab::with_port(&shaped)] {
        let proved = lab.tsnlint("synth net --out out --taprio --format json");
        assert_eq!(proved.code, 0, "{proved:?}");
        let script = "mkdir linux && cp out/network.xml out/streams.xml out/deploy/taprio/* linux";
        assert_eq!(Run::of(&mut lab.shell(script, &[])).code, 0);
        assert_eq!(check(lab.path("linux"), &[]).json()["streams"], proved.json()["streams"]);
    }
}

#[test]
fn what_a_script_cannot_express_is_not_left_out() {
    let run = Lab::with_switch("relay/ats-bridge.xml").tsnlint("synth net --out out --taprio");
    assert!(run.code == 2 && run.stderr.contains("no script for Linux"), "{run:?}");
}

#[test]
fn a_device_that_came_in_as_a_script_goes_out_as_one() {
    let lab = time_triggered(Lab::new().and("sw.sh", TAPRIO));
    let run = lab.tsnlint("synth net --out out");
    assert!(run.code == 0 && lab.read("out/sw/gates.sh").contains("\n  flags 0x2"), "{run:?}");
}

#[test]
fn a_command_is_followed_through_functions_and_eval() {
    let line = TAPRIO.replace("\\\n", "");
    let forms = [
        format!("run() {{ echo \"$@\"; \"$@\"; }}\nrun {line}"),
        format!("on() {{ shift; \"$@\"; }}\non sw {line}"),
        format!("COMMAND=$(echo \"{}\")\n$COMMAND", line.trim()),
        format!("COMMAND=\"{}\"\neval \"$COMMAND\"", line.trim()),
    ];
    for text in forms {
        assert_eq!(script(&text).has(&[]).latency(), gated_latency(), "{text}");
    }
}

#[test]
fn what_a_script_does_out_of_sight_is_reported() {
    let later = "tc qdisc replace dev 2 root pfifo";
    for hidden in [format!("ssh sw {later}"), format!("C=\"{later} limit $(cat n)\"\n$C")] {
        script(&format!("{TAPRIO}{hidden}\n")).has(&["unread-input"]).says("is not read");
    }
    script(&format!("{TAPRIO}echo {later}\n")).has(&[]);
    for change in ["((OPEN *= 2))", "let OPEN=OPEN*2", "unset OPEN"] {
        script(&format!("OPEN=300000\n{change}\n{}", TAPRIO.replace("300000", "$OPEN")))
            .fails("unread-input");
    }
}

#[test]
fn a_running_taprio_takes_a_new_list_and_no_other_classes() {
    let first = TAPRIO.replace("300000", "100000");
    let list =
        "tc qdisc change dev 2 root taprio sched-entry S 2 300000 sched-entry S 1 700000 flags 2";
    assert_eq!(script(&format!("{first}{list}")).has(&[]).latency(), gated_latency());
    let remapped = TAPRIO.replace("map 0 0 0 0", "map 0 0 0 1");
    script(&format!("{first}{remapped}")).fails("schema-violation").says("that is running");
}

#[test]
fn tc_drops_the_rest_of_the_line_after_a_time_with_a_unit() {
    let verdict = script(&TAPRIO.replace("flags 0x2", "flags 0x2 cycle-time 2ms"));
    assert_eq!(verdict.has(&["tc-misreads"]).latency(), gated_latency());
}

#[test]
fn each_call_of_ethtool_changes_only_what_it_names() {
    let latency = |near: &str, far: &str| {
        let queues =
            "tc qdisc add dev 2 root mqprio num_tc 2 map 0 0 0 0 0 1 queues 1@0 1@1 fp P E";
        let lab = Lab::new().and("sw.sh", &format!("{near}\n{queues}\n"));
        let lab = lab.and("b.sh", &format!("ethtool --set-mm eth0 pmac-enabled {far}\n"));
        lab.edited("network.xml", ">0 B<", ">1500 B<").check().has(&[]).latency().unwrap()
    };
    let on = "ethtool --set-mm 2 pmac-enabled on tx-enabled on";
    let largest = format!("ethtool --set-mm 2 tx-min-frag-size 252\n{on}");
    // 143 B cannot be split, and 335 B with the largest fragments. A whole frame has 1542 B.
    assert_eq!(latency(&largest, "on") - latency(on, "on"), 80 * (335 - 143));
    assert_eq!(latency(on, "off") - latency(on, "on"), 80 * (1542 - 143));
}

#[test]
fn a_finding_says_how_the_script_numbers_its_classes() {
    let intel = "tc qdisc add dev 2 root taprio num_tc 3 map 2 2 2 2 2 0 1 2 queues 1@0 1@1 1@2 \
        sched-entry S 02 300000 sched-entry S 04 700000 flags 2";
    script(intel)
        .fails("gate-never-opens")
        .says("the gate of class 2 (0 in its script) of `sw:2`")
        .says("add 0x1 to the mask of a `sched-entry`")
        .says("class 2 is its 0 (mask 0x1) and 0 is its 2 (mask 0x4)");
}

#[test]
fn the_limits_on_size_and_nesting_hold_for_every_form() {
    let nested = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    let too_much = [
        (
            "sw.sh",
            format!("{}\n{TAPRIO}", "{ ".repeat(65) + "true; " + &"}; ".repeat(65)),
            "64 levels",
        ),
        (
            "sw.json",
            format!(r#"[{{"kind": "cbs", "handle": "1:", "options": {}}}]"#, nested("[", "]")),
            "64 levels",
        ),
        ("sw.batch", "qdisc del dev 2 root\n".repeat(40_000), "200000 words"),
        ("sw.txt", "qdisc pfifo 0: dev 2 root\n".repeat(40_000), "200000 words"),
    ];
    for (name, text, limit) in too_much {
        let run = Lab::new().and(name, &text).tsnlint(&format!("check net/{name}"));
        assert!(run.code == 2 && run.stderr.contains(limit), "{name}: {}", run.stderr);
    }
    let deep = format!("$(({}))", "(".repeat(70) + "300000" + &")".repeat(70));
    script(&TAPRIO.replace("300000", &deep)).fails("unread-input");
}
