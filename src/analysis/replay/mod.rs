//! Exact replay of TT streams under their gate lists.
//!
//! Each burst of the hyperperiod is followed from port to port with the earliest and the latest
//! time at which it can be there. A queue that cannot be replayed is left to network calculus,
//! and so is every queue that its streams go on to.

mod burst;
mod busy_period;
mod control;
mod cut_through;
mod higher;
mod port;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};

use self::burst::Burst;
use self::higher::HigherTraffic;
use super::graph::{Contract, DelayRange, HopIndex, PerHop, PerQueue, QueueGraph, QueueIndex};
use super::regulators::Regulation;
use super::{Budget, Finding, shapers};
use crate::model::{Bytes, PortId, Time};

/// Bursts that disturb each other around a cycle of ports are given up after this many rounds.
const MOST_ROUNDS: usize = 64;

/// Fewer hops than this are followed sooner than another thread is woken.
const FEWEST_HOPS_IN_PARALLEL: usize = 256;

#[derive(Debug, Clone, Default)]
pub(crate) struct Replay {
    pub hops: PerHop<Option<ReplayedHop>>,
    pub queues: PerQueue<Option<ReplayedQueue>>,
    pub findings: Vec<Finding>,
    /// The queues whose schedule has a fault, reported there or upstream.
    pub faulty: BTreeSet<QueueIndex>,
    /// For each hop that leads to a stream gate with a cycle, its bursts until they repeat: from the
    /// release to the earliest start and the latest last bit, on any node's clock.
    pub on_wire: BTreeMap<HopIndex, Vec<DelayRange>>,
}

/// What a hop adds to the latest and the earliest last bit of the hop before.
#[derive(Debug, Clone, Copy, Hash)]
pub(crate) struct ReplayedHop {
    pub delay: Time,
    /// As `delay`, but to the start of the last frame's slot.
    pub start: Time,
    pub least: Time,
    /// As `least`, for the size that `latency_min` is given for.
    pub least_typical: Time,
    /// From the start of the interval, the earliest start and the latest end on the wire.
    pub slot: (Time, Time),
    pub budget: Budget,
}

#[derive(Debug, Clone, Copy, Hash)]
pub(crate) struct ReplayedQueue {
    pub sojourn: Time,
    /// The longest that a control frame stays, or zero if there are none.
    pub control_sojourn: Time,
    pub backlog: Bytes,
}

struct Replayer<'a> {
    graph: &'a QueueGraph<'a>,
    replayed: PerQueue<bool>,
    /// For each hop of a replayed queue, its bursts until they repeat.
    bursts: PerHop<Vec<Burst>>,
    higher: HigherTraffic,
}

impl Replay {
    /// Leaves every queue to network calculus.
    fn none(graph: &QueueGraph) -> Self {
        Self {
            hops: graph.hops.map(|_| None),
            queues: graph.queues.map(|_| None),
            ..Self::default()
        }
    }

    pub fn new(graph: &QueueGraph, regulation: &Regulation) -> Self {
        let mut replay = Self::none(graph);
        if graph.contracts.iter().all(|contract| offset(contract).is_none()) {
            return replay;
        }
        let mut findings = graph.queues.map(|_| Vec::new());
        let mut replayer = Replayer::new(graph, regulation, &mut findings);
        let mut dirty: BTreeSet<_> = graph.ports().collect();
        for round in 0.. {
            if dirty.is_empty() {
                break;
            }
            let ports: Vec<_> = std::mem::take(&mut dirty).into_iter().collect();
            let outcomes: Vec<_> =
                ports.par_iter().flat_map_iter(|&port| replayer.replay_port(port)).collect();
            for outcome in outcomes {
                findings[outcome.queue] = outcome.findings;
                replay.queues[outcome.queue] = outcome.bounds.filter(|_| round < MOST_ROUNDS);
                if replay.queues[outcome.queue].is_none() {
                    replayer.give_up(outcome.queue, &mut dirty);
                }
                for (hop, bursts) in outcome.changed {
                    replayer.bursts[hop] = bursts;
                    dirty.extend(
                        graph.hops[hop]
                            .children
                            .iter()
                            .map(|&child| graph.queues[graph.hops[child].queue].id.port),
                    );
                }
            }
        }
        replay.queues =
            graph.queues.map(|queue| replay.queues[queue].filter(|_| replayer.replayed[queue]));
        replay.hops = graph.hops.par_map(|hop| replayer.summary(hop));
        let policed = graph.hops.indexes().filter(|&hop| {
            replay.hops[hop].is_some() && super::stream_gates::gate_after(graph, hop).is_some()
        });
        replay.on_wire = policed.map(|hop| (hop, replayer.on_wire(hop))).collect();
        replay.keep_causes(graph, findings.concat());
        replay
    }

