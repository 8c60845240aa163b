//! From the state of every hop and queue to the bounds that are reported for them.

use super::State;
use crate::analysis::graph::{HopIndex, PerHop, PerQueue, QueueIndex};
use crate::analysis::queue::QueueProof;
use crate::analysis::{HopBounds, QueueBounds, least, shapers};
use crate::model::{Bytes, Regulator, Time};

/// One method's figures for all hops and queues.
pub(crate) struct Bounds {
    pub hops: PerHop<HopBounds>,
    /// For each hop, the same as its `delay_max`, but to the start of the slot.
    pub starts: PerHop<Option<Time>>,
    pub queue_delays: PerQueue<Option<Time>>,
    pub backlogs: PerQueue<Option<Bytes>>,
}

/// The part of [`Bounds`] that one queue gives.
#[derive(Clone, Default)]
pub(crate) struct QueueFigures {
    backlog: Option<Bytes>,
    /// In the order of the queue's members.
    members: Vec<HopBounds>,
}

impl Bounds {
    /// Takes each figure from `other` where that is lower. Both are bounds, so the lesser is too.
    pub fn keep_least(&mut self, other: Self) {
        for hop in self.hops.indexes() {
            let (mine, theirs) = (&mut self.hops[hop], &other.hops[hop]);
            if least(mine.delay_max, theirs.delay_max) != mine.delay_max {
                (mine.delay_max, mine.budget) = (theirs.delay_max, theirs.budget);
            }
            mine.regulator_delay_max = least(mine.regulator_delay_max, theirs.regulator_delay_max);
            mine.reordering = least(mine.reordering, theirs.reordering);
            mine.arrival_jitter = least(mine.arrival_jitter, theirs.arrival_jitter);
            self.starts[hop] = least(self.starts[hop], other.starts[hop]);
        }
        for queue in self.backlogs.indexes() {
            self.queue_delays[queue] = least(self.queue_delays[queue], other.queue_delays[queue]);
            self.backlogs[queue] = least(self.backlogs[queue], other.backlogs[queue]);
        }
    }
}

