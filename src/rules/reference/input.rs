//! The rules on the input, and on the work around a check.

use super::Documentation;
use crate::diagnostic::Rule;

pub(super) const INPUT: &[Documentation] = &[
    Documentation {
        rule: Rule::SchemaViolation,
        summary: "A value or a structure breaks its schema.",
        explanation: "A value has the wrong type or is out of range, a list entry lacks its \
            key, or a `must` condition fails. A device refuses such a file. tsnlint checks \
            everything that it reads; with `--yang-dir`, libyang also holds the whole file \
            against the device's own modules. A fragment is not blamed for what it leaves out.",
        fix: "Write the value as the message shows. Numbers in YANG data are decimal, \
            so the gate states `0x80` are written `128`.",
    },
    Documentation {
        rule: Rule::UnknownElement,
        summary: "An element has a name or a namespace that its schema does not know.",
        explanation: "In a part of a file that tsnlint reads, an element is close to a known \
            one but is not it. Its value has no effect, so a default takes its place. An unknown \
            key in `tsnlint.toml` is reported in the same way.",
        fix: "Correct the name or the namespace. The message gives the nearest one.",
    },
    Documentation {
        rule: Rule::UnknownReference,
        summary: "A name refers to something that does not exist.",
        explanation: "A link, a route, a stream or a filter names a node, port, address, gate \
            or meter that no file defines, or `tsnlint.toml` names a rule that tsnlint does not \
            have. What depends on the reference cannot be checked.",
        fix: "Correct the name, or add what it refers to. A stream finds its ends by \
            MAC address, so each station needs its `mac-address`.",
    },
    Documentation {
        rule: Rule::DuplicateId,
        summary: "Two things have the same id.",
        explanation: "Two streams, nodes, ports or list entries have the same key, or two \
            nodes have the same address. Only one of them can be meant, and a device would merge \
            or refuse them.",
        fix: "Give one of them another id, or remove it.",
    },
    Documentation {
        rule: Rule::UnsupportedFeature,
        summary: "Something that changes timing is not modelled.",
        explanation: "Enhanced transmission selection, vendor-specific selection, frame \
            replication (802.1CB) and stream gates that change over a cycle all change when \
            frames are sent, and the analysis does not cover them. The streams that they touch \
            get no bound, so that none passes unproven.",
        fix: "Use strict priority, gates, CBS or ATS for these streams. If their \
            timing is shown in some other way, ignore the finding for them in `tsnlint.toml`.",
    },
    Documentation {
        rule: Rule::AssumedValue,
        summary: "A value that changes a bound is given by no file.",
        explanation: "Bounds depend on facts that device files seldom hold, such as link \
            speeds, bridge delays and clock precision. Where none is given, tsnlint uses a \
            default and says so, once for each kind of value. The bounds hold only if the \
            default does.",
        fix: "State the real value where the note says, which is usually `network.xml`.",
    },
];

pub(super) const WORKFLOW: &[Documentation] = &[
    Documentation {
        rule: Rule::ScheduleInfeasible,
        summary: "No schedule exists for the time-triggered streams.",
        explanation: "`tsnlint synth` has a proof that the streams cannot all be scheduled \
            with flow isolation. The finding names a minimal set of streams and constraints that \
            clash. A search that runs out of time is not this finding: it exits with 2.",
        fix: "Relax any one of the marked constraints: a deadline, a range of offsets, \
            a route or a device limit. More priorities in `tt-priority` ease isolation.",
    },
    Documentation {
        rule: Rule::LatencyGrew,
        summary: "A change raises the bound of a stream whose `max-latency` is 0.",
        explanation: "In 802.1Qcc, a `max-latency` of 0 asks the network to keep the latency \
            that it first reported. It sets no deadline for `tsnlint check`, and `tsnlint diff` \
            reports any growth of the bound.",
        fix: "Undo the change that the finding names, or state the latency that the \
            stream can bear.",
    },
    Documentation {
        rule: Rule::UnusedIgnore,
        summary: "An ignore in `tsnlint.toml` drops no finding.",
        explanation: "The finding has been fixed, or the ignore misspells its stream or port. \
            Left in place, it would hide the next finding that it matches. A finding that \
            several streams or ports share is dropped only when all of them are ignored.",
        fix: "Remove the ignore, or correct the name.",
    },
];
