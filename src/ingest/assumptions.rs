//! The values that no file gives and that change a bound: one note for each kind.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnostic::words::list_up_to;
use crate::diagnostic::{Assumption, Diagnostic, Rule};
use crate::draft::Draft;
use crate::model::*;

/// How many ports or streams a note names.
const NAMED: usize = 2;

impl Assumed {
    /// The element that would give the value, what is assumed for want of it, and where to set it.
    #[rustfmt::skip]
    fn words(self) -> (&'static str, &'static str, &'static str) {
        const SETTING: &str = "in network.xml, under `defaults`, a `node` or a `port`";
        const LINK: &str = "in network.xml, under `defaults` or the `link`";
        const STREAM: &str = "in network.xml, under the `stream`";
        const TALKER: &str = "in the talker's `traffic-specification`";
        const GATES: &str = "beside the gate list";
        const MERGE: &str = "in the device file, under `ethernet/mac-merge/admin-control`";
        match self {
            Self::Speed => ("speed", "100 Mbit/s", LINK),
            Self::PropagationDelay => ("propagation-delay", "0 ns on the cable", LINK),
            Self::BridgeDelay => ("bridge-delay", "0 ns inside a bridge, or `bridge-delay-min` if set", SETTING),
            Self::BridgeDelayMin => ("bridge-delay-min", "every frame takes all of `bridge-delay`", SETTING),
            Self::ControlTraffic => ("control-traffic", "no gPTP frames share the gated queues", SETTING),
            Self::NoFlooding => ("filtering-entry", "bridges do not flood the group address", "for the address, in the bridge's `filtering-database`"),
            Self::BestEffortFrame => ("best-effort-frame", "other traffic may send payloads of 1500 B", SETTING),
            Self::BestEffortPriority => ("best-effort-priority", "other traffic has priority 0", SETTING),
            Self::PriorityMap => ("priority-map", "8 queues; priority 0 is in class 1, and 1 in class 0", SETTING),
            Self::GuardBandCredit => ("guard-band-credit", "credit rises while a frame is too long to start", SETTING),
            Self::IdleSlopeScaling => ("idle-slope-scaling", "the device raises the slope to make up for its gate", SETTING),
            Self::BaseTime => ("admin-base-time", "cycles count from time 0", GATES),
            Self::GateEnabled => ("gate-enabled", "the gate list is in force", GATES),
            Self::GateList => ("admin-control-list", "all gates are open, as no file has the list", "in the device's files"),
            Self::PreemptionActive => ("merge-enable-tx", "preemption is on", MERGE),
            Self::FragSize => ("frag-size", "the smallest fragment is 64 B", MERGE),
            Self::PortNumber => ("port-number", "any unknown `port-ref` may mean this port", "in network.xml, under the `port`"),
            Self::ClockPrecision => ("clock-precision", "all clocks agree exactly", "in network.xml"),
            Self::OffsetPoint => ("offset-point", "an offset names the start of the preamble", "in network.xml"),
            Self::Priority => ("priority-code-point", "priority 0", "in the talker's `ieee802-vlan-tag`"),
            Self::Destination => ("destination-mac-address", "the listener's address, or an unused group address", "in the talker's `ieee802-mac-addresses`"),
            Self::FramesPerInterval => ("max-frames-per-interval", "one frame per interval", TALKER),
            Self::MaxFrameSize => ("max-frame-size", "a payload of up to 1500 B", TALKER),
            Self::TalkerJitter => ("jitter", "the talker sends exactly on time", "in the talker's `time-aware`"),
            Self::MinFrameSize => ("min-frame-size", "the jitter shown is for full-size frames only", STREAM),
            Self::Route => ("route", "the first of several equally short routes", STREAM),
            Self::ParallelLink => ("link", "the first of several parallel links", "once in network.xml, for the cable that streams use"),
            Self::RoundRobin => ("round-robin", "ETS classes go in any order, and the link never idles while one waits", SETTING),
            Self::EtsOrder => ("transmission-selection-algorithm", "ETS classes yield to any other class, even one with a lower number", "to ETS for the lowest classes only, as some devices go by number"),
            Self::StreamGateBaseTime => ("admin-base-time", "a stream gate's cycles count from time 0", "in the stream gate"),
            Self::SequenceTag => ("sequence-identification", "frames may or may not have a 6 B sequence tag", "for each port that adds or removes the tag"),
            Self::ResetTimeout => ("reset-timeout", "recovery does not reset while copies are under way", "in the `sequence-recovery`"),
            Self::RecoveryPort => ("port", "one recovery function serves all ports that receive the copies", "of the `sequence-recovery` to the port that sends the stream on"),
            Self::RenamedPriority => ("traffic-class", "a frame is queued by the priority that its identity gives it", "alike for the old and the new priority"),
        }
    }
}

/// The notes on the defaults of the model that an analysis used, which come in order.
pub(crate) fn notes_on_defaults(network: &Network, used: &[UsedDefault]) -> Vec<Diagnostic> {
    let of_kind = |uses: &[UsedDefault]| {
        let (kind, ports) = (uses[0].0, Vec::from_iter(uses.iter().filter_map(|it| it.1)));
        match ports.is_empty() {
            true => note(kind, "for", network.nodes.iter().map(|node| &node.name)),
            false => note_at_ports(network, kind, ports),
        }
    };
    used.chunk_by(|a, b| a.0 == b.0).map(of_kind).collect()
}

