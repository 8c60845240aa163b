//! Hashes of all that the bounds of a queue rest on.
//!
//! What the analysis copies into its own types is hashed with them. Whatever it reads from the
//! model directly must be named here.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use crate::analysis::graph::{HopIndex, PerHop, PerQueue, QueueIndex};
use crate::analysis::regulators::scheduler_bucket;
use crate::analysis::solver::{Dependencies, State};
use crate::model::Regulator;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(super) struct Fingerprint(u64);

fn fingerprint(value: impl Hash) -> Fingerprint {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    Fingerprint(hasher.finish())
}

pub(super) struct Fingerprints {
    /// Each queue's settings and members, with the way that each member has come.
    own: PerQueue<Fingerprint>,
    /// The fingerprint of each queue's stage, once that has been asked for.
    stages: PerQueue<Fingerprint>,
}

impl Fingerprints {
    pub fn new(state: &State) -> Self {
        let graph = state.graph;
        let settings = graph.queues.map(|queue| of_settings(state, queue));
        let mut hops: PerHop<Fingerprint> = graph.hops.map(|_| Fingerprint::default());
        for hop in graph.hops.indexes() {
            let info = &graph.hops[hop];
            let before = match info.parent {
                Some(parent) => hops[parent],
                None => {
                    let copies = info.copies.iter().map(|it| (hops[it.hop], it.stored, it.header));
                    fingerprint((of_stream(state, hop), copies.collect::<Vec<_>>()))
                }
            };
            hops[hop] = fingerprint((before, settings[info.queue], of_hop(state, hop)));
        }
        let of_all = |these: &[HopIndex]| these.iter().map(|&hop| hops[hop]).collect::<Vec<_>>();
        let own = graph.queues.map(|queue| {
            let peers = state.regulation.peers[queue].iter().map(|peers| of_all(peers));
            let members = of_all(&graph.queues[queue].members);
            fingerprint((settings[queue], members, peers.collect::<Vec<_>>()))
        });
        Self { own, stages: graph.queues.map(|_| Fingerprint::default()) }
    }

    /// The fingerprint of the stage of these `queues`. Stages must be asked for in their order.
    pub fn of_stage(&mut self, queues: &[QueueIndex], dependencies: &Dependencies) -> Fingerprint {
        let mut parts = Vec::new();
        for &queue in queues {
            parts.push(self.own[queue]);
            parts.extend(dependencies.wants[queue].iter().map(|&wanted| self.stages[wanted]));
        }
        let stage = fingerprint(parts);
        queues.iter().for_each(|&queue| self.stages[queue] = stage);
        stage
    }
}

fn of_settings(state: &State, queue: QueueIndex) -> Fingerprint {
    let (graph, network) = (state.graph, state.graph.network);
    let id = graph.queues[queue].id;
    let port = &network[id.port];
    fingerprint((
        (id, graph.egress(queue), state.replay.queues[queue]),
        (discriminant(&graph.selection(queue)), network[id].idle_slope.value),
        (discriminant(&port.guard_band_credit.value), discriminant(&port.idle_slope_scaling.value)),
        port.gates_in_force().map(|list| list.base_time.value),
        port.classes.each_ref().map(|class| class.turn.map(|turn| turn.value)),
        &graph.queues[queue].cyclic,
        (discriminant(&network.conventions.framing), network.conventions.clock_precision.value),
    ))
}

fn of_stream(state: &State, hop: HopIndex) -> Fingerprint {
    let stream = state.graph.stream(hop);
    let offset = stream.time_aware.map(|timing| timing.offset().map(|offset| offset.value));
    fingerprint((state.graph.contract(hop), stream.max_frame.value, offset, stream.unmodelled))
}

fn of_hop(state: &State, hop: HopIndex) -> impl Hash {
    let (info, regulation) = (&state.graph.hops[hop], state.regulation);
    let in_model = state.graph.network[info.id];
    let regulator = regulation.regulators[hop].map(|regulator| match regulator {
        Regulator::Contract => None,
        Regulator::Scheduler(id) => Some((id, scheduler_bucket(&state.graph.network[id]))),
    });
    (
        (
            info.id.stream,
            info.transit,
            state.graph.inputs(hop).next().map(|input| input.header),
            state.graph.contract(hop).clone(),
            regulation.reshapes[hop],
            // A phase must end in time for the next bridge that goes by the same phases.
            state
                .graph
                .handovers(hop)
                .map(|(_, input)| (input.stored, input.header))
                .collect::<Vec<_>>(),
            state.graph.bridge_delay(hop),
            info.children.is_empty(),
            state.replay.hops[hop],
        ),
        (in_model.tag, in_model.other_class, state.graph.stored_frame(hop)),
        (regulator, regulation.depth[hop], regulation.held_for_jitter[hop], regulation.step[hop]),
        [regulation.unbounded[hop], regulation.idle[hop], regulation.is_before_regulator[hop]],
    )
}
