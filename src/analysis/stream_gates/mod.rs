//! Holds frames against the stream gates that they meet (802.1Q, 8.6.5.4).
//!
//! A closed stream gate discards and never delays, so no bound depends on this. Devices differ in
//! when they look at the gate. So a burst counts for its whole *span*: from its earliest first bit
//! until its last frame can be queued.

mod octets;

use std::collections::BTreeMap;

use super::Finding;
use super::graph::{DelayRange, HopIndex, QueueGraph};
use super::port::Gate;
use super::solver::State;
use crate::model::{
    Bytes, Openings, Period, StreamGate, StreamGateId, StreamGateList, Time, Window,
};

/// A stream with more bursts than this, until it repeats against a gate, is taken to meet any phase.
const MOST_BURSTS: i128 = 1 << 16;

/// Times are from the start of the gate's cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum GateFault {
    /// Frames can come at any phase, and the gate is closed in some.
    AnyPhase,
    /// The gate is closed throughout the span of some burst.
    Closed { span: (Time, Time) },
    /// The span of some burst begins `early` before the gate opens, or ends `late` after it closes.
    PartlyClosed { span: (Time, Time), window: Window, early: Time, late: Time },
    /// `needed` octets can meet the entry at this index of the list. That all of them do so at once
    /// may or may not be `certain`.
    TooManyOctets { entry: usize, needed: Bytes, is_certain: bool },
}

/// One stream's frames at one gate.
struct Passage {
    hop: HopIndex,
    /// The spans of its bursts until they repeat, from their releases.
    spans: Vec<DelayRange>,
}

/// The gate with a cycle at the far end of a hop.
pub(super) fn gate_after(graph: &QueueGraph, hop: HopIndex) -> Option<StreamGateId> {
    let filter = || graph.network.filter_after(graph.hops[hop].id);
    match (!graph.network.stream_gates.is_empty()).then(filter)??.gate.value {
        StreamGate::Cyclic(id) => Some(id),
        StreamGate::Open { .. } | StreamGate::Closed => None,
    }
}

impl State<'_> {
    pub(super) fn stream_gate_findings(&self) -> Vec<Finding> {
        let graph = self.graph;
        let mut passages = BTreeMap::<_, Vec<_>>::new();
        for hop in graph.hops.indexes() {
            let passage = gate_after(graph, hop).and_then(|id| Some((id, self.passage(hop)?)));
            passage.into_iter().for_each(|(id, it)| passages.entry(id).or_default().push(it));
        }
        let mut findings = Vec::new();
        for (gate, passages) in passages {
            let list = &graph.network[gate];
            let open = open_windows(list);
            let closed =
                passages.iter().filter_map(|it| Some((it.hop, it.fault(graph, list, &open)?)));
            let faults = closed.chain(octets::faults(graph, list, &passages));
            let finding = |(hop, fault): (HopIndex, _)| Finding::StreamGate {
                hop: graph.hops[hop].id,
                gate,
                fault,
            };
            findings.extend(faults.map(finding));
        }
        findings
    }

    /// `None` for a stream without a bound or still without its offset, which is reported already.
    fn passage(&self, hop: HopIndex) -> Option<Passage> {
        let graph = self.graph;
        if graph.stream(hop).time_aware.is_some_and(|timing| timing.offset().is_none()) {
            return None;
        }
        let on_wire = match self.replay.on_wire.get(&hop) {
            Some(bursts) => bursts.clone(),
            None => {
                let skew = graph.network.conventions.clock_precision.value;
                let (first, last) = (self.ready_range(hop)?.min, self.latest_last_bit(hop)?);
                vec![DelayRange { min: first - skew, max: last + skew }]
            }
        };
        let inside = graph.hops[hop].children.iter().map(|&next| graph.bridge_delay(next).max);
        let (link, inside) = (graph.propagation(hop), inside.max().unwrap_or_default());
        let span = |it: DelayRange| DelayRange { min: it.min + link, max: it.max + link + inside };
        Some(Passage { hop, spans: on_wire.into_iter().map(span).collect() })
    }
}

/// When a stream gate is open, each window with the index of the entry that opens it.
fn open_windows(list: &StreamGateList) -> Gate {
    let open = list.slices().into_iter().filter(|slice| slice.entry.is_open);
    let windows = open.map(|it| Window { start: it.start, end: it.end, entry: it.index });
    let apart = Gate { cycle: list.cycle.ceil(), openings: Openings::Windows(windows.collect()) };
    apart.widened(Time::ZERO, Time::ZERO)
}

impl Passage {
    /// The time after which the bursts repeat against `cycle`, if they have a schedule and are few.
    fn repeat(&self, graph: &QueueGraph, cycle: Period) -> Option<Period> {
        let contract = graph.contract(self.hop);
        let interval = contract.periodic.filter(|_| contract.release_offset.is_some())?.0;
        let common = interval.times(self.spans.len() as i128)?.lcm(cycle)?;
        (common.multiple_of(interval)? <= MOST_BURSTS).then_some(common)
    }

    /// The spans of a scheduled stream over `length`, from the epoch.
    fn spans_in(&self, graph: &QueueGraph, length: Period) -> Option<Vec<DelayRange>> {
        let contract = graph.contract(self.hop);
        let (interval, offset) = (contract.periodic?.0, contract.release_offset?);
        let count = length.multiple_of(interval).filter(|&count| count <= MOST_BURSTS)?;
        let span = |(index, span): (i128, &DelayRange)| {
            let release = interval.times(index).map_or(Time::ZERO, Period::floor) + offset;
            DelayRange { min: release + span.min, max: release + span.max }
        };
        Some((0..count).zip(self.spans.iter().cycle()).map(span).collect())
    }

    /// The worst that a closed gate does to any burst.
    fn fault(&self, graph: &QueueGraph, list: &StreamGateList, open: &Gate) -> Option<GateFault> {
        if !open.closes() {
            return None;
        }
        let spans = self.repeat(graph, list.cycle).and_then(|length| self.spans_in(graph, length));
        let Some(spans) = spans else { return Some(GateFault::AnyPhase) };
        let faults = spans.into_iter().filter_map(|span| {
            let from = list.cycle.phase(span.min, list.base_time.value);
            against_windows(open, from, from + span.spread())
        });
        let missing = |fault: &GateFault| match *fault {
            GateFault::PartlyClosed { early, late, .. } => early + late,
            _ => Time::MAX,
        };
        // Of equally bad bursts, the first is the one to show.
        faults.reduce(|worst, next| if missing(&next) > missing(&worst) { next } else { worst })
    }
}

fn against_windows(open: &Gate, from: Time, until: Time) -> Option<GateFault> {
    let span = (from, until);
    // The windows repeat, so one cycle of a longer span shows all of them.
    let met = open.windows_in(from, until.min(from + open.cycle).max(from + Time(1)));
    let Some(window) = met.max_by_key(|it| it.end.min(until) - it.start.max(from)) else {
        return Some(GateFault::Closed { span });
    };
    let (early, late) =
        ((window.start - from).max(Time::ZERO), (until - window.end).max(Time::ZERO));
    (early + late > Time::ZERO).then_some(GateFault::PartlyClosed { span, window, early, late })
}
