//! Reports a cyclic dependency, and finds where regulators would remove it.

use std::collections::BTreeSet;

use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};

use crate::analysis::graph::{QueueGraph, QueueIndex};
use crate::analysis::regulators::Regulation;
use crate::analysis::solver::{Dependencies, DependencyCycle, State};
use crate::analysis::{Finding, Method};
use crate::model::{Regulator, StreamId};

/// The search for fewer regulators looks at no more hops than this, over all its trials.
const MOST_HOPS_TRIED: usize = 60_000;

impl State<'_> {
    /// One finding for each set of queues that need each other.
    pub(super) fn cycle_findings(
        &self,
        dependencies: &Dependencies,
        cycles: &[DependencyCycle],
    ) -> Vec<Finding> {
        let graph = self.graph;
        let effort = MOST_HOPS_TRIED / graph.hops.len().max(1) / cycles.len().max(1);
        let mut remedies: Vec<_> =
            cycles.par_iter().map(|cycle| self.remedy(&cycle.queues, effort)).collect();
        self.confirm(cycles, &mut remedies);
        let finding = |(cycle, remedy): (&DependencyCycle, BTreeSet<QueueIndex>)| {
            let mut along = dependencies.cycle_in(&cycle.queues);
            let first = (0..along.len()).min_by_key(|&index| along[index]).unwrap_or_default();
            along.rotate_left(first);
            Finding::Cycle {
                streams: closing_streams(graph, self.regulation, &along),
                queues: along.iter().map(|&queue| graph.queues[queue].id).collect(),
                bounded: !cycle.diverges,
                remedy: remedy.iter().map(|&queue| graph.queues[queue].id).collect(),
            }
        };
        cycles.iter().zip(remedies).map(finding).collect()
    }

    /// The regulation with each stream also held to its contract before the `added` queues.
    fn regulated(&self, added: &BTreeSet<QueueIndex>) -> Regulation {
        let mut regulators = self.regulation.regulators.clone();
        for &hop in added.iter().flat_map(|&queue| &self.graph.queues[queue].members) {
            if self.graph.hops[hop].parent.is_some() {
                regulators[hop].get_or_insert(Regulator::Contract);
            }
        }
        self.regulation.with(self.graph, regulators)
    }

    /// Whether regulators at `added` are all free and leave no cycle among `queues`.
    fn removes(&self, added: &BTreeSet<QueueIndex>, queues: &[QueueIndex]) -> bool {
        let regulation = self.regulated(added);
        let no_worse = regulation
            .unbounded
            .iter()
            .zip(self.regulation.unbounded.iter())
            .all(|(now, before)| now <= before);
        no_worse
            && Dependencies::new(self.graph, &regulation, self.replay).steps(queues).len()
                == queues.len()
    }

    /// Starts with regulators on the cycle and all that feeds it, which makes each of them free,
    /// and drops them one by one for as long as the rest still do.
    fn remedy(&self, queues: &[QueueIndex], trials: usize) -> BTreeSet<QueueIndex> {
        let graph = self.graph;
        let (mut added, mut pending) = (BTreeSet::new(), queues.to_vec());
        while let Some(queue) = pending.pop() {
            let direct =
                graph.queues[queue].members.iter().filter(|&&hop| !self.regulation.can_hold(hop));
            let upstream: BTreeSet<_> = direct.flat_map(|&hop| graph.upstreams(hop)).collect();
            if !upstream.is_empty() && added.insert(queue) {
                pending.extend(upstream);
            }
        }
        for queue in added.clone().into_iter().take(trials) {
            added.remove(&queue);
            if !self.removes(&added, queues) {
                added.insert(queue);
            }
        }
        added
    }

    /// Analyses the network with all the remedies, and empties those that do not bound their cycle.
    fn confirm(&self, cycles: &[DependencyCycle], remedies: &mut [BTreeSet<QueueIndex>]) {
        if cycles.is_empty() {
            return;
        }
        let regulation = self.regulated(&remedies.iter().flatten().copied().collect());
        let mut trial = State::new(self.graph, &regulation, self.replay, Method::Tfa);
        let left = trial.solve(&Dependencies::new(self.graph, &regulation, self.replay));
        for (DependencyCycle { queues, .. }, remedy) in cycles.iter().zip(remedies) {
            let members = |&queue: &QueueIndex| &self.graph.queues[queue].members;
            let bounded = queues
                .iter()
                .flat_map(members)
                .all(|&hop| trial.hops[hop].delay.is_some() && !regulation.unbounded[hop]);
            if !bounded || left.iter().any(|cycle| queues.contains(&cycle.queues[0])) {
                remedy.clear();
            }
        }
    }
}

/// Few streams that between them go from each queue of the cycle to the next.
fn closing_streams(
    graph: &QueueGraph,
    regulation: &Regulation,
    along: &[QueueIndex],
) -> Vec<StreamId> {
    let crossing = |index: usize| -> BTreeSet<_> {
        let members = graph.queues[along[(index + 1) % along.len()]].members.iter();
        let direct = members.filter(|&&hop| {
            graph.upstreams(hop).any(|queue| queue == along[index]) && !regulation.can_hold(hop)
        });
        direct.map(|&hop| graph.hops[hop].id.stream).collect()
    };
    let steps: Vec<_> = (0..along.len()).map(crossing).collect();
    let mut streams = Vec::new();
    for (index, crossing) in steps.iter().enumerate() {
        if !streams.iter().any(|stream| crossing.contains(stream)) {
            let reach = |stream: &&StreamId| {
                steps[index..].iter().take_while(|step| step.contains(stream)).count()
            };
            streams.extend(crossing.iter().rev().max_by_key(reach));
        }
    }
    streams
}
