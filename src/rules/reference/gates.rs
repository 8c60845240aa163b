//! The rules on gate lists and on time-triggered streams.

use super::Documentation;
use crate::diagnostic::Rule;

pub(super) const GATES: &[Documentation] = &[
    Documentation {
        rule: Rule::GclOverrunsCycle,
        summary: "The entries of a gate list add up to more than its cycle.",
        explanation: "At the end of the cycle a device starts the list again, so what lies \
            past it never runs; some devices refuse the list. tsnlint analyses the list as it is \
            cut off. Intervals are in nanoseconds, and the cycle is a fraction of a second.",
        fix: "Shorten the entries, or set `admin-cycle-time` to their sum.",
    },
    Documentation {
        rule: Rule::GclShortOfCycle,
        summary: "The entries of a gate list add up to less than its cycle.",
        explanation: "The last entry's state holds until the cycle ends, so its classes get \
            all of the remaining time and the others none. tsnlint analyses the list that way. \
            An edit of a single entry is not held against the cycle.",
        fix: "Add entries for the rest of the cycle, or set `admin-cycle-time` to \
            their sum.",
    },
    Documentation {
        rule: Rule::GclInvalidCycle,
        summary: "A gate list has no cycle time, or one of zero.",
        explanation: "A list cannot run without a cycle, and the streams that cross the port \
            get no bound. Devices of the 2018 draft use the sum of the entries instead: for them \
            this is a warning, and that sum is assumed. An edit may leave the cycle out as long \
            as no stream depends on it.",
        fix: "Set `admin-cycle-time`, usually to the sum of the entries.",
    },
    Documentation {
        rule: Rule::GclZeroInterval,
        summary: "An entry of a gate list lasts 0 ns.",
        explanation: "Such entries are often padding. Some devices refuse them, and others \
            apply the state for one tick, which splits a window in two and adds a guard band. \
            tsnlint takes them to split the windows that they close, and to take no time.",
        fix: "Remove the entry.",
    },
    Documentation {
        rule: Rule::GclLengthMismatch,
        summary: "`admin-control-list-length` differs from the number of entries.",
        explanation: "The drafts of 802.1Qcw state a list's length beside it. A device that \
            trusts the length leaves entries out, or runs some that were never set. Where an \
            edit has fewer entries than it states, the device may hold the others, and this is a \
            warning.",
        fix: "Set the length to the number of entries.",
    },
    Documentation {
        rule: Rule::GclExceedsDevice,
        summary: "A gate list is beyond what the device can run.",
        explanation: "The list has too many entries or too long a cycle, or an interval is too \
            long, too short or not a multiple of the tick. The limits are the device's \
            `supported-list-max`, `supported-cycle-max` and `supported-interval-max`, and \
            `gcl-max-entries`, `gcl-min-interval` and `gcl-tick` in `network.xml`. A limit that \
            no file states is not checked.",
        fix: "Join entries that have the same state, split those that are too long, \
            and round to the tick. `tsnlint synth` writes lists that fit.",
    },
    Documentation {
        rule: Rule::GclNotApplied,
        summary: "The gate list that a device runs differs from the one it was given.",
        explanation: "In a dump, the operational list is not the administrative one. The \
            change is waiting for its base time, was refused, or was never started with \
            `config-change`. tsnlint analyses the administrative list, so its results do not \
            describe the device as it runs now.",
        fix: "Set `config-change`, wait for `admin-base-time`, and take the dump again.",
    },
    Documentation {
        rule: Rule::GateDisabled,
        summary: "A gate list has entries but is not in force.",
        explanation: "`gate-enabled` is false, which is also its default, so every gate stays \
            open and the port is analysed without gates. What would be an error in the list is a \
            warning until it is enabled.",
        fix: "Set `gate-enabled` to true, or remove the entries.",
    },
    Documentation {
        rule: Rule::GateNeverOpens,
        summary: "No entry of a gate list opens a class's gate.",
        explanation: "Frames in that class never leave. It is an error if a declared stream is \
            in the class. It is a warning if undeclared traffic is, or, for a device checked \
            alone, if the file shows that the class exists. Gate states name classes and not \
            priorities: by default priority 0 is in class 1, and priority 1 in class 0.",
        fix: "Set the class's bit in the `gate-states-value` of an entry, or give the \
            traffic another priority.",
    },
    Documentation {
        rule: Rule::WindowTooShort,
        summary: "A frame is longer than every window of its class.",
        explanation: "A frame starts only if it ends before its gate closes, so this one stays \
            at the head of its queue and blocks it. On the wire a frame is its payload, padded \
            to 42 B, and 42 B of header, tag, FCS, preamble and gap. Open entries that touch are \
            one window, across the end of the cycle too. It is an error if the frame is of a \
            declared stream, and otherwise a warning.",
        fix: "Lengthen the window, or send smaller frames.",
    },
];

pub(super) const TIME_TRIGGERED: &[Documentation] = &[
    Documentation {
        rule: Rule::UnscheduledStream,
        summary: "A time-triggered stream has no offset.",
        explanation: "The stream has `time-aware` and a range of offsets, but none has been \
            assigned. It is bounded as if it could be sent at any time.",
        fix: "Run `tsnlint synth`, or set `time-aware-offset` under the talker's \
            `interface-configuration`.",
    },
    Documentation {
        rule: Rule::OffsetOutOfRange,
        summary: "A stream's offset is outside the range that its talker allows.",
        explanation: "`time-aware-offset` must lie from `earliest-transmit-offset` to \
            `latest-transmit-offset`, and the range must not be empty. An offset that is in the \
            range but past the end of the interval is a warning.",
        fix: "Move the offset, or widen the range if the talker can send then.",
    },
    Documentation {
        rule: Rule::CyclePeriodMismatch,
        summary: "A stream's interval does not fit the cycle of a gate list on its route.",
        explanation: "The frames arrive at another point of the cycle each time, so a window \
            that serves one does not serve the next.",
        fix: "Use a cycle that is a multiple of the interval, with a window for each \
            interval in it. `tsnlint synth` finds the shortest.",
    },
    Documentation {
        rule: Rule::MissedWindow,
        summary: "A time-triggered frame does not leave in the window that is meant for it.",
        explanation: "The schedule is replayed with clock precision, talker jitter and the \
            range of bridge delay. A burst must be wholly sent in the first window of its class \
            that is open at or after its earliest arrival. The finding names the frame, counted \
            from 1, and gives times from the start of the hyperperiod. A common cause is a \
            window sized for the payload alone.",
        fix: "Lengthen or move the window, or move the offset. `tsnlint synth` does \
            both.",
    },
    Documentation {
        rule: Rule::IsolationViolation,
        summary: "Two time-triggered streams can be in one queue together.",
        explanation: "A gate serves a queue and not a stream. If the frame ahead is lost, \
            short or late, the other takes its place in the window, and the schedule no longer \
            holds further on. A stream holds a queue from the start of its transmission upstream \
            until its last frame has left. Streams that are not isolated \
            are bounded by their windows alone.",
        fix: "Move one offset so that the frame arrives after the other has left, or \
            give one stream another priority.",
    },
];
