//! The rules on a stream's path and on its bounds.

use super::Documentation;
use crate::diagnostic::Rule;

pub(super) const PATH: &[Documentation] = &[
    Documentation {
        rule: Rule::NoRoute,
        summary: "A stream cannot reach a listener.",
        explanation: "No links lead from the talker to the listener through bridges, or the \
            stated route takes a step that no link makes. The listener gets no bound.",
        fix: "Add the missing link, or correct the stream's `route` or the static \
            filtering entries.",
    },
    Documentation {
        rule: Rule::LinkOverload,
        summary: "The streams on a link need more than its speed.",
        explanation: "Queues grow without limit, so these streams have no bound, and nor do \
            those that they delay further on. The load counts whole frames on the wire, a \
            multicast stream once, and no undeclared traffic.",
        fix: "Reroute or slow the streams that take most, which are listed first, or \
            use a faster link.",
    },
    Documentation {
        rule: Rule::FrameExceedsSdu,
        summary: "A stream's frames are larger than a queue on its route accepts.",
        explanation: "The port discards a frame whose payload is over the `queue-max-sdu` of \
            its class. The limit is in octets, and 0 means that there is none.",
        fix: "Raise `queue-max-sdu`, or lower the stream's `max-frame-size`.",
    },
    Documentation {
        rule: Rule::VlanNotMember,
        summary: "A port on a stream's route is not in the stream's VLAN.",
        explanation: "A bridge sends a frame only through the members of its VLAN. The rule \
            applies to bridges whose files have VLAN registration entries. An edit that does not \
            mention the VLAN is not blamed.",
        fix: "Add the port to the VLAN's registration entry, or change the stream's \
            VLAN or route.",
    },
    Documentation {
        rule: Rule::PolicerDropsStream,
        summary: "A stream filter, gate or meter discards frames that keep to their \
            contract.",
        explanation: "The frames are over the filter's `max-sdu-size`, the stream gate is \
            closed, or the flow meter's rate or burst is below what the streams that share it \
            can bring. Delay that varies on the way brings frames together, so a meter needs \
            more burst than the talker sends. It is a warning if the meter suffices only with \
            its committed and excess buckets added up.",
        fix: "Set the value in the message. A meter counts a frame from its \
            destination address to its FCS, with its rate in bit/s and its burst in octets.",
    },
];

pub(super) const TIMING: &[Documentation] = &[
    Documentation {
        rule: Rule::DeadlineMiss,
        summary: "A stream's latency bound is over its deadline.",
        explanation: "The deadline is the smallest `max-latency` above zero of the talker and \
            the listener. By default it runs to the first bit at the listener, from the release \
            or, for a time-triggered stream, from the start of its interval. The finding gives \
            the delay at each hop and marks the largest. A bound can be above what ever happens: \
            `tsnlint simulate` searches for a frame that is really late.",
        fix: "Cut the largest part of the delay, as the finding suggests. `tsnlint \
            check --stream NAME` shows the parts at every hop.",
    },
    Documentation {
        rule: Rule::JitterExceeded,
        summary: "A stream's latency can vary by more than its `max-jitter`.",
        explanation: "The jitter is the largest latency less the smallest, at one listener. \
            The limit is set for each stream in `network.xml`.",
        fix: "Cut the longest wait on the route, or make the stream time-triggered and \
            run `tsnlint synth`.",
    },
    Documentation {
        rule: Rule::BufferOverflow,
        summary: "A queue or a port may need more memory than it has.",
        explanation: "The backlog bound is over `queue-buffer`, or the bounds of a port's \
            queues add up to more than `port-buffer`, so frames may be lost. A frame takes its \
            padded payload and 22 B until its last bit has left. Undeclared traffic is not \
            counted.",
        fix: "Provide the size in the message, or shape or reroute the streams that \
            bring most.",
    },
    Documentation {
        rule: Rule::UnboundedDelay,
        summary: "A stream has no latency bound.",
        explanation: "Undeclared traffic in its class or above can take all of the link, gates \
            and higher classes leave less than its class needs, or no file says how much a \
            stream sends. Any other stream that has a route and no bound, and that no error \
            accounts for, is reported here too.",
        fix: "Put the stream in a class above undeclared traffic, or give its class \
            more time. If all traffic is declared, set `best-effort-frame` to 0 B.",
    },
    Documentation {
        rule: Rule::CyclicDependency,
        summary: "The delays of some queues depend on each other.",
        explanation: "Streams lead from each queue to the next and back to the first, as they \
            do in a ring, so each delay makes the bursts at the next queue larger. It is a \
            warning if the delays settle at a fixed point, which is then their bound, and an \
            error if they do not.",
        fix: "Put ATS regulators before the queues that the finding names, or route a \
            stream so that the cycle stays open.",
    },
];