    /// Keeps the findings that no fault upstream explains, and one for each hop.
    fn keep_causes(&mut self, graph: &QueueGraph, mut findings: Vec<Finding>) {
        let hops_of = |finding: &Finding| match *finding {
            Finding::IsolationViolation { hops, .. } => {
                hops.map(|hop| graph.hop_index(hop)).to_vec()
            }
            Finding::MissedWindow { hop, .. } | Finding::CyclePeriodMismatch { hop, .. } => {
                vec![graph.hop_index(hop)]
            }
            _ => Vec::new(),
        };
        let faulty: BTreeSet<_> = findings.iter().flat_map(hops_of).collect();
        let mut is_after_fault = graph.hops.map(|_| false);
        for hop in graph.hops.indexes().filter(|_| !faulty.is_empty()) {
            is_after_fault[hop] =
                graph.inputs(hop).any(|it| is_after_fault[it.hop] || faulty.contains(&it.hop));
        }
        let follows_fault = |hop: HopIndex| is_after_fault[hop];
        findings.retain(|finding| !hops_of(finding).into_iter().any(follows_fault));
        let suffering = graph
            .hops
            .indexes()
            .filter(|&hop| !faulty.is_empty() && (faulty.contains(&hop) || follows_fault(hop)));
        let is_unscheduled = |&hop: &HopIndex| {
            graph.stream(hop).time_aware.is_some() && offset(graph.contract(hop)).is_none()
        };
        let unscheduled = graph.hops.indexes().filter(is_unscheduled);
        let mut pending: Vec<_> =
            suffering.chain(unscheduled).map(|hop| graph.hops[hop].queue).collect();
        // The TT streams that lose their replay there take that on to their next queues.
        while let Some(queue) = pending.pop() {
            if self.faulty.insert(queue) && self.queues[queue].is_none() {
                let timed = graph.queues[queue]
                    .members
                    .iter()
                    .filter(|&&hop| graph.stream(hop).time_aware.is_some());
                pending.extend(
                    timed
                        .flat_map(|&hop| &graph.hops[hop].children)
                        .map(|&child| graph.hops[child].queue),
                );
            }
        }
        self.findings = findings;
    }
}

/// When in its interval a stream that can be replayed is released.
fn offset(contract: &Contract) -> Option<Time> {
    contract.release_offset.filter(|_| contract.periodic.is_some())
}

impl<'a> Replayer<'a> {
    /// Follows each stream as if it were alone.
    fn new(
        graph: &'a QueueGraph<'a>,
        regulation: &Regulation,
        findings: &mut PerQueue<Vec<Finding>>,
    ) -> Self {
        let mut replayer = Self {
            graph,
            replayed: graph.queues.map(|_| true),
            bursts: graph.hops.map(|_| Vec::new()),
            higher: HigherTraffic::default(),
        };
        // A wait in a regulator is covered by a bound on the delay before it, which a replay does not give.
        let is_scheduled = |&hop: &HopIndex| {
            let stream = graph.stream(hop);
            offset(graph.contract(hop)).is_some()
                && !stream.unmodelled
                && regulation.regulators[hop].is_none()
                && !regulation.is_before_regulator[hop]
        };
        for (index, queue) in graph.queues.indexes().zip(graph.queues.iter()) {
            let egress = graph.egress(index);
            // Without a guard band, a control frame can start just as its gate closes.
            let may_run_on = egress.drawn_out.contains(queue.id.class)
                || egress.overrunning.contains(queue.id.class) && replayer.has_control(index);
            let sound = shapers::of(graph, index).is_work_conserving()
                && !egress.invalid
                && !may_run_on
                && !graph.has_undeclared(index);
            let streams: Vec<_> = replayer.streams_in(index).collect();
            if !sound || streams.is_empty() || !streams.iter().all(is_scheduled) {
                findings[index].extend(mixed_with_unscheduled(graph, index));
                replayer.give_up(index, &mut BTreeSet::new());
            }
        }
        for queue in graph.queues.indexes() {
            if replayer.replayed[queue] && replayer.hides_control(queue) {
                replayer.give_up(queue, &mut BTreeSet::new());
            }
        }
        replayer.follow_each_alone();
        replayer.higher = HigherTraffic::new(graph, regulation, &replayer.replayed);
        replayer
    }

    /// A hop needs only those that feed it. So all that are equally far from their talkers are followed
    /// at once, and queue by queue, which keeps each queue's windows in the cache.
    fn follow_each_alone(&mut self) {
        let graph = self.graph;
        let mut hops: Vec<_> = graph.hops.indexes().filter(|&hop| graph.is_talker(hop)).collect();
        let mut awaited = graph.hops.map(|hop| graph.inputs(hop).count());
        while !hops.is_empty() {
            hops.sort_unstable_by_key(|&hop| (graph.hops[hop].queue, hop));
            let follow = |&hop: &HopIndex| {
                let is_replayed =
                    self.replayed[graph.hops[hop].queue] && !graph.stream(hop).is_control;
                is_replayed
                    .then(|| self.alone(hop, &self.higher, true))
                    .flatten()
                    .unwrap_or_default()
            };
            let followed: Vec<_> = match hops.len() < FEWEST_HOPS_IN_PARALLEL {
                true => hops.iter().map(follow).collect(),
                false => hops.par_iter().map(follow).collect(),
            };
            hops.iter().zip(followed).for_each(|(&hop, bursts)| self.bursts[hop] = bursts);
            hops = hops.iter().flat_map(|&hop| graph.hops[hop].children.iter().copied()).collect();
            hops.retain(|&hop| {
                awaited[hop] -= 1;
                awaited[hop] == 0
            });
        }
    }

