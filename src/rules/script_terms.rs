//! Findings speak of classes and leaves as 802.1Q has them. This adds what they are in a script.

use crate::diagnostic::words::list_up_to;
use crate::diagnostic::{Diagnostic, Rule};
use crate::ingest::Project;
use crate::model::{Class, ClassSet, Network, PortId};
use crate::source::Format;

/// The leaves that findings name, each with what a script has in its place.
const LEAVES: [(&str, &str); 11] = [
    ("admin-base-time", "`base-time`, in nanoseconds"),
    ("admin-cycle-time", "`cycle-time`, in nanoseconds"),
    ("admin-gate-states", "the state of a gate's `sched-entry`, or `action drop`"),
    ("admin-idle-slope", "the `idleslope` of cbs, in kbit/s"),
    ("committed-burst-size", "the `burst` of `police`"),
    ("committed-information-rate", "the `rate` of `police`, where a bare number is bit/s"),
    ("gate-states-value", "the mask of a `sched-entry`, in hexadecimal"),
    ("interval-octet-max", "the last number of a gate's `sched-entry`"),
    ("max-sdu-size", "the `mtu` of `police`, less 14 B in software and 22 B in hardware"),
    ("queue-max-sdu", "taprio's `max-sdu`"),
    ("time-interval-value", "the interval of a `sched-entry`"),
];

pub(super) fn explain(project: &Project, findings: &mut [Diagnostic]) {
    let scripts = project.documents.iter().filter(|it| it.format == Format::Tc).map(|it| it.file);
    let scripts: Vec<_> = scripts.collect();
    if scripts.is_empty() {
        return;
    }
    // These two quote the script, and so count as it does.
    let quotes = |it: &Diagnostic| matches!(it.rule, Rule::TcMisreads | Rule::SchemaViolation);
    for finding in findings.iter_mut().filter(|it| !quotes(it)) {
        let labels = finding.labels.iter().map(|label| label.message.as_str());
        let text: String =
            labels.chain([&*finding.message]).chain(finding.help.as_deref()).collect();
        if text.contains("class") {
            let mut ports: Vec<_> = finding.ports().collect();
            ports.dedup();
            let lines = ports.into_iter().filter_map(|id| class_numbers(&project.network, id));
            // The ports of one finding are nearly always set up alike.
            for line in lines.take(2) {
                match &mut finding.help {
                    // The list of assumptions has one line of help for each.
                    Some(help) if finding.rule == Rule::AssumedValue => {
                        *help += &format!("; {line}")
                    }
                    _ => finding.add_help(line),
                }
            }
        }
        if finding.labels.iter().any(|label| scripts.contains(&label.span.file)) {
            for (leaf, word) in LEAVES.iter().filter(|(leaf, _)| text.contains(leaf)) {
                finding.add_help(format!("in a script, `{leaf}` is {word}"));
            }
        }
    }
}

/// Words such as ` (0 in its script)`, if the port's script has other numbers for these classes.
pub(super) fn aside(network: &Network, port: PortId, classes: ClassSet) -> String {
    let number = |class: Class| number_in_script(network, port, class);
    if classes.iter().all(|class| number(class).is_none()) {
        return String::new();
    }
    let numbers = classes.iter().map(|class| number(class).unwrap_or(class.0));
    format!(" ({} in its script)", list_up_to(Class::ALL.len(), numbers))
}

/// The number that a port's script has for a class, if that is another.
fn number_in_script(network: &Network, port: PortId, class: Class) -> Option<u8> {
    network[port].linux.script_classes?[class.index()].filter(|&number| number != class.0)
}

fn class_numbers(network: &Network, port: PortId) -> Option<String> {
    let pair = |class: Class| {
        let number = number_in_script(network, port, class)?;
        Some(format!("{class} is its {number} (mask {:#x})", 1_u32 << number))
    };
    let pairs: Vec<_> = Class::ALL.into_iter().rev().filter_map(pair).collect();
    (!pairs.is_empty()).then(|| {
        format!(
            "reports give the class that wins the highest number, unlike the script of `{}`: class {}",
            network.port_name(port),
            list_up_to(Class::ALL.len(), pairs)
        )
    })
}
