//! Gate lists as commands for Linux's time-aware priority shaper, tc-taprio(8).

use super::devices::{Device, PortGates};
use crate::model::{Class, Priority};

/// A shell script with one command for each port of a device that has a new list.
pub(super) fn script(device: &Device) -> Vec<u8> {
    let mut text = String::from(
        "#!/bin/sh\n\
         # Traffic class N goes to transmit queue N, and socket priority N stands for priority N.\n\
         # To run the list in hardware, write `flags 0x2` in place of `clockid CLOCK_TAI`.\n\
         set -e\n",
    );
    for port in &device.ports {
        text.extend(["\n", &arguments(port).join(" \\\n  "), "\n"]);
    }
    text.into_bytes()
}

fn arguments(gates: &PortGates) -> Vec<String> {
    let classes = gates.port.priority_map.value;
    let count = classes.iter().map(|class| class.index() + 1).max().unwrap_or(1);
    // Linux has 16 priorities. Those that 802.1Q lacks go where priority 0 does.
    let map = classes.into_iter().chain([gates.port.class_of(Priority(0)); 8]);
    let map: Vec<_> = map.map(|class: Class| class.to_string()).collect();
    let queues: Vec<_> = (0..count).map(|queue| format!("1@{queue}")).collect();
    let mut arguments = vec![
        format!("tc qdisc replace dev {} parent root handle 100 taprio", quoted(&gates.port.name)),
        format!("num_tc {count}"),
        format!("map {}", map.join(" ")),
        format!("queues {}", queues.join(" ")),
        format!("base-time {}", gates.list.base_time.value),
    ];
    // Synthesis neither holds nor releases, so every entry just sets the gates.
    for entry in &gates.list.entries {
        let mask = entry.open.value.0 & (u8::MAX >> (8 - count));
        arguments.push(format!("sched-entry S {mask:02x} {}", entry.interval.value.ceil_ns()));
    }
    arguments.push("clockid CLOCK_TAI".into());
    arguments
}

/// One word of the shell, whatever it holds.
fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c)) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
