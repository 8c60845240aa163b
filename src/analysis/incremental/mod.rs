//! Analyses one network after another, and bounds again only the queues that a change reaches.
//!
//! Each stage of the solver has a fingerprint of all that its bounds rest on, which includes the
//! fingerprints of the stages before it. A stage whose fingerprint is known is copied. So the
//! caller need not say what has changed, and going back to an earlier network costs no bound.

mod fingerprint;
mod lines;

use std::collections::HashMap;
use std::sync::Arc;

use self::fingerprint::{Fingerprint, Fingerprints};
pub(crate) use self::lines::{Difference, Lines, Step, queue_hold};
use super::graph::{HopIndex, PerQueue, QueueGraph, QueueIndex};
use super::regulators::Regulation;
use super::replay::Replay;
use super::routes::{LatestDepartures, Stretches};
use super::solver::{Dependencies, HopState, QueueFigures, QueueState, State};
use super::{Analysis, Method};
use crate::model::Network;

/// A stage that no network has had for this many calls is forgotten.
const CALLS_REMEMBERED: u64 = 16;

/// The analysis for a search that changes a network step by step.
pub(crate) struct Incremental {
    method: Method,
    stages: HashMap<Fingerprint, SolvedStage>,
    calls: u64,
    /// How many queues were bounded, and not copied, over all calls.
    pub queues_bounded: usize,
}

struct SolvedStage {
    /// In the order of the queues' ids.
    queues: Vec<SolvedQueue>,
    last_used: u64,
}

struct SolvedQueue {
    state: QueueState,
    /// In the order of the queue's members.
    hops: Vec<(HopState, Option<Arc<Stretches>>)>,
    departures: Option<Arc<LatestDepartures>>,
    figures: QueueFigures,
}

impl Incremental {
    pub fn new(method: Method) -> Self {
        Self { method, stages: HashMap::new(), calls: 0, queues_bounded: 0 }
    }

    /// The bounds of [`analyse`](super::analyse), without findings. `best` is not also held against
    /// `tfa`, so on a rare network a bound is higher here. It is never lower.
    pub fn analyse(&mut self, network: &Network) -> Analysis {
        let all = network.with_control_streams();
        self.analyse_streams(&all).without_control_streams(&all)
    }

    fn analyse_streams(&mut self, network: &Network) -> Analysis {
        let graph = QueueGraph::new(network);
        let regulation = Regulation::configured(&graph);
        let replay = Replay::new(&graph, &regulation);
        let dependencies = Dependencies::new(&graph, &regulation, &replay);
        let mut state = State::new(&graph, &regulation, &replay, self.method);
        let mut fingerprints = Fingerprints::new(&state);
        let mut figures = graph.queues.map(|_| QueueFigures::default());
        self.calls += 1;
        for stage in dependencies.stages() {
            let mut queues = stage.clone();
            queues.sort_unstable();
            let fingerprint = fingerprints.of_stage(&queues, &dependencies);
            let solved = self.stages.entry(fingerprint).or_insert_with(|| {
                self.queues_bounded += stage.len();
                state.solve_stage(&dependencies, &stage);
                SolvedStage::of(&state, &queues)
            });
            solved.last_used = self.calls;
            solved.copy_to(&mut state, &mut figures, &queues);
        }
        self.stages.retain(|_, stage| self.calls - stage.last_used < CALLS_REMEMBERED);

        let bounds = state.bounds_from(figures);
        Analysis {
            method: self.method,
            queues: state.reported_queues(&bounds),
            streams: network.stream_ids().map(|id| state.stream_bounds(&bounds, id)).collect(),
            junctions: state.junctions(),
            ..Analysis::default()
        }
    }
}

impl SolvedStage {
    fn of(state: &State, queues: &[QueueIndex]) -> Self {
        let of_hop = |&hop: &HopIndex| (state.hops[hop], state.stretches[hop].clone());
        let solved = |&queue: &QueueIndex| SolvedQueue {
            state: state.queues[queue],
            hops: state.graph.queues[queue].members.iter().map(of_hop).collect(),
            departures: state.departures[queue].clone(),
            figures: state.queue_figures(queue),
        };
        Self { queues: queues.iter().map(solved).collect(), last_used: 0 }
    }

    fn copy_to(
        &self,
        state: &mut State,
        figures: &mut PerQueue<QueueFigures>,
        queues: &[QueueIndex],
    ) {
        for (&queue, solved) in queues.iter().zip(&self.queues) {
            state.queues[queue] = solved.state;
            state.departures[queue] = solved.departures.clone();
            for (&hop, solved) in state.graph.queues[queue].members.iter().zip(&solved.hops) {
                (state.hops[hop], state.stretches[hop]) = solved.clone();
            }
            figures[queue] = solved.figures.clone();
        }
    }
}
