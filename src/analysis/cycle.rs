//! Reports a cyclic dependency, and finds where regulators would remove it.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::layout::{Layout, QueueIndex};
use super::order::Dependencies;
use super::regulator::Regulation;
use super::state::State;
use super::{Finding, Method};
use crate::model::Regulator;

/// The search for fewer regulators looks at no more hops than this, over all its trials.
const MOST_HOPS_TRIED: usize = 60_000;

impl State<'_> {
    /// One finding for each set of queues that need each other.
    pub fn cycle_findings(
        &self,
        dependencies: &Dependencies,
        cycles: &[(&[QueueIndex], bool)],
    ) -> Vec<Finding> {
        let layout = self.layout;
        let effort = MOST_HOPS_TRIED / layout.hops.len().max(1) / cycles.len().max(1);
        let mut remedies: Vec<_> =
            cycles.par_iter().map(|(queues, _)| self.remedy(queues, effort)).collect();
        self.confirm(cycles, &mut remedies);
        let finding =
            |(&(queues, bounded), remedy): (&(&[QueueIndex], bool), BTreeSet<QueueIndex>)| {
                let mut along = dependencies.cycle_in(queues);
                let first = (0..along.len()).min_by_key(|&index| along[index]).unwrap_or_default();
                along.rotate_left(first);
                Finding::Cycle {
                    streams: closing_streams(layout, self.regulation, &along),
                    queues: along.iter().map(|&queue| layout.queues[queue].id).collect(),
                    bounded,
                    remedy: remedy.iter().map(|&queue| layout.queues[queue].id).collect(),
                }
            };
        cycles.iter().zip(remedies).map(finding).collect()
    }

    /// The regulation with each stream also held to its contract before the `added` queues.
    fn regulated(&self, added: &BTreeSet<QueueIndex>) -> Regulation {
        let mut regulators = self.regulation.regulators.clone();
        for &hop in added.iter().flat_map(|&queue| &self.layout.queues[queue].members) {
            if self.layout.hops[hop].parent.is_some() {
                regulators[hop].get_or_insert(Regulator::Contract);
            }
        }
        Regulation::new(self.layout, regulators)
    }

    /// Whether regulators at `added` are all free and leave no cycle among `queues`.
    fn removes(&self, added: &BTreeSet<QueueIndex>, queues: &[QueueIndex]) -> bool {
        let regulation = self.regulated(added);
        let no_worse = regulation
            .unbounded
            .iter()
            .zip(&self.regulation.unbounded)
            .all(|(now, before)| now <= before);
        no_worse
            && Dependencies::new(self.layout, &regulation, self.replay).steps(queues).len()
                == queues.len()
    }

    /// Starts with regulators on the cycle and all that feeds it, which makes each of them free,
    /// and drops them one by one for as long as the rest still do.
    fn remedy(&self, queues: &[QueueIndex], trials: usize) -> BTreeSet<QueueIndex> {
        let layout = self.layout;
        let (mut added, mut pending) = (BTreeSet::new(), queues.to_vec());
        while let Some(queue) = pending.pop() {
            let direct = layout.queues[queue]
                .members
                .iter()
                .filter(|&&hop| self.regulation.regulators[hop].is_none());
            let upstream: BTreeSet<_> = direct.filter_map(|&hop| layout.upstream(hop)).collect();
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
    fn confirm(&self, cycles: &[(&[QueueIndex], bool)], remedies: &mut [BTreeSet<QueueIndex>]) {
        if cycles.is_empty() {
            return;
        }
        let regulation = self.regulated(&remedies.iter().flatten().copied().collect());
        let mut trial = State::new(self.layout, &regulation, self.replay, Method::Tfa);
        let left = trial.solve(&Dependencies::new(self.layout, &regulation, self.replay));
        for ((queues, _), remedy) in cycles.iter().zip(remedies) {
            let members = |&queue: &QueueIndex| &self.layout.queues[queue].members;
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
    layout: &Layout,
    regulation: &Regulation,
    along: &[QueueIndex],
) -> Vec<crate::model::StreamId> {
    let crossing = |index: usize| -> BTreeSet<_> {
        let members = layout.queues[along[(index + 1) % along.len()]].members.iter();
        let direct = members.filter(|&&hop| {
            layout.upstream(hop) == Some(along[index]) && regulation.regulators[hop].is_none()
        });
        direct.map(|&hop| layout.hops[hop].id.stream).collect()
    };
    let steps: Vec<_> = (0..along.len()).map(crossing).collect();
    let mut streams = Vec::new();
    for (index, crossing) in steps.iter().enumerate() {
        if !streams.iter().any(|stream| crossing.contains(stream)) {
            let reach = |stream: &&crate::model::StreamId| {
                steps[index..].iter().take_while(|step| step.contains(stream)).count()
            };
            streams.extend(crossing.iter().rev().max_by_key(reach));
        }
    }
    streams
}
