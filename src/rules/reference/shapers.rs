//! The rules on the credit-based and the asynchronous shaper.

use super::Documentation;
use crate::diagnostic::Rule;

pub(super) const CBS: &[Documentation] = &[
    Documentation {
        rule: Rule::IdleSlopeZero,
        summary: "A credit-based class has an idle slope of 0.",
        explanation: "Zero does not turn the shaper off: the class never regains credit, and \
            stops sending. It is a warning where the streams are known and none is in the class, \
            or where no slope is set and no stream is hit.",
        fix: "Set a slope that covers the class's load, or select strict priority.",
    },
    Documentation {
        rule: Rule::IdleSlopeTooLow,
        summary: "An idle slope is below the load of its class.",
        explanation: "The queue grows without limit. The shaper counts whole frames on the \
            wire, 42 B more than their payload. Behind a gate, credit is earned only while the \
            gate is open; 802.1Q scales the slope up to match, and `idle-slope-scaling` says \
            whether a device does.",
        fix: "Raise the slope to the one in the message. It is in bit/s in the IEEE \
            modules, and in kbit/s in Microchip's.",
    },
    Documentation {
        rule: Rule::IdleSlopeOversubscribed,
        summary: "The idle slopes of a port add up to more than its speed.",
        explanation: "The port cannot give every class what is reserved for it. The rule needs \
            the speed, from the device file or from `network.xml`. A slope in the wrong unit is \
            a common cause.",
        fix: "Lower the slopes, or use a faster link.",
    },
    Documentation {
        rule: Rule::CreditUnbounded,
        summary: "The credit of a class can grow without limit.",
        explanation: "Credit rises whenever a frame waits with its gate open, in guard bands \
            too. It stays bounded only if the slopes in force for the class and those above it \
            fit in what the guard bands leave of the link. Otherwise the shaper stops limiting \
            bursts, and the analysis has no bound.",
        fix: "Lower the slope to the one in the message, or use fewer and longer \
            windows. If the device freezes credit in guard bands, say so with \
            `guard-band-credit`.",
    },
];

pub(super) const ATS: &[Documentation] = &[
    Documentation {
        rule: Rule::AtsRateTooLow,
        summary: "A scheduler's rate is below that of its streams.",
        explanation: "Frames wait ever longer for their eligibility time, until they are \
            discarded. The scheduler counts whole frames on the wire, of all the streams that \
            share it.",
        fix: "Raise `committed-information-rate`, which is in bit/s.",
    },
    Documentation {
        rule: Rule::AtsBurstTooSmall,
        summary: "A scheduler's burst is below that of its streams.",
        explanation: "The scheduler holds back frames that keep to their contract, and with \
            them the rest of its group. An ATS burst is in bits, while that of a flow meter is \
            in octets.",
        fix: "Raise `committed-burst-size` to the streams' bursts on the wire, in bits.",
    },
    Documentation {
        rule: Rule::AtsResidenceTooShort,
        summary: "A scheduler group may discard frames that keep to their contract.",
        explanation: "A frame that passed the queue before quickly is held until its stream is \
            evenly spaced again, which can take nearly that queue's whole delay. The group \
            discards a frame that it would hold for longer than `max-residence-time`.",
        fix: "Raise `max-residence-time`, which is in nanoseconds.",
    },
    Documentation {
        rule: Rule::AtsNotFree,
        summary: "A regulator is not known to add no delay.",
        explanation: "A regulator adds nothing to the worst case only if it follows a single \
            FIFO queue, and each stream entered that queue within the burst and rate that the \
            regulator enforces. A hop without regulators, a looser scheduler upstream, or a \
            group that mixes upstream queues breaks this. It is an error if the streams then \
            have no bound, and a warning if another proof gives one.",
        fix: "Regulate the stream at every bridge, never lower its burst or rate along \
            the route, and use one scheduler group for each ingress port and upstream class.",
    },
    Documentation {
        rule: Rule::AtsNoScheduler,
        summary: "A stream is in an ATS class, and no scheduler regulates it.",
        explanation: "No stream filter with a scheduler matches the stream, so its frames are \
            eligible at once. It is analysed as unshaped.",
        fix: "Add a stream identity and a filter with a scheduler. If the device \
            regulates the class in a way that its file does not show, set `regulated-class` in \
            `network.xml`.",
    },
    Documentation {
        rule: Rule::AtsClockDrift,
        summary: "A scheduler's rate leaves no room for clock drift.",
        explanation: "The rate equals that of the talker or of the scheduler before it. If \
            this bridge's clock is the slower one, frames come a little faster than they may \
            leave, and their wait grows without limit (Thomas and Le Boudec, 2020). The bounds \
            assume ideal clocks.",
        fix: "Raise the rate at each hop by the difference that two clocks can have: \
            200 ppm, for clocks within 100 ppm.",
    },
];
