//! tsnlint against a real Linux kernel, which `.ci/guest` runs in an emulator.

mod commands;

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use tsnlint::{File, Method, Network, Severity};

use crate::common::{Run, check};
use crate::scratch::{Scratch, repository};
use crate::scripts;

/// The guest's interfaces are of this kind.
const VETH: &str = r#"<network xmlns="urn:tsnlint:network">
  <defaults><speed>10 Gbit/s</speed><hardware>veth.toml</hardware></defaults>
</network>"#;
const VETH_PROFILE: &str = r#"queues = { value = 8, source = "numtxqueues" }"#;

/// Shell functions for the guest. `part` starts a part of the output.
const PRELUDE: &str = r#"part() { echo "=== $1"; }
plug() { ip link add name "$1" numtxqueues 8 type veth peer name "far-$1" && ip link set dev "$1" up; }
"#;

/// Runs `script` in the folder `guest`, and gives each part of its output by its name.
fn on_linux(scratch: &Scratch, script: &str) -> BTreeMap<String, String> {
    scratch.write("guest/main.sh", &format!("{PRELUDE}{script}"));
    let run = Run::of(Command::new(repository().join(".ci/guest")).arg(scratch.path("guest")));
    assert_eq!(run.code, 0, "{run:?}");
    let parts = run.stdout.split("=== ").filter_map(|part| part.split_once('\n'));
    parts.map(|(name, text)| (name.into(), text.into())).collect()
}

/// Why tsnlint says that Linux refuses a script, if it does.
fn refusal(script: &str) -> Option<String> {
    let files = [("network.xml", VETH), ("veth.toml", VETH_PROFILE), ("host.sh", script)];
    let network = Network::load(files.map(|(name, text)| File::new(name, text))).unwrap();
    let mut findings = network.check(Method::Best).diagnostics.into_iter();
    let refusal = findings.find(|it| {
        it.severity == Severity::Error
            && ["schema-violation", "gcl-exceeds-device"].contains(&it.rule)
    });
    refusal.map(|finding| finding.message)
}

#[test]
#[ignore = "needs the emulator of .ci/guest"]
fn the_same_commands_are_refused() {
    let count = std::env::var("TSNLINT_COMMANDS").map_or(100, |it| it.parse().expect("a number"));
    let cases: Vec<_> = (0..count).map(commands::draw).collect();
    let mut script = String::from("plug eth0; ip link set dev far-eth0 up\n");
    for (seed, lines) in cases.iter().enumerate() {
        let added = if lines[0].contains("clsact") { "clsact" } else { "root" };
        script += &format!("part {seed}; {}; echo \"exit $?\"\n", lines.join(" && "));
        script += &format!("tc qdisc del dev eth0 {added} 2>/dev/null\n");
    }
    let answers = on_linux(&Scratch::new(), &script);
    let (mut refused, mut differences) = (0, Vec::new());
    for (seed, lines) in cases.iter().enumerate() {
        let (answer, script) = (&answers[&seed.to_string()], lines.join("\n"));
        let (is_refused, own) = (!answer.ends_with("exit 0\n"), refusal(&script));
        refused += u64::from(is_refused);
        if is_refused != own.is_some() {
            differences.push(format!("seed {seed}: {script}\nLinux: {answer}tsnlint: {own:?}\n"));
        }
    }
    println!("Linux refuses {refused} of {count}, and tsnlint differs on {}", differences.len());
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!((count / 5..=count * 4 / 5).contains(&refused), "too few of one kind");
}

#[test]
#[ignore = "needs the emulator of .ci/guest"]
fn the_written_scripts_run_and_their_dumps_give_the_same_bounds() {
    let guest = Scratch::new();
    let mut networks = scripts::own_networks();
    if std::env::var_os("TSNLINT_CORPUS").is_some() {
        networks.extend(scripts::corpus_networks());
    }
    // Only a card preempts, and the guest has none.
    networks.retain(|it| scripts::written(it).iter().all(|(_, text)| !text.contains("--set-mm")));
    let (mut main, mut dumps) = (String::new(), Vec::new());
    for (number, network) in networks.iter().enumerate() {
        for (node, script) in scripts::written(network) {
            let name = format!("{number}-{node}");
            guest.write(&format!("guest/{name}.sh"), &script);
            let words: Vec<_> = script.split_whitespace().collect();
            let devices = words.windows(2).filter(|pair| pair[0] == "dev").map(|pair| pair[1]);
            let devices = Vec::from_iter(devices.collect::<BTreeSet<_>>()).join(" ");
            // A list waits for the start of its next cycle, and the dump is to show it running.
            main += &format!(
                "for device in {devices}; do plug $device; ip link set dev far-$device up; done
                 part run-{name}; (. ./{name}.sh); echo \"exit $?\"; sleep 0.2
                 part dump-{name}; tc -j qdisc show
                 for device in {devices}; do ip link del dev $device; done\n"
            );
            dumps.push((network, node, name));
        }
    }
    let answers = on_linux(&guest, &main);
    for (network, node, name) in dumps {
        assert_eq!(answers[&format!("run-{name}")], "exit 0\n", "{name}");
        network.write(&format!("dumps/{node}.json"), &answers[&format!("dump-{name}")]);
    }
    for network in &networks {
        scripts::copy_shared_files(network, "dumps");
        let dumped = check(network.path("dumps"), &[]);
        assert_eq!(dumped.code, 0, "{dumped:?}");
        assert_eq!(dumped.json()["streams"], check(network.path("linux"), &[]).json()["streams"]);
    }
}