impl State<'_> {
    /// The figures of a state that has been solved.
    pub fn bounds(&self) -> Bounds {
        self.bounds_from(self.graph.queues.par_map(|queue| self.queue_figures(queue)))
    }

    /// The same, given [`State::queue_figures`] of each queue.
    pub fn bounds_from(&self, mut figures: PerQueue<QueueFigures>) -> Bounds {
        let graph = self.graph;
        let mut bounds = Bounds {
            hops: graph.hops.map(|_| HopBounds::default()),
            starts: graph.hops.map(|hop| self.hops[hop].start),
            queue_delays: graph
                .queues
                .map(|queue| self.queue_delay(queue, &figures[queue].members)),
            backlogs: graph.queues.map(|queue| figures[queue].backlog),
        };
        for (queue, figures) in graph.queues.iter().zip(figures.iter_mut()) {
            for (&hop, member) in queue.members.iter().zip(figures.members.drain(..)) {
                bounds.hops[hop] = member;
            }
        }
        for group in self.regulation.groups.iter().filter(|group| self.never_waits(group)) {
            // A multicast frame passes the scheduler once, for all the ports that it leaves by.
            let parents = group.iter().filter_map(|&(hop, _)| graph.hops[hop].parent);
            for &hop in parents.flat_map(|parent| &graph.hops[parent].children) {
                if self.regulation.regulators[hop] != Some(Regulator::Contract)
                    && self.regulation.depth[hop] > 0
                {
                    bounds.hops[hop].regulator_delay_max = Some(Time::ZERO);
                }
            }
        }
        bounds
    }

    /// The longest delay of any frame in a queue. A replayed hop's figure runs from its latest
    /// arrival, so a frame that came early stays for longer than that.
    fn queue_delay(&self, queue: QueueIndex, members: &[HopBounds]) -> Option<Time> {
        let delays: Vec<_> = members.iter().map(|hop| hop.delay_max).collect::<Option<_>>()?;
        let replayed = self.replay.queues[queue].map(|it| it.sojourn - self.graph.gap(queue));
        delays.into_iter().chain(replayed).max()
    }

    pub fn queue_figures(&self, queue: QueueIndex) -> QueueFigures {
        let replayed = self.replay.queues[queue];
        let has_proof = replayed.is_none() && self.queues[queue].sojourn.is_some();
        if let Some(drain) = has_proof.then(|| self.drain(queue).ok()).flatten() {
            let bounds = |&hop: &HopIndex| {
                let bounds = self.hop_bounds(hop, None);
                let budget = bounds.delay_max.map(|delay| self.cyclic_budget(hop, &drain, delay));
                HopBounds { budget, ..bounds }
            };
            let members = self.graph.queues[queue].members.iter().map(bounds).collect();
            return QueueFigures { backlog: Some(drain.backlog), members };
        }
        let proof = has_proof.then(|| self.prove(queue, self.queues[queue].max_credit)).flatten();
        let (proof, members) = (proof.as_ref(), &self.graph.queues[queue].members);
        QueueFigures {
            backlog: replayed.map(|it| it.backlog).or_else(|| self.backlog(queue, proof?)),
            members: members.iter().map(|&hop| self.hop_bounds(hop, proof)).collect(),
        }
    }

    fn hop_bounds(&self, hop: HopIndex, proof: Option<&QueueProof>) -> HopBounds {
        let (replayed, contract) = (self.replay.hops[hop], self.graph.contract(hop));
        let is_known = !self.regulation.unbounded[hop] && !self.graph.stream(hop).unmodelled;
        let delay_max = self.hops[hop].delay.filter(|_| is_known);
        let budget =
            proof.zip(delay_max).map(|(proof, delay)| self.budget(hop, proof.best(), delay));
        let burst = contract.bucket.map_or(contract.largest, |bucket| bucket.burst.ceil_bytes());
        HopBounds {
            delay_max,
            budget: replayed.map(|replayed| replayed.budget).or(budget),
            regulator_delay_max: self.regulator_wait(hop),
            reordering: match self.regulation.reshapes[hop] {
                true => self.regulator_wait(hop),
                false => Some(Time::ZERO),
            },
            backlog_share: self.frames_held(hop).unwrap_or(burst),
            arrival_jitter: match self.regulation.reshapes[hop] {
                true => self.regulator_wait(hop),
                false => self.jitter(hop),
            },
            copy_jitters: (self.graph.hops[hop].copies.iter())
                .map(|&input| Some(self.jitter_of(hop, self.arrival_range(input)?)))
                .collect(),
            slot: replayed.map(|replayed| replayed.slot),
        }
    }

    /// The bounds of each queue that a declared stream crosses.
    pub fn reported_queues(&self, bounds: &Bounds) -> Vec<QueueBounds> {
        let graph = self.graph;
        let report = |index: QueueIndex| {
            let queue = &graph.queues[index];
            let mut members: Vec<_> = queue.members.iter().map(|&hop| graph.hops[hop].id).collect();
            members.sort_unstable();
            QueueBounds {
                id: queue.id,
                shaper: shapers::of(graph, index).label(self, index),
                other_class: graph.phases(index).map(|phases| phases.other),
                members,
                load: queue.load.ceil_rate(),
                delay_max: bounds.queue_delays[index],
                backlog_max: bounds.backlogs[index],
                could_go_deeper: self.queues[index].could_go_deeper,
            }
        };
        let declared = graph.queues.indexes().filter(|&it| !graph.queues[it].members.is_empty());
        declared.map(report).collect()
    }

    /// Whether a regulator stands before a queue, for any of its streams.
    pub fn is_regulated(&self, queue: QueueIndex) -> bool {
        let members = &self.graph.queues[queue].members;
        members.iter().any(|&hop| self.regulation.regulators[hop].is_some())
    }
}
