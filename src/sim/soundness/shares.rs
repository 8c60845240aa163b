//! How much of each mechanism the random networks put to the test.

use std::collections::BTreeMap;
use std::fmt;

use super::Trial;
use crate::analysis::{Analysis, Finding, Method, analyse};
use crate::model::{HopId, Junction, Network, Selection, StreamGate, StreamId, Time};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mechanism {
    Replication,
    /// Replication in a network with a link down.
    FailedLink,
    StreamGate,
    CyclicQueuing,
    CutThrough,
    Ets,
    RoundRobin,
}

impl Mechanism {
    pub const ALL: [Self; 7] = [
        Self::Replication,
        Self::FailedLink,
        Self::StreamGate,
        Self::CyclicQueuing,
        Self::CutThrough,
        Self::Ets,
        Self::RoundRobin,
    ];

    fn acts_on(self, network: &Network, trial: &Trial, id: HopId) -> bool {
        let (hop, class) = (&network[id], &network[network[id].queue()]);
        let is_cyclic = |gate| matches!(gate, StreamGate::Cyclic(_));
        let is_enhanced = class.selection.value == Selection::Enhanced;
        match self {
            Self::Replication => network[id.stream].is_replicated(),
            Self::FailedLink => network[id.stream].is_replicated() && !trial.failed.is_empty(),
            Self::StreamGate => {
                network.filter_at(id).is_some_and(|it| is_cyclic(it.gate.value))
                    && hop.other_class.is_none()
            }
            Self::CyclicQueuing => hop.other_class.is_some(),
            Self::CutThrough => network[hop.port].cut_through.is_some(),
            Self::Ets => is_enhanced && class.turn.is_none(),
            Self::RoundRobin => is_enhanced && class.turn.is_some(),
        }
    }
}

/// The listeners whose routes have one mechanism.
#[derive(Debug, Clone, Default)]
pub(super) struct Share {
    pub listeners: usize,
    /// For each that has a bound and was reached, the latency seen over the bound.
    pub tightness: Vec<f64>,
    /// Those of them in a network where the analysis expects no frame to be lost or duplicated.
    pub passing: usize,
    /// Those that did lose a frame, or got one twice.
    pub faulty: usize,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Shares {
    pub by_mechanism: BTreeMap<Mechanism, Share>,
    /// The listeners of which a frame cut through.
    pub cut_through_taken: usize,
    /// Those whose bound is lower for it.
    pub cut_through_proved: usize,
}

impl Shares {
    pub fn of(network: &Network, trial: &Trial) -> Self {
        let cut_through_proved = gaining_by_cut_through(network, &trial.best);
        let mut shares = Self { cut_through_proved, ..Self::default() };
        for stream in network.stream_ids() {
            for listener in 0..network[stream].listeners.len() {
                shares.add_listener(network, trial, stream, listener);
            }
        }
        shares
    }

    fn add_listener(&mut self, network: &Network, trial: &Trial, stream: StreamId, index: usize) {
        let leads_there = network[stream].hops_toward(Junction::Listener(index));
        let hops: Vec<_> = network.hop_ids(stream).filter(|hop| leads_there[hop.index]).collect();
        let bound = trial.best.streams[stream.0].listeners[index].latency_max;
        let seen = trial.seen.streams[stream.0].listeners[index];
        let tightness = seen.latency_max().zip(bound).map(|(a, b)| a.0 as f64 / b.0 as f64);
        let passes = tightness.is_some() && !trial.best.findings.iter().any(foresees_faults);
        for mechanism in Mechanism::ALL {
            if hops.iter().any(|&hop| mechanism.acts_on(network, trial, hop)) {
                let share = self.by_mechanism.entry(mechanism).or_default();
                share.listeners += 1;
                share.tightness.extend(tightness);
                share.passing += usize::from(passes);
                share.faulty += usize::from(seen.lost + seen.duplicated > 0);
            }
        }
        self.cut_through_taken +=
            usize::from(hops.iter().any(|&it| trial.seen.hop(it).cut_through));
    }

    pub fn merge(&mut self, other: Self) {
        self.cut_through_taken += other.cut_through_taken;
        self.cut_through_proved += other.cut_through_proved;
        for (mechanism, theirs) in other.by_mechanism {
            let ours = self.by_mechanism.entry(mechanism).or_default();
            ours.listeners += theirs.listeners;
            ours.tightness.extend(theirs.tightness);
            ours.passing += theirs.passing;
            ours.faulty += theirs.faulty;
        }
    }
}

fn foresees_faults(finding: &Finding) -> bool {
    matches!(finding, Finding::StreamGate { .. } | Finding::Recovery { .. })
}

/// The listeners whose bound is lower because some bridge is sure to cut through.
fn gaining_by_cut_through(network: &Network, bounds: &Analysis) -> usize {
    let has_tt = network.streams.iter().any(|stream| stream.time_aware.is_some());
    if !has_tt || network.ports.iter().all(|port| port.cut_through.is_none()) {
        return 0;
    }
    let mut unsure = network.clone();
    let settings = unsure.ports.iter_mut().filter_map(|port| port.cut_through.as_mut());
    settings.for_each(|setting| setting.value.is_assured = false);
    let latencies = |bounds: &Analysis| -> Vec<Time> {
        let listeners = bounds.streams.iter().flat_map(|stream| &stream.listeners);
        listeners.map(|listener| listener.latency_max.unwrap_or(Time::MAX)).collect()
    };
    let without = latencies(&analyse(&unsure, Method::Best));
    latencies(bounds).into_iter().zip(without).filter(|(with, without)| with < without).count()
}

impl fmt::Display for Shares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| Mechanism | Listeners | Bounded | Passing | Faulty | Median seen/bound |")?;
        writeln!(f, "|---|---|---|---|---|---|")?;
        for (mechanism, share) in &self.by_mechanism {
            let percent = |count: usize| 100.0 * count as f64 / share.listeners as f64;
            let mut tightness = share.tightness.clone();
            tightness.sort_by(f64::total_cmp);
            let median = tightness.get(tightness.len() / 2).copied().unwrap_or(f64::NAN);
            let [bounded, passing, faulty] =
                [tightness.len(), share.passing, share.faulty].map(percent);
            write!(f, "| {mechanism:?} | {} | {bounded:.0}% ", share.listeners)?;
            writeln!(f, "| {passing:.0}% | {faulty:.1}% | {median:.2} |")?;
        }
        let (taken, proved) = (self.cut_through_taken, self.cut_through_proved);
        writeln!(f, "cut-through is seen for {taken} listeners, and proved for {proved}")
    }
}