    fn on_wire(&self, hop: HopIndex) -> Vec<DelayRange> {
        let (skew, gap) = (self.skew(hop), self.graph.gap(self.graph.hops[hop].queue));
        let range = |burst: &Burst| DelayRange {
            min: burst.first_start - skew,
            max: burst.done - gap + skew,
        };
        self.bursts[hop].iter().map(range).collect()
    }

    /// As [`Replayer::last_bits`], for the arrival in a hop's queue.
    fn arrivals(&self, hop: HopIndex) -> Option<[Time; 3]> {
        let graph = self.graph;
        let jitter = graph.contract(hop).release_jitter;
        let mut all = graph.is_talker(hop).then_some([jitter, -jitter, -jitter]);
        for input in graph.inputs(hop) {
            let [latest, earliest, typical] = self.last_bits(input.hop)?;
            let own = [
                latest + input.stored.max,
                earliest + graph.transit(input).min,
                typical + graph.transit_for(input, graph.contract(input.hop).typical).min,
            ];
            all = Some(
                all.map_or(own, |it| [it[0].max(own[0]), it[1].min(own[1]), it[2].min(own[2])]),
            );
        }
        all
    }

    fn give_up(&mut self, queue: QueueIndex, dirty: &mut BTreeSet<PortId>) {
        let graph = self.graph;
        let mut pending = vec![queue];
        while let Some(queue) = pending.pop() {
            if std::mem::replace(&mut self.replayed[queue], false) {
                dirty.insert(graph.queues[queue].id.port);
                let children =
                    graph.queues[queue].members.iter().flat_map(|&hop| &graph.hops[hop].children);
                pending.extend(children.map(|&child| graph.hops[child].queue));
            }
        }
    }

    /// Over all bursts, from the offset and on the talker's clock: the latest last bit, the
    /// earliest, and the earliest of a typical frame.
    fn last_bits(&self, hop: HopIndex) -> Option<[Time; 3]> {
        let graph = self.graph;
        let (queue, bursts) = (graph.hops[hop].queue, self.bursts[hop].iter());
        let precision = if graph.is_talker(hop) { Time::ZERO } else { self.skew(hop) };
        let contract = graph.contract(hop);
        Some([
            bursts.clone().map(|burst| burst.done).max()? - graph.gap(queue) + precision,
            bursts.clone().map(|burst| burst.first_start).min()?
                + graph.to_last_bit(queue, contract.shortest)
                - precision,
            bursts.map(|burst| burst.typical_start).min()?
                + graph.to_last_bit(queue, contract.typical)
                - precision,
        ])
    }

    fn summary(&self, hop: HopIndex) -> Option<ReplayedHop> {
        let graph = self.graph;
        let (info, contract) = (&graph.hops[hop], graph.contract(hop));
        let [latest, earliest, typical] =
            self.last_bits(hop).filter(|_| self.replayed[info.queue])?;
        let arrives = self.arrivals(hop)?;
        let delay = latest - arrives[0];
        let wire = graph.to_last_bit(info.queue, contract.largest).min(delay);
        let worst = self.bursts[hop].iter().max_by_key(|burst| burst.done)?;
        let own_class = worst.queueing.min(delay - wire);
        let blocking = worst.blocking.min(delay - wire - own_class);
        let higher_classes = worst.higher.min(delay - wire - own_class - blocking);
        let closed_gates = delay - wire - own_class - blocking - higher_classes;
        let offset = offset(graph.contract(hop))?;
        Some(ReplayedHop {
            delay,
            start: delay - graph.to_last_bit(info.queue, contract.largest),
            least: earliest - arrives[1],
            least_typical: typical - arrives[2],
            slot: (
                offset + self.bursts[hop].iter().map(|burst| burst.first_start).min()?,
                offset + worst.done,
            ),
            budget: Budget { blocking, higher_classes, closed_gates, own_class, wire },
        })
    }
}

/// A scheduled stream behind a gate cannot be isolated from a declared stream that may come at any time.
fn mixed_with_unscheduled(graph: &QueueGraph, queue: QueueIndex) -> Option<Finding> {
    let members = &graph.queues[queue].members;
    let &scheduled = members.iter().find(|&&hop| offset(graph.contract(hop)).is_some())?;
    let &other = members
        .iter()
        .find(|&&hop| graph.stream(hop).time_aware.is_none() && !graph.stream(hop).is_control)?;
    let hops = [scheduled, other].map(|hop| graph.hops[hop].id);
    let finding = Finding::IsolationViolation {
        hops,
        bursts: [0, 0],
        instant: offset(graph.contract(scheduled))?,
    };
    graph.gate(queue).closes().then_some(finding)
}