/// Reports the choices that the readers made for the streams that have a route, and their ports.
pub(super) fn report(draft: &mut Draft) {
    let network = &draft.network;
    let mut is_used = vec![false; network.ports.len()];
    let (mut streams, mut below_ets) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
    for id in network.stream_ids().filter(|&id| is_bounded(&network[id])) {
        for hop in &network[id].hops {
            is_used[hop.port.0] = true;
            let mut classes = network[hop.port].classes[hop.class.index()..].iter().map(is_ets);
            if classes.next() == Some(false) && classes.any(|is_ets| is_ets) {
                below_ets.insert(hop.port);
            }
        }
        for kind in of_stream(network, &network[id]) {
            streams.entry(kind).or_default().insert(id);
        }
    }
    let names_addresses = !draft.filtering.is_empty()
        || network
            .nodes
            .iter()
            .flat_map(|node| &node.relay.identities)
            .any(|it| it.pattern.destination.is_some());
    for &(id, kind) in draft.assumptions.streams.iter().filter(|it| is_bounded(&network[it.0])) {
        if kind != Assumed::Destination || names_addresses {
            streams.entry(kind).or_default().insert(id);
        }
    }
    let mut ports = BTreeMap::<_, Vec<_>>::new();
    for id in network.port_ids().filter(|id| is_used[id.0]) {
        let is_unstated = |kind| draft.assumptions.ports.contains(&(id, kind));
        for kind in of_port(&network[id], is_unstated) {
            ports.entry(kind).or_default().push(id);
        }
    }
    ports.extend((!below_ets.is_empty()).then(|| (Assumed::EtsOrder, Vec::from_iter(below_ets))));
    for (kind, ids) in ports {
        draft.findings.push(note_at_ports(network, kind, ids));
    }
    for (kind, ids) in streams {
        let names = ids.iter().map(|&id| network[id].label());
        let place = ids.first().and_then(|&id| network[id].span);
        draft.findings.push(note(kind, "for", names).label(place, "assumed here").affects(ids));
    }
}

fn is_bounded(stream: &Stream) -> bool {
    !stream.hops.is_empty() && !stream.unmodelled
}

fn note_at_ports(network: &Network, kind: Assumed, ports: Vec<PortId>) -> Diagnostic {
    let names = ports.iter().map(|&id| network.port_name(id));
    let place = ports.first().and_then(|&id| network[id].span);
    note(kind, "at", names).label(place, "assumed here").affects_ports(ports)
}

pub(super) fn note(
    kind: Assumed,
    at: &str,
    names: impl Iterator<Item = impl std::fmt::Display> + Clone,
) -> Diagnostic {
    let (element, value, place) = kind.words();
    let assumption = Assumption {
        setting: element.into(),
        value: value.into(),
        scope: list_up_to(1, names.clone()),
        set_in: file_of(place).into(),
    };
    let names = list_up_to(NAMED, names.map(|name| format!("`{name}`")));
    let message = format!("no file gives `{element}` {at} {names}; assumed: {value}");
    Diagnostic::new(Rule::AssumedValue, message)
        .help(format!("set `{element}` {place}"))
        .detail(element)
        .assuming(assumption)
}

fn file_of(place: &str) -> &'static str {
    match place {
        _ if place.contains("network.xml") => "network.xml",
        _ if place.contains("talker") => "the stream's talker",
        _ => "the device's file",
    }
}

fn those(cases: &[(Assumed, bool)]) -> Vec<Assumed> {
    cases.iter().filter(|(_, applies)| *applies).map(|&(kind, _)| kind).collect()
}

fn of_stream(network: &Network, stream: &Stream) -> Vec<Assumed> {
    let framing = network.conventions.framing;
    let may_be_shorter = stream.max_frame.value > framing.shortest_payload();
    those(&[
        (Assumed::Priority, stream.priority.span.is_none()),
        (Assumed::TalkerJitter, stream.time_aware.is_some_and(|it| it.jitter.span.is_none())),
        (Assumed::MinFrameSize, stream.min_frame.is_none() && may_be_shorter),
    ])
}

fn is_ets(class: &ClassConfig) -> bool {
    class.selection.value == Selection::Enhanced
}

fn of_port(port: &Port, is_unstated: impl Fn(Assumed) -> bool) -> Vec<Assumed> {
    let gates = port.gates_in_force().filter(|list| !list.entries.is_empty());
    those(&[
        (Assumed::BaseTime, gates.is_some_and(|list| list.base_time.span.is_none())),
        (Assumed::GateEnabled, gates.is_some_and(|list| list.enabled.span.is_none())),
        (
            Assumed::GateList,
            gates.is_none() && port.gates_in_force().is_some_and(|it| it.is_fragment),
        ),
        (
            Assumed::PreemptionActive,
            port.preemption.is_some() && is_unstated(Assumed::PreemptionActive),
        ),
        (Assumed::FragSize, port.preemption.is_some() && is_unstated(Assumed::FragSize)),
        (Assumed::PortNumber, is_unstated(Assumed::PortNumber)),
        (Assumed::RoundRobin, port.classes.iter().any(|it| is_ets(it) && it.turn.is_none())),
    ])
}
